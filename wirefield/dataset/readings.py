"""Stored readings as a lazy sequence that can be narrowed down."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, overload

from wirefield.core.display import Displayed
from wirefield.core.readings import Reading
from wirefield.dataset.choosing import CRITERIA, understood
from wirefield.dataset.contents import Contents


class Readings(Sequence[Reading], Displayed):
    """A run's readings in the order taken. Each is fetched when needed, with read-only arrays."""

    def __init__(self, contents: Contents, numbers: Sequence[int]) -> None:
        self._contents = contents
        self._indexes: dict[str, dict[Any, set[int]]] = {}
        self.numbers = numbers
        """Their places in the run, which name their groups in the .h5."""

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> Reading: ...
    @overload
    def __getitem__(self, index: slice) -> "Readings": ...
    def __getitem__(self, index: int | slice) -> "Reading | Readings":
        if isinstance(index, slice):
            return Readings(self._contents, self.numbers[index])
        return self._contents.readings[self.numbers[index]].reading(self._contents.blobs)

    def __repr__(self) -> str:
        return f"<{len(self)} readings>"

    def outlines(self) -> list[Reading]:
        """The readings with empty arrays, from memory: for listing, sorting and grouping."""
        return [self._contents.readings[number].outline for number in self.numbers]

    def select(self, label: str | None = None, **wanted: Any) -> "Readings":
        """Gives the readings that match, by any field of a reading, its settings or its set-up."""
        if label is not None:
            wanted["label"] = label
        if not wanted:
            return self
        criteria = (understood(name, value) for name, value in wanted.items())
        matches = [self._index(name).get(value, set()) for name, value in criteria]
        return Readings(self._contents, sorted(set.intersection(*sorted(matches, key=len))))

    def values_of(self, name: str) -> list[Any]:
        """The values that the readings have in one field, in the order in which they first came."""
        return [value for value in self._index(name) if value is not None]

    def where(self, wanted: Callable[[Reading], bool]) -> "Readings":
        """Gives the readings whose outline, which has empty arrays, passes a test."""
        numbered = zip(self.numbers, self.outlines(), strict=True)
        return Readings(self._contents, [number for number, own in numbered if wanted(own)])

    def _index(self, name: str) -> dict[Any, set[int]]:
        if name not in self._indexes:
            index = defaultdict(set)
            for number, outline in zip(self.numbers, self.outlines(), strict=True):
                index[CRITERIA[name](outline)].add(number)
            self._indexes[name] = index
        return self._indexes[name]

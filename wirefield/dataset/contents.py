"""A dataset in memory, less its blobs: the same whether it came from a journal or from HDF5."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, Self

from wirefield.core.effort import Tally
from wirefield.core.errors import InputError
from wirefield.core.readings import Reading
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.dataset.blocks import OpenBlock
from wirefield.dataset.extent import Extent
from wirefield.dataset.older_readings import with_true_detector
from wirefield.dataset.packing import Blobs, Packed, digest_of, pack, unpack, unpack_array
from wirefield.dataset.records import AFRESH, Event, EventKind

FORMAT_VERSION = 1

_RECENT_BLOBS = 32


class DamageError(InputError):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(
            f"{path}: is damaged, or was edited: {fault}. It is left as it is; use a backup."
        )


def require_known_format(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: is in dataset format {version}, and this Wirefield reads up to format "
            f"{FORMAT_VERSION}. Update to a newer Wirefield to open it."
        )


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Gives a clear error for a record whose checksum holds, but which cannot be understood."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path}: holds a record that this version does not understand "
            f"({' '.join(str(error).split())[:120]}). If a newer Wirefield wrote it, update."
        ) from error


class BlobStore:
    """Reads blobs, checking each. It keeps no file open, so that Windows can replace them."""

    def __init__(self, places: Mapping[str, Extent | bytes] | None = None) -> None:
        self.places = dict(places or {})
        self.reopen: Callable[[], BlobStore] | None = None
        """Finds the blobs again after they have moved, as from a journal to the .h5."""
        self._recent: dict[str, bytes] = {}

    def read(self, digest: str) -> bytes:
        """Reads a blob. The latest few are cached, so that readings share one frequency axis."""
        data = self._recent[digest] = self._recent.pop(digest, b"") or self.read_once(digest)
        if len(self._recent) > _RECENT_BLOBS:
            self._recent.pop(next(iter(self._recent)), b"")
        return data

    def read_once(self, digest: str) -> bytes:
        """Reads a blob, and does not cache it."""
        try:
            return self._fetch(digest)
        except InputError:
            if self.reopen is None:
                raise
            self.places.update(self.reopen().places)
            return self._fetch(digest)

    def _fetch(self, digest: str) -> bytes:
        place = self.places[digest]
        if isinstance(place, bytes):
            return place
        try:
            data = place.read()
        except OSError as error:
            raise InputError(f"{place.path}: can no longer be read ({error.strerror})") from error
        if digest_of(data) != digest:
            raise InputError(f"{place.path}: has changed since it was opened. Open it again.")
        return data


def storable(value: object, blobs: Blobs) -> Packed:
    """Packs `value`, and makes sure that it unpacks: one bad record would shut the whole file."""
    try:
        packed = pack(value, blobs)
        unpack(type(value), packed, BlobStore(blobs))
    except ValueError as error:
        fault = " ".join(str(error).split())[:200]
        raise InputError(
            f"This {type(value).__name__.lower()} cannot be stored: {fault}"
        ) from error
    return packed


class Entry(NamedTuple):
    """A stored reading."""

    packed: Packed
    outline: Reading
    """The reading with empty arrays, to choose by."""

    @classmethod
    def of(cls, packed: Packed) -> Self:
        return cls(packed, with_true_detector(unpack(Reading, packed, None)))

    def reading(self, blobs: BlobStore) -> Reading:
        """The outline with its arrays filled in."""
        outline, stored = self.outline, self.packed["trace"]
        frequency_hz, level = (unpack_array(stored[e], blobs) for e in ("frequency_hz", "level"))
        time_s = None if outline.time_s is None else unpack_array(self.packed["time_s"], blobs)
        return replace(outline, trace=Trace(frequency_hz, level, outline.trace.unit), time_s=time_s)


class Logged(NamedTuple):
    """A stored event."""

    packed: Packed
    event: Event
    readings_before: int

    @classmethod
    def of(cls, packed: Packed) -> Self:
        return cls(packed, unpack(Event, packed["event"], None), int(packed["readings_before"]))


@dataclass
class Contents:
    run_id: str
    """Random: tells whether a journal and an .h5 are of one run."""
    header: Packed
    blobs: BlobStore = field(default_factory=BlobStore)
    readings: list[Entry] = field(default_factory=list)
    events: list[Logged] = field(default_factory=list)
    attachments: list[Packed] = field(default_factory=list)
    sweeps: list[Packed] = field(default_factory=list)
    """A summary of each full block of a watch's sweeps."""
    open_block: OpenBlock | None = None
    result: Packed = None
    finished: bool = False
    overwrite: bool = False
    """In a journal: the run was told to replace whatever file has its name."""

    @classmethod
    def of(cls, record: Packed, blobs: BlobStore) -> Self:
        contents = cls(
            run_id=record["run_id"],
            header=record["header"],
            blobs=blobs,
            result=record.get("result"),
            finished=record.get("finished", False),
            overwrite=record.get("overwrite", False),
        )
        contents.extend(record)
        return contents

    def extend(self, record: Packed) -> None:
        # From a list, so that Ctrl-C cannot leave half of a request's detectors.
        self.readings += [Entry.of(each) for each in record.get("readings", ())]
        self.events += [Logged.of(each) for each in record.get("events", ())]
        self.attachments += record.get("attachments", ())
        self.sweeps += record.get("sweeps", ())

    def add_sweep(self, place: Extent, row: bytes) -> None:
        """Takes note of a sweep that lies in the journal."""
        if not (self.open_block and self.open_block.takes(place, row)):
            self.sweeps, self.open_block = self.sweep_blocks(), OpenBlock(place, row)

    def sweep_blocks(self) -> list[Packed]:
        """The blocks of sweeps, with the open one as far as it has come."""
        if self.open_block is None:
            return [*self.sweeps]
        summary = self.open_block.summary()
        self.blobs.places.setdefault(summary["rows"]["$blob"], self.open_block.place)
        return [*self.sweeps, summary]

    def to_record(self) -> Packed:
        return {
            "run_id": self.run_id,
            "finished": self.finished,
            "header": self.header,
            "readings": [each.packed for each in self.readings],
            "events": [each.packed for each in self.events],
            "attachments": self.attachments,
            "result": self.result,
        } | ({"sweeps": blocks} if (blocks := self.sweep_blocks()) else {})

    def copy(self) -> Self:
        return replace(
            self,
            readings=[*self.readings],
            events=[*self.events],
            attachments=[*self.attachments],
            sweeps=self.sweep_blocks(),
            open_block=None,
        )

    def withdrawn_readings(self) -> set[int]:
        withdrawn_before = {each.event.key: each.readings_before for _, each in self._withdrawals()}
        return _withdrawn(enumerate(each.outline.key for each in self.readings), withdrawn_before)

    def withdrawn_events(self) -> set[int]:
        withdrawn_before = {each.event.key: number for number, each in self._withdrawals()}
        keys = (
            (number, each.event.key)
            for number, each in enumerate(self.events)
            if each.event.kind in (EventKind.ANSWER, EventKind.SKIP)
        )
        return _withdrawn(keys, withdrawn_before)

    def tally(self) -> Tally:
        """The operator's steps. Where none were logged, the readings' set-ups show them."""
        made = [logged for logged in self.events if logged.event.kind is EventKind.SETUP]
        tally = Tally()
        for entry in self.readings[: made[0].readings_before if made else None]:
            tally.add(entry.outline.setup)
        for logged in made:
            tally.add(logged.event.setup or Setup(), afresh=logged.event.key == AFRESH)
        return tally

    def _withdrawals(self) -> Iterator[tuple[int, Logged]]:
        numbered = enumerate(self.events)
        return (each for each in numbered if each[1].event.kind is EventKind.WITHDRAWAL)


def _withdrawn(keys: Iterable[tuple[int, str]], withdrawn_before: Mapping[str, int]) -> set[int]:
    return {number for number, key in keys if number < withdrawn_before.get(key, 0)}

"""Gives each reading its location, and keeps the operator told of it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from wirefield.app.bench.location.config import LocationConfig
from wirefield.app.bench.location.gnss import GnssReceiver
from wirefield.app.bench.location.typed import TYPED, parse_coordinates
from wirefield.core.prompts import Instruction, Note, Operator, Progress, Prompt, Reply
from wirefield.core.readings import Location, Reading
from wirefield.core.setups import Position

_IN_THE_BENCH = "bench file"


class Locator:
    """Stands between a run and its operator, to follow the antenna from position to position.

    Coordinates typed at a position hold for that position alone, and count before the bench's.
    """

    def __init__(self, operator: Operator, from_bench: Callable[[], Location | None]) -> None:
        self._operator = operator
        self._from_bench = from_bench
        self._typed: dict[Position | None, Location] = {}
        self._position: Position | None = None
        self._told: Location | None = None

    def locate(self) -> Location | None:
        return self._typed.get(self._position) or self._from_bench()

    def recall(self, readings: Iterable[Reading]) -> None:
        """Takes over the coordinates that were typed before the run was resumed."""
        for each in readings:
            if each.location and each.location.quality == TYPED and not each.location.source:
                self._typed[each.setup.position] = each.location

    def prompt(self, prompt: Prompt) -> Reply:
        if isinstance(prompt, Instruction):
            self._position = prompt.setup.position
        if self.locate() != self._told:
            self.inform(Progress())
        reply = self._operator.prompt(prompt)
        if isinstance(reply, Note) and reply.location:
            self._typed[self._position] = reply.location
        return reply

    def inform(self, progress: Progress) -> None:
        if progress.setup:
            self._position = progress.setup.position
        before, self._told = self._told, self.locate()
        if self._told and _is_lost(self._told) and not _is_lost(before):
            warning = f"Location ({self._told.source}): {self._told.quality}. The run goes on."
            self._operator.inform(Progress(warning=warning, location=self._told))
        self._operator.inform(replace(progress, location=self._told))


@contextmanager
def open_locator(config: LocationConfig | None, operator: Operator) -> Iterator[Locator]:
    if config is None:
        yield Locator(operator, lambda: None)
    elif config.source == "typed":
        given = Location("none typed")
        if config.coordinates:
            given = replace(parse_coordinates(config.coordinates), source=_IN_THE_BENCH)
        yield Locator(operator, lambda: given)
    else:
        with GnssReceiver(config) as receiver:
            yield Locator(operator, receiver.locate)


def _is_lost(location: Location | None) -> bool:
    return bool(location and location.source and location.latitude_deg is None)

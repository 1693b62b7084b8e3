"""What a run needs of the world. A real bench, a rehearsal and a benchmark each provide it."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from wirefield.core.readings import Capture, Reading
from wirefield.core.units import Level
from wirefield.dataset import Attachment, Event
from wirefield.instruments.analysers.requests import Request, Scan


class Receiver(Protocol):
    @property
    def detects_together(self) -> bool:
        """Whether a second detector in one request costs no more time."""

    def split(self, scan: Scan) -> list[Scan]: ...

    def take(self, request: Request, *, protect: bool = False) -> list[Capture]: ...


class Transmitter(Protocol):
    @property
    def max_level(self) -> Level: ...

    @property
    def deviations(self) -> tuple[str, ...]:
        """Sentences for the report, on what it could not confirm."""

    def transmit(self, frequency_hz: float, level: Level) -> AbstractContextManager[object]: ...


class SiteClock(Protocol):
    """The clock of a simulated site."""

    now_s: float

    def advance(self, seconds: float) -> None: ...


class Store(Protocol):
    def stored(self, key: str) -> list[Reading]: ...

    def add(self, readings: Sequence[Reading]) -> None: ...

    def log(self, event: Event) -> None: ...

    def attach(self, attachment: Attachment) -> None: ...

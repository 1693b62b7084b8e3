"""What a skip leaves out: one step, or a whole place or signal path."""

from dataclasses import dataclass
from enum import StrEnum
from itertools import count

from wirefield.core.setups import Network, Setup
from wirefield.dataset import Event, EventKind


class Reach(StrEnum):
    """How much a skip leaves out: whatever the refused instruction newly asked for."""

    POSITION = "position"
    PATH = "path"
    SETUP = "set-up"

    @classmethod
    def between(cls, before: Setup | None, refused: Setup) -> "Reach":
        if refused.position and refused.position != (before and before.position):
            return cls.POSITION
        return cls.PATH if before and refused.path != before.path else cls.SETUP

    def warning(self, refused: Setup) -> str | None:
        """Tells the operator of a skip that leaves out more than one step."""
        place = f" at '{refused.position.name}'" if refused.position else ""
        if self is Reach.SETUP:
            return None
        path = f" through '{refused.path}'" if self is Reach.PATH and refused.path else ""
        return (
            f"This skip leaves out every further reading{path}{place}. "
            "To take it back, answer the next prompt with Repeat."
        )


@dataclass(frozen=True)
class _Skip:
    reach: Reach
    setup: Setup
    label: str

    def covers(self, wanted: Setup) -> bool:
        """Whether a reading in `wanted` needs what the operator refused."""
        if self.reach is Reach.POSITION:
            return wanted.position == self.setup.position
        if self.reach is Reach.PATH:
            return (wanted.position, wanted.path) == (self.setup.position, self.setup.path)
        aimed_first = wanted.aim and (wanted.network is Network.OFF or wanted.feed)
        aiming = wanted.but(network=Network.TRANSFER, feed=None) if aimed_first else wanted
        return self.setup in (wanted, aiming)


class Skips:
    """The skips of a run, and how far one pass of its procedure has come through them.

    A step is the consecutive readings in one set-up. A skipped step is never stored, so every pass
    finds it again: it is the first step in that set-up that lacks a reading.
    """

    def __init__(self) -> None:
        self._skips: dict[str, _Skip] = {}
        self.start_over()

    def __contains__(self, key: str) -> bool:
        return key in self._skips

    def start_over(self) -> None:
        self._met: set[str] = set()
        self._under_way: str | None = None

    def event(self, reach: Reach, setup: Setup, reason: str, label: str) -> Event:
        """The record of a new skip."""
        keys = (f"{reach}:{number}" for number in count(1))
        key = next(key for key in keys if key not in self._skips)
        return Event(EventKind.SKIP, reason, key, setup, label=label)

    def remember(self, event: Event) -> None:
        if event.kind is EventKind.SKIP and event.setup:
            reach = Reach(event.key.partition(":")[0])
            self._skips[event.key] = _Skip(reach, event.setup, event.label)
        elif event.kind is EventKind.WITHDRAWAL:
            self._skips.pop(event.key, None)

    def come_to(self, wanted: Setup) -> None:
        """Notes that the procedure asks for `wanted`. Another set-up ends a skipped step."""
        if self._under_way and not self._skips[self._under_way].covers(wanted):
            self._under_way = None

    def meet(self, wanted: Setup, label: str) -> str | None:
        """The key of the skip, if any, that leaves out a reading which is not stored."""
        if self._under_way:
            return self._under_way
        for key, skip in self._skips.items():
            if not skip.covers(wanted):
                continue
            if skip.reach is not Reach.SETUP:
                return key
            if key not in self._met and skip.label in ("", label):
                self._met.add(key)
                self._under_way = key
                return key
        return None

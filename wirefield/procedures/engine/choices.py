"""Frequencies that the operator chooses for a final while the run goes on.

A choice can come at any moment, but a procedure must ask for the same readings on every pass. So
each choice is logged with the key of the next new reading, and holds from that reading on.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from wirefield.core.quantities import format_frequency, parse_frequency
from wirefield.core.setups import Position, Setup
from wirefield.dataset import Event, EventKind


@dataclass(frozen=True)
class Choice:
    frequency_hz: float
    position: Position | None
    """Where the spectrum was taken in which it was chosen."""

    @classmethod
    def of(cls, event: Event) -> "Choice":
        return cls(parse_frequency(event.text), event.setup.position if event.setup else None)


def choices_in(events: Iterable[Event]) -> list[Choice]:
    return list(dict.fromkeys(Choice.of(e) for e in events if e.kind is EventKind.CHOICE))


class Choices:
    """`incoming` gives the frequencies that have been chosen since it was last called."""

    def __init__(
        self,
        incoming: Callable[[], Iterable[float]],
        log: Callable[[Event], None],
        history: Iterable[Event],
    ) -> None:
        self._incoming, self._log = incoming, log
        self._events = [event for event in history if event.kind is EventKind.CHOICE]
        self.holding: list[Choice] = []
        """Those that this pass of the procedure has come to, in order."""

    def start_over(self) -> None:
        self.holding = []

    def come_to(self, key: str) -> bool:
        """Lets the choices hold that were logged with that key. Says whether there were any."""
        logged = choices_in(event for event in self._events if event.key == key)
        self.holding += [choice for choice in logged if choice not in self.holding]
        return bool(logged)

    def take_in(self, key: str, shown: Setup | None) -> bool:
        """Logs with `key` every choice that does not hold yet. Says whether there were any.

        Nothing that follows `key` may be stored yet. `shown` is the latest reading's set-up.
        """
        place = shown.position if shown else None
        new = (Choice(frequency_hz, place) for frequency_hz in self._incoming())
        waiting = [c for c in (*choices_in(self._events), *new) if c not in self.holding]
        for choice in dict.fromkeys(waiting):
            self._record(choice, key)
        return bool(waiting) and self.come_to(key)

    def keep(self, shown: Setup | None) -> None:
        """Logs the latest choices with no key, for a run that ends before it has come to them."""
        for frequency_hz in self._incoming():
            self._record(Choice(frequency_hz, shown.position if shown else None), "")

    def _record(self, choice: Choice, key: str) -> None:
        text, setup = format_frequency(choice.frequency_hz), Setup(position=choice.position)
        self._events.append(Event(EventKind.CHOICE, text, key, setup))
        self._log(self._events[-1])

"""What the operator's steps cost: moves, switch-offs and turns, and the time that they take."""

from dataclasses import dataclass, fields

from pydantic import Field

from wirefield.core.config import Duration, Section
from wirefield.core.setups import Aim, Network, Setup

_MOVED = {"position", "port", "feed_outlet"}
"""A change of these fields of a set-up takes the operator to another place."""


@dataclass(frozen=True)
class Effort:
    """A count of the operator's steps."""

    moves: int = 0
    turns: int = 0
    switch_offs: int = 0

    def __add__(self, other: "Effort") -> "Effort":
        return Effort(
            self.moves + other.moves, self.turns + other.turns, self.switch_offs + other.switch_offs
        )

    def __mul__(self, count: int) -> "Effort":
        return Effort(self.moves * count, self.turns * count, self.switch_offs * count)


class OperatorTimes(Section):
    move: Duration = Field(default=60.0, ge=0)
    """To go to another place or outlet, and set the antenna or clamp up there."""
    switch_off: Duration = Field(default=90.0, ge=0)
    """To switch the network off and on again."""
    turn: Duration = Field(default=15.0, ge=0)
    """To turn or aim the antenna, or make any other change without leaving the place."""

    def time_s(self, effort: Effort) -> float:
        """The seconds that these steps take."""
        handling_s = effort.moves * self.move + effort.turns * self.turn
        return handling_s + effort.switch_offs * self.switch_off


class Tally:
    """Counts the operator's steps through a sequence of set-ups."""

    def __init__(self) -> None:
        self.total = Effort()
        self._standing: dict[str, object] = {}

    @property
    def network_is_off(self) -> bool:
        return self._standing.get("network") is Network.OFF

    def add(self, setup: Setup, *, afresh: bool = False) -> Effort:
        """Goes on to `setup`, and gives what that takes.

        It is a move, or else a turn, or neither; and a switch-off as well if the network was not
        off. What `setup` leaves open stays as it is. With `afresh`, an aim is made again.
        """
        wanted = {field.name: getattr(setup, field.name) for field in fields(Setup)}
        wanted |= {"carrier": None, "aim": setup.aim and _as_asked(setup.aim)}
        if afresh or not setup.aim:
            self._standing.pop("aim", None)
        changes = {
            name: value
            for name, value in wanted.items()
            if value is not None and value != self._standing.get(name)
        }
        self._standing |= changes
        switches_off = changes.pop("network", None) is Network.OFF
        moves = not _MOVED.isdisjoint(changes)
        effort = Effort(int(moves), int(bool(changes) and not moves), int(switches_off))
        self.total += effort
        return effort


def _as_asked(aim: Aim) -> Aim:
    return Aim(aim.frequency_hz, aim.null, aim.heights_m, aim.angles_deg)

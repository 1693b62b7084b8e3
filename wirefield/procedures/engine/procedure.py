"""What a procedure script declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Result
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run

P = TypeVar("P", bound=Plan)

_WHOLE_RANGE = Band(9e3, 3e9)


@dataclass(frozen=True)
class Example:
    """What `wirefield init` and `wirefield demo` set up on the simulator."""

    plan: str = ""
    """The plan's keys, as TOML, apart from `procedure` and `bench`."""
    paths: tuple[str, ...] = ("loop",)
    """Signal paths from the simulator's kit."""
    site: str = "typical"
    generator: bool = False
    positioner: bool = False


@dataclass(frozen=True)
class Needs:
    """What a method can ask of an analyser, for `wirefield check` to say what one lacks."""

    band: Band = _WHOLE_RANGE
    detectors: tuple[Detector, ...] = (Detector.PEAK, Detector.QUASI_PEAK)


@dataclass(frozen=True, kw_only=True)
class Procedure(Generic[P]):
    """A method in two parts. Neither talks to an instrument, opens a file or prints."""

    name: str
    title: str
    plan: type[P]
    acquire: Callable[[P, Run], None]
    """Asks for set-ups and readings. Given the same readings, it must ask for the same again."""
    assess: Callable[[P, Record], Result]
    """A pure function of the stored readings, which may be fewer than `acquire` wanted."""
    combine: Callable[[Sequence[tuple[P, Record, Result]]], Result] | None = None
    """Makes one result of several runs, where the method has a rule for that."""
    needs: Needs = Needs()
    example: Example = Example()

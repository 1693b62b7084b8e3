"""What an assessment finds. Reports are made from this alone, and know nothing of methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeAlias

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.display import Displayed
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure
from wirefield.core.units import Level, Term, Unit


class Verdict(StrEnum):
    """The outcome of a run. It is inconclusive if the readings show no failure and no pass."""

    PASS = "pass"
    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"


class Status(StrEnum):
    """What is known at one frequency. All but the first two leave it unjudged."""

    PASS = "pass"
    FAIL = "fail"
    MASKED = "masked by the ambient"
    UNSETTLED = "over the limit, not confirmed"
    NEAR = "near the limit, no final taken"
    """Only the allowances on a scan that is itself under the limit put it over."""
    UNSUITABLE = "settings cannot show a pass"
    OVERLOADED = "overloaded"
    UNCALIBRATED = "uncalibrated"
    SKIPPED = "not measured"


class Basis(StrEnum):
    """Where a level comes from."""

    MEASURED = "measured"
    BOUNDED = "bounded"
    """The level is at most this: a peak reading stands in for a slower detector."""
    ESTIMATED = "estimated"
    """Worked out from a reading of another kind: a radiated power from a field strength, or a
    survey's point from its RMS scan and the finals of the same signal."""


@dataclass(frozen=True, kw_only=True)
class Emission:
    """A level beside its limit, with the sum behind it: `level` is `reading` plus `terms`."""

    frequency_hz: float
    level: float
    unit: Unit
    detector: Detector | None
    reading: Level
    terms: tuple[Term, ...] = ()
    limit: float | None = None
    status: Status | None = None
    basis: Basis = Basis.MEASURED
    where: str = ""
    ambient: float | None = None
    """With the network off, corrected like `level`."""
    uncertainty_db: float | None = None
    remark: str = ""
    chosen: bool = False
    """The user asked for a final at this frequency."""

    def __post_init__(self) -> None:
        if self.detector is not None:
            object.__setattr__(self, "detector", Detector.parse(self.detector))

    @property
    def measured(self) -> float:
        """The level at the antenna or port: `level` without the terms that the method adds."""
        return self.level - sum(term.db for term in self.terms if term.by_method)

    @property
    def margin_db(self) -> float | None:
        """Limit − level: negative when over the limit."""
        return None if self.limit is None else self.limit - self.level


@dataclass(frozen=True)
class Gap:
    """Frequencies left unjudged."""

    band: Band
    status: Status
    where: str = ""


class Caveat(str):
    """Marks one of a result's `deviations` as a note, and not a departure from the method."""

    __slots__ = ()


Cell: TypeAlias = str | int | float | None


@dataclass(frozen=True)
class Table(Displayed):
    """Columns name their unit, as in "Level, dBµV/m". Numbers stay numbers, rounded for show."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    caption: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Displayed):
    """What an assessment gives: the verdict, and all that a report shows of it."""

    title: str
    method: str
    """The standard and its clause."""
    verdict: Verdict | None
    """`None` where the method judges nothing."""
    headline: str = ""
    """Heads the report where the verdict's one word would mislead, as in "FAIL → PASS"."""
    findings: tuple[str, ...] = ()
    """A few sentences that give the outcome and its grounds."""
    facts: tuple[tuple[str, str], ...] = ()
    """How the measurement was made, as (name, value): purpose, band, distance, decision rule."""
    values: Mapping[str, float] = field(default_factory=dict)
    """Headline figures for programs, each name ending in its unit: "coupling_loss_db"."""
    emissions: tuple[Emission, ...] = ()
    """The highest relative to the limit, worst first."""
    coverage: float = 1.0
    """The share of the band that was judged, or measured where nothing is judged."""
    gaps: tuple[Gap, ...] = ()
    figures: tuple[Figure, ...] = ()
    tables: tuple[Table, ...] = ()
    uncertainty: tuple[Table, ...] = ()
    deviations: tuple[str, ...] = ()
    """Each departure from the method, and each note on how far the result can be trusted."""
    conventions: tuple[str, ...] = ()
    """Wirefield's own decisions, where the method's text is silent."""
    files: tuple[tuple[str, str], ...] = ()
    """Tables for later use, as (name, CSV text). A report writes them beside itself."""
    notes: tuple[str, ...] = ()
    """Those of `deviations` that are no departure from the method. Each `Caveat` is added."""
    exceeded: tuple[Band, ...] = ()
    """Where the level is over the limit, by final measurements or by the scans between them."""
    targets: bool = False
    """The levels judged against are targets for settling a complaint, not compliance limits."""
    uncertainty_db: float | None = None
    """The expanded uncertainty, where the method does not give one for each emission."""

    def __post_init__(self) -> None:
        for name, value in self.values.items():
            if not _is_a_number(value):
                raise InputError(
                    f"the result's value '{name}' is a {type(value).__name__}, and must be one "
                    "number. Give each number its own name, or put them in a Table or a Figure."
                )
        caveats = (str(text) for text in self.deviations if isinstance(text, Caveat))
        object.__setattr__(self, "notes", tuple(dict.fromkeys((*self.notes, *caveats))))

    @property
    def departures(self) -> tuple[str, ...]:
        """The departures from the method: `deviations` without the `notes`."""
        return tuple(text for text in self.deviations if text not in self.notes)

    def __repr__(self) -> str:
        return f"<{self.title}: {self.verdict or 'no verdict'}, {len(self.emissions)} emissions>"

    @property
    def worst_margin_db(self) -> float | None:
        """The least limit − level. Beside a confirmed failure, an upper bound does not count."""
        failed = any(emission.status is Status.FAIL for emission in self.emissions)
        margins = (
            emission.margin_db
            for emission in self.emissions
            if not failed or emission.status is Status.FAIL or emission.basis is not Basis.BOUNDED
        )
        return min((margin for margin in margins if margin is not None), default=None)


def _is_a_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True

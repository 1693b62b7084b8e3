"""A laboratory's own uncertainty budget, and the rule by which it enters a verdict.

A method that judges against a limit adds `DecisionPlan` to its plan's bases, makes its stations
`DecidedStation`s, and puts their `statement` on the report.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.uncertainty import (
    Contribution,
    Rule,
    decision_terms,
    expanded_uncertainty,
    u_cispr,
)
from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Section
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, suggestion
from wirefield.core.results import Caveat, Table
from wirefield.core.units import Array
from wirefield.procedures.engine.budgets import budget_table
from wirefield.procedures.survey.station import Correction, Station

_WORDS = {
    Rule.NONE: "no uncertainty is added or subtracted",
    Rule.CISPR: "CISPR 16-4-2: whatever the uncertainty exceeds U_cispr by is added to the level",
    Rule.HALF: "NB 30: half the uncertainty is subtracted from the level",
    Rule.GUARD_BAND: "guard band: the whole uncertainty is added to the level",
}


class PathContribution(Contribution):
    paths: tuple[str, ...] = ()
    """The signal paths that it holds for. By default, all."""


@dataclass(frozen=True)
class Decision:
    """The rule as it works out for one signal path and band."""

    rule: Rule = Rule.NONE
    path: str = ""
    budget: tuple[Contribution, ...] = ()
    u_cispr_db: float = 0.0
    u_cispr_unconfirmed: bool = False

    @property
    def uncertainty_db(self) -> float | None:
        return expanded_uncertainty(self.budget) if self.budget else None

    @property
    def terms(self) -> tuple[tuple[str, float], ...]:
        """What is added to a level before it is compared with the limit."""
        return decision_terms(self.rule, self.uncertainty_db or 0.0, self.u_cispr_db)


class DecisionPlan(Section):
    decision_rule: Rule = Rule.NONE
    """How your uncertainty U enters the verdict: not at all ("none"), U − U_cispr added if it is
    positive ("cispr-16-4-2"), U/2 subtracted ("nb30-half"), or U added ("guard-band")."""
    budget: tuple[PathContribution, ...] = ()
    """Your uncertainty budget, as in [{ name = "cable", value = "0.2 dB", distribution =
    "normal-k2" }]. It is on the report whatever the rule."""
    u_cispr: Mapping[str, Annotated[Decibels, Field(ge=0)]] = Field(default_factory=dict)
    """U_cispr for each signal path, as in { amn = "3.4 dB" }, in place of the built-in figures,
    which are unconfirmed."""

    def decision(self, apparatus: Apparatus, path: str, band: Band) -> Decision:
        self._check_paths(apparatus)
        rule = self.decision_rule
        budget = tuple(each for each in self.budget if not each.paths or path in each.paths)
        if rule is not Rule.NONE and not budget:
            raise InputError(
                f"decision_rule '{rule}' needs your uncertainty for the path '{path}': "
                "list its contributions in budget"
            )
        if rule is not Rule.CISPR or path in self.u_cispr:
            return Decision(rule, path, budget, self.u_cispr.get(path, 0.0))
        transducer = apparatus.paths[path].transducer
        if u_cispr_db := transducer and u_cispr(transducer.kind, band):
            return Decision(rule, path, budget, u_cispr_db, u_cispr_unconfirmed=True)
        raise InputError(
            f"no U_cispr is known for the path '{path}' in {band}: give it in u_cispr, "
            "or choose another decision_rule"
        )

    def _check_paths(self, apparatus: Apparatus) -> None:
        in_budget = [name for each in self.budget for name in each.paths]
        for key, names in (("budget", in_budget), ("u_cispr", list(self.u_cispr))):
            if unknown := next((name for name in names if name not in apparatus.paths), None):
                hint = suggestion(unknown, apparatus.paths)
                raise InputError(f"{key}: there is no signal path '{unknown}'. {hint}")


@dataclass(frozen=True, eq=False, kw_only=True)
class DecidedStation(Station):
    decision: Decision = Decision()

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        return self.decision.terms

    def uncertainty(
        self, frequency_hz: float, detector: Detector, rise_db: float | None
    ) -> float | None:
        return self.decision.uncertainty_db


class Statement(NamedTuple):
    """For a result's facts, uncertainty and deviations."""

    fact: tuple[str, str]
    tables: tuple[Table, ...]
    deviations: tuple[str, ...]


def statement(plan: DecisionPlan, stations: Iterable[Station]) -> Statement:
    decisions = dict.fromkeys(e.decision for e in stations if isinstance(e, DecidedStation))
    return Statement(
        ("Decision rule", _WORDS[plan.decision_rule]),
        tuple(_table(each) for each in decisions if each.budget),
        tuple(
            Caveat(
                f"U_cispr for '{each.path}' ({each.u_cispr_db:g} dB) is unconfirmed: check it "
                "against CISPR 16-4-2, and give it as u_cispr."
            )
            for each in decisions
            if each.u_cispr_unconfirmed
        ),
    )


def _table(decision: Decision) -> Table:
    caption = [f"U_cispr is {decision.u_cispr_db:g} dB."] * (decision.rule is Rule.CISPR)
    caption += [f"Levels carry {db:+.2f} dB: {label}." for label, db in decision.terms]
    title = f"The laboratory's budget, path '{decision.path}'"
    return budget_table(title, decision.budget, " ".join(caption))

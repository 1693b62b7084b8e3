"""Uncertainty budgets, summed as in CISPR 16-4-2, and the rules by which they enter a verdict."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import TypeVar

from pydantic import Field

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS
from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Section
from wirefield.core.parts import PartKind
from wirefield.core.units import Array

_Db = TypeVar("_Db", float, Array)

COVERAGE_FACTOR = 2
"""For a confidence of about 95 %: CISPR 16-4-2."""
HALF_UNCERTAINTY = "half the uncertainty"

_U_CISPR_DB = (
    ((PartKind.AMN,), Band(9e3, 150e3), 3.8),
    ((PartKind.AMN,), Band(150e3, 30e6), 3.4),
    ((PartKind.ISN,), Band(150e3, 30e6), 5.0),
    ((PartKind.CURRENT_PROBE,), Band(150e3, 30e6), 2.9),
    (ELECTRIC_ANTENNAS, Band(30e6, 1e9), 6.3),
    (ELECTRIC_ANTENNAS, Band(1e9, 6e9), 5.2),
    (ELECTRIC_ANTENNAS, Band(6e9, 18e9), 5.5),
)
"""CISPR 16-4-2:2011, Table 1, as others quote it: not confirmed in the standard."""


class Rule(StrEnum):
    NONE = "none"
    CISPR = "cispr-16-4-2"
    HALF = "nb30-half"
    GUARD_BAND = "guard-band"


class Distribution(StrEnum):
    NORMAL = "normal"
    NORMAL_K2 = "normal-k2"
    RECTANGULAR = "rectangular"
    TRIANGULAR = "triangular"
    U_SHAPED = "u-shaped"


_DIVISORS = {
    Distribution.NORMAL: 1.0,
    Distribution.NORMAL_K2: 2.0,
    Distribution.RECTANGULAR: math.sqrt(3),
    Distribution.TRIANGULAR: math.sqrt(6),
    Distribution.U_SHAPED: math.sqrt(2),
}


class Contribution(Section):
    name: str
    value: Decibels = Field(ge=0)
    """Its half-width; for "normal" one standard deviation, and for "normal-k2" two."""
    distribution: Distribution = Distribution.RECTANGULAR

    @property
    def standard_db(self) -> float:
        return self.value / _DIVISORS[self.distribution]


def expanded_uncertainty(budget: Iterable[Contribution]) -> float:
    """U = k·√Σu², in decibels."""
    return COVERAGE_FACTOR * math.hypot(*(each.standard_db for each in budget))


def u_cispr(transducer: PartKind, band: Band) -> float | None:
    """U_cispr for that kind of measurement, if one is known."""
    known = (db for kinds, holds, db in _U_CISPR_DB if transducer in kinds and holds.covers(band))
    return next(known, None)


def decision_terms(
    rule: Rule, uncertainty_db: _Db, u_cispr_db: float = 0.0
) -> tuple[tuple[str, _Db], ...]:
    """What the rule adds to a level before it is compared with the limit, with its label."""
    match rule:
        case Rule.CISPR:
            beyond_db = (uncertainty_db - u_cispr_db) * (uncertainty_db > u_cispr_db)
            return (("uncertainty beyond U_cispr", beyond_db + 0.0),)
        case Rule.HALF:
            return ((HALF_UNCERTAINTY, -uncertainty_db / 2),)
        case Rule.GUARD_BAND:
            return (("guard band", uncertainty_db),)
    return ()

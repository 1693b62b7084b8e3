"""Uncertainty budgets, summed as in CISPR 16-4-2."""

import math
from collections.abc import Iterable, Sequence
from enum import StrEnum

from pydantic import Field

from wirefield.core.config import Decibels, Section
from wirefield.core.results import Cell, Table

COVERAGE_FACTOR = 2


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
_WORDS = {
    Distribution.NORMAL: "normal, one standard deviation",
    Distribution.NORMAL_K2: "normal, two standard deviations",
    Distribution.RECTANGULAR: "rectangular",
    Distribution.TRIANGULAR: "triangular",
    Distribution.U_SHAPED: "U-shaped",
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
    return COVERAGE_FACTOR * math.hypot(*(each.standard_db for each in budget))


def budget_table(title: str, budget: Sequence[Contribution], caption: str = "") -> Table:
    rows: list[tuple[Cell, ...]] = [
        (each.name, each.value, _WORDS[each.distribution], each.standard_db) for each in budget
    ]
    rows.append((f"Expanded, k = {COVERAGE_FACTOR}", expanded_uncertainty(budget), None, None))
    columns = ("Contribution", "Value, dB", "Distribution", "Standard uncertainty, dB")
    return Table(title, columns, tuple(rows), caption)

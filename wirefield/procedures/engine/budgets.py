"""An uncertainty budget: as a plan's key, and as a table of the result."""

from collections.abc import Sequence
from dataclasses import replace

from wirefield.analysis.uncertainty import (
    COVERAGE_FACTOR,
    Contribution,
    Distribution,
    expanded_uncertainty,
)
from wirefield.core.config import Section
from wirefield.core.results import Cell, Result, Table

_DISTRIBUTIONS = {
    Distribution.NORMAL: "normal, one standard deviation",
    Distribution.NORMAL_K2: "normal, two standard deviations",
    Distribution.RECTANGULAR: "rectangular",
    Distribution.TRIANGULAR: "triangular",
    Distribution.U_SHAPED: "U-shaped",
}


class BudgetPlan(Section):
    """A base for the plan of a method in which uncertainty enters no verdict."""

    budget: tuple[Contribution, ...] = ()
    """Your uncertainty budget for the report, as in [{ name = "cable", value = "0.2 dB",
    distribution = "normal-k2" }]."""


def with_budget(result: Result, plan: object) -> Result:
    """Adds the budget of a `BudgetPlan` to its result."""
    if not (isinstance(plan, BudgetPlan) and plan.budget):
        return result
    table = budget_table("The laboratory's budget", plan.budget, "No level is changed by it.")
    return replace(
        result,
        uncertainty=(*result.uncertainty, table),
        uncertainty_db=expanded_uncertainty(plan.budget),
    )


def budget_table(title: str, budget: Sequence[Contribution], caption: str = "") -> Table:
    """A budget's contributions and their sum, for the report."""
    rows: list[tuple[Cell, ...]] = [
        (each.name, each.value, _DISTRIBUTIONS[each.distribution], each.standard_db)
        for each in budget
    ]
    rows.append((f"Expanded, k = {COVERAGE_FACTOR}", expanded_uncertainty(budget), None, None))
    columns = ("Contribution", "Value, dB", "Distribution", "Standard uncertainty, dB")
    return Table(title, columns, tuple(rows), caption)

"""An uncertainty budget as a table of the result."""

from collections.abc import Sequence

from wirefield.analysis.uncertainty import (
    COVERAGE_FACTOR,
    Contribution,
    Distribution,
    expanded_uncertainty,
)
from wirefield.core.results import Cell, Table

_DISTRIBUTIONS = {
    Distribution.NORMAL: "normal, one standard deviation",
    Distribution.NORMAL_K2: "normal, two standard deviations",
    Distribution.RECTANGULAR: "rectangular",
    Distribution.TRIANGULAR: "triangular",
    Distribution.U_SHAPED: "U-shaped",
}


def budget_table(title: str, budget: Sequence[Contribution], caption: str = "") -> Table:
    """A budget's contributions and their sum, for the report."""
    rows: list[tuple[Cell, ...]] = [
        (each.name, each.value, _DISTRIBUTIONS[each.distribution], each.standard_db)
        for each in budget
    ]
    rows.append((f"Expanded, k = {COVERAGE_FACTOR}", expanded_uncertainty(budget), None, None))
    columns = ("Contribution", "Value, dB", "Distribution", "Standard uncertainty, dB")
    return Table(title, columns, tuple(rows), caption)

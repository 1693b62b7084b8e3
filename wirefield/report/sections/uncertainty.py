"""What a report says of the measurement uncertainty. Every report says something."""

from collections.abc import Iterator
from dataclasses import dataclass

from wirefield.core.results import Emission, Result
from wirefield.report.blocks import Block, Paragraph
from wirefield.report.details import Details
from wirefield.report.sections.tables import table_block

NOT_EVALUATED = "not evaluated"

_SMALL_MARGIN_DB = 3.0
"""About the smallest U_cispr of CISPR 16-4-2. Few laboratories' uncertainty is less."""


@dataclass(frozen=True)
class _Uncertainty:
    least_db: float
    most_db: float
    source: str

    def __str__(self) -> str:
        ends = " to ".join(dict.fromkeys(f"{db:.1f}" for db in (self.least_db, self.most_db)))
        return f"U = {ends} dB, {self.source}"


def _applied(result: Result, details: Details) -> _Uncertainty | None:
    """The uncertainty that the assessment itself carries."""
    found = [emission.uncertainty_db for emission in result.emissions] + [result.uncertainty_db]
    if not (figures_db := [db for db in found if db is not None]):
        return None
    source = "as the procedure gives it"
    if any(dataset.header.plan.get("budget") for dataset in details.datasets):
        source = "from the laboratory's budget (k = 2)"
    elif any(table.title.startswith("Published") for table in result.uncertainty):
        source = "the method's published figure"
    return _Uncertainty(min(figures_db), max(figures_db), source)


def _stated(details: Details) -> _Uncertainty | None:
    figures_db = details.values("report", "uncertainty")
    source = "as stated by the laboratory (k = 2)"
    return _Uncertainty(min(figures_db), max(figures_db), source) if figures_db else None


def in_brief(result: Result, details: Details) -> str:
    """Gives the expanded uncertainty and where it comes from, or says that there is none."""
    known = "; ".join(map(str, filter(None, (_applied(result, details), _stated(details)))))
    return known or ("see the section Uncertainty" if result.uncertainty else NOT_EVALUATED)


def against_the_margin(result: Result, details: Details, worst: Emission | None) -> Iterator[str]:
    """Says so if the worst margin is smaller than the uncertainty."""
    if result.verdict is None or worst is None or worst.margin_db is None:
        return
    stated = _stated(details)
    figures_db = (worst.uncertainty_db, result.uncertainty_db, stated.most_db if stated else None)
    uncertainty_db = max(filter(None, figures_db), default=None)
    if uncertainty_db is None and abs(worst.margin_db) < _SMALL_MARGIN_DB:
        yield (
            "The uncertainty was not evaluated. In such measurements it is usually larger than "
            "this margin, so a repeated test could come out otherwise."
        )
    elif uncertainty_db and abs(worst.margin_db) < uncertainty_db:
        yield (
            f"The margin is smaller than the measurement uncertainty of {uncertainty_db:.1f} dB, "
            "so a repeated test could come out otherwise."
        )


def blocks(result: Result, details: Details) -> list[Block]:
    tables = [table_block(table) for table in result.uncertainty]
    figures = filter(None, (_applied(result, details), _stated(details)))
    leads: list[Block] = [Paragraph(f"The expanded uncertainty is {figure}.") for figure in figures]
    return [*leads, *tables] or [Paragraph(f"The measurement uncertainty was {NOT_EVALUATED}.")]

"""A result or a comparison, as the page shows it."""

from dataclasses import asdict
from itertools import compress

from wirefield.app.console.live_plot import curve
from wirefield.app.console.plans import Json
from wirefield.core.figures import Figure, Scale
from wirefield.core.readers_words import for_readers
from wirefield.core.results import Cell, Emission, Gap, Result, Table
from wirefield.core.vocabulary import (
    BASIS_WORDS,
    STATUS_WORDS,
    limit_word,
    outcome_words,
    tuned_frequency,
    verdict_words,
)

_MOST_ROWS = 200
_GAP_COLUMNS = ("Band", "Why", "Where")


def shown_result(result: Result) -> Json:
    result = for_readers(result)
    return {
        "method": result.method,
        **shown_verdict(result),
        "findings": result.findings,
        "coverage": result.coverage,
        "emissions": _table(_emissions(result)),
        "gaps": _table(Table("No result", _GAP_COLUMNS, tuple(map(_gap, result.gaps)))),
        "figures": [figure.title for figure in spectra(result)],
        "pictures": [(figure.title, figure.caption) for figure in pictures(result)],
        "tables": [_table(table) for table in result.tables],
        "deviations": result.deviations,
        "departures": result.departures,
        "notes": result.notes,
        "files": [name for name, _ in result.files],
    }


def shown_verdict(result: Result) -> Json:
    return {
        "verdict": result.verdict,
        "headline": verdict_words(result),
        "worst_margin_db": result.worst_margin_db,
    }


def shown_figure(figure: Figure) -> Json:
    return {
        "unit": figure.y_label,
        "caption": figure.caption,
        "curves": [curve(series) for series in figure.series],
        "shades": [asdict(shade) for shade in figure.shades],
    }


def spectra(result: Result) -> list[Figure]:
    """The figures that the page's own plot draws, so that they can be zoomed."""
    return [figure for figure in result.figures if _is_a_spectrum(figure)]


def pictures(result: Result) -> list[Figure]:
    """The other figures, which come as images from the report's drawing code."""
    return [figure for figure in result.figures if not _is_a_spectrum(figure)]


def _is_a_spectrum(figure: Figure) -> bool:
    return figure.scale is Scale.FREQUENCY and figure.waterfall is None


def _emissions(result: Result) -> Table:
    limit = limit_word(targets=result.targets).capitalize()
    columns = (
        "Frequency",
        "Margin",
        "Outcome",
        "Level",
        limit,
        "Detector",
        "Basis",
        "Where",
        "Found by",
    )
    rows = tuple(_emission(emission, result.targets) for emission in result.emissions)
    return Table("Emissions", columns, rows)


def _emission(emission: Emission, targets: bool) -> tuple[Cell, ...]:
    return (
        tuned_frequency(emission.frequency_hz),
        None if emission.margin_db is None else f"{emission.margin_db:+.1f} dB",
        outcome_words(emission, targets=targets) or None,
        f"{emission.level:.1f} {emission.unit}",
        None if emission.limit is None else f"{emission.limit:.1f}",
        emission.detector,
        BASIS_WORDS[emission.basis],
        emission.where,
        "Your choice" if emission.chosen else None,
    )


def _gap(gap: Gap) -> tuple[Cell, ...]:
    return str(gap.band), STATUS_WORDS[gap.status], gap.where


def _table(table: Table) -> Json:
    rows = table.rows[:_MOST_ROWS]
    columns = zip(*rows, strict=False)
    used = [any(cell not in (None, "") for cell in column) for column in columns]
    headings = list(compress(table.columns, used))
    return {
        "title": table.title,
        "columns": headings,
        "rows": [list(map(_cell, compress(row, used), headings)) for row in rows],
        "caption": f"{table.caption} {_cut_short(len(table.rows))}".strip(),
    }


def _cell(cell: Cell, heading: str) -> Cell:
    if not isinstance(cell, float):
        return cell
    in_decibels = heading.rpartition(", ")[2].startswith("dB")
    return f"{cell:z.1f}" if in_decibels and cell != round(cell, 2) else f"{cell:.7g}"


def _cut_short(rows: int) -> str:
    return f"The first {_MOST_ROWS} of {rows}: the report has all." if rows > _MOST_ROWS else ""

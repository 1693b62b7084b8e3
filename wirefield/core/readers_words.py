"""A whole result in the words that people read.

Programs find a result's tables, columns and places by their stored names, so those never change.
They are reworded here, for reports, the terminal and the console.
"""

import re
from dataclasses import replace

from wirefield.core.figures import Figure
from wirefield.core.results import Cell, Result, Status, Table
from wirefield.core.vocabulary import eut_words, status_words

_NAMES = {
    "What the verdict rests on": "How the band was assessed",
    "Bounded, %": "By the prescan, %",
    "Estimated, %": "By interpolation, %",
    "Unjudged, %": "No result, %",
    "US there,": "US at that distance,",
}
_FOR_TARGETS = {
    r"\b([Tt]he) limit\b(?! \S*[\d-])": r"\1 target level",
    r"^Limit\b": "Target level",
    r"confirmed failure": "confirmed excess",
    r"not yet a failure": "not yet an excess",
    r"(?<=: )pass$": "met",
    r"(?<=: )fail$": "exceeded",
}
"""Target levels are met or exceeded, and never failed. A limit's own name stays."""


def for_readers(result: Result) -> Result:
    """Rewords a result. No number and no status changes."""

    def words(text: str) -> str:
        return _words(text, result.targets)

    return replace(
        result,
        findings=tuple(map(words, result.findings)),
        facts=tuple((eut_words(name), value) for name, value in result.facts),
        emissions=tuple(replace(found, where=eut_words(found.where)) for found in result.emissions),
        gaps=tuple(replace(gap, where=eut_words(gap.where)) for gap in result.gaps),
        figures=tuple(_figure(figure, result.targets) for figure in result.figures),
        tables=tuple(_table(table, result.targets) for table in result.tables),
        deviations=tuple(map(eut_words, result.deviations)),
        notes=tuple(map(eut_words, result.notes)),
    )


def _words(text: str, targets: bool) -> str:
    for stored, shown in _FOR_TARGETS.items() if targets else ():
        text = re.sub(stored, shown, text)
    return eut_words(text)


def _name(text: str, targets: bool) -> str:
    stored = next((name for name in _NAMES if text.startswith(name)), "")
    return _words(_NAMES.get(stored, "") + text.removeprefix(stored), targets)


def _figure(figure: Figure, targets: bool) -> Figure:
    return replace(
        figure,
        title=eut_words(figure.title),
        series=tuple(replace(drawn, label=_words(drawn.label, targets)) for drawn in figure.series),
        caption=_words(figure.caption, targets),
    )


def _table(table: Table, targets: bool) -> Table:
    def cell(index: int, value: Cell) -> Cell:
        if not isinstance(value, str):
            return value
        status, comma, rest = value.partition(", mostly")
        if table.columns[index : index + 1] == ("Outcome",) and status in list(Status):
            return status_words(Status(status), targets=targets) + comma + rest
        return eut_words(value)

    return replace(
        table,
        title=_name(table.title, targets),
        columns=tuple(_name(column, targets) for column in table.columns),
        rows=tuple(tuple(map(cell, range(len(row)), row)) for row in table.rows),
    )

"""Emissions and corrected traces as CSV, in UTF-8 with the mark by which Excel knows it."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from wirefield.core.results import Cell, Result
from wirefield.dataset import Dataset
from wirefield.report.cautions import cautions, stamp
from wirefield.report.wording import printable
from wirefield.report.writers import exports

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_emissions(result: Result, datasets: Sequence[Dataset], path: Path) -> None:
    table = exports.emissions_table(result, stamp(cautions(datasets)))
    path.write_bytes("".join(map(_line, (table.columns, *table.rows))).encode("utf-8-sig"))


def write_traces(datasets: Sequence[Dataset], path: Path) -> None:
    marks = {dataset: stamp(cautions([dataset])) for dataset in datasets}
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(_line((*exports.POINT_COLUMNS, *exports.READING_COLUMNS, "caution")))
        for each in exports.corrected_readings(datasets):
            # The same on each of up to millions of rows, so it is quoted once.
            description = _line([*each.description(), marks[each.dataset]])
            file.writelines(
                f"{','.join('' if cell is None else str(cell) for cell in point)},{description}"
                for point in each.points()
            )


def _line(cells: Iterable[Cell]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(_as_text(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue()


def _as_text(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text

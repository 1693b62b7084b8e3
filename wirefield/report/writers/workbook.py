"""The result, complete, and the corrected traces as an .xlsx workbook."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from wirefield.core.grammar import counted
from wirefield.core.results import Cell, Result, Table
from wirefield.dataset import Dataset
from wirefield.report.cautions import cautions, stamp
from wirefield.report.details import Details
from wirefield.report.outline import tables
from wirefield.report.sections import front_page, record
from wirefield.report.wording import printable
from wirefield.report.writers import exports
from wirefield.report.writers.long_sheets import copy_with_rows

SHEET_ROWS = 1_048_576
"""Excel's limit."""
MOST_POINTS = 5_000_000
"""Beyond this a workbook takes minutes to open."""

_NAME_LENGTH = 31
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\'\s]+")
_WIDEST_COLUMN = 60
_OWN_SHEETS = ("summary", "emissions", "gaps", "log", "readings", "traces", "history")


def write_workbook(result: Result, details: Details, path: Path) -> None:
    datasets = details.datasets
    points = sum(len(reading.trace) for dataset in datasets for reading in dataset.readings)
    log = record.log(datasets)
    with TemporaryDirectory(prefix="wirefield-") as scratch:
        book = _Book(Path(scratch, "book.xlsx"))
        book.add_summary(_summary(result, details, points))
        book.add_table(exports.emissions_table(result, stamp(cautions(datasets))))
        if result.gaps:
            book.add_table(exports.gaps_table(result))
        for table in (*tables(result, datasets), *result.uncertainty):
            book.add_table(table, titled=True)
        if log.rows:
            entries = tuple(tuple(row.cells) for row in log.rows)
            book.add_table(Table("Log", tuple(log.columns), entries))
        if points:
            readings = (tuple(each.description()) for each in exports.corrected_readings(datasets))
            book.add_table(Table("Readings", exports.READING_COLUMNS, tuple(readings)))
        columns, rows = _traces(datasets)
        counts = book.add_headings("Traces", columns, points if points <= MOST_POINTS else 0)
        copy_with_rows(book.close(), path, counts, rows)


def _traces(datasets: Sequence[Dataset]) -> tuple[Sequence[str], Iterator[Sequence[Cell]]]:
    columns = ("reading_number", *exports.POINT_COLUMNS, "unit", "dataset")
    named = len(datasets) > 1

    def rows() -> Iterator[Sequence[Cell]]:
        for each in exports.corrected_readings(datasets):
            tail = (each.description()[-1], each.dataset.path.name if named else None)
            yield from ((each.number, *point, *tail) for point in each.points())

    return columns if named else columns[:-1], rows()


def _summary(result: Result, details: Details, points: int) -> list[tuple[str, str]]:
    datasets, summary = details.datasets, front_page.conclusion(result, details)
    basis = front_page.basis(result, details)
    traces = (
        "Each point as read and through its signal path. Readings describes each reading_number. "
        "A method's own corrections, such as distance, are in Emissions alone."
        if points <= MOST_POINTS
        else f"Left out: {counted(points, 'point')} are too many for a workbook. Ask for .csv."
    )
    return [
        ("Report", result.title),
        *((each.title.upper(), each.text) for each in cautions(datasets)),
        ("Laboratory", details.text("lab", "name")),
        ("Number", front_page.report_number(details)),
        *front_page.identification(result, details),
        ("Verdict", f"{summary.word} {summary.qualifier}".strip()),
        *summary.headlines,
        *(("Finding", text) for text in summary.findings),
        *basis,
        *(fact for fact in result.facts if fact not in basis),
        *(("Departure", text) for text in result.departures),
        *(("Note", text) for text in result.notes),
        *(("Convention", text) for text in result.conventions),
        *(pair for dataset in datasets for pair in record.provenance(dataset)),
        ("Traces", traces if points else ""),
    ]


class _Book:
    """Writes rows straight to disk, and text always as text."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": path.parent})
        self._heading = self._book.add_format({"bold": True, "bottom": 1})
        self._name = self._book.add_format({"bold": True, "valign": "top", "text_wrap": True})
        self._prose = self._book.add_format({"valign": "top", "text_wrap": True})
        self._taken = set(_OWN_SHEETS)

    def add_summary(self, pairs: Iterable[tuple[str, str]]) -> None:
        sheet = self._book.add_worksheet("Summary")
        sheet.set_column(0, 0, 24, self._name)
        sheet.set_column(1, 1, 110, self._prose)
        _write(sheet, 0, (pair for pair in pairs if pair[1]))

    def add_table(self, table: Table, *, titled: bool = False) -> None:
        """Adds a table as a sheet. `titled` repeats its title, as a sheet's name is short."""
        sheet = self._book.add_worksheet(self._free_name(table.title) if titled else table.title)
        for index, heading in enumerate(table.columns):
            cells = (row[index] for row in table.rows[:200] if index < len(row))
            longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
            sheet.set_column(index, index, min(max(longest, len(heading), 10) + 2, _WIDEST_COLUMN))
        top = _write(sheet, 0, [[table.title], [table.caption]]) if titled else 0
        self._head(sheet, top, table.columns)
        _write(sheet, top + 1, table.rows)

    def add_headings(self, name: str, columns: Sequence[str], rows: int) -> dict[int, int]:
        """Adds enough empty sheets for the rows, and gives each one's number and share."""
        counts = {}
        for before in range(0, rows, SHEET_ROWS - 1):
            sheet = self._book.add_worksheet(self._free_name(name) if before else name)
            sheet.set_column(0, len(columns) - 1, 16)
            self._head(sheet, 0, columns)
            counts[len(self._book.worksheets())] = min(rows - before, SHEET_ROWS - 1)
        return counts

    def close(self) -> Path:
        try:
            self._book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        return self._path

    def _head(self, sheet: Worksheet, row: int, columns: Sequence[str]) -> None:
        for index, heading in enumerate(columns):
            sheet.write_string(row, index, _text(heading), self._heading)
        sheet.freeze_panes(row + 1, 0)

    def _free_name(self, title: str) -> str:
        stem = _NOT_IN_NAMES.sub(" ", printable(title)).strip() or "Table"
        tails = chain([""], (f" {number}" for number in count(2)))
        names = (stem[: _NAME_LENGTH - len(tail)].rstrip() + tail for tail in tails)
        name = next(name for name in names if name.lower() not in self._taken)
        self._taken.add(name.lower())
        return name


def _write(sheet: Worksheet, top: int, rows: Iterable[Sequence[Cell]]) -> int:
    """Writes rows from row `top` down, and gives the first row that is still free."""
    for cells in rows:
        for index, cell in enumerate(cells):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(top, index, _text(cell))
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(top, index, cell)
        top += 1
    return top


def _text(cell: str) -> str:
    # XlsxWriter copies a string of the form <r>…</r> into the sheet as XML.
    text = printable(cell)
    return f"{text} " if text.endswith("</r>") else text

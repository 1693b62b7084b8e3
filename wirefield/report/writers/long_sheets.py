"""Rows by the million, put into a finished workbook as XML.

XlsxWriter takes half a minute for a million rows, cell by cell.
"""

import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from string import ascii_uppercase
from xml.sax.saxutils import escape

from wirefield.core.results import Cell
from wirefield.report.wording import printable

_ROWS_AT_ONCE = 10_000
_END_OF_ROWS = "</sheetData>"


def copy_with_rows(
    source: Path, target: Path, counts: Mapping[int, int], rows: Iterator[Sequence[Cell]]
) -> None:
    """Copies a workbook, adding rows to its long sheets.

    `counts` says how many of `rows` go below the heading of each sheet, numbered from 1.
    """
    parts = {f"xl/worksheets/sheet{number}.xml": count for number, count in counts.items()}
    with (
        zipfile.ZipFile(source) as book,
        zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        for name in book.namelist():
            if name not in parts:
                copy.writestr(name, book.read(name))
                continue
            with copy.open(name, "w") as part:
                for piece in _filled(book.read(name).decode(), parts[name], rows):
                    part.write(piece.encode())


def _filled(sheet: str, count: int, rows: Iterator[Sequence[Cell]]) -> Iterator[str]:
    head, end, tail = sheet.partition(_END_OF_ROWS)
    yield re.sub(r'(<dimension ref="A1:[A-Z])1"', rf'\g<1>{count + 1}"', head)
    lines = (_row(str(number), cells) for number, cells in enumerate(islice(rows, count), 2))
    while batch := "".join(islice(lines, _ROWS_AT_ONCE)):
        yield batch
    yield end + tail


def _row(number: str, cells: Sequence[Cell]) -> str:
    written = [
        f'<c r="{column}{number}" t="inlineStr">{_text(cell)}</c>'
        if isinstance(cell, str)
        else f'<c r="{column}{number}"><v>{cell}</v></c>'
        for column, cell in zip(ascii_uppercase, cells, strict=False)
        if cell is not None
    ]
    return f'<row r="{number}">{"".join(written)}</row>'


@lru_cache(maxsize=16)
def _text(cell: str) -> str:
    return f"<is><t>{escape(printable(cell))}</t></is>"

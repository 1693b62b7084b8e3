"""A file as pages of text: one for a text file, and one for each worksheet of a workbook."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path

from wirefield.core.errors import InputError
from wirefield.core.text import decode
from wirefield.core.trace import MOST_POINTS
from wirefield.formats.prefixes import without_prefix

MOST_BYTES = 200_000_000
_MOST_HEADER_LINES = 10_000

_NOT_TABLES = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as .xlsx or CSV",
    b"%PDF": "a PDF: copy its table into a CSV or .xlsx file",
    b"\x89HDF": "an HDF5 dataset, not a table: try 'wirefield show'",
    b"\x1f\x8b": "compressed: unpack it first",
    b"BZh": "compressed: unpack it first",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_FULL_WIDTH = re.compile(r"[\uff08\uff09\uff0b\uff0d-\uff19]+")
"""The digits, signs and brackets of East Asian keyboards."""
_LOOKALIKES = {"−": "-", "–": "-", "‐": "-", "‑": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}


def read_pages(path: Path) -> dict[str, str]:
    """The text of each page by its title, which is empty for a text file."""
    return pages_of(_read_limited(path))


def pages_of(data: bytes) -> dict[str, str]:
    for mark, what in _NOT_TABLES.items():
        if data.startswith(mark):
            raise InputError(f"the file is {what}")
    is_workbook = data.startswith(b"PK\x03\x04")
    pages = _worksheets(data) if is_workbook else {"": without_prefix(decode(data))}
    return {title: _cleaned(text) for title, text in pages.items()}


def check_points(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(
            f"the file has more than the limit of {MOST_POINTS / 1e6:g} million points: "
            "split it, or export fewer"
        )


def _check_bytes(count: int, subject: str = "the file") -> None:
    if count > MOST_BYTES:
        raise InputError(
            f"{subject} is larger than the limit of {MOST_BYTES / 1e6:g} MB: "
            "split it, or export fewer points"
        )


def _read_limited(path: Path) -> bytes:
    try:
        _check_bytes(size := path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read(size or MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror or error})") from error
    _check_bytes(len(data))
    return data


def _cleaned(text: str) -> str:
    check_points(text.count("\n") - text.count("\n\n") - _MOST_HEADER_LINES)
    # Some analysers end each field with a NUL, and DOS ended a file with Ctrl-Z.
    text = re.sub(r"\x00(?=[,;\t\n\"]|\Z)", "", text).rstrip("\x1a")
    sample = text[:4096]
    if len(_CONTROL.findall(sample)) > len(sample) / 20:
        raise InputError("the file is not text: export it as CSV or ASCII")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    if not text.isascii():
        text = _FULL_WIDTH.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)
    return text


def _worksheets(data: bytes) -> dict[str, str]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_bytes(sum(part.file_size for part in archive.infolist()), "unpacked, the file")
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = {}
            for sheet in workbook.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()
                    pages[sheet.title] = _tabulated(sheet.iter_rows(values_only=True))
            return pages
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever its ZIP and XML parsers raise.
        raise InputError(
            "the file is not a readable .xlsx workbook: save it again, or as CSV"
        ) from error


def _tabulated(rows: Iterable[tuple[object, ...]]) -> str:
    lines: list[list[str]] = []
    size = width = 0
    for row in rows:
        cells = [_cell_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        lines.append(cells)
        width = max(width, len(cells))
        size += len(row) + sum(map(len, cells))
        check_points(len(lines) - _MOST_HEADER_LINES)
        _check_bytes(max(size, width * len(lines)), "unpacked, the file")
    return "\n".join("\t".join(cells) + "\t" * (width - len(cells)) for cells in lines)


def _cell_text(cell: object) -> str:
    text = "" if cell is None else " ".join(str(cell).replace(";", " ").split())
    # With an exponent, the number 1.234 cannot be taken for a grouped 1234.
    return f"{text}e0" if isinstance(cell, float) and re.search(r"\.\d{3}$", text) else text

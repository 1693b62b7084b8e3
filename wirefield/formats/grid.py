"""The numbers in a block's rows, whatever their delimiter, decimal mark and grouping."""

import io
import math
import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from wirefield.core.quantities import HERTZ
from wirefield.core.units import Array
from wirefield.formats.blocks import COMMENT, NO_VALUE, Block, Line, is_row, split_cells
from wirefield.formats.options import doubt, quoted
from wirefield.formats.source import check_points
from wirefield.formats.spelling import frequency_unit, value_unit

_NUMBER_AND_UNIT = re.compile(r"'?([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) *(.*)")
_NO_VALUE = re.compile(NO_VALUE, re.IGNORECASE)
_GROUP = r"\d{3}(?![\deE])"
_SPACE_IN_NUMBER = re.compile(rf"[ '’](?<=\d.)(?={_GROUP})")
_UNCLEAR = re.compile(rf"(?<![\d.,])[1-9]\d{{0,2}}[.,]{_GROUP}(?![.,])")
_PREFIXES = {"k": "kHz", "K": "kHz", "M": "MHz", "G": "GHz"}
_MOST_CELLS_IN_A_ROW = 2000


@dataclass(frozen=True)
class Grid:
    columns: dict[int, Array]
    """The columns that hold numbers, by their place in the row. No value is NaN."""
    units: dict[int, str] = field(default_factory=dict)
    """The units that the rows themselves give."""
    notes: tuple[str, ...] = ()


def read_grid(block: Block, decimal: str | None, frequency_at: int = 0) -> Grid:
    block.check_ends()
    body, delimiter = block.body, block.delimiter
    if any(mark in body for mark in "#!%*/"):
        body = re.sub(rf'(?m)^[ \t"]*{COMMENT}.*| (?=[#!/]){COMMENT}.*', "", body)
    if delimiter == "," and '"' in body:
        body, delimiter = _requoted(body), "\t"
    body = body.replace('"', " ")
    notes: tuple[str, ...] = ()
    if delimiter != ",":
        body, notes = _with_decimal_points(block, body, decimal, frequency_at)
    grid = (
        _read_regular(body, delimiter)
        or _read_regular(_with_gaps_filled(body, delimiter), delimiter)
        or _read_suffixed(body, delimiter)
        or _read_cell_by_cell(block, body, delimiter)
    )
    return replace(grid, notes=notes)


def _requoted(body: str) -> str:
    """Comma-separated rows as tab-separated ones, since a quoted number may hold a comma."""
    pieces = body.replace('","', "\t").split('"')
    pieces[::2] = '"'.join(pieces[::2]).replace(",", "\t").split('"')
    return "".join(pieces)


def _is_decimal_mark(mark: str, body: str, frequency_at: int) -> bool:
    """Whether some number shows that `mark` is the decimal mark."""
    own, other = (r"\.", ",") if mark == "." else (",", r"\.")
    proofs = [
        # 12,5 or 1234,567 or 0,125 or 1.000,125
        rf"{own}(?:(?<=\d.)(?=\d)(?!{_GROUP})|(?<=\d{{4}}.)\d|(?<=\b0.)\d|(?<={other}\d{{3}}.)\d)"
        rf"(?!\d*+{own})",
        # 1.000.000
        rf"{other}(?<=\d.)\d{{3}}{other}\d{{3}}",
    ]
    if frequency_at == 0 and mark in body:
        # The second cell of a row: no value in decibels runs to thousands.
        proofs.append(rf"(?m)^ *+[\d.,]++[;\t| ]++[-+]?\d{{1,3}}{own}\d")
    return any(re.search(proof, body) for proof in proofs)


def _with_decimal_points(
    block: Block, body: str, decimal: str | None, frequency_at: int
) -> tuple[str, tuple[str, ...]]:
    notes = []
    if decimal is None:
        # Semicolons suggest a language in which 1.000 is a thousand.
        if "," not in body and block.delimiter != ";":
            return body, ()
        point, comma = (_is_decimal_mark(mark, body, frequency_at) for mark in ".,")
        if point == comma and (unclear := _UNCLEAR.search(body)):
            number = block.start + body.count("\n", 0, unclear.start())
            digits = re.split("[.,]", unclear[0])
            raise doubt(
                f"line {number}: {unclear[0]} could be {''.join(digits)} or {'.'.join(digits)}, "
                "depending on the decimal mark",
                "decimal",
            )
        if point == comma:
            return body.replace(",", "."), ()
        decimal = "comma" if comma else "point"
    grouping = "." if decimal == "comma" else ","
    # Only after one to three digits, and not after a lone zero.
    pattern = rf"[{grouping}](?<=\d.)(?<!\d{{4}}.)(?<![^\d.,]0.)(?<!^0.)(?={_GROUP})"
    body, groups = re.subn(pattern, "", body)
    if groups:
        notes.append(f"The decimal mark is a {decimal}, so 1{grouping}000 is a thousand.")
    return body.replace(",", ".") if decimal == "comma" else body, tuple(notes)


def _with_gaps_filled(body: str, delimiter: str) -> str:
    if delimiter == " ":
        return body
    body = re.sub(rf"\n[ {delimiter}]++(?=\n|\Z)", "\n", body)
    gap = rf"[{delimiter}] *+(?!-?\d)(?i:{NO_VALUE})? *+(?=[{delimiter}\n]|\Z)"
    return re.sub(gap, f"{delimiter}nan", body)


def _read_regular(body: str, delimiter: str) -> Grid | None:
    """The fast way, for rows of equal length that hold only numbers and unchanging units."""
    first = body.partition("\n")[0]
    cells = first.split(None if delimiter == " " else delimiter)
    labels = {at: cell for at, cell in enumerate(cells) if not re.search(r"\d|^nan$", cell)}
    if len(cells) > _MOST_CELLS_IN_A_ROW or (labels and delimiter == " "):
        return None
    numeric = [at for at in range(len(cells)) if at not in labels]
    check_points((body.count("\n") - body.count("\n\n")) * len(numeric) // 2)
    # A label one character longer than the first row's shows as different, not cut to fit.
    types = [f"S{len(labels[at]) + 1}" if at in labels else "f8" for at in range(len(cells))]
    try:
        rows = np.loadtxt(
            io.BytesIO(body.encode()),
            dtype=[(str(at), each) for at, each in enumerate(types)],
            delimiter=None if delimiter == " " else delimiter,
            comments=None,
            ndmin=1,
            encoding="utf-8",
        )
        constant = all((rows[str(at)] == rows[str(at)][0]).all() for at in labels)
    except ValueError:
        return None
    columns = {at: rows[str(at)] for at in numeric if not np.isnan(rows[str(at)]).all()}
    if not constant or any(np.isposinf(column).any() for column in columns.values()):
        return None
    units = {at - 1: unit_of(cell.strip()) for at, cell in labels.items() if at - 1 in columns}
    return Grid(columns, {at: unit for at, unit in units.items() if unit})


def _read_suffixed(body: str, delimiter: str) -> Grid | None:
    """The fast way for cells such as "150 kHz", where every row has the first row's units."""
    cells = body.partition("\n")[0].split(delimiter)
    matches = [_NUMBER_AND_UNIT.fullmatch(cell.strip()) for cell in cells[:_MOST_CELLS_IN_A_ROW]]
    suffixes = [match[2] for match in matches if match]
    units = {at: unit for at, suffix in enumerate(suffixes) if (unit := unit_of(suffix))}
    if not units or len(suffixes) < len(cells) or len(units) < sum(map(bool, suffixes)):
        return None
    row = re.escape(delimiter).join(rf"[-+.\deE ]++{re.escape(each)} *+" for each in suffixes)
    if re.search(rf"\n(?!(?:{row})?(?:\n|\Z))", body):
        return None
    for suffix in sorted(set(suffixes) - {""}, key=len, reverse=True):
        body = body.replace(suffix, "")
    grid = _read_regular(body, delimiter)
    return grid and replace(grid, units=units)


@lru_cache(maxsize=256)
def unit_of(text: str) -> str | None:
    """The unit of frequency or of value that is all of `text`."""
    return frequency_unit(_PREFIXES.get(text, text)) or value_unit(text)


def number_in(cell: str) -> float | None:
    """Roughly the number in a cell, if it holds one: enough to tell the shape of a table."""
    bare = _SPACE_IN_NUMBER.sub("", cell.strip())
    bare = re.sub(r"[.,](?=\d{3}[.,])", "", bare).replace(",", ".")
    match = _NUMBER_AND_UNIT.fullmatch(bare)
    if not match or (match[2] and not unit_of(match[2])):
        return None
    return float(match[1]) * HERTZ.get(unit_of(match[2]) or "", 1.0)


class _Cells:
    """One column, as its rows are read."""

    def __init__(self, rows_before: int, shorter_row: int | None) -> None:
        self.numbers = array("d", [math.nan]) * rows_before
        self.count = 0
        self.units: dict[str, int] = {}
        self.first_text: tuple[int, str] | None = None
        self.first_absence = shorter_row

    def set_unit(self, unit: str) -> bool:
        """Gives the latest number its unit, unless `unit` is none."""
        known = unit_of(unit)
        if known in HERTZ:
            self.numbers[-1] = round(self.numbers[-1] * HERTZ[known], 4)
            known = "Hz"
        if known:
            self.units[known] = self.units.get(known, 0) + 1
        return bool(known)

    def add(self, cell: str, line: int, left: "_Cells | None") -> None:
        match = _NUMBER_AND_UNIT.fullmatch(cell)
        self.numbers.append(float(match[1]) if match else math.nan)
        if match and math.isfinite(self.numbers[-1]) and (not match[2] or self.set_unit(match[2])):
            self.count += 1
        elif cell and not _NO_VALUE.fullmatch(cell):
            self.numbers[-1] = math.nan
            if not (left and not math.isnan(left.numbers[-1]) and left.set_unit(cell)):
                self.first_text = self.first_text or (line, cell)

    def check(self, line_at: Callable[[int], Line], first_line: int) -> None:
        if self.first_text:
            number, cell = self.first_text
            raise line_at(number).unreadable(f"has {quoted(cell)} where a number should be")
        if self.first_absence is not None:
            raise line_at(self.first_absence).unreadable(
                "has another number of cells than the rows around it"
            )
        if len(self.units) > 1 or 0 < self.units.get("Hz", 0) < self.count:
            raise line_at(first_line).unreadable("starts a column whose rows differ in unit")


def _read_cell_by_cell(block: Block, body: str, delimiter: str) -> Grid:
    def line_at(number: int) -> Line:
        return next((line for line in block.rows() if line.number == number), Line(number, ""))

    if delimiter == "," and re.match(r"\d+, *[-+.\deE]+ +[-+.\d]", body):
        # The tinySA puts a comma after the frequency, and only spaces between its traces.
        body, delimiter = body.replace(",", " "), " "
    if delimiter != " ":
        body = _SPACE_IN_NUMBER.sub("", body)
    columns: list[_Cells] = []
    rows = 0
    for number, text in enumerate(body.split("\n"), block.start):
        if not is_row(text):
            continue
        cells = split_cells(text, delimiter)
        if len(cells) > _MOST_CELLS_IN_A_ROW:
            raise line_at(number).unreadable("is too long for a row of a table")
        while len(columns) < len(cells):
            columns.append(_Cells(rows, number if rows else None))
        left = None
        for column, cell in zip(columns, cells, strict=False):
            column.add(cell, number, left)
            left = column
        for column in columns[len(cells) :]:
            column.numbers.append(math.nan)
            column.first_absence = column.first_absence or number
        rows += 1
        check_points(rows * len(columns) // 6)
    numeric = {at: column for at, column in enumerate(columns) if column.count}
    for column in numeric.values():
        column.check(line_at, block.start)
    return Grid(
        {at: np.array(column.numbers) for at, column in numeric.items()},
        {at: next(iter(column.units)) for at, column in numeric.items() if column.units},
    )

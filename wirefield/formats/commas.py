"""Rows in which the comma is both the separator and the decimal mark: 2,000,-80,5."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from wirefield.formats.blocks import Block, is_row
from wirefield.formats.options import ReadOptions, doubt, quoted

_WHOLE = re.compile(r"[-+]?\d+(?:[eE][-+]?\d+)?")
_FRACTION = re.compile(r"\d+(?:[eE][-+]?\d+)?")
_GROUPED_FREQUENCY = re.compile(r"\s*\d{1,3},(?:\d{3},)*0\d\d,")
_ROWS_LOOKED_AT = 200
_MOST_CELLS = 16


def with_commas_settled(block: Block, headings: int, options: ReadOptions) -> Block:
    """`block` with one meaning for its commas. `headings` counts its columns, or is 0."""
    if block.delimiter != ",":
        return block
    if "." in block.body or '"' in block.body:
        if not headings:
            _refuse_grouped_frequencies(block)
        return block
    if options.decimal == "comma":
        return _rejoined(block, headings)
    if options.decimal is None:
        _refuse_possible_fractions(block, headings, options)
    return block


def _cells(text: str) -> list[str]:
    return [cell.strip() for cell in text.rstrip(", ").split(",")]


def _refuse_grouped_frequencies(block: Block) -> None:
    for row in islice(block.rows(), _ROWS_LOOKED_AT):
        if _GROUPED_FREQUENCY.match(row.text):
            raise row.unreadable("has a comma inside its frequency, which splits it")


def _refuse_possible_fractions(block: Block, headings: int, options: ReadOptions) -> None:
    """Asks where whole numbers in columns could as well be fewer numbers with fractions."""
    rows = list(islice(block.rows(), _ROWS_LOOKED_AT))
    cells = [_cells(row.text) for row in rows]
    widest = max(range(len(rows)), key=lambda at: len(cells[at]))
    width = len(cells[widest])
    count = headings or max(2, (width + 1) // 2)
    if width <= count or not all(next(_readings(row, count), None) for row in cells):
        return
    if headings:
        if all(len(list(_readings(row, count))) == 1 for row in cells):
            raise doubt(
                f"line {rows[widest].number}, {quoted(rows[widest].text)}, has more numbers than "
                f"the {headings} headings above it, unless the comma is also the decimal mark",
                "decimal",
                "comma",
            )
        return
    # Who names a column has seen columns, unless the digits show otherwise.
    padded = any(re.match(r"0\d", cell) for row in cells for cell in row[1:])
    if padded or width % 2 == 0 or options.column is None:
        raise doubt(
            f"line {rows[widest].number}, {quoted(rows[widest].text)}, could hold {width} whole "
            f"numbers, or {count} with a decimal comma",
            "decimal",
        )


def _rejoined(block: Block, headings: int) -> Block:
    """The rows with semicolons between their numbers, if each can be read in only one way."""
    rows = {row.number: _cells(row.text) for row in block.rows()}
    width = max(map(len, rows.values()))
    count = headings or max(2, (width + 1) // 2)
    ways = {number: list(islice(_readings(row, count), 2)) for number, row in rows.items()}
    if not all(ways.values()):
        return block
    for row in block.rows():
        if len(ways[row.number]) > 1:
            one, other = (" and ".join(way) for way in ways[row.number])
            raise row.unreadable(
                f"could be {one}, or {other} (semicolons between the columns would show which)"
            )
    lines = (
        ";".join(ways[number][0]) if is_row(text) else text
        for number, text in enumerate(block.body.split("\n"), block.start)
    )
    return replace(block, body="\n".join(lines))


def _readings(cells: Sequence[str], count: int) -> Iterator[list[str]]:
    """Each way to make `count` numbers of the cells, by joining a fraction to the cell before."""
    if not count <= len(cells) <= min(2 * count, _MOST_CELLS):
        return
    if not cells:
        yield []
    elif _WHOLE.fullmatch(cells[0]) and not re.match(r"0\d", cells[0]):
        yield from ([cells[0], *rest] for rest in _readings(cells[1:], count - 1))
        if len(cells) > 1 and _FRACTION.fullmatch(cells[1]) and "e" not in cells[0].lower():
            joined = f"{cells[0]},{cells[1]}"
            yield from ([joined, *rest] for rest in _readings(cells[2:], count - 1))

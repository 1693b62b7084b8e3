"""Tables in other shapes, written again as rows that start with their numbers."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import pairwise, takewhile

from wirefield.formats.blocks import (
    NO_VALUE,
    Block,
    delimiter_of,
    find_blocks,
    is_row,
    split_cells,
    starts_with_numbers,
)
from wirefield.formats.grid import number_in, unit_of
from wirefield.formats.headings import find_headings, is_frequency, is_header

_LINES_LOOKED_AT, _CHARACTERS_LOOKED_AT = 300, 1_000_000
_MOST_UNIT_ROWS = 2
_TOTAL = re.compile(r"(?i)(total|sum|summe):?")


def reshaped_blocks(text: str, notes: list[str]) -> list[Block]:
    """The blocks of `text`, be it a table on one line, one on its side, or one with text cells."""
    blocks = find_blocks(text)
    head = text[:_CHARACTERS_LOOKED_AT].split("\n", _LINES_LOOKED_AT)[:_LINES_LOOKED_AT]
    whole = len(text) <= _CHARACTERS_LOOKED_AT
    if whole and not blocks and (reshaped := _transposed(head)):
        notes.append("The table lies on its side: each line is read as a column.")
        return find_blocks(reshaped)
    if reshaped := _with_text_last(text, head, blocks):
        return find_blocks(reshaped)
    if len(blocks) == 1 and (rows := _pairs(blocks[0])):
        notes.append("The table is on one line: it is read as pairs of frequency and value.")
        return [Block(blocks[0].above, rows, blocks[0].start, blocks[0].below)]
    return blocks


def _ascend(cells: Sequence[str]) -> bool:
    numbers = [number for cell in cells if (number := number_in(cell)) is not None]
    return len(numbers) == len(cells) and all(low < high for low, high in pairwise(numbers))


def _pairs(block: Block) -> str | None:
    """A single row of frequency, value, frequency, value and so on, as a row for each pair."""
    rows = block.rows()
    row = next(rows)
    if next(rows, None) or len(find_headings(block)[0]) > 2:
        return None
    cells = split_cells(row.text.strip(f" {block.delimiter}"), block.delimiter)
    if "." in row.text and all(cell.rstrip(",").count(",") == 1 for cell in cells):
        cells = [half for cell in cells for half in cell.split(",")[:2]]
    # Four whole numbers may be two with decimal commas.
    least = 4 if "." in row.text or block.delimiter != "," else 6
    if len(cells) < least or len(cells) % 2 or not _ascend(cells[::2]):
        return None
    return "\n".join(f"{pair[0]}\t{pair[1]}" for pair in zip(cells[::2], cells[1::2], strict=True))


def _transposed(lines: Sequence[str]) -> str | None:
    """A line of frequencies over lines of values, each led by its heading, as columns."""
    for at, line in enumerate(lines):
        delimiter = delimiter_of(line)
        heading, *frequencies = split_cells(line.rstrip(delimiter), delimiter) or [""]
        if len(frequencies) > 1 and is_frequency(heading) and _ascend(frequencies):
            rows = [split_cells(text, delimiter) for text in lines[at:] if is_row(text)]
            table = list(takewhile(lambda row: any(map(_is_number, row[1:])), rows))
            width = len(frequencies) + 1
            if len(table) > 1 and all(len(row) >= width and not any(row[width:]) for row in table):
                columns = zip(*(row[:width] for row in table), strict=True)
                return "\n".join([*lines[:at], *map("\t".join, columns)])
    return None


def _is_number(cell: str) -> bool:
    return number_in(cell) is not None


def _is_text(cell: str) -> bool:
    return bool(cell) and not (
        _is_number(cell) or unit_of(cell) or re.fullmatch(NO_VALUE, cell, re.IGNORECASE)
    )


def _with_text_last(text: str, head: Sequence[str], blocks: Sequence[Block]) -> str | None:
    """`text` with its columns of text moved to the right, if they hide its rows' numbers."""
    # A single line of numbers may be a title.
    tables = [block for block in blocks if "\n" in block.body[:10_000].strip()]
    first_block = tables[0].start - 1 if tables else None
    for at, line in enumerate(head[:first_block]):
        delimiter = delimiter_of(line)
        cells = split_cells(line, delimiter)
        if len(cells) < 3 or not is_header(cells):
            continue
        axis = next(place for place, cell in enumerate(cells) if is_frequency(cell))
        run = _rows_below(head, at, delimiter, axis)
        if run and (first_block is None or first_block <= max(run)):
            rows = [head[number] for number in run]
            return _moved(text, at, rows, delimiter, axis, len(cells))
    rows = [line for line in head if is_row(line)]
    if blocks or len(rows) < 2:
        return None
    # With no headings, every line must be a row.
    delimiter = delimiter_of(rows[0])
    cells = split_cells(rows[0], delimiter)
    axis = next((place for place, cell in enumerate(cells) if _is_number(cell)), 0)
    if len(_rows_below(rows, -1, delimiter, axis)) < len(rows) or delimiter == " ":
        return None
    return _moved(text, 0, rows, delimiter, axis, len(cells))


def _rows_below(lines: Sequence[str], header: int, delimiter: str, axis: int) -> list[int]:
    """The indexes of the lines below a header that each hold a frequency and a value."""
    found: list[int] = []
    skipped = 0
    for number in range(header + 1, len(lines)):
        if not is_row(lines[number]):
            continue
        cells = split_cells(lines[number], delimiter)
        if len(cells) > axis and _is_number(cells[axis]) and sum(map(_is_number, cells)) > 1:
            found.append(number)
        elif found or (skipped := skipped + 1) > _MOST_UNIT_ROWS:
            break
    return found


def _moved(
    text: str, first: int, rows: Sequence[str], delimiter: str, axis: int, width: int
) -> str | None:
    """Moves the text columns that `rows` show, in each line of the table from `first` on."""
    table = [split_cells(row, delimiter) for row in rows]
    columns = [[row[place] for row in table if place < len(row)] for place in range(width)]
    textual = [
        place
        for place, cells in enumerate(columns)
        if any(map(_is_text, cells)) and (place < axis or not any(map(_is_number, cells)))
    ]
    if not textual or all(map(starts_with_numbers, rows)):
        return None
    if delimiter == " " and any(len(row) != width for row in table):
        return None
    lines = text.split("\n")
    moved = io.StringIO()
    writer = csv.writer(moved, delimiter=delimiter.replace(" ", "\t"), lineterminator="\n")
    for line in lines[first:]:
        cells = split_cells(line, delimiter)
        if len(cells) <= max(axis, 1) or not is_row(line) or _TOTAL.fullmatch(cells[0]):
            moved.write(f"{line}\n")
            continue
        cells += [""] * (width - len(cells))
        numbers = [cell for place, cell in enumerate(cells[:width]) if place not in textual]
        # The empty column keeps a label such as "M" from being read as the last number's unit.
        labels = [cells[place] for place in textual]
        writer.writerow([*numbers, "", *labels, *filter(None, cells[width:])])
    return "\n".join([*lines[:first], moved.getvalue()])

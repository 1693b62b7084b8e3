"""A method's table as a block of the report, without what only repeats itself.

The spreadsheet has every table whole.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from wirefield.core.errors import InputError
from wirefield.core.quantities import parse_frequency
from wirefield.core.results import Cell, Table
from wirefield.report.blocks import Block, Grid, Paragraph, Row
from wirefield.report.wording import column_texts

_MOST_ROWS = 300
_FEW_FINALS, _MOST_FINALS = 8, 20
"""So few are all printed; of more, at most half a page."""
_NEIGHBOURS = 0.02
"""Of the frequency: in a long list, the worst of finals that are so near stands for the others."""
_LEAST_ROWS_TO_FOLD = 3
_WHOLE = "; the spreadsheet (.xlsx) has all."

Cells = tuple[Cell, ...]


def table_block(table: Table) -> Block:
    rows, remark = _shortened(table)
    caption = f"{table.caption} {remark}".strip()
    if not rows or not table.columns:
        return Paragraph(f"{table.title}: no entries. {caption}".strip())
    columns = [
        [row[index] if index < len(row) else None for row in rows]
        for index in range(len(table.columns))
    ]
    numeric = [any(not isinstance(cell, str | None) for cell in cells) for cells in columns]
    texts = [column_texts(*column) for column in zip(table.columns, columns, strict=True)]
    headings = [
        "\n".join(heading.rsplit(", ", 1)) if is_number else heading
        for heading, is_number in zip(table.columns, numeric, strict=True)
    ]
    grid = Grid(
        headings, [Row(cells) for cells in zip(*texts, strict=True)], numeric, table.title, caption
    )
    return folded(grid, ("Where", "Band", "Detector"))


def folded(grid: Grid, names: Sequence[str]) -> Grid:
    """Says once, in the caption, what every cell of those columns begins with.

    A column that is then empty is left out, like any other empty one.
    """
    rows, said = [list(row.cells) for row in grid.rows], []
    for index, name in enumerate(grid.columns):
        if name not in names or len(rows) < _LEAST_ROWS_TO_FOLD:
            continue
        phrases = [cells[index].split(", ") for cells in rows]
        alike = takewhile(lambda column: len(set(column)) == 1, zip(*phrases, strict=False))
        shared = [column[0] for column in alike]
        # "axes X, Y" is no useful beginning of "axes X, Y, Z", but a place is one of a place.
        if any(shared) and (name == "Where" or all(own == shared for own in phrases)):
            said.append(f"{name}: {', '.join(shared)}.")
            for cells, own in zip(rows, phrases, strict=True):
                cells[index] = ", ".join(own[len(shared) :])
    return Grid.of(
        grid.columns,
        (replace(row, cells=cells) for row, cells in zip(grid.rows, rows, strict=True)),
        numeric=[name for name, flush in zip(grid.columns, grid.numeric, strict=True) if flush],
        title=grid.title,
        caption=" ".join([*said, grid.caption]).strip(),
    )


def _shortened(table: Table) -> tuple[Sequence[Cells], str]:
    """Gives the rows to print, and a sentence on those that are left out."""
    rows = table.rows
    if len(rows) > _FEW_FINALS and (kept := _distinct_finals(table)) and len(kept) < len(rows):
        return kept, (
            f"These are {len(kept)} of {len(rows)}, with the worst margins and without their close "
            f"neighbours{_WHOLE}"
        )
    if len(rows) > _MOST_ROWS:
        return rows[:_MOST_ROWS], f"These are the first {_MOST_ROWS} rows of {len(rows)}{_WHOLE}"
    return rows, ""


def _distinct_finals(table: Table) -> list[Cells]:
    """Thins a list of frequencies with margins, keeping its order. Any other table gives none."""
    margins = [at for at, name in enumerate(table.columns) if name.lower().endswith("margin, db")]
    if not margins or "Frequency" not in table.columns:
        return []
    column = table.columns.index("Frequency")
    try:
        hertz = [parse_frequency(str(row[column]).partition(" and ")[0]) for row in table.rows]
        worst_db = [min(_number(row[at]) for at in margins) for row in table.rows]
    except (InputError, IndexError):
        return []
    # Rows stand for each other only if all their words agree: place, detector and outcome.
    words = [
        [cell for at, cell in enumerate(row) if isinstance(cell, str) and at != column]
        for row in table.rows
    ]
    kept: list[int] = []
    for index in sorted(range(len(hertz)), key=worst_db.__getitem__):
        near = (
            other for other in kept if abs(hertz[other] - hertz[index]) < _NEIGHBOURS * hertz[index]
        )
        if len(kept) < _MOST_FINALS and all(words[other] != words[index] for other in near):
            kept.append(index)
    return [table.rows[index] for index in sorted(kept)]


def _number(cell: Cell) -> float:
    return cell if isinstance(cell, int | float) and not math.isnan(cell) else math.inf

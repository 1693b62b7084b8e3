"""A method's table as a block of the report."""

from collections.abc import Sequence

from wirefield.core.results import Cell, Table
from wirefield.report.blocks import Block, Grid, Paragraph, Row
from wirefield.report.wording import column_texts

_MOST_ROWS = 300
_MOST_FINALS = 24
"""Half a page. The spreadsheet has the rest."""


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
    return Grid(
        [
            "\n".join(heading.rsplit(", ", 1)) if is_number else heading
            for heading, is_number in zip(table.columns, numeric, strict=True)
        ],
        [Row(cells) for cells in zip(*texts, strict=True)],
        numeric,
        table.title,
        caption,
    )


def _shortened(table: Table) -> tuple[Sequence[tuple[Cell, ...]], str]:
    """Gives the rows to print, and a sentence on those that are left out.

    Of a long list of final readings, those with the smallest margins are kept, in their order.
    """
    rows, rest = table.rows, "; the spreadsheet (.xlsx) has all."
    if len(rows) > _MOST_FINALS and {"Frequency", "Margin, dB"} <= set(table.columns):
        column = table.columns.index("Margin, dB")

        def margin_db(index: int) -> float:
            cell = rows[index][column] if column < len(rows[index]) else None
            return cell if isinstance(cell, int | float) else float("inf")

        kept = sorted(sorted(range(len(rows)), key=margin_db)[:_MOST_FINALS])
        remark = f"These are the {len(kept)} of {len(rows)} with the worst margins{rest}"
        return [rows[index] for index in kept], remark
    if len(rows) > _MOST_ROWS:
        return rows[:_MOST_ROWS], f"These are the first {_MOST_ROWS} rows of {len(rows)}{rest}"
    return rows, ""

"""Tables that explain themselves, if at all, by a title and headings."""

import re
from dataclasses import replace

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.readings import Settings
from wirefield.formats.blocks import Block, Line
from wirefield.formats.grid import Grid, read_grid
from wirefield.formats.headings import find_headings, is_frequency
from wirefield.formats.kinds import kind_named_in
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.sheet import Draft, RawColumn, Sense
from wirefield.formats.spelling import (
    HERTZ,
    LINEAR,
    TableUnit,
    detector_in,
    frequency_unit,
    frequency_unit_in,
    value_unit_in,
)

_FREQUENCY_UNIT_IN_TITLE = re.compile(
    r"(?:freq\w*+|\bx|\bunits?)[ _-]*+(?:units?|are|is)?[\s,;:=(\[/\"]*+(?:in +)?([kmg]?hz)\b", re.I
)
_MOST_TITLE_LINES = 200


def read(blocks: list[Block], options: ReadOptions) -> Draft:
    draft = Draft([])
    tables: list[tuple[str, list[RawColumn]]] = []
    title: list[Line] = []
    headings: list[str] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        own, header_lines = find_headings(block)
        headed = any(map(is_frequency, own))
        text = block.above[: len(block.above) - header_lines] if headed else block.above
        if not tables and not headed and following and _opens_table(block, following):
            title += block.above
            continue
        if not tables:
            title += text
        if headed or not tables:
            headings = own
        columns = _columns(block, headings, options, draft.notes)
        if tables and not headed and not _restarts(tables[-1][1], columns):
            raise block.above[0].unreadable()
        if columns:
            tables.append((text[-1].text.strip(' \t,;"[]#') if text else "", columns))
    draft.columns = _with_title_units(_joined(tables), title[-_MOST_TITLE_LINES:], draft.notes)
    draft.kind = kind_named_in(" ".join(headings)) or kind_named_in(_words(title))
    if footer := [line for line in blocks[-1].below if line.text.strip(" ,;\t").upper() != "END"]:
        draft.notes.append(
            f"The text from line {footer[0].number} on, {quoted(footer[0].text)}, is not read."
        )
    return draft


def _words(title: list[Line]) -> str:
    return "\n".join(line.text for line in title[-_MOST_TITLE_LINES:])


def _opens_table(block: Block, following: Block) -> bool:
    """Whether `block` is only a title line that starts with numbers, such as a date."""
    return len(block.body.strip().splitlines()) == 1 and any(
        map(is_frequency, find_headings(following)[0])
    )


def _restarts(before: list[RawColumn], after: list[RawColumn]) -> bool:
    return bool(after) and bool(before[0].frequency[0] == after[0].frequency[0])


def _columns(
    block: Block, headings: list[str], options: ReadOptions, notes: list[str]
) -> list[RawColumn]:
    axes = [at for at, heading in enumerate(headings) if is_frequency(heading)]
    grid = read_grid(block, options.decimal, axes[0] if axes else 0)
    notes += grid.notes
    if not grid.columns:
        raise next(block.rows()).unreadable()
    indent = min(grid.columns)
    if (
        block.delimiter == "\t"
        and headings
        and indent
        and headings[0]
        and not set(axes) & set(grid.columns)
    ):
        # The rows are indented and the header is not.
        headings = [""] * indent + headings
        axes = [at + indent for at in axes]
    if axes and axes[0] not in grid.columns:
        raise next(block.rows()).unreadable("has no frequency")
    axes = [at for at in grid.columns if at in axes or grid.units.get(at) in HERTZ]
    _check_shape(block, grid, headings, axes)
    axes = axes or [indent]
    named = dict(enumerate(headings))
    columns = []
    for at, values in grid.columns.items():
        if at in axes:
            continue
        axis = max((each for each in axes if each < at), default=axes[0])
        name = named.get(at, "")
        columns.append(
            RawColumn(
                name=name,
                frequency=grid.columns[axis],
                frequency_unit=grid.units.get(axis) or _axis_unit(named.get(axis, "")),
                values=values,
                unit=grid.units.get(at) or value_unit_in(name),
                settings=Settings(detector=detector_in(name)),
                sense=Sense.TRANSMISSION if re.search(r"(?i)s(21|12)(?!\d)", name) else None,
            )
        )
    return columns


def _axis_unit(heading: str) -> str | None:
    """An axis of time or level keeps its unit, so as to be refused."""
    time = re.search(r"(?i)\b(time|zeit|date)", heading)
    return frequency_unit_in(heading) or value_unit_in(heading) or (heading if time else None)


def _check_shape(block: Block, grid: Grid, headings: list[str], axes: list[int]) -> None:
    if len(axes) > 1 and axes[1] == axes[0] + 1:
        units = {frequency_unit_in(heading) for heading in headings[axes[0] : axes[1] + 1]}
        if len(units) < 2 and np.any(grid.columns[axes[1]] > grid.columns[axes[0]]):
            raise InputError(
                "each row is a band between two frequencies, as in a table of limits: "
                "a calibration table or trace has one frequency a row"
            )
    if len(headings) > 1 and max(grid.columns) >= len(headings) and block.delimiter in ", ":
        raise next(block.rows()).unreadable(
            f"has more numbers than the {len(headings)} headings above it "
            "(a comma or space inside a number splits it)"
        )


def _joined(tables: list[tuple[str, list[RawColumn]]]) -> list[RawColumn]:
    """A column printed in halves or over pages is one column; one that starts again is another."""
    columns: list[RawColumn] = []
    labels: list[str] = []
    latest: dict[tuple[str, str | None], int] = {}
    for label, table in tables:
        for column in table:
            key = (column.name, column.frequency_unit)
            at = latest.get(key)
            if at is not None and _continues(columns[at], column):
                columns[at] = replace(
                    columns[at],
                    frequency=np.append(columns[at].frequency, column.frequency),
                    values=np.append(columns[at].values, column.values),
                )
            else:
                latest[key] = len(columns)
                columns.append(column)
                labels.append(label)
    if len(set(labels)) < 2:
        return columns
    return [
        replace(column, name=f"{label} {column.name}".strip())
        for label, column in zip(labels, columns, strict=True)
    ]


def _continues(before: RawColumn, after: RawColumn) -> bool:
    return before.frequency is not after.frequency and bool(
        np.nanmin(after.frequency) >= np.nanmax(before.frequency)
        or np.nanmax(after.frequency) <= np.nanmin(before.frequency)
    )


def _with_title_units(
    columns: list[RawColumn], title: list[Line], notes: list[str]
) -> list[RawColumn]:
    """Units that no heading gives, where the text above names exactly one."""
    hertz = {frequency_unit(unit) for unit in _FREQUENCY_UNIT_IN_TITLE.findall(_words(title))}
    if len(hertz) == 1 and not any(column.frequency_unit for column in columns):
        columns = [replace(column, frequency_unit=next(iter(hertz))) for column in columns]
    if not any(column.unit for column in columns):
        stating = [
            line for line in title if not re.search(r"\d[\s,;\"]*(db|ohm|Ω)", line.text, re.I)
        ]
        units = {value_unit_in(line.text) for line in stating} - {None, TableUnit.DB, LINEAR}
        if len(units) == 1:
            unit = units.pop()
            notes.append(f"The unit, {unit}, is taken from the text above the table.")
            columns = [replace(column, unit=unit) for column in columns]
    return columns

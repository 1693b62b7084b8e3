"""The columns of one block of a plain table: which hold frequencies, and which hold values."""

import re
from dataclasses import replace

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import HERTZ
from wirefield.core.readings import Settings
from wirefield.core.units import Array
from wirefield.formats.blocks import Block
from wirefield.formats.commas import with_commas_settled
from wirefield.formats.dialects.labels import with_bandwidths, with_labels
from wirefield.formats.grid import Grid, read_grid
from wirefield.formats.headings import counts_rows, is_bandwidth, is_frequency, is_setting_column
from wirefield.formats.kinds import UNITS, TableKind
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import RawColumn, Sense
from wirefield.formats.spelling import detector_in, frequency_unit_in, value_unit_in


def read_columns(
    block: Block, headings: list[str], options: ReadOptions, notes: list[str]
) -> list[RawColumn]:
    block = with_commas_settled(block, len(headings) if len(headings) > 1 else 0, options)
    if not headings:
        block = _without_column_numbers(block, notes)
    headed = [at for at, heading in enumerate(headings) if is_frequency(heading)]
    grid = read_grid(block, options.decimal, headed[0] if headed else 0)
    notes += grid.notes
    if not grid.columns:
        raise next(block.rows()).unreadable()
    indent = min(grid.columns)
    if block.delimiter == "\t" and headings and indent and headings[0]:
        # The rows may be indented where the header is not.
        headings = headings if set(headed) & set(grid.columns) else [""] * indent + headings
    named = {at: "".join(headings[at : at + 1]) for at in range(max(grid.columns) + 1)}
    axes = _axes(block, grid, headings, named, options)
    _check_width(block, grid, headings)
    tops = _band_tops(grid, named, axes)
    widths = [at for at in grid.columns if at not in axes and is_bandwidth(named[at])]
    columns = []
    for at, values in grid.columns.items():
        if at in axes or at in widths or grid.units.get(at) in HERTZ or is_frequency(named[at]):
            continue
        name, left = named[at], [axis for axis in axes if axis < at and axis not in tops.values()]
        axis = max(left, default=axes[0])
        unit = grid.units.get(at) or value_unit_in(name)
        column = RawColumn(
            name=name,
            frequency=grid.columns[axis],
            frequency_unit=grid.units.get(axis) or _axis_unit(named[axis]),
            band_top=grid.columns[tops[axis]] if axis in tops else None,
            values=values,
            unit=unit,
            settings=Settings(detector=detector_in(name)),
            sense=Sense.TRANSMISSION if re.search(r"(?i)s(21|12)(?!\d)", name) else None,
            is_level=unit in UNITS[TableKind.TRACE],
            is_index=not left and not unit and (_counts(values) or _is_unnamed_index(name, values)),
        )
        for place in widths[:1]:
            column = with_bandwidths(
                column, grid.columns[place], grid.units.get(place), named[place]
            )
        columns.append(column)
    return with_labels(columns, block, grid, headings, options, notes)


def _without_column_numbers(block: Block, notes: list[str]) -> Block:
    """pandas heads columns that have no names with 0, 1, 2."""
    first, _, rest = block.body[:4096].partition("\n")
    cells = re.findall(r"[^\s,;\"]+", first)
    numbered = cells == [str(number) for number in range(len(cells))]
    if not numbered or not re.search(r"\.|-|\d{4}", rest):
        return block
    notes.append(f"Line {block.start} only numbers the columns: it is not read.")
    return replace(block, body=block.body[len(first) :].lstrip("\n"), start=block.start + 1)


def _counts(values: Array) -> bool:
    """Whether the values are 0, 1, 2… or 1, 2, 3…"""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_unnamed_index(name: str, values: Array) -> bool:
    """Row numbers stay whole and different when the rows are filtered or sorted."""
    whole = len(name) < 2 and bool(((values >= 0) & (values == np.round(values))).all())
    return whole and len(np.unique(values)) == len(values)


def _axes(
    block: Block, grid: Grid, headings: list[str], named: dict[int, str], options: ReadOptions
) -> list[int]:
    """The places of the columns of frequency."""
    headed = [at for at, heading in enumerate(headings) if is_frequency(heading)]
    headed = [at for at in headed if not is_setting_column(headings[at])] or headed
    if headed and headed[0] not in grid.columns:
        raise next(block.rows()).unreadable("has no frequency")
    in_hertz = [at for at in grid.columns if grid.units.get(at) in HERTZ]
    in_hertz = [at for at in in_hertz if not is_setting_column(named[at])]
    if axes := [at for at in grid.columns if at in headed or at in in_hertz]:
        return axes
    first, *others = grid.columns
    if counts_rows(named[first]) and _counts(grid.columns[first]):
        if len(others) < 2:
            raise InputError("the rows are numbered, but have no frequency: export that as well")
        return others[:1]
    if len(others) > 1 and not named[first] and options.column is None:
        rises = (np.diff(grid.columns[others[0]]) > 0).all() and grid.columns[others[0]][0] >= 0
        if rises and _counts(grid.columns[first]):
            raise InputError(
                "the first column could be row numbers or frequencies: put a line of headings "
                "above the rows, with 'Frequency' over the right column"
            )
    return [first]


def _axis_unit(heading: str) -> str | None:
    """An axis of time or level keeps its unit, so as to be refused."""
    time = re.search(r"(?i)\b(time|zeit|date)", heading)
    return frequency_unit_in(heading) or value_unit_in(heading) or (heading if time else None)


def _band_tops(grid: Grid, named: dict[int, str], axes: list[int]) -> dict[int, int]:
    """Where each row is a band, the place of its upper frequency by that of its lower."""
    if len(axes) < 2 or axes[1] != axes[0] + 1:
        return {}
    low, high = axes[:2]
    one_unit = frequency_unit_in(named[low]) == frequency_unit_in(named[high])
    return {low: high} if one_unit and np.any(grid.columns[high] > grid.columns[low]) else {}


def _check_width(block: Block, grid: Grid, headings: list[str]) -> None:
    if len(headings) > 1 and max(grid.columns) >= len(headings) and block.delimiter in ", ":
        raise next(block.rows()).unreadable(
            f"has more numbers than the {len(headings)} headings above it "
            "(a comma or space inside a number splits it)"
        )

"""From a file to a sheet: its dialect, its columns, their units and their order."""

import re
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import HERTZ, format_frequency
from wirefield.core.saved import Spacing
from wirefield.core.units import Array, Mask
from wirefield.formats.choice import ALL, choose_columns, choose_levels
from wirefield.formats.dialects import limit_line_error, read_page
from wirefield.formats.kinds import Kind, TableKind, kind_of_unit, plausible_units
from wirefield.formats.options import NO_OPTIONS, ReadOptions, doubt, naming, quoted
from wirefield.formats.sheet import (
    ESTIMATE_MARK,
    EXAMPLE_MARK,
    Column,
    Draft,
    RawColumn,
    Sheet,
    Values,
)
from wirefield.formats.source import check_points, read_pages
from wirefield.formats.spelling import TableUnit, frequency_unit, value_unit

# Instruments fill what they did not measure with -999, -2147.48 or SCPI's 9.91e37.
_LOWEST_VALUE, _HIGHEST_VALUE = -500.0, 9e37
_HIGHEST_FREQUENCY_HZ = 1e12


def read_file(path: Path, options: ReadOptions = NO_OPTIONS, kind: Kind | None = None) -> Sheet:
    """Every column of a file. `kind` helps to infer a frequency unit that is not stated."""
    with naming(path):
        dialect, draft, example, estimate = _read_draft(Path(path), options)
        notes = draft.notes
        raw = [column for column in draft.columns if _has_value(column.values).any()]
        if not raw:
            raise InputError("no rows with a frequency and a value were found")
        check_points(sum(len(column.values) for column in raw))
        raw = [with_unit(column, options) for column in _chosen(draft, raw, options, kind)]
        own_kind = _own_kind(draft, raw)
        columns = [_settled(column, options, kind or own_kind, notes) for column in raw]
        # A receiver measures the frequency where two ranges meet twice, and both readings count.
        columns = [
            column if column.ranges else _without_duplicates(column, options, notes)
            for column in columns
        ]
    return Sheet(
        dialect,
        tuple(columns),
        tuple(dict.fromkeys(notes)),
        draft.identity,
        example,
        own_kind,
        estimate,
    )


def _read_draft(path: Path, options: ReadOptions) -> tuple[str, Draft, bool, bool]:
    pages = read_pages(path)
    found: dict[str, tuple[str, Draft]] = {}
    for title, text in pages.items():
        with naming(f"{path}: sheet {quoted(title)}" if title else path):
            name, draft = read_page(text, options)
        if draft.columns:
            found[title] = name, draft
    # A worksheet with the limit may stand beside that with the trace.
    if options.column is None:
        found = {title: page for title, page in found.items() if not page[1].is_limit} or found
    name, draft = next(iter(found.values()), ("", Draft([])))
    if len(found) > 1:
        columns = [
            replace(column, name=f"{title} {column.name}".strip())
            for title, (_, each) in found.items()
            for column in each.columns
        ]
        notes = [note for _, page in found.values() for note in page.notes]
        draft = Draft(columns, notes=notes, is_limit=draft.is_limit)
    mark = re.compile(rf'[\s"]*{EXAMPLE_MARK}', re.IGNORECASE)
    estimate = any(ESTIMATE_MARK in page for page in pages.values())
    return name, draft, any(map(mark.match, pages.values())), estimate


def _chosen(
    draft: Draft, columns: list[RawColumn], options: ReadOptions, kind: Kind | None
) -> list[RawColumn]:
    """The columns to read. Refuses a table of limits, and a unit that the title contradicts."""
    if any(column.band_top is not None for column in columns):
        raise limit_line_error("a table of limits, with a band in each row")
    unit = value_unit(options.unit or "")
    units = {unit, *(column.unit for column in columns)}
    is_trace = TableKind.TRACE in ({kind} if kind else {draft.kind, *map(kind_of_unit, units)})
    if draft.is_limit and options.column is None and (is_trace or not kind):
        raise limit_line_error("a limit line")
    chosen = choose_columns(columns, options.column, draft.notes)
    if is_trace and (options.column or "").lower() != ALL:
        chosen = choose_levels(chosen, draft.notes)
    unstated = any(column.unit is None for column in chosen)
    if unit and unstated and draft.named_units and unit not in draft.named_units:
        raise InputError(
            f"the text above the table speaks of {' and '.join(draft.named_units)}, not {unit}: "
            "check --unit (the key unit in the bench file), or put the unit in the heading"
        )
    return chosen


def _has_value(values: Array) -> Mask:
    return (values > _LOWEST_VALUE) & (values < _HIGHEST_VALUE)


def _own_kind(draft: Draft, columns: list[RawColumn]) -> TableKind | None:
    """A unit says more than a word in the title."""
    kinds = {kind_of_unit(column.unit) for column in columns} - {None}
    return kinds.pop() if len(kinds) == 1 else draft.kind


def with_unit(column: RawColumn, options: ReadOptions) -> RawColumn:
    """The column with the unit that an option gives it, unless the file states another."""
    if options.unit is None:
        return column
    unit = value_unit(options.unit)
    # A bare "dB" is often short for a factor's or a level's full unit.
    loose = column.unit == TableUnit.DB and unit != TableUnit.OHM
    if column.unit not in (None, unit) and not loose and "?" not in (column.unit or ""):
        raise InputError(
            f"the file says that {quoted(column.name)} is in {column.unit}, not {unit}: leave out "
            "--unit (the key unit in the bench file), or correct the file"
        )
    return replace(column, unit=unit)


def _settled(raw: RawColumn, options: ReadOptions, kind: Kind | None, notes: list[str]) -> Column:
    known = _has_value(raw.values)
    frequency, values = raw.frequency[known], raw.values[known]
    if np.isnan(frequency).any():
        raise InputError(f"the value {values[np.isnan(frequency)][0]:g} has no frequency: add it")
    if frequency.min() < 0:
        raise InputError(f"{frequency.min():g} cannot be a frequency: the first column must be one")
    hertz = HERTZ[frequency_unit_of(raw, frequency, options, kind, notes)]
    if frequency.max() > _HIGHEST_FREQUENCY_HZ / hertz:
        raise InputError(
            f"{float(frequency.max()) * hertz:g} Hz is no radio frequency: check the frequency unit"
        )
    # Rounded, so that 1.705 MHz lands on a limit's edge and not a hair beside it.
    frequency_hz = frequency if hertz == 1 else np.round(frequency * hertz, 4)
    if len(missing := raw.frequency[~known & ~np.isnan(raw.frequency)]):
        notes.append(
            f"{raw.name} has no value in {len(missing)} of its rows, the first at "
            f"{format_frequency(float(missing[0]) * hertz)}: they are left out."
        )
    steps = np.diff(frequency_hz)
    if (steps < 0).any():
        if (steps > 0).any() and not raw.ranges:
            stray = format_frequency(frequency_hz[np.argmax(steps < 0) + 1])
            notes.append(f"The rows are out of order at {stray}, and have been sorted.")
        order = np.argsort(frequency_hz, kind="stable")
        frequency_hz, values = frequency_hz[order], values[order]
    shared = {field.name: getattr(raw, field.name) for field in fields(Values)}
    if len(raw.ranges) == 1:
        shared |= {"settings": raw.ranges[0][1], "ranges": ()}
    shared["values"] = values
    return Column(**shared, frequency_hz=frequency_hz)


def frequency_unit_of(
    raw: RawColumn, frequency: Array, options: ReadOptions, kind: Kind | None, notes: list[str]
) -> str:
    """The unit that the file or an option states, or else the only plausible one."""
    stated, given = (frequency_unit(u or "") for u in (raw.frequency_unit, options.frequency_unit))
    if raw.frequency_unit and not stated:
        raise InputError(
            f"the horizontal axis is in {quoted(raw.frequency_unit)}: "
            "only a sweep over frequency can be read"
        )
    if stated and given and stated != given:
        raise InputError(
            f"the file says that its frequencies are in {stated}, not {given}: leave out "
            "--frequency-unit (the key frequency_unit in the bench file), or correct the file"
        )
    if unit := stated or given:
        return unit
    highest = float(frequency.max())
    lowest = float(frequency[frequency > 0].min(initial=highest))
    units = plausible_units(lowest, highest, kind)
    if len(units) != 1 or units == ["GHz"]:
        raise doubt(
            f"the frequencies, {lowest:.10g} to {highest:.10g}, have no unit",
            "frequency_unit",
            *(units if len(units) > 1 else HERTZ),
        )
    span = " to ".join(format_frequency(end * HERTZ[units[0]]) for end in (lowest, highest))
    notes.append(
        f"The frequency unit is not stated: taken as {units[0]}, the only plausible one ({span})."
    )
    return units[0]


def _without_duplicates(column: Column, options: ReadOptions, notes: list[str]) -> Column:
    frequency_hz, values = column.frequency_hz, column.values
    starts = np.flatnonzero(np.diff(frequency_hz, prepend=-1.0))
    if len(starts) == len(values):
        return column
    counts = np.diff(starts, append=len(values))
    ways = {
        "first": values[starts],
        "last": values[starts + counts - 1],
        "highest": np.maximum.reduceat(values, starts),
        "lowest": np.minimum.reduceat(values, starts),
        "mean": np.add.reduceat(values, starts) / counts,
    }
    # A list may well hold one signal twice, from two measurements.
    way = options.duplicates or ("highest" if column.spacing is Spacing.LISTED else None)
    if len(clashes := np.flatnonzero(ways["highest"] != ways["lowest"])):
        at = clashes[0]
        where = format_frequency(frequency_hz[starts[at]])
        if way is None:
            pair = f"{ways['lowest'][at]:g} and {ways['highest'][at]:g}"
            raise doubt(f"there are two values at {where}, {pair}", "duplicates")
        notes.append(f"Of several values at one frequency, as at {where}, the {way} is used.")
    return replace(column, frequency_hz=frequency_hz[starts], values=ways[way or "first"])

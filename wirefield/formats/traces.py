"""From a sheet to the captures that an analyser saved in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Capture, Identity, Mode, Settings
from wirefield.core.saved import Spacing, is_relative, with_spacing
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.formats.kinds import UNITS, TableKind
from wirefield.formats.options import NO_OPTIONS, ReadOptions, doubt, naming, quoted
from wirefield.formats.reader import read_file
from wirefield.formats.sheet import ALREADY_CORRECTED, Column, Sheet

COMMON_LEVEL_UNITS = (Unit.DBM, Unit.DBUV, Unit.DBUV_M, Unit.DBUA)
_MOST_DECIBELS = 500.0
_USUAL_MEDIANS = {
    Unit.DBM: (-175.0, 5.0),
    Unit.DBUV: (-35.0, 140.0),
    Unit.DBUV_M: (-35.0, 170.0),
    Unit.DBUA: (-65.0, 140.0),
    Unit.DBUA_M: (-85.0, 140.0),
    Unit.DBPW: (-55.0, 130.0),
    Unit.DBMV: (-95.0, 80.0),
}
"""Between what the middle of a trace lies: from a good receiver's noise in 200 Hz to more than its
input takes. Levels in dBm that are taken for dBµV, or the reverse, are 107 dB out."""
_LEAST_SWEEP_POINTS = 51
"""The fewest that an analyser sweeps in: the tinySA's shortest sweep."""
_MOST_UNEVEN_STEPS = 0.25
"""The share of a sweep's steps that may be over twice, or under half, the one before."""


@dataclass(frozen=True)
class TraceFile:
    captures: tuple[Capture, ...]
    """One for each trace, or for each range of it where a scan's ranges differ in settings."""
    identity: Identity | None
    notes: tuple[str, ...]
    times: tuple[datetime | None, ...] = ()
    """When each capture was taken, where the file says."""

    @property
    def corrections(self) -> tuple[str, ...]:
        """The notes on offsets and transducers that the instrument had applied."""
        return tuple(note for note in self.notes if note.startswith(ALREADY_CORRECTED))


def read_traces(path: Path, options: ReadOptions = NO_OPTIONS) -> TraceFile:
    sheet = read_file(path, options, TableKind.TRACE)
    notes = list(sheet.notes)
    captures: list[Capture] = []
    times: list[datetime | None] = []
    with naming(path):
        for column in level_columns(sheet, notes):
            captures += (own := list(_captures(column)))
            times += [column.taken_at] * len(own)
    remarks = dict.fromkeys(remark for capture in captures for remark in capture.deviations)
    return TraceFile(tuple(captures), sheet.identity, (*notes, *remarks), tuple(times))


def level_columns(sheet: Sheet, notes: list[str]) -> list[Column]:
    """The columns with a level unit, or all if none has one."""
    levels = [column for column in sheet.columns if column.unit in UNITS[TableKind.TRACE]]
    notes += [
        f"Not read, for it has no level unit: {quoted(column.name)}."
        for column in sheet.columns
        if levels and column not in levels
    ]
    return levels or list(sheet.columns)


def implausible(column: Column) -> tuple[str, ...]:
    """A remark, if the levels are far from what a receiver reads in their unit."""
    unit = level_unit(column)
    low, high = _USUAL_MEDIANS.get(unit, (-np.inf, np.inf))
    median = float(np.median(column.values))
    if low <= median <= high or column.settings.others.get("detector") == "FFT":
        return ()
    likelier = {Unit.DBM: " Are they in dBµV?", Unit.DBUV: " Are they in dBm?"}.get(unit, "")
    hint = likelier if (median > high) == (unit is Unit.DBM) else ""
    return (
        f"The levels are not plausible in {unit}: half of them are "
        f"{'under' if median < low else 'over'} {median:.0f} {unit}.{hint}",
    )


def level_unit(column: Column) -> Unit:
    if column.unit == Unit.DB and is_relative(column.settings):
        check_decibels(column)
        return Unit.DB
    if column.unit in (None, Unit.DB):
        stated = "is given only as dB" if column.unit else "is not stated"
        raise doubt(f"the unit of the levels {stated}", "unit", *COMMON_LEVEL_UNITS)
    if column.unit not in UNITS[TableKind.TRACE]:
        raise InputError(
            f"{quoted(column.name)} is in {column.unit}, which is no level in decibels: "
            "export the trace in dBm or dBµV"
        )
    check_decibels(column)
    return Unit(str(column.unit))


def check_decibels(column: Column) -> None:
    at = np.abs(column.values).argmax()
    if abs(column.values[at]) > _MOST_DECIBELS:
        raise InputError(
            f"{column.values[at]:g} at {format_frequency(column.frequency_hz[at])} cannot be in "
            "decibels: check that row, the decimal mark and the order of the columns"
        )


def _captures(column: Column) -> Iterator[Capture]:
    unit, remarks = level_unit(column), implausible(column)
    spacing = column.spacing or _apparent_spacing(column.frequency_hz)
    for part, settings in _parts(column):
        if len(level := column.values[part]):
            trace = Trace(column.frequency_hz[part], level, unit)
            settings = with_spacing(settings, spacing)
            yield Capture(mode=Mode.SCAN, trace=trace, settings=settings, deviations=remarks)


def _apparent_spacing(frequency_hz: Array) -> Spacing:
    """A table that does not say is taken for a sweep only if it has many points, evenly spread."""
    steps = np.diff(frequency_hz)
    uneven = (steps[1:] > 2.01 * steps[:-1]) | (steps[:-1] > 2.01 * steps[1:])
    if len(steps) < 2 or uneven.mean() > _MOST_UNEVEN_STEPS:
        return Spacing.LISTED
    return Spacing.SWEPT if len(frequency_hz) >= _LEAST_SWEEP_POINTS else Spacing.STEPPED


def _parts(column: Column) -> Iterator[tuple[slice, Settings]]:
    """A frequency where two ranges meet goes to the lower one, unless each has read it."""
    ranges = sorted(column.ranges, key=lambda each: each[0])
    start = 0
    for (band, settings), (_, following) in pairwise(ranges):
        if settings != following:
            below = int(np.searchsorted(column.frequency_hz, band.stop_hz))
            stop = below + int(band.stop_hz in column.frequency_hz[below : below + 1])
            yield slice(start, stop), settings
            start = stop
    yield slice(start, None), ranges[-1][1] if ranges else column.settings

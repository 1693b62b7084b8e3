"""From a sheet to the captures that an analyser saved in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Capture, Identity, Mode, Settings
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.formats.kinds import UNITS, TableKind
from wirefield.formats.options import NO_OPTIONS, ReadOptions, doubt, naming, quoted
from wirefield.formats.reader import read_file
from wirefield.formats.sheet import ALREADY_CORRECTED, Column

COMMON_LEVEL_UNITS = (Unit.DBM, Unit.DBUV, Unit.DBUV_M, Unit.DBUA)
_MOST_DECIBELS = 500.0


@dataclass(frozen=True)
class TraceFile:
    captures: tuple[Capture, ...]
    """One for each trace, or for each range of it where a scan's ranges differ in settings."""
    identity: Identity | None
    notes: tuple[str, ...]

    @property
    def corrections(self) -> tuple[str, ...]:
        """The notes on offsets and transducers that the instrument had applied."""
        return tuple(note for note in self.notes if note.startswith(ALREADY_CORRECTED))


def read_traces(path: Path, options: ReadOptions = NO_OPTIONS) -> TraceFile:
    sheet = read_file(path, options, TableKind.TRACE)
    levels = [column for column in sheet.columns if column.unit in UNITS[TableKind.TRACE]]
    with naming(path):
        captures = [each for column in levels or sheet.columns for each in _captures(column)]
    notes = [
        f"Not read, for it has no level unit: {quoted(column.name)}."
        for column in sheet.columns
        if levels and column not in levels
    ]
    return TraceFile(tuple(captures), sheet.identity, (*sheet.notes, *notes))


def level_unit(column: Column) -> Unit:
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
    unit = level_unit(column)
    for part, settings in _parts(column):
        if len(level := column.values[part]):
            trace = Trace(column.frequency_hz[part], level, unit)
            yield Capture(mode=Mode.SCAN, trace=trace, settings=settings)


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

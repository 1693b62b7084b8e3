"""What the other cells of a row say of its value: its detector, bandwidth, unit or series."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.quantities import HERTZ
from wirefield.core.units import Array
from wirefield.formats.blocks import Block, split_cells
from wirefield.formats.grid import Grid, unit_of
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.sheet import RawColumn
from wirefield.formats.spelling import detector_in, frequency_unit_in, value_unit

_DETECTOR = re.compile(r"(?i)det(e[ck]tor)?\.?( type)?")
_MOST_SERIES = 24


def with_labels(
    columns: list[RawColumn],
    block: Block,
    grid: Grid,
    headings: Sequence[str],
    options: ReadOptions,
    notes: list[str],
) -> list[RawColumn]:
    """Parts the rows by their detector, and by a label that tells equal frequencies apart."""
    labels = _text_columns(block, grid, headings)
    if not (columns and labels) or len(next(iter(labels.values()))) != len(columns[0].values):
        return columns
    for heading in [name for name in labels if re.fullmatch(r"(?i)units?", name)]:
        if len(units := set(map(value_unit, labels[heading]))) == 1 and (unit := units.pop()):
            columns = [replace(column, unit=column.unit or unit) for column in columns]
            del labels[heading]
    parting = {name: cells for name, cells in labels.items() if _DETECTOR.fullmatch(name)}
    if options.duplicates is None and _repeat(columns[0].frequency, parting):
        for name, cells in labels.items():
            few = len(set(cells)) <= min(_MOST_SERIES, len(cells) / 2)
            if few and not _repeat(columns[0].frequency, {**parting, name: cells}):
                parting[name] = cells
                break
    if unread := [quoted(name) for name in labels if name not in parting]:
        notes.append(f"Not read, for it is text: {', '.join(unread)}.")
    return _parted(columns, parting) if parting else columns


def _text_columns(block: Block, grid: Grid, headings: Sequence[str]) -> dict[str, list[str]]:
    places = {name: at for at, name in enumerate(headings) if name and at not in grid.columns}
    if not places or block.delimiter == " ":
        return {}
    rows = [split_cells(row.text, block.delimiter) for row in block.rows()]
    found = {name: ["".join(row[at : at + 1]) for row in rows] for name, at in places.items()}
    return {
        name: cells
        for name, cells in found.items()
        if any(cell.strip("- ") for cell in cells)
        and not (places[name] - 1 in grid.units and unit_of(cells[0]))
    }


def _repeat(frequency: Array, labels: Mapping[str, Sequence[str]]) -> bool:
    """Whether two rows have the same frequency and the same labels."""
    return len(set(zip(frequency.tolist(), *labels.values(), strict=True))) < len(frequency)


def _parted(columns: list[RawColumn], labels: Mapping[str, Sequence[str]]) -> list[RawColumn]:
    series: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*labels.values(), strict=True)):
        series.setdefault(key, []).append(row)
    parted = []
    for key, rows in series.items():
        named = (cell for name, cell in zip(labels, key, strict=True) if _DETECTOR.fullmatch(name))
        detector = next(named, "")
        for column in columns:
            settings = column.settings
            if detector and not settings.detector:
                others = {**settings.others, "detector": detector}
                settings = replace(settings, detector=detector_in(detector), others=others)
            parted.append(
                replace(
                    column,
                    name=" ".join([*key, column.name]).strip(),
                    frequency=column.frequency[rows],
                    values=column.values[rows],
                    band_top=None if column.band_top is None else column.band_top[rows],
                    settings=settings,
                )
            )
    return parted


def with_bandwidths(column: RawColumn, widths: Array, unit: str | None, heading: str) -> RawColumn:
    """Gives the column the bandwidth that stands in each of its rows."""
    unit = unit or frequency_unit_in(heading)
    # With no unit, 9 and 120 are in kHz, and 200 and more in Hz.
    widths_hz = widths * HERTZ[unit] if unit in HERTZ else widths
    known = ~np.isnan(column.values)
    if not known.any() or not (widths_hz[known] >= (1e-3 if unit else 200)).all():
        return column
    if len(set(widths_hz[known].tolist())) == 1:
        width_hz = round(float(widths_hz[known][0]), 4)
        return replace(column, settings=replace(column.settings, bandwidth_hz=width_hz))
    if column.frequency_unit not in HERTZ or np.isnan(column.frequency[known]).any():
        return column
    frequency_hz = np.round(column.frequency[known] * HERTZ[column.frequency_unit], 4)
    rows = sorted(zip(frequency_hz.tolist(), widths_hz[known].tolist(), strict=True))
    ranges = []
    for width_hz, run in groupby(rows, key=lambda row: row[1]):
        within = [row[0] for row in run]
        settings = replace(column.settings, bandwidth_hz=round(width_hz, 4))
        ranges.append((Band(within[0], within[-1]), settings))
    return replace(column, ranges=tuple(ranges))

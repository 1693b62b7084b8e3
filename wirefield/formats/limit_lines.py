"""Limits as users tabulate them: by their corners, by bands, or as an analyser saves them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import HERTZ, format_frequency
from wirefield.core.readings import Settings
from wirefield.core.units import Array
from wirefield.formats.blocks import delimiter_of, is_row, split_cells
from wirefield.formats.choice import matching, unclear_column
from wirefield.formats.dialects import ANALYSER_LIMIT, layout_of, plain
from wirefield.formats.grid import number_in
from wirefield.formats.headings import counts_rows, is_frequency
from wirefield.formats.options import ReadOptions, quoted
from wirefield.formats.reader import frequency_unit_of, with_unit
from wirefield.formats.sheet import Draft, RawColumn
from wirefield.formats.source import read_pages

_LOW = re.compile(r"(?<![a-z])(start|from|begin|low(er)?|min|von)(?![a-z])", re.IGNORECASE)
_HIGH = re.compile(r"(?<![a-z])(stop|to|end|high(er)?|upper|max|bis)(?![a-z])", re.IGNORECASE)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)*"
_RANGE = re.compile(rf"(?i)({_NUMBER}) *([kmg]?hz)? *(?:-|to|bis|…|\.\.+) *({_NUMBER}) *(.*)")
_AFTER_A_NUMBER = re.compile(r"(?<=\d)\s*([*†]+|m)$")
"""The mark of a footnote, or the unit of a distance."""
_AT_THE_TOP = " at the top"
_DISTANCE = re.compile(r"(?i)dist|abstand")
_NO_LIMIT = re.compile(r"(?i)margin|\bclass$|height")
_NONE_FROM_DB = 500.0
"""Analysers write ±1000 where a line has a hole."""
_MOST_ROWS = 200_000


@dataclass(frozen=True)
class Stretch:
    """A straight piece of a limit."""

    start_hz: float
    stop_hz: float
    start_level: float
    stop_level: float
    bandwidth_hz: float | None = None
    distance_m: float | None = None


@dataclass(frozen=True)
class LimitColumn:
    name: str
    unit: str | None
    settings: Settings
    stretches: tuple[Stretch, ...]


@dataclass(frozen=True)
class LimitTable:
    columns: tuple[LimitColumn, ...]
    title: str
    """The text above the table."""
    interpolation: str | None
    notes: tuple[str, ...]


def read_limit_table(path: Path, options: ReadOptions) -> LimitTable:
    """Every column of limits in the file, or those that `options.column` names."""
    drafts = {title: _draft(text, options) for title, text in read_pages(path).items()}
    drafts = {title: draft for title, draft in drafts.items() if draft.columns}
    if options.column is None:
        drafts = {title: draft for title, draft in drafts.items() if draft.is_limit} or drafts
    if not drafts:
        raise InputError("no rows with a frequency and a level were found")
    named: dict[RawColumn, Draft] = {}
    ends: dict[RawColumn, Array | None] = {}
    for title, draft in drafts.items():
        tops = {column.name: column.values for column in draft.columns}
        for number, column in enumerate(_levels(draft.columns), 1):
            name = f"{title if len(drafts) > 1 else ''} {column.name or f'Column {number}'}".strip()
            named[own := with_unit(replace(column, name=name), options)] = draft
            ends[own] = tops.get(column.name + _AT_THE_TOP)
    if not named:
        raise InputError("no column looks like a limit")
    chosen = list(named) if options.column is None else matching(list(named), options.column)
    if not chosen:
        raise unclear_column(list(named), f"no column matches {quoted(options.column or '')}")
    first = named[chosen[0]]
    notes = list(first.notes)
    columns = tuple(
        LimitColumn(
            column.name,
            column.unit,
            column.settings,
            tuple(_stretches(column, ends[column], named[column], options, notes)),
        )
        for column in chosen
    )
    return LimitTable(columns, first.title, chosen[0].interpolation, tuple(dict.fromkeys(notes)))


def _draft(text: str, options: ReadOptions) -> Draft:
    if text.count("\n") > _MOST_ROWS:
        raise InputError(f"it has more than {_MOST_ROWS} rows: give a limit by its corners")
    if ANALYSER_LIMIT.search(text[:50_000]):
        return plain.read(_analyser_line(text), options)
    if (layout := layout_of(text)) and layout != "pyqtgraph export":
        raise InputError(f"this is a trace or a calibration table ({layout}), not a limit")
    return plain.read(_as_bands(text), options)


def _analyser_line(text: str) -> str:
    """Keysight's or R&S's file as a plain table, if it is an absolute upper limit in dB."""
    start = re.search(r"(?im)^\W*(DATA\W*?|NoOfPoints\W+(\d+)\W*?)$", text)
    if not start:
        raise InputError("the limit line has no points: export it again")
    header, rows = text[: start.start()], text[start.end() :]
    unusable = re.search(
        r"(?im)^\W*((type|mode|[xy] control)\W+(lower|relative)|\w+ScaleMode\W+relative|time unit.*"
        r"|x.?axis.?unit\W+(m?s|time_s)\b|amplitude interpolation\W+lin\w*"
        r"|\w* ?relative.*\W(on|true)\b)",
        header,
    )
    if unusable:
        raise InputError(
            f"the line has {quoted(unusable[1])}: only an absolute upper limit over frequency, "
            "straight in decibels, can be used"
        )
    if start[2] and int(start[2]) != sum(map(is_row, rows.split("\n"))):
        raise InputError(
            f"the header announces {start[2]} points: the file is cut short or damaged"
        )
    # A line of the header that starts with numbers would pass for a row.
    header = re.sub(r"(?m)^\W*\d.*", "", header)
    return f"{header}Frequency\tLimit{rows}"


def _as_bands(text: str) -> str:
    """Writes each band, however it is given, as its two edges and the levels at both.

    Edges and slopes may stand in one cell, as standards print them ("0.15-0.5", "66 to 56"), or in
    a pair of columns ("Start", "Stop"). A table of corners is left as it is.
    """
    lines = text.split("\n")
    top = next((at for at in range(len(lines) - 1) if _heads_bands(lines, at)), None)
    if top is None:
        return text
    delimiter = delimiter_of(lines[top])
    headings = _with_groups(lines, top, delimiter)
    (_, axis), *levels = places = _paired(headings)
    frequency = f"Frequency {_LOW.sub('', headings[places[0][0]])} {_HIGH.sub('', headings[axis])}"
    names = [_LOW.sub("", headings[low]) if low != high else headings[low] for low, high in levels]
    ends = [name.strip(" _") + end for name in names for end in ("", _AT_THE_TOP)]
    lines[top] = "\t".join([frequency, frequency, *ends])
    for at in range(top + 1, len(lines)):
        cells = [_AFTER_A_NUMBER.sub("", cell) for cell in split_cells(lines[at], delimiter)]
        if is_row(lines[at]) and any(cells[1:]):
            if any(cells[len(headings) :]):
                raise InputError(f"line {at + 1} has more cells than there are headings")
            cells += [""] * len(headings)
            lines[at] = "\t".join(end for place in places for end in _ends(cells, *place))
    return "\n".join(lines)


def _heads_bands(lines: Sequence[str], at: int) -> bool:
    delimiter = delimiter_of(lines[at])
    headings = split_cells(lines[at], delimiter)
    if delimiter == " " or at > 200 or any(number_in(cell) is not None for cell in headings):
        return False
    places = _paired(headings)
    if len(places) < 2:
        return False
    low, high = places[0]
    below = (split_cells(line, delimiter) + [""] * len(headings) for line in lines[at + 1 : at + 4])
    return any(
        all(number_in(end) is not None for end in _ends(cells, low, high))
        and (low != high or _RANGE.fullmatch(cells[low]))
        for cells in below
    )


def _paired(headings: Sequence[str]) -> list[tuple[int, int]]:
    """The places of the lower and the upper end of each quantity, the frequency first."""
    lows = [at for at, heading in enumerate(headings) if _LOW.search(heading)]
    highs = [at for at, heading in enumerate(headings) if _HIGH.search(heading) and at not in lows]
    pairs = dict(zip(lows, highs, strict=True)) if len(lows) == len(highs) else {}
    if not pairs and len(headings) > 2 and all(map(is_frequency, headings[:2])):
        pairs = {0: 1}
    places = [(at, pairs.get(at, at)) for at in range(len(headings)) if at not in pairs.values()]
    axes = [place for place in places if any(is_frequency(headings[at]) for at in place)]
    axes = axes or [place for place in places if place[0] in pairs]
    return [axes[0], *(place for place in places if place != axes[0])] if axes else []


def _with_groups(lines: list[str], top: int, delimiter: str) -> list[str]:
    """The headings, each after that of the group above it, which then leaves `lines`."""
    headings = split_cells(lines[top], delimiter)
    groups = split_cells(lines[top - 1], delimiter) if top else []
    if len(groups) < 3 or groups[0] or not any(groups):
        return headings
    lines[top - 1], group, named = "", "", []
    for at, heading in enumerate(headings):
        group = "".join(groups[at : at + 1]) or group
        named.append(f"{group} {heading}".strip())
    return named


def _ends(cells: Sequence[str], low: int, high: int) -> tuple[str, str]:
    both = _RANGE.fullmatch(cells[low]) if low == high else None
    if not both or number_in(cells[low]) is not None:
        return cells[low], cells[high]
    return f"{both[1]} {both[2] or both[4]}".strip(), f"{both[3]} {both[4]}".strip()


def _levels(columns: Sequence[RawColumn]) -> list[RawColumn]:
    """The columns headed as limits, or else all that could be one."""
    possible = [
        column
        for column in columns
        if not (column.is_index or counts_rows(column.name) or column.name.endswith(_AT_THE_TOP))
        and not (_DISTANCE.match(column.name) or _NO_LIMIT.search(column.name))
    ]
    return [column for column in possible if plain.LIMIT.search(column.name)] or possible


def _stretches(
    column: RawColumn, ends: Array | None, draft: Draft, options: ReadOptions, notes: list[str]
) -> Iterator[Stretch]:
    tops = column.frequency if column.band_top is None else column.band_top
    frequencies = np.append(column.frequency, tops)
    if not (frequencies >= 0).all():
        raise InputError(f"a row of {quoted(column.name)} has no frequency, or a negative one")
    hertz = HERTZ[frequency_unit_of(column, frequencies, options, None, notes)]
    starts_hz, stops_hz = np.round(column.frequency * hertz, 4), np.round(tops * hertz, 4)
    distances = next(
        (c.values for c in draft.columns if _DISTANCE.match(c.name) and len(c.values) == len(tops)),
        np.full(len(tops), np.nan),
    )
    highest = _NONE_FROM_DB if (column.unit or "dB").lower().startswith("db") else np.inf
    rows = list(range(len(tops)))
    if column.band_top is not None:
        pairs = [(row, row) for row in rows]
    else:
        pairs = list(pairwise(rows[::-1] if starts_hz[0] > starts_hz[-1] else rows))
    for low, high in pairs:
        start_hz, stop_hz = float(starts_hz[low]), float(stops_hz[high])
        levels = float(column.values[low]), float((column.values if ends is None else ends)[high])
        if start_hz > stop_hz:
            raise InputError(
                f"{format_frequency(stop_hz)} follows {format_frequency(start_hz)}: "
                "give a limit by rising frequency"
            )
        if start_hz < stop_hz and all(abs(level) < highest for level in levels):
            distance_m = float(distances[low]) if distances[low] > 0 else None
            yield Stretch(start_hz, stop_hz, *levels, _bandwidth(column, start_hz), distance_m)


def _bandwidth(column: RawColumn, start_hz: float) -> float | None:
    begun = [settings for band, settings in column.ranges if band.start_hz <= start_hz]
    return (begun[-1] if begun else column.settings).bandwidth_hz

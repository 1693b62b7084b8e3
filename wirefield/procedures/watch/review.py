"""What a watch's sweeps show. They are read three times, and never held in memory together."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.monitoring.clicks import without_clicks
from wirefield.analysis.monitoring.events import EventFinder, Occurrence
from wirefield.analysis.monitoring.history import History
from wirefield.analysis.monitoring.usual import EvenSample, Thresholds
from wirefield.core.bands import cispr_bandwidth
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Mask
from wirefield.dataset.sweeps import local_time
from wirefield.procedures.engine.record import Record
from wirefield.procedures.watch.events import Cause, WatchEvent
from wirefield.procedures.watch.plan import WatchPlan, as_shown, limit_line
from wirefield.procedures.watch.sweeping import END_KEY

DAY_S = 86_400
_WATERFALL_CELLS = (480, 240)
_TIME_COLUMNS = 1440
_MOST_TIME_COLUMNS = 31 * _TIME_COLUMNS
_FOLLOWED = 3
_LEAST_BREAK_S = 5.0
"""A choice: a pause shorter than this, or than one sweep, is the time it takes to store a sweep."""
_SAME_SOURCE_BANDWIDTHS = 2


class _Sweep(NamedTuple):
    at: float
    duration_s: float
    utc_offset_s: int
    overloaded: bool
    level: Array

    @property
    def end(self) -> float:
        return self.at + self.duration_s


@dataclass(frozen=True, eq=False, kw_only=True)
class Review:
    sweeps: int
    overloaded: int
    start: datetime
    stop: datetime
    sweep_s: float
    breaks: list[tuple[datetime, datetime]]
    """The times without a sweep."""
    highest: Trace
    thresholds: Thresholds
    steady: Mask
    """Where the level was over the limit outside any event."""
    events: list[WatchEvent]
    clicks: list[WatchEvent]
    truncated: bool
    sources: list[list[WatchEvent]]
    """The events by frequency, the most notable first."""
    waterfall: History
    waterfall_edges_hz: Array
    followed_hz: list[float]
    levels: History
    """Over time, at each of `followed_hz`; with no events, the highest in the band."""


def review(plan: WatchPlan, record: Record) -> Review | None:
    """Finds the usual levels, then the events, and then follows the chief ones through time."""
    if not record.dataset.sweeps:
        return None
    sweeps = _CorrectedSweeps(record)
    overview = _Overview(sweeps, record)
    highest = Trace(sweeps.axis.frequency_hz, overview.highest, sweeps.axis.unit)
    limit = limit_line(record.limits.get("limit"), plan.detector, highest.frequency_hz)
    thresholds = Thresholds.of(overview.sample, limit, plan.rise)

    rows, edges_hz = _waterfall_rows(highest.frequency_hz)
    waterfall = History(overview.start, overview.stop, _WATERFALL_CELLS[0], len(rows))
    finder = EventFinder(thresholds)
    for sweep, since, broken in _with_pauses(sweeps):
        if broken:
            finder.interrupt()
        finder.add(sweep.at, sweep.duration_s, sweep.level, sweep.overloaded)
        waterfall.add(since, sweep.end, np.fmax.reduceat(sweep.level, rows))

    found, clicks = (
        [_event(occurrence, highest, thresholds, overview) for occurrence in part]
        for part in without_clicks(finder.events(), highest.frequency_hz)
    )
    steady = finder.quiet_highest > limit
    sources = _sources(found)
    followed_hz = [max(own, key=lambda e: e.level).frequency_hz for own in sources[:_FOLLOWED]]
    return Review(
        sweeps=overview.sample.added,
        overloaded=overview.overloaded,
        start=overview.local(overview.start),
        stop=overview.local(overview.stop),
        sweep_s=record.dataset.sweeps.duration_s / overview.sample.added,
        breaks=[(overview.local(a), overview.local(b)) for a, b in overview.breaks],
        highest=highest,
        thresholds=thresholds,
        steady=steady,
        events=[*_steady_event(steady, highest, thresholds, overview), *found],
        clicks=clicks,
        truncated=finder.truncated,
        sources=sources,
        waterfall=waterfall,
        waterfall_edges_hz=edges_hz,
        followed_hz=followed_hz,
        levels=_levels(sweeps, overview, followed_hz),
    )


class _CorrectedSweeps:
    """The sweeps through their signal path, all on the frequencies of the first."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._corrections: dict[int, Trace] = {}
        self.axis = self._correction(int(next(record.dataset.sweeps.blocks())["reading"][0]))

    def __iter__(self) -> Iterator[_Sweep]:
        for rows in self._record.dataset.sweeps.blocks():
            heads = rows[["at", "duration_s", "utc_offset_s", "overloaded", "reading"]].tolist()
            for head, raw in zip(heads, rows["level"], strict=True):
                at, duration_s, offset_s, overloaded, reading = head
                yield _Sweep(at, duration_s, offset_s, bool(overloaded), self._level(reading, raw))

    def _level(self, reading: int, raw: Array) -> Array:
        correction = self._correction(reading)
        level = correction.level + raw
        if correction.frequency_hz is self.axis.frequency_hz:
            return level
        return np.interp(self.axis.frequency_hz, correction.frequency_hz, level)

    def _correction(self, reading: int) -> Trace:
        if reading not in self._corrections:
            parts = []
            for piece in self._record.dataset.sweeps.pieces(reading):
                zero = Trace(piece.trace.frequency_hz, np.zeros(len(piece.trace)), piece.trace.unit)
                path = piece.setup.path
                parts.append(self._record.paths[path].correct(zero) if path else zero)
            added = as_shown(Trace.joined(parts), self._record.limits.get("limit"))
            first = next(iter(self._corrections.values()), added)
            if np.array_equal(first.frequency_hz, added.frequency_hz):
                added = Trace(first.frequency_hz, added.level, added.unit)
            self._corrections[reading] = added
        return self._corrections[reading]


def _with_pauses(sweeps: _CorrectedSweeps) -> Iterator[tuple[_Sweep, float, bool]]:
    """Each sweep, the time from which it stands for the band, and whether a break came before."""
    end = None
    for sweep in sweeps:
        broken = end is not None and _is_break(sweep.at - end, sweep.duration_s)
        yield sweep, sweep.at if end is None or broken else end, broken
        end = sweep.end


def _is_break(pause_s: float, sweep_s: float) -> bool:
    """A clock that was set back makes a break too."""
    return abs(pause_s) > max(sweep_s, _LEAST_BREAK_S)


class _Overview:
    """The first reading of the sweeps: their times, their max hold and a sample of them."""

    def __init__(self, sweeps: _CorrectedSweeps, record: Record) -> None:
        self.sample = EvenSample()
        self.highest = np.full(len(sweeps.axis), np.nan)
        self.start, self.stop, self.overloaded = math.inf, -math.inf, 0
        self.breaks: list[tuple[float, float]] = []
        self._offsets: list[tuple[float, int]] = []
        for sweep, _, broken in _with_pauses(sweeps):
            self.sample.add(sweep.level)
            np.fmax(self.highest, sweep.level, out=self.highest)
            self.overloaded += sweep.overloaded
            if broken and sweep.at > self.stop:
                self.breaks.append((self.stop, sweep.at))
            self.start, self.stop = min(self.start, sweep.at), max(self.stop, sweep.end)
            if not self._offsets or self._offsets[-1][1] != sweep.utc_offset_s:
                self._offsets.append((sweep.at, sweep.utc_offset_s))
        ends = [event.at.timestamp() for event in record.dataset.events if event.key == END_KEY]
        if ends and ends[-1] > self.stop and _is_break(ends[-1] - self.stop, sweep.duration_s):
            self.breaks.append((self.stop, ends[-1]))
            self.stop = ends[-1]
        self.stop = max(self.stop, self.start + 1e-3)

    def local(self, at: float) -> datetime:
        """By the clock of that moment, which may have changed to or from summer time."""
        earlier = [offset_s for since, offset_s in self._offsets if since <= at]
        return local_time(at, earlier[-1] if earlier else self._offsets[0][1])


def _waterfall_rows(frequency_hz: Array) -> tuple[NDArray[np.intp], Array]:
    """The first point of each row, and the rows' edges. The rows are about equally wide."""
    wanted_hz = np.linspace(frequency_hz[0], frequency_hz[-1], _WATERFALL_CELLS[1], endpoint=False)
    rows = np.unique(np.searchsorted(frequency_hz, wanted_hz))
    between_hz = (frequency_hz[rows[1:] - 1] + frequency_hz[rows[1:]]) / 2
    return rows, np.r_[frequency_hz[0], between_hz, frequency_hz[-1]]


def _event(
    found: Occurrence, axis: Trace, thresholds: Thresholds, overview: _Overview
) -> WatchEvent:
    limit = float(thresholds.limit[found.point])
    at_hz, lowest_hz, highest_hz = (
        float(round(axis.frequency_hz[point]))
        for point in (found.point, found.lowest_point, found.highest_point)
    )
    return WatchEvent(
        at=overview.local(round(found.start_s, 3)),
        duration_s=round(found.duration_s, 3),
        frequency_hz=at_hz,
        level=round(found.level, 4),
        unit=axis.unit,
        cause=Cause.LIMIT if found.over_limit else Cause.RISE,
        rise_db=round(found.level - float(thresholds.usual[found.point]), 4),
        limit=None if math.isnan(limit) else round(limit, 4),
        lowest_hz=lowest_hz,
        highest_hz=highest_hz,
        overloaded=found.overloaded,
    )


def _steady_event(
    steady: Mask, highest: Trace, thresholds: Thresholds, overview: _Overview
) -> list[WatchEvent]:
    over = np.flatnonzero(steady)
    if not len(over):
        return []
    top = int(over[np.argmax((thresholds.usual - thresholds.limit)[over])])
    whole = Occurrence(
        start_s=overview.start,
        duration_s=overview.stop - overview.start,
        sweep_s=0.0,
        point=top,
        level=float(highest.level[top]),
        excess_db=0.0,
        lowest_point=int(over[0]),
        highest_point=int(over[-1]),
        over_limit=True,
        overloaded=bool(overview.overloaded),
        brief=False,
    )
    return [replace(_event(whole, highest, thresholds, overview), cause=Cause.STEADY)]


def _sources(events: Sequence[WatchEvent]) -> list[list[WatchEvent]]:
    """Groups the events by frequency: a guess at their sources. The largest total rise is first.

    A noise-like source has its strongest point anywhere in its range, so that range is the reach.
    """
    groups: list[list[WatchEvent]] = []
    for event in sorted(events, key=lambda event: -event.rise_db):
        own = next((group for group in groups if _alike(group[0], event)), None)
        if own is None:
            groups.append([event])
        else:
            own.append(event)
    groups.sort(key=lambda group: -sum(event.rise_db for event in group))
    return [sorted(group, key=lambda event: event.at) for group in groups]


def _alike(one: WatchEvent, other: WatchEvent) -> bool:
    reach_hz = _SAME_SOURCE_BANDWIDTHS * cispr_bandwidth(one.frequency_hz)
    if abs(one.frequency_hz - other.frequency_hz) <= reach_hz:
        return True
    shared_hz = min(one.highest_hz, other.highest_hz) - max(one.lowest_hz, other.lowest_hz)
    whole_hz = max(one.highest_hz, other.highest_hz) - min(one.lowest_hz, other.lowest_hz)
    return shared_hz > 0.8 * whole_hz


def _levels(sweeps: _CorrectedSweeps, overview: _Overview, followed_hz: list[float]) -> History:
    axis = sweeps.axis.frequency_hz
    windows = [
        slice(*np.searchsorted(axis, (hertz - reach_hz, hertz + reach_hz)))
        for hertz, reach_hz in ((f, cispr_bandwidth(f)) for f in followed_hz)
    ] or [slice(None)]
    by_minute = math.ceil((overview.stop - overview.start) / DAY_S * _TIME_COLUMNS)
    columns = min(max(by_minute, _TIME_COLUMNS), _MOST_TIME_COLUMNS)
    levels = History(overview.start, overview.stop, columns, len(windows))
    for sweep, since, _ in _with_pauses(sweeps):
        levels.add(since, sweep.end, np.array([np.fmax.reduce(sweep.level[w]) for w in windows]))
    return levels

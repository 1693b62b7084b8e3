"""Many traces against a limit, summed up one file at a time so that memory stays flat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.coverage import STATUSES, gaps, runs
from wirefield.analysis.peaks import is_on_a_skirt, peak_extent, search_peaks
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.traces import FAIL, PASS, Codes, LimitLine, agreed_statuses, count_channels
from wirefield.core.bands import Band, cispr_bandwidth, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.saved import Spacing, spacing_of
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Mask, Unit
from wirefield.limits import Limit
from wirefield.limits.limit import joined
from wirefield.procedures.evaluate.judging import JudgedTrace, MeasuringDistance
from wirefield.procedures.survey.judging.figures import gap_shades

_HIGHEST = 6
"""The emissions that are listed: as many as the FCC's guidelines ask for (SM.2157 Annex 2)."""
_MOST_LINES = 6
"""A choice: more lines cannot be told apart in one plot. Further traces share one."""
_MOST_GRIDS = 16
"""A choice, for speed: a line's frequency axes are merged only when it has more than this."""

_LIMIT_POINTS = 2001
"""A choice: enough to draw a limit's steps between the points of a list."""


@dataclass(frozen=True)
class _Share:
    """What one grid of points adds to the coverage, against one detector's limit."""

    label: str
    band: Band
    judged: float
    channels: float
    unseen: tuple[Band, ...]
    """The stretches between separate points."""


class Comparison:
    """The coverage, statuses, highest emissions and plots of all the traces added so far."""

    def __init__(
        self, apparatus: Apparatus, limit: Limit | None, distance: MeasuringDistance
    ) -> None:
        self.limit = limit
        self.traces = 0
        self.statuses: set[Status] = set()
        self.exceeded: list[Band] = []
        self._gaps: list[Gap] = []
        self.deviations: dict[str, None] = {}
        self._apparatus = apparatus
        self._distance = distance
        self._limit_lines = [LimitLine(limit, kind) for kind in limit.detectors] if limit else []
        self._shares: list[_Share] = []
        self._lists: set[str] = set()
        self._highest: list[Suspect] = []
        self._lines: dict[str, list[Trace]] = {}
        """For each line, the highest levels on each grid that it is made of."""
        self._limit_series: dict[tuple[Detector, Band], Series] = {}

    @property
    def coverage(self) -> float:
        """The share of the measuring bandwidths with a limit that was judged."""
        judged = sum(share.judged for share in self._counted)
        return round(judged / self.channels, 9) if self.channels else 0.0

    @property
    def channels(self) -> float:
        return sum(share.channels for share in self._counted)

    @property
    def separate(self) -> list[str]:
        """The files whose points leave the band between them unjudged."""
        return list(dict.fromkeys(share.label for share in self._counted if share.unseen))

    @property
    def gaps(self) -> list[Gap]:
        between = (
            Gap(band, Status.SKIPPED, share.label)
            for share in self._counted
            for band in share.unseen
        )
        return [*self._gaps, *dict.fromkeys(between)]

    @property
    def _counted(self) -> list[_Share]:
        """Separate points take nothing from the coverage of a sweep over the same band."""
        swept = joined({share.band for share in self._shares if not share.unseen})
        return [
            share
            for share in self._shares
            if not (share.unseen and any(band.covers(share.band) for band in swept))
        ]

    def emissions(self) -> tuple[Emission, ...]:
        return tuple(suspect.emission for suspect in self._highest)

    def add(self, readings: Sequence[Reading]) -> None:
        """Adds one file's traces. Those on one grid are one measurement with several detectors."""
        self.traces += len(readings)
        lists = [reading for reading in readings if _is_list(reading)]
        grids: dict[tuple[Band, int], list[Reading]] = {}
        for reading in readings:
            if not _is_list(reading):
                grids.setdefault((reading.trace.band, len(reading.trace)), []).append(reading)
        parts = list(_by_detectors(lists))
        if len(parts) > 1 and self.limit:
            self._leave_unjudged(lists, self.limit)
        for together in (*grids.values(), *parts):
            if self.limit is None:
                for reading in together:
                    self._sum_up([JudgedTrace(reading, self._apparatus)], Detector.PEAK)
            for limit_line in self._limit_lines:
                judged = [self._judge(reading, limit_line) for reading in together]
                self._sum_up(judged, limit_line.detector)

    def _leave_unjudged(self, lists: Sequence[Reading], limit: Limit) -> None:
        """Counts the band that a list spans, which its parts may no longer do."""
        ends_hz = [end for reading in lists for end in reading.trace.frequency_hz[[0, -1]].tolist()]
        if band := Band(min(ends_hz), max(ends_hz)).overlap(limit.band):
            channels = sum(part.width_hz / width_hz for part, width_hz in cispr_parts(band))
            self._shares.append(_Share(lists[0].label, band, 0.0, channels, (band,)))

    def figures(self) -> tuple[Figure, ...]:
        units = dict.fromkeys(grids[0].unit for grids in self._lines.values())
        return tuple(map(self._figure, units))

    def _figure(self, unit: Unit) -> Figure:
        traces = {
            label: _highest_of(grids)
            for label, grids in self._lines.items()
            if grids[0].unit is unit
        }
        roles = dict.fromkeys(self._lists, Role.POINTS)
        lines = [
            Series(label, line.frequency_hz, line.level, roles.get(label, Role.LEVEL))
            for label, line in traces.items()
        ]
        series = (*lines, *self._limit_series.values())
        return Figure(
            title="Spectrum", y_label=unit, series=series, shades=tuple(gap_shades(self.gaps))
        )

    def _judge(self, reading: Reading, limit_line: LimitLine) -> JudgedTrace:
        limit, path, unit = limit_line.limit, reading.setup.path, reading.trace.unit
        limit.require(unit=self._apparatus.paths[path].unit_for(unit) if path else unit)
        judged = JudgedTrace(reading, self._apparatus, limit.unit)
        judged.compare(limit_line, self._distance)
        return judged

    def _sum_up(self, together: Sequence[JudgedTrace], detector: Detector) -> None:
        """Adds traces on one grid. Those with the limit's own detector decide, if there are any."""
        own = [trace for trace in together if trace.reading.settings.detector is detector]
        bounds = [trace for trace in together if trace.reading.settings.detector is Detector.PEAK]
        chief = (own or bounds or together)[0]
        limited = np.ones(len(chief.level), bool) if chief.limit is None else ~np.isnan(chief.limit)
        if not limited.any():
            return
        deciding = own or together
        status = agreed_statuses(
            chief.status, [(trace.reading.settings.detector, trace.status) for trace in deciding]
        )
        frequency_hz, label = chief.frequency_hz, chief.reading.label
        unseen = chief.unseen_steps & (chief.limit is not None)
        channels = count_channels(frequency_hz, chief.bandwidth_hz, status, limited, unseen)
        between = _stretches(frequency_hz, unseen & (limited[:-1] | limited[1:]))
        self._shares.append(_Share(label, chief.reading.trace.band, *channels, between))
        failing = runs(frequency_hz, (status == FAIL) & limited)
        self.exceeded += [band for band, held in failing if held]
        self.statuses |= {STATUSES[code] for code in np.flatnonzero(np.bincount(status[limited]))}
        if not (between and unseen.all()):
            self._gaps += gaps(frequency_hz, status, limited, label)
        for trace in deciding:
            self.deviations |= dict.fromkeys(trace.deviations)
            self._rank(trace, detector, status)
        for trace in together:
            self._draw(trace)
        if self.limit and chief.limit is not None:
            level = chief.limit
            if between and frequency_hz[0] > 0:
                frequency_hz = np.geomspace(frequency_hz[0], frequency_hz[-1], _LIMIT_POINTS)
                level = self.limit.level(frequency_hz, detector)
            line = Series(f"Limit, {detector}", frequency_hz, level, Role.LIMIT)
            self._limit_series.setdefault((detector, chief.reading.trace.band), line)

    def _rank(self, judged: JudgedTrace, detector: Detector, agreed: Codes) -> None:
        """Enters the trace's worst failure and highest peaks among the highest emissions."""
        cleared = (agreed == PASS) & (judged.status != PASS)
        profile = np.where(np.isnan(judged.excess) | cleared, -np.inf, judged.excess)
        failing = judged.status == FAIL
        indices = [int(np.argmax(np.where(failing, profile, -np.inf)))] if failing.any() else []
        full = len(self._highest) == _HIGHEST
        lowest_db = self._highest[-1].excess_db if full else -np.inf
        listed = judged.spacing is Spacing.LISTED
        tops = (top for top in search_peaks(profile) if not is_on_a_skirt(profile, top))
        peaks = map(int, np.argsort(-profile)) if listed else tops
        for index in islice(peaks, _HIGHEST):
            if profile[index] <= lowest_db:
                break
            indices.append(index)
        new = {}
        for index in dict.fromkeys(indices):
            points = slice(index, index + 1) if listed else peak_extent(profile, index)
            extent = Band(*map(float, judged.frequency_hz[points][[0, -1]]))
            excess_db = float(profile[index])
            new[index] = Suspect(judged.emission(index), excess_db, extent, detector)
        self._highest = distinct([*self._highest, *new.values()], _HIGHEST)
        for place, suspect in enumerate(self._highest):
            for index in (index for index, own in new.items() if own is suspect):
                explained = replace(suspect.emission, terms=judged.terms(index))
                self._highest[place] = replace(suspect, emission=explained)

    def _draw(self, judged: JudgedTrace) -> None:
        """Adds the trace to its line in the plot, which keeps the highest level at each point."""
        reading = judged.reading
        label = f"{reading.label}, {reading.settings.detector or 'detector unstated'}"
        if label not in self._lines and len(self._lines) >= _MOST_LINES:
            label = f"Highest of the other traces, {judged.unit}"
        elif judged.spacing is Spacing.LISTED:
            self._lists.add(label)
        grids = self._lines.setdefault(label, [])
        for place, trace in enumerate(grids):
            if np.array_equal(trace.frequency_hz, judged.frequency_hz):
                grids[place] = replace(trace, level=np.fmax(trace.level, judged.level))
                return
        grids.append(Trace(judged.frequency_hz, judged.level, judged.unit))
        if len(grids) > _MOST_GRIDS:
            grids[:] = [_highest_of(grids)]


def _is_list(reading: Reading) -> bool:
    """Whether it is a list whose signals are, on the whole, over a bandwidth apart."""
    band, steps = reading.trace.band, len(reading.trace) - 1
    width_hz = reading.settings.bandwidth_hz or cispr_bandwidth(band.stop_hz)
    return spacing_of(reading.settings) is Spacing.LISTED and band.width_hz >= steps * width_hz


def _by_detectors(lists: Sequence[Reading]) -> Iterator[list[Reading]]:
    """Cuts a file's lists into the signals that have the same detectors.

    Often only some signals have a final reading, and each final must clear its own peak.
    """
    axes = [reading.trace.frequency_hz for reading in lists]
    if any(len(np.unique(axis)) < len(axis) for axis in axes):
        yield from ([reading] for reading in lists)
    elif lists:
        frequency_hz = np.unique(np.concatenate(axes))
        present = np.array([np.isin(frequency_hz, axis) for axis in axes]).T
        for pattern in np.unique(present, axis=0):
            shared_hz = frequency_hz[(present == pattern).all(axis=1)]
            yield [_only_at(lists[at], shared_hz) for at in np.flatnonzero(pattern).tolist()]


def _only_at(reading: Reading, frequency_hz: Array) -> Reading:
    trace = reading.trace
    level = trace.level[np.isin(trace.frequency_hz, frequency_hz)]
    return replace(reading, trace=Trace(frequency_hz, level, trace.unit))


def _stretches(frequency_hz: Array, steps: Mask) -> tuple[Band, ...]:
    """The bands that runs of these steps span."""
    ends = np.flatnonzero(np.diff(steps, prepend=False, append=False))
    return tuple(Band(*pair) for pair in frequency_hz[ends].reshape(-1, 2).tolist())


def _highest_of(traces: Sequence[Trace]) -> Trace:
    if len(traces) == 1:
        return traces[0]
    whole = Trace.joined(traces)
    frequency_hz, places = np.unique(whole.frequency_hz, return_inverse=True)
    level = np.full(len(frequency_hz), np.nan)
    np.fmax.at(level, places, whole.level)
    return Trace(frequency_hz, level, whole.unit)

"""Many traces against a limit, summed up one file at a time so that memory stays flat."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.coverage import STATUSES, gaps
from wirefield.analysis.peaks import peak_extent, search_peaks
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.traces import FAIL, PASS, Codes, LimitLine, agreed_statuses, count_channels
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.limits import Limit
from wirefield.procedures.evaluate.judging import JudgedTrace, MeasuringDistance
from wirefield.procedures.survey.judging.figures import gap_shades

_HIGHEST = 6
"""The emissions that are listed: as many as the FCC's guidelines ask for (SM.2157 Annex 2)."""
_MOST_LINES = 6
"""A choice: more lines cannot be told apart in one plot. Further traces share one."""
_MOST_GRIDS = 16
"""A choice, for speed: a line's frequency axes are merged only when it has more than this."""


class Comparison:
    """The coverage, statuses, highest emissions and plots of all the traces added so far."""

    def __init__(
        self, apparatus: Apparatus, limit: Limit | None, distance: MeasuringDistance
    ) -> None:
        self.limit = limit
        self.traces = 0
        self.channels = 0.0
        self.statuses: set[Status] = set()
        self.gaps: list[Gap] = []
        self.deviations: dict[str, None] = {}
        self._apparatus = apparatus
        self._distance = distance
        self._limit_lines = [LimitLine(limit, kind) for kind in limit.detectors] if limit else []
        self._judged_channels = 0.0
        self._highest: list[Suspect] = []
        self._lines: dict[str, list[Trace]] = {}
        """For each line, the highest levels on each grid that it is made of."""
        self._limit_series: dict[tuple[Detector, Band], Series] = {}

    @property
    def coverage(self) -> float:
        """The share of the measuring bandwidths with a limit that was judged."""
        return round(self._judged_channels / self.channels, 9) if self.channels else 0.0

    def emissions(self) -> tuple[Emission, ...]:
        return tuple(suspect.emission for suspect in self._highest)

    def add(self, readings: Sequence[Reading]) -> None:
        """Adds one file's traces. Those on one grid are one measurement with several detectors."""
        self.traces += len(readings)
        grids: dict[tuple[Band, int], list[Reading]] = {}
        for reading in readings:
            grids.setdefault((reading.trace.band, len(reading.trace)), []).append(reading)
        for together in grids.values():
            if self.limit is None:
                for reading in together:
                    self._sum_up([JudgedTrace(reading, self._apparatus)], Detector.PEAK)
            for limit_line in self._limit_lines:
                judged = [self._judge(reading, limit_line) for reading in together]
                self._sum_up(judged, limit_line.detector)

    def figures(self) -> tuple[Figure, ...]:
        units = dict.fromkeys(grids[0].unit for grids in self._lines.values())
        return tuple(map(self._figure, units))

    def _figure(self, unit: Unit) -> Figure:
        traces = {
            label: _highest_of(grids)
            for label, grids in self._lines.items()
            if grids[0].unit is unit
        }
        lines = [Series(label, line.frequency_hz, line.level) for label, line in traces.items()]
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
        judged, total = count_channels(chief.frequency_hz, chief.bandwidth_hz, status, limited)
        self._judged_channels += judged
        self.channels += total
        self.statuses |= {STATUSES[code] for code in np.flatnonzero(np.bincount(status[limited]))}
        self.gaps += gaps(chief.frequency_hz, status, limited, chief.reading.label)
        for trace in deciding:
            self.deviations |= dict.fromkeys(trace.deviations)
            self._rank(trace, detector, status)
        for trace in together:
            self._draw(trace)
        if chief.limit is not None:
            line = Series(f"Limit, {detector}", chief.frequency_hz, chief.limit, Role.LIMIT)
            self._limit_series.setdefault((detector, chief.reading.trace.band), line)

    def _rank(self, judged: JudgedTrace, detector: Detector, agreed: Codes) -> None:
        """Enters the trace's worst failure and highest peaks among the highest emissions."""
        cleared = (agreed == PASS) & (judged.status != PASS)
        profile = np.where(np.isnan(judged.excess) | cleared, -np.inf, judged.excess)
        failing = judged.status == FAIL
        indices = [int(np.argmax(np.where(failing, profile, -np.inf)))] if failing.any() else []
        full = len(self._highest) == _HIGHEST
        lowest_db = self._highest[-1].excess_db if full else -np.inf
        for index in islice(search_peaks(profile), _HIGHEST):
            if profile[index] <= lowest_db:
                break
            indices.append(index)
        new = {}
        for index in dict.fromkeys(indices):
            extent = Band(*map(float, judged.frequency_hz[peak_extent(profile, index)][[0, -1]]))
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
        grids = self._lines.setdefault(label, [])
        for place, trace in enumerate(grids):
            if np.array_equal(trace.frequency_hz, judged.frequency_hz):
                grids[place] = replace(trace, level=np.fmax(trace.level, judged.level))
                return
        grids.append(Trace(judged.frequency_hz, judged.level, judged.unit))
        if len(grids) > _MOST_GRIDS:
            grids[:] = [_highest_of(grids)]


def _highest_of(traces: Sequence[Trace]) -> Trace:
    if len(traces) == 1:
        return traces[0]
    joined = Trace.joined(traces)
    frequency_hz, places = np.unique(joined.frequency_hz, return_inverse=True)
    level = np.full(len(frequency_hz), np.nan)
    np.fmax.at(level, places, joined.level)
    return Trace(frequency_hz, level, joined.unit)

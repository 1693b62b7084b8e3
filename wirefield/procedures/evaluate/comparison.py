"""Many traces against a limit, summed up one file at a time so that memory stays flat."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.coverage import STATUSES, channels, gaps
from wirefield.analysis.peaks import peak_extent, search_peaks
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.limits import Limit
from wirefield.procedures.evaluate.judging import Geometry, Judged, Yardstick
from wirefield.procedures.survey.figures import gap_shades

_HIGHEST = 6
_MOST_LINES = 6
_MOST_GRIDS = 16
_PASS, _FAIL, _UNSETTLED = map(STATUSES.index, (Status.PASS, Status.FAIL, Status.UNSETTLED))


class Comparison:
    def __init__(self, apparatus: Apparatus, limit: Limit | None, geometry: Geometry) -> None:
        self.limit = limit
        self.traces = 0
        self.channels = 0.0
        self.statuses: set[Status] = set()
        self.gaps: list[Gap] = []
        self.deviations: dict[str, None] = {}
        self._apparatus = apparatus
        self._geometry = geometry
        self._yardsticks = [Yardstick(limit, each) for each in limit.detectors] if limit else []
        self._judged_channels = 0.0
        self._highest: list[Suspect] = []
        self._lines: dict[str, list[Trace]] = {}
        """For each line, the highest levels on each grid that it is made of."""
        self._limit_lines: dict[tuple[Detector, Band], Series] = {}

    @property
    def coverage(self) -> float:
        return self._judged_channels / self.channels if self.channels else 0.0

    def emissions(self) -> tuple[Emission, ...]:
        return tuple(each.emission for each in self._highest)

    def add(self, readings: Sequence[Reading]) -> None:
        """The traces of one file. Those on one grid are one measurement with several detectors."""
        self.traces += len(readings)
        grids: dict[tuple[Band, int], list[Reading]] = {}
        for reading in readings:
            grids.setdefault((reading.trace.band, len(reading.trace)), []).append(reading)
        for together in grids.values():
            if self.limit is None:
                for reading in together:
                    self._sum_up([Judged(reading, self._apparatus)], Detector.PEAK)
            for yardstick in self._yardsticks:
                judged = [self._judge(each, yardstick) for each in together]
                self._sum_up(judged, yardstick.detector)

    def figures(self) -> tuple[Figure, ...]:
        units = dict.fromkeys(grids[0].unit for grids in self._lines.values())
        return tuple(map(self._figure, units))

    def _figure(self, unit: Unit) -> Figure:
        traces = {label: _highest_of(e) for label, e in self._lines.items() if e[0].unit is unit}
        lines = [Series(label, each.frequency_hz, each.level) for label, each in traces.items()]
        series = (*lines, *self._limit_lines.values())
        return Figure(
            title="Spectrum", y_label=unit, series=series, shades=tuple(gap_shades(self.gaps))
        )

    def _judge(self, reading: Reading, yardstick: Yardstick) -> Judged:
        limit, path, unit = yardstick.limit, reading.setup.path, reading.trace.unit
        limit.require(unit=self._apparatus.paths[path].unit_for(unit) if path else unit)
        judged = Judged(reading, self._apparatus, limit.unit)
        judged.compare(yardstick, self._geometry)
        return judged

    def _sum_up(self, together: Sequence[Judged], detector: Detector) -> None:
        """Traces with the limit's own detector decide, if there are any."""
        own = [each for each in together if each.reading.settings.detector is detector]
        bounds = [each for each in together if each.reading.settings.detector is Detector.PEAK]
        chief = (own or bounds or together)[0]
        limited = np.ones(len(chief.level), bool) if chief.limit is None else ~np.isnan(chief.limit)
        if not limited.any():
            return
        deciding = own or together
        status = _agreed(chief, deciding)
        weights = np.maximum(channels(chief.frequency_hz, chief.bandwidth_hz), 1e-9) * limited
        self.channels += float(weights.sum())
        self._judged_channels += float(weights[(status == _PASS) | (status == _FAIL)].sum())
        self.statuses |= {STATUSES[code] for code in np.flatnonzero(np.bincount(status[limited]))}
        self.gaps += gaps(chief.frequency_hz, status, limited, chief.reading.label)
        for each in deciding:
            self.deviations |= dict.fromkeys(each.deviations)
            self._rank(each, detector, status)
        for each in together:
            self._draw(each)
        if chief.limit is not None:
            line = Series(f"Limit, {detector}", chief.frequency_hz, chief.limit, Role.LIMIT)
            self._limit_lines.setdefault((detector, chief.reading.trace.band), line)

    def _rank(self, judged: Judged, detector: Detector, agreed: NDArray[np.int8]) -> None:
        cleared = (agreed == _PASS) & (judged.status != _PASS)
        profile = np.where(np.isnan(judged.excess) | cleared, -np.inf, judged.excess)
        failing = judged.status == _FAIL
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
        for place, each in enumerate(self._highest):
            for index in (index for index, own in new.items() if own is each):
                explained = replace(each.emission, terms=judged.terms(index))
                self._highest[place] = replace(each, emission=explained)

    def _draw(self, judged: Judged) -> None:
        reading = judged.reading
        label = f"{reading.label}, {reading.settings.detector or 'detector unstated'}"
        if label not in self._lines and len(self._lines) >= _MOST_LINES:
            label = f"Highest of the other traces, {judged.unit}"
        grids = self._lines.setdefault(label, [])
        for place, each in enumerate(grids):
            if np.array_equal(each.frequency_hz, judged.frequency_hz):
                grids[place] = replace(each, level=np.fmax(each.level, judged.level))
                return
        grids.append(Trace(judged.frequency_hz, judged.level, judged.unit))
        if len(grids) > _MOST_GRIDS:
            grids[:] = [_highest_of(grids)]


def _agreed(chief: Judged, traces: Sequence[Judged]) -> NDArray[np.int8]:
    """A point fails if any trace fails it, and else passes if one passes it and none objects.

    A quasi-peak trace overrules a peak trace, but a clear-write trace does not overrule a max hold.
    """
    status = chief.status.copy()
    if len(traces) == 1:
        return status
    for each in traces:
        status[each.status == _UNSETTLED] = _UNSETTLED
    for each in traces:
        passes = each.status == _PASS
        for other in traces:
            if not each.overrules(other):
                passes &= other.status != _UNSETTLED
        status[passes] = _PASS
    for each in traces:
        status[each.status == _FAIL] = _FAIL
    return status


def _highest_of(traces: Sequence[Trace]) -> Trace:
    if len(traces) == 1:
        return traces[0]
    joined = Trace.joined(traces)
    frequency_hz, places = np.unique(joined.frequency_hz, return_inverse=True)
    level = np.full(len(frequency_hz), np.nan)
    np.fmax.at(level, places, joined.level)
    return Trace(frequency_hz, level, joined.unit)

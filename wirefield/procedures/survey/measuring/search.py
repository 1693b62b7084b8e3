"""Chooses the final frequencies, and stops when more could change nothing.

Three things can be changed by another reading: the verdict, the worst margin, and the list of the
highest emissions. A point that could change none of them, even at its upper bound, is left alone.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby, islice

import numpy as np

from wirefield.analysis.peaks import is_narrow, peak_extent, search_peaks
from wirefield.analysis.points import PointStatus
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Status
from wirefield.core.units import Array, Mask
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.station_data import StationData, network_profile, suspects
from wirefield.procedures.survey.measuring import settling
from wirefield.procedures.survey.measuring.prescan import PrescanSession
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station, check_station

_RULE_OF_THUMB_DB = 6.0
"""Of `final = "margin"`: the usual laboratory rule."""
_NOISE_CREST_DB = 6.0
"""About what the peak of noise stands over its quasi-peak, so such a point may yet pass."""

# The rest were tuned for time on the sites of benchmarks/sites.py. None can change a verdict.
_WORST_MARGIN_TOLERANCE_DB = 0.75
_BATCH = 6
_FIRST_RMS_DEPTH_DB = 8.0
_WORTH_AN_RMS_SCAN = 12
_RMS_PADDING_POINTS = 16
_MOST_RMS_STRETCHES = 10


class Survey:
    """Measures stations one after another, and remembers the highest emissions among them."""

    def __init__(self, run: Run, plan: SurveyPlan) -> None:
        self._run = run
        self._plan = plan
        self._earlier: list[Suspect] = []

    def measure(self, stations: Iterable[Station]) -> None:
        """Takes the scans and the finals of each station."""
        for _, group in groupby(stations, key=lambda station: station.poses):
            self.finish(self.prescan(list(group)))

    def prescan(self, stations: Sequence[Station]) -> PrescanSession:
        """Stations that share their poses. Their `spectrum` can be looked at before `finish`."""
        run, plan = self._run, self._plan
        for station in stations:
            check_station(station, run)
        visit = PrescanSession(run, [StationData(station, run, plan) for station in stations])
        with_rms = plan.final == "search" and run.detects_together
        visit.prescan(find_period=plan.burst_period is None, with_rms=with_rms)
        return visit

    def watch(self, station: Station) -> StationData:
        """Only what shows the network's timing, for a method that needs to know it beforehand."""
        data = StationData(station, self._run, self._plan.model_copy(update={"burst_period": None}))
        PrescanSession(self._run, [data]).watch()
        return data

    def finish(self, visit: PrescanSession, only: Sequence[StationData] = ()) -> None:
        """Takes the finals of all the visit's stations, or `only` of those that were chosen."""
        for data in only or visit.evidence:
            self._earlier += _Search(visit, data, self._plan, self._earlier).run()


class _Search:
    def __init__(
        self,
        visit: PrescanSession,
        data: StationData,
        plan: SurveyPlan,
        earlier: Sequence[Suspect],
    ) -> None:
        self._visit = visit
        self._data = data
        self._station = data.station
        self._spectrum = data.spectrum
        self._plan = plan
        self._earlier = earlier
        self._untried = self._spectrum.usable.copy()
        self._unzoomed = self._spectrum.usable.copy()
        self._rms_untried = self._spectrum.usable & (plan.final == "search")

    def run(self) -> list[Suspect]:
        if self._plan.final == "exhaustive":
            self._visit.scan_exhaustively(self._data)
        elif self._plan.final == "margin":
            self._read_every_peak_near_the_limit()
        budget = self._plan.most_finals
        picks = self._opening()
        while picks and budget > 0 and self._settle(picks):
            budget -= len(picks)
            picks = self._next()[:budget]
        points = self._data.points()
        return suspects(self._data, network_profile(self._data, points))

    def _opening(self) -> list[int]:
        """What the method requires, and the highest peaks; failing those, the highest point."""
        spectrum, points = self._spectrum, self._data.points()
        profile = network_profile(self._data, points)
        near_the_top = points.most_excess > profile.max() - _FIRST_RMS_DEPTH_DB
        if self._scan_rms(self._open(points, []) & near_the_top):
            points = self._data.points()
            profile = network_profile(self._data, points)
        picks = list(self._station.required(spectrum.frequency_hz, profile, spectrum.quiet))
        picks += self._highest_peaks(profile, [], picks)
        fallback = np.where(spectrum.usable & ~spectrum.occupied, points.likely_excess, -np.inf)
        best = profile if np.isfinite(profile).any() else fallback
        return list(dict.fromkeys([*picks, *islice(search_peaks(best), 1)]))

    def _next(self) -> list[int]:
        points = self._data.points()
        profile = network_profile(self._data, points)
        own = suspects(self._data, profile)
        still_open = self._open(points, own)
        worth_unmasking = self._worth_unmasking(points, own)
        if self._scan_rms(still_open | worth_unmasking):
            unmasking = list(islice(_spread(points.likely_excess, worth_unmasking), _BATCH // 2))
            return unmasking or self._next()
        taken = [index for index in self._data.finals if not self._untried[index]]
        if peaks := self._highest_peaks(profile, own, taken):
            return peaks
        # Transmitters that merely faded come last: one failure elsewhere makes them moot.
        if (still_open & ~self._spectrum.occupied).any():
            still_open &= ~self._spectrum.occupied
        promise = (points.likely_excess + points.most_excess) / 2
        return list(islice(_spread(promise, still_open), 1 if self._station.aimed else _BATCH))

    def _open(self, points: PointStatus, own: Sequence[Suspect]) -> Mask:
        """The points that could still change the verdict or the worst margin."""
        everyone = [*self._earlier, *own]
        worst_db = max(
            (e.excess_db + e.ambient_correction_db for e in everyone if e.is_network),
            default=-np.inf,
        )
        rivals = points.most_excess > worst_db + _WORST_MARGIN_TOLERANCE_DB
        still_open = rivals & self._spectrum.shows_network & ~points.has(Status.MASKED)
        if not _failed(everyone):
            still_open |= points.has(Status.UNSETTLED)
        return still_open & self._untried

    def _worth_unmasking(self, points: PointStatus, own: Sequence[Suspect]) -> Mask:
        """Noise whose peak is over the limit may yet pass, which matters if coverage is short."""
        spectrum = self._spectrum
        judged = points.has(Status.PASS, Status.UNSETTLED)[np.isfinite(spectrum.limit)]
        if _failed([*self._earlier, *own]) or judged.mean() >= self._plan.min_coverage:
            return np.zeros_like(spectrum.usable)
        within_reach = spectrum.smooth_peak + spectrum.to_excess_db < _NOISE_CREST_DB
        return points.has(Status.MASKED) & ~spectrum.occupied & within_reach & self._untried

    def _highest_peaks(
        self, profile: Array, own: Sequence[Suspect], taken: Iterable[int]
    ) -> list[int]:
        """The peaks, not yet measured, that are likely to make the list."""
        count = self._plan.highest
        listed = distinct([*self._earlier, *own], count)
        # Aiming the antenna again, at place after place, is not worth a fraction of a decibel.
        slack_db = _WORST_MARGIN_TOLERANCE_DB if self._station.aimed and self._earlier else 0.0
        excesses = [
            e.excess_db + e.ambient_correction_db + slack_db for e in listed if e.is_network
        ]
        free = np.where(self._untried, profile, -np.inf)
        for index in taken:
            free[peak_extent(profile, index)] = -np.inf
        picks = []
        for top in search_peaks(profile, free):
            if sum(excess > profile[top] for excess in excesses) >= count:
                break
            picks.append(top)
            excesses.append(np.inf)
        return picks

    def _settle(self, picks: Sequence[int]) -> bool:
        """False if nothing came of it, as when the operator has skipped this place."""
        spectrum, likely = self._spectrum, self._data.points().likely_excess
        by_pose = sorted(picks, key=lambda index: spectrum.peak.strongest[index])
        tuned = {index: self._tune(index, likely) for index in by_pose}
        finals = list(dict.fromkeys(tuned[index] for index in picks))
        settling.settle(self._visit, self._station, finals)
        return any(each.result.emission for each in self._data.finals.values())

    def _tune(self, index: int, likely: Array) -> Final:
        """A final at that point, or at the top of the narrow peak that it is part of."""
        spectrum, frequency_hz = self._spectrum, float(self._spectrum.frequency_hz[index])
        if self._unzoomed[index] and spectrum.shows_network[index] and is_narrow(likely, index):
            top_hz = self._visit.zoom(self._data, index) or frequency_hz
            top, reach = spectrum.index_of(top_hz), spectrum.points_in(1)
            self._unzoomed[max(top - reach, 0) : top + reach + 1] = self._unzoomed[index] = False
            if self._untried[top] and not spectrum.stricter(index, than=top):
                index, frequency_hz = top, top_hz
        final = self._data.final_at(frequency_hz)
        self._untried[[index, final.index]] = False
        return final

    def _scan_rms(self, wanted: Mask) -> bool:
        """Takes RMS scans of those points, if that is quicker than finals. Says whether it did."""
        if self._station.detector is Detector.RMS or not self._rms_untried.any():
            return False
        missing = wanted & self._rms_untried & np.isnan(self._data.estimator.rms)
        if np.count_nonzero(missing & ~self._spectrum.occupied) < _WORTH_AN_RMS_SCAN:
            return False
        frequency_hz, band = self._spectrum.frequency_hz, self._station.band
        stretches = _stretches(missing & ~self._spectrum.occupied)
        for stretch in stretches:
            self._rms_untried[stretch] = False
        bands = [Band(*map(float, frequency_hz[each][[0, -1]])).overlap(band) for each in stretches]
        self._visit.scan_rms(self._data, [each for each in bands if each])
        return True

    def _read_every_peak_near_the_limit(self) -> None:
        spectrum = self._spectrum
        excess = spectrum.peak.level + spectrum.to_excess_db
        is_top = (excess >= np.roll(excess, 1)) & (excess > np.roll(excess, -1))
        chosen = is_top & (excess > -_RULE_OF_THUMB_DB) & spectrum.shows_network
        finals = list(map(self._data.final_at, spectrum.frequency_hz[chosen]))
        for batch in [[each] for each in finals] if self._station.aimed else [finals]:
            settling.read(self._visit, self._station, labels.FINAL, batch)


def _failed(everyone: Iterable[Suspect]) -> bool:
    return any(each.emission.status is Status.FAIL for each in everyone)


def _spread(level: Array, among: Mask) -> Iterable[int]:
    """The highest of those points, each on a peak of its own."""
    return search_peaks(np.nan_to_num(level, nan=-np.inf), np.where(among, level, -np.inf))


def _stretches(wanted: Mask) -> list[slice]:
    """A few runs of points that hold all the wanted ones, with room for smoothing."""
    points = np.flatnonzero(wanted)
    gaps = np.diff(points)
    widest = np.argsort(gaps)[::-1][: _MOST_RMS_STRETCHES - 1]
    cuts = np.sort(widest[gaps[widest] > 3 * _RMS_PADDING_POINTS]) + 1
    return [
        slice(max(run[0] - _RMS_PADDING_POINTS, 0), run[-1] + _RMS_PADDING_POINTS + 1)
        for run in np.split(points, cuts)
    ]

"""Chooses the final frequencies, and stops when more could change nothing.

Three things can be changed by another reading: the verdict, the worst margin, and the list of the
highest emissions. A point that could change none of them, even at its upper bound, is left alone.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np

from wirefield.analysis.peaks import is_narrow, peak_extent, search_peaks
from wirefield.analysis.points import PointStatus
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.thresholds import BETWEEN_FILTERS_DB
from wirefield.core.detectors import Detector
from wirefield.core.results import Status
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.spectrum import Spectrum
from wirefield.procedures.survey.judging.station_data import StationData, network_profile
from wirefield.procedures.survey.measuring.prescan import PrescanSession, stretches
from wirefield.procedures.survey.plan import SurveyPlan

_RULE_OF_THUMB_DB = 6.0
"""Of `final = "margin"`: the usual laboratory rule."""
_NOISE_CREST_DB = 6.0
"""About what the peak of noise stands over its quasi-peak, so such a point may yet pass."""

# The rest were tuned for time on the sites of benchmarks/sites.py. None can change a verdict.
_WORST_MARGIN_TOLERANCE_DB = 0.75
BATCH = 6
_FIRST_RMS_DEPTH_DB = 8.0
_WORTH_AN_RMS_SCAN = 12


class Picker:
    def __init__(
        self,
        session: PrescanSession,
        data: StationData,
        plan: SurveyPlan,
        site_is_failing: Callable[[], bool],
        own_suspects: Callable[[], list[Suspect]],
    ) -> None:
        self._session, self._data, self._station, self._plan = session, data, data.station, plan
        self._is_failing, self._suspects = site_is_failing, own_suspects
        self.earlier: list[Suspect] = []
        """The highest emissions of the other stations."""
        self.wanted_by_the_method: set[int] = set()
        self._untried = self._spectrum.usable.copy()
        self._unzoomed = self._spectrum.usable.copy()
        self._rms_untried = self._spectrum.usable & (plan.final == "search")
        self._at_once = session.at_once(data)
        self._rms_untried &= not self._at_once

    @property
    def _spectrum(self) -> Spectrum:
        return self._data.spectrum

    def strike_off(self, finals: Iterable[Final]) -> None:
        self._untried[[final.index for final in finals]] = False

    def reopen(self) -> None:
        """Lets the points be picked again where a later scan has seen more."""
        self._untried |= self._spectrum.new & self._spectrum.usable
        self.strike_off(self._data.finals.values())

    def opening(self) -> list[int]:
        """What the method requires, and the highest peaks; failing those, the highest point."""
        spectrum, points = self._spectrum, self._data.points()
        profile = network_profile(self._data, points)
        near_the_top = points.most_excess > profile.max() - _FIRST_RMS_DEPTH_DB
        if self._scan_rms(self._open(points, []) & near_the_top):
            points = self._data.points()
            profile = network_profile(self._data, points)
        picks = list(self._station.required(spectrum.frequency_hz, profile, spectrum.quiet))
        self.wanted_by_the_method = set(picks)
        picks += self._highest_peaks(profile, [], picks)
        fallback = np.where(spectrum.usable & ~spectrum.occupied, points.likely_excess, -np.inf)
        best = profile if np.isfinite(profile).any() else fallback
        return list(dict.fromkeys([*picks, *islice(search_peaks(best), 1)]))

    def next(self) -> list[int]:
        points = self._data.points()
        profile = network_profile(self._data, points)
        own = self._suspects()
        still_open = self._open(points, own)
        worth_unmasking = self._worth_unmasking(points)
        if self._scan_rms(still_open | worth_unmasking):
            unmasking = list(islice(_spread(points.likely_excess, worth_unmasking), BATCH // 2))
            return unmasking or self.next()
        taken = [index for index in self._data.finals if not self._untried[index]]
        if peaks := self._highest_peaks(profile, own, taken):
            return peaks
        # Transmitters that merely faded come last: one failure elsewhere makes them moot.
        if (still_open & ~self._spectrum.occupied).any():
            still_open &= ~self._spectrum.occupied
        promise = (points.likely_excess + points.most_excess) / 2
        return list(islice(_spread(promise, still_open), 1 if self._station.aimed else BATCH))

    def _open(self, points: PointStatus, own: Sequence[Suspect]) -> Mask:
        """The points that could still change the verdict or the worst margin."""
        everyone = [*self.earlier, *own]
        worst_db = max(
            (e.excess_db + e.ambient_correction_db for e in everyone if e.is_network),
            default=-np.inf,
        )
        rivals = points.most_excess > worst_db + _WORST_MARGIN_TOLERANCE_DB
        still_open = rivals & self._spectrum.shows_network & ~points.has(Status.MASKED)
        if not self._is_failing():
            still_open |= points.has(Status.UNSETTLED)
        else:
            # What came later may be an ambient: the switch is quicker to tell than more finals.
            still_open &= ~self._spectrum.new
        return still_open & self._untried

    def _worth_unmasking(self, points: PointStatus) -> Mask:
        """Noise whose peak is over the limit may yet pass, which matters if coverage is short."""
        spectrum = self._spectrum
        judged = points.has(Status.PASS, Status.UNSETTLED)[np.isfinite(spectrum.limit)]
        if self._is_failing() or judged.mean() >= self._plan.min_coverage:
            return np.zeros_like(spectrum.usable)
        within_reach = spectrum.smooth_peak + spectrum.to_excess_db < _NOISE_CREST_DB
        return points.has(Status.MASKED) & ~spectrum.occupied & within_reach & self._untried

    def _highest_peaks(
        self, profile: Array, own: Sequence[Suspect], taken: Iterable[int]
    ) -> list[int]:
        """The peaks, not yet measured, that are likely to make the list."""
        count = self._plan.highest
        listed = distinct([*self.earlier, *own], count, failures_first=False)
        # Aiming the antenna again, at place after place, is not worth a fraction of a decibel.
        slack_db = _WORST_MARGIN_TOLERANCE_DB if self._station.aimed and self.earlier else 0.0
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

    def tune(self, index: int, likely: Array) -> Final:
        """A final at that point, or at the top of the narrow peak that it is part of."""
        spectrum, frequency_hz = self._spectrum, float(self._spectrum.frequency_hz[index])
        steady = spectrum.shows_network[index] and not spectrum.new_lines[index]
        if self._at_once:
            frequency_hz = self._data.scanned_top_hz(index)
            steady &= -BETWEEN_FILTERS_DB < likely[index] <= 0
        if self._unzoomed[index] and steady and is_narrow(likely, index):
            top_hz = self._session.zoom(self._data, index) or frequency_hz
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
        missing = (
            wanted
            & self._rms_untried
            & ~self._spectrum.new_lines
            & np.isnan(self._data.estimator.rms)
        )
        if np.count_nonzero(missing & ~self._spectrum.occupied) < _WORTH_AN_RMS_SCAN:
            return False
        missing &= ~self._spectrum.occupied
        for stretch in stretches(missing):
            self._rms_untried[stretch] = False
        self._session.scan_rms(self._data, missing)
        return True

    def every_peak_near_the_limit(self) -> list[Final]:
        spectrum = self._spectrum
        excess = spectrum.peak.level + spectrum.to_excess_db
        is_top = (excess >= np.roll(excess, 1)) & (excess > np.roll(excess, -1))
        chosen = is_top & (excess > -_RULE_OF_THUMB_DB) & spectrum.shows_network
        tops_hz = map(self._data.scanned_top_hz, np.flatnonzero(chosen).tolist())
        return list(dict.fromkeys(map(self._data.final_at, tops_hz)))


def _spread(level: Array, among: Mask) -> Iterable[int]:
    """The highest of those points, each on a peak of its own."""
    return search_peaks(np.nan_to_num(level, nan=-np.inf), np.where(among, level, -np.inf))

"""Final readings with the network on: the first round, and the closer look that it may call for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.finals import Case
from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.sightings import Lookout
from wirefield.analysis.thresholds import LONGEST_WATCH_S, NEAR_THE_LIMIT_DB, RISE_DB
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.setups import Setup
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import SKIRT_BANDWIDTHS, Final
from wirefield.procedures.survey.judging.station_data import StationData
from wirefield.procedures.survey.judging.station_points import around
from wirefield.procedures.survey.measuring.prescan import SPARE_DB, PrescanSession

_SHARED_AIM = 0.01
"""Of the frequency. Over 1 % the phases across a house, and so its field, hardly change."""
_NEARBY_BANDWIDTHS = 40
"""On either side: ±360 kHz in band B. A choice, which takes a second to scan."""
_STEPS_PER_BANDWIDTH = 4
_SEARCHES = 4
"""A carrier that hops may be gone again before it is read."""
_CHECKED_DWELLS = 8
_GATING_S = 1.0
"""A narrow signal is looked at this long, to see whether it pauses."""
_LONGEST_TUNING_S = 3.0
"""At each point. A signal that pauses for longer is read where the scan saw it."""
_RECORD_S = 2.0
_NARROWER_HZ = {200.0: 30.0, 9e3: 1e3, 120e3: 10e3, 1e6: 100e3}


class Follower:
    """Reads one station's finals, and finds again the signals that they missed."""

    def __init__(self, session: PrescanSession, data: StationData) -> None:
        self._session, self._data, self._station = session, data, data.station
        self._aimed_for: Final | None = None
        self._latest: Final | None = None
        self._tuned: set[Final] = set()
        self._tested: set[Final] = set()

    def batches(self, finals: Sequence[Final]) -> list[list[Final]]:
        """The finals that can be read without aiming again, batch by batch."""
        if not self._station.aimed:
            return [list(finals)]
        batches: list[list[Final]] = []
        leaders = [self._aimed_for] if self._aimed_for else []
        for final in finals:
            leader = next((other for other in leaders if self._shares_aim(final, other)), None)
            if leader is None:
                leaders.append(final)
            elif not final.result.emission:
                final.share_aim(leader)
        for poses in dict.fromkeys(each.poses for each in (*leaders, *finals)):
            if batch := [final for final in finals if final.poses == poses]:
                batches.append(batch)
        return batches

    def _shares_aim(self, final: Final, leader: Final) -> bool:
        """A narrow signal may have a source of its own, and so another direction."""
        apart_hz = abs(final.frequency_hz - leader.frequency_hz)
        narrow = any(
            each.zoomed or (each.sighting and each.sighting.narrow) for each in (final, leader)
        )
        skirt_hz = SKIRT_BANDWIDTHS * self._station.bandwidth_hz
        reach_hz = skirt_hz if narrow else _SHARED_AIM * leader.frequency_hz
        return final.strongest == leader.strongest and apart_hz <= reach_hz

    def read(self, finals: Sequence[Final]) -> None:
        """Every final in one pose, then every final in the next. A skipped pose is asked again."""
        for _ in range(2):
            wanted = [(pose, f) for f in finals for pose in f.poses if f.lacks(labels.FINAL, pose)]
            for pose, final in self._session.by_setup(wanted):
                spot = self.spot(final, self._station.seconds)
                if not self._take(labels.FINAL, final, spot, pose):
                    break
            else:
                return

    def spot(self, final: Final, count: int) -> Spot:
        station = self._station
        return Spot(final.tuned_hz, station.bandwidth_hz, (station.detector,), final.dwell_s, count)

    def observe(
        self, final: Final, seconds: float, pose: Setup | None = None, *, alone: bool = False
    ) -> bool:
        """Reads it for that long; with the network off if `pose` is given. False if skipped.

        `alone`: no other final needs the time, so no time-domain scan is taken for it.
        """
        count = max(math.ceil(seconds / final.dwell_s), self._station.seconds)
        request: Request = self.spot(final, count)
        history = final.result.history
        if history and history.on[0].sample.plain_mean:
            duration_s = max(seconds, _RECORD_S * final.dwell_s)
            request = ZeroSpan(final.tuned_hz, request.bandwidth_hz, duration_s, request.detectors)
        label = labels.FINAL_AMBIENT if pose else labels.FINAL
        return self._take(label, final, request, pose, alone=alone)

    def search_nearby(self, final: Final, pose: Setup | None = None, hold_s: float = 0.0) -> bool:
        """Scans round it for a carrier that has moved. False if skipped."""
        dwell_s = self._data.spectrum.prescan.dwell_s
        scan = replace(self._scan(final, _NEARBY_BANDWIDTHS, dwell_s), hold_s=hold_s)
        return self._take(labels.nearby(final.frequency_hz), final, scan, pose)

    def look_closer(self, finals: Iterable[Final], *, rounds: int) -> None:
        """Whatever those finals call for while the network stays on."""
        for _, final in self._session.by_setup([(f.pose, f) for f in finals if f.result.emission]):
            self._meter(final)
            self._rule_out_a_click(final)
            self._check(final)
            for _ in range(rounds):
                if self._is_sought(final):
                    self._seek(final)
            self._test_bandwidth(final)

    def watch_level(self, final: Final, least_s: float = 0.0) -> None:
        """Watches it for `least_s`, and then for as long as it moves and has not turned."""
        if least_s and not self.observe(final, least_s):
            return
        for _ in range(math.ceil(LONGEST_WATCH_S / LONG_READING_S)):
            levels = final.result.levels
            if not (levels and levels.moving and self.observe(final, LONG_READING_S)):
                return

    def catch(self, final: Final, seconds: float) -> bool:
        """Searches nearby, and reads at once what is found there. False if nothing is."""
        before = len(final.followed_hz)
        found = self.search_nearby(final) and len(final.followed_hz) > before
        return found and self.observe(final, seconds)

    def _meter(self, final: Final) -> None:
        history = final.result.history
        if history and history.is_a_plain_mean and self._in_reach(final):
            self.observe(final, final.dwell_s)

    def _rule_out_a_click(self, final: Final) -> None:
        """One short reading over the limit, and over the scan, is watched for 15 s."""
        result, bound_db = final.result, self._data.spectrum.bound_excess[final.index]
        short = result.history and result.history.on_s < LONG_READING_S
        if short and result.excess_db > max(bound_db + RISE_DB, 0.0):
            self.observe(final, LONG_READING_S)
        elif short and result.excess_db > 0 and self._is_scanned(final):
            # Its reading is the scan's own, so the two are one sighting.
            if result.history and len(result.history.series) == 1:
                self.observe(final, final.dwell_s)
            history = final.result.history
            if history and np.count_nonzero(history.series > history.series.max() - RISE_DB) < 2:
                self.observe(final, LONG_READING_S)

    def _is_scanned(self, final: Final) -> bool:
        """Whether its readings come out of time-domain scans."""
        return self._session.has_point(self._data, final.pose, self.spot(final, 1))

    def _in_reach(self, final: Final) -> bool:
        """Whether the scans leave room for it to be over the limit."""
        spectrum = self._data.spectrum
        reach = spectrum.points_in(SKIRT_BANDWIDTHS) if final.zoomed else 0
        near = spectrum.bound_excess[around(final.index, reach)]
        return bool((near > -SPARE_DB).any()) or final.result.case is Case.LOST

    def _is_sought(self, final: Final) -> bool:
        return final.result.unexplained and self._in_reach(final)

    def _check(self, final: Final) -> None:
        """A short record: is the signal there, and does it pause?"""
        lookout = final.result.lookout
        if lookout is None or not self._in_reach(final):
            return
        narrow, dwell_s = lookout.sighting.narrow, lookout.sighting.dwell_s
        if self._session.at_once(self._data):
            # Such a scan shows its pauses and its top. A second shows that its peaks come again.
            if final.result.unexplained and len(lookout.finals) == 1 and self._is_scanned(final):
                self.observe(final, final.dwell_s)
            if final.result.unexplained and not lookout.records:
                self._record(final, 2 * dwell_s)
            return
        if not lookout.records and (narrow or final.result.unexplained):
            stale = self._latest is not final
            self._record(final, max(_CHECKED_DWELLS * dwell_s, _GATING_S * narrow))
            if stale and final.result.lookout and final.result.lookout.present:
                self.observe(final, final.dwell_s)
        self._tune(final)

    def _record(self, final: Final, seconds: float) -> bool:
        if self._is_scanned(final) and _detectors(final) == (Detector.PEAK,):
            spot = self.spot(final, math.ceil(seconds / final.dwell_s))
            taken = self._take(labels.CHECK, final, replace(spot, detectors=(Detector.PEAK,)))
            self._session.catch_up(labels.FINAL, final.pose, spot)
            return taken
        record = ZeroSpan(final.tuned_hz, self._station.bandwidth_hz, seconds, _detectors(final))
        return self._take(labels.CHECK, final, record)

    def _tune(self, final: Final) -> None:
        """Finds the top of a carrier that pauses, by watching each point for a whole period."""
        lookout, dwell_s = final.result.lookout, self._data.spectrum.prescan.dwell_s
        if final in self._tuned or not (lookout and lookout.sighting.narrow and lookout.records):
            return
        period_s = lookout.records[-1].gating_period_s(dwell_s, lookout.sighting.scatter_db)
        if period_s is None:
            untuned = not (final.zoomed or final.searches or final.chosen)
            near = final.result.excess_db > -NEAR_THE_LIMIT_DB
            if not (untuned and near and not final.result.unexplained):
                return
        elif period_s > lookout.records[-1].duration_s / 3:
            # Too few came to time them.
            if lookout.records[-1].duration_s >= LONG_READING_S:
                return
            if self._record(final, LONG_READING_S):
                self._tune(final)
            return
        if (period_s or 0.0) <= _LONGEST_TUNING_S:
            self._tuned.add(final)
            scan = self._scan(final, 1.5, max(1.1 * (period_s or 0.0), dwell_s))
            if self._take(labels.nearby(final.frequency_hz), final, scan):
                self.observe(final, LONG_READING_S if period_s else final.dwell_s)

    def _seek(self, final: Final) -> None:
        """Looks nearby for a carrier that has moved, and then waits where it was."""
        for _ in range(_SEARCHES if _lookout(final).sighting.narrow else 0):
            if not self.catch(final, final.dwell_s):
                break
            if final.result.unexplained:
                self._record(final, _CHECKED_DWELLS * _lookout(final).sighting.dwell_s)
            if not final.result.unexplained:
                return
        lookout = _lookout(final)
        hasty = lookout.sighting.brief and not lookout.patient
        if final.result.unexplained and self._record(final, _RECORD_S if hasty else LONG_READING_S):
            self._tune(final)
            if final.result.unexplained or _lookout(final).present:
                self.observe(final, LONG_READING_S)

    def _test_bandwidth(self, final: Final) -> None:
        station = self._station
        if station.narrowband_test and final.result.excess_db > 0 and final not in self._tested:
            self._tested.add(final)
            for width_hz in (station.bandwidth_hz, _NARROWER_HZ[station.bandwidth_hz]):
                spot = Spot(final.tuned_hz, width_hz, (Detector.RMS,))
                self._take(labels.NARROWBAND_TEST, final, spot)

    def _scan(self, final: Final, bandwidths: float, dwell_s: float) -> Scan:
        width_hz, whole = self._station.bandwidth_hz, self._station.band
        band = Band.around(final.tuned_hz, 2 * bandwidths * width_hz).overlap(whole) or whole
        return Scan(
            band, width_hz, _detectors(final), dwell_s, step_hz=width_hz / _STEPS_PER_BANDWIDTH
        )

    def _take(
        self,
        label: str,
        final: Final,
        request: Request,
        pose: Setup | None = None,
        *,
        alone: bool = False,
    ) -> bool:
        taken = bool(self._session.take(label, pose or final.pose, request, alone=alone))
        self._latest = self._aimed_for = final
        return taken


def _detectors(final: Final) -> tuple[Detector]:
    """That with which the scans saw its signal best."""
    return (final.sighting.detector if final.sighting else Detector.PEAK,)


def _lookout(final: Final) -> Lookout:
    lookout = final.result.lookout
    assert lookout is not None
    return lookout

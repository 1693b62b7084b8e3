"""All that a station's readings show, point by point. The search and the verdict both read it."""

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import (
    Bursts,
    find_bursts,
    longer_look_db,
    slowest,
)
from wirefield.analysis.estimates import Estimator
from wirefield.analysis.peaks import peak_extent, zoomed_peaks
from wirefield.analysis.points import PointStatus
from wirefield.analysis.ranking import Suspect
from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.thresholds import WATCH_S
from wirefield.core.bands import Band
from wirefield.core.readings import Reading
from wirefield.core.results import Basis, Status
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import Final, is_at
from wirefield.procedures.survey.judging.scans import RMS_WATCH, StationScans
from wirefield.procedures.survey.judging.sighted import Sighted
from wirefield.procedures.survey.judging.spectrum import Spectrum
from wirefield.procedures.survey.judging.station_points import Evidence, around
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station

_PATIENT_FINALS = 4
"""So many brief signals are waited for at length. After that, the site is taken to have clicks."""


class StationData:
    """Takes a station's readings in the order they were taken; leaves alone those of others.

    With `first_rules` they were taken by Wirefield 0.1, which made none of the later checks.
    """

    def __init__(
        self, station: Station, apparatus: Apparatus, plan: SurveyPlan, *, first_rules: bool = False
    ) -> None:
        self.station = station
        self.plan = plan
        self.first_rules = first_rules
        self.finals: dict[int, Final] = {}
        self.scans = StationScans(station, apparatus)
        self._apparatus = apparatus
        self._bursts: dict[float, Bursts | None] = {}
        self._zooms: dict[float, Band] = {}
        self._sighted: Sighted | None = None
        self._estimator: Estimator | None = None
        self._points: PointStatus | None = None

    def add(self, reading: Reading) -> None:
        if reading.trace.band.centre_hz not in self.station.band:
            return
        self._points = None
        self.note_bursts(reading)
        if reading.label in labels.SPOTS:
            self._add_spot(reading)
        elif (from_hz := labels.searched_from(reading.label)) is not None:
            if final := self.finals.get(self.spectrum.index_of(from_hz)):
                final.add(reading)
        elif reading.label in labels.SCANS:
            if self.scans.add(reading):
                self._sighted = self._estimator = None
        elif reading.setup in self.station.poses:
            self._add_look(reading)

    def note_bursts(self, reading: Reading) -> None:
        """Bursts that a sample detector met in this band and state of the network, at any place."""
        if reading.settings.steady is not False or self.scans.sampled_bursts:
            return
        band, station = reading.trace.band, self.station
        is_on = reading.label not in (*labels.AMBIENTS, labels.FINAL_AMBIENT)
        is_in_band = band.centre_hz in station.band or band.overlap(station.band)
        if is_on and is_in_band and reading.setup.network == station.poses[0].network:
            self.scans.sampled_bursts, self._spectrum, self._points = True, None, None

    def _add_look(self, reading: Reading) -> None:
        if reading.label == labels.BURSTS:
            self._bursts[reading.trace.band.centre_hz] = find_bursts(reading)
        elif reading.label == labels.ZOOM:
            for top_hz in zoomed_peaks(reading.trace, self.station.bandwidth_hz)[:1]:
                self._zooms[top_hz] = reading.trace.band

    def _add_spot(self, reading: Reading) -> None:
        is_final = reading.label in (labels.FINAL, labels.FINAL_AMBIENT)
        if is_final and reading.asked is not self.station.detector:
            return
        frequency_hz = reading.trace.band.centre_hz
        if known := self._tuned_to(frequency_hz):
            for final in known:
                final.add(reading)
        elif is_final:
            strongest = self.spectrum.strongest_pose(self.spectrum.index_of(frequency_hz))
            for pose in dict.fromkeys((strongest, *self.station.poses)):
                if (final := self._new_final(frequency_hz, pose)).add(reading):
                    self.finals[final.index] = final
                    return

    def _tuned_to(self, frequency_hz: float) -> list[Final]:
        """That of the nearest point, and any that has followed its signal there."""
        followers = [final for final in self.finals.values() if final.has_followed_to(frequency_hz)]
        own = self.finals.get(self.spectrum.index_of(frequency_hz))
        if own is None or own in followers:
            return followers
        there = is_at(own.tuned_hz, frequency_hz, self.station.bandwidth_hz)
        return [own, *followers] if there or not followers else followers

    def _new_final(self, frequency_hz: float, pose: Setup) -> Final:
        width_hz = self.station.bandwidth_hz
        zooms = (
            band for top_hz, band in self._zooms.items() if is_at(top_hz, frequency_hz, width_hz)
        )
        waited = sum(final.recorded_s >= LONG_READING_S for final in self.finals.values())
        return Final(
            lambda: self.sighted,
            self._apparatus,
            frequency_hz,
            pose,
            zoomed=next(zooms, None),
            chosen=any(self._stands_for(at_hz, frequency_hz) for at_hz in self.plan.finals_at),
            patient=waited < _PATIENT_FINALS,
            first_rules=self.first_rules,
        )

    def _stands_for(self, chosen_hz: float, frequency_hz: float) -> bool:
        """A point has one final, which may have been taken before a frequency there was chosen."""
        index_of = self.spectrum.index_of
        same_point = chosen_hz in self.station.band and index_of(chosen_hz) == index_of(
            frequency_hz
        )
        return same_point or is_at(chosen_hz, frequency_hz, self.station.bandwidth_hz)

    def choose(self, frequency_hz: float) -> None:
        """Marks the final at a frequency as chosen, as `finals_at` would have."""
        self.final_at(frequency_hz).choose()
        self._points = None

    def final_at(self, frequency_hz: float) -> Final:
        """The final of the nearest point, which is tuned to that frequency if it is new."""
        band, spectrum = self.station.band, self.spectrum
        edge_hz = min(self.station.bandwidth_hz / 10, band.width_hz / 4)
        inside_hz = np.clip(frequency_hz, band.start_hz + edge_hz, band.stop_hz - edge_hz)
        tuned_hz = float(round(spectrum.on_the_strict_side(inside_hz)))
        if known := self._tuned_to(tuned_hz):
            return known[0]
        final = self._new_final(tuned_hz, spectrum.strongest_pose(spectrum.index_of(tuned_hz)))
        return self.finals.setdefault(final.index, final)

    def scanned_top_hz(self, index: int) -> float:
        """A point's frequency; or, of a time-domain scan's finer points there, the highest's."""
        spectrum, tops = self.spectrum, [(-np.inf, float(self.spectrum.frequency_hz[index]))]
        around_hz = spectrum.frequency_hz[around(index, 1)]
        own_hz = (around_hz[[0, -1]] + spectrum.frequency_hz[index]) / 2
        for scan in self.scans.by_pose(labels.EXHAUSTIVE)[int(spectrum.peak.strongest[index])]:
            if scan.settings.time_domain:
                own = scan.trace.within(Band(*own_hz))
                points = zip(own.level.tolist(), own.frequency_hz.tolist(), strict=True)
                tops += [top for top in points if spectrum.index_of(round(top[1])) == index]
        return max(top for top in tops if not np.isnan(top[0]))[1]

    @property
    def bursts(self) -> Bursts:
        if self.plan.burst_period is not None:
            return Bursts(self.plan.burst_period)
        return self.station.bursts or slowest(self._bursts.values())

    @property
    def burst_rates_hz(self) -> list[float]:
        """At each frequency that was watched; 0 where the bursts were too few to count."""
        return [each.rate_hz if each else 0.0 for each in self._bursts.values()]

    @property
    def bursts_too_rare(self) -> bool:
        return None in self._bursts.values()

    @property
    def spectrum(self) -> Spectrum:
        """What the scans so far show. It is first asked for after the prescan."""
        return self.sighted.spectrum

    @property
    def sighted(self) -> Sighted:
        if self._sighted is None:
            spectrum = Spectrum(self.scans, self.bursts, repeats=not self.first_rules)
            self._sighted = Sighted(spectrum, self.scans)
        return self._sighted

    @property
    def estimator(self) -> Estimator:
        if self._estimator is None:
            grid = self.spectrum.frequency_hz
            level = np.full(len(grid), np.nan)
            for kind in filter(self.scans.has, (labels.RMS_SCAN, RMS_WATCH)):
                rms = self.scans.layer(grid, kind)
                level = np.where(rms.known, rms.level, level)
            peak = np.where(self.spectrum.new_lines, np.nan, self.spectrum.smooth_peak)
            self._estimator = Estimator(level, peak)
        return self._estimator

    def decides(self, final: Final) -> bool:
        """Whether it fails the run: it has followed the switch, or there is none to follow."""
        unswitched = self.first_rules or self.station.switched_pose(final.pose) is None
        return final.result.decides or (unswitched and final.result.status is Status.FAIL)

    def hides_a_carrier(self) -> Mask:
        """Where the peaks of noise are so high that a carrier over the limit could lie beneath."""
        spectrum = self.spectrum
        gain_db = longer_look_db(spectrum.prescan.dwell_s, WATCH_S, self.station.bandwidth_hz)
        excess_db = spectrum.smooth_peak + spectrum.to_excess_db + max(gain_db, 0.0)
        return np.asarray(spectrum.usable & ~spectrum.occupied & ~spectrum.new & (excess_db > -1.0))

    def lacks_a_second_ambient(self, spare_db: float = 0.0) -> Mask:
        """Where the level with the network on is over the limit, and one ambient scan masks it."""
        spectrum = self.spectrum
        masked = self.points().has(Status.MASKED) & self.points().rests_on(Basis.BOUNDED)
        if not masked.any() or self.station.ambient is Ambient.NONE:
            return np.zeros_like(masked)
        masked[list(self.finals)] = False
        over = spectrum.smooth_peak + spectrum.to_excess_db > -spare_db
        return masked & over & ~spectrum.checked

    def points(self) -> PointStatus:
        if self._points is None:
            self._points = Evidence(
                spectrum=self.spectrum,
                scans=self.scans,
                estimator=lambda: self.estimator,
                finals=self.finals,
                by_the_margin_rule=self.plan.final == "margin",
                first_rules=self.first_rules,
            ).judge()
        return self._points


def network_profile(data: StationData, points: PointStatus) -> Array:
    """The likely excess where the network shows, and −∞ elsewhere."""
    shown = data.spectrum.shows_network & np.isfinite(points.likely_excess)
    return np.where(shown, points.likely_excess, -np.inf)


def suspects(data: StationData, profile: Array) -> list[Suspect]:
    """The finals that may be listed among the highest emissions."""
    found = []
    for index, final in data.finals.items():
        result = final.result
        listed = result.is_network or result.status is not Status.MASKED or final.chosen
        if result.emission and listed:
            points = data.spectrum.frequency_hz[peak_extent(profile, index)]
            extent = Band(float(points[0]), float(points[-1]))
            detector = data.station.limit_detector
            as_scanned_db = result.reference_db + data.spectrum.to_excess_db[index]
            ambient_correction_db = max(float(as_scanned_db) - result.excess_db, 0.0)
            found.append(
                Suspect(
                    result.emission,
                    result.excess_db,
                    extent,
                    detector,
                    result.is_network,
                    ambient_correction_db,
                )
            )
    return found

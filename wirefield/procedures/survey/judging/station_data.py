"""All that a station's readings show, point by point. The search and the verdict both read it."""

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import (
    BEACON_PERIOD_S,
    Bursts,
    find_bursts,
    largest_drop_db,
    noise_peak_db,
    slowest,
)
from wirefield.analysis.coverage import STATUSES
from wirefield.analysis.estimates import Estimator
from wirefield.analysis.finals import Case
from wirefield.analysis.peaks import peak_extent, scalloping_db, zoomed_peaks
from wirefield.analysis.points import BASES, PointStatus, status_from_scans
from wirefield.analysis.ranking import Suspect
from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.smoothing import block_quantile
from wirefield.analysis.thresholds import ALIKE_DB, WATCH_S
from wirefield.analysis.verdict import suitability
from wirefield.core.bands import Band
from wirefield.core.readings import Reading
from wirefield.core.results import Basis, Status
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import SKIRT_BANDWIDTHS, Final, is_at
from wirefield.procedures.survey.judging.scans import RMS_WATCH, StationScans
from wirefield.procedures.survey.judging.sighted import Sighted
from wirefield.procedures.survey.judging.spectrum import Spectrum
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station

_OCCUPIED_BANDWIDTHS = 4
"""How far a transmitter reaches from any of its points: an AM channel and the filter's skirts."""
_PATIENT_FINALS = 4
"""So many brief signals are waited for at length. After that, the site is taken to have clicks."""
_UNLIKE_ITS_NEIGHBOURS_DB = 3.5
"""Peak − quasi-peak of one signal stays within this of its local median. Tuned."""
_NEIGHBOURHOOD_POINTS = 96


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
        around_hz = spectrum.frequency_hz[_around(index, 1)]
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
        longer_look_db = noise_peak_db(WATCH_S, self.station.bandwidth_hz) - noise_peak_db(
            spectrum.prescan.dwell_s, self.station.bandwidth_hz
        )
        excess_db = spectrum.smooth_peak + spectrum.to_excess_db + max(longer_look_db, 0.0)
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
        """Each point's excess and status: from the prescan, estimates, a full scan, and finals."""
        if self._points is None:
            self._points = self._judge_points()
        return self._points

    def _judge_points(self) -> PointStatus:
        spectrum = self.spectrum
        most = spectrum.bound_excess.copy()
        likely = np.minimum(spectrum.smooth_peak + spectrum.to_excess_db, most)
        basis = np.full(len(most), BASES.index(Basis.BOUNDED), dtype=np.int8)
        if references := self._references():
            at = list(references)
            usual_db = np.median(np.array(list(references.values())) - spectrum.smooth_peak[at])
            likely += np.where(spectrum.new_lines, 0.0, usual_db)
            points, guess, ceiling = self._estimates(references)
            basis[points[(ceiling <= 0) & (most[points] > 0)]] = BASES.index(Basis.ESTIMATED)
            likely[points], most[points] = guess, np.minimum(most[points], ceiling)
            np.minimum(likely, most, out=likely)
        if self.scans.has(labels.EXHAUSTIVE):
            read, excess, ceiling = self._measured()
            likely[read], most[read] = excess[read], ceiling[read]
            basis[read] = BASES.index(self._basis_of_the_final_scan())
        status = status_from_scans(
            scanned=spectrum.peak.scanned,
            calibrated=~np.isnan(spectrum.peak.level),
            overloaded=spectrum.peak.overloaded,
            can_pass=spectrum.bounds | (basis == BASES.index(Basis.MEASURED)),
            most=most,
            rise=spectrum.rise_db,
        )
        return self._with_finals(PointStatus(likely, most, status, basis))

    def _basis_of_the_final_scan(self) -> Basis:
        scans = (scan for pose in self.scans.by_pose(labels.EXHAUSTIVE) for scan in pose)
        if any(scan.settings.estimated for scan in scans):
            return Basis.ESTIMATED
        return Basis.BOUNDED if self.station.headroom_db else Basis.MEASURED

    def _references(self) -> dict[int, float]:
        """The levels of the finals that can stand for other points."""
        spectrum = self.spectrum
        return {
            index: final.result.reference_db
            for index, final in self.finals.items()
            if final.result.is_typical
            and not (spectrum.occupied[index] or spectrum.new_lines[index])
        }

    def _estimates(self, references: dict[int, float]) -> tuple[NDArray[np.intp], Array, Array]:
        """The points that have an estimate, and at each the likely and the highest excess."""
        if self.scans.has(labels.RMS_SCAN, RMS_WATCH):
            estimator = self.estimator
            if alike := {i: level for i, level in references.items() if estimator.is_typical(i)}:
                to_excess_db = self.spectrum.to_excess_db[estimator.points]
                guess, ceiling = np.add(estimator.estimate(alike), to_excess_db)
                return estimator.points, guess, ceiling
        return np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0)

    def _measured(self) -> tuple[Mask, Array, Array]:
        """Where a scan with the final detector can show a pass; its excess; and that at most."""
        station, spectrum = self.station, self.spectrum
        layer = spectrum.final_scan
        wanted = (station.detector, station.bandwidth_hz)
        suits = all(suitability(settings, *wanted).can_pass for settings in layer.settings)
        excess = layer.level + spectrum.to_excess_db
        # Far under the prescan, it may have missed a signal that has moved or paused.
        drop_db = spectrum.smooth_peak - layer.level
        usual_db = np.minimum(
            block_quantile(drop_db, 0.5, _NEIGHBOURHOOD_POINTS),
            largest_drop_db(spectrum.bursts, station.bandwidth_hz, station.detector)
            + self._longer_look_db(),
        )
        # A scan's bin holds a carrier's skirt higher than a reading at the bin's centre does.
        top = np.fmax(layer.level, np.fmax(np.roll(layer.level, 1), np.roll(layer.level, -1)))
        agrees = spectrum.smooth_peak - top <= np.fmax(usual_db, 0.0) + _UNLIKE_ITS_NEIGHBOURS_DB
        agrees |= spectrum.in_every_scan
        if self.first_rules:
            agrees |= (
                ~spectrum.narrow | ~np.roll(spectrum.narrow, 1) | ~np.roll(spectrum.narrow, -1)
            )
        read = layer.known & suits & ((agrees & ~spectrum.new) | (excess > 0) | spectrum.occupied)
        return read, excess, excess + station.headroom_db + scalloping_db(layer.level)

    def _longer_look_db(self) -> float:
        """What the peaks of noise gain in a time-domain prescan over a swept one."""
        spectrum, width_hz = self.spectrum, self.station.bandwidth_hz
        crests_db = (
            noise_peak_db(s, width_hz) for s in (BEACON_PERIOD_S, spectrum.prescan.dwell_s)
        )
        return float(np.diff(list(crests_db))[0]) if spectrum.at_once else 0.0

    def _with_finals(self, points: PointStatus) -> PointStatus:
        found = [(e, e.result.emission) for e in self.finals.values() if e.result.emission]
        for final, _ in found:
            self._extend(final, points)
            self._follow(final, points)
        for final, emission in found:
            index = final.index
            points.likely_excess[index] = points.most_excess[index] = final.result.excess_db
            points.status[index] = STATUSES.index(final.result.status)
            points.basis[index] = BASES.index(emission.basis)
        return points

    def _follow(self, final: Final, points: PointStatus) -> None:
        """Settles the open points that a passing final was read at while it followed its signal."""
        for frequency_hz in final.followed_hz if final.result.status is Status.PASS else ():
            index = self.spectrum.index_of(frequency_hz)
            if points.status[index] == STATUSES.index(Status.UNSETTLED):
                points.status[index] = STATUSES.index(Status.PASS)
                points.basis[index] = BASES.index(Basis.MEASURED)

    def _extend(self, final: Final, points: PointStatus) -> None:
        """Settles the open points beside a final, in the few cases where it speaks for them."""
        spectrum, status, index = self.spectrum, final.result.status, final.index
        if status is Status.MASKED and spectrum.on_a_carrier[index]:
            # The rest of the same transmitter, which faded with it.
            near = _around(index, spectrum.points_in(_OCCUPIED_BANDWIDTHS))
            alike = spectrum.rise_db[near] <= spectrum.rise_db[index] + ALIKE_DB
            same = spectrum.on_a_carrier[near] & alike
        elif final.result.case is Case.LOST:
            return
        else:
            near, same = self._slopes_of(final)
            same &= ~spectrum.stricter(near, than=index)
            for excess in (points.likely_excess, points.most_excess):
                np.minimum(excess[near], final.result.excess_db, out=excess[near], where=same)
        if status in (Status.PASS, Status.MASKED):
            same &= points.status[near] == STATUSES.index(Status.UNSETTLED)
            points.status[near][same] = STATUSES.index(status)
            points.basis[near][same] = BASES.index(Basis.ESTIMATED)

    def _slopes_of(self, final: Final) -> tuple[slice, Mask]:
        """The points that read lower than it: known by tuning, or trusted to by the 6 dB rule."""
        spectrum, index = self.spectrum, final.index
        near = _around(index, spectrum.points_in(SKIRT_BANDWIDTHS))
        if final.zoomed:
            return near, final.zoomed.holds(spectrum.frequency_hz[near])
        if not final.searches:
            near = _around(index, spectrum.points_in(1))
        lower = spectrum.peak.level[near] <= spectrum.peak.level[index]
        return near, lower & (self.plan.final == "margin" or final.searches > 0)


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


def _around(index: int, reach: int) -> slice:
    return slice(max(index - reach, 0), index + reach + 1)

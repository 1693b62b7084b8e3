"""All that a station's readings show, point by point. The search and the verdict both read it."""

from collections import defaultdict
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import Bursts, find_bursts, slowest
from wirefield.analysis.coverage import STATUSES
from wirefield.analysis.estimates import Estimator
from wirefield.analysis.peaks import peak_extent, scalloping_db, zoomed_peaks
from wirefield.analysis.points import BASES, PointStatus, status_from_scans
from wirefield.analysis.ranking import Suspect
from wirefield.analysis.samples import Sample
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.verdict import suitability
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.results import Basis, Status
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.spectrum import Spectrum, layer_of
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station

_OCCUPIED_BANDWIDTHS = 4
"""How far a transmitter reaches from any of its points: an AM channel and the filter's skirts."""
_FADES_ALIKE_DB = 3.0
"""Points of one transmitter rise and fall together within this. Tuned."""


class StationData:
    """Takes a station's readings in the order they were taken; leaves alone those of others."""

    def __init__(self, station: Station, apparatus: Apparatus, plan: SurveyPlan) -> None:
        self.station = station
        self.finals: dict[int, Final] = {}
        self._apparatus = apparatus
        self._plan = plan
        self._scans: dict[str, defaultdict[Setup, list[Reading]]] = {
            label: defaultdict(list) for label in labels.SCANS
        }
        self._bursts: dict[float, Bursts | None] = {}
        self._zooms: dict[float, Band] = {}
        self._estimator: Estimator | None = None
        self._poses = {pose: [pose] for pose in station.poses}
        self._ambient_poses: defaultdict[Setup | None, list[Setup]] = defaultdict(list)
        for pose in station.poses:
            self._ambient_poses[station.ambient_pose(pose)].append(pose)

    def add(self, reading: Reading) -> None:
        if reading.trace.band.centre_hz not in self.station.band:
            return
        if reading.label in labels.SPOTS:
            self._add_spot(reading)
        elif reading.label == labels.BURSTS and reading.setup in self._poses:
            self._bursts[reading.trace.band.centre_hz] = find_bursts(reading)
        elif reading.label == labels.ZOOM and reading.setup in self._poses:
            for top_hz in zoomed_peaks(reading.trace, self.station.bandwidth_hz)[:1]:
                self._zooms[top_hz] = reading.trace.band
        elif reading.label in labels.SCANS:
            self._add_scan(reading)

    def _add_scan(self, reading: Reading) -> None:
        label, detector = reading.label, reading.settings.detector
        poses = (self._ambient_poses if label == labels.AMBIENT else self._poses).get(reading.setup)
        if label == labels.PRESCAN and detector is Detector.RMS:
            label = labels.RMS_SCAN
        wanted = {labels.RMS_SCAN: Detector.RMS, labels.EXHAUSTIVE: self.station.detector}
        if poses and detector is wanted.get(label, detector):
            for pose in poses:
                self._scans[label][pose].append(reading)
            self._estimator = None

    def _add_spot(self, reading: Reading) -> None:
        if reading.label != labels.NARROWBAND_TEST and reading.asked is not self.station.detector:
            return
        final = Final(self.spectrum, reading.trace.band.centre_hz)
        final = self.finals.get(final.index, final)
        if reading.setup.but(aim=None) in (
            each.but(aim=None) for each in final.setups(reading.label)
        ):
            final.add(reading.label, Sample.of(reading, self._apparatus, self.station.limit.unit))
            self.finals[final.index] = final

    def final_at(self, frequency_hz: float) -> Final:
        """The final of the nearest point, which is tuned to that frequency if it is new."""
        band = self.station.band
        edge_hz = min(self.station.bandwidth_hz / 10, band.width_hz / 4)
        inside_hz = np.clip(frequency_hz, band.start_hz + edge_hz, band.stop_hz - edge_hz)
        final = Final(self.spectrum, float(round(self.spectrum.on_the_strict_side(inside_hz))))
        return self.finals.setdefault(final.index, final)

    @property
    def bursts(self) -> Bursts:
        if self._plan.burst_period is not None:
            return Bursts(self._plan.burst_period)
        return self.station.bursts or slowest(self._bursts.values())

    @property
    def burst_rates_hz(self) -> list[float]:
        """At each frequency that was watched; 0 where the bursts were too few to count."""
        return [each.rate_hz if each else 0.0 for each in self._bursts.values()]

    @property
    def bursts_too_rare(self) -> bool:
        return None in self._bursts.values()

    def layer(self, label: str, grid: Array) -> CorrectedScan:
        return layer_of(self.station, self._apparatus, grid, self._scans[label])

    @cached_property
    def spectrum(self) -> Spectrum:
        """Fixed at its first use, which comes after the prescan."""
        prescans, ambients = self._scans[labels.PRESCAN], self._scans[labels.AMBIENT]
        return Spectrum(self.station, self._apparatus, prescans, ambients, self.bursts)

    @property
    def estimator(self) -> Estimator:
        if self._estimator is None:
            rms = self.layer(labels.RMS_SCAN, self.spectrum.frequency_hz)
            level = np.where(rms.overloaded, np.nan, rms.level)
            self._estimator = Estimator(level, self.spectrum.smooth_peak)
        return self._estimator

    def points(self) -> PointStatus:
        """Each point's excess and status: from the prescan, estimates, a full scan, and finals."""
        spectrum = self.spectrum
        most = spectrum.bound_excess.copy()
        likely = np.minimum(spectrum.smooth_peak + spectrum.to_excess_db, most)
        basis = np.full(len(most), BASES.index(Basis.BOUNDED), dtype=np.int8)
        if references := self._references():
            at = list(references)
            likely += np.median(np.array(list(references.values())) - spectrum.smooth_peak[at])
            points, guess, ceiling = self._estimates(references)
            basis[points[(ceiling <= 0) & (most[points] > 0)]] = BASES.index(Basis.ESTIMATED)
            likely[points], most[points] = guess, np.minimum(most[points], ceiling)
            np.minimum(likely, most, out=likely)
        if self._scans[labels.EXHAUSTIVE]:
            read, excess, ceiling = self._measured()
            likely[read], most[read] = excess[read], ceiling[read]
            basis[read] = BASES.index(Basis.BOUNDED if self.station.headroom_db else Basis.MEASURED)
        status = status_from_scans(
            scanned=spectrum.peak.scanned,
            calibrated=~np.isnan(spectrum.peak.level),
            overloaded=spectrum.peak.overloaded,
            can_pass=spectrum.bounds | (basis == BASES.index(Basis.MEASURED)),
            most=most,
            rise=spectrum.rise_db,
        )
        return self._with_finals(PointStatus(likely, most, status, basis))

    def _references(self) -> dict[int, float]:
        """The levels of the finals that can stand for other points."""
        return {
            index: final.result.reference_db
            for index, final in self.finals.items()
            if final.result.emission
            and final.result.status not in (Status.OVERLOADED, Status.UNSUITABLE)
            and not self.spectrum.occupied[index]
        }

    def _estimates(self, references: dict[int, float]) -> tuple[NDArray[np.intp], Array, Array]:
        """The points that have an estimate, and at each the likely and the highest excess."""
        if self._scans[labels.RMS_SCAN]:
            estimator = self.estimator
            if alike := {i: level for i, level in references.items() if estimator.is_typical(i)}:
                to_excess_db = self.spectrum.to_excess_db[estimator.points]
                guess, ceiling = np.add(estimator.estimate(alike), to_excess_db)
                return estimator.points, guess, ceiling
        return np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0)

    def _measured(self) -> tuple[Mask, Array, Array]:
        """Where a scan with the final detector can show a pass; its excess; and that at most."""
        station, spectrum = self.station, self.spectrum
        layer = self.layer(labels.EXHAUSTIVE, spectrum.frequency_hz)
        wanted = (station.detector, station.bandwidth_hz)
        suits = all(suitability(settings, *wanted).can_pass for settings in layer.settings)
        excess = layer.level + spectrum.to_excess_db
        read = np.isfinite(layer.level) & ~layer.overloaded & suits
        return read, excess, excess + station.headroom_db + scalloping_db(layer.level)

    def _with_finals(self, points: PointStatus) -> PointStatus:
        found = [(e, e.result.emission) for e in self.finals.values() if e.result.emission]
        for final, _ in found:
            self._extend(final, points)
        for final, emission in found:
            index = final.index
            points.likely_excess[index] = points.most_excess[index] = final.result.excess_db
            points.status[index] = STATUSES.index(final.result.status)
            points.basis[index] = BASES.index(emission.basis)
        return points

    def _extend(self, final: Final, points: PointStatus) -> None:
        """Settles the open points beside a final, in the few cases where it speaks for them."""
        spectrum, status, index = self.spectrum, final.result.status, final.index
        if status is Status.MASKED and spectrum.occupied[index]:
            # The rest of the same transmitter, which faded with it.
            near = _around(index, spectrum.points_in(_OCCUPIED_BANDWIDTHS))
            alike = spectrum.rise_db[near] <= spectrum.rise_db[index] + _FADES_ALIKE_DB
            same = spectrum.occupied[near] & alike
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
        """The points that read lower than it: known from a zoom, or trusted to by the 6 dB rule."""
        spectrum, index = self.spectrum, final.index
        near = _around(index, spectrum.points_in(2))
        for top_hz, zoomed in self._zooms.items():
            if abs(top_hz - final.frequency_hz) < self.station.bandwidth_hz / 8:
                return near, zoomed.holds(spectrum.frequency_hz[near])
        near = _around(index, spectrum.points_in(1))
        lower = spectrum.peak.level[near] <= spectrum.peak.level[index]
        return near, lower & (self._plan.final == "margin")


def network_profile(data: StationData, points: PointStatus) -> Array:
    """The likely excess where the network shows, and −∞ elsewhere."""
    shown = data.spectrum.shows_network & np.isfinite(points.likely_excess)
    return np.where(shown, points.likely_excess, -np.inf)


def suspects(data: StationData, profile: Array) -> list[Suspect]:
    """The finals that may be listed among the highest emissions."""
    found = []
    for index, final in data.finals.items():
        result = final.result
        if result.emission and (result.is_network or result.status is not Status.MASKED):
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

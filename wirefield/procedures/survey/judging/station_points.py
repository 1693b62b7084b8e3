"""Each point's excess and status: from the prescan, estimates, a full scan, and finals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.bursts import (
    BEACON_PERIOD_S,
    largest_drop_db,
    longer_look_db,
)
from wirefield.analysis.coverage import STATUSES
from wirefield.analysis.estimates import Estimator
from wirefield.analysis.finals import Case
from wirefield.analysis.peaks import scalloping_db
from wirefield.analysis.points import BASES, PointStatus, status_from_scans
from wirefield.analysis.smoothing import block_quantile
from wirefield.analysis.thresholds import ALIKE_DB
from wirefield.analysis.verdict import suitability
from wirefield.core.results import Basis, Status
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import SKIRT_BANDWIDTHS, Final
from wirefield.procedures.survey.judging.scans import RMS_WATCH, StationScans
from wirefield.procedures.survey.judging.spectrum import Spectrum

_OCCUPIED_BANDWIDTHS = 4
"""How far a transmitter reaches from any of its points: an AM channel and the filter's skirts."""
_UNLIKE_ITS_NEIGHBOURS_DB = 3.5
"""Peak − quasi-peak of one signal stays within this of its local median. Tuned."""
_NEIGHBOURHOOD_POINTS = 96


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    """What bears on the points of one station. Each kind overrules those before it."""

    spectrum: Spectrum
    scans: StationScans
    estimator: Callable[[], Estimator]
    finals: Mapping[int, Final]
    by_the_margin_rule: bool
    first_rules: bool

    def judge(self) -> PointStatus:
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
        return Basis.BOUNDED if self.spectrum.station.headroom_db else Basis.MEASURED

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
            estimator = self.estimator()
            if alike := {i: level for i, level in references.items() if estimator.is_typical(i)}:
                to_excess_db = self.spectrum.to_excess_db[estimator.points]
                guess, ceiling = np.add(estimator.estimate(alike), to_excess_db)
                return estimator.points, guess, ceiling
        return np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0)

    def _measured(self) -> tuple[Mask, Array, Array]:
        """Where a scan with the final detector can show a pass; its excess; and that at most."""
        station, spectrum = self.spectrum.station, self.spectrum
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
        spectrum, width_hz = self.spectrum, self.spectrum.station.bandwidth_hz
        gain_db = longer_look_db(BEACON_PERIOD_S, spectrum.prescan.dwell_s, width_hz)
        return gain_db if spectrum.at_once else 0.0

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
            near = around(index, spectrum.points_in(_OCCUPIED_BANDWIDTHS))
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
        near = around(index, spectrum.points_in(SKIRT_BANDWIDTHS))
        if final.zoomed:
            return near, final.zoomed.holds(spectrum.frequency_hz[near])
        if not final.searches:
            near = around(index, spectrum.points_in(1))
        lower = spectrum.peak.level[near] <= spectrum.peak.level[index]
        return near, lower & (self.by_the_margin_rule or final.searches > 0)


def around(index: int, reach: int) -> slice:
    return slice(max(index - reach, 0), index + reach + 1)

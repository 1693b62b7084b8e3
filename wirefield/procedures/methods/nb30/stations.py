"""Where the antenna goes, and what is added to its readings (SM.2157 §A3.4 and §A3.5)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.bands import cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.parts import PartKind
from wirefield.core.setups import (
    AXES,
    POLARISATIONS,
    Aim,
    Network,
    Orientation,
    Origin,
    Position,
    Setup,
)
from wirefield.core.units import Array, Mask
from wirefield.procedures.common.uncertainty import expanded_uncertainty
from wirefield.procedures.engine.apparatus import ELECTRIC_ANTENNAS, LOOPS, Apparatus
from wirefield.procedures.methods.nb30 import budget
from wirefield.procedures.methods.nb30.corrections import (
    CLEAR_OF_AMBIENT_DB,
    STANDARD_DISTANCE_M,
    TOP_OF_LOOP_HZ,
    ambient_share,
    free_field,
    reduced_distance,
)
from wirefield.procedures.methods.nb30.plan import Nb30Plan, Place
from wirefield.procedures.methods.nb30.weighting import Factors
from wirefield.procedures.survey import Ambient, DistanceSeries, Station
from wirefield.procedures.survey.poses import HEIGHT_SCAN_M, height_scan, quiet_spread
from wirefield.procedures.survey.station import Correction

_HEIGHT_M = 1.0
_CLEAR_OF_CEILING_M = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Nb30Station(Station):
    plan: Nb30Plan
    place: Place
    weighting_db: float

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        terms: list[Correction] = []
        distance_m = self.plan.distances(self.place)[0]
        if distance_m < STANDARD_DISTANCE_M and not self.series:
            terms.append((f"from {distance_m:g} m to 3 m", reduced_distance(distance_m)))
        if self.band.start_hz >= TOP_OF_LOOP_HZ:
            c_db = free_field(frequency_hz, self.poses[0].orientation, self.place.indoors)
            terms.append(("free-field correction C", c_db))
        if detector is Detector.QUASI_PEAK and self.limit_detector is Detector.PEAK:
            terms.append(("QP weighting factor", self.weighting_db))
        if self.plan.purpose == "compliance":
            uncertainty_db = self._uncertainty(frequency_hz, detector, rise_db)
            terms.append(("half the uncertainty", -uncertainty_db / 2))
        return terms

    def ambient_correction(self, frequency_hz: float, detector: Detector, rise_db: float) -> float:
        return -(self._ambient_share(frequency_hz, detector, rise_db) or 0.0)

    def uncertainty(self, frequency_hz: float, detector: Detector, rise_db: float | None) -> float:
        return float(self._uncertainty(np.array([frequency_hz]), detector, rise_db)[0])

    def required(self, frequency_hz: Array, excess_db: Array, quiet: Mask) -> Sequence[int]:
        return quiet_spread(excess_db, quiet, self.plan.quiet_frequencies)

    def _ambient_share(
        self, frequency_hz: float, detector: Detector, rise_db: float
    ) -> float | None:
        if self.ambient is not Ambient.SWITCH_OFF:
            return None
        return ambient_share(frequency_hz, detector, rise_db, self.plan.signal)

    def _uncertainty(self, frequency_hz: Array, detector: Detector, rise_db: float | None) -> Array:
        uncorrected = (
            rise_db is not None
            and rise_db < CLEAR_OF_AMBIENT_DB
            and self._ambient_share(frequency_hz[0], detector, rise_db) is None
        )
        if not self.plan.budget:
            return budget.published(frequency_hz, uncorrected=uncorrected)
        own = [*self.plan.budget, *([budget.UNCORRECTED_AMBIENT] if uncorrected else [])]
        return np.full(len(frequency_hz), expanded_uncertainty(own))


def stations(plan: Nb30Plan, apparatus: Apparatus, factors: Factors) -> Iterator[Station]:
    low_kinds = LOOPS if plan.antenna == "loop" else (PartKind.ACTIVE_DIPOLE,)
    limit = apparatus.limit
    for place in plan.places:
        origin = Origin.WALL if place.line_height is None else Origin.LINE
        position = Position(place.name, plan.distances(place)[0], origin)
        for part, width_hz in cispr_parts(plan.band):
            low = part.stop_hz <= TOP_OF_LOOP_HZ
            factor = factors.get(width_hz)
            for band, path in apparatus.route(part, low_kinds if low else ELECTRIC_ANTENNAS):
                if not any(band.overlap(each) for each in limit.bands) and limit.band.covers(band):
                    continue
                station = Nb30Station(
                    where=place.name,
                    band=band,
                    poses=(Setup(path, position, _HEIGHT_M, network=Network.TRANSFER),),
                    limit=limit,
                    limit_detector=Detector.PEAK,
                    detector=Detector.QUASI_PEAK if factor else Detector.PEAK,
                    ambient=Ambient(plan.ambient),
                    always_pair=True,
                    seconds=15,
                    narrowband_test=True,
                    plan=plan,
                    place=place,
                    weighting_db=factor.db if factor else 0.0,
                )
                yield from _below_30_mhz(station, position) if low else _above_30_mhz(station)


def _below_30_mhz(station: Nb30Station, position: Position) -> Iterator[Station]:
    """Three axes for a scan; for a complaint's few frequencies, turned for the maximum."""
    plan, pose = station.plan, station.poses[0]
    station = replace(station, poses=tuple(pose.but(orientation=axis) for axis in AXES))
    if plan.purpose == "complaint" or station.ambient is Ambient.NULL:
        station = replace(station, aimed=pose.but(orientation=Orientation.FREE))
    if len(distances := plan.distances(station.place)) > 1:
        further = tuple(replace(position, distance_m=each) for each in distances[1:])
        series = DistanceSeries(further, distances, STANDARD_DISTANCE_M)
        station = replace(station, series=series, headroom_db=series.headroom_db)
    yield station


def _above_30_mhz(station: Nb30Station) -> Iterator[Station]:
    """Each polarisation on its own, since C differs. No height scan at a reduced distance."""
    plan, place = station.plan, station.place
    lowest_m, highest_m = HEIGHT_SCAN_M
    if place.indoors:
        highest_m = min(highest_m, plan.ceiling - _CLEAR_OF_CEILING_M)
    for polarisation in POLARISATIONS:
        pose = station.poses[0].but(orientation=polarisation)
        polarised = replace(station, where=f"{place.name}, {polarisation}")
        if plan.distances(place)[0] < STANDARD_DISTANCE_M:
            yield replace(polarised, poses=(pose,), aimed=pose.but(aim=Aim(0.0)))
        else:
            yield height_scan(polarised, pose, (lowest_m, highest_m))

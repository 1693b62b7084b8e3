"""One band at one place, and what is added to its readings (SM.2157 §A3.4, §A3.5 and §A3.7)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, LOOPS, Apparatus
from wirefield.analysis.distance import ANTENNA_HEIGHT_M, DistanceSeries
from wirefield.analysis.uncertainty import (
    Rule,
    decision_terms,
    expanded_uncertainty,
)
from wirefield.core.bands import TOP_OF_HF_HZ, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.parts import PartKind
from wirefield.core.setups import Network, Origin, Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.procedures.common.in_situ import InSituStation
from wirefield.procedures.common.nb30 import budget
from wirefield.procedures.common.nb30.corrections import (
    CLEAR_OF_AMBIENT_DB,
    STANDARD_DISTANCE_M,
    WEIGHTING,
    ambient_share,
    free_field,
    require_standard_distance,
    to_3_m,
)
from wirefield.procedures.common.nb30.weighting import Factors
from wirefield.procedures.methods.nb30.plan import Nb30Plan, Place
from wirefield.procedures.survey import Ambient
from wirefield.procedures.survey.station import Correction


@dataclass(frozen=True, eq=False, kw_only=True)
class Nb30Station(InSituStation):
    plan: Nb30Plan
    place: Place
    position: Position
    weighting_db: float
    unmoved: bool = True
    """§A3.7.1 corrects a level by its own ambient."""

    @property
    def above_30_mhz(self) -> bool:
        return self.band.start_hz >= TOP_OF_HF_HZ

    @property
    def at_a_reduced_distance(self) -> bool:
        return self.position.distance_m < STANDARD_DISTANCE_M

    def with_further_points(self) -> "Nb30Station":
        """Those that the plan gives, if any, for the line against log distance."""
        _, *further_m = distances_m = self.plan.distances(self.place)
        if not further_m:
            return self
        further = tuple(replace(self.position, distance_m=each) for each in further_m)
        series = DistanceSeries(further, distances_m, STANDARD_DISTANCE_M)
        return replace(self, series=series, headroom_db=series.headroom_db)

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        terms: list[Correction] = []
        if self.at_a_reduced_distance and not self.series:
            distance_m = self.position.distance_m
            terms.append((f"from {distance_m:g} m to 3 m", to_3_m(distance_m)))
        if self.above_30_mhz:
            c_db = free_field(frequency_hz, self.poses[0].orientation, self.place.indoors)
            terms.append(("free-field correction C", c_db))
        if detector is Detector.QUASI_PEAK:
            terms.append((WEIGHTING, self.weighting_db))
        if self.plan.purpose == "compliance":
            uncertainty_db = self._uncertainty(frequency_hz, detector, rise_db)
            terms += decision_terms(Rule.HALF, uncertainty_db)
        return terms

    def ambient_correction(self, frequency_hz: float, detector: Detector, rise_db: float) -> float:
        return -(self._ambient_share(frequency_hz, detector, rise_db) or 0.0)

    def uncertainty(self, frequency_hz: float, detector: Detector, rise_db: float | None) -> float:
        return float(self._uncertainty(self.inside(np.array([frequency_hz])), detector, rise_db)[0])

    def _ambient_share(
        self, frequency_hz: float, detector: Detector, rise_db: float
    ) -> float | None:
        if self.ambient is not Ambient.SWITCH_OFF:
            return None
        return ambient_share(frequency_hz, detector, rise_db, self.plan.signal)

    def _uncertainty(self, frequency_hz: Array, detector: Detector, rise_db: float | None) -> Array:
        uncorrected = (
            rise_db is not None
            and self.ambient is not Ambient.MOVE_AWAY  # What is read there holds the network too.
            and rise_db < CLEAR_OF_AMBIENT_DB
            and self._ambient_share(frequency_hz[0], detector, rise_db) is None
        )
        if not self.plan.budget:
            return budget.published(frequency_hz, uncorrected=uncorrected)
        own = [*self.plan.budget, *([budget.UNCORRECTED_AMBIENT] if uncorrected else [])]
        return np.full(len(frequency_hz), expanded_uncertainty(own))


def bands_at(
    place: Place, plan: Nb30Plan, apparatus: Apparatus, factors: Factors
) -> Iterator[Nb30Station]:
    """One for each CISPR band and antenna, but none where the limit has a hole."""
    limit = apparatus.limit
    limit.require(unit=Unit.DBUV_M, band=plan.band, detector=Detector.PEAK)
    require_standard_distance(limit, plan.band)
    origin = Origin.WALL if place.line_height is None else Origin.LINE
    position = Position(place.name, plan.distances(place)[0], origin)
    low_kinds = LOOPS if plan.antenna == "loop" else (PartKind.ACTIVE_DIPOLE,)
    for part, width_hz in cispr_parts(plan.band):
        factor = factors.get(width_hz)
        kinds = low_kinds if part.stop_hz <= TOP_OF_HF_HZ else ELECTRIC_ANTENNAS
        for band, path in apparatus.route(part, kinds):
            if limit.band.covers(band) and not any(map(band.overlap, limit.bands)):
                continue
            yield Nb30Station(
                where=place.name,
                band=band,
                poses=(Setup(path, position, ANTENNA_HEIGHT_M, network=Network.TRANSFER),),
                limit=limit,
                limit_detector=Detector.PEAK,
                detector=Detector.QUASI_PEAK if factor else Detector.PEAK,
                ambient=Ambient(plan.ambient),
                narrowband_test=True,
                plan=plan,
                place=place,
                position=position,
                weighting_db=factor.db if factor else 0.0,
            )

"""How the antenna is held at a place, and what is added to its readings (SM.2157 §A2.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.ambient import Ambient
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.distance import ANTENNA_HEIGHT_M, DistanceSeries, slant_range
from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.setups import Network, Orientation, Setup
from wirefield.core.units import Array
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.common.decision import DecidedStation
from wirefield.procedures.common.poses import antenna_bands, height_scan, in_both_polarisations
from wirefield.procedures.common.whole_limit import require_throughout
from wirefield.procedures.methods.fcc import rules
from wirefield.procedures.methods.fcc.plan import FccPlan, Place
from wirefield.procedures.survey.station import Correction, limit_distance

_LEVEL_AXES = (Orientation.X, Orientation.Y)
"""Their root sum of squares is at least what an upright loop reads, however it is turned."""


@dataclass(frozen=True)
class Walk:
    """One antenna, taken to every place of one component."""

    component: str
    band: Band
    path: str

    @property
    def by_loop(self) -> bool:
        return self.band.stop_hz <= TOP_OF_HF_HZ


@dataclass(frozen=True, eq=False, kw_only=True)
class FccStation(DecidedStation):
    plan: FccPlan
    walk: Walk
    place: Place
    equipment: str | None
    """The component and its mode."""
    target_m: float
    """The limit's distance."""

    @property
    def range_m(self) -> float:
        return slant_range(self.place.position.distance_m, self.place.wire_height_m)

    def corrections(
        self, frequency_hz: Array, detector: Detector, rise_db: float | None
    ) -> Sequence[Correction]:
        terms: list[Correction] = []
        if not self.series:
            to_target_db = FCC_SLOPES.correction_db(frequency_hz, self.range_m, self.target_m)
            terms.append(("to the limit's distance", to_target_db))
        if not self.walk.by_loop and not self.plan.scans_height:
            terms.append(("in place of the height scan", rules.FIXED_HEIGHT_DB))
        return (*terms, *super().corrections(frequency_hz, detector, rise_db))

    def limit_at(self, frequency_hz: Array) -> Array:
        """Lower in a notch, from where the filter no longer sees the carriers beside it."""
        notched = np.zeros(len(frequency_hz), dtype=bool)
        for notch in self.plan.notched:
            reach_hz = max(notch.width_hz / 2 - self.bandwidth_hz, self.bandwidth_hz / 4)
            notched |= np.abs(frequency_hz - notch.centre_hz) <= reach_hz
        depth_db = rules.notch_depth(self.inside(frequency_hz), self.plan.rules)
        return super().limit_at(frequency_hz) - notched * depth_db


def walks(plan: FccPlan, apparatus: Apparatus) -> Iterator[Walk]:
    require_throughout(apparatus.limit, plan.band)
    for component in plan.component_names:
        for band, path in antenna_bands(apparatus, plan.band):
            yield Walk(component, band, path)


def stations_at(plan: FccPlan, apparatus: Apparatus, walk: Walk, place: Place) -> list[FccStation]:
    """One for each mode, and from 30 MHz up for each polarisation."""
    position = replace(place.position, name=_joined(walk.component, place.position.name))
    moved = "" if position.distance_m == plan.distance else f"from {position.distance_m:g} m"
    found: list[FccStation] = []
    for mode in plan.modes or ("",):
        equipment = _joined(walk.component, mode) or None
        pose = Setup(
            walk.path, position, ANTENNA_HEIGHT_M, equipment=equipment, network=Network.TRANSFER
        )
        station = FccStation(
            where=_joined(position.name, moved, mode),
            band=walk.band,
            poses=(pose,),
            limit=apparatus.limit,
            limit_detector=Detector.QUASI_PEAK,
            detector=Detector.QUASI_PEAK,
            ambient=Ambient(plan.ambient),
            site_ambient=True,
            decision=plan.decision(apparatus, walk.path, walk.band),
            plan=plan,
            walk=walk,
            place=replace(place, position=position),
            equipment=equipment,
            target_m=limit_distance(apparatus.limit, walk.band),
        )
        found += [_with_the_loop(station)] if walk.by_loop else _above_30_mhz(station)
    return found


def _with_the_loop(station: FccStation) -> FccStation:
    """1 m high, its plane vertical, turned through 180° for each final."""
    pose, place = station.poses[0], station.place
    further = [place.at(each).position for each in station.plan.further_distances]
    if further:
        ranges_m = (slant_range(e.distance_m, place.wire_height_m) for e in further)
        series = DistanceSeries(tuple(further), (station.range_m, *ranges_m), station.target_m)
        station = replace(station, series=series, headroom_db=series.headroom_db)
    return replace(
        station,
        poses=tuple(pose.but(orientation=axis) for axis in _LEVEL_AXES),
        aimed=pose.but(orientation=Orientation.UPRIGHT),
    )


def _above_30_mhz(station: FccStation) -> Iterator[FccStation]:
    for each in in_both_polarisations(station):
        yield height_scan(each, each.poses[0]) if station.plan.scans_height else each


def _joined(*names: str) -> str:
    return ", ".join(filter(None, names))

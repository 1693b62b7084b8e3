"""Where the antenna goes, and how it is held (SM.2157 §A1.2 to §A1.4)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.setups import AXES, POLARISATIONS, Network, Orientation, Origin, Position, Setup
from wirefield.core.units import Array, Mask
from wirefield.limits import Limit
from wirefield.procedures.common.lines import ANTENNA_HEIGHT_M, beside_the_line, slant_range
from wirefield.procedures.engine.apparatus import Apparatus
from wirefield.procedures.methods.k60.plan import FEWEST_POINTS, K60Plan
from wirefield.procedures.survey import Ambient, DistanceSeries, Station
from wirefield.procedures.survey.poses import (
    HEIGHT_SCAN_M,
    TOP_OF_LOOP_HZ,
    antenna_bands,
    height_scan,
    quiet_spread,
)
from wirefield.procedures.survey.station import limit_distance

_CLEAR_OF_CEILING_M = 0.5
_SAME_DISTANCE = 0.01
_TOP_OF_QUASI_PEAK_HZ = 1e9


@dataclass(frozen=True, eq=False, kw_only=True)
class K60Station(Station):
    plan: K60Plan
    position: Position
    detectors: tuple[Detector, ...]
    """Those that may be used here, each against its own level, in the order they are tried."""

    def required(self, frequency_hz: Array, excess_db: Array, quiet: Mask) -> Sequence[int]:
        return quiet_spread(excess_db, quiet, self.plan.quiet_frequencies)

    def by_detector(self) -> list["K60Station"]:
        return [replace(self, detector=each, limit_detector=each) for each in self.detectors]

    def with_point(self, distance_m: float) -> "K60Station | None":
        """With one more point on its line against log distance, if that is a new and valid one."""
        series, range_m = self.series, slant_range(distance_m, self.plan.line_height)
        if series is None or distance_m < 1 or range_m in series.ranges_m:
            return None
        further = (*series.further, replace(self.position, distance_m=distance_m))
        longer = replace(series, further=further, ranges_m=(*series.ranges_m, range_m))
        return replace(self, series=longer)


def stations(plan: K60Plan, apparatus: Apparatus) -> list[K60Station]:
    found = [
        each
        for band, path in antenna_bands(apparatus, plan.band)
        for each in _with_one_antenna(plan, apparatus.limit, band, path)
    ]
    if plan.further_distances and not any(each.series for each in found):
        raise InputError("the distance is the limit's own: leave out further_distances")
    return found


def _with_one_antenna(plan: K60Plan, limit: Limit, band: Band, path: str) -> Iterator[K60Station]:
    standard_m = limit_distance(limit, band)
    detectors = _detectors(plan, limit, band)
    for position in _positions(plan, plan.distance or _horizontal(plan, standard_m)):
        pose = Setup(path, position, ANTENNA_HEIGHT_M, network=Network.TRANSFER)
        series = _series(plan, position, standard_m)
        station = K60Station(
            where=position.name,
            band=band,
            poses=(pose,),
            limit=limit,
            limit_detector=detectors[0],
            detector=detectors[0],
            series=series,
            headroom_db=series.headroom_db if series else 0.0,
            ambient=Ambient(plan.ambient),
            always_pair=True,
            seconds=15,
            plan=plan,
            position=position,
            detectors=detectors,
        )
        if band.stop_hz <= TOP_OF_LOOP_HZ:
            axes = tuple(pose.but(orientation=axis) for axis in AXES)
            yield replace(station, poses=axes, aimed=pose.but(orientation=Orientation.FREE))
        else:
            yield from _in_both_polarisations(station)


def _in_both_polarisations(station: K60Station) -> Iterator[K60Station]:
    plan, series = station.plan, station.series
    lowest_m, highest_m = HEIGHT_SCAN_M
    if plan.indoors:
        highest_m = min(highest_m, plan.ceiling - _CLEAR_OF_CEILING_M)
    for polarisation in POLARISATIONS:
        pose = station.poses[0].but(orientation=polarisation)
        polarised = replace(station, where=f"{station.where}, {polarisation}")
        if series and series.ranges_m[0] < series.target_m:
            yield replace(polarised, poses=(pose,), aimed=pose)
        else:
            yield height_scan(polarised, pose, (lowest_m, highest_m))


def _detectors(plan: K60Plan, limit: Limit, band: Band) -> tuple[Detector, ...]:
    if band.start_hz >= _TOP_OF_QUASI_PEAK_HZ:
        return (Detector.PEAK,)
    if plan.detector != "peak-first":
        return (Detector(plan.detector),)
    given = {each.detector for each in limit.segments if each.band.overlap(band)}
    usable = tuple(each for each in (Detector.PEAK, Detector.QUASI_PEAK) if each in given)
    return usable or (Detector.PEAK,)


def _positions(plan: K60Plan, distance_m: float) -> list[Position]:
    if plan.goes_down_the_line:
        return beside_the_line(plan.signal, distance_m)
    origin = Origin.WALL if plan.line_height is None else Origin.LINE
    return [Position(plan.place or "strongest place", distance_m, origin)]


def _horizontal(plan: K60Plan, standard_m: float) -> float:
    """From under the line to where the cable is at the standard distance."""
    rise_m = slant_range(0.0, plan.line_height)
    if standard_m**2 - rise_m**2 < 1:
        raise InputError(
            f"the antenna cannot stand {standard_m:g} m from a line {plan.line_height:g} m high: "
            "give distance and two further_distances"
        )
    return round(math.sqrt(standard_m**2 - rise_m**2), 2)


def _series(plan: K60Plan, position: Position, standard_m: float) -> DistanceSeries | None:
    """§A1.2: away from the standard distance, three points on one axis."""
    distances_m = (position.distance_m, *plan.further_distances)
    ranges_m = tuple(slant_range(each, plan.line_height) for each in distances_m)
    if math.isclose(ranges_m[0], standard_m, rel_tol=_SAME_DISTANCE):
        return None
    away = f"levels at {ranges_m[0]:.3g} m must be brought to the limit's {standard_m:g} m"
    if not plan.cable_distance_known:
        raise InputError(
            f"{away}, which K.60 forbids when the distance to the cable is unknown. "
            "Trace the cable, or leave out distance."
        )
    if len(ranges_m) < FEWEST_POINTS:
        raise InputError(
            f"{away}, and that slope needs three points, not {len(ranges_m)}: add to "
            "further_distances"
        )
    further = tuple(replace(position, distance_m=each) for each in plan.further_distances)
    return DistanceSeries(further, ranges_m, standard_m)

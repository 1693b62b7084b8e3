"""Where the antenna goes, and how it is held (SM.2157 §A1.2 to §A1.4)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.distance import ANTENNA_HEIGHT_M, DistanceSeries, slant_range
from wirefield.core.bands import TOP_OF_HF_HZ, TOP_OF_QUASI_PEAK_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.setups import Network, Origin, Position, Setup
from wirefield.limits import Limit
from wirefield.procedures.common.decision import DecidedStation
from wirefield.procedures.common.in_situ import InSituStation, for_the_maximum, in_three_axes
from wirefield.procedures.common.lines import FURTHEST_M, NEAREST_M, beside_the_line
from wirefield.procedures.common.whole_limit import require_throughout
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.k60.plan import K60Plan
from wirefield.procedures.survey import Ambient, labels
from wirefield.procedures.survey.poses import antenna_bands
from wirefield.procedures.survey.station import limit_distance

_FEWEST_POINTS = 3
_SAME_DISTANCE = 0.01


@dataclass(frozen=True, eq=False, kw_only=True)
class K60Station(InSituStation, DecidedStation):
    plan: K60Plan
    position: Position
    detectors: tuple[Detector, ...]
    """Those that may be used here, each against its own level, in the order they are tried."""

    def by_detector(self) -> list["K60Station"]:
        return [replace(self, detector=each, limit_detector=each) for each in self.detectors]

    def with_point(self, distance_m: float) -> "K60Station | None":
        """With one more point on its line against log distance, if that is a new and valid one."""
        series, range_m = self.series, slant_range(distance_m, self.plan.line_height)
        if (
            series is None
            or not NEAREST_M <= distance_m <= FURTHEST_M
            or range_m in series.ranges_m
        ):
            return None
        further = (*series.further, replace(self.position, distance_m=distance_m))
        longer = replace(series, further=further, ranges_m=(*series.ranges_m, range_m))
        return replace(self, series=longer)


def stations(plan: K60Plan, apparatus: Apparatus) -> list[K60Station]:
    require_throughout(apparatus.limit, plan.band)
    found = [
        each
        for band, path in antenna_bands(apparatus, plan.band)
        for each in _with_one_antenna(plan, apparatus, band, path)
    ]
    if plan.further_distances and not any(each.series for each in found):
        raise InputError("the distance is the limit's own: leave out further_distances")
    return found


def as_measured(plan: K60Plan, record: Record) -> K60Plan:
    """The limit chooses the positions, but assessing against another cannot move the antenna."""
    prescans = record.dataset.select(labels.PRESCAN).outlines()
    used = {each.setup.position for each in prescans if each.setup.position}
    if used:
        plan = plan.model_copy(update={"along_line": any(e.along_m is not None for e in used)})
    if elsewhere := used - {each.position for each in stations(plan, record)}:
        raise InputError(
            f"the limit {record.limit.name} does not hold at the "
            f"{min(each.distance_m for each in elsewhere):g} m from which the run was measured. "
            "Choose a limit for that distance, or measure again with this one."
        )
    return plan


def _with_one_antenna(
    plan: K60Plan, apparatus: Apparatus, band: Band, path: str
) -> Iterator[K60Station]:
    limit = apparatus.limit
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
            decision=plan.decision(apparatus, path, band),
            plan=plan,
            position=position,
            detectors=detectors,
        )
        if band.stop_hz <= TOP_OF_HF_HZ:
            yield in_three_axes(station, turned=True)
        else:
            reduced = series is not None and series.ranges_m[0] < series.target_m
            yield from for_the_maximum(station, indoors=plan.indoors, reduced_distance=reduced)


def _detectors(plan: K60Plan, limit: Limit, band: Band) -> tuple[Detector, ...]:
    if band.start_hz >= TOP_OF_QUASI_PEAK_HZ:
        return (Detector.PEAK,)
    if plan.detector != "peak-first":
        return (Detector(plan.detector),)
    given = {each.detector for each in limit.segments if each.band.overlap(band)}
    usable = tuple(each for each in (Detector.PEAK, Detector.QUASI_PEAK) if each in given)
    return usable or (Detector.PEAK,)


def _positions(plan: K60Plan, distance_m: float) -> list[Position]:
    if plan.along_line:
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
    if len(ranges_m) < _FEWEST_POINTS:
        raise InputError(
            f"{away}, and that slope needs three points, not {len(ranges_m)}: add to "
            "further_distances"
        )
    further = tuple(replace(position, distance_m=each) for each in plan.further_distances)
    return DistanceSeries(further, ranges_m, standard_m)

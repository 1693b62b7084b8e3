"""Where the antenna goes, and with which detector it is read (SM.2157 §A1.2 to §A1.4)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.distance import ANTENNA_HEIGHT_M, DistanceSeries, slant_range
from wirefield.core.bands import TOP_OF_HF_HZ, TOP_OF_QUASI_PEAK_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Expect, Question
from wirefield.core.results import Basis, Status
from wirefield.core.setups import Network, Origin, Position, Setup
from wirefield.limits import Limit
from wirefield.procedures.common.decision import DecidedStation
from wirefield.procedures.common.in_situ import InSituStation, for_the_maximum, in_three_axes
from wirefield.procedures.common.lines import FURTHEST_M, NEAREST_M, beside_the_line
from wirefield.procedures.common.poses import antenna_bands
from wirefield.procedures.common.whole_limit import require_throughout
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.k60.plan import K60Plan
from wirefield.procedures.survey import Ambient, StationOutcome, Survey, labels
from wirefield.procedures.survey.judging.station_outcome import gather, summarise
from wirefield.procedures.survey.measuring.survey import ranked_apart
from wirefield.procedures.survey.station import limit_distance

_FEWEST_POINTS = 3
"""On the line against log distance: SM.2157 §A1.2."""
_SAME_DISTANCE = 0.01
"""A choice: 1 % off the standard distance is under 0.2 dB, even at 40 dB per decade."""
_MOST_CHANNELS_READ_ONE_BY_ONE = 100
"""A choice: it takes in the 40 bandwidths round a victim, and costs a few minutes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class K60Station(InSituStation, DecidedStation):
    """One band at one position, with the detectors that K.60 allows there."""

    plan: K60Plan
    position: Position
    detectors: tuple[Detector, ...]
    """Those that may be used here, each against its own level, in the order they are tried."""

    def by_detector(self) -> list["K60Station"]:
        """A copy of the station for each of its `detectors`."""
        return [replace(self, detector=kind, limit_detector=kind) for kind in self.detectors]

    def with_point(self, distance_m: float) -> "K60Station | None":
        """The station with one more distance in its series; `None` if that is not new.

        A distance outside the allowed range also gives `None`.
        """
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
    """A station for each antenna's band, position and polarisation."""
    require_throughout(apparatus.limit, plan.band)
    found = [
        station
        for band, path in antenna_bands(apparatus, plan.band)
        for station in _with_one_antenna(plan, apparatus, band, path)
    ]
    if plan.further_distances and not any(station.series for station in found):
        raise InputError("the distance is the limit's own: leave out further_distances")
    return found


def as_measured(plan: K60Plan, record: Record) -> K60Plan:
    """The plan with the positions that the run had. Refuses a limit that would move them."""
    prescans = record.dataset.select(labels.PRESCAN).outlines()
    used = {scan.setup.position for scan in prescans if scan.setup.position}
    if used:
        plan = plan.model_copy(
            update={"along_line": any(position.along_m is not None for position in used)}
        )
    if elsewhere := used - {station.position for station in stations(plan, record)}:
        distance_m = min(position.distance_m for position in elsewhere)
        raise InputError(
            f"the limit {record.limit.name} does not hold at the {distance_m:g} m from which the "
            "run was measured. Choose a limit for that distance, or measure again with this one."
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
    """Those to try in `band`, in order. Above 1 GHz there is only peak (§A1.4)."""
    if band.start_hz >= TOP_OF_QUASI_PEAK_HZ:
        return (Detector.PEAK,)
    if plan.detector != "peak-first":
        return (Detector(plan.detector),)
    given = {segment.detector for segment in limit.segments if segment.band.overlap(band)}
    usable = tuple(kind for kind in (Detector.PEAK, Detector.QUASI_PEAK) if kind in given)
    return usable or (Detector.PEAK,)


def _positions(plan: K60Plan, distance_m: float) -> list[Position]:
    if plan.along_line:
        return beside_the_line(plan.signal, distance_m)
    origin = Origin.WALL if plan.line_height is None else Origin.LINE
    return [Position(plan.place or "strongest place", distance_m, origin)]


def _horizontal(plan: K60Plan, standard_m: float) -> float:
    """The distance from under the line at which the slant range is `standard_m`."""
    rise_m = slant_range(0.0, plan.line_height)
    if standard_m**2 - rise_m**2 < NEAREST_M**2:
        raise InputError(
            f"the antenna cannot stand {standard_m:g} m from a line {plan.line_height:g} m high: "
            "give distance and two further_distances"
        )
    return round(math.sqrt(standard_m**2 - rise_m**2), 2)


def _series(plan: K60Plan, position: Position, standard_m: float) -> DistanceSeries | None:
    """The points on one axis that §A1.2 asks for; `None` at the standard distance."""
    distances_m = (position.distance_m, *plan.further_distances)
    ranges_m = tuple(slant_range(distance_m, plan.line_height) for distance_m in distances_m)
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
    further = tuple(
        replace(position, distance_m=distance_m) for distance_m in plan.further_distances
    )
    return DistanceSeries(further, ranges_m, standard_m)


def recall(station: K60Station, record: Record) -> StationOutcome:
    """A station's stored outcome: by quasi-peak if that was read and tells as much as peak."""
    for answer in record.answers(_another_point(station).topic):
        station = station.with_point(float(answer)) or station
    first, *fallbacks = (
        summarise(gather(record, station.plan, variant)) for variant in station.by_detector()
    )
    return max([*(fallback for fallback in fallbacks if fallback.finals), first], key=_worth)


def peak_first(station: K60Station, survey: Survey) -> StationOutcome:
    """Measures with peak, and again with quasi-peak if noise makes peak unusable (§A1.3)."""
    visit = survey.prescan(station.by_detector())
    first, *fallbacks = visit.evidence
    survey.finish(visit, [first])
    outcome = summarise(first)
    if not (fallbacks and _defeated_by_noise(outcome, station.plan.min_coverage)):
        return outcome
    # A peak prescan that noise has put over the level bounds nothing, so read every frequency.
    plan = station.plan
    if outcome.channels <= _MOST_CHANNELS_READ_ONE_BY_ONE:
        plan = plan.model_copy(update={"final": "exhaustive"})
    ranked_apart(survey, plan).finish(visit, fallbacks)
    return summarise(fallbacks[0])


def _defeated_by_noise(outcome: StationOutcome, min_coverage: float) -> bool:
    """Whether nothing failed, and the ambient masks all finals or too much of the band."""
    statuses = {final.status for final in outcome.finals}
    noisy = (Status.MASKED, Status.NEAR)
    masked_hz = sum(gap.band.width_hz for gap in outcome.gaps if gap.status in noisy)
    mostly_masked = masked_hz > (1 - min_coverage) * outcome.station.band.width_hz
    return Status.FAIL not in statuses and (mostly_masked or statuses == {Status.MASKED})


def _worth(outcome: StationOutcome) -> tuple[bool, bool, float]:
    """Ranks outcomes: one with a failure, then one with a pass, then the wider coverage."""
    statuses = {final.status for final in outcome.finals}
    return Status.FAIL in statuses, Status.PASS in statuses, outcome.judged.total()


def lacks_a_slope(outcome: StationOutcome) -> bool:
    """Whether a level that may be over the limit has no slope, and nothing else has failed."""
    if not outcome.by_distance or any(final.status is Status.FAIL for final in outcome.finals):
        return False
    return any(
        final.status is Status.UNSETTLED
        and final.basis is Basis.BOUNDED
        and final.detector is outcome.station.detector
        for final in outcome.finals
    )


def with_another_point(station: K60Station, run: Run) -> K60Station | None:
    """Asks for one more distance, and gives the station with it; `None` if there is none."""
    return station.with_point(float(run.ask(_another_point(station)) or 0))


def _another_point(station: K60Station) -> Question:
    return Question(
        f"another distance, {station.where}, {station.band}",
        f"No slope can be told from the points so far ({station.where}). At what other distance "
        f"on the same axis can you measure, in metres and at least {NEAREST_M:g}? Answer 0 if "
        "there is none.",
        Expect.NUMBER,
    )

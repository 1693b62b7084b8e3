"""The in-situ test that the three FCC procedures share (SM.2157 §A2.2 to §A2.4)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.thresholds import QUIET_DB
from wirefield.core.setups import Position
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.fcc.bursts import Timings
from wirefield.procedures.methods.fcc.plan import FccPlan, Place, radial
from wirefield.procedures.methods.fcc.rules import CLOSE_DISTANCE_M
from wirefield.procedures.methods.fcc.stations import FccStation, Walk, stations_at, walks
from wirefield.procedures.survey import Outcome, StationOutcome, Survey, labels
from wirefield.procedures.survey.judging.final_result import FinalResult
from wirefield.procedures.survey.judging.station_data import StationData
from wirefield.procedures.survey.judging.station_outcome import gather, summarise
from wirefield.procedures.survey.measuring.prescan import PrescanSession

_DIRECTIONAL_DB = 3.0


@dataclass(frozen=True, eq=False)
class Tested:
    station: FccStation
    outcome: StationOutcome
    quiet_share: float | None
    """Of the band, where the ambient is 6 dB under the limit."""


@dataclass(frozen=True, eq=False)
class Installation:
    """What one run found."""

    outcome: Outcome
    tested: list[Tested]
    timings: Timings


def measure(plan: FccPlan, run: Run) -> None:
    survey, timings = Survey(run, plan), Timings()
    for walk in walks(plan, run):
        timings.find(stations_at(plan, run, walk, plan.places()[0]), survey.watch)
        walker = _Walker(plan, run, survey, timings, walk)
        excess_db = {place: walker.measure(place) for place in plan.places()}
        for place in _beside_a_lobe(excess_db):
            walker.measure(place)
        survey.conclude()


@dataclass
class _Walker:
    """Once the ambient has forced it in to 3 m, it stays there for the rest of the walk."""

    plan: FccPlan
    run: Run
    survey: Survey
    timings: Timings
    walk: Walk
    moved_in: bool = False

    def measure(self, place: Place) -> float:
        """Gives how far the network's highest emission there is over the limit."""
        findings: list[FinalResult] = []
        for normal, closer in _far_and_near(self.plan, self.run, self.walk, place):
            visit = self._prescan(closer if self.moved_in else normal)
            if not self.moved_in and self._ambient_forces_a_move(visit.evidence[0]):
                moved = self._prescan(closer)
                self.moved_in = _scanned(moved.evidence[0])
                visit = moved if self.moved_in else visit
            self.survey.finish(visit, confirm=False)
            findings += (each.result for each in visit.evidence[0].finals.values())
        return max((each.excess_db for each in findings if each.is_network), default=-math.inf)

    def _prescan(self, station: FccStation) -> PrescanSession:
        return self.survey.prescan([self.timings.applied_to(station)])

    def _ambient_forces_a_move(self, data: StationData) -> bool:
        share = _quiet_share(data)
        noisy = share is not None and share < self.plan.min_coverage
        return noisy and _may_move(self.plan, self.walk)


def recall(plan: FccPlan, record: Record) -> Installation:
    """Goes by where the readings were taken, which a new limit or calibration cannot change."""
    timings, asked_for, tested = Timings(), _positions_asked_for(record), []
    for walk in walks(plan, record):
        planned = plan.places()
        timings.find(stations_at(plan, record, walk, planned[0]), partial(gather, record, plan))
        for place in (*planned, *_between_radials(planned)):
            for pair in _far_and_near(plan, record, walk, place):
                visited = [e for e in pair if (walk.path, e.place.position) in asked_for]
                if visited or place in planned:
                    stations = [timings.applied_to(each) for each in visited or pair[:1]]
                    tested.append(_at_the_distance_used(record, stations))
    return Installation(Outcome(plan, [each.outcome for each in tested]), tested, timings)


def _at_the_distance_used(record: Record, stations: Sequence[FccStation]) -> Tested:
    """The last of the stations that was scanned, or else the first."""
    for station in reversed(stations):
        data = gather(record, station.plan, station)
        if _scanned(data):
            break
    return Tested(station, summarise(data), _quiet_share(data))


def _far_and_near(
    plan: FccPlan, apparatus: Apparatus, walk: Walk, place: Place
) -> Iterator[tuple[FccStation, FccStation]]:
    """Each station at the plan's distance, and where the ambient may drive it."""
    closer = place.at(CLOSE_DISTANCE_M) if _may_move(plan, walk) else place
    return zip(*(stations_at(plan, apparatus, walk, e) for e in (place, closer)), strict=True)


def _may_move(plan: FccPlan, walk: Walk) -> bool:
    own_slope = plan.further_distances and walk.by_loop
    return plan.move_closer and plan.distance > CLOSE_DISTANCE_M and not own_slope


def _positions_asked_for(record: Record) -> set[tuple[str | None, Position | None]]:
    """With each, the signal path. Those that the operator skipped are among them."""
    scans = (record.dataset.select(label) for label in (labels.AMBIENT, labels.PRESCAN))
    setups = [each.setup for selected in scans for each in selected.outlines()]
    setups += [each.setup for each in record.dataset.events if each.setup]
    return {(each.path, each.position) for each in setups}


def _scanned(data: StationData) -> bool:
    return bool(data.spectrum.peak.scanned.any())


def _quiet_share(data: StationData) -> float | None:
    spectrum = data.spectrum
    excess_db = spectrum.ambient.level + spectrum.to_excess_db
    known = np.isfinite(excess_db)
    return float(np.mean(excess_db[known] <= -QUIET_DB)) if known.any() else None


def _between_radials(places: list[Place]) -> list[Place]:
    """Half a step clockwise from each radial."""
    radials = [each.position for each in places if each.position.bearing_deg is not None]
    return [
        radial(360 * (index + 0.5) / len(radials), each.distance_m, each.origin)
        for index, each in enumerate(radials)
    ]


def _beside_a_lobe(excess_db: Mapping[Place, float]) -> list[Place]:
    """§A2.3 c, item 2: more radials where the pattern is directional."""
    between = _between_radials(list(excess_db))
    levels = [db for place, db in excess_db.items() if place.position.bearing_deg is not None]
    if not levels or max(levels) == -math.inf:
        return []
    top = int(np.argmax(levels))
    neighbours = levels[top - 1], levels[(top + 1) % len(levels)]
    if levels[top] - min(neighbours) < _DIRECTIONAL_DB:
        return []
    return [between[top - 1], between[top]]

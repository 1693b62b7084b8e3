"""The in-situ test that the three FCC procedures share (SM.2157 §A2.2 to §A2.4)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.setups import Position
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.fcc.plan import FccPlan, Place, radial
from wirefield.procedures.fcc.rules import CLOSE_DISTANCE_M, BurstRate
from wirefield.procedures.fcc.stations import FccStation, Walk, stations_at, walks
from wirefield.procedures.survey import Outcome, StationOutcome, Survey, labels
from wirefield.procedures.survey.evidence import Evidence
from wirefield.procedures.survey.outcome import gather, summarise
from wirefield.procedures.survey.prescan import Visit
from wirefield.procedures.survey.spectrum import QUIET_DB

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
    rates: Mapping[str | None, BurstRate]
    """By component and mode."""


def measure(plan: FccPlan, run: Run) -> None:
    survey, rates = Survey(run, plan), _rates(plan)
    for walk in walks(plan, run):
        walker = _Walker(plan, run, survey, rates, walk)
        excess_db = {place: walker.measure(place) for place in plan.places()}
        for place in _beside_a_lobe(excess_db):
            walker.measure(place)


class _Walker:
    """Once the ambient has forced it in to 3 m, it stays there for the rest of the walk."""

    def __init__(
        self,
        plan: FccPlan,
        run: Run,
        survey: Survey,
        rates: Mapping[str | None, BurstRate],
        walk: Walk,
    ) -> None:
        self._plan, self._run, self._survey = plan, run, survey
        self._rates, self._walk = rates, walk
        self._distance_m = plan.distance

    def measure(self, place: Place) -> float:
        """Gives how far the network's highest emission there is over the limit."""
        excess_db = -math.inf
        for index in range(len(self._stations(place, self._distance_m))):
            station = self._stations(place, self._distance_m)[index]
            visit = self._prescan(station)
            if self._ambient_forces_a_move(station, visit.evidence[0]):
                closer = self._prescan(self._stations(place, CLOSE_DISTANCE_M)[index])
                if _scanned(closer.evidence[0]):
                    visit, self._distance_m = closer, CLOSE_DISTANCE_M
            rate = self._rates[station.equipment]
            rate.observe(visit.evidence[0].burst_rates_hz)
            chosen = next(e for e in visit.evidence if e.station.detector is rate.detector)
            self._survey.finish(visit, [chosen])
            found = (final.finding for final in chosen.finals.values())
            excess_db = max([excess_db, *(each.excess_db for each in found if each.is_network)])
        return excess_db

    def _stations(self, place: Place, distance_m: float) -> list[FccStation]:
        return stations_at(self._plan, self._run, self._walk, place.at(distance_m))

    def _prescan(self, station: FccStation) -> Visit:
        """For both detectors, since it is the prescan that finds the burst rate."""
        return self._survey.prescan([station, replace(station, detector=Detector.PEAK)])

    def _ambient_forces_a_move(self, station: FccStation, evidence: Evidence) -> bool:
        plan, share = self._plan, _quiet_share(evidence)
        may_move = plan.move_closer and self._distance_m > CLOSE_DISTANCE_M and not station.series
        return may_move and share is not None and share < plan.min_coverage


def recall(plan: FccPlan, record: Record) -> Installation:
    """Goes by where the readings were taken, which a new limit or calibration cannot change."""
    rates, found = _rates(plan), list(_gathered(plan, record))
    for station, evidence in found:
        rates[station.equipment].observe(evidence.burst_rates_hz)
    tested = []
    for station, evidence in found:
        if (detector := rates[station.equipment].detector) is not station.detector:
            station = replace(station, detector=detector)
            evidence = gather(record, plan, station)
        tested.append(Tested(station, summarise(evidence), _quiet_share(evidence)))
    return Installation(Outcome(plan, [each.outcome for each in tested]), tested, rates)


def _gathered(plan: FccPlan, record: Record) -> Iterator[tuple[FccStation, Evidence]]:
    asked_for = _positions_asked_for(record)
    for walk in walks(plan, record):
        planned = plan.places()
        for place in (*planned, *_between_radials(planned)):
            normal = stations_at(plan, record, walk, place)
            close = stations_at(plan, record, walk, place.at(CLOSE_DISTANCE_M))
            positions = {(walk.path, each[0].place.position) for each in (normal, close)}
            if place not in planned and not positions & asked_for:
                continue
            for station, closer in zip(normal, close, strict=True):
                moved = not station.series and (walk.path, closer.place.position) in asked_for
                if moved and _scanned(evidence := gather(record, plan, closer)):
                    yield closer, evidence
                else:
                    yield station, gather(record, plan, station)


def _positions_asked_for(record: Record) -> set[tuple[str | None, Position | None]]:
    """With each, the signal path. Those that the operator skipped are among them."""
    setups = [each.setup for each in record.dataset.select(labels.AMBIENT).outlines()]
    setups += [each.setup for each in record.dataset.events if each.setup]
    return {(each.path, each.position) for each in setups}


def _rates(plan: FccPlan) -> Mapping[str | None, BurstRate]:
    return defaultdict(lambda: BurstRate(plan.declared_rate_hz))


def _scanned(evidence: Evidence) -> bool:
    return bool(evidence.spectrum.peak.scanned.any())


def _quiet_share(evidence: Evidence) -> float | None:
    spectrum = evidence.spectrum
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

"""A survey in a rehearsal: what it allows for trouble on site, and a short cut for many places."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.thresholds import DECIDING_PAIRS, LONGEST_WATCH_S
from wirefield.core.effort import Effort, Tally
from wirefield.core.setups import Position, Setup
from wirefield.procedures.engine.itinerary import Allowance, Cost
from wirefield.procedures.engine.rehearsal import Stage
from wirefield.procedures.survey.measuring.switching import MOST_PAIRS
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station, watched_as

Copies = list[Mapping[Position, Position]]
"""For each place that is not rehearsed, its positions by those of the place that stands for it."""


def allow_for_trouble(
    stage: Stage, plan: SurveyPlan, stations: Sequence[Station], copied: int
) -> None:
    """Allows for what the search does on an uneven site. `copied` places are not in `stations`.

    The counts follow the search's own rules. They are choices, and no limit to what it may do.
    """
    if not stations:
        return
    places = len({station.poses[0].position for station in stations}) + copied
    # The search comes back only for the emissions that it lists, and for the watch.
    troubled = min(places, plan.highest)
    for station in {watched_as(station): station for station in stations}.values():
        # A peak may prove lower than it looked, and each listed one may have a rival.
        stage.allow(Allowance("more finals", 2 * plan.highest, _a_final(station)))
    # Each listed level may be watched, and one of them until it turns.
    watching = Cost(instrument_s=LONG_READING_S)
    watches = plan.highest + round(LONGEST_WATCH_S / LONG_READING_S)
    stage.allow(Allowance(f"readings of {LONG_READING_S} s", watches, watching))
    stage.allow(Allowance("returns to a place", (troubled + 1) * (places > 1), Cost(Effort(1))))
    if switching := _a_pair(stations[0]):
        pair = Cost(switching) + _a_final(stations[0]) + watching
        stage.allow(Allowance("more readings of the ambient", MOST_PAIRS + troubled, pair))
        # One of the deciding pairs may be among the rehearsed steps.
        stage.to_fail += Cost(switching) * (DECIDING_PAIRS - 1)


def _final_poses(station: Station) -> tuple[Setup, ...]:
    return station.final_poses(station.band.centre_hz, station.poses[0])


def _a_final(station: Station) -> Cost:
    """One that is not aimed shares its turns with the others of its batch."""
    poses = _final_poses(station)
    return Cost(Effort(turns=len(poses) if station.aimed else 1), len(poses) * station.seconds)


def _a_pair(station: Station) -> Effort | None:
    """What it takes to go from a final to its ambient and back, if it has one."""
    pose = _final_poses(station)[0]
    if not (without := station.switched_pose(pose)):
        return None
    tally = Tally()
    tally.add(pose)
    return tally.add(without) + tally.add(pose)


def in_brief(stations: Iterable[Station]) -> tuple[list[Station], list[Copies]]:
    """Of consecutive places that are measured alike, the first two and the last.

    The steps of the second stand for those between, so a long plan is rehearsed at once.
    """
    places = (list(at) for _, at in groupby(stations, lambda station: station.poses[0].position))
    kept: list[Station] = []
    copies: list[Copies] = []
    for _, group in groupby(places, _kind):
        alike = list(group)
        if between := alike[2:-1]:
            model = _positions(alike[1])
            copies.append([dict(zip(model, _positions(at), strict=True)) for at in between])
        kept += (station for place in (*alike[:2], *alike[2:][-1:]) for station in place)
    return kept, copies


def _setups(station: Station) -> list[Setup]:
    poses = [*station.poses, *_final_poses(station)]
    return [*poses, *filter(None, map(station.ambient_pose, poses))]


def _kind(place: Sequence[Station]) -> object:
    return [
        (station.band, station.detector, [setup.but(position=None) for setup in _setups(station)])
        for station in place
    ]


def _positions(place: Sequence[Station]) -> list[Position]:
    return [setup.position for station in place for setup in _setups(station) if setup.position]

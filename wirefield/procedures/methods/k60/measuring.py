"""Peak first, quasi-peak where noise defeats it, and more points where no slope can be told."""

from wirefield.core.prompts import Expect, Question
from wirefield.core.results import Basis, Status
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.k60.stations import K60Station
from wirefield.procedures.survey import StationOutcome, Survey
from wirefield.procedures.survey.station_outcome import gather, summarise

_MOST_CHANNELS_READ_ONE_BY_ONE = 100


def recall(station: K60Station, record: Record) -> StationOutcome:
    """By quasi-peak, if that was read and tells at least as much as peak."""
    for answer in record.answers(_another_point(station).topic):
        station = station.with_point(float(answer)) or station
    first, *fallbacks = (
        summarise(gather(record, station.plan, each)) for each in station.by_detector()
    )
    return max([*(each for each in fallbacks if each.finals), first], key=_worth)


def peak_first(station: K60Station, run: Run, survey: Survey) -> StationOutcome:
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
    Survey(run, plan).finish(visit, fallbacks)
    return summarise(fallbacks[0])


def _defeated_by_noise(outcome: StationOutcome, min_coverage: float) -> bool:
    statuses = {each.status for each in outcome.finals}
    masked_hz = sum(gap.band.width_hz for gap in outcome.gaps if gap.status is Status.MASKED)
    mostly_masked = masked_hz > (1 - min_coverage) * outcome.station.band.width_hz
    return Status.FAIL not in statuses and (mostly_masked or statuses == {Status.MASKED})


def _worth(outcome: StationOutcome) -> tuple[bool, bool, float]:
    statuses = {each.status for each in outcome.finals}
    return Status.FAIL in statuses, Status.PASS in statuses, outcome.judged.total()


def lacks_a_slope(outcome: StationOutcome) -> bool:
    """Where it matters: the level may be over the limit, and no other is known to be."""
    if not outcome.by_distance or any(each.status is Status.FAIL for each in outcome.finals):
        return False
    return any(
        each.status is Status.UNSETTLED
        and each.basis is Basis.BOUNDED
        and each.detector is outcome.station.detector
        for each in outcome.finals
    )


def with_another_point(station: K60Station, run: Run) -> K60Station | None:
    """`None` if the operator has none to offer."""
    return station.with_point(float(run.ask(_another_point(station)) or 0))


def _another_point(station: K60Station) -> Question:
    return Question(
        f"another distance, {station.where}, {station.band}",
        f"No slope can be told from the points so far ({station.where}). At what other distance "
        "on the same axis can you measure, in metres and at least 1? Answer 0 if there is none.",
        Expect.NUMBER,
    )

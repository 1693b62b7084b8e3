"""The complaint measurement of ITU-T K.60 (SM.2157 Annex 1), which Brazil's rules use too."""

from wirefield.core.prompts import Expect, Question
from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Example, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.k60 import reporting
from wirefield.procedures.methods.k60.plan import K60Plan
from wirefield.procedures.methods.k60.stations import (
    K60Station,
    as_measured,
    lacks_a_slope,
    peak_first,
    recall,
    stations,
    with_another_point,
)
from wirefield.procedures.survey import Outcome, Survey
from wirefield.procedures.survey.measuring.survey import ranked_apart

_MOST_ADDED_POINTS = 3
"""A choice: §A1.2 sets no number. This doubles the three that it starts with."""
_PLACE = Question(
    "strongest place",
    "With a portable receiver, find where the emission is strongest. Where is that?",
    Expect.TEXT,
)


def acquire(plan: K60Plan, run: Run) -> None:
    """Finds the place, and measures each band there or at each point down the line."""
    plan = plan.under(run.limit)
    run.brief(
        "Run the network at its highest level and in its worst mode, upstream included, and the "
        "receiver and antenna on unearthed batteries. A loop's height is that of its lower edge. "
        "Keep the antenna 0.5 m from anything that reflects."
    )
    # §A1.1: the place where the emission is strongest.
    if not plan.place and not plan.along_line:
        run.ask(_PLACE)
    survey = Survey(run, plan)
    for station in stations(plan, run):
        _measure(station, run, survey)


def _measure(station: K60Station, run: Run, survey: Survey) -> None:
    """Takes one station's finals, with more distances where its slope is in doubt."""
    # §A1.3 and §A1.4: 15 s at quiet frequencies. Quasi-peak only where noise defeats peak.
    outcome = peak_first(station, survey)
    # §A1.2: away from the standard distance, more points until a slope can be told.
    for _ in range(_MOST_ADDED_POINTS):
        longer = lacks_a_slope(outcome) and with_another_point(station, run)
        if not longer:
            return
        station = longer
        outcome = peak_first(station, ranked_apart(survey, station.plan))


def assess(plan: K60Plan, record: Record) -> Result:
    """Judges the stored finals of every station."""
    plan = as_measured(plan.under(record.limit), record)
    outcome = Outcome(plan, [recall(station, record) for station in stations(plan, record)])
    unnamed = "along the line" if plan.along_line else "not recorded"
    place = plan.place or next(iter(record.answers(_PLACE.topic)), unnamed)
    return reporting.result(plan, record, outcome, place)


PROCEDURE = Procedure(
    name="k60",
    title="ITU-T K.60 interference complaint, and Brazil's rules",
    plan=K60Plan,
    acquire=acquire,
    assess=assess,
    example=Example(
        plan="""
            title = "Complaint of interference to short-wave reception"
            start = "2 MHz"
            stop = "30 MHz"
            place = "front wall"
            site = { Place = "Simulated house", Network = "HomePlug AV modem pair" }
        """,
        paths=("loop", "biconical", "log-periodic", "horn"),
    ),
)

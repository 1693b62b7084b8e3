"""The complaint measurement of ITU-T K.60 (SM.2157 Annex 1), which Brazil's rules use too."""

from wirefield.core.prompts import Expect, Question
from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Example, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.k60 import reporting
from wirefield.procedures.methods.k60.measuring import measure, recall
from wirefield.procedures.methods.k60.plan import K60Plan
from wirefield.procedures.methods.k60.stations import stations
from wirefield.procedures.survey import Outcome, Survey

_PLACE = Question(
    "strongest place",
    "With a portable receiver, find where the emission is strongest. Where is that?",
    Expect.TEXT,
)


def acquire(plan: K60Plan, run: Run) -> None:
    run.brief(
        "Run the network at its highest level and in its worst mode, upstream included, and the "
        "receiver and antenna on unearthed batteries. A loop's height is that of its lower edge. "
        "Keep the antenna 0.5 m from anything that reflects."
    )
    if not plan.place and not plan.goes_down_the_line:
        run.ask(_PLACE)
    survey = Survey(run, plan)
    for station in stations(plan, run):
        measure(station, run, survey)


def assess(plan: K60Plan, record: Record) -> Result:
    outcome = Outcome(plan, [recall(station, record) for station in stations(plan, record)])
    unnamed = "along the line" if plan.goes_down_the_line else "not recorded"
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

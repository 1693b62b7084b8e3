"""Conducted emission on the bench: CISPR 22 and 32, FCC 15.107, Korea, and SM.2157 Annex 5."""

from collections.abc import Sequence

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.conducted import ambient, reporting
from wirefield.procedures.methods.conducted.plan import ConductedPlan
from wirefield.procedures.methods.conducted.ports import port_tests
from wirefield.procedures.survey import Outcome, Station, Survey, judge
from wirefield.procedures.survey.judging.station_outcome import summarise
from wirefield.procedures.survey.measuring.survey import ranked_apart, read_also


def acquire(plan: ConductedPlan, run: Run) -> None:
    tests = port_tests(plan, run)
    run.brief(
        "Bond each artificial network to the ground plane, and terminate its unused outputs. Keep "
        "the EUT 0.8 m from the network and 0.4 m from the plane, and bundle spare lead. "
        "Unplug the analyser while you switch the mains or an AMN's line."
    )
    for test in tests:
        checked = [ambient.check(run, stations) for stations in test.by_conductor[::-1]]
        survey = Survey(run, plan)
        for stations in checked[::-1]:
            _measure(plan, ranked_apart(survey, plan), stations)
        survey.conclude()


def _measure(plan: ConductedPlan, survey: Survey, stations: Sequence[Station]) -> None:
    """Each detector's own search, and then every detector at each of the highest emissions."""
    visit = survey.prescan(stations)
    survey.finish(visit, confirm=False)
    highest = Outcome(plan, [summarise(data) for data in visit.evidence]).emissions
    read_also(survey, [emission.frequency_hz for emission in highest])


def assess(plan: ConductedPlan, record: Record) -> Result:
    judged = [
        (test, [judge(record, plan, ambient.recall(record, each)) for each in test.by_conductor])
        for test in port_tests(plan, record)
    ]
    return reporting.result(plan, record, judged)


PROCEDURE = Procedure(
    name="conducted",
    title="Conducted emission on an AMN or ISN",
    plan=ConductedPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(150e3, 30e6), (Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE)),
    example=Example(
        plan="""
            title = "Mains terminal voltage of a power-line modem"
            start = "150 kHz"
            stop = "30 MHz"
            limit = "cispr22-b-mains"
            highest = 3
            site = { Place = "Simulated bench", Equipment = "HomePlug AV modem" }
        """,
        paths=("amn", "clamp", "isn"),
        site="bench",
    ),
)

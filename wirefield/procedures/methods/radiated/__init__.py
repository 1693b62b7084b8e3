"""Radiated emission on a test site (SM.1879 Annex 2), and the four states of SM.2212 Annex 3."""

from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.errors import InputError
from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.radiated import four_states, four_states_report, reporting
from wirefield.procedures.methods.radiated.plan import RadiatedPlan, Variant
from wirefield.procedures.methods.radiated.stations import stations
from wirefield.procedures.survey import Survey, judge, labels

_ON_THE_TABLE = (
    "Stand the EUT on the turntable, 0.8 m high, with its cables laid out for the most "
    "emission and free to turn. Distances are from its boundary to the antenna's reference point."
)
_MAINS_WIRE = " For the loop, feed it through a mains wire more than 3 m long, hung 3 m high."


def acquire(plan: RadiatedPlan, run: Run) -> None:
    """Surveys the EUT on the turntable, or takes the four states."""
    if plan.variant is not Variant.TURNTABLE:
        four_states.acquire(plan, run)
        return
    every = stations(plan, run)
    run.brief(_ON_THE_TABLE + _MAINS_WIRE * (plan.start < TOP_OF_HF_HZ))
    Survey(run, plan).measure(every)


def assess(plan: RadiatedPlan, record: Record) -> Result:
    """Judges a turntable test. The four states are compared, and not judged."""
    if plan.variant is not Variant.TURNTABLE:
        if record.limits:
            raise InputError(f"the variant '{plan.variant}' judges nothing: leave out --limit")
        return four_states_report.result(plan, record)
    every = stations(plan, record, record.readings(labels.PRESCAN))
    return reporting.result(plan, record, every, judge(record, plan, every))


PROCEDURE = Procedure(
    name="radiated",
    title="Radiated emission on a test site",
    plan=RadiatedPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(30e6, 1e9)),
    example=Example(
        plan="""
            title = "Radiated emission of a power-line modem"
            limit = "cispr22-b-radiated"
            stop = "320 MHz"
            heights = ["1 m", "2.5 m", "4 m"]
            highest = 2
            site = { Place = "Simulated open-area test site", Equipment = "G.hn modem" }
        """,
        paths=("hybrid", "loop", "absorbing-clamp", "coupler"),
        site="test-site",
        positioner=True,
    ),
)

"""In-home BPL, in situ: Report ITU-R SM.2157, §A2.4 a and b."""

from collections.abc import Iterator
from dataclasses import replace

from wirefield.core.prompts import Question
from wirefield.core.results import Result, Verdict
from wirefield.procedures.engine.procedure import Example, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods import fcc
from wirefield.procedures.methods.fcc.plan import SERVICE_POINTS, InHomePlan

_SUITABLE = Question(
    "suitable building",
    "Is the modem on an outside wall, on the ground or first floor, in a building with no metal "
    "siding and no wiring in conduit or armoured cable?",
)
_UNSUITABLE = (
    "The operator did not confirm that the building and the modem's place in it are as the "
    "method requires, so a pass cannot be given."
)


def acquire(plan: InHomePlan, run: Run) -> None:
    run.ask(_SUITABLE)
    run.brief(
        f"{fcc.FULL_POWER} Mark the radials from the middle of the building, clockwise from its "
        "front. Distances are from the wall, or from under the service wire."
    )
    fcc.measure(plan, run)


def assess(plan: InHomePlan, record: Record) -> Result:
    suitable = record.answers(_SUITABLE.topic) == ["yes"]
    result = fcc.result(
        plan,
        record,
        title="In-home BPL, in situ",
        clause="§A2.4",
        facts=[("Service", _service(plan))],
        findings=[
            "The modem must also be tested as a computer peripheral, against 47 CFR 15.107 and "
            "15.109: the procedures 'conducted' and 'radiated'."
        ],
        deviations=[*_short_wire(plan), *([] if suitable else [_UNSUITABLE])],
        conventions=_conventions(plan),
    )
    if result.verdict is Verdict.PASS and not suitable:
        findings = (_UNSUITABLE, *result.findings)
        return replace(result, verdict=Verdict.INCONCLUSIVE, findings=findings)
    return result


def _service(plan: InHomePlan) -> str:
    if plan.service == "underground":
        return plan.service
    return f"overhead, {plan.service_height:g} m high and {plan.service_length:g} m long"


def _short_wire(plan: InHomePlan) -> Iterator[str]:
    count = len(plan.service_points())
    if plan.service == "overhead" and count < SERVICE_POINTS:
        yield (
            f"The service wire is only {plan.service_length:g} m long. Of the three positions "
            f"that start 10 m down it, it has room for {count or 'none'}."
        )


def _conventions(plan: InHomePlan) -> Iterator[str]:
    yield f"The maximum round the building is sought on {plan.radials} radials."
    if plan.service_points():
        yield (
            "The positions along the service wire are a quarter of the mid-band wavelength apart, "
            "or as far as its length allows, and at least 1 m."
        )


PROCEDURE = Procedure(
    name="fcc-in-home",
    title="FCC in-home BPL, in situ",
    plan=InHomePlan,
    acquire=acquire,
    assess=assess,
    combine=fcc.combine,
    needs=fcc.NEEDS,
    example=Example(
        plan="""
            title = "In-home BPL"
            start = "18 MHz"
            stop = "27 MHz"
            service = "overhead"
            service_height = "5 m"
            service_length = "25 m"
            site = { Place = "Simulated house", Equipment = "HomePlug AV modem pair" }
        """,
        paths=("loop", "biconical", "log-periodic"),
        site="loud",
    ),
)

"""The German in-situ method (NB 30, SchuTSEV): Report ITU-R SM.2157, Annex 3."""

from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Example, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.nb30 import reporting, weighting
from wirefield.procedures.methods.nb30.plan import Nb30Plan
from wirefield.procedures.methods.nb30.stations import stations
from wirefield.procedures.survey import Survey, judge


def acquire(plan: Nb30Plan, run: Run) -> None:
    start = "nearest the victim" if plan.purpose == "complaint" else "at line ends and amplifiers"
    run.brief(
        "Run the network at its highest level, in its worst mode, and the receiver and antenna on "
        f"unearthed batteries. With a portable receiver, starting {start}, find where the emission "
        "is strongest. Distances are horizontal, to the loop's centre (under 3 m, to its rim); "
        "a loop's height is that of its lower edge."
    )
    factors = weighting.measure(plan, run)
    Survey(run, plan).measure(stations(plan, run, factors))


def assess(plan: Nb30Plan, record: Record) -> Result:
    factors = weighting.recall(plan, record)
    outcome = judge(record, plan, stations(plan, record, factors))
    return reporting.result(plan, record, factors, outcome)


PROCEDURE = Procedure(
    name="nb30",
    title="NB 30 and SchuTSEV field strength, in situ",
    plan=Nb30Plan,
    acquire=acquire,
    assess=assess,
    example=Example(
        plan="""
            title = "In-home power-line network"
            start = "1.6 MHz"
            stop = "30 MHz"
            site = { Place = "Simulated house", Network = "HomePlug AV modem pair" }
        """,
        paths=("loop", "biconical", "log-periodic", "horn", "dipole", "clamp"),
    ),
)

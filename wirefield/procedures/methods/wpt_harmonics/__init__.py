"""The harmonics of inductive chargers: Report ITU-R SM.2449, §5.1 and §5.2."""

from collections import defaultdict
from collections.abc import Sequence

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.effort import Effort
from wirefield.core.prompts import LISTENING_GRADE
from wirefield.core.readings import Reading
from wirefield.core.results import Result
from wirefield.core.setups import Network, Setup
from wirefield.dataset import EventKind
from wirefield.instruments.analysers.requests import Scan
from wirefield.procedures.engine.itinerary import Allowance, Cost
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.rehearsal import stage_of
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.wpt_harmonics import reporting
from wirefield.procedures.methods.wpt_harmonics.plan import WptPlan
from wirefield.procedures.methods.wpt_harmonics.tracking import Take, follow


def acquire(plan: WptPlan, run: Run) -> None:
    run.brief(
        "Use a shielded loop. Put the charger on a wooden table, at the loop's height and away "
        "from metal. A device with a low battery keeps its load, and so its frequency, steadiest."
    )
    follow(plan, run, _numbered(run.take))
    if stage := stage_of(run):
        # A hop spoils a scan, and a low fundamental has more harmonics. Any axis may be strongest.
        again = Cost(Effort(turns=1), sum(leg.time_s for leg in stage.legs))
        stage.allow(Allowance("repeat of every scan", 1, again))
    if plan.listen:
        run.brief("Tune an AM radio to a station beside a harmonic. Turn it for the worst sound.")
    for position in plan.listening_positions:
        run.ask(LISTENING_GRADE, Setup(position=position, network=Network.TRANSFER))


def assess(plan: WptPlan, record: Record) -> Result:
    log = follow(plan, record, _numbered(lambda label, _setup, _scan: record.readings(label)))
    grades = {
        event.setup.position.distance_m: LISTENING_GRADE.choices.index(event.text) + 1
        for event in record.dataset.events
        if event.kind is EventKind.ANSWER and event.key.startswith(LISTENING_GRADE.topic)
        if event.setup and event.setup.position
    }
    return reporting.result(plan, record, log, grades)


def _numbered(take: Take) -> Take:
    """Gives each scan a label of its own, by which the assessment finds it again."""
    counts: defaultdict[str, int] = defaultdict(int)

    def numbered(label: str, setup: Setup, scan: Scan) -> Sequence[Reading]:
        counts[label] += 1
        return take(f"{label}, scan {counts[label]}", setup, scan)

    return numbered


PROCEDURE = Procedure(
    name="wpt-harmonics",
    title="Harmonics of an inductive charger",
    plan=WptPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(100e3, 1.705e6), (Detector.PEAK,)),
    example=Example(
        plan="""
            title = "Harmonics of a phone charger"
            listen = ["0.5 m", "1 m", "2 m", "3 m", "5 m", "8 m"]
            site = { Place = "Simulated room" }
        """,
        site="charger",
    ),
)

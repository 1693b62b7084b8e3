"""Access BPL in a pad-mounted transformer: Report ITU-R SM.2157, §A2.3 c."""

from wirefield.core.results import Result
from wirefield.core.setups import Origin
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods import fcc
from wirefield.procedures.methods.fcc.plan import AccessPlan, Kind, Place, Radials, radials
from wirefield.procedures.methods.fcc.rules import FEWEST_RADIALS


class UndergroundPlan(AccessPlan):
    radials: Radials = FEWEST_RADIALS
    """Evenly spaced. Two more are added beside the highest if the pattern is directional."""

    @property
    def kind(self) -> Kind:
        return "underground"

    def places(self) -> list[Place]:
        """Item 2: radials round the transformer."""
        return radials(self.radials, self.distance, Origin.TRANSFORMER)


def acquire(plan: UndergroundPlan, run: Run) -> None:
    run.brief(
        f"{fcc.FULL_POWER} Mark the radials clockwise from the front of the transformer that holds "
        "the component under test. Distances are from its cabinet."
    )
    fcc.measure(plan, run)


def assess(plan: UndergroundPlan, record: Record) -> Result:
    return fcc.result(
        plan,
        record,
        title="Access BPL on an underground line",
        clause="§A2.3 c",
        facts=[("Line", f"{plan.voltage} voltage, underground")],
    )


PROCEDURE = fcc.procedure(
    name="fcc-underground",
    title="FCC Access BPL, underground line",
    plan=UndergroundPlan,
    acquire=acquire,
    assess=assess,
    example="""
        title = "Access BPL in a pad-mounted transformer"
        start = "18 MHz"
        stop = "27 MHz"
        site = { Place = "Simulated transformer", Equipment = "Repeater" }
    """,
)

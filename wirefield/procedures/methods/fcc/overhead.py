"""Access BPL on an overhead line: Report ITU-R SM.2157, §A2.3 b."""

from wirefield.core.results import Result
from wirefield.procedures.common.lines import WireHeight, beside_the_line, mid_band_wavelength
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods import fcc
from wirefield.procedures.methods.fcc.plan import AccessPlan, Kind, Place


class OverheadPlan(AccessPlan):
    line_height: WireHeight
    """Above the ground. Levels are extrapolated from the slant range."""

    @property
    def kind(self) -> Kind:
        return "overhead"

    def places(self) -> list[Place]:
        """Items 2 and 4: quarter wavelengths down the line, each at its slant range."""
        positions = beside_the_line(self.signal, self.distance)
        return [Place(each, self.line_height) for each in positions]


def acquire(plan: OverheadPlan, run: Run) -> None:
    run.brief(
        f"{fcc.FULL_POWER} Distances down the line start where the component under test injects "
        "its signal; those from the line are horizontal, from under it."
    )
    fcc.measure(plan, run)


def assess(plan: OverheadPlan, record: Record) -> Result:
    return fcc.result(
        plan,
        record,
        title="Access BPL on an overhead line",
        clause="§A2.3 b",
        facts=[
            ("Line", f"{plan.voltage} voltage, {plan.line_height:g} m high"),
            ("Mid-band wavelength", f"{mid_band_wavelength(plan.signal):.1f} m"),
        ],
        conventions=[
            "Beyond one wavelength the points are half a mid-band wavelength apart, as in the "
            "guidelines' own example. All are rounded to 0.1 m."
        ],
    )


PROCEDURE = fcc.procedure(
    name="fcc-overhead",
    title="FCC Access BPL, overhead line",
    plan=OverheadPlan,
    acquire=acquire,
    assess=assess,
    example="""
        title = "Access BPL on an overhead line"
        start = "3 MHz"
        stop = "27 MHz"
        line_height = "11 m"
        site = { Place = "Simulated line", Equipment = "Injector" }
    """,
)

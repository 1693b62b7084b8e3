"""Common- and differential-mode currents at a house's outlets: Report ITU-R SM.2157, §A6.3."""

from wirefield.analysis.apparatus import LOOPS, Apparatus
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.results import Result
from wirefield.core.setups import Conductor, Network, Setup
from wirefield.core.units import Unit
from wirefield.procedures.common.held_scans import HF_BAND, STEP_HZ, held_scan
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.cm_dm import currents, reporting
from wirefield.procedures.methods.cm_dm.plan import CmDmPlan

_SCAN = held_scan(HF_BAND, 10e3, Detector.RMS)


def acquire(plan: CmDmPlan, run: Run) -> None:
    path = run.path_for(Band(STEP_HZ, HF_BAND.stop_hz), [PartKind.CURRENT_PROBE])
    _check_guide(run)
    _check_gain_path(plan, run)
    run.brief(
        "At a modem's outlet, put a 30 cm extension lead before the modem, with the probe at its "
        "middle. At any other, plug in a 3 m lead with nothing on its end. For the live conductor "
        "alone, use a lead whose insulated wires are parted, and keep the others outside the probe."
    )
    steps = [(currents.CURRENT, Setup(path, equipment=plan.modem, network=Network.TRANSFER))]
    if plan.ambient == "switch-off":
        steps.append((currents.AMBIENT, Setup(path, network=Network.OFF)))
    # Each step begins as the one before ended, which halves the switching and the clamping.
    conductors = [Conductor.ALL, Conductor.LIVE]
    for outlet in plan.outlets:
        for label, setup in steps:
            for conductor in conductors:
                run.take(label, setup.but(port=outlet.name, conductor=conductor), _SCAN)
            conductors.reverse()
        steps.reverse()


def _check_guide(apparatus: Apparatus) -> None:
    apparatus.limit.require(unit=Unit.DBUA, band=HF_BAND)


def _check_gain_path(plan: CmDmPlan, run: Run) -> None:
    wanted = any(sweep.is_gain for outlet in plan.outlets for sweep, _, _ in outlet.sweeps)
    if wanted and plan.gain_path not in run.paths_with(LOOPS):
        raise InputError(
            f"gain_path: the bench has no path '{plan.gain_path}' that starts with a loop. "
            "The house's gain needs the factor of the loop that received the sweep."
        )


def assess(plan: CmDmPlan, record: Record) -> Result:
    _check_guide(record)
    return reporting.result(plan, record)


PROCEDURE = Procedure(
    name="cm-dm",
    title="Common- and differential-mode currents in house wiring",
    plan=CmDmPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(100e3, 30e6), (Detector.RMS,)),
    example=Example(
        plan="""
            title = "Currents in the wiring of a detached house"
            modem = "HomePlug AV"
            site = { Place = "Simulated house" }
        """,
        paths=("clamp", "loop"),
        site="house",
    ),
)

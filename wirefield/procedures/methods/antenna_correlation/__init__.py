"""Another antenna against a reference loop: Report ITU-R SM.2157, Annex 4."""

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Result
from wirefield.core.setups import Network
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.antenna_correlation import offsets, reporting
from wirefield.procedures.methods.antenna_correlation.plan import CorrelationPlan


def acquire(plan: CorrelationPlan, run: Run) -> None:
    plan.check_paths(run)
    run.brief(
        "Mark each place: both antennas stand on the same spot in turn, with the other one well "
        "away. Keep the source's traffic the same throughout."
    )
    states = [Network.OFF, Network.TRANSFER]
    reference = [pose for each in plan.positions for pose in plan.reference_poses(each)]
    for pose in (*reference, *map(plan.antenna_pose, reversed(plan.positions))):
        for network in states:
            setup = pose.but(network=network)
            run.scan(offsets.SCAN, setup, plan.band, Detector.RMS, dwell_s=plan.dwell)
        states.reverse()


def assess(plan: CorrelationPlan, record: Record) -> Result:
    places = [offsets.place_at(plan, record, each) for each in plan.positions]
    return reporting.result(plan, record, places)


PROCEDURE = Procedure(
    name="antenna-correlation",
    title="Correlation of an antenna with a reference loop",
    plan=CorrelationPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(7e6, 12e6), (Detector.RMS,)),
    example=Example(
        plan="""
            title = "A monitoring van's monopole against a loop"
            start = "7 MHz"
            stop = "12 MHz"
            antenna = "van"
            source = "line"
            distances = ["10 m", "15 m", "20 m"]
            height = "2.5 m"
            site = { Place = "Simulated overhead line" }
        """,
        paths=("loop", "van"),
        site="loud",
    ),
)

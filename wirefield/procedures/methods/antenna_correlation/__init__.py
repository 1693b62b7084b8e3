"""Another antenna against a reference loop: Report ITU-R SM.2157, Annex 4."""

from collections.abc import Iterator

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Result
from wirefield.core.setups import Network, Setup
from wirefield.procedures.common.staying_on import without_the_network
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
    for setup in _walk(plan):
        run.scan(offsets.SCAN, setup, plan.band, Detector.RMS, dwell_s=plan.dwell)


def _walk(plan: CorrelationPlan) -> Iterator[Setup]:
    """The loop goes out and the other antenna comes back, each read with and without the source."""
    visits = [list(plan.reference_poses(position)) for position in plan.positions]
    visits += [[plan.antenna_pose(position)] for position in reversed(plan.positions)]
    for number, poses in enumerate(visits):
        with_it = [pose.but(network=Network.TRANSFER) for pose in poses]
        without = [without_the_network(pose, plan.ambient) for pose in poses]
        # Each visit begins as the one before ended, which halves the switching.
        first, second = (with_it, without) if number % 2 else (without, with_it)
        yield from (*first, *reversed(second))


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

"""Sweeps one band again and again, unattended, and lists what came and went. It judges nothing."""

from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.watch.plan import WatchPlan
from wirefield.procedures.watch.reporting import watch_result
from wirefield.procedures.watch.review import review


def acquire(plan: WatchPlan, run: Run) -> None:
    """Asks for one sweep of the band. A watch rehearses this, and `Sweeper` then repeats it."""
    setup = plan.setup(run)
    for scan in plan.scans:
        run.take("sweep", setup, scan)


def assess(plan: WatchPlan, record: Record) -> Result:
    """Finds the events in the stored sweeps."""
    return watch_result(plan, review(plan, record))


PROCEDURE = Procedure(
    name="watch", title="Unattended watch", plan=WatchPlan, acquire=acquire, assess=assess
)

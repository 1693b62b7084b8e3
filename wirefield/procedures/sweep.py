"""One scan, stored as the analyser gave it."""

from dataclasses import replace

from pydantic import Field

from wirefield.core.config import Frequency, TypedDetector
from wirefield.core.detectors import Detector
from wirefield.core.results import Result
from wirefield.core.setups import Setup
from wirefield.instruments.analysers.requests import Scan
from wirefield.procedures import evaluate
from wirefield.procedures.engine.plan import BandPlan
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run


class SweepPlan(evaluate.EvaluatePlan, BandPlan):
    rbw: Frequency | None = Field(default=None, gt=0)
    """By default, the CISPR bandwidth of each part of the band."""
    detector: TypedDetector = Detector.PEAK


def acquire(plan: SweepPlan, run: Run) -> None:
    """Scans the band once."""
    if plan.rbw is None:
        run.scan("sweep", Setup(), plan.band, plan.detector)
    else:
        run.take("sweep", Setup(), Scan(plan.band, plan.rbw, (plan.detector,)))


def assess(plan: SweepPlan, record: Record) -> Result:
    """Judges the scan as `evaluate` judges a saved trace."""
    return replace(evaluate.assess(plan, record), title=f"Sweep, {plan.band}")


PROCEDURE = Procedure(
    name="sweep", title="One scan", plan=SweepPlan, acquire=acquire, assess=assess
)

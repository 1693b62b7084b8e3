"""A procedure's result, completed with what holds for every method."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from wirefield.calibration import SignalPath
from wirefield.core.config import validate
from wirefield.core.results import Result, Verdict
from wirefield.dataset import Dataset, EventKind
from wirefield.procedures.engine.procedure import P, Procedure
from wirefield.procedures.engine.record import Record

SIMULATED = "The bench was simulated: no real instrument or network was measured."
UNFINISHED = "The run is unfinished."


def stored_plan(procedure: Procedure[P], dataset: Dataset) -> P:
    return validate(procedure.plan, dataset.header.plan, f"the plan in {dataset.path}")


def assess_dataset(
    procedure: Procedure[Any],
    dataset: Dataset,
    *,
    finished: bool,
    measured_through: Mapping[str, SignalPath] | None = None,
) -> Result:
    result = procedure.assess(stored_plan(procedure, dataset), Record(dataset, measured_through))
    result = replace(
        result, deviations=tuple(dict.fromkeys((*_deviations(dataset), *result.deviations)))
    )
    if finished:
        return result
    if result.verdict is Verdict.PASS:
        result = replace(result, verdict=Verdict.INCONCLUSIVE, findings=())
    return replace(
        result,
        findings=(UNFINISHED, *result.findings),
        deviations=(UNFINISHED, *result.deviations),
    )


def _deviations(dataset: Dataset) -> Iterator[str]:
    header = dataset.header
    if any(identity.simulated for identity in header.instruments.values()):
        yield SIMULATED
    last_day = max(
        (each.taken_at for each in dataset.readings.outlines()), default=header.started_at
    )
    for role in header.instruments:
        due = (header.bench.get(role) or {}).get("due")
        if due and date.fromisoformat(str(due)) < last_day.date():
            yield f"The calibration of the {role} was due on {due}."
    for name, path in header.paths.items():
        if used := dataset.select(path=name) or dataset.select(feed=name):
            yield from path.deviations(used.outlines()[-1].taken_at.date())
    for limit in header.limits.values():
        yield from limit.deviations
    yield from dataset.deviations
    if skips := sum(each.kind is EventKind.SKIP for each in dataset.events):
        steps = "a step" if skips == 1 else f"{skips} steps"
        yield f"The operator skipped {steps}; the log gives the reasons."

"""A procedure's result, completed with what holds for every method."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from wirefield.calibration import SignalPath
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.config import validate
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Mode
from wirefield.core.results import Caveat, Result, Verdict
from wirefield.core.services import safety_services
from wirefield.core.wording import describe_setup
from wirefield.dataset import Dataset, EventKind
from wirefield.procedures.engine.budgets import with_budget
from wirefield.procedures.engine.choices import choices_in
from wirefield.procedures.engine.own_noise import with_own_noise
from wirefield.procedures.engine.procedure import P, Procedure
from wirefield.procedures.engine.record import Record

SIMULATED = "The bench was simulated: no real instrument or network was measured."
UNFINISHED = "The run is unfinished."


def stored_plan(procedure: Procedure[P], dataset: Dataset) -> P:
    """The plan of a run, with the finals that were chosen during it added to its `finals_at`."""
    plan = validate(procedure.plan, dataset.header.plan, f"the plan in {dataset.path}")
    chosen_hz = [choice.frequency_hz for choice in choices_in(dataset.events)]
    if chosen_hz and hasattr(plan, "finals_at"):
        return plan.model_copy(update={"finals_at": (*plan.finals_at, *chosen_hz)})
    return plan


def assess_dataset(
    procedure: Procedure[Any],
    dataset: Dataset,
    *,
    finished: bool,
    measured_through: Mapping[str, SignalPath] | None = None,
) -> Result:
    plan = stored_plan(procedure, dataset)
    record = Record(dataset, measured_through)
    result = with_own_noise(with_budget(procedure.assess(plan, record), plan), record)
    result = replace(
        result, deviations=tuple(dict.fromkeys((*_deviations(dataset), *result.deviations)))
    )
    if result.verdict is Verdict.INCONCLUSIVE:
        result = replace(result, findings=(*result.findings, *_skips(dataset)))
    if finished:
        return result
    if result.verdict is Verdict.PASS:
        result = replace(result, verdict=Verdict.INCONCLUSIVE, findings=())
    return replace(
        result,
        findings=(UNFINISHED, *result.findings),
        deviations=(Caveat(UNFINISHED), *result.deviations),
    )


def transmissions_in_safety_bands(dataset: Dataset) -> Iterator[str]:
    """Words a departure for each safety service in whose band the generator transmitted."""
    carriers = (
        reading.setup.carrier
        for reading in (*dataset.readings.outlines(), *dataset.withdrawn.outlines())
    )
    by_service: dict[str, list[float]] = {}
    for sent_hz in sorted({carrier.frequency_hz for carrier in carriers if carrier}):
        for service in safety_services(Band(sent_hz, sent_hz)):
            by_service.setdefault(service, []).append(sent_hz)
    for service, sent in by_service.items():
        at = " to ".join(dict.fromkeys(map(format_frequency, (sent[0], sent[-1]))))
        yield f"The generator transmitted at {at}, in a safety band: {service}."


def _skips(dataset: Dataset) -> Iterator[str]:
    """Each step that the operator left out, since any of them may be what prevents a verdict."""
    for event in dataset.events:
        if event.kind is EventKind.SKIP and event.setup:
            step = f"the {event.label.partition(',')[0]}" if event.label else "a step"
            reason = f": {event.text.rstrip('.')}" if event.text else ""
            yield f"The operator skipped {step} ({describe_setup(event.setup)}){reason}."


def _unread_choices(dataset: Dataset) -> Iterator[str]:
    spots = dataset.readings.where(lambda reading: reading.mode is Mode.SPOT)
    for chosen_hz in dict.fromkeys(choice.frequency_hz for choice in choices_in(dataset.events)):
        near = Band.around(chosen_hz, 2 * cispr_bandwidth(chosen_hz))
        if not any(reading.trace.band.centre_hz in near for reading in spots):
            yield f"A final was chosen at {format_frequency(chosen_hz)}, but none was read there."


def _deviations(dataset: Dataset) -> Iterator[str]:
    header = dataset.header
    if any(identity.simulated for identity in header.instruments.values()):
        yield Caveat(SIMULATED)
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
        yield from map(Caveat, limit.deviations)
    yield from dataset.deviations
    yield from map(Caveat, _unread_choices(dataset))
    yield from transmissions_in_safety_bands(dataset)
    if skips := sum(each.kind is EventKind.SKIP for each in dataset.events):
        steps = "a step" if skips == 1 else f"{skips} steps"
        yield f"The operator skipped {steps}; the log gives the reasons."

"""Brings traces that an analyser saved into a dataset, and judges them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wirefield.app.measuring import refuse_to_overwrite
from wirefield.app.output import say
from wirefield.calibration import PartConfig, build_path
from wirefield.core.config import as_written, validate
from wirefield.core.readings import Reading, Settings
from wirefield.core.results import Result
from wirefield.core.setups import Setup
from wirefield.dataset import Event, EventKind, Header, Recorder
from wirefield.formats import ReadOptions, TraceFile, read_traces
from wirefield.limits import load_limit
from wirefield.procedures.engine.apparatus import Apparatus
from wirefield.procedures.engine.assessment import assess_dataset
from wirefield.procedures.evaluate import PROCEDURE, EvaluatePlan, evaluate_readings

_PATH = "evaluate"


def import_traces(
    traces: Sequence[Path],
    out: Path,
    *,
    keys: Mapping[str, Any],
    parts: Sequence[Mapping[str, Any]],
    options: ReadOptions,
    stated: Settings,
    overwrite: bool,
) -> Result:
    """`keys` are an `EvaluatePlan`'s. `stated` fills in settings that a file does not give."""
    refuse_to_overwrite(out, overwrite)
    data = {"procedure": PROCEDURE.name, **keys}
    plan = validate(EvaluatePlan, data, "the options")
    configs = [validate(PartConfig, each, "the options") for each in parts]
    apparatus = Apparatus(
        {_PATH: build_path(_PATH, configs)} if configs else {},
        {role: load_limit(name) for role, name in plan.limits().items()},
    )
    files = {name: read_traces(path, options) for name, path in _named(traces)}
    setup = Setup(path=_PATH if configs else None)
    readings = {name: list(_readings(name, file, setup, stated)) for name, file in files.items()}
    # Whatever is wrong with the traces shows now, before a file is made.
    evaluate_readings(plan, apparatus, [each for own in readings.values() for each in own])

    identities = dict.fromkeys(each.identity for each in files.values() if each.identity)
    header = Header(
        procedure=PROCEDURE.name,
        plan=as_written(EvaluatePlan, data),
        paths=apparatus.paths,
        limits=apparatus.limits,
        instruments={
            f"analyser {n}".removesuffix(" 1"): each for n, each in enumerate(identities, 1)
        },
    )
    with Recorder.create(out, header, overwrite=overwrite) as recorder:
        for name, file in files.items():
            recorder.add(readings[name])
            for note in file.notes:
                say(f"{name}: {note}")
                recorder.log(Event(EventKind.NOTE, f"{name}: {note}"))
        result = assess_dataset(PROCEDURE, recorder.dataset(), finished=True)
        recorder.finish(result)
    return result


def _named(traces: Sequence[Path]) -> Iterator[tuple[str, Path]]:
    """By file name; with a number where two folders hold the same name."""
    names = [each.name for each in traces]
    for number, path in enumerate(traces, start=1):
        yield f"{path.name} ({number})" if names.count(path.name) > 1 else path.name, path


def _readings(name: str, file: TraceFile, setup: Setup, stated: Settings) -> Iterator[Reading]:
    now = datetime.now(UTC)
    for number, capture in enumerate(file.captures, start=1):
        own = capture.settings
        settings = replace(
            own,
            detector=own.detector or stated.detector,
            bandwidth_hz=own.bandwidth_hz or stated.bandwidth_hz,
        )
        deviations = capture.deviations
        if settings != own:
            deviations += (f"The detector or bandwidth of {name} is as stated by the user.",)
        if setup.path and "transducer" in own.others:
            deviations += (f"The analyser had already applied a correction to {name}.",)
        taken = replace(capture, settings=settings, deviations=deviations)
        yield Reading(**vars(taken), key=f"{name}:{number}", label=name, setup=setup, taken_at=now)

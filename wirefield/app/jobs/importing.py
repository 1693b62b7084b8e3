"""Brings traces that an analyser saved into a dataset, and judges them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wirefield.analysis.apparatus import Apparatus
from wirefield.app.jobs.measuring import refuse_to_overwrite
from wirefield.app.jobs.recordings import ReceivedFile, RecordingOptions, receive_file
from wirefield.app.terminal.output import say
from wirefield.calibration import PartConfig, SignalPath, build_path
from wirefield.core.config import as_written, validate
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Reading, Settings
from wirefield.core.results import Result
from wirefield.core.saved import is_relative
from wirefield.core.setups import Setup
from wirefield.dataset import Event, EventKind, Header, Recorder
from wirefield.formats import ReadOptions, TraceFile, read_traces, respelled
from wirefield.limits import load_limit
from wirefield.procedures.engine.assessment import assess_dataset
from wirefield.procedures.evaluate import PROCEDURE, EvaluatePlan, evaluate_readings

_PATH = "evaluate"
_SAME_FILTER = 0.25
"""Bandwidths that differ by less, such as 9 and 10 kHz, are two names for one purpose."""


def import_traces(
    traces: Sequence[Path],
    out: Path,
    *,
    keys: Mapping[str, Any],
    parts: Sequence[Mapping[str, Any]],
    options: ReadOptions,
    stated: Settings,
    add_factors: bool,
    overwrite: bool,
    recordings: RecordingOptions,
) -> Result:
    """Stores saved traces in a dataset, and judges them.

    `keys` are an `EvaluatePlan`'s. `stated` fills in settings that a file does not give.
    """
    refuse_to_overwrite(out, overwrite)
    data = {"procedure": PROCEDURE.name, **keys}
    plan = validate(EvaluatePlan, data, "the options")
    path = _path(parts) if parts else None
    apparatus = Apparatus(
        {_PATH: path} if path else {},
        {role: load_limit(name) for role, name in plan.limits().items()},
    )
    files = {
        name: receive_file(name, trace, recordings, apparatus, stated.bandwidth_hz)
        if recordings.apply_to(trace, options)
        else read_traces(trace, options)
        for name, trace in _named(traces)
    }
    recordings.refuse_if_unused(files.values())
    _refuse_other_settings(files, stated)
    if path:
        _refuse_other_frequencies(files, path)
    if path and not add_factors:
        _refuse_a_second_factor(files, path)
    setup = Setup(path=_PATH if path else None)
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
        for part in path.parts if path else ():
            for note in part.notes:
                say(f"{part.table.file if part.table else part}: {note}")
        for name, file in files.items():
            recorder.add(readings[name])
            for spectrogram in file.spectrograms if isinstance(file, ReceivedFile) else ():
                recorder.attach(spectrogram)
            for note in file.notes:
                say(f"{name}: {note}")
                recorder.log(Event(EventKind.NOTE, f"{name}: {note}"))
        result = assess_dataset(PROCEDURE, recorder.dataset(), finished=True)
        recorder.finish(result)
    return result


def _path(parts: Sequence[Mapping[str, Any]]) -> SignalPath:
    try:
        return build_path(_PATH, [validate(PartConfig, each, "the options") for each in parts])
    except InputError as error:
        # Here --unit and its like are the traces' options.
        message = respelled(str(error), '";{key}=..." after the table\'s name')
        raise InputError(message) from error


def _refuse_other_settings(files: Mapping[str, TraceFile], stated: Settings) -> None:
    """Refuses a detector or bandwidth that every trace contradicts, so that none could use it."""
    own = [capture.settings for file in files.values() for capture in file.captures]
    source = next(iter(files)) if len(files) == 1 else "each file"
    detectors = dict.fromkeys(settings.detector for settings in own)
    # A sample trace is judged as one, whatever is stated, and so cannot pass.
    if stated.detector and not detectors.keys() & {None, Detector.SAMPLE, stated.detector}:
        raise InputError(
            f"{source} says that its detector is {' and '.join(map(str, detectors))}, not "
            f"{stated.detector}: leave out --detector"
        )
    widths = dict.fromkeys(settings.bandwidth_hz or stated.bandwidth_hz or 0.0 for settings in own)
    wanted_hz = stated.bandwidth_hz
    if wanted_hz and not any(math.isclose(w, wanted_hz, rel_tol=_SAME_FILTER) for w in widths):
        raise InputError(
            f"{source} says that its bandwidth is {' and '.join(map(format_frequency, widths))}, "
            f"not {format_frequency(wanted_hz)}: leave out --rbw"
        )


def _refuse_other_frequencies(files: Mapping[str, TraceFile], path: SignalPath) -> None:
    traces = [each.trace for file in files.values() for each in file.captures]
    if not any(path.band.holds(each.frequency_hz).any() for each in traces):
        raise InputError(
            f"the tables cover {path.band}, and no trace reaches into that. "
            "Check that they belong to these traces, and check their frequency units."
        )


def _refuse_a_second_factor(files: Mapping[str, TraceFile], path: SignalPath) -> None:
    for name, file in files.items():
        applied = {each.settings.others.get("transducer") for each in file.captures} - {None}
        if applied and (part := path.transducer):
            raise InputError(
                f"{name}: the analyser has already applied its transducer '{applied.pop()}', so "
                f"the {part.figure} may count twice. Leave the {part.noun}'s table out; or, if "
                "that transducer was another part's, give --add-factors."
            )


def _named(traces: Sequence[Path]) -> Iterator[tuple[str, Path]]:
    """Names each trace by its file, adding a number where two folders hold the same name."""
    names = [each.name for each in traces]
    for number, path in enumerate(traces, start=1):
        yield f"{path.name} ({number})" if names.count(path.name) > 1 else path.name, path


def _readings(name: str, file: TraceFile, setup: Setup, stated: Settings) -> Iterator[Reading]:
    now = datetime.now(UTC)
    for number, capture in enumerate(file.captures, start=1):
        settings, remarks = _settings(name, capture.settings, stated)
        remarks += [f"{name}: {each}" for each in file.corrections]
        taken = replace(capture, settings=settings, deviations=(*capture.deviations, *remarks))
        when = (file.times[number - 1] if file.times else None) or now
        yield Reading(**vars(taken), key=f"{name}:{number}", label=name, setup=setup, taken_at=when)


def _settings(name: str, own: Settings, stated: Settings) -> tuple[Settings, list[str]]:
    """Merges a file's own settings with those that the user states, and gives remarks on them.

    A trace that can read low has no detector, whatever the user says, and so cannot pass.
    """
    mode, named = (own.others.get(key, "") for key in ("trace mode", "detector"))
    if re.search("(?i)min|av", mode) and own.detector is not Detector.AVERAGE:
        detector, remarks = None, [f"{name} has the trace mode '{mode}', which can read low."]
    elif own.detector is None and any(map(str.isalpha, named)):
        detector, remarks = None, [f"{name} has the detector '{named}', which no limit uses."]
    else:
        detector, remarks = own.detector or stated.detector, []
    settings = replace(own, detector=detector, bandwidth_hz=own.bandwidth_hz or stated.bandwidth_hz)
    if (detector and not own.detector) or settings.bandwidth_hz != own.bandwidth_hz:
        remarks.append(f"The detector or bandwidth of {name} is as stated by the user.")
    if own.bandwidth_hz and stated.bandwidth_hz not in (None, own.bandwidth_hz):
        width = format_frequency(own.bandwidth_hz)
        remarks.append(f"{name} states a bandwidth of {width}, which is used in place of --rbw.")
    if is_relative(own):
        remarks.append(f"{name} has relative levels, which can neither pass nor fail.")
    return settings, remarks

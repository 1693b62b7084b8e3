"""The files that the operator of a manual analyser hands over."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration
from wirefield.core.readings import Capture, Mode, Settings
from wirefield.core.text import decode, read_bytes
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.instruments.analysers.requests import Spot, ZeroSpan, least_time

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_ROW = re.compile(rf"\s*({_NUMBER})[\s,;]+({_NUMBER})[\s,;]*")
_UNIT = re.compile(r"\bdB(?:m|[uµμ][VA]|mV|pW)\b(?:/\w+)?", re.IGNORECASE)
_LONGEST_RATIO = 2.0
_HEADER_UNREAD = "Of a saved zero-span trace, only the times, the levels and their unit were read."


def saved_scan(path: Path, detector: Detector, unit: Unit | None) -> Capture:
    """Read the trace for `detector` from a saved file, refusing one corrected or reading low."""
    from wirefield.formats import ReadOptions, read_traces

    try:
        saved = read_traces(path, ReadOptions(unit=unit))
    except InputError as error:
        raise InputError(_with_advice_for_a_prompt(str(error))) from error
    if saved.corrections:
        raise InputError(
            f"{path} includes an offset or a transducer of the analyser's. Switch that off: "
            "the bench's tables are applied here"
        )
    captures = saved.captures
    matching = [each for each in captures if each.settings.detector is detector]
    if len(matching or captures) > 1:
        raise InputError(f"{path} holds {len(captures)} traces. Save only the one asked for")
    capture = (matching or captures)[0]
    mode = capture.settings.others.get("trace mode", "")
    if re.search("(?i)min|av", mode) and detector is not Detector.AVERAGE:
        raise InputError(f"its trace mode is '{mode}', which reads low. Use max hold")
    return replace(
        capture,
        settings=replace(capture.settings, others={**capture.settings.others, "file": path.name}),
    )


def _with_advice_for_a_prompt(message: str) -> str:
    """A prompt has none of the options that the readers of files advise."""
    message = re.sub(r"Settle it with --unit.*", "Add it after a semicolon, like '; dBm'", message)
    message = re.sub(r"(leave out|check) --unit \(.*?\)", r"\1 the unit that you typed", message)
    return re.sub(r"Settle it with --.*", "Save it as one trace, with its units", message)


def saved_zero_span(path: Path, request: Spot | ZeroSpan, unit: Unit | None) -> Capture:
    """Read a saved zero-span trace from rows of seconds and level, under any header."""
    text = decode(read_bytes(path))
    lines = (
        each.replace(",", ".") if re.search("[;\t]", each) else each for each in text.splitlines()
    )
    rows = [match.groups() for match in map(_ROW.fullmatch, lines) if match]
    time_s, level = np.array(rows, dtype=np.float64).reshape(-1, 2).T
    if len(rows) < 2 or not (np.diff(time_s) > 0).all():
        raise InputError(f"{path} is not one trace in two columns, of seconds and level")
    if np.diff(time_s).max() > 1.5 * np.diff(time_s).min():
        raise InputError(f"{path} has a row that is missing or cannot be read")
    if np.ptp(time_s) > _LONGEST_RATIO * least_time(request):
        raise InputError(
            f"the first column of {path} is not the seconds of a sweep of "
            f"{format_duration(least_time(request))}"
        )
    units = {unit} if unit else set(map(Unit.parse, _UNIT.findall(text)))
    if len(units) != 1:
        raise InputError(f"{path} does not name one unit. Add it after a semicolon, like '; dBm'")
    return Capture(
        mode=Mode.ZERO_SPAN,
        trace=Trace(np.full_like(level, request.frequency_hz), level, units.pop()),
        time_s=time_s,
        settings=Settings(others={"file": path.name}),
        deviations=(_HEADER_UNREAD,),
    )

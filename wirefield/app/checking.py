"""Tries a bench before a trip: the instruments, every setting, the noise floors and due dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

from wirefield.app.bench import Bench
from wirefield.app.wiring import OpenBench, open_bench
from wirefield.calibration import SignalPath
from wirefield.core.bands import Band, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, InstrumentError, LinkError
from wirefield.core.prompts import Operator
from wirefield.core.quantities import format_frequency
from wirefield.core.trace import Trace
from wirefield.instruments import Analyser, Request, Scan, Spot, ZeroSpan
from wirefield.limits import Limit
from wirefield.procedures import catalogue

_MEASURING_RANGE = Band(9e3, 3e9)
_DUE_SOON = timedelta(days=30)
_CLEAR_OF_LIMIT_DB = 6.0
_SAMPLE_BANDWIDTHS = 100
_SAMPLES_PER_BAND = 3


@dataclass(frozen=True)
class Check:
    subject: str
    outcome: Literal["ok", "note", "problem"]
    text: str


def check_bench(bench: Bench, limit: Limit, operator: Operator) -> list[Check]:
    """Nothing is transmitted, and nothing is stored."""
    with open_bench(bench, operator) as opened:
        analyser = opened.analyser
        checks = list(_instruments(opened))
        # Whatever is plugged in is unknown, so a bench with a mains path is treated as on it.
        protect = any(path.mains_connected for path in bench.paths.values())
        checks += [*_methods(analyser), *_settings(analyser, protect)]
        for path in bench.paths.values():
            checks += _noise_floor(analyser, path, limit, protect)
    return [*checks, *_due_dates(bench, date.today())]


def _instruments(opened: OpenBench) -> Iterator[Check]:
    for role, identity in opened.identities.items():
        options = ", ".join(identity.options) or "none"
        yield Check(role, "ok", f"{identity}, firmware {identity.firmware}, options: {options}")
    capabilities = opened.analyser.capabilities
    detectors = ", ".join(capabilities.detectors)
    yield Check("analyser", "ok", f"covers {capabilities.band}; detectors: {detectors}")


def _methods(analyser: Analyser) -> Iterator[Check]:
    capabilities = analyser.capabilities
    lacking: dict[str, list[str]] = {}
    for name in catalogue.METHODS:
        needs = catalogue.built_in(name).needs
        lacks = [
            sentence
            for _, width_hz in cispr_parts(needs.band)
            for detector in needs.detectors
            if not (detector is Detector.QUASI_PEAK and width_hz >= 1e6)
            for sentence in capabilities.lacks(width_hz, detector)
        ]
        if not capabilities.band.covers(needs.band):
            lacks.append(f"The analyser does not cover all of {needs.band}.")
        for sentence in dict.fromkeys(lacks):
            lacking.setdefault(sentence, []).append(name)
    for sentence, names in lacking.items():
        yield Check("methods", "note", f"{sentence} ({', '.join(names)})")
    if not lacking:
        yield Check("methods", "ok", "the analyser lacks nothing that any method needs")


def _settings(analyser: Analyser, protect: bool) -> Iterator[Check]:
    reach = analyser.capabilities.band.overlap(_MEASURING_RANGE)
    for part, width_hz in cispr_parts(reach) if reach else ():
        sample = _samples(part, width_hz)[1]
        requests: list[Request] = [
            *analyser.split(Scan(sample, width_hz)),
            *(
                Spot(sample.centre_hz, width_hz, (each,))
                for each in analyser.capabilities.detectors
            ),
            ZeroSpan(sample.centre_hz, width_hz, 0.1),
        ]
        subject = f"{format_frequency(width_hz)} filter"
        try:
            for request in requests:
                analyser.take(request, protect=protect)
        except LinkError:
            raise
        except InstrumentError as error:
            yield Check(subject, "problem", str(error))
        else:
            yield Check(subject, "ok", "a sweep and each detector were set, read back and read")


def _noise_floor(
    analyser: Analyser, path: SignalPath, limit: Limit, protect: bool
) -> Iterator[Check]:
    """Of whatever is connected now, as if read through `path`. Signals are left out by a median."""
    subject = f"path '{path.name}'"
    try:
        limit.require(unit=path.unit)
    except InputError:
        yield Check(subject, "note", f"gives {path.unit}; name a limit for that with --limit")
        return
    band = path.band.overlap(limit.band)
    band = band and band.overlap(analyser.capabilities.band)
    for part, width_hz in cispr_parts(band) if band else ():
        margins = {}
        for sample in _samples(part, width_hz):
            captures = analyser.scan(sample, bandwidth_hz=width_hz, protect=protect)
            trace = path.correct(Trace.joined([each.trace for each in captures])).to(limit.unit)
            if levels := [level for _, level in limit.at(sample.centre_hz)]:
                margins[sample.centre_hz] = max(levels) - float(np.nanmedian(trace.level))
        if margins:
            at_hz = min(margins, key=margins.__getitem__)
            margin_db = margins[at_hz]
            text = (
                f"{part}: the peak noise floor is {abs(margin_db):.0f} dB "
                f"{'under' if margin_db > 0 else 'OVER'} {limit.name} at {format_frequency(at_hz)}"
            )
            yield Check(subject, "ok" if margin_db >= _CLEAR_OF_LIMIT_DB else "note", text)


def _samples(part: Band, width_hz: float) -> list[Band]:
    """Short sweeps at the bottom, middle and top of a band."""
    span_hz = min(_SAMPLE_BANDWIDTHS * width_hz, part.width_hz / _SAMPLES_PER_BAND)
    starts = np.linspace(part.start_hz, part.stop_hz - span_hz, _SAMPLES_PER_BAND).tolist()
    return [Band(start, min(start + span_hz, part.stop_hz)) for start in starts]


def _due_dates(bench: Bench, today: date) -> Iterator[Check]:
    parts = {str(each): each for path in bench.paths.values() for each in path.parts}
    for name, part in parts.items():
        if part.example:
            yield Check(name, "note", "has an example table, not a calibration")
    instruments = {"analyser": bench.config.analyser, "generator": bench.config.generator}
    dues = {name: each.due for name, each in (instruments | parts).items() if each}
    for name, due in dues.items():
        if due is None:
            yield Check(name, "note", "has no due date")
        elif due < today:
            yield Check(name, "problem", f"its calibration was due on {due}")
        elif due - today <= _DUE_SOON:
            yield Check(name, "note", f"its calibration is due soon, on {due}")
        else:
            yield Check(name, "ok", f"its calibration is due on {due}")

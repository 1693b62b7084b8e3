"""Any analyser at all, worked by hand: the operator saves a trace or types the levels."""

import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.prompts import Expect, Question
from wirefield.core.quantities import (
    format_duration,
    format_frequency,
    parse_frequency,
    split_number,
)
from wirefield.core.readings import Capture, Identity, Mode, Settings
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Level, Unit
from wirefield.instruments.analysers.analyser import Analyser
from wirefield.instruments.analysers.capabilities import (
    CISPR_FILTERS_HZ,
    Capabilities,
    departures,
    series,
    width_ratio,
)
from wirefield.instruments.analysers.manual_files import saved_scan, saved_zero_span
from wirefield.instruments.analysers.planning import band_of
from wirefield.instruments.analysers.requests import (
    Request,
    Scan,
    Spot,
    least_time,
    points_needed,
    widest_step,
)
from wirefield.instruments.config import AnalyserConfig
from wirefield.instruments.drivers.readback import HIGHEST_DBM, LOWEST_DBM, NEXT_FILTER_RATIO

TOPIC = "manual-reading"
_TRIES = 5
_BY_HAND = (
    "The analyser was set by hand. Settings that its saved traces do not state are taken "
    "on the operator's word, and overload was not checked by the program."
)
_REMARKS = "If it differed, add so after semicolons, like '; peak; 10 kHz; overload'."
_CAPABILITIES = Capabilities(
    band=Band(0.0, 100e9),
    bandwidths_hz=series((1, 2, 3, 5), 1, 10e6),
    cispr_filters_hz=CISPR_FILTERS_HZ,
    detectors=MEASURING_DETECTORS,
    min_points=2,
    max_points=1_000_001,
    longest_sweep_s=1e6,
)


@dataclass(frozen=True)
class _Remarks:
    """What the operator says after the levels or the file's name."""

    detector: Detector | None = None
    bandwidth_hz: float | None = None
    unit: Unit | None = None
    overloaded: bool = False


class ManualAnalyser(Analyser):
    def __init__(self, config: AnalyserConfig, ask: Callable[[Question], str]) -> None:
        super().__init__()
        self.identity = Identity("", config.model, config.serial)
        self.capabilities = _CAPABILITIES
        if config.points:
            points = config.points
            self.capabilities = replace(_CAPABILITIES, min_points=points, max_points=points)
        self._config = config
        self._ask = ask
        self._handed_over: set[int] = set()

    def take(self, request: Request, *, protect: bool = False) -> list[Capture]:
        self._check(request)
        return [
            self._obtain(replace(request, detectors=(each,)), protect) for each in request.detectors
        ]

    def snapshot(self) -> dict[str, str]:
        return {"driver": "manual"}

    def close(self) -> None:
        pass

    def _obtain(self, request: Request, protect: bool) -> Capture:
        problem = ""
        for _ in range(_TRIES):
            text = f"{problem}\n{self._instruction(request, protect)}".strip()
            answer = self._ask(Question(TOPIC, text, Expect.TEXT, choices=()))
            try:
                return self._capture(request, answer.strip())
            except InputError as error:
                problem = f"That cannot be used: {error}"
        raise InputError(f"the manual analyser got no usable reading. {problem}")

    def _instruction(self, request: Request, protect: bool) -> str:
        duration = format_duration(least_time(request))
        if isinstance(request, Scan):
            points = points_needed(request.band.width_hz, widest_step(request))
            tuning = f"{request.band}, {points} points or more, max hold for {duration} or longer"
            wanted = "Save the trace and give the file's name."
        elif isinstance(request, Spot):
            tuning = f"{format_frequency(request.frequency_hz)}, zero span"
            dwell = format_duration(request.dwell_s)
            wanted = f"Type the highest level in {dwell}, like '43.5 dBµV'."
            if request.count > 1:
                wanted = (
                    f"Type the highest level in each of {request.count} periods of {dwell}, like "
                    f"'43.5 44 … dBµV', or give the name of a saved {duration} sweep."
                )
        else:
            tuning = f"{format_frequency(request.frequency_hz)}, zero span, sweep time {duration}"
            wanted = (
                "Save the trace and give the file's name, or type levels evenly spaced in time."
            )
        bandwidth = format_frequency(request.bandwidth_hz)
        shape = " (6 dB)" if request.bandwidth_hz in CISPR_FILTERS_HZ else ""
        caution = (
            "The input is on the mains: start at the highest attenuation, preamplifier off."
            if protect
            else f"Attenuation {self._config.attenuation:g} dB, or more if 10 dB more reads higher."
        )
        return (
            f"Set the analyser to {tuning}, bandwidth {bandwidth}{shape}, "
            f"{request.detectors[0]} detector, its own transducers and offsets off. {caution}\n"
            f"{wanted} {_REMARKS}"
        )

    def _capture(self, request: Request, answer: str) -> Capture:
        first, *rest = (part.strip() for part in answer.split(";"))
        remarks = _remarks(rest)
        if not first:
            raise InputError("the answer is empty")
        typed = re.fullmatch(r"[-+−\d.,\s]+(dB[^.\\]*)?", first, re.IGNORECASE)
        path = Path(os.path.expanduser(first.strip("\"'")))  # noqa: PTH111 - never raises
        if isinstance(request, Scan):
            given = saved_scan(path, request.detectors[0], remarks.unit)
        elif typed:
            given = _typed(first, request, remarks)
        else:
            given = saved_zero_span(path, request, remarks.unit)
        if not given.trace.unit.converts_to(Unit.DBM):
            raise InputError(
                f"the levels are in {given.trace.unit}. Switch the analyser's transducer off: "
                "the bench's tables are applied here"
            )
        level_dbm = given.trace.to(Unit.DBM).level
        if (level_dbm > HIGHEST_DBM).any() or (level_dbm < LOWEST_DBM).any():
            raise InputError(f"it holds a level in {given.trace.unit} that no analyser reads")
        capture = _fitted(_with_settings(given, request, remarks), request)
        if not typed:
            fingerprint = hash(given.trace.level.tobytes())
            if fingerprint in self._handed_over:
                raise InputError("this very trace was handed over before. Save the new one")
            self._handed_over.add(fingerprint)
        return capture


def _remarks(words: list[str]) -> _Remarks:
    remarks = _Remarks()
    for word in filter(None, words):
        if word.lower().startswith("overload"):
            remarks = replace(remarks, overloaded=True)
        elif word.lower().startswith("db"):
            remarks = replace(remarks, unit=Unit.parse(word))
        elif word[0].isdigit():
            remarks = replace(remarks, bandwidth_hz=parse_frequency(word))
        else:
            remarks = replace(remarks, detector=Detector.parse(word))
    return remarks


def _typed(text: str, request: Request, remarks: _Remarks) -> Capture:
    numbers, *unit = re.split(r"(?i)(?=dB)", text, maxsplit=1)
    levels = [split_number(word.rstrip(","))[0] for word in numbers.split()]
    level_unit = Unit.parse(unit[0]) if unit else remarks.unit or Level.parse(text.split()[-1]).unit
    wanted = request.count if isinstance(request, Spot) else max(len(levels), 2)
    if len(levels) != wanted:
        raise InputError(f"{len(levels)} levels were typed, and {wanted} are needed")
    trace = Trace(np.full(wanted, band_of(request).start_hz), np.array(levels), level_unit)
    return Capture(mode=Mode.SPOT, trace=trace, settings=Settings())


def _with_settings(given: Capture, request: Request, remarks: _Remarks) -> Capture:
    """Fill in the settings: from the file first, then the operator's remarks, then the request."""
    stated, asked = given.settings, request.detectors[0]
    detector = stated.detector or remarks.detector or asked
    bandwidth_hz = stated.bandwidth_hz or remarks.bandwidth_hz or request.bandwidth_hz
    if not detector.bounds(asked):
        raise InputError(f"it was read with {detector}, which can be lower than {asked}")
    is_cispr = bandwidth_hz == request.bandwidth_hz and bandwidth_hz in CISPR_FILTERS_HZ
    shape = stated.filter or (Filter.SIX_DB if is_cispr else Filter.THREE_DB)
    too_narrow = width_ratio(request.bandwidth_hz, bandwidth_hz, shape) < 0.98
    if too_narrow or bandwidth_hz > NEXT_FILTER_RATIO * request.bandwidth_hz:
        raise InputError(
            f"its bandwidth is {format_frequency(bandwidth_hz)}. Use "
            f"{format_frequency(request.bandwidth_hz)}, or else the next wider"
        )
    return replace(
        given,
        settings=replace(stated, detector=detector, bandwidth_hz=bandwidth_hz, filter=shape),
        overloaded=given.overloaded or remarks.overloaded,
        duration_s=least_time(request),
        deviations=(
            _BY_HAND,
            *departures((request.bandwidth_hz, asked), (bandwidth_hz, shape, detector)),
            *given.deviations,
        ),
    )


def _fitted(given: Capture, request: Request) -> Capture:
    """Put `given` on the axis of `request`, refusing it unless it reads what was asked."""
    trace, settings = given.trace, given.settings
    if isinstance(request, Scan):
        dwell_s = settings.dwell_s or least_time(request) / len(trace)
        trace = _covering(trace, request)
        return replace(
            given, mode=Mode.SCAN, trace=trace, settings=replace(settings, dwell_s=dwell_s)
        )
    duration_s = least_time(request)
    if given.time_s is not None and len(trace) > 1:
        duration_s = float(np.ptp(given.time_s)) * len(trace) / (len(trace) - 1)
    if duration_s < 0.98 * least_time(request):
        raise InputError(f"it lasts only {format_duration(duration_s)}")
    if not isinstance(request, Spot):
        dwell_s = duration_s / len(trace)
        time_s: Array = np.arange(len(trace), dtype=np.float64) * dwell_s
        settings = replace(settings, dwell_s=dwell_s)
        return replace(given, mode=Mode.ZERO_SPAN, time_s=time_s, settings=settings)
    if len(trace) < request.count:
        raise InputError(f"it has {len(trace)} levels, and {request.count} are needed")
    level = np.array([window.max() for window in np.array_split(trace.level, request.count)])
    return replace(
        given,
        mode=Mode.SPOT,
        trace=Trace(trace.frequency_hz[: request.count], level, trace.unit),
        time_s=None,
        settings=replace(settings, dwell_s=duration_s / request.count),
    )


def _covering(trace: Trace, scan: Scan) -> Trace:
    step_hz = widest_step(scan)
    inside = trace.within(scan.band)
    edges_hz = [scan.band.start_hz, *inside.frequency_hz, scan.band.stop_hz]
    gaps_hz = np.diff(edges_hz)
    if not len(inside) or max(gaps_hz[0], gaps_hz[-1]) > max(step_hz, gaps_hz[1:-1].max(initial=0)):
        raise InputError(f"it covers {trace.band}, not {scan.band}")
    if gaps_hz.max() > step_hz and not math.isclose(gaps_hz.max(), step_hz, rel_tol=0.01):
        raise InputError(
            f"its points are {format_frequency(gaps_hz.max())} apart, and "
            f"{format_frequency(step_hz)} is the most. If the analyser has too few points, "
            "give their number as `points` in the bench, and the band is asked for in pieces"
        )
    return inside

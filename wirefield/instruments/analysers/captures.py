"""From the sweeps that were made to the captures that were asked for."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.detectors import PLAIN_AVERAGE, Detector
from wirefield.core.quantities import format_duration
from wirefield.core.readings import SCAN_TYPE, TIME_DOMAIN, Capture, Mode, Settings
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.instruments.analysers import sampling
from wirefield.instruments.analysers.capabilities import departures
from wirefield.instruments.analysers.planning import Pass
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.instruments.drivers.driver import Outcome, Sweep

_HELD_AT_ONCE = (
    "The maximum was held in the time domain, which watches each frequency far longer than sweeps "
    "do: the peaks of a noise-like signal read about 2 dB higher."
)
_NO_DATA = "The analyser gave no valid level at some points, which are left unknown."


def assemble(
    request: Request, asked: Detector, used: Detector, plan: Pass, outcomes: Sequence[Outcome]
) -> Capture:
    """Build the capture for the detector `asked` from the repeats of the pass that read `used`."""
    first, made = outcomes[0], outcomes[0].sweep
    levels = [outcome.levels_dbm[outcome.sweep.detectors.index(used)] for outcome in outcomes]
    frequency_hz, time_s, dwell_s = first.frequency_hz, None, made.dwell_s
    plain_average = used is Detector.AVERAGE and not made.cispr_average
    steady = None
    if used is Detector.SAMPLE:
        mode, short = Mode.SPOT if isinstance(request, Spot) else made.mode, False
        if mode is Mode.ZERO_SPAN:
            time_s = np.arange(made.points, dtype=np.float64) * dwell_s
        level, dwell_s, steady = sampling.held(request, made, levels)
        frequency_hz = np.resize(frequency_hz, len(level))
    elif isinstance(request, Scan):
        mode, level, dwell_s = Mode.SCAN, np.max(levels, axis=0), dwell_s * len(outcomes)
        short = dwell_s < 0.98 * request.dwell_s
    elif isinstance(request, Spot):
        windows = (window for each in levels for window in _windows(each, plan))
        level = np.array([_combined(window, used, made) for window in windows])
        mode, level = Mode.SPOT, level[: request.count]
        frequency_hz = np.full(request.count, frequency_hz[0])
        dwell_s = made.time_s * (1 - plan.settling) / plan.readings
        short = dwell_s < 0.98 * request.dwell_s
    else:
        mode, level = Mode.ZERO_SPAN, levels[0]
        time_s = np.arange(made.points, dtype=np.float64) * dwell_s
        short = made.time_s < 0.98 * request.duration_s

    deviations = [
        *departures((request.bandwidth_hz, asked), (made.bandwidth_hz, made.filter, used)),
        *([sampling.REMARKS[steady]] if used is Detector.SAMPLE else []),
        *first.deviations,
    ]
    if plain_average and not isinstance(request, ZeroSpan):
        deviations.append(PLAIN_AVERAGE)
    if made.time_domain and isinstance(request, Scan) and request.hold_s and used is Detector.PEAK:
        deviations.append(_HELD_AT_ONCE)
    if short:
        deviations.append(
            f"The analyser watched each point for {format_duration(dwell_s)}, less than was asked."
        )
    if np.isnan(level).any():
        deviations.append(_NO_DATA)
    others = {**first.others, "sweeps": str(len(outcomes))}
    others |= {SCAN_TYPE: TIME_DOMAIN} if made.time_domain else {}
    return Capture(
        mode=mode,
        trace=Trace(frequency_hz, level, Unit.DBM),
        time_s=time_s,
        settings=Settings(
            detector=used,
            bandwidth_hz=made.bandwidth_hz,
            filter=made.filter,
            dwell_s=float(f"{dwell_s:.9g}"),
            attenuation_db=made.gain.attenuation_db,
            preamplifier=made.gain.preamplifier,
            others=others,
            steady=steady,
        ),
        deviations=tuple(deviations),
    )


def _windows(level: Array, plan: Pass) -> list[Array]:
    settled = level[min(math.floor(len(level) * plan.settling), len(level) - plan.readings) :]
    edges = np.linspace(0, len(settled), plan.readings + 1).round().astype(int)
    return np.split(settled, edges[1:-1])


def as_one(outcomes: Sequence[Outcome]) -> Outcome:
    """Combine several fast sweeps into the one slow sweep that they stand for."""
    first = outcomes[0]
    by_detector = zip(*(outcome.levels_dbm for outcome in outcomes), strict=True)
    return replace(
        first,
        sweep=replace(first.sweep, time_s=sum(outcome.sweep.time_s for outcome in outcomes)),
        levels_dbm=tuple(
            _combined(np.array(levels), detector, first.sweep)
            for detector, levels in zip(first.sweep.detectors, by_detector, strict=True)
        ),
        overloaded=any(outcome.overloaded for outcome in outcomes),
    )


def _combined(levels: Array, detector: Detector, sweep: Sweep) -> Array:
    """Combine levels along the first axis: the mean for RMS and plain average, else the highest."""
    if detector is Detector.RMS or (detector is Detector.AVERAGE and not sweep.cispr_average):
        per_decade = 10 if detector is Detector.RMS else 20
        return np.asarray(per_decade * np.log10(np.mean(10 ** (levels / per_decade), axis=0)))
    return np.asarray(levels.max(axis=0))

"""What a known carrier, its pulses and plain noise should read, and what a scan of it shows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wirefield.analysis.receiver.detectors import TimeConstants
from wirefield.core.trace import Trace

_NEIGHBOUR_WITHIN_DB = 25.0
_CLEAR_OF_FLOOR_DB = 15.0
_OWN_SKIRTS = 3
"""Bandwidths on either side of a line that are its own."""
_PULSE_STEPS, _SETTLING_PULSES = 50, 40


@dataclass(frozen=True)
class Line:
    """A carrier in a scan."""

    frequency_hz: float
    level: float
    clear_hz: float
    """How far away the next strong line is, as in a comb. Infinite if there is none."""


def line_nearest(trace: Trace, frequency_hz: float, bandwidth_hz: float) -> Line:
    """Of the strongest lines in a scan, the one nearest to that frequency."""
    axis_hz, level = trace.frequency_hz, np.nan_to_num(trace.level, nan=-math.inf)
    skirt_hz = _OWN_SKIRTS * bandwidth_hz
    floor = np.median(level) + _CLEAR_OF_FLOOR_DB
    strong = level >= min(max(level.max() - _NEIGHBOUR_WITHIN_DB, floor), level.max())
    nearest_hz = axis_hz[strong][np.abs(axis_hz[strong] - frequency_hz).argmin()]
    own = np.abs(axis_hz - nearest_hz) <= skirt_hz
    top = int(np.where(own, level, -math.inf).argmax())
    away_hz = np.abs(axis_hz[strong] - axis_hz[top])
    clear_hz = away_hz[away_hz > skirt_hz].min(initial=math.inf)
    return Line(float(axis_hz[top]), float(level[top]), float(clear_hz))


def filter_edges(trace: Trace, down_db: float) -> tuple[float, float] | None:
    """Where a carrier's response is `down_db` under its top. `None` if not within the scan."""
    axis_hz, level = trace.frequency_hz, trace.level
    top = int(np.nanargmax(level))
    edge = level[top] - down_db
    under = np.flatnonzero(level < edge)
    if not (under < top).any() or not (under > top).any():
        return None
    low, high = under[under < top][-1], under[under > top][0]
    low_hz, high_hz = (
        float(np.interp(edge, level[pair], axis_hz[pair]))
        for pair in ([low, low + 1], [high, high - 1])
    )
    return low_hz, high_hz


def quietest_hz(trace: Trace, width_hz: float) -> float:
    """The middle of the stretch of that width whose highest level is lowest."""
    count = int(np.searchsorted(trace.frequency_hz, trace.frequency_hz[0] + width_hz))
    highest = sliding_window_view(trace.level, count).max(axis=1)
    return float(trace.frequency_hz[int(np.nanargmin(highest)) + count // 2])


def noise_lift_db(over_noise_db: float, *, crest_db: float | None) -> float:
    """How far noise can raise a carrier: in voltage at its crest, or with no crest in power."""
    if crest_db is None:
        return 10 * math.log10(1 + 10 ** (-over_noise_db / 10))
    return 20 * math.log10(1 + 10 ** ((crest_db - over_noise_db) / 20))


def pulsed_quasi_peak_db(constants: TimeConstants, width_s: float, period_s: float) -> float:
    """The quasi-peak of a keyed carrier, against that of the steady one (CISPR 16-1-1, Annex A).

    During a pulse, dU/dt = (sin θ − θ cos θ) / πRC − U / T with cos θ = U; between pulses the
    capacitor discharges. The meter shows the mean of U.
    """
    step_s, decay = width_s / _PULSE_STEPS, math.exp((width_s - period_s) / constants.discharge_s)
    voltage = area = 0.0
    for _ in range(_SETTLING_PULSES):
        area = 0.0
        for _ in range(_PULSE_STEPS):
            angle = math.acos(min(voltage, 1.0))
            charging = (math.sin(angle) - angle * voltage) / constants.diode_s
            voltage += step_s * (charging - voltage / constants.discharge_s)
            area += step_s * voltage
        area += voltage * constants.discharge_s * (1 - decay)
        voltage *= decay
    return 20 * math.log10(area / period_s / constants.sine_voltage)

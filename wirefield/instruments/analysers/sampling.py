"""How an analyser that only samples holds: by many fast sweeps, since a slow one sees no more."""

import math
from dataclasses import replace

import numpy as np

from wirefield.analysis.sample_detector import LEAST_SAMPLES, are_steady
from wirefield.core.readings import Mode
from wirefield.core.units import Array
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan, scan_time
from wirefield.instruments.drivers.driver import Sweep

_RETUNING_S = 2e-4
_SETTLING_CYCLES = 2
"""With the retuning, an estimate of the time from one sample to the next, in 1 / bandwidth."""

REMARKS = {
    None: "Each frequency was sampled too few times to show whether the signal bursts, so these "
    "readings cannot show a pass.",
    False: "The samples show a signal that bursts. A sample detector can miss its highest level, "
    "so these readings cannot show a pass.",
    True: "Where the samples show no bursts, a rare click aside, the signal is taken as steady. "
    "One that is on for less than a tenth of the time can escape 30 samples.",
}
"""The report's sentence, by whether the samples were steady."""


def fast_sweeps(request: Request, sweep: Sweep, able: Capabilities) -> tuple[Sweep, int]:
    """A fast form of `sweep`, and how many of them fill the time that `request` asks for."""
    step_s = _RETUNING_S + _SETTLING_CYCLES / sweep.bandwidth_hz
    if isinstance(request, Scan):
        fastest_s = scan_time(replace(request, dwell_s=0.0), sweep.points)
        time_s = max(sweep.points * step_s, fastest_s, able.shortest_sweep_s)
        count = math.ceil(max(request.dwell_s * sweep.points, request.hold_s) / time_s)
        return replace(sweep, time_s=time_s), max(count, LEAST_SAMPLES) if count else 1
    is_spot = isinstance(request, Spot)
    wanted_s = request.dwell_s if isinstance(request, Spot) else request.duration_s
    wanted_s = max(wanted_s, able.shortest_sweep_s)
    most_points = able.max_points if is_spot else sweep.points
    points = max(min(int(wanted_s / step_s), most_points), able.min_points)
    quickest_s = max(points * step_s, able.shortest_sweep_s)
    per_reading = max(int(wanted_s / quickest_s), 1) if is_spot else 1
    sweep = replace(sweep, points=points, time_s=max(wanted_s / per_reading, quickest_s))
    return sweep, per_reading * (1 if isinstance(request, ZeroSpan) else request.count)


def held(request: Request, made: Sweep, levels: list[Array]) -> tuple[Array, float, bool | None]:
    """The highest sample of each point, the time that it was really watched, and the steadiness.

    A sample watches for about 1 / bandwidth, which is as long as the filter remembers.
    """
    samples = np.array(levels)
    by_frequency = samples if made.mode is Mode.SCAN else samples.reshape(-1, 1)
    steady = are_steady(by_frequency, made.time_s * len(levels))
    if isinstance(request, Spot):
        samples = samples.reshape(request.count, -1).T
    return samples.max(axis=0), len(samples) / made.bandwidth_hz, steady

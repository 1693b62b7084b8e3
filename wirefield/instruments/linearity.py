"""Overload on an instrument that has no flag for it.

Compression comes from all the power at the mixer, so the signal that causes it may be far from
the frequency being read. A quick survey finds the strongest signal, and that one is watched
with and without more attenuation: a linear analyser reads the same both times.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.instruments.capabilities import Capabilities
from wirefield.instruments.driver import Gain, Outcome, Sweep
from wirefield.instruments.planning import passes
from wirefield.instruments.requests import Scan, ZeroSpan

Sweeper: TypeAlias = Callable[[Sweep], Outcome]

# Each band starts several bandwidths above 0 Hz, clear of the local oscillator's own line.
_SURVEY = {Band(50e3, 1e6): 9e3, Band(1e6, 30e6): 120e3, Band(30e6, 3e9): 1e6}
LOOK_S = 0.04
"""Two mains cycles, so that a look holds the bursts that follow the mains."""
_LOOKS = 5
_TOLERANCE_DB = 0.5
_CLEAR_OF_NOISE_DB = 35.0
"""Noise peaks 10 dB above its mean, and must lie 25 dB below a signal to add under 0.5 dB."""


@dataclass(frozen=True)
class Signal:
    frequency_hz: float
    bandwidth_hz: float
    level_dbm: float


def strongest(outcome: Outcome) -> Signal:
    level = np.fmax.reduce(outcome.levels_dbm)
    at = int(np.nanargmax(level))
    return Signal(float(outcome.frequency_hz[at]), outcome.sweep.bandwidth_hz, float(level[at]))


def survey(sweep: Sweeper, able: Capabilities, gain: Gain, top_hz: float = 3e9) -> list[Signal]:
    """The strongest signal in each part of the spectrum that starts below `top_hz`."""
    found = []
    for band, bandwidth_hz in _SURVEY.items():
        part = band.overlap(able.band)
        if part and band.start_hz < top_hz:
            (plan,) = passes(Scan(part, bandwidth_hz, step_hz=part.width_hz / 500), able)
            found.append(strongest(sweep(replace(plan.sweep, time_s=LOOK_S, gain=gain))))
    return found


def clearance_db(signal: Signal, able: Capabilities, gain: Gain) -> float:
    """By how much `signal` is stronger than the analyser's own noise could disturb."""
    noise_dbm = able.noise_dbm_hz + gain.attenuation_db + 10 * math.log10(signal.bandwidth_hz)
    return signal.level_dbm - noise_dbm - _CLEAR_OF_NOISE_DB


def compression_db(
    sweep: Sweeper, able: Capabilities, signal: Signal, gain: Gain, safer: Gain
) -> float:
    """How much lower `signal` reads at `gain` than at `safer`; 0 unless it does so every time.

    Fading, bursts and noise move a level both ways. So the looks alternate, and every look at
    `safer` must be above every look at `gain`. A linear input is mostly cleared by the first two.
    """
    look = ZeroSpan(signal.frequency_hz, signal.bandwidth_hz, LOOK_S, (Detector.PEAK,), points=1)
    (plan,) = passes(look, able)
    levels: dict[Gain, list[float]] = {gain: [], safer: []}
    for turn in range(_LOOKS):
        for each in (safer, gain) if turn % 2 else (gain, safer):
            levels[each].append(strongest(sweep(replace(plan.sweep, gain=each))).level_dbm)
        loss_db = min(levels[safer]) - max(levels[gain])
        # A signal that has gone leaves the analyser's noise, which does rise with attenuation.
        gone = clearance_db(replace(signal, level_dbm=max(levels[gain])), able, safer) < -6
        if loss_db <= _TOLERANCE_DB or gone:
            return 0.0
    return loss_db

"""Overload on an instrument that has no flag for it.

Compression comes from all the power at the mixer, so the signal that causes it may be far from
the frequency being read. A quick survey finds the strongest signal, and that one is watched
with and without more attenuation: a linear analyser reads the same both times.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.analysers.planning import passes
from wirefield.instruments.analysers.requests import Scan, ZeroSpan
from wirefield.instruments.drivers.driver import Gain, Outcome, Sweep

Sweeper: TypeAlias = Callable[[Sweep], Outcome]

# Each band starts several bandwidths above 0 Hz, clear of the local oscillator's own line.
_SURVEY = {Band(50e3, 1e6): 9e3, Band(1e6, 30e6): 120e3, Band(30e6, 3e9): 1e6}
LOOK_S = 0.04
"""Two mains cycles, so that a look holds the bursts that follow the mains."""
STEP_DB = 10.0
_LOOKS = 5
_STRONGER_DB = 3.0
_CURED_BY_A_STEP_DB = 3.0
"""The last step cannot be tested. Compression falls about tenfold in it."""
_TOLERANCE_DB = 0.3
_CLEAR_OF_NOISE_DB = {Detector.PEAK: 40.0, Detector.RMS: 20.0, Detector.SAMPLE: 40.0}
"""With less, the analyser's own noise, which rises with attenuation, would pass for compression.
Peak is preferred, since pulses compress first."""
_FADING_DB = 6.0


@dataclass(frozen=True)
class StrongSignal:
    """The highest point of a sweep, with which the input is tested for compression."""

    frequency_hz: float
    bandwidth_hz: float
    level_dbm: float


def strongest(outcome: Outcome) -> StrongSignal:
    level = np.fmax.reduce(outcome.levels_dbm)
    at = int(np.nanargmax(level))
    return StrongSignal(
        float(outcome.frequency_hz[at]), outcome.sweep.bandwidth_hz, float(level[at])
    )


def survey(
    sweep: Sweeper, able: Capabilities, gain: Gain, top_hz: float = 3e9
) -> list[StrongSignal]:
    """Sweep each part of the spectrum that starts below `top_hz` for its strongest signal."""
    found = []
    for band, bandwidth_hz in _SURVEY.items():
        part = band.overlap(able.band)
        if part and band.start_hz < top_hz:
            (plan,) = passes(Scan(part, bandwidth_hz, step_hz=part.width_hz / 500), able)
            found.append(strongest(sweep(replace(plan.sweep, time_s=LOOK_S, gain=gain))))
    return found


def above_noise_db(signal: StrongSignal, able: Capabilities, gain: Gain) -> float:
    noise_dbm = able.noise_dbm_hz + gain.attenuation_db + 10 * math.log10(signal.bandwidth_hz)
    return signal.level_dbm - noise_dbm


def detector_for(signal: StrongSignal, able: Capabilities, gain: Gain) -> Detector | None:
    """The detector that can test with `signal`, if it is strong enough for any."""
    margin_db = above_noise_db(signal, able, gain)
    usable = (each for each, needed_db in _CLEAR_OF_NOISE_DB.items() if margin_db >= needed_db)
    own = (each for each in usable if able.detector_for(each, signal.bandwidth_hz) is each)
    return next(own, None)


def compression_db(
    sweep: Sweeper, able: Capabilities, signal: StrongSignal, gain: Gain, safer: Gain
) -> float:
    """How much lower `signal` reads at `gain` than at `safer`; 0 unless it does so every time.

    Fading, bursts and noise move a level both ways. So the looks alternate, and every look at
    `safer` must be above every look at `gain`. A linear input is mostly cleared by the first two.
    """
    detector = detector_for(signal, able, safer)
    if detector is None:
        return 0.0
    look = ZeroSpan(signal.frequency_hz, signal.bandwidth_hz, LOOK_S, (detector,), points=1)
    (plan,) = passes(look, able)
    levels: dict[Gain, list[float]] = {gain: [], safer: []}
    for turn in range(_LOOKS):
        for each in (safer, gain) if turn % 2 else (gain, safer):
            (level,) = sweep(replace(plan.sweep, gain=each)).levels_dbm
            mean_dbm = 10 * np.log10(np.nanmean(10 ** (level / 10)))
            levels[each].append(float(mean_dbm if detector is Detector.RMS else np.nanmax(level)))
        loss_db = min(levels[safer]) - max(levels[gain])
        margin_db = above_noise_db(replace(signal, level_dbm=max(levels[gain])), able, safer)
        has_gone = margin_db < _CLEAR_OF_NOISE_DB[detector] - _FADING_DB
        if loss_db <= _TOLERANCE_DB or has_gone:
            return 0.0
    return loss_db


@dataclass
class LinearityTest:
    """The result of a linearity test, and for how long it holds."""

    gain: Gain
    """The most sensitive setting that is linear, or else the least sensitive there is."""
    linear: bool
    tested_from: Gain
    strongest_dbm: float
    had_witness: bool
    """Whether any signal was strong enough to test with."""
    left_s: float = 0.0
    """The reading time for which it still holds."""

    def tells_of(self, gain: Gain, seen: StrongSignal | None, able: Capabilities) -> bool:
        """Whether the test still holds for a reading that starts at `gain` and contains `seen`."""
        if self.left_s <= 0 or gain.reference_dbm < self.tested_from.reference_dbm:
            return False
        if seen is None:
            return True
        is_first_witness = not self.had_witness and detector_for(seen, able, _step_up(self.gain))
        return not is_first_witness and seen.level_dbm <= self.strongest_dbm + _STRONGER_DB


def _step_up(gain: Gain) -> Gain:
    return Gain(gain.attenuation_db + STEP_DB)


def examine(
    sweep: Sweeper,
    able: Capabilities,
    gains: list[Gain],
    seen: StrongSignal | None,
    warn: Callable[[str], None],
) -> LinearityTest:
    """Find the first of `gains` that is linear. `seen` is the strongest signal of a reading."""
    found = survey(sweep, able, gains[0]) + ([seen] if seen else [])
    strongest_dbm, loss_db = max(each.level_dbm for each in found), 0.0
    witness = max(found, key=lambda each: above_noise_db(each, able, gains[0]))
    had_witness = detector_for(witness, able, _step_up(gains[0])) is not None
    for gain, safer in pairwise(gains):
        if strongest_dbm > gain.reference_dbm:
            warn(f"A signal of {strongest_dbm:.0f} dBm is too strong for {gain}: going to {safer}.")
            continue
        loss_db = compression_db(sweep, able, witness, gain, safer)
        if not loss_db:
            return LinearityTest(gain, True, gains[0], strongest_dbm, had_witness)
        warn(f"Compression of {loss_db:.1f} dB with {gain}: going to {safer}.")
        witness = replace(witness, level_dbm=witness.level_dbm + loss_db)
        strongest_dbm += loss_db
    linear = loss_db <= _CURED_BY_A_STEP_DB and strongest_dbm <= gains[-1].reference_dbm
    return LinearityTest(gains[-1], linear, gains[0], strongest_dbm, had_witness)

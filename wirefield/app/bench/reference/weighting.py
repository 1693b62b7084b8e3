"""The tests of whether the detectors hold and weight: on the analyser's noise, and on pulses."""

import math

import numpy as np

from wirefield.analysis.bursts import noise_peak_db
from wirefield.analysis.receiver.detectors import TimeConstants
from wirefield.analysis.reference import pulsed_quasi_peak_db, quietest_hz
from wirefield.app.bench.reference.proof import Proof
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.trace import Trace
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.instruments.generator import Generator

_BANDWIDTH_HZ = 9e3
_NOISE_DWELL_S = 0.004
_QUIET_SEARCH_HZ, _QUIET_HZ = 1e6, 40e3
_NOISE_TOLERANCE_DB = 2.5
"""A detector that only samples reads about 6 dB low."""
_PULSE_TOLERANCE_DB = 2.0
"""CISPR 16-1-1 allows 1.5 dB on its pulses at 10 Hz; a keyed generator is less exact."""
_WIDTH_S, _PERIOD_S = 1.5e-3, 6e-3
_PULSE_DWELL_S = 1.382 * _PERIOD_S
"""Every point holds a pulse, and the points start at every phase of the period."""


def prove_hold_on_noise(proof: Proof) -> None:
    """A peak detector that holds reads noise well over its RMS. One that samples does not."""
    able = proof.analyser.capabilities
    if Detector.RMS not in able.detectors:
        proof.untested.append(
            "the peak detector on noise: there is no RMS detector to compare with"
        )
        return
    start_hz = max(min(proof.tuned_hz, able.band.stop_hz - _QUIET_SEARCH_HZ), _QUIET_SEARCH_HZ)
    search = Scan(Band(start_hz, start_hz + _QUIET_SEARCH_HZ), _BANDWIDTH_HZ)
    trace = Trace.joined([proof.take(piece).trace for piece in proof.analyser.split(search)])
    at_hz = quietest_hz(trace, 2 * _QUIET_HZ)
    rms = proof.take(Spot(at_hz, _BANDWIDTH_HZ, (Detector.RMS,), 0.5))
    for mode, request in _holding(proof, Band.around(at_hz, _QUIET_HZ), _NOISE_DWELL_S).items():
        peak = proof.take(request)
        crest_db = float(np.nanmedian(peak.trace.level) - rms.trace.level[0])
        expected_db = noise_peak_db(peak.settings.dwell_s or _NOISE_DWELL_S, _BANDWIDTH_HZ)
        _add_hold(
            proof, f"peak holds on noise, {mode}", crest_db - expected_db, _NOISE_TOLERANCE_DB
        )


def prove_on_pulses(proof: Proof, generator: Generator, widths_hz: list[float]) -> None:
    """Keys the carrier, and compares each detector with what its definition gives."""
    able, at_hz = proof.analyser.capabilities, proof.tuned_hz
    steady_dbm = proof.carrier.level_dbm + proof.common_error_db

    def read(detector: Detector, width_hz: float, expected_db: float, dwell_s: float) -> None:
        name, spot = f"{detector} weights pulses", Spot(at_hz, width_hz, (detector,), dwell_s)
        is_own = able.detector_for(detector, width_hz) is detector
        if is_own and proof.is_clear(name, spot, down_db=-expected_db):
            error_db = float(proof.take(spot).trace.level[0]) - steady_dbm - expected_db
            lift_db = proof.lift_db(spot, down_db=-expected_db)
            proof.add(name, error_db, _PULSE_TOLERANCE_DB, lift_db)

    if not generator.can_pulse():
        proof.untested.append("the detectors on pulses: the generator has no pulse modulator")
        return
    if _BANDWIDTH_HZ in widths_hz:
        with generator.pulsed(_WIDTH_S, _PERIOD_S):
            top = Band.around(at_hz, _BANDWIDTH_HZ / 9)
            for mode, request in _holding(proof, top, _PULSE_DWELL_S).items():
                error_db = float(np.nanmedian(proof.take(request).trace.level)) - steady_dbm
                _add_hold(proof, f"peak holds on pulses, {mode}", error_db, _PULSE_TOLERANCE_DB)
            duty_db = 10 * math.log10(_WIDTH_S / _PERIOD_S)
            read(Detector.RMS, _BANDWIDTH_HZ, duty_db, 1.0)
            read(Detector.AVERAGE, _BANDWIDTH_HZ, 2 * duty_db, 2.0)
    else:
        proof.untested.append("peak, RMS and average on pulses: they need the 9 kHz filter")
    # A receiver may take its time constants from the frequency or from the bandwidth.
    if (width_hz := cispr_bandwidth(at_hz)) in widths_hz:
        constants = TimeConstants.at(width_hz)
        width_s, period_s = max(constants.charge_s / 2, 5 / width_hz), 0.6 * constants.discharge_s
        with generator.pulsed(width_s, period_s):
            expected_db = pulsed_quasi_peak_db(constants, width_s, period_s)
            read(Detector.QUASI_PEAK, width_hz, expected_db, 3.0)


def _holding(proof: Proof, band: Band, dwell_s: float) -> dict[str, Request]:
    """Peak readings with that long on each point, by mode."""
    able = proof.analyser.capabilities
    points = min(able.point_counts, default=able.min_points)
    return {
        "scan": Scan(band, _BANDWIDTH_HZ, dwell_s=dwell_s),
        "zero span": ZeroSpan(band.centre_hz, _BANDWIDTH_HZ, points * dwell_s, points=points),
    }


def _add_hold(proof: Proof, setting: str, error_db: float, tolerance_db: float) -> None:
    problem = "seems only to sample" * (error_db < -tolerance_db)
    proof.add(setting, error_db, tolerance_db, problem=problem)

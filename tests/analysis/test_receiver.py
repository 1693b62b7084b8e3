"""The software receiver against CISPR 16-1-1's pulse responses, and against direct filtering."""

import math
from functools import cache

import numpy as np
import pytest

from wirefield.analysis.receiver import envelope_at, receive
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.waveform import Waveform
from wirefield.sim.cispr import BAND_B

PEAK, QUASI_PEAK, AVERAGE, RMS = map(Detector, ("peak", "quasi-peak", "average", "rms"))
SINGLE = 0
CALIBRATION = {200: (25, 6.75e-6), 9e3: (100, 0.158e-6), 120e3: (100, 0.022e-6)}
"""By bandwidth: the pulse rate, and the area at the input in Vs, that reads as 60 dBµV."""
PULSE_RESPONSE = {
    200: {100: (-4, 1), 60: (-3, 1), 10: (4, 1), 5: (7.5, 1.5), 2: (13, 2), 1: (17, 2), 0: (19, 2)},
    9e3: {1000: (-4.5, 1), 20: (6.5, 1), 10: (10, 1.5), 2: (20.5, 2), 1: (22.5, 2), 0: (23.5, 2)},
    120e3: {1000: (-8, 1), 20: (9, 1), 10: (14, 1.5), 2: (26, 2), 1: (28.5, 2), 0: (31.5, 2)},
}


def times(rate_hz, duration_s):
    return np.arange(round(rate_hz * duration_s)) / rate_hz


def sine(frequency_hz, time_s, volts=1e-3):
    return math.sqrt(2) * volts * np.sin(2 * np.pi * frequency_hz * time_s + 1)


def pulses(rate_hz, duration_s, pulse_hz, area_vs, first_s=0.0303):
    samples = np.zeros(round(rate_hz * duration_s), np.float32)
    at_s = np.arange(first_s, duration_s, 1 / pulse_hz if pulse_hz else duration_s)
    samples[(at_s * rate_hz).astype(int)] = area_vs * rate_hz
    return Waveform(samples, rate_hz)


def spot(waveform, frequency_hz, bandwidth_hz=9e3):
    levels = receive(waveform, Band(frequency_hz, frequency_hz), bandwidth_hz).levels
    return {detector: float(level[0]) for detector, level in levels.items()}


@cache
def calibration_pulses(bandwidth_hz, pulse_hz):
    duration_s = 2.4 if pulse_hz else 1
    if bandwidth_hz == 200 and pulse_hz:
        duration_s = 4.4
    waveform = pulses(8 * bandwidth_hz, duration_s, pulse_hz, CALIBRATION[bandwidth_hz][1])
    return spot(waveform, 2 * bandwidth_hz, bandwidth_hz)


@pytest.mark.parametrize("bandwidth_hz", CALIBRATION)
def test_the_calibration_pulses_read_as_a_sine_of_60_dbuv(bandwidth_hz):
    read = calibration_pulses(bandwidth_hz, CALIBRATION[bandwidth_hz][0])
    assert read[QUASI_PEAK] == pytest.approx(60, abs=1.5)
    impulse_uv = math.sqrt(2) * CALIBRATION[bandwidth_hz][1] * 1e6 * 1.0645 * bandwidth_hz
    assert -0.5 < read[PEAK] - 20 * math.log10(impulse_uv) < 0.02


@pytest.mark.parametrize(
    ("bandwidth_hz", "pulse_hz"),
    [(width, rate) for width, rates in PULSE_RESPONSE.items() for rate in rates],
)
def test_the_pulse_response_is_that_of_the_standard(bandwidth_hz, pulse_hz):
    below_db, tolerance_db = PULSE_RESPONSE[bandwidth_hz][pulse_hz]
    reference = calibration_pulses(bandwidth_hz, CALIBRATION[bandwidth_hz][0])[QUASI_PEAK]
    read = calibration_pulses(bandwidth_hz, pulse_hz)[QUASI_PEAK]
    assert reference - read == pytest.approx(below_db, abs=tolerance_db)


@pytest.mark.parametrize("burst_s", [20e-6, 200e-6, 500e-6, 2e-3])
@pytest.mark.parametrize("first_s", [0.0101, 0.0103])
def test_one_burst_reads_as_the_diodes_law_in_fine_steps(burst_s, first_s):
    time_s = times(200e3, 1)
    keyed = (time_s >= first_s) & (time_s < first_s + burst_s)
    window = np.exp(-0.5 * (np.arange(-50, 51) * 5e-6 / 41.64e-6) ** 2)
    envelope = np.convolve(1e3 * keyed, window / window.sum(), "same")
    expected = 20 * math.log10(BAND_B.quasi_peak(envelope * (envelope > 1e-3), 5e-6).max())
    read = spot(Waveform(1e-3 * keyed + 0j, 200e3, centre_hz=1e6), 1e6)[QUASI_PEAK]
    assert read == pytest.approx(expected, abs=0.3)


def test_the_average_detector_reads_its_calibration_pulses_and_a_keyed_carrier():
    assert spot(pulses(100e3, 1.6, 500, 1.4e-6), 25e3)[AVERAGE] == pytest.approx(59.91, abs=0.1)
    time_s = times(100e3, 3.2)
    keyed = Waveform(sine(25e3, time_s) * ((time_s - 0.1) % 1.6 < 0.16), 100e3)
    assert spot(keyed, 25e3)[AVERAGE] == pytest.approx(51, abs=0.1)


@pytest.mark.parametrize("bandwidth_hz", CALIBRATION)
@pytest.mark.parametrize("iq", [False, True])
def test_a_carrier_anywhere_between_bins_reads_within_half_a_decibel(bandwidth_hz, iq):
    rate_hz, centre_hz = 41.3 * bandwidth_hz, 1000 * bandwidth_hz if iq else None
    time_s = times(rate_hz, 20 / bandwidth_hz)
    for offset_hz in bandwidth_hz * (np.linspace(0, 0.3, 13) + (-10 if iq else 10)):
        codes = 1e-3 * np.exp(2j * np.pi * offset_hz * time_s) if iq else sine(offset_hz, time_s)
        at_hz = offset_hz + (centre_hz or 0)
        band = Band.around(round(at_hz / bandwidth_hz) * bandwidth_hz, 4 * bandwidth_hz)
        got = receive(Waveform(codes, rate_hz, centre_hz=centre_hz), band, bandwidth_hz)
        for level in got.levels.values():
            assert 59.5 < level.max() < 60.02
            assert abs(got.frequency_hz[level.argmax()] - at_hz) < 0.15 * bandwidth_hz


def test_the_band_is_covered_to_both_edges_and_a_carrier_on_an_edge_reads_in_full():
    time_s = times(1e6, 0.01)
    waveform = Waveform(sine(150_600, time_s) + sine(300_333, time_s), 1e6)
    got = receive(waveform, Band(150_600, 300_333), 9e3)
    assert got.frequency_hz[[0, -1]].tolist() == [150_600, 300_333]
    assert 0 < np.diff(got.frequency_hz).min() <= np.diff(got.frequency_hz).max() < 2_501
    assert got.levels[RMS][[0, -1]] == pytest.approx(60, abs=0.01)


def test_a_finer_step_traces_the_filters_shape():
    waveform = Waveform(sine(250_700, times(1e6, 0.005)), 1e6)
    got = receive(waveform, Band(240_100, 260_000), 9e3, step_hz=600)
    assert 0 < np.diff(got.frequency_hz).min() <= np.diff(got.frequency_hz).max() <= 600
    shape_db = -6.02 * ((got.frequency_hz - 250_700) / 4.5e3) ** 2
    assert got.levels[RMS] == pytest.approx(60 + shape_db, abs=0.05)


def test_the_filter_is_6_db_down_at_its_edges_and_a_strong_carrier_leaks_nowhere():
    waveform = Waveform(sine(250_700, times(1e6, 0.0123), volts=1), 1e6)
    assert spot(waveform, 255_200)[PEAK] == pytest.approx(120 - 6.02, abs=0.02)
    got = receive(waveform, Band(20e3, 480e3), 9e3)
    assert got.levels[PEAK][abs(got.frequency_hz - 250_700) > 25e3].max() < 120 - 90


def test_the_envelope_is_that_of_mixing_and_filtering():
    time_s = times(1e6, 0.004)
    samples = np.random.default_rng(1).normal(size=len(time_s))
    envelope, hop_s = envelope_at(Waveform(samples, 1e6), 123_456, 9e3)
    at_s = 200e-6 + hop_s * np.arange(len(envelope))
    window = np.exp(-0.5 * ((time_s - at_s[:, None]) / 41.64e-6) ** 2)
    mixed = window @ (samples * np.exp(-2j * np.pi * 123_456 * time_s)) / window.sum(axis=1)
    assert at_s[-1] == pytest.approx(0.004 - 200e-6, abs=hop_s)
    assert envelope == pytest.approx(
        1e6 * math.sqrt(2) * abs(mixed), abs=2e-3 * float(envelope.max())
    )


def test_noise_reads_as_theory_has_it():
    samples = np.random.default_rng(2).normal(0, 1e-3, 300_000)
    got = receive(Waveform(samples, 200e3), Band(20e3, 80e3), 9e3)
    rms = got.levels[RMS].mean()
    assert rms == pytest.approx(60 + 10 * math.log10(0.7527 * 9e3 / 100e3), abs=0.05)
    assert got.levels[AVERAGE].mean() - rms == pytest.approx(-1.05, abs=0.12)
    assert got.levels[QUASI_PEAK].mean() - rms == pytest.approx(4.55, abs=0.2)
    assert not got.estimated


@pytest.mark.parametrize("duration_s", [0.0104, 0.1, 0.45])
def test_a_short_record_of_repeating_pulses_is_an_estimate_of_the_long_one(duration_s):
    waveform = pulses(72e3, duration_s, 100, 0.158e-6, first_s=0.005)
    got = receive(waveform, Band(18e3, 18e3), 9e3)
    assert got.estimated
    for detector in (QUASI_PEAK, AVERAGE):
        settled = calibration_pulses(9e3, 100)[detector]
        assert got.levels[detector][0] == pytest.approx(settled, abs=0.15)


def test_the_level_over_time_shows_when_and_where_a_burst_was():
    time_s = times(1e6, 0.1)
    fading_in = np.clip(1 - abs(time_s - 0.07) / 0.002, 0, 1)
    got = receive(Waveform(sine(200e3, time_s) * fading_in, 1e6), Band(150e3, 400e3), 9e3)
    when, where = np.unravel_index(got.over_time.argmax(), got.over_time.shape)
    assert got.time_s[when] == pytest.approx(0.07, abs=0.001)
    assert got.frequency_hz[where] == 200e3
    assert got.over_time[got.time_s < 0.06].max() < 0


def test_the_result_does_not_depend_on_the_cores_or_on_how_the_record_is_read(monkeypatch):
    codes = np.random.default_rng(3).integers(0, 256, 100_000, dtype=np.uint8)
    waveform, band = Waveform(codes, 20e6, 0.01, 128), Band(150e3, 9e6)
    whole = receive(waveform, band, 9e3, cores=1)
    monkeypatch.setattr("wirefield.analysis.receiver.reception._BATCH_SAMPLES", 30_000)
    in_pieces = receive(waveform, band, 9e3, cores=3)
    for detector in whole.levels:
        assert in_pieces.levels[detector] == pytest.approx(whole.levels[detector], abs=0.03)


def test_silence_reads_as_a_finite_level():
    assert all(level < -170 for level in spot(Waveform(np.zeros(120_000), 100e3), 25e3).values())


@pytest.mark.parametrize(
    ("samples", "band", "message"),
    [(399, Band(150e3, 400e3), "needs 0.4 ms"), (5000, Band(150e3, 490e3), "holds 0 Hz – 480 kHz")],
)
def test_what_a_record_cannot_hold_is_refused(samples, band, message):
    with pytest.raises(InputError, match=message):
        receive(Waveform(np.zeros(samples), 1e6), band, 9e3)

"""The time-domain detectors against CISPR 16-1-1's pulse responses."""

import math
from functools import cache

import numpy as np
import pytest

from wirefield.sim.cispr import BAND_A, BAND_B, BAND_C, circuit_for

SINGLE = 0.0
REFERENCE = {200: (25, 13.5), 9e3: (100, 0.316), 120e3: (100, 0.044)}
"""By bandwidth: the pulse rate, and the area in µVs that reads as 66 dBµV."""


def pulses(bandwidth_hz, rate_hz, area_uvs):
    """Their envelope after a Gaussian filter, and its time step."""
    step_s = 1 / (8 * bandwidth_hz)
    impulse_hz = bandwidth_hz * math.sqrt(math.pi / math.log(16))
    shape = np.exp(-math.pi * (impulse_hz * np.arange(-16, 17) * step_s) ** 2)
    duration_s = 1.6 if rate_hz >= 20 or rate_hz == SINGLE else 3.6
    envelope = np.zeros(round(duration_s / step_s) + 40)
    for at_s in np.arange(0, duration_s, 1 / rate_hz if rate_hz else duration_s):
        start = round(at_s / step_s)
        envelope[start : start + 33] += math.sqrt(2) * area_uvs * impulse_hz * shape
    return envelope, step_s


@cache
def quasi_peak_dbuv(bandwidth_hz, rate_hz):
    envelope, step_s = pulses(bandwidth_hz, rate_hz, REFERENCE[bandwidth_hz][1])
    return 20 * math.log10(circuit_for(bandwidth_hz).quasi_peak(envelope, step_s).max())


PULSE_RESPONSE = {
    200: {100: (-4, 1), 60: (-3, 1), 10: (4, 1), 5: (7.5, 1.5), 2: (13, 2), 1: (17, 2), 0: (19, 2)},
    9e3: {1000: (-4.5, 1), 20: (6.5, 1), 10: (10, 1.5), 2: (20.5, 2), 1: (22.5, 2), 0: (23.5, 2)},
    120e3: {1000: (-8, 1), 20: (9, 1), 10: (14, 1.5), 2: (26, 2), 1: (28.5, 2), 0: (31.5, 2)},
}


@pytest.mark.parametrize(
    ("bandwidth_hz", "rate_hz"),
    [(width, rate) for width, rates in PULSE_RESPONSE.items() for rate in rates],
)
def test_quasi_peak_follows_the_pulse_rate(bandwidth_hz, rate_hz):
    needed_db, tolerance_db = PULSE_RESPONSE[bandwidth_hz][rate_hz]
    reference = quasi_peak_dbuv(bandwidth_hz, REFERENCE[bandwidth_hz][0])
    loss_db = reference - quasi_peak_dbuv(bandwidth_hz, rate_hz)
    assert loss_db == pytest.approx(needed_db, abs=tolerance_db)


@pytest.mark.parametrize(("bandwidth_hz", "under_peak_db"), [(200, 6.1), (9e3, 6.6), (120e3, 12)])
def test_the_reference_pulses_read_as_a_66_dbuv_sine(bandwidth_hz, under_peak_db):
    reading = quasi_peak_dbuv(bandwidth_hz, REFERENCE[bandwidth_hz][0])
    peak = 20 * math.log10(pulses(bandwidth_hz, *REFERENCE[bandwidth_hz])[0].max())
    assert reading == pytest.approx(66, abs=1.5)
    assert peak - reading == pytest.approx(under_peak_db, abs=1)


@pytest.mark.parametrize(("bandwidth_hz", "rate_hz"), [(200, 25), (9e3, 500), (120e3, 5000)])
def test_the_average_of_pulses_reads_as_a_66_dbuv_sine(bandwidth_hz, rate_hz):
    meter = circuit_for(bandwidth_hz).average(*pulses(bandwidth_hz, rate_hz, 1400 / rate_hz))
    assert 20 * math.log10(meter.max()) == pytest.approx(66, abs=0.2)


@pytest.mark.parametrize("circuit", [BAND_A, BAND_B, BAND_C])
def test_a_sine_reads_true_and_one_meter_constant_of_it_9_db_low(circuit):
    time_s = np.arange(0, 2, 5e-5)
    assert circuit.quasi_peak(np.ones_like(time_s), 5e-5).max() == pytest.approx(1, abs=0.002)
    brief = circuit.average(1.0 * (time_s < circuit.meter_s), 5e-5)
    assert brief.max() == pytest.approx(0.353, abs=0.002)

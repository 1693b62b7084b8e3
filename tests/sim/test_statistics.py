"""The statistics that sweeps use, against the time-domain detectors fed with real noise."""

import math

import numpy as np
import pytest

from tests.sim.bench import AVERAGE, PEAK, QP, RMS, read, world_with
from wirefield.core.setups import Setup
from wirefield.sim import FrontEnd
from wirefield.sim.cispr import circuit_for
from wirefield.sim.emissions import Emission, unvarying
from wirefield.sim.spectra import Line, Passband, Steps
from wirefield.sim.timing import Bursts

DETECTORS = (PEAK, QP, AVERAGE, RMS)
TUNED_HZ = 10e6
SAMPLING = {200: (8192, 2.0, 30), 9e3: (32768, 1.0, 8), 120e3: (524288, 0.5, 3)}
"""By bandwidth: samples a second, dwell, and how many runs are averaged."""


def in_time(bandwidth_hz, carrier, noise, bursts, random):
    """Powers are in the filter. Bursts are gated before it, and have unit power while on."""
    rate_hz, dwell_s, _ = SAMPLING[bandwidth_hz]
    time_s = np.arange(int(rate_hz * dwell_s)) / rate_hz
    power = noise + (time_s % bursts.period_s < bursts.length_s if bursts else 0)
    white = np.sqrt(power / 2) * random.normal(size=2 * len(time_s)).view(complex)
    response = 0.5 ** ((2 * np.fft.fftfreq(len(time_s), 1 / rate_hz) / bandwidth_hz) ** 2)
    filtered = np.fft.ifft(np.fft.fft(white) * response) / np.sqrt(np.mean(response**2))
    envelope, circuit = np.abs(math.sqrt(carrier) + filtered), circuit_for(bandwidth_hz)
    meters = (circuit.quasi_peak(envelope, 1 / rate_hz), circuit.average(envelope, 1 / rate_hz))
    return 20 * np.log10([envelope.max(), *map(np.max, meters), np.sqrt(np.mean(envelope**2))])


def from_statistics(monkeypatch, bandwidth_hz, carrier, noise, bursts):
    """The same signal through a world, 100 dB over 1 µV so that the analyser adds nothing."""

    def emission(spectrum, bursts=None):
        return Emission(spectrum, lambda _: unvarying(1e10), bursts)

    def white(power):
        return Steps(np.array([9e6, 11e6]), np.array([power / Passband(bandwidth_hz).noise_hz]))

    emissions = [emission(Line(TUNED_HZ, carrier)), emission(white(noise))]
    emissions += [emission(white(1), bursts)] if bursts else []
    monkeypatch.setattr("wirefield.sim.world.SOURCES", [lambda _: lambda _: emissions])
    world = world_with()
    world.wire("direct", [])
    world.arrange(Setup(path="direct"))
    tuned_hz = TUNED_HZ + np.arange(300) * 1e-3
    settings = {"bandwidth_hz": bandwidth_hz, "front_end": FrontEnd(compression_dbm=100)}
    dwell_s = SAMPLING[bandwidth_hz][1]
    return [read(world, tuned_hz, each, dwell_s, **settings).mean() + 6.99 for each in DETECTORS]


SIGNALS = {
    "noise": (0, 1, None),
    "carrier as strong as the noise": (1, 1, None),
    "carrier 10 dB over the noise": (10, 1, None),
    "duty 0.8": (0, 1e-4, Bursts(2.5e-3, 3.1e-3)),
    "duty 0.2": (0, 1e-4, Bursts(0.6e-3, 3.1e-3)),
    "beacons": (0, 1e-4, Bursts(0.5e-3, 40e-3)),
    "beacons 10 dB over the noise": (0, 0.1, Bursts(0.5e-3, 40e-3)),
    "bursts on a carrier": (1, 0.01, Bursts(2e-3, 40e-3)),
    "slow bursts": (0, 1e-4, Bursts(50e-3, 0.25)),
}


@pytest.mark.parametrize("bandwidth_hz", SAMPLING)
@pytest.mark.parametrize("name", SIGNALS)
def test_the_statistics_agree_with_the_time_domain(monkeypatch, bandwidth_hz, name):
    random, runs = np.random.default_rng(0), SAMPLING[bandwidth_hz][2]
    expected = np.mean([in_time(bandwidth_hz, *SIGNALS[name], random) for _ in range(runs)], axis=0)
    found = from_statistics(monkeypatch, bandwidth_hz, *SIGNALS[name])
    assert found == pytest.approx(expected, abs=1.0 if SIGNALS[name][2] else 0.5)

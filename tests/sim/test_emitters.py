"""Signals that move and switch, against closed forms and a sampled waveform."""

import math

import numpy as np
import pytest

from tests.sim.bench import AVERAGE, PEAK, QP, RMS, read, truth, world_with
from wirefield.core.bands import Band
from wirefield.core.detectors import Filter
from wirefield.core.errors import InputError
from wirefield.core.setups import Aim, Network, Orientation, Origin, Position, Setup
from wirefield.sim.cispr import BAND_B
from wirefield.sim.emitters import signals
from wirefield.sim.instruments.hardware import Hardware
from wirefield.sim.instruments.sweeps import Hold, Sensing, Sweep, measure

AT_HZ = 1e6
NOISE = {"shape": "noise", "width": 300e3}
IMPULSES = {"shape": "impulses", "width": 1e6}


def on_the_bench(**keys):
    world = world_with(emitters=[{"frequency": AT_HZ, "level": "80 dBµV"} | keys])
    world.arrange(Setup("amn"))
    return world


def behaviour_of(world):
    return next(signals(world.site.emitters[0], world.site.seed, 0))[1]


def against_steady(world, detector, dwell_s=1.0, frequency_hz=AT_HZ, **changes):
    """A reading, against that of a steady carrier of the same level."""
    steady = read(on_the_bench(), AT_HZ, RMS)[0]
    return read(world, frequency_hz, detector, dwell_s, **changes) - steady


def gate(period, length, **more):
    return {"period": period, "length": length, **more}


def drift(deviation, period):
    return {"drift": {"deviation": deviation, "period": period}}


def sampled_envelope(behaviour, offset_hz, duration_s, rate_hz=200e3, kept=5):
    """Of a carrier of 1, through a Gaussian filter of 9 kHz, with the time between its samples."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    phase = 2 * np.pi * np.cumsum(behaviour.offset_hz(time_s) - offset_hz) / rate_hz
    wave = np.sqrt(behaviour.gain(time_s)) * behaviour.is_on(time_s) * np.exp(1j * phase)
    response = 0.5 ** ((np.fft.fftfreq(len(wave), 1 / rate_hz) / 4.5e3) ** 2)
    return np.abs(np.fft.ifft(np.fft.fft(wave) * response))[::kept], kept / rate_hz


@pytest.mark.parametrize(
    ("keys", "offset_hz"),
    [
        ({"gate": gate(0.5, 0.1)}, 0),
        ({"gate": gate(0.01, 0.001, jitter=1)}, 3e3),
        (drift(30e3, 1.0), 10e3),
        (drift(40e3, 0.0103), 0),
        (drift(40e3, 1.03e-3), 0),
        (drift(40e3, 1.03e-3), 38e3),
        (drift(40e3, 50e-6), 20e3),
        ({"hops": {"deviation": 20e3, "period": 0.4, "channels": 2}}, 20e3),
        (drift(20e3, 0.7) | {"gate": gate(0.03, 0.01), "wander": {"depth": 6, "period": 5}}, 0),
    ],
)
def test_each_detector_follows_a_sampled_waveform(keys, offset_hz):
    envelope, step_s = sampled_envelope(behaviour_of(on_the_bench(**keys)), offset_hz, 1.0)
    expected = {
        PEAK: envelope[20:-20].max(),
        RMS: np.sqrt(np.mean(envelope**2)),
        QP: BAND_B.quasi_peak(envelope, step_s).max(),
        AVERAGE: BAND_B.average(envelope, step_s).max(),
    }
    for detector, amplitude in expected.items():
        level = against_steady(on_the_bench(**keys), detector, frequency_hz=AT_HZ + offset_hz)
        assert level == pytest.approx(20 * math.log10(amplitude), abs=1.0), detector


def test_a_held_zero_span_shows_the_meter_swing_with_a_slow_gate():
    world = on_the_bench(gate=gate(1.0, 0.3))
    envelope, step_s = sampled_envelope(behaviour_of(world), 0, 3.0, rate_hz=20e3, kept=1)
    expected = BAND_B.quasi_peak(envelope, step_s).reshape(60, -1).max(axis=1)
    level = against_steady(world, QP, 0.05, np.full(60, AT_HZ))
    assert np.ptp(level[20:]) > 10
    assert level[20:] == pytest.approx(20 * np.log10(expected[20:]), abs=0.6)


def test_mains_impulses_read_as_cispr_pulses_at_100_hz():
    # CISPR 16-1-1, band B: the peak is 6.6 dB over the quasi-peak. The mean is rate / bandwidth.
    peak, quasi_peak, average = (
        against_steady(on_the_bench(**IMPULSES), detector, 2.0)[0]
        for detector in (PEAK, QP, AVERAGE)
    )
    assert peak == pytest.approx(0, abs=0.2)
    assert quasi_peak == pytest.approx(-6.6, abs=1.0)
    assert average == pytest.approx(20 * math.log10(100 / (1.065 * 9e3)), abs=0.5)


@pytest.mark.parametrize(
    ("level", "setup"),
    [
        ("50 dBµV", Setup("amn")),
        ("50 dBµA", Setup("clamp")),
        ("50 dBµV/m", Setup("loop", orientation=Orientation.FREE, aim=Aim(AT_HZ))),
    ],
)
@pytest.mark.parametrize("ambient", [False, True])
@pytest.mark.parametrize("shape", [{}, NOISE, NOISE | {"shape": "hump"}])
def test_the_level_holds_where_its_unit_says(level, setup, ambient, shape):
    world = on_the_bench(level=level, ambient=ambient, **shape)
    world.arrange(setup)
    assert truth(world, AT_HZ, network_only=False) == pytest.approx(50, abs=0.2)
    world.arrange(setup.but(network=Network.OFF))
    assert (truth(world, AT_HZ, network_only=False) > 49) == ambient


def test_the_network_s_emitter_takes_the_modem_s_other_routes():
    world = on_the_bench()
    world.arrange(Setup("loop", Position("pole", 10.0, origin=Origin.LINE)))
    assert truth(world, AT_HZ) > 0


def test_harmonics_move_together_and_further():
    world = on_the_bench(harmonics=3, **drift(5e3, 100.0))
    offset_hz = behaviour_of(world).offset_hz(np.zeros(1))[0]
    first, third = truth(world, np.array([1, 3]) * (AT_HZ + offset_hz), PEAK)
    assert third - first == pytest.approx(-20 * math.log10(3), abs=0.3)


def test_an_appliance_is_there_only_from_its_start_to_its_stop():
    world = on_the_bench(starts="10 s", stops="20 s")
    levels = against_steady(world, RMS, 4.0, np.full(6, AT_HZ))
    assert levels[2:5] == pytest.approx([-3, 0, 0], abs=0.1)
    assert (levels[[0, 1, 5]] < -40).all()


def test_a_cycle_with_jitter_keeps_its_duty_but_not_its_period():
    behaviour = behaviour_of(on_the_bench(cycle=gate(120, 60, jitter=1)))
    assert behaviour.is_on(np.arange(12000.0)).mean() == pytest.approx(0.5, abs=0.01)
    assert np.ptp(np.diff(behaviour.cycle.onsets_s(0, 12000))) > 60


def test_every_sweep_of_a_max_hold_counts():
    # A sweep of 13 ms falls on a burst of 20 ms in each second. Three long sweeps would not.
    frequency_hz = np.linspace(0.9e6, 1.1e6, 21)
    sweep = Sweep(frequency_hz, 0.013, 9e3, Filter.SIX_DB, 10.0, False)
    world = on_the_bench(gate=gate(1.0, 0.02), **NOISE)
    (held,), _ = measure(world, Hardware(3e9), sweep, [(Sensing.PEAK, Hold.MAX)], 80, None)
    assert (held > read(on_the_bench(), AT_HZ, RMS) - 3).all()


@pytest.mark.parametrize(
    ("keys", "expected_db"),
    [
        (drift(30e3, 3600.0), 0),
        ({"hops": {"deviation": 61e3, "period": 10.0}}, 0),
        ({"wander": {"depth": 3, "period": 200}}, 3),
        ({"cycle": gate(600, 5), "starts": 1000}, 0),
        # The meter's top after a pulse as long as its time constant (CISPR 16-1-1: 0.353).
        ({"gate": gate(10, 0.16)}, 20 * math.log10(0.353)),
    ],
)
def test_the_long_run_truth_is_the_highest_level_at_any_time(keys, expected_db):
    world = on_the_bench(**keys)
    worst = world.long_run_truth(Band(0.9e6, 1.1e6), AVERAGE, 9e3)
    assert worst.level.max() == pytest.approx(80 + expected_db, abs=0.3)
    assert world.clock.now_s == 0


def test_the_long_run_truth_of_a_quick_drift_is_what_a_long_watch_reads():
    world = on_the_bench(**drift(100e3, 6.0))
    worst = world.long_run_truth(Band(0.85e6, 1.15e6), QP, 9e3)
    watched = world.truth(worst.frequency_hz[::4], QP, 9e3, 8.0, network_only=True)
    seen = watched.level > 60
    assert worst.level[::4][seen] == pytest.approx(watched.level[seen], abs=0.5)


def test_the_long_run_ambient_has_a_broadcaster_at_the_top_of_its_fading():
    world = world_with(broadcasters=[{"frequency": 6.0701e6, "level": "50 dBµV/m", "fading": 8}])
    world.arrange(Setup("dipole", orientation=Orientation.Z))
    worst = world.long_run_truth(Band(6e6, 6.1e6), RMS, 9e3, network_only=False)
    assert worst.level.max() == pytest.approx(58, abs=0.1)


def test_a_system_fills_its_own_band():
    world = world_with(emitters=[{"system": "prime", "level": "70 dBµV"}])
    world.arrange(Setup("amn"))
    below, inside, above = truth(world, [40e3, 65.5e3, 91e3], RMS, 200.0)
    assert inside == pytest.approx(70 + 10 * math.log10(0.04), abs=0.2)
    assert max(below, above) < 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shape": "noise"}, "needs a width"),
        ({"width": 1e3}, "a carrier has no width"),
        (NOISE | drift(1e3, 1), "only a carrier"),
        (drift(2e6, 1), "less than the frequency"),
        ({"gate": gate(1, 2)}, "less than the period"),
        ({"gate": gate(100, 2)}, "use a cycle"),
        ({"cycle": gate(100, 1)}, "use a gate"),
        ({"starts": 5, "stops": 4}, "start before it stops"),
        ({"level": "-50 dBm/Hz"}, "level"),
    ],
)
def test_an_impossible_emitter_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        on_the_bench(**keys)

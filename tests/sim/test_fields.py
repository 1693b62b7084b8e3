"""The physics of the place, against textbook formulas."""

import numpy as np
import pytest

from tests.sim.bench import PEAK, RMS, truth, world_with
from wirefield.core.parts import PartKind
from wirefield.core.setups import (
    AXES,
    Aim,
    Conductor,
    Network,
    Orientation,
    Origin,
    Position,
    Setup,
)
from wirefield.core.units import Unit
from wirefield.sim import Fitting
from wirefield.sim.dipoles import Dipoles
from wirefield.sim.emissions import unvarying
from wirefield.sim.network import ROUTES

NOISE_BANDWIDTH_DB = 10 * np.log10(0.7527 * 9e3)
HF = np.linspace(11e6, 13.5e6, 200)


def element(frequency_hz, at_m, magnetic=False, direction=(0, 0, 1), height_m=0.0):
    dipole = Dipoles(np.array([[0, 0, height_m]]), np.array([direction], dtype=float))
    field = dipole.field(np.array([frequency_hz]), np.ones((1, 1), complex), at_m, magnetic)
    return np.abs(field[0])


def test_near_an_element_the_fields_are_biot_savart_and_coulomb():
    at_m = np.array([2.0, 0, 0])
    assert element(1e4, at_m, True) / 376.73 == pytest.approx([0, 1 / (4 * np.pi * 4), 0], rel=1e-4)
    coulomb = 1 / (2 * np.pi * 1e4) / (4 * np.pi * 8.8542e-12 * 8)
    assert element(1e4, at_m) == pytest.approx([0, 0, coulomb], rel=1e-4)
    assert element(1e4, at_m[::-1]) == pytest.approx([0, 0, 2 * coulomb], rel=1e-4)


def test_far_from_an_element_both_fields_are_60_pi_il_over_lambda_r():
    at_m, expected = np.array([3e3, 0, 0]), 60 * np.pi / (29.98 * 3e3)
    assert element(10e6, at_m)[2] == pytest.approx(expected, rel=1e-3)
    assert element(10e6, at_m, True)[1] == pytest.approx(expected, rel=1e-3)


def test_the_ground_makes_the_lobes_of_the_two_ray_model():
    def at(height_m):
        return element(299.8e6, np.array([0, 200, height_m]), False, (1, 0, 0), 10)[0]

    assert at(5) == pytest.approx(2 * 60 * np.pi / 200, rel=0.03)
    assert at(10) < at(5) / 20


def test_the_house_has_a_near_field_and_a_far_one():
    world = world_with(carriers=[{"frequency": "2 MHz", "level": "60 dBµV/m"}])

    def level(path, distance_m):
        world.arrange(Setup(path=path, position=Position("p", distance_m)))
        return truth(world, 2e6)[0]

    assert level("dipole", 3) > level("loop", 3) + 6
    assert level("dipole", 3000) == pytest.approx(level("loop", 3000), abs=0.1)
    assert level("loop", 1000) - level("loop", 10_000) == pytest.approx(20, abs=0.2)


def test_three_axes_add_up_to_the_whole_field():
    world = world_with(modems=[{}])
    whole, powers = truth(world, HF), []
    for axis in AXES:
        world.arrange(Setup(orientation=axis))
        powers.append(10 ** (truth(world, HF) / 10))
    assert 10 * np.log10(sum(powers)) == pytest.approx(whole)
    assert np.ptp(10 * np.log10(powers), axis=0).mean() > 3


def test_houses_differ_and_a_level_does_not_depend_on_the_grid():
    one, other = (world_with(modems=[{}], seed=seed) for seed in (1, 2))
    assert np.abs(truth(one, HF) - truth(other, HF)).mean() > 1
    assert truth(one, HF[77]) == pytest.approx(truth(one, HF)[77])


@pytest.mark.parametrize("frequency_hz", [20e3, 10e6, 100e6, 800e6, 2.9e9])
def test_a_carrier_has_its_stated_level_plus_the_network_gain(frequency_hz):
    carriers = [{"frequency": frequency_hz, "level": "50 dBµV/m"}]
    world, levels = world_with(carriers=carriers, network_gain="7 dB"), []
    low = frequency_hz < 30e6
    for orientation in [Orientation.FREE] if low else ["vertical", "horizontal"]:
        aim = Aim(frequency_hz, heights_m=None if low else (1, 4))
        world.arrange(Setup(orientation=Orientation(orientation), aim=aim))
        levels.append(truth(world, frequency_hz)[0])
    assert max(levels) == pytest.approx(57, abs=0.05)


def test_an_aim_finds_the_maximum_or_the_null_and_the_antenna_stays():
    world = world_with(
        carriers=[{"frequency": "5 MHz", "level": "70 dBµV/m"}],
        broadcasters=[{"frequency": "5 MHz", "level": "40 dBµV/m"}],
    )

    def level(orientation, aim=None):
        world.arrange(Setup(path="loop", orientation=orientation, aim=aim))
        return truth(world, 5e6)[0]

    fixed = [level(Orientation.X), level(Orientation.Y)]
    assert level(Orientation.UPRIGHT, Aim(5e6, null=True)) <= min(fixed)
    highest = level(Orientation.UPRIGHT, Aim(5e6))
    assert highest >= max(fixed)
    for network in (Network.OFF, Network.IDLE):
        world.arrange(world.setup.but(network=network))
    assert truth(world, 5e6) == pytest.approx(highest)


def test_the_background_is_that_of_p372():
    world = world_with(environment="city")
    world.wire("rod", [Fitting(PartKind.MONOPOLE)])
    world.arrange(Setup(path="rod", orientation=Orientation.Z))
    expected = 76.8 - 27.7 * np.log10(2) + 20 * np.log10(2) + NOISE_BANDWIDTH_DB - 95.5
    assert truth(world, 2e6, network_only=False) == pytest.approx(expected, abs=0.02)


def test_a_broadcaster_fades_within_its_depth_and_is_not_the_network():
    station = {"frequency": "6 MHz", "level": "60 dBµV/m", "fading": "10 dB"}
    world, levels = world_with(broadcasters=[station]), []
    for _ in range(100):
        world.clock.advance(3)
        levels.append(truth(world, 6e6, network_only=False)[0])
    assert 50 < min(levels) < 54 < 66 < max(levels) < 70.2
    assert truth(world, 6e6) < -100


def current(world, frequency_hz, conductor=Conductor.LIVE, **changes):
    world.arrange(Setup(path="clamp", conductor=conductor, **changes))
    return truth(world, frequency_hz)


def test_the_probe_sees_the_modems_power_in_100_ohms_and_the_balance():
    world = world_with(modems=[{"density": "-55 dBm/Hz", "duty": 1}], house={"balance": "40 dB"})
    expected = -55 + NOISE_BANDWIDTH_DB - 30 - 20 + 120
    assert current(world, 12e6) == pytest.approx(expected, abs=0.02)
    assert world.truth(HF, PEAK, 9e3, 1).unit is Unit.DBUA
    band = np.linspace(2.1e6, 27.9e6, 500)
    balance = current(world, band) - current(world, band, Conductor.ALL)
    assert balance.mean() == pytest.approx(40, abs=1.5)
    assert np.abs(current(world, HF, port="kitchen") - current(world, HF, port="hall")).mean() > 1


def test_notches_and_the_band_above_30_mhz():
    notch = {"start": "15 MHz", "stop": "15.5 MHz", "depth": "20 dB"}
    modems = [{"name": "av", "notches": [notch]}, {"name": "hn", "standard": "g.hn-100"}]
    world, at_hz = world_with(modems=modems), np.array([12e6, 7.1e6, 15.2e6, 60e6])
    for name, expected in [("av", [0, -30, -20, -60]), ("hn", [0, -30, 0, -30])]:
        levels = current(world, at_hz, equipment=name)
        assert levels - levels[0] == pytest.approx(expected, abs=0.05)


def test_the_mean_power_follows_the_duty_of_the_equipment_in_use():
    world = world_with(modems=[{"name": "a", "duty": 0.8}, {"name": "b", "duty": 0.2}])
    a, b, both = (current(world, 12e6, equipment=name)[0] for name in ("a", "b", None))
    idle = current(world, 12e6, equipment="a", network=Network.IDLE)[0]
    expected = 10 * np.log10(np.array([0.2, 0.5, 0.5 / 40]) / 0.8)
    assert np.array([b, both, idle]) - a == pytest.approx(expected, abs=0.05)


def test_a_resonance_has_its_gain_and_width_and_a_wide_bin_finds_it():
    resonance = {"frequency": "12 MHz", "width": "100 kHz", "gain": "20 dB"}
    plain, resonant = world_with(modems=[{}]), world_with(modems=[{}], resonances=[resonance])
    at_hz = np.array([12e6, 12.05e6])
    assert truth(resonant, at_hz) - truth(plain, at_hz) == pytest.approx([20, 17], abs=0.1)
    wide = resonant.truth(np.array([12.1e6]), PEAK, 9e3, 2.0, bin_hz=400e3).level
    assert wide == pytest.approx(truth(resonant, 12e6, PEAK), abs=1)
    assert truth(resonant, 12.1e6, RMS) < truth(resonant, 12e6, RMS) - 5


def test_a_route_takes_the_place_of_the_house_for_its_origin(monkeypatch):
    monkeypatch.setitem(ROUTES, Origin.LINE, lambda site, modem: lambda pickup: unvarying(1e6))
    world = world_with(modems=[{"duty": 1}])
    world.arrange(Setup(position=Position("under the line", 10, Origin.LINE)))
    assert truth(world, 12e6) == pytest.approx(-55 + NOISE_BANDWIDTH_DB + 60, abs=0.01)

import math

import numpy as np
import pytest

from wirefield.core.detectors import Detector
from wirefield.core.setups import Conductor, Network, Orientation, Origin, Position, Setup
from wirefield.sim import World, site_preset


def rms(world, frequency_hz, **options):
    return world.truth(np.array(frequency_hz), Detector.RMS, 10e3, 1.0, **options).level


def fed(setup, frequency_hz, seed=0, **site):
    world = World(site_preset("quiet", seed, **site))
    world.arrange(setup.but(path="tuned-dipole", network=Network.OFF))
    world.feed(frequency_hz, 0.0)
    return rms(world, [frequency_hz])[0]


def test_a_substitution_antenna_is_raised_until_the_ground_adds_to_free_space():
    # 0 dBm less 10 dB, 0.9 dB of cable and 0.5 dB of balun, into a dipole: E = 7.02·√P/d.
    free_space = 20 * math.log10(7.02 * math.sqrt(1e-3 * 10**-1.14) / 29 * 1e6)
    at = Position("far", 30.0, Origin.LINE)
    setup = Setup(None, at, 2.0, Orientation.HORIZONTAL, feed="substitute-dipole")
    assert 5 < fed(setup, 450e6) - free_space < 6.1


def test_the_field_of_a_fed_outlet_falls_with_floors_and_next_door():
    def mean_field(distance_m, floor):
        places = (Position(f"{n}", distance_m, Origin.OUTLET, floor=floor) for n in range(12))
        setups = (Setup(None, each, 1.5, feed="lead", feed_outlet="hall") for each in places)
        return np.mean([fed(each, 195.5e6, house={"floors": 3}) for each in setups])

    same_room = mean_field(2, 0)
    assert same_room - mean_field(2, 2) > 4
    assert same_room - mean_field(12, 0) > 15


def test_an_rms_point_is_the_mean_over_its_bin():
    world = World(
        site_preset("quiet", broadcasters=[{"frequency": "10 MHz", "level": "80 dBµV/m"}])
    )
    on_it = rms(world, [10e6])[0]
    noise_bandwidth_db = 10 * math.log10(7527 / 50e3)
    spread = rms(world, [10e6, 10.01e6], bin_hz=50e3)
    assert spread == pytest.approx([on_it + noise_bandwidth_db] * 2, abs=0.02)


def test_an_rms_bin_across_a_notch_s_edge_reads_half():
    modem = {"notches": [{"start": "12 MHz", "stop": "13 MHz"}]}
    world = World(site_preset("loud", modems=[modem]))
    world.arrange(Setup("clamp", conductor=Conductor.LIVE))
    beside, across = rms(world, [11.9e6, 12e6], bin_hz=50e3, network_only=True)
    assert beside - across == pytest.approx(3.0, abs=0.15)


def test_an_open_lead_carries_little_differential_current_when_it_is_short():
    def current(outlets):
        world = World(site_preset("quiet", house={"outlets": outlets, "balance": "100 dB"}))
        world.arrange(Setup("clamp", port="attic", conductor=Conductor.LIVE))
        return rms(world, [3e6, 6e6], network_only=True)

    change = current([{"name": "attic", "loss": "10 dB"}]) - current([])
    # 2·sin(π·f·l/v) for 3 m at 0.6 c.
    assert change == pytest.approx([-20.09, -14.17], abs=0.05)


def test_a_neighbour_sends_while_the_network_is_off():
    levels = []
    for site in ({}, {"neighbour": {}}):
        world = World(site_preset("quiet", **site))
        world.arrange(Setup("loop", network=Network.OFF))
        levels.append(rms(world, [20e6])[0])
    assert levels[1] > levels[0] + 15

"""The test that stands in for an overload flag."""

import numpy as np
import pytest

from tests.marks import slow_only
from wirefield.core.bands import Band
from wirefield.core.setups import Network, Setup
from wirefield.instruments import Gain, Outcome, Scan, Spot
from wirefield.instruments.analysers.linearity import StrongSignal, compression_db
from wirefield.instruments.analysers.planning import expected_time
from wirefield.instruments.drivers.registry import capabilities_for
from wirefield.sim import World, site_preset

LOW, HIGH = Gain(10.0), Gain(20.0)


def loss_db(level_at):
    """The verdict on a signal whose level is `level_at(look, gain)`, and the looks it took."""
    looks = []

    def sweep(sweep):
        looks.append(sweep)
        level = np.array([level_at(len(looks), sweep.gain)], dtype=float)
        return Outcome(sweep=sweep, frequency_hz=np.array([7e6]), levels_dbm=(level,))

    able = capabilities_for("ssa3000x")
    return compression_db(sweep, able, StrongSignal(7e6, 9e3, -20.0), LOW, HIGH), len(looks)


def test_compression_is_measured():
    assert loss_db(lambda _, gain: -21.5 if gain == LOW else -20.0)[0] == 1.5


def test_a_steady_linear_signal_is_cleared_in_two_looks():
    assert loss_db(lambda *_: -20.0) == (0.0, 2)


@pytest.mark.parametrize(
    "level_at",
    [
        lambda look, _: -30.0 + 2 * look,
        lambda look, _: -20.0 if look == 2 else -45.0,
        lambda _, gain: -90.0 + gain.attenuation_db,
    ],
    ids=["fading up", "one burst", "gone, leaving the analyser's noise"],
)
def test_a_changing_signal_is_not_compression(level_at):
    assert loss_db(level_at)[0] == 0.0


def test_noise_is_mistaken_less_than_once_in_a_hundred():
    random = np.random.default_rng(0)
    mistakes = sum(loss_db(lambda *_: random.normal(-20, 3))[0] > 0 for _ in range(1000))
    assert mistakes < 10


@pytest.mark.parametrize("model", slow_only(["ssa3000x", "tinysa"], ["tinysa"]))
@pytest.mark.parametrize("network", [Network.IDLE, Network.TRANSFER])
def test_a_real_site_neither_trips_it_nor_pays_much_for_it(rig, model, network):
    world = World(site_preset("typical"))
    world.arrange(Setup(network=network))
    bench = rig(model, world=world)
    captures = [bench.analyser.spot(9.61e6)[0] for _ in range(40)]
    captures += bench.analyser.scan(Band(2e6, 12e6), dwell_s=0.01)
    assert {each.settings.attenuation_db for each in captures} == {10.0}
    assert not bench.warnings
    requests = [*[Spot(9.61e6, 9e3)] * 40, Scan(Band(2e6, 12e6), 9e3, dwell_s=0.01)]
    reading_s = sum(expected_time(each, bench.analyser.capabilities) for each in requests)
    assert sum(each.duration_s for each in captures) < 1.1 * reading_s

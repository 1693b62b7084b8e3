"""The benchmark's restless sites are what they claim to be."""

import numpy as np
import pytest

from tests.procedures.hard_sites import LIMIT, POSE, kind_of, trial
from tests.procedures.restless import within_watch
from wirefield.core.detectors import Detector
from wirefield.sim import World
from wirefield.sim.site import Emitter

WIDE = {"shape": "noise", "width": 333e3}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"gate": {"period": 0.1, "length": 0.02}}, True),
        ({"gate": {"period": 0.1, "length": 0.02, "jitter": 1}}, False),
        ({"gate": {"period": 0.8, "length": 0.02}}, False),
        (WIDE | {"gate": {"period": 0.8, "length": 0.02}}, True),
        (WIDE | {"cycle": {"period": 60, "length": 30}}, False),
        ({"wander": {"depth": 3, "period": 300}}, True),
        ({"drift": {"deviation": 30e3, "period": 3600}}, False),
        ({"starts": 100}, False),
    ],
)
def test_the_stated_watch(keys, expected):
    assert within_watch(Emitter(frequency=10e6, level="40 dBµV/m", **keys)) is expected


@pytest.mark.parametrize("kind", ["drifting", "hopping", "gated carrier", "wandering"])
def test_a_long_final_at_the_worst_frequency_reads_the_true_margin(kind):
    site = trial(next(seed for seed in range(200, 400) if kind_of(seed) == kind))
    world, at_hz = World(site.site), np.array([site.worst_hz])
    world.arrange(POSE)
    level = world.truth(at_hz, Detector.QUASI_PEAK, 9e3, 200.0, network_only=True).level
    margin_db = LIMIT.level(at_hz, Detector.QUASI_PEAK) - level
    assert margin_db == pytest.approx(site.true_margin_db, abs=0.3)

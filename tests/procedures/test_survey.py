"""Sites and mishaps that invite a false verdict, against the simulator's truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.procedures.hard_sites import LIMIT, POSE
from tests.procedures.searching import STATION, Memory
from wirefield.analysis.peaks import scalloping_db
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Skip
from wirefield.core.setups import Network
from wirefield.instruments import open_analyser
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import Survey, SurveyPlan, judge
from wirefield.sim import SimulatedOperator, World, site_preset
from wirefield.sim.instruments import serve

BAND = Band(22e6, 22.3e6)
LEVEL = 50.0


def flat_limit(*steps):
    """From (start, stop, level)."""
    line = next(each for each in LIMIT.segments if each.detector is Detector.QUASI_PEAK)
    line = replace(line, bandwidth_hz=9e3)
    segments = (
        replace(line, band=Band(start, stop), start_level=level, stop_level=level)
        for start, stop, level in steps
    )
    return replace(LIMIT, segments=tuple(segments))


FLAT = flat_limit((1e6, 30e6, LEVEL))


def over_the_limit(by_db, at_hz, seed=0, dwell_s=1.0, **keys):
    """A site whose true quasi-peak level at that frequency is so far over `LEVEL`."""
    keys = {"modems": [], "broadcasters": [], "clicks": None} | keys
    world = World(site_preset("typical", seed, **keys, network_gain=0))
    world.arrange(POSE)
    truth = world.truth(np.array([at_hz]), Detector.QUASI_PEAK, 9e3, dwell_s, network_only=True)
    return site_preset("typical", seed, **keys, network_gain=LEVEL + by_db - truth.level[0])


def carrier(by_db, at_hz):
    return over_the_limit(by_db, at_hz, carriers=[{"frequency": at_hz, "level": "50 dBµV/m"}])


class Logged(Memory):
    def log(self, event):
        pass


def measured(
    site, *, band=BAND, limit=FLAT, model="fsv", operator=SimulatedOperator, paired=False, **keys
):
    """The readings, and what judges them."""
    plan = SurveyPlan(procedure="", bench=Path(), start=band.start_hz, stop=band.stop_hz, **keys)
    station = replace(STATION, band=band, limit=limit, always_pair=paired)
    world, memory = World(site), Logged()
    with serve(world, model) as server, open_analyser(server.resource) as analyser:
        run = Run(memory, analyser, operator(world), memory, capabilities=analyser.capabilities)
        Survey(run, plan).measure([station])
    return memory, lambda: judge(memory, plan, [station]).result(title="", method="")


def result_of(site, **keys):
    return measured(site, **keys)[1]()


def bursts(period_s, seed):
    modem = {"duty": 0.005 / period_s, "burst_period": period_s, "beacons": False}
    return {"seed": seed, "dwell_s": 10, "modems": [modem]}


@pytest.mark.parametrize("model", ["fsv", "esr"])
@pytest.mark.parametrize("edge_hz", [22.1e6, 22.1036e6])
def test_a_carrier_just_inside_a_protected_band_fails(model, edge_hz):
    limit = flat_limit((edge_hz, 30e6, LEVEL))
    result = result_of(carrier(2, edge_hz + 100), limit=limit, model=model)
    assert (result.verdict, result.worst_margin_db) == ("fail", pytest.approx(-2, abs=0.5))


@pytest.mark.parametrize("at_hz", [BAND.start_hz, BAND.start_hz + 2e3, BAND.stop_hz])
@pytest.mark.parametrize("model", ["fsv", "esr"])
def test_a_carrier_on_the_band_s_edge_fails(at_hz, model):
    assert result_of(carrier(1, at_hz), model=model).verdict == "fail"


def test_the_top_of_a_carrier_between_a_scan_s_first_points_is_allowed_for():
    level = -6 * (np.arange(5) - 0.4) ** 2
    assert (level + scalloping_db(level)).max() == pytest.approx(0)
    assert (level[::-1] + scalloping_db(level[::-1])).max() == pytest.approx(0)


@pytest.mark.parametrize("seed", range(2))
def test_a_final_waits_for_a_slow_burst(seed):
    site = over_the_limit(4, 22.15e6, **bursts(4, seed))
    assert result_of(site, band=Band(22.1e6, 22.2e6), burst_period=4).verdict == "fail"


def test_bursts_too_rare_to_be_timed_cannot_pass():
    result = result_of(over_the_limit(-10, 22.15e6, **bursts(1.3, 0)))
    assert result.verdict == "inconclusive"
    assert "Give burst_period" in result.deviations[0]


def test_a_fading_broadcaster_that_fills_the_band_is_not_blamed_on_the_network():
    fading = {"fading": 20, "fading_period": 5, "bandwidth": 9e3}
    station = {"frequency": 22.1e6, "level": "70 dBµV/m", **fading}
    site = site_preset("typical", 12, modems=[], broadcasters=[station])
    result = result_of(site, band=Band.around(22.1e6, 10e3), limit=flat_limit((1e6, 30e6, 25)))
    assert result.verdict == "inconclusive"


class SwitchesOffTwice(SimulatedOperator):
    """For the ambient scan and the first pair. Then the subscriber wants the line back."""

    left = 2

    def prompt(self, prompt):
        if prompt.setup.network is Network.OFF:
            self.left -= 1
            if self.left < 0:
                return Skip("in use")
        return super().prompt(prompt)


def test_a_second_pair_that_is_skipped_is_not_asked_for_without_end():
    result = result_of(carrier(10, 22.1e6), operator=SwitchesOffTwice, paired=True, most_finals=2)
    assert result.verdict == "inconclusive"


def test_an_ambient_reading_without_a_level_confirms_no_failure():
    memory, result = measured(carrier(10, 22.1e6))
    assert result().verdict == "fail"
    memory.taken = [
        replace(each, trace=replace(each.trace, level=each.trace.level * np.nan))
        if each.label == "final ambient"
        else each
        for each in memory.taken
    ]
    assert result().verdict == "inconclusive"


def test_a_limit_for_another_bandwidth_is_refused():
    limit = replace(FLAT, segments=(replace(FLAT.segments[0], bandwidth_hz=1e6),))
    with pytest.raises(InputError, match=r"holds in 1.MHz .* measures in 9.kHz"):
        result_of(carrier(0, 22.1e6), limit=limit)

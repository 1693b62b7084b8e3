"""Whole surveys of signals that drift, hop, burst or come and go, against the simulator's truth."""

import pytest

from tests.marks import slow_except
from tests.procedures.test_survey import LEVEL, carrier, measured, over_the_limit, result_of
from wirefield.core.bands import Band
from wirefield.core.setups import Network
from wirefield.procedures.survey import labels
from wirefield.sim import site_preset

AT_HZ = 22.15e6
RESTLESS = {
    "drifts": {"drift": {"deviation": 30e3, "period": 600}},
    "hops": {"hops": {"deviation": 60e3, "period": 3}},
    "is gated": {"gate": {"period": 0.09, "length": 0.02}},
}


def with_a_line(by_db, seed=0, **keys):
    """The network's only signal, whose level is so far over the limit while it is there."""
    still = {"frequency": AT_HZ, "level": "50 dBµV/m"}
    gain_db = over_the_limit(by_db, AT_HZ, seed, emitters=[still]).network_gain
    quiet = {"modems": [], "broadcasters": [], "clicks": None}
    return site_preset("typical", seed, **quiet, emitters=[still | keys], network_gain=gain_db)


def beside_a_compliant_modem(seed, **keys):
    site = over_the_limit(-8, AT_HZ, seed, modems=[{}])
    keys = {"clicks": None} | keys
    return site_preset(
        "typical", seed, modems=[{}], broadcasters=[], network_gain=site.network_gain, **keys
    )


@pytest.mark.parametrize("how", RESTLESS)
def test_a_line_over_the_limit_fails(how):
    result = result_of(with_a_line(8, **RESTLESS[how]))
    assert result.verdict == "fail"
    assert -8.5 < result.worst_margin_db < -4


@pytest.mark.parametrize("how", RESTLESS)
def test_a_line_under_the_limit_passes(how):
    assert result_of(with_a_line(-6, **RESTLESS[how])).verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize("final", ["margin", "exhaustive"])
@pytest.mark.parametrize("how", ["drifts", "hops"])
def test_the_conventional_finals_do_not_lose_it_either(how, final):
    assert result_of(with_a_line(8, **RESTLESS[how]), final=final).verdict != "pass"


@pytest.mark.parametrize("seed", range(2))
def test_a_level_that_wanders_is_watched_to_its_top(seed):
    result = result_of(with_a_line(-2, seed, wander={"depth": 4, "period": 120}))
    assert (result.verdict, result.worst_margin_db) == ("fail", pytest.approx(-2, abs=1))


@pytest.mark.parametrize("seed", slow_except(range(3), [0]))
def test_a_neighbours_appliance_does_not_fail_the_network(seed):
    cycle = {"period": 200, "length": 100, "jitter": 0.5}
    appliance = {"ambient": True, "frequency": AT_HZ, "level": f"{LEVEL + 10} dBµV/m"}
    site = beside_a_compliant_modem(seed, emitters=[appliance | {"cycle": cycle}])
    assert result_of(site).verdict != "fail"


@pytest.mark.parametrize("model", ["fsv", "fieldfox"])
@pytest.mark.parametrize("seed", slow_except(range(3), [0]))
def test_frequent_clicks_do_not_fail_the_network(seed, model):
    site = beside_a_compliant_modem(seed, clicks={"interval": 10, "level": "90 dBµV/m"})
    assert result_of(site, model=model).verdict != "fail"


def test_a_pass_has_watched_the_band_and_says_what_could_have_escaped():
    memory, result = measured(beside_a_compliant_modem(0), band=Band(22e6, 23e6))
    watched_s = sum(scan.duration_s for scan in memory.taken if scan.label == labels.WATCH)
    assert watched_s >= 0.1 * 1e6 / 9e3 * 0.9
    assert result().verdict == "pass"
    assert "could have escaped if it pauses for longer" in result().findings[-1]


def test_a_failure_follows_three_switch_offs_and_needs_no_watch():
    memory, result = measured(carrier(8, AT_HZ))
    off = [reading for reading in memory.taken if reading.label == labels.FINAL_AMBIENT]
    assert result().verdict == "fail"
    assert len(off) >= 3
    assert {reading.setup.network for reading in off} == {Network.OFF}
    assert labels.WATCH not in {reading.label for reading in memory.taken}


def test_a_chosen_frequency_gets_a_final_however_low_it_is():
    result = result_of(carrier(8, AT_HZ), finals_at=[22.25e6])
    (chosen,) = (emission for emission in result.emissions if emission.chosen)
    assert chosen.frequency_hz == pytest.approx(22.25e6, abs=1)
    assert chosen.margin_db > 10

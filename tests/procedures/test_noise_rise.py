import math

import pytest

from tests.simulating import simulate
from tests.staging import attend
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Instruction, Skip
from wirefield.core.setups import Network
from wirefield.procedures.methods.noise_rise.noise import Interval, two_sigma_verdict

BAND = "12.3-12.4 MHz"
# The loop's −38 dBµV/Hz, with 0.1 dB of flicker, its factor of 0.6 dB/m, and 60 dB.
LOOP_NOISE = {"antenna_noise": "22.7 dBµV/m/MHz", "antenna_noise_tolerance": "0 dB"}
PLAN = {"bands": [BAND], "wanted": [], "radio_service": "land-mobile", **LOOP_NOISE}
PER_MEGAHERTZ_DB = 10 * math.log10(1e6 / (0.7527 * 9e3))


def true_level(run, network, **options):
    setup = run.dataset.readings[0].setup.but(network=network)
    points = (12.31e6, 12.33e6, 12.35e6, 12.37e6, 12.39e6)
    powers = [10 ** (run.truth(setup, each, Detector.RMS, **options) / 10) for each in points]
    return 10 * math.log10(sum(powers) / len(powers))


def true_rise(run):
    return true_level(run, Network.TRANSFER) - true_level(run, Network.OFF)


@pytest.fixture(scope="module")
def typical(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("typical"), "noise-rise", **PLAN)


def assessed_with(run, **keys):
    return assess(run.dataset.with_header(plan={**run.dataset.header.plan, **keys}))


@pytest.mark.parametrize("model", ["fsv", "ssa3000x"])
def test_the_rise_and_the_network_s_share_are_the_truth(tmp_path, typical, model):
    run = typical if model == "fsv" else simulate(tmp_path, "noise-rise", model=model, **PLAN)
    values, own = run.result.values, true_level(run, Network.TRANSFER, network_only=True)
    assert run.result.verdict == "fail"
    assert values[f"rise_db/{BAND}"] == pytest.approx(true_rise(run), abs=0.3)
    assert values[f"network_dbuv_m_mhz/{BAND}"] == pytest.approx(own + PER_MEGAHERTZ_DB, abs=0.5)


def test_the_analyser_s_noise_would_hide_a_failure(tmp_path):
    site = {"network_gain": "-19 dB"}
    run = simulate(tmp_path, "noise-rise", "quiet", site=site, time="60 s", **PLAN)
    off, on = (run.dataset.select(f"{BAND}, {e} 1")[0].trace.level.mean() for e in ("off", "on"))
    assert on - off < 0.5 < true_rise(run)
    assert run.result.verdict == "fail"


def test_a_load_does_not_show_an_active_antenna_s_noise(typical):
    load = typical.dataset.select(f"{BAND}, analyser")[0]
    # −174 dBm/Hz and the simulated analyser's noise figure of 24 dB, behind its attenuator.
    expected_dbm = -174 + 24 + load.settings.attenuation_db + 60 - PER_MEGAHERTZ_DB
    assert load.trace.level.mean() == pytest.approx(expected_dbm, abs=0.5)


def test_an_active_antenna_of_unknown_noise_can_fail_and_cannot_pass(typical):
    unknown = assessed_with(typical, antenna_noise=None)
    diluted_db = unknown.values[f"rise_at_least_db/{BAND}"]
    assert (unknown.verdict, diluted_db < true_rise(typical) - 0.5) == ("fail", True)
    between_db = (diluted_db + true_rise(typical)) / 2
    result = assessed_with(typical, antenna_noise=None, allowed_rise=between_db)
    assert result.verdict == "inconclusive"
    assert any("give antenna_noise" in each for each in result.deviations)
    assert assessed_with(typical, allowed_rise=between_db).verdict == "fail"
    passive = assessed_with(typical, antenna_noise=None, passive_antenna=True)
    assert passive.values[f"rise_db/{BAND}"] == pytest.approx(diluted_db)


def test_the_tolerance_of_the_antenna_s_noise_makes_the_rise_a_range(typical):
    values = assessed_with(typical, antenna_noise_tolerance="2 dB").values
    least, most = (values[f"rise_at_{each}_db/{BAND}"] for each in ("least", "most"))
    assert least < true_rise(typical) < most


def test_more_antenna_noise_than_was_read_is_not_believed(typical):
    result = assessed_with(typical, antenna_noise="40 dBµV/m/MHz", allowed_rise="10 dB")
    assert result.verdict == "inconclusive"
    assert any("less noise was read" in each for each in result.deviations)


def test_an_undecided_band_is_measured_longer(tmp_path, typical):
    run = simulate(tmp_path, "noise-rise", **PLAN | {"allowed_rise": true_rise(typical)})
    assert [each.result.tables[0].rows[0][1] for each in (typical, run)] == [4, 16]
    assert run.result.verdict == "inconclusive"


def test_a_quiet_network_passes_beside_a_fading_broadcaster(tmp_path):
    keys = {"bands": ["broadcast-49m"], "wanted": [], **LOOP_NOISE}
    result = simulate(tmp_path, "noise-rise", site={"network_gain": "-40 dB"}, **keys).result
    assert result.verdict == "pass"
    assert result.values["rise_db/broadcast-49m"] == pytest.approx(0, abs=0.15)
    assert "showed in no band" in result.findings[-1]
    assert 80 < result.tables[0].rows[0][2] < 100


@pytest.mark.parametrize(
    ("rise", "error", "verdict"),
    [
        (0.3, 0.09, "pass"),
        (0.3, 0.11, "inconclusive"),
        (0.7, 0.09, "fail"),
        (-2, 0.1, "inconclusive"),
    ],
)
def test_the_two_sigma_rule(rise, error, verdict):
    assert two_sigma_verdict(Interval(rise, rise, error), 0.5) == verdict


def test_a_wanted_signal_s_ratio(tmp_path):
    wanted = [{"frequency": "12.35 MHz"}, {"frequency": "12.32 MHz", "level": "40 dBµV/m"}]
    site = {"broadcasters": [{"frequency": "12.35 MHz", "level": "60 dBµV/m"}]}
    run = simulate(tmp_path, "noise-rise", site=site, **PLAN | {"wanted": wanted})
    signal = run.truth(run.dataset.readings[0].setup, 12.35e6, Detector.RMS)
    own = true_level(run, Network.TRANSFER, network_only=True) - 10 * math.log10(0.7527)
    ratios = [row[4] for row in run.result.tables[-1].rows]
    assert ratios == pytest.approx([signal - own, 40 - own], abs=1)


@pytest.mark.parametrize(("gain", "verdict"), [("0 dB", "fail"), ("-60 dB", "inconclusive")])
def test_radio_astronomy_s_ceiling_lies_under_what_can_be_shown(tmp_path, gain, verdict):
    keys = {"bands": ["astronomy-13"], "wanted": []}
    result = simulate(tmp_path, "noise-rise", site={"network_gain": gain}, **keys).result
    assert result.verdict == verdict
    assert any("at most -42.2" in finding for finding in result.findings)


def test_without_rms_or_the_analyser_s_noise_nothing_passes(tmp_path, monkeypatch):
    peak = simulate(tmp_path / "a", "noise-rise", "quiet", model="tinysa", **PLAN).result
    assert (peak.verdict, peak.gaps[0].status) == ("inconclusive", "settings cannot show a pass")

    def reply(prompt):
        return isinstance(prompt, Instruction) and prompt.setup.terminated and Skip("no load")

    keys = {"bands": ["40m"], "wanted": []}
    result = attend(tmp_path / "b", monkeypatch, "noise-rise", reply, **keys).result
    assert result.verdict == "inconclusive"
    assert "rise_at_least_db/40m" in result.values


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"bands": ["28-35 MHz"]}, "no criterion is published for '28-35 MHz' from 30 MHz"),
        ({"bands": ["fm"]}, "no signal path is calibrated"),
        ({"bands": ["40m", "7-7.3 MHz"]}, "twice"),
        ({"wanted": [{"frequency": "1 MHz"}]}, "in none of the bands"),
        ({"wanted": [{"frequency": "12.35 MHz", "level": "3 dBµA"}]}, "a current"),
        ({"antenna_noise": "20 dBµV/m"}, "give it in dBµV/m/MHz"),
        ({"passive_antenna": True}, "leave one of them out"),
        ({"rounds": 20}, "at least rounds"),
    ],
)
def test_bad_plans(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load_plan(write_example("noise-rise", tmp_path), PLAN | keys)

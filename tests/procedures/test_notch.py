import numpy as np
import pytest

from tests.simulating import simulate
from tests.staging import attend
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Instruction, Skip
from wirefield.core.results import Basis, Status
from wirefield.core.setups import Network

NARROW = {"start": "6 MHz", "stop": "8 MHz"}
FORTY = "6.909 MHz – 7.373 MHz"
LOUDER = {"network_gain": "32 dB"}
RADIATED = {**NARROW, "pickup": "antenna", "bands": ["40m"], "depth": None}


def modem(depth, density=-52, start="6.89 MHz", stop="7.39 MHz", **keys):
    notch = {"start": start, "stop": stop, "depth": f"{depth} dB"}
    return {"modems": [{"density": f"{density} dBm/Hz", "notches": [notch], **keys}]}


@pytest.mark.parametrize("model", ["fsv", "dsa815"])
def test_density_depth_and_width_are_the_modem_s(tmp_path, model):
    result = simulate(tmp_path, "notch", site=modem(36), model=model, **NARROW).result
    levels = {each.where: each.level for each in result.emissions}
    assert levels == pytest.approx({FORTY: -52 - 36, "outside the notches": -52}, abs=1.5)
    assert result.values[f"depth_db/{FORTY}"] == pytest.approx(36, abs=1.5)
    assert result.values[f"width_hz/{FORTY}"] == pytest.approx(500e3, abs=35e3)
    assert result.verdict == "pass"
    assert "9 of the 10 bands of homeplug-av reach outside 6 MHz – 8 MHz" in result.findings[-1]
    for each in result.emissions:
        assert each.reading.value + sum(t.db for t in each.terms) == pytest.approx(each.level)


def test_a_notch_that_runs_past_the_scan_has_only_a_least_width(tmp_path):
    values = simulate(
        tmp_path, "notch", site=modem(36), start="6.4 MHz", stop="7.2 MHz"
    ).result.values
    assert values["width_at_least_hz/6.909 MHz – 7.2 MHz"] == pytest.approx(310e3, abs=20e3)


def test_a_depth_that_reaches_the_floor_is_a_bound_and_never_fails(tmp_path):
    result = simulate(tmp_path, "notch", site=modem(100), depth="90 dB", **NARROW).result
    assert 50 < result.values[f"depth_at_least_db/{FORTY}"] < 90
    assert result.verdict == "inconclusive"
    assert any("at least" in each for each in result.findings)
    assert next(e for e in result.emissions if e.where == FORTY).basis is Basis.BOUNDED


@pytest.mark.parametrize(
    ("site", "keys", "finding"),
    [
        (modem(30), {"depth": "35 dB"}, "where 35 dB is needed"),
        (modem(40, density=-46), {}, "Outside the notches: 4."),
        (modem(30), {"limit": "g9960"}, "7 MHz – 7.3 MHz: 3."),
        (modem(30), {"bands": ["6.3-6.5 MHz"]}, "where 25 dB is needed"),
    ],
)
def test_failures(tmp_path, site, keys, finding):
    result = simulate(tmp_path, "notch", site=site, **NARROW | keys).result
    assert result.verdict == "fail"
    assert finding in result.findings[0]


@pytest.mark.slow
def test_a_peak_detector_cannot_fail_a_density(tmp_path):
    assert simulate(tmp_path, "notch", model="tinysa", **NARROW).result.verdict == "inconclusive"


@pytest.mark.parametrize(("half_khz", "verdict"), [(410, "pass"), (250, "fail")])
def test_an_fm_notch_must_hold_for_400_khz_either_side(tmp_path, half_khz, verdict):
    edges = (f"{78_000 + side * half_khz} kHz" for side in (-1, 1))
    site = modem(52, -58, *edges, standard="g.hn-100")
    keys = {"limit": "fm-notches", "carriers": ["78 MHz"], "depth": "15 dB", "bandwidth": "9 kHz"}
    result = simulate(tmp_path, "notch", site=site, start="77 MHz", stop="79 MHz", **keys).result
    assert result.verdict == verdict
    width_hz = result.values["width_hz/77.6 MHz – 78.4 MHz"]
    assert width_hz == pytest.approx(2e3 * half_khz, abs=20e3)


def test_radiated_level_and_depth_are_the_truth(tmp_path):
    run = simulate(tmp_path, "notch", "loud", site=LOUDER, limit="korea-notches", **RADIATED)
    (worst,) = run.result.emissions
    finals = run.dataset.select(network=Network.TRANSFER, detector=Detector.QUASI_PEAK)
    final = next(e for e in finals if e.trace.frequency_hz[0] == worst.frequency_hz)
    truth = run.truth(final.setup, worst.frequency_hz, Detector.QUASI_PEAK, network_only=True)
    assert (run.result.verdict, worst.limit) == ("fail", pytest.approx(24.08, abs=0.01))
    assert worst.level == pytest.approx(truth, abs=1.5)

    pose = run.dataset.select("spectrum, on")[0].setup

    def levels(start, stop):
        points = np.linspace(start, stop, 9) * 1e6
        return [run.truth(pose, each, Detector.RMS, network_only=True) for each in points]

    beside = np.mean([np.median(levels(6.5, 6.89)), np.median(levels(7.39, 7.8))])
    depth_db = run.result.values["depth_db/7 MHz – 7.3 MHz"]
    assert depth_db == pytest.approx(beside - max(levels(7.01, 7.29)), abs=1.5)


@pytest.mark.parametrize(("preset", "verdict"), [("quiet", "pass"), ("masked", "inconclusive")])
def test_radiated_verdicts(tmp_path, preset, verdict):
    result = simulate(tmp_path, "notch", preset, limit="korea-notches", **RADIATED).result
    assert result.verdict == verdict


def test_the_us_notch_is_judged_at_30_m(tmp_path):
    keys = RADIATED | {"limit": "usa-notches", "distance": "10 m", "bands": []}
    (worst,) = simulate(tmp_path, "notch", "loud", **keys).result.emissions
    assert (worst.where, worst.status) == ("6.525 MHz – 6.685 MHz", Status.FAIL)
    assert worst.limit == pytest.approx(4.54, abs=0.01)
    assert worst.terms[-1].db == pytest.approx(-19.08, abs=0.01)


def test_a_broadcaster_in_a_notch_does_not_fill_it(tmp_path):
    station = {"frequency": "7.2 MHz", "level": "70 dBµV/m", "fading": "10 dB"}
    keys = RADIATED | {"judge_levels": False, "depth": "20 dB"}
    site = LOUDER | {"broadcasters": [station]}
    result = simulate(tmp_path, "notch", "loud", site=site, **keys).result
    assert result.verdict == "pass"
    assert any(7.2e6 in each.band for each in result.gaps)


def test_en_50561_on_an_amn_reads_both_lines_with_both_detectors(tmp_path):
    keys = {"limit": "en50561-1", "pickup": "amn", "start": "6.9 MHz", "stop": "7.4 MHz"}
    run = simulate(tmp_path, "notch", **keys | {"depth": None})
    assert run.result.verdict == "pass"
    read = {(each.setup.conductor, each.settings.detector) for each in run.dataset.readings}
    assert {(c, d) for c in ("live", "neutral") for d in ("quasi-peak", "average")} <= read


@pytest.mark.parametrize("skipped", [Network.OFF, Network.TRANSFER])
def test_a_skipped_scan_never_makes_a_failure(tmp_path, monkeypatch, skipped):
    def reply(prompt):
        return isinstance(prompt, Instruction) and prompt.setup.network is skipped and Skip("no")

    result = attend(tmp_path, monkeypatch, "notch", reply, **NARROW, depth="50 dB").result
    assert result.verdict == "inconclusive"


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"pickup": "antenna"}, "which the antenna does not give"),
        ({"limit": "korea-notches"}, "judge_levels = false"),
        ({"start": "40 MHz", "stop": "50 MHz"}, "nothing of 40 MHz"),
        ({"bands": ["2m"]}, "lies outside"),
        ({"bands": ["41 metres"]}, "neither a band's name"),
        ({"limit": "brazil-notches", "pickup": "antenna"}, "lists no protected band"),
        ({"limit": "fm-notches", "stop": "108 MHz"}, "needs the stations"),
        ({"carriers": ["98 MHz"]}, "spares none at 98 MHz"),
        ({"duty": None}, "holds during a burst"),
        ({"limit": None}, "name a mask"),
    ],
)
def test_bad_plans(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load_plan(write_example("notch", tmp_path), keys)


def test_schutsev_s_own_bands_are_the_protected_ones(tmp_path):
    keys = RADIATED | {"limit": "schutsev", "bands": []}
    result = simulate(tmp_path, "notch", "quiet", **keys).result
    assert [row[0] for row in result.tables[0].rows] == ["6.525 MHz – 6.765 MHz"]
    assert any("run nb30" in each for each in result.deviations)

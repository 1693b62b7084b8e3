import json

import numpy as np
import pytest

import wirefield as wf


@pytest.fixture
def evaluated(cli, tmp_path):
    """Judges a made-up trace: a floor of 20, with carriers of given levels on it."""

    def evaluate(name, carriers, *options, step_hz=4000, unit="dBuV", limit="cispr32-b-mains"):
        axis = np.arange(1e6, 2e6 + 1, step_hz)
        rows = "".join(f"{hertz},{carriers.get(hertz, 20)}\n" for hertz in axis)
        trace, out = tmp_path / f"{name}.csv", tmp_path / f"{name}.h5"
        trace.write_text(f"Frequency (Hz),Level ({unit})\n{rows}", encoding="utf-8")
        settings = (
            "--detector",
            "quasi-peak",
            "--rbw",
            "9kHz",
            *(("--limit", limit) * bool(limit)),
        )
        assert cli("evaluate", trace, "--out", out, *settings, *options).returncode == 0
        return out

    return evaluate


def test_a_repair_shows_each_verdict_the_fall_and_what_it_brought_in(cli, evaluated, tmp_path):
    before = evaluated("before", {1.2e6: 62})
    after = evaluated("after", {1.2e6: 40, 1.6e6: 44}, step_hz=2500)
    page = tmp_path / "both.html"
    done = cli("compare", before, after, "--out", page, "--json", "--strict")
    shown = json.loads(done.stdout)
    assert done.returncode == 0
    assert [(run["title"], run["verdict"]) for run in shown["runs"]] == [
        ("before", "fail"),
        ("after", "pass"),
    ]
    moved = {c["frequency_hz"]: (c["levels"], c["change_db"]) for c in shown["changes"]}
    assert moved[1.2e6] == ([62, 40], -22)
    assert moved[1.6e6] == ([20, 44], 24)
    assert shown["differences"] == []
    assert "FAIL → PASS" in page.read_text(encoding="utf-8")
    assert cli("compare", after, before, "--strict").returncode == 1


def test_a_campaign_of_mixed_verdicts_still_fails_but_is_headed_by_their_count(evaluated, tmp_path):
    runs = [evaluated("a", {1.2e6: 62}), evaluated("b", {})]
    result = wf.write_report(runs, tmp_path / "both.xlsx").result
    assert (result.verdict, result.headline) == ("fail", "1 FAIL, 1 PASS")
    assert "wirefield compare" in result.findings[-1]


def test_differences_of_measurement_are_pointed_out(evaluated, tmp_path):
    cable = tmp_path / "cable.csv"
    cable.write_text("Frequency (MHz),Loss (dB)\n0.1,1\n30,1\n", encoding="utf-8")
    first = evaluated("a", {}, "--cable", cable)
    cable.write_text("Frequency (MHz),Loss (dB)\n0.1,3\n30,3\n", encoding="utf-8")
    second = evaluated("b", {}, "--cable", cable, "--detector", "peak", "--rbw", "10kHz")
    said = " ".join(wf.compare([first, second]).differences)
    assert "bandwidth differs: 9 kHz" in said
    assert "detector differs: quasi-peak in run 1; peak in run 2" in said
    assert "differs by up to 2.0 dB in run 2" in said
    assert "signal path differs" in wf.compare([first, evaluated("c", {})]).differences[0]


def test_a_difference_of_distance_is_pointed_out(evaluated):
    field = {"unit": "dBuV/m", "limit": "nb30"}
    runs = [evaluated(f"at{m}", {}, "--distance", f"{m} m", **field) for m in (2, 3)]
    assert wf.compare(runs).differences == ("The distance differs: 2 m in run 1; 3 m in run 2.",)


def test_what_cannot_be_compared_is_refused(cli, evaluated):
    volts, field = evaluated("a", {}), evaluated("b", {}, unit="dBuV/m", limit=None)
    for datasets, reason in (
        ((volts, field), "different units"),
        ((volts,), "two datasets or more"),
        ((volts, volts), "given twice"),
    ):
        done = cli("compare", *datasets)
        assert (done.returncode, reason in done.stderr) == (2, True)


def test_the_margin_of_a_failure_is_not_that_of_an_unconfirmed_bound(evaluated):
    """The quasi-peak limit is 56 dBµV. Against the average limit of 46, 58.9 is only a bound."""
    runs = wf.compare([evaluated("a", {1.2e6: 58.9}), evaluated("b", {1.2e6: 50})]).runs
    assert [(run.verdict, run.worst_margin_db) for run in runs] == [
        ("fail", pytest.approx(-2.9)),
        ("inconclusive", pytest.approx(-4)),
    ]

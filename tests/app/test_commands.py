import json
import subprocess
import sys

import numpy as np
import pytest

from wirefield import open_dataset
from wirefield.formats import read_file, write_table


def result_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_demo_leaves_a_dataset_and_a_report_and_never_overwrites(cli, tmp_path):
    assert cli("demo", "--out", tmp_path, "--strict").returncode == 1
    assert "FAIL" in (tmp_path / "nb30.html").read_text(encoding="utf-8").upper()
    before = (tmp_path / "nb30.h5").read_bytes()
    again = cli("demo", "--out", tmp_path)
    assert (again.returncode, "--overwrite" in again.stderr) == (2, True)
    assert (tmp_path / "nb30.h5").read_bytes() == before


def test_help_loads_nothing_heavy():
    code = "import sys, wirefield.app.cli; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_resume_starts_a_missing_dataset_and_leaves_a_finished_one(cli, plan, out):
    first = result_of(cli("run", plan, "--out", out, "--resume", "--json"))
    before = out.read_bytes()
    assert result_of(cli("run", plan, "--out", out, "--resume", "--json")) == first
    assert cli("run", plan, "--out", out).returncode == 2
    assert out.read_bytes() == before


@pytest.fixture
def unfinished(cli, plan, out, edit_bench, monkeypatch):
    edit_bench('# operator = "person"', 'operator = "person"')
    monkeypatch.setattr("sys.stdin.readline", iter(["\n", "\n", "q\n"]).__next__, raising=False)
    assert cli("run", plan, "--out", out).returncode == 130


@pytest.mark.usefixtures("unfinished")
def test_resuming_with_a_change_is_refused_with_the_difference(cli, plan, out, edit_bench):
    def refusal(*arguments):
        done = cli("run", plan, "--out", out, "--resume", *arguments)
        assert done.returncode == 2
        return done.stderr

    assert "stop was 25000000, now 26000000" in refusal("--set", "stop=26 MHz")
    edit_bench('model = "fsv"', 'model = "fsw"')
    assert "the analyser was Rohde&Schwarz FSV" in refusal()
    edit_bench('serial = "example"', 'serial = "another"')
    assert "serial was 'example', now 'another'" in refusal()


def test_a_new_calibration_moves_the_level_and_leaves_the_file(cli, plan, out, tmp_path):
    first = result_of(cli("run", plan, "--out", out, "--json"))
    before, table = out.read_bytes(), tmp_path / "tables" / "loop.csv"
    (column,) = read_file(table).columns
    write_table(table, column.frequency_hz, column.values + 2.5, column.unit)
    saved = tmp_path / "again.h5"
    again = result_of(
        cli("assess", out, "--bench", tmp_path / "bench.toml", "--out", saved, "--json")
    )
    assert again["worst_margin_db"] == pytest.approx(first["worst_margin_db"] - 2.5)
    assert out.read_bytes() == before
    assert open_dataset(saved).result.worst_margin_db == again["worst_margin_db"]


def test_a_narrower_calibration_leaves_the_rest_unjudged(cli, plan, out, tmp_path):
    cli("run", plan, "--out", out)
    write_table(tmp_path / "tables" / "loop.csv", [1e6, 24.01e6], [-51, -51], "dB(S/m)")
    again = result_of(cli("assess", out, "--bench", tmp_path / "bench.toml", "--json"))
    assert (again["verdict"], again["coverage"] < 0.02) == ("inconclusive", True)


def test_expired_calibrations_are_departures(cli, plan, out, edit_bench):
    bench = edit_bench("# due = 2030-01-31", "due = 2020-01-31")
    deviations = result_of(cli("run", plan, "--out", out, "--json"))["deviations"]
    assert "The calibration of the analyser was due on 2020-01-31." in deviations
    assert cli("check", bench, "--strict").returncode == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("tables/loop.csv", "tables/lop.csv", "lop.csv"),
        ('kind = "cable"', 'kind = "biconical"', "loop"),
        ("[lab]", "[labb]", "Did you mean 'lab'"),
        ('model = "fsv"', "model = fsv", "line"),
    ],
)
def test_a_bad_bench_is_refused_before_anything_is_written(
    cli, plan, out, edit_bench, old, new, message
):
    edit_bench(old, new)
    done = cli("run", plan, "--out", out)
    assert (done.returncode, out.exists()) == (2, False)
    assert "bench.toml" in done.stderr
    assert message in done.stderr


def test_a_band_beyond_the_analyser_is_refused(cli, plan, out, edit_bench):
    edit_bench('model = "fsv"', 'model = "dsa815"')
    done = cli("run", plan, "--out", out, "--set", "start=1GHz", "--set", "stop=2GHz")
    assert (done.returncode, "1.5 GHz" in done.stderr, out.exists()) == (2, True, False)


def test_check_says_what_an_analyser_lacks(cli, edit_bench):
    checks = result_of(cli("check", edit_bench('model = "fsv"', 'model = "tinysa"'), "--json"))
    texts = " ".join(each["text"] for each in checks["checks"])
    assert checks["problems"] == 0
    assert "no quasi-peak detector" in texts
    assert "noise floor" in texts
    assert "due on" in texts


def test_a_recorded_sweep_replays_to_the_same_levels(cli, out, tmp_path):
    sweep = ("sweep", "simulator", "--start", "100kHz", "--stop", "1MHz", "--json")
    transcript, again = tmp_path / "exchange.txt", tmp_path / "again.h5"
    assert result_of(cli(*sweep, "--out", out, "--record", transcript))["verdict"] is None
    result_of(cli(*sweep, "--out", again, "--replay", transcript))
    first, second = (open_dataset(each).readings for each in (out, again))
    assert [each.settings.bandwidth_hz for each in first] == [200, 9e3]
    assert all(
        np.array_equal(a.trace.level, b.trace.level) for a, b in zip(first, second, strict=True)
    )


@pytest.mark.slow
def test_runs_side_by_side_fail_if_one_does_and_a_run_counts_once(cli, plan, out, tmp_path):
    other, page = tmp_path / "other.h5", tmp_path / "both.html"
    cli("run", plan, "--out", out)
    cli("run", plan, "--out", other, "--set", "start=29.1MHz", "--set", "stop=29.5MHz")
    assert result_of(cli("report", out, other, "--out", page, "--json"))["verdict"] == "fail"
    assert "same run" in cli("report", out, out, "--out", page).stderr


SCRIPT = """
from pathlib import Path
import wirefield as wf

Path(__file__).with_suffix(".ran").touch()

def acquire(plan, run):
    run.scan("look", wf.Setup(path="loop"), plan.band)

def assess(plan, record):
    return wf.Result(title=f"{len(record.readings('look'))} scan", method="ours", verdict=None)

PROCEDURE = wf.Procedure(name="nb30", title="", plan=wf.BandPlan, acquire=acquire, assess=assess)
"""


def test_a_dataset_never_runs_the_script_that_made_it(cli, plan, out, tmp_path):
    script, ran = tmp_path / "ours.py", tmp_path / "ours.ran"
    script.write_text(SCRIPT, encoding="utf-8")
    plan.write_text(
        'procedure="ours.py"\nbench="bench.toml"\nstart=1e6\nstop=2e6', encoding="utf-8"
    )
    assert "1 scan" in cli("run", plan, "--out", out).stdout
    ran.unlink()
    refused = cli("assess", out)
    assert (refused.returncode, "--procedure" in refused.stderr) == (2, True)
    assert cli("report", out, "--out", tmp_path / "ours.html").returncode == 0
    assert not ran.exists()
    assert "1 scan" in cli("assess", out, "--procedure", script).stdout


def test_a_mended_script_resumes_and_is_not_shown_readings_it_no_longer_asks_for(cli, plan, out):
    script = plan.with_name("ours.py")
    plan.write_text(
        'procedure="ours.py"\nbench="bench.toml"\nstart=1e6\nstop=2e6', encoding="utf-8"
    )
    script.write_text(SCRIPT.replace("verdict=None", "verdict=1 / 0"), encoding="utf-8")
    with pytest.raises(ZeroDivisionError):
        cli("run", plan, "--out", out)
    script.write_text(SCRIPT.replace("plan.band)", 'plan.band, "rms")'), encoding="utf-8")
    assert "1 scan" in cli("run", plan, "--out", out, "--resume").stdout
    dataset = open_dataset(out)
    assert [each.asked for each in (*dataset.withdrawn, *dataset.readings)] == ["peak", "rms"]
    assert [each.role for each in dataset.attachments] == ["script", "script"]

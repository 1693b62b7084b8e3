"""A driver in one file, the debug log, and what may reach stdout."""

import json
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import wirefield as wf
from wirefield.app.console.folder import Folder, RefusedError
from wirefield.app.console.vetting import Vetting
from wirefield.core.errors import InputError
from wirefield.instruments import Dialect
from wirefield.sim.instruments import serve

DRIVER = """
import os
import wirefield as wf
from wirefield.instruments import Capabilities, Dialect, SweptDriver, series

print("loading")
os.write(1, b"as a library in C would")


class Mine(SweptDriver):
    dialect = Dialect(
        start_up=("INIT:CONT OFF",),
        fixed={"UNIT:POW": "DBM", "FORM": "ASC"},
        detector="DET:TRAC1",
        detectors={wf.Detector.PEAK: "POS"},
        trace="TRAC:DATA? TRACE1",
    )

    @classmethod
    def describe(cls, identity):
        return Capabilities(
            band=wf.Band(10e6, 3e9),
            bandwidths_hz=series((1, 3), 100, 3e6),
            min_points=101,
            max_points=1001,
        )
"""


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine.py").write_text(DRIVER, encoding="utf-8")
    return tmp_path / "mine.py"


def test_it_is_passed_to_open_analyser(cabled, mine):
    cabled.feed(50e6, -30.0)
    with (
        serve(cabled, "n9010") as server,
        wf.open_analyser(server.resource, driver=mine) as analyser,
    ):
        assert analyser.snapshot()["driver"] == "mine.py"
        assert analyser.spot(50e6)[0].trace.level == pytest.approx(-30, abs=0.5)


def test_a_bench_names_it_beside_itself(cli, mine):
    bench = mine.with_name("bench.toml")
    text = 'analyser = {resource = "simulator", driver = "mine.py"}\nsimulator.model = "n9010"'
    bench.write_text(text, encoding="utf-8")
    assert "covers 10 MHz" in cli("check", bench).stdout
    assert wf.load_bench(bench).document["analyser"]["driver"] == "mine.py"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "must define one subclass"),
        ("\n1 / 0", "line 2: ZeroDivisionError"),
        (
            "import wirefield as wf\nclass Half(wf.SweptDriver): pass",
            "Half must have describe, dialect",
        ),
    ],
)
def test_a_faulty_file_is_explained_before_anything_is_opened(mine, source, cause):
    mine.write_text(source, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        wf.open_analyser("simulator", driver=mine)


def test_a_browser_cannot_name_it_unless_it_was_trusted_at_the_start(tmp_path, mine):
    plan = wf.write_example("nb30", tmp_path)
    bench = plan.with_name("bench.toml")
    text = bench.read_text(encoding="utf-8")
    bench.write_text(text.replace("[analyser]", '[analyser]\ndriver = "mine.py"'), encoding="utf-8")
    wary, trusting = Vetting(Folder(tmp_path)), Vetting(Folder(tmp_path), drivers=[mine])
    with pytest.raises(RefusedError, match="may not run code"):
        wary.job(plan, wary.read(plan)[0])
    assert trusting.job(plan, trusting.read(plan)[0]).bench.config.analyser.driver == str(mine)


@pytest.mark.slow
def test_only_json_reaches_stdout_and_a_dataset_never_runs_the_driver(cli, cabled, mine):
    out = mine.with_name("sweep.h5")
    with serve(cabled, "n9010", transport="hislip", quirks=["overlapped"]) as server:
        command = [sys.executable, "-c", "from wirefield.app.cli import main; main()", "sweep"]
        command += [server.resource, "--start", "50MHz", "--stop", "51MHz", "--driver", mine]
        command += ["--out", out, "--json", "--verbose"]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["verdict"] is None
    assert all(text in done.stderr for text in ("loading", "library in C", "> *IDN?"))
    mine.write_text("raise SystemExit(99)", encoding="utf-8")
    assert cli("assess", out).returncode == 0
    assert cli("report", out, "--out", out.with_suffix(".html")).returncode == 0


def test_the_log_is_silent_unless_asked_for(cli, tmp_path):
    sweep = ("sweep", "simulator", "--start", "1MHz", "--stop", "2MHz", "--overwrite")
    sweep += ("--out", tmp_path / "sweep.h5")
    assert "driven by RohdeSchwarz" in cli("--verbose", *sweep).stderr
    assert "wirefield.instruments" not in cli(*sweep).stderr


def test_the_manual_lists_every_field_of_a_dialect():
    page = (Path(__file__).parents[2] / "docs" / "writing-a-driver.md").read_text(encoding="utf-8")
    assert [field.name for field in fields(Dialect) if f"`{field.name}`" not in page] == []


def test_the_manuals_driver_passes_the_reference_check_on_the_model_named(cli, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "writing-a-driver.md").read_text(encoding="utf-8")
    (tmp_path / "acme.py").write_text(page.split("```python")[1].split("```")[0], encoding="utf-8")
    (bench := tmp_path / "bench.toml").write_text(
        '[analyser]\nresource = "simulator"\ndriver = "acme.py"\n[simulator]\nmodel = "n9010"\n',
        encoding="utf-8",
    )
    ended = cli("check", bench, "--reference", "10MHz", "-30dBm")
    assert ended.returncode == 0, ended.stdout
    assert "attenuation" in ended.stdout
    assert "RMS" in ended.stdout.upper()

"""What was released keeps working: the interface, and the files of format 1."""

import shutil
from pathlib import Path

import h5py
import pytest

import wirefield as wf
from tests.compatibility.interface import offered, pinned

FORMAT_1 = Path(__file__).with_name("format-1")


def test_nothing_that_was_promised_is_gone():
    assert sorted(pinned() - offered()) == []


def test_whatever_is_offered_is_promised():
    assert sorted(offered() - pinned()) == [], "run: python -m tests.compatibility.interface"


def test_a_format_1_dataset_opens_whole():
    dataset = wf.open_dataset(FORMAT_1 / "run.h5")
    with h5py.File(FORMAT_1 / "run.h5") as file:
        assert file.attrs["format_version"] == 1
        stored = [file["readings"][name]["level"][()].tolist() for name in sorted(file["readings"])]
    assert [each.trace.level.tolist() for each in dataset.readings] == stored
    assert dataset.header.plan_text == (FORMAT_1 / "plan.toml").read_text(encoding="utf-8")
    assert dataset.header.bench_text == (FORMAT_1 / "bench.toml").read_text(encoding="utf-8")
    assert dataset.header.paths["loop"].transducer.serial == "L-17"
    assert dataset.select("final")[0].setup.aim.frequency_hz == pytest.approx(7.1234e6, abs=500)


@pytest.mark.parametrize("bench", [None, FORMAT_1 / "bench.toml"])
def test_a_format_1_dataset_assesses_the_same(bench):
    dataset = wf.open_dataset(FORMAT_1 / "run.h5")
    stored, again = dataset.result, wf.assess(dataset, bench=bench)
    assert (again.verdict, stored.verdict) == ("fail", "fail")
    assert again.coverage == pytest.approx(stored.coverage, abs=0.01)
    assert [e.level for e in again.emissions] == pytest.approx([e.level for e in stored.emissions])
    # The site's carrier is 50 dBµV/m, and NB 30 allows 40 − 8.8 log 7.1234 = 32.5.
    assert again.worst_margin_db == pytest.approx(32.5 - 50, abs=0.5)


def test_a_format_1_plan_and_bench_still_run(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    before = (folder / "run.h5").read_bytes()
    assert wf.run(folder / "plan.toml", folder / "run.h5", resume=True).verdict == "fail"
    assert (folder / "run.h5").read_bytes() == before
    result = wf.run(folder / "plan.toml", folder / "new.h5")
    assert result.worst_margin_db == pytest.approx(32.5 - 50, abs=0.5)
    assert wf.write_report(folder / "run.h5", folder / "report.html").files[0].exists()


def test_the_imports_that_the_manual_of_0_1_taught_still_work():
    from wirefield.procedures.common.decision import DecidedStation, DecisionPlan, statement

    assert issubclass(DecidedStation, wf.Station)
    assert statement(DecisionPlan(), []).fact[0] == "Decision rule"

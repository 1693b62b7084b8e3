"""What must work for every method, through the command line."""

import json
from dataclasses import dataclass

import h5py
import pytest

from tests.marks import slow_only
from wirefield import StoppedError, open_dataset, run
from wirefield.procedures.catalogue import METHODS

RESULT_KEYS = {
    "procedure", "dataset", "verdict", "worst_margin_db", "coverage", "instrument_time_s",
    "deviations", "emissions",
}  # fmt: skip
SLOW_METHODS = (
    "fcc-in-home", "fcc-overhead", "fcc-underground", "radiated", "coupling-loss", "crc-lab",
    "conducted", "nb30-substitution", "k60", "wpt-harmonics", "noise-rise", "notch", "cm-dm",
    "crc-field",
)  # fmt: skip


@dataclass
class StopsAfter:
    readings: int

    def inform(self, progress):
        self.readings -= progress.latest is not None
        if self.readings == 0:
            self.readings = -1
            raise KeyboardInterrupt


@pytest.mark.parametrize("method", slow_only(METHODS, SLOW_METHODS))
def test_init_dry_run_stop_resume_assess_and_report(cli, tmp_path, method):
    plan, out = tmp_path / "plan.toml", tmp_path / "run.h5"
    assert cli("init", method, tmp_path).returncode == 0

    planned = json.loads(cli("run", plan, "--dry-run", "--json").stdout)
    assert planned["expected_time_s"] > 0
    assert not out.exists()

    with pytest.raises(StoppedError, match="--resume"):
        run(plan, out, operator=StopsAfter(3))
    before = list(open_dataset(out).readings)
    assert "unfinished" in cli("show", out).stdout
    assert json.loads(cli("assess", out, "--json").stdout)["verdict"] != "pass"
    assert cli("report", out, "--out", tmp_path / "partial.csv").returncode == 0

    finished = json.loads(cli("run", plan, "--out", out, "--resume", "--json").stdout)
    assert set(finished) >= RESULT_KEYS
    assert any("simulated" in each for each in finished["deviations"])
    after = open_dataset(out).readings
    assert [each.trace.level.tolist() for each in after[: len(before)]] == [
        each.trace.level.tolist() for each in before
    ]
    assert json.loads(cli("assess", out, "--json").stdout) == finished

    assert cli("report", out, "--out", tmp_path / "report.html").returncode == 0
    assert "SIMULATED" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with h5py.File(out) as file:
        assert file.attrs["format_version"] == 1
        assert all(each["level"].attrs["units"] for each in file["readings"].values())

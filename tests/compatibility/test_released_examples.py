"""The Python examples in the manual of 0.1 still run. They are kept as released: edit none."""

from pathlib import Path

import pytest

import wirefield as wf
from tests.pages import run_python

PAGES = sorted(Path(__file__).with_name("manual-0.1").glob("*.txt"))

# uncertainty.md gave this recipe in words.
WITH_A_DECISION_RULE = """
import wirefield as wf
from wirefield.procedures.common.decision import DecidedStation, DecisionPlan, statement


class GatePlan(DecisionPlan, wf.SurveyPlan):
    limit: str = "k60"


def stations(plan, run):
    path = run.path_for(plan.band, [wf.PartKind.LOOP])
    pose = wf.Setup(path, wf.Position("gate", 3.0), 1.0, network=wf.Network.TRANSFER)
    yield DecidedStation(
        decision=plan.decision(run, path, plan.band),
        where="gate",
        band=plan.band,
        poses=(pose.but(orientation=wf.Orientation("x")),),
        limit=run.limit,
        limit_detector=wf.Detector.QUASI_PEAK,
        detector=wf.Detector.QUASI_PEAK,
    )


def acquire(plan, run):
    wf.Survey(run, plan).measure(stations(plan, run))


def assess(plan, record):
    assert statement(plan, list(stations(plan, record)))
    return wf.judge(record, plan, stations(plan, record)).result(title="Gate", method="In-house")


PROCEDURE = wf.Procedure(name="gate", title="Gate", plan=GatePlan, acquire=acquire, assess=assess)
"""


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_released_page_still_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run_python(page)) > 2


@pytest.mark.slow
def test_a_script_still_takes_a_decision_rule(tmp_path):
    wf.write_example("nb30", tmp_path)
    (tmp_path / "gate.py").write_text(WITH_A_DECISION_RULE, encoding="utf-8")
    (plan := tmp_path / "gate.toml").write_text(
        'procedure = "gate.py"\nbench = "bench.toml"\nstart = "24 MHz"\nstop = "24.5 MHz"\n'
        'decision_rule = "guard-band"\n'
        'budget = [{ name = "all", value = "4 dB", distribution = "normal-k2" }]\n',
        encoding="utf-8",
    )
    guarded = wf.run(plan, tmp_path / "guarded.h5")
    bare = wf.run(wf.load_plan(plan, {"decision_rule": "none"}), tmp_path / "bare.h5")
    assert bare.worst_margin_db - guarded.worst_margin_db == pytest.approx(4, abs=0.5)

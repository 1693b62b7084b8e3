"""The time on site that a dry run gives, and the time left during a run."""

import json
from collections import Counter

import pytest

import wirefield as wf
from tests.procedures.scripted import Scripted
from wirefield.core.effort import Effort, OperatorTimes
from wirefield.instruments.drivers.registry import capabilities_for
from wirefield.procedures.engine.itinerary import Allowance, Cost, Itinerary, Need, Step
from wirefield.procedures.survey.measuring import rehearsing

ON = wf.Setup(position=wf.Position("front", 3), network=wf.Network.TRANSFER)
NARROW = {"start": "24 MHz", "stop": "25 MHz", "quiet_frequencies": 1, "highest": 1}


def step(setup, seconds, need=Need.ALWAYS):
    return Step(setup, [("final", wf.Spot(5e6, 9e3, (wf.Detector.PEAK,), 1.0, seconds))], need=need)


@pytest.mark.parametrize(("watch_s", "least_s"), [(100, 170 + 100), (300, 170 + 2 * 90)])
def test_the_least_is_the_quicker_verdict_and_the_most_has_everything(watch_s, least_s):
    legs = [
        step(ON.but(network=wf.Network.OFF), 10),
        step(ON, 10),
        step(ON.but(aim=wf.Aim(5e6)), 20, Need.IF_STRONG),
        step(ON, watch_s, Need.BEFORE_A_PASS),
    ]
    pairs = Allowance("more pairs", 3, Cost(Effort(switch_offs=1), 10))
    itinerary = Itinerary(legs, allowances=[pairs], to_fail=Cost(Effort(switch_offs=2)))
    forecast = itinerary.forecast(OperatorTimes(), capabilities_for("fsv"))
    most_s = 60 + 15 + 4 * 90 + 1.1 * (40 + watch_s + 30)
    assert forecast.on_site_s == pytest.approx((least_s, most_s), abs=1)
    assert forecast.switch_offs == (1, 4)


@pytest.mark.parametrize("ambient", ["switch-off", "move-away"])
def test_copied_places_have_the_steps_of_rehearsed_ones(tmp_path, monkeypatch, ambient):
    places = [{"name": f"place {number}"} for number in range(6)]
    plan, keys = wf.write_example("nb30", tmp_path), NARROW | {"places": places, "ambient": ambient}
    brief = wf.load_plan(plan, keys)
    monkeypatch.setattr(rehearsing, "in_brief", lambda stations: (stations, []))
    whole = wf.load_plan(plan, keys)
    assert brief.itinerary.positions == whole.itinerary.positions
    counts = [Counter(s.setup.position for s in job.itinerary.steps) for job in (brief, whole)]
    assert counts[0] == counts[1]
    assert brief.forecast.on_site_s == pytest.approx(whole.forecast.on_site_s, rel=0.02)
    assert brief.forecast.switch_offs == whole.forecast.switch_offs


def test_a_run_takes_what_its_dry_run_said(cli, tmp_path):
    plan = wf.write_example("k60", tmp_path)
    given = ("run", plan, "--json", "--set", "victim=24.5 MHz")
    expected = json.loads(cli(*given, "--dry-run").stdout)
    found = json.loads(cli(*given, "--out", tmp_path / "run.h5").stdout)
    for name in ("on_site_s", "switch_offs"):
        assert 0 < expected[name][0] <= found[name] <= expected[name][1]


def test_the_time_left_includes_the_operator(tmp_path):
    plan = wf.write_example("cm-dm", tmp_path)
    outlets = [{"name": "hall", "modem": True}]
    operator, seen = Scripted(lambda _: None), []
    operator.inform = lambda progress: progress.setup and seen.append(progress)
    wf.run(wf.load_plan(plan, {"outlets": outlets}), tmp_path / "run.h5", operator=operator)
    total_s = wf.open_dataset(tmp_path / "run.h5").on_site_s
    assert seen[0].spent_s == 60
    assert seen[0].left_s == pytest.approx(total_s - 60, abs=1)
    assert seen[-1].left_s == pytest.approx(0, abs=1)

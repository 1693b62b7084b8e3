"""The test site, by motor and by hand, against the simulator's truth."""

import re

import numpy as np
import pytest

from tests.marks import slow_except
from tests.simulating import simulate, write_site
from tests.staging import attend
from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core import wording
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.figures import Scale
from wirefield.core.prompts import Instruction
from wirefield.core.results import Verdict
from wirefield.core.setups import AXES, POLARISATIONS, Aim, Network, Origin, Position, Setup
from wirefield.core.units import Unit
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.radiated.plan import RadiatedPlan

QP = Detector.QUASI_PEAK
QUICK = {"highest": 1, "burst_period": "4 ms", "heights": [1, 2, 4], "angles": [0, 90, 180, 270]}
NEAR_300_MHZ = {**QUICK, "start": "299 MHz", "stop": "301 MHz", "most_finals": 1}
FOUR_STATES = {"start": "70 MHz", "stop": "80 MHz"}


def clock(level, frequency="300 MHz"):
    return {"equipment": {"clock": {"frequency": frequency, "level": level, "count": 1}}}


def highest_truth(job, frequency_hz, distance_m, path="hybrid", ways=POLARISATIONS, heights_m=None):
    """By trying everything."""
    world, levels = make_world(job.bench), []
    position = Position("test site", distance_m, Origin.EQUIPMENT)
    for orientation in ways:
        for height_m in heights_m or np.arange(1, 4.01, 0.25):
            for angle_deg in range(0, 360, 20):
                world.arrange(Setup(path, position, height_m, orientation, None, angle_deg))
                width_hz = 120e3 if frequency_hz > 30e6 else 9e3
                levels.append(world.truth([frequency_hz], QP, width_hz, 1.0).level[0])
    return max(levels)


def job_with(folder, keys, site=None, without=()):
    plan = write_example("radiated", folder)
    write_site(folder, **(site or {}))
    bench = (folder / "bench.toml").read_text(encoding="utf-8")
    if len(without) == 2:
        bench = re.sub(r"\[positioner\].*?\n\n", "", bench, flags=re.S)
    for key in without:
        bench = re.sub(rf"(?m)^{key} = .*\n", "", bench)
    (folder / "bench.toml").write_text(bench, encoding="utf-8")
    return load_plan(plan, keys)


def instructions(attended):
    return [each.setup for each in attended.events if isinstance(each, Instruction)]


@pytest.fixture(scope="module")
def true_maximum(tmp_path_factory):
    job = job_with(tmp_path_factory.mktemp("truth"), NEAR_300_MHZ, clock(20))
    return highest_truth(job, 300e6, 10)


@pytest.mark.parametrize(
    "without",
    slow_except(
        [(), ("turntable", "mast"), ("mast",), ("turntable",)], quick=[(), ("turntable", "mast")]
    ),
)
def test_the_maximum_is_found_and_its_place_recorded(tmp_path, monkeypatch, true_maximum, without):
    job = job_with(tmp_path, NEAR_300_MHZ, clock(20), without)
    attended = attend(tmp_path, monkeypatch, job)
    worst = attended.result.emissions[0]
    assert attended.result.verdict is Verdict.FAIL
    assert worst.level == pytest.approx(true_maximum, abs=1.5)

    _, polarisation, angle_deg, height_m, *_ = attended.result.tables[0].rows[0]
    world = make_world(job.bench)
    place = Position("test site", 10, Origin.EQUIPMENT)
    (way,) = (each for each in POLARISATIONS if each == polarisation)
    world.arrange(Setup("hybrid", place, height_m, way, turntable_deg=angle_deg))
    assert worst.level == pytest.approx(world.truth([300e6], QP, 120e3, 1).level[0], abs=0.5)

    asked = instructions(attended)
    assert any(each.turntable_deg is not None for each in asked) == ("turntable" in without)
    assert any(each.height_m is not None for each in asked) == ("mast" in without)


def test_with_no_live_level_the_search_is_left_to_the_person(tmp_path, monkeypatch, true_maximum):
    """As with an analyser that is read by hand."""
    blind = lambda *given, **keys: Run(*given, **keys | {"live_level": False})  # noqa: E731
    monkeypatch.setattr("wirefield.app.jobs.measuring.Run", blind)
    job = job_with(tmp_path, NEAR_300_MHZ | {"heights": [1, 4], "angles": [0, 180]}, clock(20))
    attended = attend(tmp_path, monkeypatch, job)
    assert any(each.aim and each.aim.heights_m == (1, 4) for each in instructions(attended))
    assert attended.result.emissions[0].level == pytest.approx(true_maximum, abs=1.5)


def test_the_operator_is_told_to_turn_back_after_a_search():
    pose = Setup(height_m=1.0, turntable_deg=90.0)
    searched = pose.but(aim=Aim(300e6, angles_deg=(45.0, 135.0)))
    assert "Turn the turntable to 90°." in wording.instructions(pose, searched)


def test_any_list_of_heights_and_no_search(tmp_path):
    keys = {**NEAR_300_MHZ, "heights": ["3.3 m", "130 cm"], "maximise": False}
    simulated = simulate(tmp_path, "radiated", site=clock(5), **keys)
    assert {each.setup.height_m for each in simulated.dataset.readings.outlines()} == {1.3, 3.3}
    assert len(simulated.dataset.select("ambient")) == 4, "the table need not turn for the ambient"
    result = simulated.result
    assert result.verdict is Verdict.PASS
    assert any("from 1.3 to 3.3 m" in each for each in result.deviations)
    (polar,) = (each for each in result.figures if each.scale is Scale.POLAR)
    assert list(polar.series[0].x) == [0, 90, 180, 270]


def test_a_high_ambient_gives_no_verdict(tmp_path):
    site = {**clock(5), "environment": "city", "noise_rise": "45 dB"}
    keys = {**NEAR_300_MHZ, "heights": [1], "angles": [0]}
    assert simulate(tmp_path, "radiated", site=site, **keys).result.verdict is Verdict.INCONCLUSIVE


def test_korea_at_3_m_adds_to_the_limit_and_another_distance_to_the_level(tmp_path):
    keys = {**NEAR_300_MHZ, "heights": [1], "angles": [0], "site": clock(10)}
    korea = simulate(tmp_path / "a", "radiated", limit="korea-b-3m", volume=0.01, **keys)
    moved = simulate(tmp_path / "b", "radiated", distance="3 m", **keys)
    at_10_m = assess(korea.dataset, limit="cispr22-b-radiated")
    assert any("was read at 3 m and brought" in each for each in at_10_m.deviations)
    assert at_10_m.emissions[0].level == pytest.approx(moved.result.emissions[0].level, abs=0.3)
    with pytest.raises(InputError, match="no other distance"):
        assess(korea.dataset, limit="korea-b")
    korea, moved = korea.result.emissions[0], moved.result.emissions[0]
    assert (korea.limit, moved.limit) == (47.5, 37)
    assert korea.level - moved.level == pytest.approx(10.46, abs=0.3)


@pytest.mark.slow
def test_korea_below_30_mhz(tmp_path):
    keys = {**QUICK, "start": "9.9 MHz", "stop": "10.1 MHz", "limit": "korea-b", "most_finals": 1}
    site = {**clock(50, "10 MHz"), "modems": []}
    simulated = simulate(tmp_path, "radiated", site=site, **keys)
    worst = simulated.result.emissions[0]
    assert worst.limit == 54
    truth = highest_truth(simulated.job, 10e6, 3, "loop", AXES[:2], [1.0])
    assert worst.level == pytest.approx(truth, abs=1.5)


def test_peak_and_average_above_1_ghz(tmp_path):
    keys = {**QUICK, "start": "1.19 GHz", "stop": "1.21 GHz", "heights": [1], "highest": 2}
    keys |= {"angles": [0]}
    result = simulate(tmp_path, "radiated", site=clock(30, "1.2 GHz"), **keys).result
    limits = {each.detector: each.limit for each in result.emissions}
    assert limits == {Detector.PEAK: 70, Detector.AVERAGE: 50}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reported", "cause"), [(True, "the motor is not moving"), (False, "has not moved for 10 s")]
)
def test_a_motor_that_never_arrives(tmp_path, monkeypatch, reported, cause):
    motors = {"turntable_jams_at": "130°", "jam_reported": reported}
    keys = {**NEAR_300_MHZ, "heights": [1], "maximise": False}
    job = job_with(tmp_path, keys, {"motors": motors})
    attended = attend(tmp_path, monkeypatch, job, ends_with=InstrumentError)
    assert re.search(f"turntable .* stopped at 130°: .*{cause}", str(attended.error))
    assert "--resume" in str(attended.error)
    kept = {each.key for each in attended.dataset.readings}
    assert kept

    write_site(tmp_path, motors={})
    resumed = attend(tmp_path, monkeypatch, job)
    assert resumed.result.coverage > 0.99
    assert kept < {each.key for each in resumed.dataset.readings}


@pytest.mark.parametrize(
    ("variant", "unit", "views"),
    [
        ("four-state", Unit.DBUV_M, 2),
        ("four-state-clamp", Unit.DBPW, 1),
        ("screened-box", Unit.DBM, 1),
    ],
)
def test_four_states(tmp_path, variant, unit, views):
    site = {"equipment": {"balance": "30 dB"}}
    simulated = simulate(tmp_path, "radiated", site=site, variant=variant, **FOUR_STATES)
    result = simulated.result
    assert (result.verdict, result.coverage) == (None, 1)
    with pytest.raises(InputError, match="judges nothing"):
        assess(simulated.dataset, limit="cispr22-b-radiated")
    assert result.values["idle_burst_rate_hz"] == pytest.approx(40, abs=1)
    assert result.values["transfer_burst_rate_hz"] == pytest.approx(1 / 3.1e-3, rel=0.05)
    spectra = [each for each in result.figures if each.scale is Scale.FREQUENCY]
    assert len(spectra) == views * (1 if variant == "screened-box" else 2)
    for figure in spectra:
        median = {each.label: np.median(each.y) for each in figure.series}
        assert median["Transfer"] > median["Idle"] > median["Ambient"]
        assert median["Ambient"] > median["Receiver noise"] - 0.5
        assert figure.y_label == unit

    for reading in simulated.dataset.select("transfer"):
        trace, used = simulated.dataset.corrected(reading), reading.settings
        at = len(trace) // 3
        truth = simulated.truth(
            reading.setup, trace.frequency_hz[at], used.detector, used.dwell_s, used.bandwidth_hz
        )
        assert np.median(trace.level[at - 3 : at + 4]) == pytest.approx(truth, abs=1.5)


def test_the_broadcasters_settings(tmp_path):
    assert RadiatedPlan(procedure="radiated", bench="b", variant="four-state").stop == 320e6
    steps = job_with(tmp_path, {"variant": "four-state"}).itinerary.steps
    assert steps[0].setup.terminated
    assert {each.setup.network for each in steps[1:]} == set(Network)
    assert {(each.setup.position.distance_m, each.setup.height_m) for each in steps[1:]} == {
        (3, 1.5)
    }
    scan = steps[0].requests[0][1]
    assert (scan.band.stop_hz, scan.step_hz, scan.dwell_s) == (320e6, 40e3, 0.1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limit": "cispr22-b-mains"}, "is a voltage"),
        ({"limit": "nb30"}, "has no quasi-peak level"),
        ({"start": "10 MHz"}, "not all of 10 MHz"),
        ({"heights": [1, 5]}, "the mast cannot reach 5 m"),
        ({"heights": []}, "heights"),
        ({"angles": [0, 360]}, "the same one twice"),
        ({"limit": "korea-b-3m", "volume": 1.2}, "under 1 m³"),
        ({"limit": "korea-a", "distance": "3 m"}, "no other distance"),
        ({"variant": "four-state", "decision_rule": "guard-band"}, "judges nothing"),
        ({"variant": "four-state-clamp", "paths": ["hybrid"]}, "starts with: absorbing-clamp"),
    ],
)
def test_bad_plans_are_refused_before_anything_moves(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        job_with(tmp_path, {**NEAR_300_MHZ, **keys})

import numpy as np
import pytest

from tests.simulating import simulate
from wirefield.app.jobs.assessing import write_report
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run as run_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.setups import Network
from wirefield.sim.hardware import on_a_vehicle

PLAN = {"start": "8 MHz", "stop": "9.5 MHz", "distances": ["10 m"]}


@pytest.fixture(scope="module")
def van(tmp_path_factory):
    folder = tmp_path_factory.mktemp("van")
    return folder, simulate(folder, "antenna-correlation", **PLAN)


def test_each_slice_s_offset_is_the_truth(van):
    _, run = van
    plan, expected = run.job.plan, []

    def power(pose, frequency_hz):
        setup = pose.but(network=Network.TRANSFER)
        return 10 ** (run.truth(setup, frequency_hz, Detector.RMS, network_only=True) / 10)

    for frequency_hz in (8.25e6, 8.75e6, 9.25e6):
        loop = sum(power(each, frequency_hz) for each in plan.reference_poses(plan.positions[0]))
        rod = power(plan.antenna_pose(plan.positions[0]), frequency_hz)
        roof = on_a_vehicle(2.5, 1.04)(np.array([frequency_hz]))[0]
        expected.append(10 * np.log10(rod * roof / loop))
    assert [-row[1] for row in run.result.tables[0].rows] == pytest.approx(expected, abs=1)
    assert run.result.values["offset_db"] == pytest.approx(np.mean(expected), abs=1)
    assert run.result.values["spread_db"] == pytest.approx(np.std(expected, ddof=1), abs=1)


def test_a_bench_can_use_the_table_and_its_results_are_marked(van):
    folder, first = van
    table = write_report(folder / "run.h5", folder / "first.csv").files[-1]
    assert table.name == "first.antenna-factor.csv"
    bench = folder / "bench.toml"
    text = bench.read_text(encoding="utf-8").replace("tables/van-rod.csv", table.name)
    bench.write_text(text, encoding="utf-8")
    again = run_plan(load_plan(folder / "plan.toml", PLAN), folder / "again.h5")
    assert abs(first.result.values["offset_db"]) > 2
    assert again.values["offset_db"] == pytest.approx(0, abs=0.5)
    assert any("first-order estimates" in each for each in again.deviations)
    emissions = write_report(folder / "again.h5", folder / "again.csv").files[1]
    assert "FIRST-ORDER ESTIMATE" in emissions.read_text(encoding="utf-8-sig")


def test_a_source_under_the_ambient_gives_no_offset_and_no_table(tmp_path):
    result = simulate(tmp_path, "antenna-correlation", "masked", **PLAN).result
    assert (result.values, result.files, result.coverage) == ({}, (), 0)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"antenna": "vann"}, "Did you mean 'van'"),
        ({"antenna": "loop"}, "two different"),
        ({"antenna": "loop", "reference": "van"}, "must start with a loop"),
        ({"stop": "40 MHz"}, "does not cover"),
        ({"step": "1 Hz"}, "slices"),
    ],
)
def test_bad_plans(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load_plan(write_example("antenna-correlation", tmp_path), keys)

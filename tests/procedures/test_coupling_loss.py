import statistics

import numpy as np
import pytest

from tests.simulating import simulate
from tests.staging import attend
from wirefield.analysis.dipole import dipole_power_dbm, gain_dbd
from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Done, Instruction, Skip
from wirefield.core.results import Status
from wirefield.core.trace import Trace
from wirefield.core.units import Unit

NAME = "coupling-loss"
ROOM = {"name": "room", "distance": "2 m", "places": 2}
GARDEN = {"name": "garden", "distance": "10 m", "outdoors": True, "places": 2}
SMALL = {"groups": [ROOM], "steps": 2}


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("house"), NAME, groups=[ROOM, GARDEN])


def true_loss(house, setup):
    """Over a grid five times as fine, by P = E + G − 20 log f − 77.2 and a 0.57 dB lead."""
    world = make_world(house.job.bench)
    world.arrange(setup)
    powers = []
    for frequency_hz in np.arange(192.05e6, 199e6, 0.1e6):
        world.feed(frequency_hz, 0.0)
        field = world.truth(frequency_hz, Detector.RMS, 10e3, 1.0).level[0]
        powers.append(10 ** ((field + 2.15 - 20 * np.log10(frequency_hz / 1e6) - 77.2) / 10))
    return -0.57 - 3 - 10 * np.log10(np.mean(powers))


def test_a_dipole_by_the_textbook():
    field = Trace(np.array([100e6]), np.array([60.0]), Unit.DBUV_M)
    assert dipole_power_dbm(field)[0] == pytest.approx(-55.07, abs=0.02)
    assert gain_dbd(100e6, 8.08) == pytest.approx(0.0, abs=0.02)


def test_each_place_and_each_mean_is_within_1_db_of_the_truth(house):
    setups = dict.fromkeys(each.setup for each in house.dataset.select("ambient"))
    true = [true_loss(house, setup) for setup in setups]
    assert [row[3] for row in house.result.tables[1].rows] == pytest.approx(true, abs=1)
    values = house.result.values
    assert values["frequency_hz"] == 195.5e6
    assert values["coupling_loss_db"] == pytest.approx(statistics.mean(true), abs=0.5)
    assert values["coupling_loss_deviation_db"] == pytest.approx(statistics.stdev(true), abs=0.5)
    assert values["coupling_loss_db/room"] == pytest.approx(statistics.mean(true[:2]), abs=0.5)
    assert values["coupling_loss_db/garden"] == pytest.approx(statistics.mean(true[2:]), abs=0.5)
    assert (house.result.verdict, house.result.coverage) == (None, 1)


def test_a_new_calibration_of_the_lead_that_spoils_the_check_withholds_the_values(house):
    bench = house.job.plan.bench
    head, _, _ = bench.read_text(encoding="utf-8").partition("[[paths.lead]]")
    other = bench.with_name("other.toml")
    other.write_text(f'{head}[[paths.lead]]\nkind = "cable"\nloss = "2.6 dB"\n', encoding="utf-8")
    result = assess(house.dataset, bench=other)
    assert "direct check was +2.0 dB out" in result.findings[0]
    assert result.values == {}


def test_masked_places_give_a_least_loss_and_stay_out_of_the_mean(simulate):
    result = simulate(NAME, level="-90 dBm", **SMALL).result
    assert [gap.status for gap in result.gaps] == [Status.MASKED] * 2
    assert (result.values, result.coverage) == ({}, 0)


def test_permission_is_asked_once_and_without_it_nothing_is_sent(tmp_path, monkeypatch):
    attended = attend(tmp_path, monkeypatch, NAME, answers={"may-transmit": "no"}, **SMALL)
    assert attended.topics.count("may-transmit") == 1
    assert not attended.fed
    assert attended.result.coverage == 0


def test_a_place_out_of_reach_lowers_the_coverage(tmp_path, monkeypatch):
    def locked(prompt):
        position = prompt.setup.position if isinstance(prompt, Instruction) else None
        return Skip("locked") if position and position.name == "room, place 2" else None

    attended = attend(tmp_path, monkeypatch, NAME, locked, **SMALL)
    assert attended.topics.count("may-transmit") == 1
    assert attended.result.coverage == 0.5
    assert "coupling_loss_deviation_db" not in attended.result.values
    assert attended.output_is_off


def test_a_check_that_is_out_is_put_to_the_operator_and_made_again(tmp_path, monkeypatch):
    plan = write_example(NAME, tmp_path)
    table = tmp_path / "tables" / "cable.csv"
    table.write_text("Frequency (MHz),Loss (dB)\n1,4\n1000,4\n", encoding="utf-8")
    replies = iter([Done("check again"), Done("go on")])

    def answer(prompt):
        return next(replies) if getattr(prompt, "topic", "") == "direct-check" else None

    attended = attend(tmp_path, monkeypatch, load_plan(plan, SMALL), answer)
    assert len(attended.dataset.select("direct check")) == 4
    assert "+3.4 dB out" in attended.result.deviations[-1]


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"level": "13 dBm"}, "above the generator's max_level of 10 dBm"),
        ({"level": "40 dBµV/m"}, "level: .* cannot be converted"),
        ({"lead": "led"}, "Did you mean 'lead'"),
        ({"lead": "tuned-dipole"}, "cables alone"),
        ({"frequency": "2 GHz"}, "no signal path is calibrated"),
        ({"groups": [ROOM, ROOM]}, "a name of its own"),
        ({"groups": [GARDEN | {"floor": 1}]}, "outdoors, so it has no floor"),
    ],
)
def test_bad_plans_are_refused(simulate, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(NAME, **keys)


@pytest.mark.parametrize("name", [NAME, "nb30-substitution"])
def test_a_bench_without_a_generator_is_refused_before_anything_is_measured(cli, tmp_path, name):
    plan, bench = write_example(name, tmp_path), tmp_path / "bench.toml"
    head, _, rest = bench.read_text(encoding="utf-8").partition("[generator]")
    bench.write_text(head + rest[rest.index("[lab]") :], encoding="utf-8")
    done = cli("run", plan, "--out", tmp_path / "run.h5")
    assert done.returncode == 2
    assert "add [generator] to the bench" in done.stderr
    assert not (tmp_path / "run.h5").exists()


def test_a_study_takes_the_loss(cli, house):
    done = cli("study", "max-psd", "--example", "--from", house.dataset.path)
    assert done.returncode == 0
    assert f"{house.result.values['coupling_loss_db']:.1f}" in done.stdout

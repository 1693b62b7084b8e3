from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from tests.marks import slow_except
from tests.simulating import simulate, write_site
from tests.staging import attend
from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.assessing import write_report
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Instruction, Skip
from wirefield.core.results import Status
from wirefield.procedures.common.crc_house import SurveyedHouse
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.crc_field.campaign import combine, linear_statistics

NAME = "crc-field"
SMALL = {"modems": ["G.hn"], "distances": ["3 m"]}
LOUDER = {"network_gain": "10 dB"}
NEXT_DOOR = {"neighbour": {"house": {"balance": "20 dB"}}}


def house_of(simulated):
    return SurveyedHouse(simulated.job.plan, Record(simulated.dataset))


def table(result, title):
    return next(each for each in result.tables if each.title == title)


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    sites = {"one": LOUDER, "two": LOUDER, "three": LOUDER, "four": NEXT_DOOR}
    return {
        name: simulate(
            tmp_path_factory.mktemp(name), NAME, site=site, seed=seed, house=name, **SMALL
        )
        for seed, (name, site) in enumerate(sites.items())
    }


def test_the_statistics_are_of_linear_values():
    mean, bound = linear_statistics(np.array([[40, 40], [46, np.nan], [52, np.nan]]))
    assert (mean[0], bound[0]) == pytest.approx((47.33, 54.49), abs=0.005)
    assert mean[1] == pytest.approx(40)
    assert np.isnan(bound[1])


@pytest.mark.parametrize("model", slow_except(["fsv", "fieldfox"], quick=["fsv"]))
def test_both_grids_recover_the_true_field(simulate, model):
    simulated = simulate(NAME, "loud", model=model, upper_band=True, **SMALL)
    lower, _, upper, _ = house_of(simulated).receptions
    assert [len(each.field.level) for each in (lower, upper)] == [601, 1561]
    assert lower.field.frequency_hz[0] == 0
    assert np.isnan(lower.field.level[0])
    world = make_world(simulated.job.bench)
    for each in (lower, upper):
        reading, clear = each.field.readings[0], each.scans.clear
        assert each.field.known[2:].all()
        world.arrange(reading.setup)
        width_hz, dwell_s = reading.settings.bandwidth_hz, 10 / len(clear)
        if reading.settings.filter == "3 dB":
            width_hz *= 2**0.5
        true = world.truth(each.field.frequency_hz, Detector.PEAK, width_hz, dwell_s, bin_hz=50e3)
        error = (each.field.level - true.level)[clear]
        assert clear.sum() > 300
        assert abs(np.median(error)) < 0.5
        # One peak reading of a noise-like signal scatters by 0.8 dB about the truth, its median.
        assert np.abs(np.convolve(error, np.ones(10) / 10, "valid")).max() < 1.5


def test_the_method_s_order_and_sums(street):
    one = street["one"]
    steps = [(each.setup.position.name, each.label) for each in one.dataset.readings]
    assert steps == [(side, label) for side in ("front", "back") for label in ("ambient", "field")]
    assert {each.setup.height_m for each in one.dataset.readings} == {2}
    for each in one.result.emissions:
        assert each.reading.value + sum(term.db for term in each.terms) == pytest.approx(each.level)
    assert (one.result.verdict, one.result.coverage, one.result.gaps) == (None, 1, ())


@pytest.mark.parametrize("preset", ["quiet", "masked"])
def test_an_ambient_is_not_laid_to_the_modems(simulate, preset):
    result = simulate(NAME, preset, **SMALL).result
    assert result.findings == ("G.hn: nothing stands 6 dB over the ambient.",)
    assert not result.emissions


def test_a_broadcaster_coming_out_of_a_fade_is_not_laid_to_the_modems(street):
    front = house_of(street["one"]).receptions[0]
    quiet, level = np.full(601, 30.0), np.full(601, 37.0)
    level[[300, 400]] = 46, 60
    on, off = replace(front.field, level=level), replace(front.ambient, level=quiet)
    clear = replace(front.scans, on=on, off=off).clear
    assert list(np.flatnonzero(~clear)) == [299, 300, 301, 399, 401]


def test_a_campaign_leaves_out_the_house_with_a_neighbour(street, tmp_path):
    result = write_report(
        [each.dataset.path for each in street.values()], tmp_path / "all.csv"
    ).result
    ((name, _, reason),) = table(result, "Exclusions").rows
    assert name == "four"
    assert "a neighbour's modems" in reason
    assert street["four"].dataset.events[-1].text == "a neighbour's modems"

    sides = [
        [e.field.level for e in house_of(street[n]).receptions] for n in ("one", "two", "three")
    ]
    field = 10 ** (np.max(sides, axis=1) / 20)
    figure = next(each for each in result.figures if each.title.startswith("Statistics"))
    maximum, bound, _ = (10 ** (each.y / 20) for each in figure.series)
    assert maximum[1:] == pytest.approx(field.max(axis=0)[1:])
    assert bound[1:] == pytest.approx((field.mean(axis=0) + 1.96 * field.std(axis=0, ddof=1))[1:])
    assert result.figures[0].categories == ("one", "two", "three")


def test_the_operator_can_rule_modems_out_and_photos_are_kept(tmp_path, monkeypatch):
    plan = write_example(NAME, tmp_path)
    write_site(tmp_path, **NEXT_DOOR)
    Image.new("RGB", (8, 8)).save(tmp_path / "sketch.png")
    job = load_plan(plan, SMALL | {"photos": [{"file": "sketch.png", "caption": "Ground floor"}]})
    attended = attend(tmp_path, monkeypatch, job, answers={"neighbour": "something else"})
    assert attended.topics.count("neighbour") == 1
    assert not house_of(attended).exclusion
    assert [each.caption for each in attended.dataset.attachments] == ["Ground floor"]
    assert not any("lacks" in each for each in attended.result.deviations)


def test_a_house_without_its_back_is_left_out_of_that_group(street, tmp_path, monkeypatch):
    def fenced(prompt):
        at_the_back = isinstance(prompt, Instruction) and prompt.setup.position.name == "back"
        return Skip("fence") if at_the_back else None

    attended = attend(tmp_path, monkeypatch, NAME, fenced, house="five", **SMALL)
    assert attended.result.coverage == 0.5
    assert {each.status for each in attended.result.gaps} == {Status.SKIPPED}
    result = write_report(
        [street["one"].dataset.path, attended.dataset.path], tmp_path / "a.csv"
    ).result
    assert table(result, "Exclusions").rows == (
        ("five", "G.hn, at 3 m, 0–30 MHz", "back, 3 m: not measured"),
    )
    assert "too few for a bound" in result.findings[0]


def test_a_house_without_an_ambient_is_left_out_of_that_group(street, tmp_path, monkeypatch):
    def in_use(prompt):
        switching_off = isinstance(prompt, Instruction) and prompt.setup.network == "off"
        # Skipping the first set-up at a place would skip the place, so it is the second axis.
        return Skip("in use") if switching_off and prompt.setup.orientation == "z" else None

    keys = SMALL | {"axes": ["x", "z"]}
    house = house_of(attend(tmp_path, monkeypatch, NAME, in_use, house="six", **keys))
    assert all(each.field.coverage > 0.99 for each in house.receptions)
    with pytest.raises(InputError, match="six: front, 3 m, ambient: not measured"):
        combine([(house.plan, house.record, None)])


@pytest.mark.parametrize(
    ("other", "keys", "complaint"),
    [
        ("one", {"house": "one"}, "both the house 'one'"),
        ("one", {"axes": ["x", "z"]}, "cannot be combined"),
        ("four", {"exclude": "building site"}, "no house is left.*run: building site"),
    ],
)
def test_campaigns_that_are_refused(street, simulate, tmp_path, other, keys, complaint):
    paths = [street[other].dataset.path, simulate(NAME, **SMALL | keys).dataset.path]
    with pytest.raises(InputError, match=complaint):
        write_report(paths, tmp_path / "both.html")


@pytest.mark.parametrize(
    "keys", [{"state": "idle", "line_height": "8 m"}, {"idle": True, "under_line": True}]
)
def test_idle_and_under_the_line_are_added_on_request(tmp_path, keys):
    job = load_plan(write_example(NAME, tmp_path), keys)
    assert [each.name for each in job.itinerary.positions][-2:] == ["back", "under the line"]
    holds_s = [scan.hold_s for step in job.itinerary.steps for _, scan in step.requests]
    assert holds_s == [10] * 5 * (1 + 2 * 2)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"distances": ["0.5 m"]}, "greater than or equal to 1"),
        ({"modems": ["a", "a"]}, "modems: one is given twice"),
        ({"under_line": True, "service": "underground"}, "needs service"),
        ({"line_height": "8 m", "service": "underground"}, "line_height needs service"),
        ({"paths": ["biconical"]}, "starts with: loop"),
    ],
)
def test_bad_plans_are_refused(simulate, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(NAME, **keys)

import json
import math
from itertools import combinations

import numpy as np
import pytest

from tests.marks import slow_except
from tests.procedures.scripted import errors_from_truth, own_limit, run_scripted
from tests.simulating import simulate as simulate_in
from wirefield.analysis.distance import slant_range
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, StoppedError
from wirefield.core.figures import Role, Scale
from wirefield.core.prompts import Done, Instruction, Question, Skip, Stop
from wirefield.core.results import Status, Verdict
from wirefield.core.setups import Aim, Network, Orientation, Origin, Setup
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.common.lines import points_down_the_line

NARROW = {"start": "12 MHz", "stop": "12.02 MHz", "highest": 1, "most_finals": 1}
TIMED = {**NARROW, "burst_period": "3.1 ms"}
"""With the period declared, which spares the readings in zero span."""
VHF = {**TIMED, "start": "40 MHz", "stop": "40.2 MHz", "move_closer": False}
METHODS = ["fcc-overhead", "fcc-underground", "fcc-in-home"]


def term(emission, label):
    return next(each.db for each in emission.terms if each.label == label)


def fact(result, name):
    return dict(result.facts)[name]


def plan_of(folder, procedure, **keys):
    return load_plan(write_example(procedure, folder, overwrite=True), keys)


def assessed_with(run, **keys):
    return assess(run.dataset.with_header(plan={**run.dataset.header.plan, **keys}))


def modem(**keys):
    return {"modems": [{"density": "-60 dBm/Hz", **keys}]}


def at_the_injector(folder, preset, **keys):
    """An overhead test with the other points skipped, where they would add only time."""

    def script(prompt):
        return isinstance(prompt, Instruction) and prompt.setup.position.along_m and Skip("time")

    return run_scripted(folder, "fcc-overhead", preset, script, **keys)


@pytest.fixture(scope="module")
def loud_line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    return simulate_in(
        folder, "fcc-overhead", "loud", start="11.9 MHz", stop="13.7 MHz", most_finals=1
    )


def test_the_points_down_the_line_are_those_of_the_guidelines():
    assert points_down_the_line(Band(3e6, 27e6)) == [0, 5, 10, 15, 20, 30, 40, 50]
    assert len(points_down_the_line(Band(10e6, 20e6))) == 5
    assert len(points_down_the_line(Band(10e6, 30e6))) == 5
    wide = points_down_the_line(Band(2e6, 30e6))
    assert (len(wide), wide[-1]) == (11, 74.9)


def test_slant_range_and_extrapolation():
    range_m = slant_range(10.0, 11.0)
    assert range_m == pytest.approx(14.14, abs=0.005)
    assert FCC_SLOPES.correction_db(np.array([10e6]), range_m, 30.0) == pytest.approx(
        -13.06, abs=0.005
    )
    assert FCC_SLOPES.correction_db(np.array([30e6]), 10.0, 3.0) == pytest.approx(10.46, abs=0.005)


def test_a_dry_run_lists_the_points_of_the_equipments_band(cli, tmp_path):
    plan = write_example("fcc-overhead", tmp_path)

    def along(*assignments):
        keys = (part for each in assignments for part in ("--set", each))
        listed = json.loads(cli("run", plan, "--dry-run", "--json", *keys).stdout)
        return [each["along_m"] for each in listed["positions"]]

    expected = [0, 5, 10, 15, 20, 30, 40, 50]
    assert along() == expected
    assert along("start=29MHz", "stop=31MHz", 'signal_band=["3 MHz", "31 MHz"]')[1] == 4.4
    assert along("start=12MHz", "stop=13MHz", 'signal_band=["3 MHz", "27 MHz"]') == expected


def test_an_overhead_line_is_read_truly_and_extrapolated_by_slant_range(loud_line):
    result = loud_line.result
    assert result.verdict is Verdict.FAIL
    assert errors_from_truth(loud_line) == pytest.approx([0] * 6, abs=1.5)
    for each in result.emissions:
        assert each.detector is Detector.QUASI_PEAK
        assert each.limit == pytest.approx(29.54, abs=0.005)
        assert term(each, "to the limit's distance") == pytest.approx(-13.06, abs=0.005)
        assert each.level == pytest.approx(each.reading.value + sum(t.db for t in each.terms))


def test_the_worst_emission_is_the_highest_anywhere_along_the_line(loud_line):
    highest = max(
        loud_line.truth(
            Setup("loop", position, 1.0, Orientation.UPRIGHT, Aim(hz), network=Network.TRANSFER),
            hz,
            Detector.QUASI_PEAK,
        )
        for position in loud_line.job.itinerary.positions
        for hz in np.linspace(11.9e6, 13.7e6, 7)
    )
    assert loud_line.result.emissions[0].level == pytest.approx(highest - 13.06, abs=1.5)


def test_the_six_highest_are_six_emissions_and_not_neighbouring_points(loud_line):
    frequencies = [each.frequency_hz for each in loud_line.result.emissions]
    assert len(frequencies) == 6
    assert min(abs(a - b) for a, b in combinations(frequencies, 2)) > 5 * 9e3


def test_the_level_is_plotted_along_the_line_and_on_against_off(loud_line):
    figures = {each.title: each for each in loud_line.result.figures}
    finals = figures["Level along the line"].series[0]
    assert finals.x.tolist() == [0, 5.9, 11.7, 17.6, 23.4]
    assert finals.y.max() == loud_line.result.emissions[0].level
    on, off, _ = figures["Network on against ambient"].series
    assert (on.y > off.y + 20).all()


def test_another_limit_needs_no_new_readings(loud_line, tmp_path):
    result = assess(loud_line.dataset, limit=own_limit(tmp_path, "10 m", quasi_peak=90))
    assert (result.coverage, {each.status for each in result.emissions}) == (1, {"pass"})
    # The run ended at its failure, without the watch of the band that a pass needs.
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "was not watched for 100" in result.findings[1]
    assert term(result.emissions[0], "to the limit's distance") == pytest.approx(6.02, abs=0.01)
    assert "The limit is own.toml; the rules give fcc-bpl-medium-voltage." in result.deviations


def test_a_decision_rule_adds_its_term_and_its_budget(loud_line):
    budget = [{"name": "all", "value": "4 dB", "distribution": "normal-k2"}]
    result = assessed_with(loud_line, decision_rule="guard-band", budget=budget)
    assert result.emissions[0].level == pytest.approx(loud_line.result.emissions[0].level + 4)
    assert (result.emissions[0].uncertainty_db, len(result.uncertainty)) == (4, 1)
    assert fact(result, "Decision rule").startswith("guard band")


@pytest.mark.slow
@pytest.mark.parametrize(("procedure", "added"), [("fcc-underground", 0), ("fcc-in-home", 2)])
def test_radials_are_read_truly_and_a_narrow_lobe_gets_two_more(simulate, procedure, added):
    run = simulate(procedure, "loud", **TIMED | {"start": "24.43 MHz", "stop": "24.45 MHz"})
    assert run.result.verdict is Verdict.FAIL
    assert np.abs(errors_from_truth(run)).max() < 1.5
    polar = next(each for each in run.result.figures if each.scale is Scale.POLAR)
    levels = dict(zip(polar.series[0].x, polar.series[0].y, strict=True))
    regular = [levels.pop(22.5 * step) for step in range(16)]
    assert [abs(each - 22.5 * np.argmax(regular)) for each in levels] == [11.25] * added
    on_a_radial = next(each for each in run.result.emissions if "radial" in each.where)
    assert term(on_a_radial, "to the limit's distance") == pytest.approx(-19.08, abs=0.005)


@pytest.mark.parametrize("procedure", slow_except(METHODS, quick=["fcc-overhead"]))
def test_a_masked_site_is_inconclusive(simulate, procedure):
    masked = simulate(procedure, "masked", site={"noise_rise": "60 dB"}, **TIMED).result
    assert masked.verdict is Verdict.INCONCLUSIVE
    assert {gap.status for gap in masked.gaps} == {Status.MASKED}
    assert any("within 6 dB of the limit" in each for each in masked.deviations)


def test_the_ambient_moves_the_antenna_to_3_m_once(simulate):
    run = simulate("fcc-overhead", "loud", site={"noise_rise": "27 dB"}, **TIMED)
    prescans = run.dataset.select("prescan")
    at_10_m = {e.setup.position.along_m for e in prescans if e.setup.position.distance_m == 10}
    assert at_10_m == {0.0}
    assert {each.setup.position.distance_m for each in run.dataset.select("final")} == {3.0}
    expected = 40 * math.log10(math.hypot(3, 10) / 30)
    assert term(run.result.emissions[0], "to the limit's distance") == pytest.approx(expected)
    assert any("moved in to 3 m" in each for each in run.result.findings)


@pytest.mark.parametrize(
    ("period", "duty", "rate_hz", "detector"),
    [
        ("100 ms", 0.8, 10, Detector.PEAK),
        ("50 ms", 0.1, 20, Detector.PEAK),
        ("40 ms", 0.1, 25, Detector.QUASI_PEAK),
    ],
)
def test_the_burst_rate_in_zero_span_chooses_the_detector(
    tmp_path, period, duty, rate_hz, detector
):
    run = at_the_injector(tmp_path, "loud", site=modem(burst_period=period, duty=duty), **NARROW)
    assert run.result.values["burst_rate_hz"] == pytest.approx(rate_hz, rel=0.05)
    assert {each.detector for each in run.result.emissions} == {detector}
    assert run.result.verdict is Verdict.FAIL
    assert np.abs(errors_from_truth(run)).max() < 1.5


def test_a_declared_rate_is_obeyed_and_checked(loud_line):
    result = assessed_with(loud_line, burst_rate=10)
    assert fact(result, "Burst rate") == "10 a second, declared: peak detector"
    assert any("calls for quasi-peak" in each for each in result.deviations)


def test_quasi_peak_cannot_pass_bursts_that_were_seen_to_be_slow(simulate, tmp_path):
    keys = {**NARROW, "burst_rate": 100, "limit": own_limit(tmp_path, "30 m", quasi_peak=90)}
    site = modem(burst_period="50 ms", duty=0.1)
    result = simulate("fcc-overhead", "loud", site=site, **keys).result
    assert (result.verdict, result.coverage) == (Verdict.INCONCLUSIVE, pytest.approx(1))
    assert "20 bursts a second or fewer" in result.findings[1]


def test_every_set_up_gives_the_operator_a_height(loud_line):
    assert {each.setup.height_m for each in loud_line.dataset.readings.outlines()} == {1.0}


def test_above_30_mhz_each_polarisation_is_scanned_in_height(tmp_path):
    setups = [step.setup for step in plan_of(tmp_path, "fcc-overhead", **VHF).itinerary.steps]
    aimed = {(each.orientation, each.aim.heights_m) for each in setups if each.aim}
    assert aimed == {(Orientation.VERTICAL, (1.0, 4.0)), (Orientation.HORIZONTAL, (1.0, 4.0))}


def test_5_db_replace_the_height_scan_and_the_voltage_chooses_the_class(tmp_path):
    run = at_the_injector(tmp_path, "loud", height_scan=False, **VHF)
    class_a = run.result.emissions[0]
    class_b = assess(run.dataset, limit="fcc-bpl-low-voltage").emissions[0]
    assert {each.setup.height_m for each in run.dataset.select("final")} == {1.0}
    assert (class_a.limit, class_b.limit) == pytest.approx((39.08, 40.0), abs=0.01)
    assert term(class_a, "to the limit's distance") == pytest.approx(3.01, abs=0.01)
    assert term(class_b, "to the limit's distance") == pytest.approx(13.47, abs=0.01)
    assert term(class_a, "in place of the height scan") == 5
    assert np.abs(errors_from_truth(run)).max() < 1.5
    low = run.job.plan.model_copy(update={"voltage": "low"})
    assert low.limits() == {"limit": "fcc-bpl-low-voltage"}


def test_a_sites_own_slope_replaces_40_db_per_decade(tmp_path):
    run = at_the_injector(tmp_path, "loud", further_distances=[15, 20, 40], **TIMED)
    worst = run.result.emissions[0]
    setups = {
        each.setup.position.distance_m: each.setup
        for each in run.dataset.select("final")
        if each.trace.frequency_hz[0] == worst.frequency_hz
        and each.setup.position.name == worst.where
    }
    true = [run.truth(each, worst.frequency_hz, Detector.QUASI_PEAK) for each in setups.values()]
    slope, at_1_m = np.polyfit(np.log10(np.hypot(list(setups), 10)), true, 1)
    assert worst.level == pytest.approx(at_1_m + slope * math.log10(30), abs=1.5)
    figure = next(each for each in run.result.figures if each.scale is Scale.LOG)
    assert [each.role for each in figure.series[:2]] == [Role.POINTS, Role.FIT]
    assert figure.series[0].y == pytest.approx(true, abs=1.5)


@pytest.mark.slow
def test_a_notch_must_be_25_db_down_today_and_20_db_in_2004(simulate):
    notch = {"start": "11.9 MHz", "stop": "12.2 MHz"}
    site = modem(density="-55 dBm/Hz", notches=[{**notch, "depth": "18 dB"}])
    keys = {**TIMED, "notches": [notch], "distance": 3}
    run = simulate("fcc-overhead", "quiet", site=site | {"network_gain": "0 dB"}, **keys)
    earlier = assessed_with(run, rules=2004)
    assert run.result.emissions[0].limit == pytest.approx(29.54 - 25, abs=0.01)
    assert earlier.emissions[0].limit == pytest.approx(29.54 - 20, abs=0.01)
    assert run.result.verdict is Verdict.FAIL
    assert earlier.emissions[0].status is Status.PASS


def test_a_notch_that_the_ambient_masks_is_no_pass(simulate):
    keys = {**TIMED, "stop": "12.3 MHz", "notches": [["12.1 MHz", "12.15 MHz"], ["2 MHz", "3 MHz"]]}
    result = simulate("fcc-overhead", "quiet", site={"noise_rise": "25 dB"}, **keys).result
    assert (result.verdict, result.coverage > 0.8) == (Verdict.INCONCLUSIVE, True)
    assert "of the notch 12.1 MHz – 12.15 MHz" in result.findings[1]
    assert fact(result, "Notched bands") == "12.1 MHz – 12.15 MHz"


@pytest.mark.slow
def test_every_component_and_mode_is_measured_at_every_position(simulate):
    names = [f"{a}, {b}" for a in ("injector", "repeater") for b in ("up", "down")]
    modems = [
        {"name": name, "density": "-40 dBm/Hz" if name == "repeater, down" else "-70 dBm/Hz"}
        for name in names
    ]
    run = simulate(
        "fcc-overhead",
        site={"modems": modems},
        components=["injector", "repeater"],
        modes=["up", "down"],
        **TIMED,
    )
    prescans = run.dataset.select("prescan")
    assert len({(each.setup.equipment, each.setup.position) for each in prescans}) == 4 * 5
    failing = [each.where for each in run.result.emissions if each.status is Status.FAIL]
    assert failing
    assert all(each.startswith("repeater") and each.endswith("down") for each in failing)


@pytest.mark.parametrize(
    ("length", "expected"),
    [("40 m", [10, 14.9, 19.8]), ("16 m", [10, 13, 16]), ("11 m", [10, 11]), ("8 m", [])],
)
def test_the_service_wire_has_three_points_from_10_m_if_it_is_long_enough(
    tmp_path, length, expected
):
    keys = {"service_length": length, "signal_band": ["3 MHz", "27 MHz"], **NARROW}
    positions = plan_of(tmp_path, "fcc-in-home", **keys).itinerary.positions
    assert [each.along_m for each in positions if each.origin is Origin.SERVICE_WIRE] == expected
    assert len(positions) == 16 + len(expected)


@pytest.mark.slow
def test_a_short_service_wire_is_explained_and_an_unsuitable_building_cannot_pass(tmp_path):
    def script(prompt):
        return isinstance(prompt, Question) and prompt.topic == "suitable building" and Done("no")

    keys = {"service_length": "10.5 m", **TIMED}
    result = run_scripted(tmp_path, "fcc-in-home", "quiet", script, **keys).result
    assert result.verdict is Verdict.INCONCLUSIVE
    assert any("room for 1" in each for each in result.deviations)
    positions = next(each for each in result.tables if each.title == "Positions")
    assert positions.rows[-1][:3] == ("10.0 m down the service wire", "12 MHz – 12.02 MHz", 10.77)


def test_a_position_out_of_reach_lowers_the_coverage(tmp_path):
    def script(prompt):
        position = isinstance(prompt, Instruction) and prompt.setup.position
        return position and position.along_m == 12.5 and Skip("a fenced field")

    run = run_scripted(tmp_path, "fcc-overhead", "typical", script, **TIMED)
    assert run.result.verdict is Verdict.INCONCLUSIVE
    assert run.result.coverage == pytest.approx(0.8, abs=0.01)
    assert "a fenced field" in [each.text for each in run.dataset.events]


@pytest.mark.slow
def test_peak_cannot_prove_a_failure_while_the_burst_rate_is_unknown(tmp_path):
    def script(prompt):
        watching = isinstance(prompt, Instruction) and prompt.setup.position.along_m == 0
        return watching and Skip("a fenced field")

    result = run_scripted(tmp_path, "fcc-overhead", "loud", script, **NARROW).result
    assert result.emissions[0].detector is Detector.PEAK
    assert result.verdict is Verdict.INCONCLUSIVE


@pytest.mark.parametrize("prompts", [1, 7])
def test_an_unfinished_run_is_no_pass(tmp_path, prompts):
    seen = []

    def script(prompt):
        seen.append(prompt)
        return len(seen) > prompts and Stop()

    with pytest.raises(StoppedError):
        run_scripted(tmp_path, "fcc-underground", "typical", script, **TIMED)
    result = assess(tmp_path / "run.h5")
    assert result.verdict is Verdict.INCONCLUSIVE
    assert result.coverage < 0.2


@pytest.mark.parametrize(
    ("procedure", "keys", "message"),
    [
        ("fcc-overhead", {"distance": "0.5 m"}, "distance: 0.5 m is too near"),
        ("fcc-overhead", {"line_height": "-3 m"}, "line_height.*negative"),
        ("fcc-overhead", {"line_height": 0}, "line_height.*not overhead"),
        ("fcc-overhead", {"start": "30 MHz"}, "start .* must be below"),
        ("fcc-overhead", {"signal_band": ["27 MHz", "3 MHz"]}, "signal_band.*reversed"),
        ("fcc-overhead", {"signal_band": "wide"}, "signal_band: write a band"),
        ("fcc-overhead", {"signal_band": ["40 MHz", "50 MHz"]}, "outside start and stop"),
        ("fcc-overhead", {"stop": "1 GHz"}, "more than 100 points.*signal_band"),
        ("fcc-overhead", {"stop": "2 GHz"}, "the method covers"),
        ("fcc-overhead", {"further_distances": [15, 20]}, "needs 4 or more distances"),
        ("fcc-overhead", {"further_distances": [20, 15, 30]}, "must ascend"),
        ("fcc-overhead", {"further_distances": [15, 20, 30], "rules": "2004"}, "2004 rules"),
        ("fcc-overhead", {"further_distances": [15, 20, 30], "grounded_line": True}, "bars"),
        ("fcc-overhead", {"modes": ["up", "up"]}, "modes: each needs a name"),
        ("fcc-overhead", {"limit": "cispr22-b-mains"}, "cispr22-b-mains"),
        ("fcc-overhead", {"paths": ["biconical"]}, "needs a signal path.*loop"),
        ("fcc-underground", {"start": "1 MHz"}, "covers 1.705 MHz.*not all of 1 MHz"),
        ("fcc-underground", {"radials": 8}, "radials.*16"),
        ("fcc-in-home", {"height_scan": False}, "unknown key 'height_scan'"),
    ],
)
def test_a_plan_that_the_rules_do_not_allow_is_refused(tmp_path, procedure, keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, procedure, **keys)

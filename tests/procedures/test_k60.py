import math

import numpy as np
import pytest

from tests.procedures.scripted import errors_from_truth, own_limit, run_scripted
from wirefield.analysis.distance import DistanceSeries
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.figures import Scale
from wirefield.core.prompts import Done, Expect, Question
from wirefield.core.results import Status, Verdict
from wirefield.core.setups import Network, Orientation, Origin

FEW = {"quiet_frequencies": 1, "highest": 1, "most_finals": 1, "burst_period": "3.1 ms"}
VICTIM = {**FEW, "victim": "13.5 MHz", "victim_span": "50 kHz"}
VHF = {**VICTIM, "stop": "100 MHz", "victim": "45 MHz", "victim_span": "1 MHz"}
BRAZIL = {**VICTIM, "start": "10 MHz", "stop": "20 MHz", "limit": "brazil-medium-voltage"}


def plan_of(folder, **keys):
    return load_plan(write_example("k60", folder), keys)


def test_the_line_through_three_points_is_read_at_3_m():
    assert DistanceSeries((), (5, 10, 20), 3).line([60, 48, 36])[1] == pytest.approx(68.8, abs=0.05)


def test_a_complaint_is_read_truly_with_peak_for_15_s_off_and_on(simulate):
    run = simulate("k60", "loud", victim="13.5 MHz", quiet_frequencies=2, highest=2)
    result = run.result
    assert result.verdict is Verdict.FAIL
    assert np.abs(errors_from_truth(run, 15.0)).max() < 1.5
    for each in result.emissions:
        assert each.detector is Detector.PEAK
        assert abs(each.frequency_hz - 13.5e6) <= 180e3
        assert each.limit == pytest.approx(52 - 8.8 * math.log10(each.frequency_hz / 1e6))
    for label, network in (("final", Network.TRANSFER), ("final ambient", Network.OFF)):
        taken = {
            (len(e.trace), e.setup.network, bool(e.setup.aim)) for e in run.dataset.select(label)
        }
        assert {each for each in taken if each[0] > 1} <= {(15, network, True), (20, network, True)}
        assert (15, network, True) in taken
    assert any("targets" in each for each in result.findings)
    assert any("unconfirmed" in each for each in result.deviations)


def test_the_victims_frequency_is_read_even_in_a_notch(simulate):
    run = simulate("k60", "typical", **FEW, victim="7.1 MHz")
    nearest_hz = min(abs(e.trace.frequency_hz[0] - 7.1e6) for e in run.dataset.select("final"))
    assert nearest_hz <= 9e3 / 4
    assert any("(pass), at 7.1 MHz" in each for each in run.result.findings)


def test_a_quiet_site_passes_by_peak_alone_and_a_guard_band_is_added(simulate):
    budget = [{"name": "all", "value": "4 dB", "distribution": "normal-k2"}]
    run = simulate("k60", "quiet", decision_rule="guard-band", budget=budget, **VICTIM)
    assert run.result.verdict is Verdict.PASS
    assert not run.dataset.select(asked=Detector.QUASI_PEAK)
    worst = run.result.emissions[0]
    assert (worst.terms[-1].label, worst.terms[-1].db, worst.uncertainty_db) == ("guard band", 4, 4)
    assert len(run.result.uncertainty) == 1


def test_a_masked_site_is_inconclusive_with_either_detector(simulate):
    run = simulate("k60", "masked", site={"noise_rise": "50 dB"}, **VICTIM)
    assert run.result.verdict is Verdict.INCONCLUSIVE
    assert run.dataset.select(asked=Detector.QUASI_PEAK)
    assert {gap.status for gap in run.result.gaps} == {Status.MASKED}


def test_quasi_peak_and_its_level_take_over_where_noise_defeats_peak(simulate, tmp_path):
    limit = own_limit(tmp_path, "3 m", peak=30, quasi_peak=60)
    result = simulate("k60", "masked", limit=limit, **VICTIM).result
    assert result.verdict is Verdict.PASS
    assert {(e.detector, e.limit) for e in result.emissions} == {(Detector.QUASI_PEAK, 60)}
    assert any("noise made peak unusable" in each for each in result.findings)
    assert not any("unconfirmed" in each for each in result.deviations)


@pytest.mark.parametrize("ambient", ["move-away", "null"])
def test_a_network_that_cannot_be_switched_off_is_still_told_from_the_ambient(simulate, ambient):
    run = simulate("k60", "loud", ambient=ambient, **VICTIM)
    assert run.result.verdict is Verdict.FAIL
    assert not run.dataset.select(network=Network.OFF)


def test_above_30_mhz_direction_polarisation_and_height_are_varied(simulate):
    run = simulate("k60", "loud", indoors=True, ceiling="3 m", **VHF)
    finals = run.dataset.select("final")
    assert {e.setup.orientation for e in finals} == {Orientation.VERTICAL, Orientation.HORIZONTAL}
    assert {e.setup.aim.heights_m for e in finals} == {(1.0, 2.5)}
    assert np.abs(errors_from_truth(run, 15.0)).max() < 1.5


def test_no_height_scan_at_a_reduced_distance_and_only_peak_above_1_ghz(tmp_path):
    keys = {"stop": "3 GHz", "victim": "1.5 GHz", "detector": "quasi-peak"}
    steps = plan_of(tmp_path, distance=1, further_distances=[1.5, 2], **keys).itinerary.steps
    assert {step.setup.height_m for step in steps} == {1.0}
    assert Detector.QUASI_PEAK not in {d for s in steps for _, r in s.requests for d in r.detectors}


def test_away_from_3_m_the_level_is_read_off_the_fitted_line(simulate):
    run = simulate("k60", "loud", distance=5, further_distances=[10, 20], **VICTIM)
    worst = run.result.emissions[0]
    setups = {
        each.setup.position.distance_m: each.setup
        for each in run.dataset.select("final")
        if each.trace.frequency_hz[0] == worst.frequency_hz
    }
    true = [run.truth(each, worst.frequency_hz, Detector.PEAK, 15.0) for each in setups.values()]
    assert list(setups) == [5, 10, 20]
    assert worst.level == pytest.approx(
        np.polyfit(np.log10([5 / 3, 10 / 3, 20 / 3]), true, 1)[1], abs=1.5
    )
    figure = next(each for each in run.result.figures if each.scale is Scale.LOG)
    assert figure.series[2].y == pytest.approx(worst.level)


@pytest.mark.parametrize(("answer", "verdict"), [("0", Verdict.INCONCLUSIVE), ("15", Verdict.FAIL)])
def test_more_points_are_asked_for_where_no_slope_can_be_told(tmp_path, answer, verdict):
    def script(prompt):
        return isinstance(prompt, Question) and prompt.expect is Expect.NUMBER and Done(answer)

    # Points a few centimetres apart show only the scatter of the readings.
    keys = {**VICTIM, "distance": 1, "further_distances": [1.001, 1.002]}
    run = run_scripted(tmp_path, "k60", "loud", script, **keys)
    assert run.result.verdict is verdict
    assert assess(run.dataset).verdict is verdict


@pytest.mark.slow
def test_brazils_limits_force_quasi_peak_along_the_line_at_their_own_distance(simulate, tmp_path):
    run = simulate("k60", "loud", line_height="11 m", **BRAZIL)
    positions = run.job.itinerary.positions
    assert [each.along_m for each in positions] == [0, 5, 10, 15, 20]
    assert {(each.origin, each.distance_m) for each in positions} == {(Origin.LINE, 28.28)}
    assert run.result.verdict is Verdict.FAIL
    assert {each.detector for each in run.result.emissions} == {Detector.QUASI_PEAK}
    assert run.result.emissions[0].limit == pytest.approx(29.54, abs=0.005)
    assert np.abs(errors_from_truth(run, 15.0)).max() < 1.5
    assert any(each.title.startswith("Level along the line") for each in run.result.figures)

    lax = assess(run.dataset, limit=own_limit(tmp_path, "30 m", quasi_peak=90))
    assert (lax.verdict, lax.coverage) == (Verdict.INCONCLUSIVE, pytest.approx(1))
    assert "was not watched" in " ".join(lax.findings)
    with pytest.raises(InputError, match=r"does not hold at the 28\.28 m from which"):
        assess(run.dataset, limit=own_limit(tmp_path, "20 m", quasi_peak=90))


def test_brazils_levels_are_normalised_to_30_m_and_not_to_3_m(simulate):
    keys = {**BRAZIL, "along_line": False, "distance": 10, "further_distances": [15, 20]}
    worst = simulate("k60", "loud", line_height="11 m", **keys).result.emissions[0]
    assert worst.terms[-1].label == "to 30 m on the fitted line"
    assert worst.terms[-1].db < -3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"distance": "0.8 m"}, "distance: 0.8 m is too near"),
        ({"distance": 5}, "needs three points, not 1"),
        ({"distance": 5, "further_distances": [10]}, "needs three points, not 2"),
        ({"distance": 5, "further_distances": [5, 10]}, "must ascend"),
        ({"further_distances": [5, 10]}, "give that too"),
        ({"distance": 3, "further_distances": [5, 10]}, "leave out further_distances"),
        (
            {"distance": 5, "further_distances": [10, 20], "cable_distance_known": False},
            "forbids when the distance to the cable is unknown",
        ),
        ({"line_height": "11 m"}, "cannot stand 3 m from a line 11 m high"),
        ({"line_height": 0}, "not overhead"),
        ({"start": "40 MHz"}, "must be below"),
        ({"victim": "40 MHz"}, "victim .* is outside"),
        ({"limit": "brazil-low-voltage", "start": "1 MHz"}, "not all of 1 MHz"),
        ({"stop": "6 GHz"}, "the method covers"),
        ({"stop": "50 MHz", "ambient": "null"}, "only a loop"),
        ({"limit": "brazil-low-voltage", "detector": "peak"}, "no peak level"),
    ],
)
def test_a_plan_that_the_method_does_not_allow_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        plan_of(tmp_path, **keys)

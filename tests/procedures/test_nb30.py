import math

import pytest

from tests.marks import slow_except
from tests.procedures.scripted import own_limit
from wirefield import Detector, InputError, Network, Status, assess, load_plan, write_example
from wirefield.core.setups import AXES

HF = {"start": "20 MHz", "stop": "26 MHz", "quiet_frequencies": 2, "highest": 2}
FEWEST = {
    "start": "22 MHz",
    "stop": "23 MHz",
    "quiet_frequencies": 1,
    "highest": 1,
    "most_finals": 1,
}
CARRIER_HZ = 22.3456e6
CONVENTIONS = ("QP weighting factor", "half the uncertainty", "free-field correction C")


def terms(emission):
    return {term.label: term.db for term in emission.terms}


def physical_level(emission):
    """The field at the antenna: without what the method adds by convention."""
    return emission.level - sum(terms(emission).get(label, 0) for label in CONVENTIONS)


def true_field(run, emission):
    finals = run.dataset.select("final")
    there = [each for each in finals if each.trace.frequency_hz[0] == emission.frequency_hz]
    setups = {each.setup for each in there if each.setup.orientation in AXES or _is(each, emission)}
    levels = [run.truth(each, emission.frequency_hz, emission.detector, 15) for each in setups]
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels))


def _is(reading, emission):
    return reading.trace.level.max() == emission.reading.value


def carrier(frequency_hz, level=50):
    return {"modems": [], "carriers": [{"frequency": frequency_hz, "level": f"{level} dBµV/m"}]}


@pytest.mark.parametrize("seed", slow_except(range(3), quick=[0]))
def test_a_modem_is_measured_within_1_5_db_of_the_truth(simulate, seed):
    run = simulate("nb30", "loud", seed=seed, **HF)
    assert run.result.verdict == "fail"
    for emission in run.result.emissions:
        assert physical_level(emission) == pytest.approx(true_field(run, emission), abs=1.5)
        assert emission.level == pytest.approx(
            emission.reading.value + sum(terms(emission).values())
        )
        assert emission.measured == pytest.approx(true_field(run, emission), abs=1.5)
        assert terms(emission)["half the uncertainty"] == -2.55
        assert 4 < terms(emission)["QP weighting factor"] < 9
        assert "Broadband" in emission.remark


@pytest.mark.parametrize(
    ("frequency_hz", "start", "stop"),
    [
        (61.23e3, 50e3, 70e3),
        (CARRIER_HZ, 22e6, 23e6),
        (45.678e6, 40e6, 50e6),
        (433.92e6, 420e6, 440e6),
        (2441.3e6, 2.4e9, 2.5e9),
    ],
)
def test_a_carrier_is_found_and_measured_within_half_a_decibel(simulate, frequency_hz, start, stop):
    level = 90 if frequency_hz < 1e6 else 55
    site = carrier(frequency_hz, level) | {"broadcasters": []}
    run = simulate("nb30", site=site, start=start, stop=stop, quiet_frequencies=1, highest=1)
    (worst,) = run.result.emissions
    assert worst.status is Status.FAIL
    assert physical_level(worst) == pytest.approx(true_field(run, worst), abs=0.5)
    assert "Narrowband" in worst.remark
    assert worst.detector is (Detector.PEAK if frequency_hz > 1e9 else Detector.QUASI_PEAK)


@pytest.mark.slow
def test_a_quiet_site_passes_from_9_khz_to_3_ghz(simulate):
    result = simulate("nb30", "quiet", start="9 kHz", stop="3 GHz").result
    assert (result.verdict, result.coverage > 0.95) == ("pass", True)
    assert result.worst_margin_db > 0


@pytest.mark.slow
def test_a_masked_site_is_inconclusive(simulate):
    result = simulate("nb30", "masked", **HF).result
    assert (result.verdict, result.coverage < 0.2) == ("inconclusive", True)
    assert {gap.status for gap in result.gaps} >= {Status.MASKED}


@pytest.mark.parametrize("seed", slow_except(range(6), quick=[0, 1]))
def test_fading_broadcasters_are_never_blamed(simulate, seed):
    stations = [
        {
            "frequency": 9.4e6 + n * 9e4,
            "level": f"{36 + 4 * n} dBµV/m",
            "fading": 14,
            "fading_period": 20 + 37 * n,
        }
        for n in range(8)
    ]
    site = {"broadcasters": stations}
    run = simulate("nb30", "quiet", site=site, seed=seed, start=9e6, stop=11e6, weighting_factor=6)
    assert run.result.verdict != "fail"
    assert Status.MASKED in {gap.status for gap in run.result.gaps}


def test_a_complaint_is_aimed_and_subtracts_no_uncertainty(simulate):
    keys = {"purpose": "complaint", "victim": CARRIER_HZ, "distance": "1 m", "highest": 1}
    run = simulate("nb30", site=carrier(CARRIER_HZ), complaint={"outcome": "filter fitted"}, **keys)
    (worst,) = run.result.emissions
    assert terms(worst)["from 1 m to 3 m"] == pytest.approx(-9.54, abs=0.005)
    assert "half the uncertainty" not in terms(worst)
    assert worst.uncertainty_db == 5.1
    off, on = (run.dataset.select(label)[0].setup for label in ("final ambient", "final"))
    assert on.aim
    assert off == on.but(network=Network.OFF)
    assert ("Outcome", "filter fitted") in run.result.tables[0].rows


def test_an_active_dipole_reads_the_electric_field(simulate):
    keys = {"purpose": "complaint", "victim": CARRIER_HZ, "antenna": "active-dipole", "highest": 1}
    run = simulate("nb30", site=carrier(CARRIER_HZ, 60), **keys)
    (worst,) = run.result.emissions
    assert run.dataset.select("final")[0].setup.path == "dipole"
    assert physical_level(worst) == pytest.approx(true_field(run, worst), abs=0.5)


def test_beyond_3_m_the_line_through_two_points_is_read_at_3_m(simulate):
    keys = {"distance": "6 m", "further_distances": ["12 m"], "weighting_factor": 0}
    run = simulate("nb30", site=carrier(CARRIER_HZ, 70), **FEWEST, **keys)
    (worst,) = run.result.emissions
    powers = {6: 0.0, 12: 0.0}
    for setup in {each.setup for each in run.dataset.select("final")}:
        level = run.truth(setup, CARRIER_HZ, Detector.QUASI_PEAK)
        powers[setup.position.distance_m] += 10 ** (level / 10)
    near, far = (10 * math.log10(power) for power in powers.values())
    assert physical_level(worst) == pytest.approx(near + (near - far), abs=0.5)


@pytest.mark.parametrize("ambient", slow_except(["move-away", "null"], quick=["move-away"]))
def test_a_network_that_cannot_be_switched_off(simulate, ambient):
    run = simulate("nb30", "loud", ambient=ambient, **FEWEST)
    assert run.result.verdict == "fail"
    assert not run.dataset.select(network=Network.OFF)
    assert any("stayed on" in each for each in run.result.deviations)
    if ambient == "move-away":
        assert run.result.emissions[0].uncertainty_db == 5.1


def test_a_named_signal_is_corrected_for_the_ambient_and_others_carry_more_uncertainty(simulate):
    keys = {**FEWEST, "weighting_factor": 0}
    site = carrier(CARRIER_HZ, 24)
    (plain,) = simulate("nb30", site=site, **keys).result.emissions
    (named,) = simulate("nb30", site=site, signal="am", **keys).result.emissions
    assert (plain.uncertainty_db, terms(plain)["half the uncertainty"]) == (6.2, -3.1)
    assert (named.uncertainty_db, terms(named)["half the uncertainty"]) == (5.1, -2.55)
    assert -2.6 < terms(named)["ambient correction"] < -0.2


@pytest.mark.slow
def test_schutsev_judges_only_its_protected_bands(simulate, tmp_path):
    run = simulate("nb30", site=carrier(CARRIER_HZ), start=21e6, stop=24e6, weighting_factor=0)
    assert run.result.verdict == "fail"
    protected = assess(run.dataset, limit="schutsev")
    # The carrier is outside them. But the run failed, so it lacks the watch before a pass.
    assert protected.verdict == "inconclusive"
    assert "was not watched" in protected.findings[1]
    assert "holds in only parts of 21 MHz – 24 MHz" in protected.findings[-1]
    with pytest.raises(InputError, match="holds at 1 m, but this method gives levels at 3 m"):
        assess(run.dataset, limit=own_limit(tmp_path, "1 m", peak=90))


def test_strong_carriers_do_not_hide_the_weighting_factor_of_a_modem(simulate):
    clocks = [{"frequency": hz, "level": "85 dBµV/m"} for hz in (22.2e6, 22.5e6, 22.8e6)]
    keys = {**FEWEST, "start": "22 MHz", "stop": "23 MHz"}
    (worst,) = simulate("nb30", "loud", site={"carriers": clocks}, **keys).result.emissions
    assert 4 < terms(worst)["QP weighting factor"] < 9


def test_without_a_clamp_the_field_is_read_with_the_limits_own_detector(simulate):
    result = simulate("nb30", "loud", paths=["loop"], **FEWEST).result
    assert (result.verdict, result.emissions[0].detector) == ("fail", Detector.PEAK)
    assert any("no QP weighting factor" in each for each in result.deviations)


def test_an_overloaded_loop_is_left_unjudged(simulate):
    result = simulate("nb30", site=carrier(CARRIER_HZ, 125), start=22e6, stop=23e6).result
    assert result.verdict == "inconclusive"
    assert Status.OVERLOADED in {gap.status for gap in result.gaps}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"distance": "0.5 m"}, "distance"),
        ({"start": "30 MHz", "stop": "2 MHz"}, "must be below"),
        ({"distance": "5 m"}, "further_distances"),
        ({"distance": "5 m", "stop": "100 MHz"}, "nb30-substitution"),
        ({"distance": "2 m", "stop": "100 MHz"}, "outdoors at 3 m"),
        ({"places": [{"name": "road", "line_height": "12 m"}]}, "line over 10 m"),
        ({"antenna": "active-dipole"}, "complaints only"),
        ({"purpose": "complaint"}, "victim"),
        ({"stop": "4 GHz"}, "3 GHz"),
        ({"stop": "2 GHz", "paths": ["loop", "biconical"]}, "300 MHz – 1 GHz"),
        ({"limit": "japan-mains-current"}, "a current"),
        ({"limit": "schutsev", "start": 22e6, "stop": 22.2e6}, "with holes, and nothing of"),
        ({"places": [{"name": "road", "line_height": 0}]}, "not overhead"),
        ({"distnce": "3 m"}, "Did you mean 'distance'"),
    ],
)
def test_a_plan_outside_the_method_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_plan(write_example("nb30", tmp_path), keys)

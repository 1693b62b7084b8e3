import numpy as np
import pytest

from tests.simulating import simulate, write_site
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run as run_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.results import Basis
from wirefield.core.setups import Network, Origin, Position, Setup
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.methods.wpt_harmonics.levels import NEAR_FIELD, nearest_channel
from wirefield.procedures.methods.wpt_harmonics.reporting import boundaries
from wirefield.sim import Fitting, World, site_preset

SHORT = {"stop": "700 kHz", "listen": []}
ODD = {**SHORT, "harmonics": "odd"}


def test_the_report_s_extrapolations():
    assert -22.06 + NEAR_FIELD.correction_db(1e6, 3, 10) == pytest.approx(-53.4, abs=0.05)
    assert -15 + FCC_SLOPES.correction_db(1e5, 300, 10) == pytest.approx(44.08, abs=0.005)


def test_am_channels():
    found = [nearest_channel(each, "9 kHz") for each in (255.4e3, 383e3, 638.5e3, 1610e3)]
    assert found == [252e3, None, 639e3, None]
    assert nearest_channel(1614e3, "10 kHz") == 1610e3


@pytest.mark.parametrize(
    ("model", "seed"), [("fsv", 0), pytest.param("esr", 2, marks=pytest.mark.slow)]
)
def test_every_harmonic_of_a_hopping_charger_is_the_truth(tmp_path, model, seed):
    run = simulate(tmp_path, "wpt-harmonics", model=model, seed=seed)
    emissions, values = run.result.emissions, run.result.values
    assert values["highest_fundamental_hz"] - values["lowest_fundamental_hz"] > 700
    assert len(emissions) == 13
    setup = Setup("loop", run.job.plan.position, network=Network.TRANSFER)
    for number, each in enumerate(emissions, 1):
        options = {"network_only": True, "bin_hz": 2e3}
        truth = run.truth(setup, number * 127.7e3, Detector.PEAK, **options) - 51.52
        assert each.level == pytest.approx(truth, abs=1.5)
        assert min(abs(each.frequency_hz / number - f) for f in (126.9e3, 127.7e3, 129.2e3)) < 15
    # At 3 m the fifth is about 44 dBµV/m: 22 dB under the listener's station.
    assert (values["intolerable_up_to_m"], values["not_audible_from_m"]) == (1, 5)


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steady")
    return simulate(folder, "wpt-harmonics", site={"charger": {}}, **ODD).result


def test_the_table_s_arithmetic(steady):
    first, third, fifth = steady.tables[0].rows
    level = fifth[3]
    expected = (level - 31.37, level + 51.52 - 20.92, 30, level + 51.52 - 40, 639)
    assert fifth[4:9] == pytest.approx(expected, abs=0.11)
    assert fifth[9] == pytest.approx(-500, abs=45)
    assert (first[6], third[8]) == (300, None)


def test_a_broadcaster_on_a_harmonic_or_in_the_band_is_not_the_charger(tmp_path):
    stations = [{"frequency": f, "level": "90 dBµV/m"} for f in ("139 kHz", "638.5 kHz")]
    site = {"charger": {}, "broadcasters": stations}
    result = simulate(tmp_path, "wpt-harmonics", site=site, **SHORT).result
    assert result.values["lowest_fundamental_hz"] == pytest.approx(127.7e3, abs=15)
    assert [each.basis is Basis.BOUNDED for each in result.emissions] == [False] * 4 + [True]


@pytest.mark.slow
@pytest.mark.parametrize(("interval", "caught"), [("20 s", False), ("25 s", True)])
def test_a_charger_that_never_rests_gives_gaps_and_no_wrong_level(
    tmp_path, steady, interval, caught
):
    """At 20 s it hops away during a harmonic's scan, and is back when it is searched for."""
    charger = {"hops": ["120 kHz", "135 kHz", "141 kHz"], "hop_interval": interval}
    keys = ODD | {"attempts": 2 if caught else 6}
    result = simulate(tmp_path, "wpt-harmonics", site={"charger": charger}, **keys).result
    levels = {each.where: each.level for each in steady.emissions}
    assert result.coverage < 1
    assert result.gaps
    assert bool(result.emissions) == caught
    for each in result.emissions:
        assert each.level == pytest.approx(levels[each.where], abs=1.5)


def test_an_overloaded_axis_is_not_passed_over_in_silence(tmp_path, steady):
    plan = write_example("wpt-harmonics", tmp_path)
    write_site(tmp_path, charger={"tilt": 5})
    rated = f"{steady.emissions[0].level + 51.52 - 5:.0f} dBµV/m"
    bench = tmp_path / "bench.toml"
    bench.write_text(bench.read_text("utf-8").replace("110 dBµV/m", rated), "utf-8")
    result = run_plan(load_plan(plan, ODD | {"stop": "150 kHz"}), tmp_path / "run.h5")
    assert result.emissions[0].level < steady.emissions[0].level - 3
    assert "Every level may be low" in result.findings[0]


def test_no_charger(tmp_path):
    result = simulate(tmp_path, "wpt-harmonics", "quiet", **SHORT).result
    assert (result.emissions, result.coverage) == ((), 0)
    assert "No fundamental" in result.findings[0]


def test_boundaries_follow_the_furthest_bad_grade():
    found = list(boundaries({0.5: 2, 1: 1, 2: 3, 3: 2}))
    assert found == [("intolerable", 1, 2), ("audible", 3, None)]


def test_the_simulated_charger_has_a_coil_s_near_field():
    world = World(site_preset("charger", charger={"frequency": "100 kHz", "tilt": 0, "wander": 0}))
    world.wire("rod", [Fitting(PartKind.ACTIVE_DIPOLE)])

    def level(path, distance_m):
        world.arrange(Setup(path, Position("here", distance_m, Origin.CHARGER)))
        return world.truth(np.array([1e5]), Detector.PEAK, 10, 1, network_only=True).level[0]

    assert (level("loop", 3), level("loop", 10)) == pytest.approx((76.5, 76.5 - 31.37), abs=0.02)
    # The wave impedance at 10 m is 17.95 dBΩ (SM.2449 §5.2).
    assert level("rod", 10) - level("loop", 10) + 51.52 == pytest.approx(17.95, abs=0.03)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"stop": "120 kHz"}, "above the fundamental"),
        ({"stop": "20 MHz"}, "more than 100 harmonics"),
        ({"fundamental": ["5 kHz", "9 kHz"], "stop": "50 kHz"}, "no signal path is calibrated"),
    ],
)
def test_bad_plans(tmp_path, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load_plan(write_example("wpt-harmonics", tmp_path), keys)

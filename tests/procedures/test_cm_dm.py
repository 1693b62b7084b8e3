from dataclasses import replace

import numpy as np
import pytest

from tests.simulating import simulate
from wirefield.app.bench.config import load_bench
from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.calibration import SignalPath
from wirefield.calibration.antennas import Loop
from wirefield.calibration.inline import Pad
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.cm_dm.attachments import antenna_gain
from wirefield.procedures.methods.cm_dm.currents import Currents, correlation

NAME = "cm-dm"
ONE = [{"name": "hall", "modem": True}]


def two_port(path, s21_db, ohm=50):
    rows = (f"{mhz} -20 0 {s21_db} 0 {s21_db} 0 -20 0\n" for mhz in (2, 10, 30))
    path.write_text(f"# MHz S DB R {ohm}\n{''.join(rows)}", encoding="utf-8")
    return str(path)


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    keys = {"site": {"network_gain": "15 dB"}, "distances": ["3 m"]}
    return simulate(folder, "crc-field", **keys).dataset.path


@pytest.fixture(scope="module")
def house(tmp_path_factory, field):
    folder = tmp_path_factory.mktemp("house")
    (folder / "z.s1p").write_text("# MHz S RI R 50\n2 0.5 0\n30 0.5 0\n", encoding="utf-8")
    files = {
        "lcl": two_port(folder / "lcl.s2p", -36),
        "impedance": "z.s1p",
        "differential_gain": two_port(folder / "gain.s2p", -40),
    }
    outlets = [ONE[0] | files, {"name": "upper floor"}]
    return simulate(folder, NAME, outlets=outlets, lcl_probe_loss="6 dB", field=str(field))


def test_both_currents_and_their_difference_are_true(house):
    world, record = make_world(house.job.bench), Record(house.dataset)
    ratios = []
    for outlet in house.job.plan.outlets:
        true = []
        for current in Currents.at(record, outlet).both:
            world.arrange(current.on.readings[0].setup)
            at_hz = current.on.frequency_hz
            true.append(
                world.truth(at_hz, Detector.RMS, 14142, 1.0, bin_hz=50e3, network_only=True)
            )
            error = (current.own - true[-1].level)[np.isfinite(current.own)]
            assert len(error) > 400
            assert np.quantile(np.abs(error), 0.95) < 1.5
        ratios.append(np.median((true[1].level - true[0].level)[40:]))
    assert house.result.values["dm_less_cm_db"] == pytest.approx(ratios[0], abs=1)
    assert house.result.values["cm_over_modems_db/upper floor"] > 6
    assert (house.result.verdict, house.result.coverage) == (None, 1)


def test_the_outlets_are_walked_once_and_the_modems_switched_at_every_other_one(house):
    setups = [reading.setup for reading in house.dataset.readings]
    assert [setup.port for setup in setups] == ["hall"] * 4 + ["upper floor"] * 4
    assert house.dataset.switch_offs == 1


def test_the_gain_of_an_isotropic_radiator():
    # 1 W gives 0.548 V/m at 10 m. A loop of 20 dB/m makes that 54.8 mV, against 7.07 V sent.
    s21 = Trace(np.array([10e6]), np.array([20 * np.log10(0.05477 / 7.071)]), Unit.DB)
    loop = SignalPath("loop", (Loop(flat_db=20),))
    assert antenna_gain(s21, loop, 10, 0).level[0] == pytest.approx(0, abs=0.01)
    magnetic = SignalPath("loop", (Loop(flat_db=20 - 51.52, magnetic=True),))
    assert antenna_gain(s21, magnetic, 10, 3).level[0] == pytest.approx(3, abs=0.01)


def test_the_files_travel_with_the_dataset(house):
    for each in house.dataset.path.parent.glob("*.s?p"):
        each.unlink()
    wiring = next(e for e in assess(house.dataset.path).tables if e.title.startswith("The wiring"))
    medians = {row[1]: row[4] for row in wiring.rows}
    assert medians["LCL, dB"] == pytest.approx(30)
    assert medians["common-mode impedance, dBΩ"] == pytest.approx(20 * np.log10(150))
    assert "differential-mode gain, dBi" in medians


def test_a_new_calibration_of_the_loop_moves_the_gain(house):
    def gain(result):
        wiring = next(each for each in result.tables if each.title.startswith("The wiring"))
        return wiring.rows[-1][4]

    bench = load_bench(house.job.plan.bench)
    padded = SignalPath("loop", (*bench.paths["loop"].parts, Pad(flat_db=6)))
    again = assess(house.dataset, bench=replace(bench, paths={**bench.paths, "loop": padded}))
    assert gain(again) - gain(house.result) == pytest.approx(6)


def test_a_field_limit_is_no_guide_to_a_current(house):
    with pytest.raises(InputError, match="the limit nb30 is a field strength"):
        assess(house.dataset, limit="nb30")


def test_the_field_is_correlated_with_each_curve(house):
    rows = {row[0]: row for row in house.result.tables[-1].rows}
    assert rows["hall, common mode"][2] > 300
    assert rows["hall, common mode"][3] > rows["hall, differential mode"][3]
    assert rows["hall, LCL"][3] is None
    assert any(
        each.startswith("Field dataset: The bench was sim") for each in house.result.deviations
    )


def test_correlation_takes_only_shared_points():
    rising = np.arange(30.0)
    assert correlation(rising, np.where(rising < 25, 7 - 2 * rising, np.nan)) == pytest.approx(
        (-1, 25)
    )
    assert correlation(rising[:5], rising[:5]) == (None, 5)


def test_a_common_mode_under_the_ambient_gives_only_a_bound(simulate):
    result = simulate(NAME, site={"house": {"balance": "90 dB"}}, outlets=ONE).result
    assert "DM − CM is at least" in result.findings[0]
    assert result.values == {}


def test_bad_files_are_refused_before_anything_is_measured(tmp_path, field, house):
    plan = write_example(NAME, tmp_path)
    (tmp_path / "one.s1p").write_text("# MHz S RI R 50\n2 0.5 0\n30 0.5 0\n", encoding="utf-8")
    (tmp_path / "ghz.s1p").write_text("# GHz S RI R 50\n2 0.5 0\n30 0.5 0\n", encoding="utf-8")
    gain = ONE[0] | {"common_gain": two_port(tmp_path / "gain.s2p", -40)}
    cases = {
        "one.s1p: the LCL is S21 of a two-port": {"outlets": [ONE[0] | {"lcl": "one.s1p"}]},
        "ghz.s1p: it has no sweep below 30 MHz": {"outlets": [ONE[0] | {"impedance": "ghz.s1p"}]},
        "referred to 75 Ω": {"outlets": [ONE[0] | {"lcl": two_port(tmp_path / "a.s2p", -9, 75)}]},
        "plan.toml: no option line": {"outlets": [ONE[0] | {"lcl": "plan.toml"}]},
        "gone.s2p: cannot be read": {"outlets": [ONE[0] | {"lcl": "gone.s2p"}]},
        "gain_path: the bench has no path 'clamp'": {"outlets": [gain], "gain_path": "clamp"},
        "measured with 'cm-dm', not 'crc-field'": {"field": str(house.dataset.path)},
        "one.s1p: ": {"field": "one.s1p"},
        "no modem 'G.hm'": {"field": str(field), "modem": "G.hm"},
        "modem = true": {"outlets": [{"name": "hall"}]},
        "the limit nb30 is a field strength": {"limit": "nb30"},
    }
    for complaint, keys in cases.items():
        with pytest.raises(InputError, match=complaint):
            load_plan(plan, keys)

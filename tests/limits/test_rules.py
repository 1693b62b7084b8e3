"""A limit's rules are in its file, pass to limits derived from it, and never hang on its name."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import h5py
import numpy as np
import pytest

import wirefield as wf
from wirefield.analysis.apparatus import Apparatus
from wirefield.core.documents import from_document, to_document
from wirefield.core.errors import InputError, StoppedError
from wirefield.dataset import Header, Recorder
from wirefield.dataset.older_limits import with_rules_from_name
from wirefield.limits import Rules, limit_names, load_limit
from wirefield.procedures.methods.conducted.ports import half_made, port_tests
from wirefield.procedures.methods.radiated.stations import stations

FORMAT_1 = Path(__file__).parents[1] / "compatibility" / "format-1"
FIELD = "dBuV/m"


@pytest.fixture
def own(tmp_path):
    def write(*rows, unit=FIELD, keys="", name="ours.toml"):
        ranges = ", ".join(f"{{ {row} }}" for row in rows)
        text = f'title = "Ours"\nsource = "Us"\nunit = "{unit}"\n{keys}\nranges = [{ranges}]\n'
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return write


def slope_at(limit, frequency_hz):
    return limit.at(frequency_hz)[0][0].distance_slope_db


@pytest.mark.parametrize("name", ["ours.toml", "fcc-ours.toml", "korea-b-mains.toml"])
@pytest.mark.parametrize(
    ("row", "verdict", "margin_db"),
    [
        # 60 dBµV/m at 3 m against 30 µV/m (29.54 dBµV/m) at 30 m: one decade.
        ('limit = "fcc-15.209"', "pass", 29.54 - (60 - 40)),
        ('limit = "fcc-15.209", distance_slope = 20', "fail", 29.54 - (60 - 20)),
        ('limit = "brazil-low-voltage"', "fail", 29.54 - (60 - 20)),
    ],
)
def test_the_same_bytes_give_the_same_verdict_under_any_name(
    cli, own, tmp_path, name, row, verdict, margin_db
):
    rows = "".join(f"{2e6 + 4e3 * step:.0f},60\n" for step in range(251))
    (trace := tmp_path / "flat.csv").write_text(f"Frequency (Hz),Level (dBuV/m)\n{rows}")
    out = tmp_path / "out.h5"
    settings = ("--distance", "3 m", "--detector", "quasi-peak", "--rbw", "9 kHz")
    cli("evaluate", str(trace), "--limit", own(row, name=name), "--out", str(out), *settings)
    for result in (wf.open_dataset(out).result, wf.assess(out)):
        assert result.verdict == verdict
        assert result.worst_margin_db == pytest.approx(margin_db, abs=0.01)


@pytest.mark.parametrize("name", limit_names())
def test_a_derived_limit_has_all_the_rules_of_its_parent(own, name):
    parent = load_limit(name)
    derived = load_limit(own(f'limit = "{name}", offset = "-6 dB"', unit=parent.unit))
    # No dataset without rules can name a limit that came after them.
    by_name = parent if name == "japan-mains-current-outdoor" else with_rules_from_name(parent)
    assert derived.rules == parent.rules == by_name.rules
    slopes = [[part.distance_slope_db for part in one.segments] for one in (derived, by_name)]
    assert slopes[0] == slopes[1]


@pytest.mark.parametrize(
    "name", ["brazil-x.toml", "korea-x.toml", "x-telecom-y.toml", "x-mains.toml", "nb30.toml"]
)
def test_a_file_name_sets_no_rule(own, name):
    row = 'start = "1 MHz", stop = "9 MHz", peak = 40, distance = "3 m"'
    assert load_limit(own(row, name=name)).rules == Rules()


def test_a_key_overrides_what_is_inherited(own):
    keys = "volume_under = 0\ndistance_slope = 30"
    limit = load_limit(own('limit = "korea-b-3m"', keys=keys))
    assert (limit.rules, slope_at(limit, 1e8)) == (Rules(only_at_its_distance=True), 30)


def test_each_range_keeps_its_own_slope(own):
    limit = load_limit(
        own('limit = "fcc-15.209", stop = "5 MHz"', 'limit = "nb30", start = "5 MHz"')
    )
    assert [slope_at(limit, 4e6), slope_at(limit, 6e6)] == [40, 20]


def test_one_enforced_range_makes_the_whole_enforced(own):
    rows = (
        'limit = "japan-telecom-current", stop = "5 MHz"',
        'start = "5 MHz", stop = "30 MHz", quasi_peak = 30',
    )
    assert load_limit(own(*rows, unit="dBuA")).rules == Rules(port="telecom")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('network_state = "off"', "network_state: should be 'transfer' or 'idle'"),
        ("distance_slope = -20", "distance_slope: should be greater than 0"),
        ("distance_slope = 20", "not a field: remove the distance_slope"),
        ("enforce = false", "Did you mean 'enforced'"),
    ],
)
def test_a_bad_rule_is_refused(own, keys, message):
    with pytest.raises(InputError, match=message):
        load_limit(own('limit = "cispr22-b-mains"', unit="dBuV", keys=keys))


@pytest.mark.parametrize(
    ("edge", "level_above", "holding"),
    [
        # 50 at 3 m is 10 at 30 m by 40 dB per decade, and 30 by 20 dB per decade.
        ("10 MHz", 9.99, 9.99),
        ("10 MHz", 10.01, 50),
        ("30 MHz", 29.99, 29.99),
        ("30 MHz", 30.01, 50),
    ],
)
def test_the_stricter_side_of_an_edge_between_two_distances(own, edge, level_above, holding):
    below = f'start = "1 MHz", stop = "{edge}", peak = 50, distance = "3 m"'
    above = f'start = "{edge}", stop = "99 MHz", peak = {level_above}, distance = "30 m"'
    ((_, level),) = load_limit(own(below, above)).at(float(edge.split()[0]) * 1e6)
    assert level == pytest.approx(holding)


def test_limits_derived_from_japans_make_japans_test(own, tmp_path):
    parents = {
        "limit": ("japan-mains-current", "dBuA"),
        "idle_limit": ("japan-mains-voltage", "dBuV"),
        "telecom_limit": ("japan-telecom-current", "dBuA"),
    }
    keys = {
        key: own(f'limit = "{parent}"', unit=unit, name=f"{key}.toml")
        for key, (parent, unit) in parents.items()
    }
    job = wf.load_plan(wf.write_example("conducted", tmp_path), keys)
    tests = port_tests(job.plan, job.apparatus)
    assert [(test.name, test.enforced) for test in tests] == [
        ("mains port on ISN1, transfer", True),
        ("mains port on AMN, idle", True),
        ("telecom port on ISN2, transfer", False),
    ]
    assert (half_made(tests), half_made(tests[:1])) == ([], ["Japan's mains test"])


def test_a_limit_derived_from_brazils_is_measured_down_the_line(own, tmp_path):
    keys = {"limit": own('limit = "brazil-low-voltage"'), "start": "10 MHz", "stop": "20 MHz"}
    plan = wf.write_example("k60", tmp_path)
    assert len(wf.load_plan(plan, keys).itinerary.positions) == 5
    assert len(wf.load_plan(plan, keys | {"along_line": False}).itinerary.positions) == 1


@pytest.mark.parametrize(
    ("parent", "keys", "message"),
    [
        ("korea-b-3m", {"volume": 1}, "under 1 m³"),
        ("korea-b", {"distance": 3}, "no other distance"),
    ],
)
def test_a_limit_derived_from_koreas_binds_a_test_site(own, tmp_path, parent, keys, message):
    plan = wf.write_example("radiated", tmp_path)
    with pytest.raises(InputError, match=message):
        wf.load_plan(plan, {"limit": own(f'limit = "{parent}"'), **keys})


def test_a_test_site_moves_levels_by_the_limits_slope(own, tmp_path):
    limit = own('limit = "cispr22-b-radiated"', keys="distance_slope = 15")
    job = wf.load_plan(wf.write_example("radiated", tmp_path), {"limit": limit, "distance": 1})
    station = stations(job.plan, job.apparatus)[0]
    terms = dict(station.corrections(np.array([1e8]), wf.Detector.QUASI_PEAK, None))
    assert terms["to the limit's distance"] == pytest.approx(-15)


def test_the_command_states_the_rules(cli):
    shown = " ".join(cli("limits", "fcc-15.209").stdout.split())
    assert "40 dB per decade over 9 kHz – 30 MHz, and 20 dB per decade over 30 MHz – 40" in shown
    assert "under 1 m³" in " ".join(cli("limits", "korea-b-3m").stdout.split())
    rules = json.loads(cli("limits", "korea-b-mains", "--json").stdout)["rules"]
    assert (rules["port"], rules["network_state"]) == ("mains", "idle")


def test_only_a_limit_stored_without_rules_goes_by_its_name():
    limit = replace(load_limit("brazil-low-voltage"), name="fcc-ours.toml")
    stored = to_document(Header("evaluate", limits={"limit": limit}))
    assert from_document(Header, stored).limits["limit"] == limit
    del stored["limits"]["limit"]["rules"]
    older = from_document(Header, stored).limits["limit"]
    assert (older.rules, slope_at(older, 5e6), slope_at(older, 40e6)) == (Rules(), 40, 20)


def test_a_run_stored_without_rules_resumes_though_its_limit_now_has_them(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    with h5py.File(folder / "run.h5") as file:
        assert not any("rules_port" in limit.attrs for limit in file["limits"].values())
    assert wf.run(folder / "plan.toml", folder / "run.h5", resume=True).verdict == "fail"


def test_such_a_run_goes_on_under_the_rules_with_which_it_began(own, tmp_path, monkeypatch):
    keys = {"limit": own('limit = "korea-b-mains"', unit="dBuV"), "start": 10e6, "stop": 10.1e6}
    job = wf.load_plan(wf.write_example("conducted", tmp_path), keys)
    limits = {"limit": with_rules_from_name(job.apparatus.limit)}
    older = replace(job, apparatus=Apparatus(job.apparatus.paths, limits))
    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "add", Mock(side_effect=KeyboardInterrupt))
        with pytest.raises(StoppedError):
            wf.run(older, tmp_path / "run.h5")
    assert job.apparatus.limit.rules.network_state == "idle"
    wf.run(job, tmp_path / "run.h5", resume=True)
    readings = wf.open_dataset(tmp_path / "run.h5").readings
    assert {reading.setup.network for reading in readings} == {"off", "transfer"}


def test_a_run_does_not_resume_under_changed_rules(own, tmp_path):
    plan = shutil.copytree(FORMAT_1, tmp_path / "copy") / "plan.toml"
    limit, out = own('limit = "nb30"'), tmp_path / "run.h5"
    wf.run(wf.load_plan(plan, {"limit": limit}), out)
    own('limit = "nb30"', keys="enforced = false")
    with pytest.raises(InputError, match=r"rules\.enforced was 'True', now 'False'"):
        wf.run(wf.load_plan(plan, {"limit": limit}), out, resume=True)

"""Methods that compare whole scans, on a network that is never switched off."""

import numpy as np
import pytest

from tests.simulating import simulate
from wirefield import InputError, load_plan, write_example

ANTENNA = {"start": "6.3 MHz", "stop": "8 MHz", "pickup": "antenna", "judge_levels": False}
FORTY_METRES = ANTENNA | {"bands": ["40m"], "depth": "20 dB", "dwell": "20 ms"}
LOUD = {"network_gain": "32 dB"}
ROOM = {"name": "room", "distance": "2 m", "places": 1}


@pytest.mark.parametrize(
    ("method", "means", "keys", "value"),
    [
        ("cm-dm", "notches", {"outlets": [{"name": "hall", "modem": True}]}, "dm_less_cm_db"),
        ("coupling-loss", "quiet-frequencies", {"groups": [ROOM], "steps": 2}, "coupling_loss_db"),
        ("antenna-correlation", "move-away", {"stop": "9 MHz", "distances": [10]}, "offset_db"),
        ("notch", "move-away", FORTY_METRES | {"site": LOUD}, "/7 MHz – 7.3 MHz"),
    ],
)
def test_the_figure_is_that_found_by_switching_off(tmp_path, method, means, keys, value):
    preset = "loud" if method == "notch" else None
    switched, left_on = (
        simulate(tmp_path / ambient, method, preset, ambient=ambient, **keys)
        for ambient in ("switch-off", means)
    )
    expected, found = (
        next(figure for name, figure in run.result.values.items() if name.endswith(value))
        for run in (switched, left_on)
    )
    assert found == pytest.approx(expected, abs=1)
    assert left_on.result.verdict == switched.result.verdict
    assert left_on.dataset.switch_offs == 0 < switched.dataset.switch_offs
    assert any("stayed on" in text for text in left_on.result.deviations)


def test_a_chargers_harmonics_are_those_found_by_switching_off(tmp_path):
    switched, left_on = (
        simulate(tmp_path / ambient, "wpt-harmonics", ambient=ambient, stop="400 kHz", listen=[])
        for ambient in ("switch-off", "move-away")
    )
    expected = [emission.level for emission in switched.result.emissions]
    assert [emission.level for emission in left_on.result.emissions] == pytest.approx(
        expected, abs=1
    )
    assert (len(expected), left_on.dataset.switch_offs) == (3, 0)


def test_a_shallow_notch_does_not_pass(tmp_path):
    notch = {"start": "8.4 MHz", "stop": "8.9 MHz", "depth": "12 dB"}
    site = LOUD | {"modems": [{"notches": [notch]}]}
    keys = FORTY_METRES | {"start": "7.9 MHz", "stop": "9.4 MHz", "bands": ["8.5-8.8 MHz"]}
    run = simulate(tmp_path, "notch", "loud", site=site, ambient="move-away", **keys)
    assert run.result.verdict != "pass"
    assert next(iter(run.result.values.values())) == pytest.approx(12, abs=2)


def test_broadcasters_on_both_sides_are_not_taken_for_carriers(tmp_path):
    channels_hz = np.r_[6.5e6:7e6:25e3, 7.32e6:7.8e6:25e3]
    stations = [{"frequency": float(hertz), "level": "60 dBµV/m"} for hertz in channels_hz]
    site = {"network_gain": "-40 dB", "broadcasters": stations}
    run = simulate(tmp_path, "notch", "quiet", site=site, ambient="move-away", **FORTY_METRES)
    assert (run.result.verdict, run.result.values) == ("inconclusive", {})


@pytest.mark.parametrize(
    ("method", "means", "reason"),
    [
        ("crc-field", "move-away", "plugs in each pair"),
        ("noise-rise", "null", "at one antenna"),
        ("notch", "move-away", "at the coupler"),
        ("cm-dm", "move-away", "a probe on a wire"),
        ("nb30-substitution", "null", "with an offset"),
        ("cm-dm", "notchs", "'notches'"),
    ],
)
def test_a_means_that_the_method_lacks_is_refused_with_the_reason(tmp_path, method, means, reason):
    with pytest.raises(InputError, match=reason):
        load_plan(write_example(method, tmp_path), {"ambient": means})

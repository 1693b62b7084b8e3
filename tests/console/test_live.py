"""Live, through the console's addresses."""

import json
import re
import tomllib

import numpy as np
import pytest

from tests.console.conftest import numbers
from wirefield.app.console.live import free_run
from wirefield.sim.instruments import Fault, FaultKind

SITE = """
broadcasters = [
    { frequency = "7.1 MHz", level = "70 dBµV/m" },
    { frequency = "7.25 MHz", level = "60 dBµV/m" },
]
"""
BAND = {"path": "loop", "start": "7 MHz", "stop": "7.3 MHz", "limit": "nb30"}


@pytest.fixture
def live(tab, folder):
    """Starts Live at a site with two steady carriers."""
    (folder / "site.toml").write_text(SITE, "utf-8")

    def start(**settings):
        assert tab.post("live/start", bench="bench.toml", settings=BAND | settings).status == 200
        return swept(tab, 1)

    return start


def swept(tab, count):
    return tab.when(lambda parts: parts.get("sweep", {}).get("count", 0) >= count)


def test_the_sweep_is_corrected_and_held_and_nothing_is_written(tab, live, folder):
    before = sorted(folder.rglob("*"))
    live()
    parts = swept(tab, 3)
    now, held = parts["sweep"]["curves"]
    assert parts["view"]["unit"] == "dBµV/m"
    assert parts["view"]["limits"][0]["label"] == "nb30, peak at 3 m"
    assert numbers(now["x"], "<f8")[numbers(now["y"]).argmax()] == pytest.approx(7.1e6, abs=3e3)
    assert numbers(now["y"]).max() == pytest.approx(70, abs=1.5)
    assert (numbers(held["y"]) >= numbers(now["y"])).all()
    rows = [numbers(part["levels"]) for name, part in parts.items() if name.startswith("row ")]
    assert len(rows) == parts["sweep"]["count"]
    assert np.max(rows) == numbers(held["y"]).max()
    tab.post("command", command="stop")
    assert tab.until()["outcome"]["state"] == "finished"
    assert sorted(folder.rglob("*")) == before


def test_the_hold_outlasts_a_new_limit_but_not_a_new_band(tab, live):
    live()
    held = swept(tab, 3)["sweep"]["count"]
    tab.post("live/settings", **BAND | {"limit": "k60"})
    assert tab.parts()["sweep"]["count"] >= held
    tab.post("live/settings", **BAND | {"start": "7.2 MHz"})
    held = swept(tab, 1)["sweep"]["curves"][1]
    assert numbers(held["y"]).max() == pytest.approx(60, abs=1.5)


@pytest.mark.slow
def test_markers_read_the_change_from_a_reference_that_outlasts_the_console(
    tab, serve, live, folder, rewrite
):
    live()
    tab.post("live/keep")
    tab.post("command", command="stop")
    tab.until()
    rewrite("site.toml", "70 dB", "64 dB")
    later = serve(folder)
    (name,) = later.get("live", bench="bench.toml").json["references"]
    later.post("live/start", bench="bench.toml", settings=BAND)
    swept(later, 1)
    later.post("live/reference", name=name)
    later.post("live/mark")
    later.post("live/mark")
    markers = later.parts()["markers"]
    assert [row["frequency_hz"] for row in markers] == pytest.approx([7.1e6, 7.25e6], abs=3e3)
    assert [row["change"] for row in markers] == pytest.approx([-6, 0], abs=1)
    assert later.parts()["reference"]["alike"]
    later.post("live/unmark", frequency=markers[0]["frequency_hz"])
    later.post("live/settings", **BAND | {"rbw": "30 kHz"})
    assert (len(later.parts()["markers"]), later.parts()["reference"]["alike"]) == (1, False)
    assert later.post("live/reference", name="../outside.csv").status == 403


def test_a_tuned_frequency_gives_its_level(tab, live):
    live()
    assert "outside 7 MHz – 7.3 MHz" in tab.post("live/tune", frequency="9 MHz").error[1]
    tab.post("live/tune", frequency="7.25 MHz", duration="50 ms")
    parts = tab.until("level")
    assert parts["level"]["now"] == pytest.approx(60, abs=1.5)
    assert parts["zero_span"]["bursts"].startswith("No bursts")
    tab.post("live/tune")
    assert "level" not in swept(tab, parts["sweep"]["count"] + 1)


def test_zero_span_times_an_idle_modems_beacons(tab, rewrite):
    rewrite("site.toml", 'network_gain = "0 dB"', 'network_gain = "20 dB"')
    settings = BAND | {"start": "23 MHz", "stop": "23.2 MHz", "network": "idle"}
    tab.post("live/start", bench="bench.toml", settings=settings)
    swept(tab, 1)
    tab.post("live/tune", frequency="23.1 MHz")
    # HomePlug AV sends a beacon every two cycles of the mains.
    period = re.match(r"A burst every ([\d.]+) ms", tab.until("level")["zero_span"]["bursts"])
    assert float(period[1]) == pytest.approx(40, abs=0.5)


def test_an_overloaded_hold_says_so_and_is_no_reference(tab, live, rewrite):
    rewrite("site.toml", "70 dB", "150 dB")
    parts = live()
    assert parts["sweep"]["overloaded"]
    assert "Overloaded" in tab.until("notes")["notes"]["alarms"][0]
    assert "overloaded" in tab.post("live/keep").error[1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"stop": "40 MHz"}, "does not cover 7 MHz – 40 MHz"),
        ({"start": "8 MHz"}, "must be below stop"),
        ({"rbw": "100", "stop": "30 MHz"}, "at an RBW of 100 Hz has 460,001 points"),
        ({"limit": "cispr32-b-mains"}, "is a voltage"),
        ({"limit": "../limit.toml"}, "outside the console's folder"),
        ({"path": "lop"}, "Did you mean 'loop'?"),
    ],
)
def test_settings_that_cannot_be_swept_contact_nothing(tab, analyser, settings, words):
    assert tab.get("live", bench="bench.toml").status == 200
    assert words in tab.post("live/start", bench="bench.toml", settings=BAND | settings).error[1]
    assert not analyser.messages


def test_live_rides_out_a_lost_link_and_gives_way_to_a_run(tab, live, analyser, monkeypatch):
    monkeypatch.setattr(free_run, "_RETRY_S", 0.05)
    monkeypatch.setattr("wirefield.instruments.link.session.Link.pause", lambda *_: None)
    count = live()["sweep"]["count"]
    for _ in range(4):
        analyser.inject(Fault(FaultKind.DROPPED_CONNECTION))
    tab.when(lambda _: len(analyser.struck) == 4)
    swept(tab, max(count, tab.parts()["sweep"]["count"]) + 2)
    assert tab.post("start", plan="short.toml").status == 200
    assert tab.prompt()
    assert tab.post("live/start", bench="bench.toml", settings=BAND).status == 409
    assert tab.post("live/mark").error == (409, "Live is not running.")


@pytest.mark.parametrize(("limit", "method"), [("nb30", "nb30"), ("", "k60")])
def test_the_view_becomes_a_plan(tab, live, folder, limit, method):
    live(limit=limit)
    for marked in ("7.25 MHz", "7.1 MHz"):
        tab.post("live/mark", frequency=marked)
    names = [tab.post("live/plan", start="7.05 MHz", stop="7.2 MHz").json["plan"] for _ in "12"]
    plan = tomllib.loads((folder / names[1]).read_text("utf-8"))
    assert names[0] != names[1]
    assert (plan["procedure"], plan["bench"], plan["paths"]) == (method, "../bench.toml", ["loop"])
    assert (plan["start"], plan["stop"]) == ("7.05 MHz", "7.2 MHz")
    assert plan["finals_at"] == ["7.1 MHz"]


def test_a_method_that_needs_more_opens_its_form(tab, live, folder):
    live(limit="fcc-bpl-low-voltage")
    form = tab.post("live/plan", start="7 MHz", stop="7.3 MHz").json["form"]
    assert (form["method"], json.loads(form["given"])["stop"]) == ("fcc-in-home", "7.3 MHz")
    assert not list(folder.glob("fcc-*"))

import http.client
import io
import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from tests.console.conftest import Client, numbers
from wirefield.app.console.live_plot import LivePlot
from wirefield.app.console.server import open_console
from wirefield.core.setups import Orientation, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Recorder, open_dataset
from wirefield.sim.instruments import Fault, FaultKind


def levels(curve):
    return numbers(curve["y"])


def curves(parts):
    return {
        each["label"]: each for name, each in parts.items() if name.startswith("curve") and each
    }


def test_a_run_with_each_kind_of_reply(tab, folder):
    photo = io.BytesIO()
    Image.new("RGB", (8, 8)).save(photo, "jpeg")
    assert tab.post("start", plan="short.toml", name="first").status == 200
    assert tab.prompt()["lines"][-1] == "Switch the network OFF."
    tab.reply("note", "<b>Rain</b>")
    tab.reply("location", "52.52 N 13.405 E")
    tab.send(tab.path("photo", prompt=tab.prompt()["id"], caption="The gate"), photo.getvalue())
    tab.reply()
    tab.reply("repeat")
    tab.reply()
    tab.reply()
    assert tab.reply("skip", " ").error == (400, "Give the reason.")
    tab.reply("skip", "A dog")
    assert tab.reply(text="wide").error == (400, "Answer with a number.")
    tab.reply(text="1,5")
    assert tab.until()["outcome"]["state"] == "finished"

    dataset = open_dataset(folder / "first.h5")
    assert [each.label for each in dataset.readings] == ["ambient", "prescan"]
    assert [each.label for each in dataset.withdrawn] == ["ambient"]
    assert {"<b>Rain</b>", "A dog", "1.5"} <= {each.text for each in dataset.events}
    assert (dataset.attachments[-1].caption, dataset.attachments[-1].data) == (
        "The gate",
        photo.getvalue(),
    )
    places = json.loads(tab.get("report", dataset="first.h5", suffix=".geojson").body)["features"]
    assert [each["geometry"]["coordinates"] for each in places] == [[13.405, 52.52]] * 2
    assert tab.get("report", dataset="first.h5", suffix=".h5").body == dataset.path.read_bytes()
    assert b"prescan" in tab.get("report", dataset="first.h5", suffix=".traces.csv").body
    assert not list(folder.glob(".*"))
    assert "already" in tab.post("start", plan="short.toml", name="first").error[1]


def test_of_many_tabs_one_answers_a_prompt(tab, folder):
    tab.post("start", plan="short.toml", name="run")
    first = tab.prompt()["id"]
    with ThreadPoolExecutor(8) as tabs:
        answers = list(tabs.map(lambda _: tab.post("reply", prompt=first).status, range(8)))
    assert sorted(answers) == [200, *[409] * 7]
    second = tab.prompt()
    assert tab.post("reply", prompt=first).status == 409
    assert tab.prompt() == second
    assert len(open_dataset(folder / "run.h5").readings) == 1


def test_the_spectrum_and_the_live_level_are_in_the_limits_unit(tab, folder):
    tab.post("start", plan="short.toml", name="run")
    tab.reply()
    tab.reply()
    parts = tab.until("level")
    dataset = open_dataset(folder / "run.h5")
    assert parts["plot"]["unit"] == parts["level"]["unit"] == "dBµV/m"
    assert parts["plot"]["limits"][0]["label"] == "nb30, peak at 3 m"
    for reading in dataset.readings:
        expected = dataset.corrected(reading).to(Unit.DBUV_M).level
        assert levels(curves(parts)[reading.label]) == pytest.approx(expected, abs=1e-4)
    assert parts["level"]["lowest"] <= parts["level"]["now"] <= parts["level"]["highest"]
    assert len(dataset.readings) == 2, "a look is not stored"


def test_a_curve_holds_the_highest_of_a_positions_setups_and_keeps_a_narrow_peak():
    spectrum, gate = LivePlot([]), Setup(position=Position("gate", 3))

    def shown(setup, level):
        trace = Trace(np.linspace(1e6, 2e6, len(level)), level, Unit.DBUV)
        return levels(curves(spectrum.add("prescan", setup, trace))["prescan"]).tolist()

    shown(gate.but(orientation=Orientation.X), [10, 90])
    assert shown(gate.but(orientation=Orientation.Y), [20, 5]) == [20, 90]
    assert shown(gate.but(orientation=Orientation.X), [10, 30]) == [20, 30], "repeated"
    assert shown(Setup(position=Position("shed", 3)), [1, 2]) == [1, 2]
    long = shown(gate, np.where(np.arange(1_000_001) == 123_457, 60.0, 0.0))
    assert (len(long) < 40_000, max(long)) == (True, 60)


def test_stopping_between_readings_and_resuming(tab, folder, rewrite, monkeypatch):
    store = Recorder.add

    def stop_as_the_fourth_is_stored(recorder, readings):
        if len(recorder.dataset().readings) == 3:
            tab.post("command", command="stop")
        store(recorder, readings)

    monkeypatch.setattr(Recorder, "add", stop_as_the_fourth_is_stored)
    rewrite("short.toml", "\n", "\nfinals = 5\n")
    tab.post("start", plan="short.toml", name="run")
    for _ in range(3):
        tab.reply()
    assert tab.until()["outcome"] == {"state": "stopped", "kept": True}
    taken = [each.taken_at for each in open_dataset(folder / "run.h5").readings]
    assert len(taken) == 4
    assert tab.get("folder").json["runs"][0]["finished"] is False

    rewrite("short.toml", "5", "3")
    assert "finals was '5', now '3'" in tab.post("resume", dataset="run.h5").error[1]
    rewrite("short.toml", "3", "5")
    assert tab.post("resume", dataset="run.h5").status == 200
    assert {"ambient", "prescan"} <= curves(tab.until("prompt")).keys()
    tab.post("command", command="hand-over")
    assert tab.until()["outcome"]["state"] == "finished"
    readings = open_dataset(folder / "run.h5").readings
    assert (len(readings), [each.taken_at for each in readings[: len(taken)]]) == (7, taken)


def test_the_dataset_is_downloaded_with_the_readings_that_only_its_journal_has(tab, folder):
    def downloaded():
        answer = tab.get("report", dataset="run.h5", suffix=".h5")
        (folder.parent / "copy.h5").write_bytes(answer.body)
        return [reading.label for reading in open_dataset(folder.parent / "copy.h5").readings]

    tab.post("start", plan="short.toml", name="run")
    tab.reply()
    tab.prompt()
    assert not (folder / "run.h5").exists()
    assert downloaded() == ["ambient"]
    tab.post("command", command="stop")
    tab.until()
    first_stop = (folder / "run.h5").read_bytes()
    tab.post("resume", dataset="run.h5")
    tab.reply()
    tab.prompt()
    assert downloaded() == ["ambient", "prescan"]
    assert (folder / "run.h5").read_bytes() == first_stop


def test_a_resumed_run_lists_its_earlier_notes_and_photos(tab):
    photo = io.BytesIO()
    Image.new("RGB", (8, 8)).save(photo, "png")
    tab.post("start", plan="short.toml", name="run")
    tab.reply("note", "Rain")
    tab.send(tab.path("photo", prompt=tab.prompt()["id"], caption="The gate"), photo.getvalue())
    tab.reply()
    tab.prompt()
    tab.post("command", command="stop")
    tab.until()
    tab.post("resume", dataset="run.h5")
    parts = tab.until("prompt")
    assert [(entry["kind"], entry["text"]) for entry in parts["log"]] == [
        ("photo", "The gate"),
        ("note", "Rain"),
    ]
    assert "network off" in curves(parts)["ambient"]["meaning"]


def test_the_console_restarts_at_once_on_the_port_that_it_was_given(folder):
    with open_console(folder) as first:
        link = http.client.HTTPConnection("127.0.0.1", first.access.port)
        link.request("GET", f"/{first.access.token}/")
        link.getresponse().read()
    with closing(link), open_console(folder, port=first.access.port) as second:
        assert Client(second).get("folder").status == 200


def test_one_run_holds_an_instrument(tab, serve, folder, analyser):
    tab.post("start", plan="short.toml")
    tab.prompt()
    assert tab.post("start", plan="short.toml", name="other").status == 409
    assert tab.post("check", plan="short.toml").status == 409
    assert "Only a simulated run" in tab.post("command", command="hand-over").error[1]
    second = serve(folder, scripts=[folder / "short.py"])
    second.post("start", plan="short.toml", name="other")
    assert "in use by another run" in second.until()["outcome"]["problem"]


def test_practising_leaves_the_real_instrument_alone(tab, analyser):
    tab.post("start", plan="short.toml", simulate=True)
    tab.reply()
    assert tab.until("prompt")["task"]["simulated"]
    assert not analyser.messages


def test_link_trouble_is_shown_while_the_run_goes_on(tab, analyser):
    tab.post("start", plan="short.toml")
    tab.prompt()
    (served,) = tab.parts()["log"]
    assert "simulated" in served["text"]
    analyser.inject(Fault(FaultKind.DROPPED_CONNECTION))
    tab.reply()
    tab.prompt()
    assert analyser.struck
    assert [each["kind"] for each in tab.parts()["log"][1:]] == ["warning"]


def test_checking_the_bench(tab):
    tab.post("check", plan="plan.toml")
    outcome = tab.until()["outcome"]
    assert outcome["state"] == "finished", outcome
    assert "SIMULATED" in outcome["checks"][0]["text"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_the_command_prints_its_link_and_closes_the_run_when_ended(folder):
    arguments = [folder, "--port", "0", "--no-browser", "--procedure", folder / "short.py"]
    command = [sys.executable, "-m", "wirefield", "console", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            scheme, _, authority, token, _ = process.stdout.readline().split("/")
            host, port = authority.split(":")
            assert (scheme, host) == ("http:", "127.0.0.1")
            tab = Client(SimpleNamespace(access=SimpleNamespace(port=int(port), token=token)))
            tab.post("start", plan="short.toml", name="run")
            tab.reply()
            tab.prompt()
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0
    assert len(open_dataset(folder / "run.h5").readings) == 1


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_a_killed_console_restarts_on_its_port_and_gives_every_reading(folder, serve):
    arguments = [folder, "--no-browser", "--procedure", folder / "short.py"]
    command = [sys.executable, "-m", "wirefield", "console", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            _, _, authority, token, _ = process.stdout.readline().split("/")
            port = int(authority.split(":")[1])
            tab = Client(SimpleNamespace(access=SimpleNamespace(port=port, token=token)))
            tab.post("start", plan="short.toml", name="run")
            tab.reply()
            tab.reply()
            tab.prompt()
            open_tab = socket.create_connection(("127.0.0.1", port))
            tab.prompt()
        finally:
            process.kill()
    with open_tab:
        copy = serve(folder, port=port).get("report", dataset="run.h5", suffix=".h5").body
    (folder.parent / "copy.h5").write_bytes(copy)
    assert len(open_dataset(folder.parent / "copy.h5").readings) == 2


def test_the_command_explains_what_stops_it(cli, tab, folder, monkeypatch):
    def refusal(*arguments):
        ran = cli("console", *arguments, "--no-browser")
        assert ran.returncode == 2
        return ran.stderr

    assert "is not a folder" in refusal(folder / "missing")
    assert f"cannot listen on 127.0.0.1, port {tab.access.port}" in refusal(
        folder, "--port", tab.access.port
    )
    monkeypatch.setitem(sys.modules, "cheroot", None)
    assert 'pip install "wirefield[console]"' in refusal(folder)

import json
import signal
import subprocess
import sys
import threading
import time
from datetime import datetime

import numpy as np
import pytest

import wirefield as wf
from wirefield.app.terminal.spectrum import plot
from wirefield.procedures.watch.clocks import Clock
from wirefield.sim import World, site_preset
from wirefield.sim.instruments import Fault, serve

BAND = ("--start", "3.5MHz", "--stop", "3.7MHz")
KEYS = {"start": "3.5 MHz", "stop": "3.7 MHz"}


def bench_with(folder, changes):
    """A loop at a site with a carrier of 50 dBµV/m at 3.62 MHz."""
    bench = wf.write_example("nb30", folder).with_name("bench.toml")
    emitter = f'ambient = true\nfrequency = "3.62 MHz"\nlevel = "50 dBµV/m"\n{changes}'
    bench.with_name("site.toml").write_text(f"[[emitters]]\n{emitter}\n", encoding="utf-8")
    return bench


def started(bench, out, *options):
    """A watch in another process, once it has stored 30 sweeps."""
    command = [sys.executable, "-m", "wirefield", "watch", bench, *BAND, "--out", out, *options]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True)
    journal = out.with_name(out.name + ".journal")
    while not (journal.exists() and len(wf.open_dataset(out).sweeps) >= 30):
        assert process.poll() is None
        time.sleep(0.02)
    return process


def test_an_event_has_its_virtual_time_its_length_and_its_true_level(cli, tmp_path, out):
    bench = bench_with(tmp_path, 'starts = "10 min"\nstops = "12 min"')
    options = ("--for", "15min", "--sweep-time", "15s", "--limit", "nb30", "--json")
    shown = json.loads(cli("watch", bench, *BAND, "--out", out, *options).stdout)
    (event,) = shown["events"]
    dataset = wf.open_dataset(out)
    since = datetime.fromisoformat(event["at"]) - dataset.header.started_at
    assert shown["sweeps"] == len(dataset.sweeps) == 60
    assert 600 <= since.total_seconds() <= 615
    assert event["duration_s"] == pytest.approx(120, abs=15)
    assert event["frequency_hz"] == pytest.approx(3.62e6, abs=2e3)
    assert (event["level"], event["cause"]) == (pytest.approx(50, abs=1), "over the limit")
    assert dataset.result.verdict is None
    assert np.nanmax(dataset.result.figures[0].waterfall.level) == pytest.approx(50, abs=1)


def test_another_thread_can_finish_a_watch_and_sees_each_sweep(tmp_path, out):
    until, seen = threading.Event(), []

    def look(sighting):
        seen.append(sighting)
        if sighting.number == 3:
            until.set()

    keys = KEYS | {"limit": "nb30", "sweep_time": "20 ms"}
    found = wf.watch(bench_with(tmp_path, ""), out, until=until, on_sweep=look, **keys)
    assert (found.sweeps, wf.open_dataset(out).finished) == (3, True)
    assert "usually over the limit" in [event.cause for event in found.events]
    top, *_, scale = plot(seen[-1], seen[-1].trace.level + 30, 80)
    assert (top.index("'") + top.rindex("'")) / 2 == pytest.approx(6 + 74 * 0.6, abs=2)
    assert scale.split()[:2] == ["3.5", "MHz"]


def test_on_the_computers_clock_a_watch_lasts_its_time(tmp_path, out, monkeypatch):
    monkeypatch.setattr("wirefield.app.jobs.vigil._clock", lambda *given: Clock(given[-1]))
    began = time.time()
    found = wf.watch(bench_with(tmp_path, ""), out, duration="0.3 s", **KEYS)
    times = [sweep.taken_at.timestamp() for (sweep,) in wf.open_dataset(out).sweeps]
    (ended,) = wf.open_dataset(out).events
    assert len(times) == found.sweeps
    assert [began, *times] == sorted([began, *times])
    assert began + 0.3 <= ended.at.timestamp() <= time.time()


def test_a_lost_link_is_ridden_out_and_shown_as_a_break(tmp_path, out, monkeypatch):
    monkeypatch.setattr("wirefield.procedures.watch.clocks.Clock.wait", lambda *_: None)
    faults = [Fault("dropped-connection", after=3, times=12)]
    with serve(World(site_preset("typical")), "fsv", faults=faults) as analyser:
        bench = tmp_path / "bench.toml"
        bench.write_text(f'[analyser]\nresource = "{analyser.resource}"\ntimeout = "0.2 s"\n')
        found = wf.watch(bench, out, duration="25 s", **KEYS)
    # Four failed sweeps, of three tries each, and pauses of 1, 2, 4 and 8 s.
    assert (found.sweeps, found.result.values["unwatched_s"]) == (10, pytest.approx(15, abs=0.01))
    lost, back, _ = (event.text for event in wf.open_dataset(out).events)
    assert ("was lost" in lost, back) == (True, "The analyser answers again.")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (("--path", "lop"), "Did you mean 'loop'"),
        (("--path", "loop", "--limit", "cispr32-b-mains"), "is a voltage"),
        (("--for", "0s"), "duration"),
        (("--stop", "9GHz"), "calibrated"),
    ],
)
def test_a_watch_that_cannot_work_is_refused_at_once(cli, tmp_path, out, options, reason):
    done = cli("watch", bench_with(tmp_path, ""), *BAND, "--out", out, *options)
    assert (done.returncode, reason in done.stderr, out.exists()) == (2, True, False)


@pytest.mark.slow
def test_a_day_with_a_kill_in_it_shows_each_hourly_run_of_an_appliance(cli, tmp_path, out):
    bench = bench_with(tmp_path, 'cycle = { period = "1 h", length = "2 min" }')
    options = ("--for", "24h", "--sweep-time", "40s", "--json")
    with started(bench, out, *options) as process:
        process.kill()
    before = [sweep.trace.level for (sweep,) in wf.open_dataset(out).sweeps]
    assert cli("report", out, "--out", tmp_path / "so far.html").returncode == 0
    shown = json.loads(cli("watch", bench, *BAND, "--out", out, *options, "--resume").stdout)
    after = [sweep.trace.level for (sweep,) in wf.open_dataset(out).sweeps]
    assert (len(before) < len(after), len(after)) == (True, 2160)
    assert np.array_equal(before, after[: len(before)])
    starts = [datetime.fromisoformat(event["at"]).timestamp() for event in shown["events"]]
    assert np.diff(starts) == pytest.approx([3600] * 23, abs=41)
    assert [event["duration_s"] for event in shown["events"]] == pytest.approx([120] * 24, abs=41)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_finishes_a_watch_with_no_end(tmp_path, out):
    with started(bench_with(tmp_path, ""), out, "--sweep-time", "20ms", "--json") as process:
        process.send_signal(signal.SIGINT)
        assert json.loads(process.communicate()[0])["sweeps"] >= 30
    assert (process.returncode, wf.open_dataset(out).finished) == (0, True)

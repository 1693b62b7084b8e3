import shutil

import pytest

from wirefield.dataset import open_dataset

BAND = {"path": "loop", "start": "7 MHz", "stop": "7.1 MHz", "limit": "nb30", "rise": ""}


def test_a_watch_is_shown_as_it_goes_and_finished_by_stop(tab, folder):
    assert tab.post("watch", bench="bench.toml", name="night", keys=BAND).status == 200
    parts = tab.until("sweep")
    assert [curve["label"] for curve in parts["sweep"]["curves"]] == [
        *("Now", "Max hold", "Usual", "nb30")
    ]
    assert (parts["task"]["kind"], parts["sweep"]["unit"]) == ("watch", "dBµV/m")
    assert tab.post("start", plan="short.toml").status == 409
    tab.post("command", command="stop")
    assert tab.until()["outcome"]["state"] == "finished"
    shown = tab.get("run", dataset="night.h5").json
    assert (shown["finished"], shown["verdict"]) == (True, None)
    assert shown["sweeps"] == len(open_dataset(folder / "night.h5").sweeps) > 0


@pytest.mark.slow
def test_a_killed_watch_is_resumed_on_the_folders_own_bench(tab, folder, rewrite):
    tab.post("watch", bench="bench.toml", name="night", keys=BAND)
    tab.until("sweep")
    shutil.copy(folder / "night.h5.journal", folder / "killed.h5.journal")
    tab.post("command", command="stop")
    tab.until()
    before = len(open_dataset(folder / "killed.h5").sweeps)

    rewrite("bench.toml", 'resource = "simulator"', 'resource = "manual"')
    assert "no bench in this folder" in tab.post("resume", dataset="killed.h5").error[1]
    rewrite("bench.toml", 'resource = "manual"', 'resource = "simulator"')
    assert tab.post("resume", dataset="killed.h5").status == 200
    assert tab.until("sweep")["sweep"]["count"] > before
    tab.post("command", command="stop")
    tab.until()
    assert tab.get("picture", dataset="killed.h5", number=0).body.startswith(b"\x89PNG")


def test_a_watch_reaches_nothing_outside_the_folder_and_runs_no_script(tab):
    for bench, keys in (("../bench.toml", BAND), ("bench.toml", BAND | {"limit": "../own.toml"})):
        assert tab.post("watch", bench=bench, keys=keys).status == 403
    tab.post("watch", bench="bench.toml", keys=BAND | {"procedure": "short.py", "duration": "1 s"})
    assert tab.until()["task"]["title"] == "Unattended watch"


def test_runs_are_compared_each_under_its_own_title(tab):
    for name in ("before", "after"):
        tab.post(
            "watch", bench="bench.toml", name=name, keys=BAND | {"title": name, "duration": "2"}
        )
        tab.until()
    both = "&dataset=before.h5&dataset=after.h5"
    shown = tab.send(tab.path("compare") + both).json
    assert [run["title"] for run in shown["runs"]] == ["before", "after"]
    assert not any(finding.startswith("Run 1") for finding in shown["findings"])
    figure = tab.send(tab.path("figure") + both).json
    assert {curve["group"] for curve in figure["curves"]} >= {"before", "after"}
    assert "two datasets or more" in tab.get("compare", dataset="before.h5").error[1]
    assert tab.send(tab.path("compare") + "&dataset=before.h5&dataset=../x.h5").status == 403

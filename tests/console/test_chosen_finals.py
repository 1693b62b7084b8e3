"""A final that is chosen on the spectrum while the run goes on."""

import pytest

from wirefield.dataset import EventKind, open_dataset
from wirefield.procedures.engine.choices import Choices

PLAN = """
procedure = "k60"
bench = "bench.toml"
start = "23 MHz"
stop = "23.3 MHz"
highest = 1
watch = 0
"""


@pytest.fixture
def run(tab, folder):
    (folder / "k60.toml").write_text(PLAN, "utf-8")
    assert tab.post("start", plan="k60.toml", name="run").status == 200
    tab.prompt()
    return lambda: open_dataset(folder / "run.h5")


def answer(tab, *, until=lambda: False):
    while (prompt := tab.until("prompt").get("prompt")) and not until():
        assert tab.reply(text=prompt.get("choices", [""])[0]).status == 200


def chosen_mhz(dataset):
    return sorted(round(e.frequency_hz / 1e6, 2) for e in dataset.result.emissions if e.chosen)


@pytest.mark.slow
def test_choices_are_read_and_outlast_a_stop_with_no_reading_lost(tab, run):
    assert "outside 23 MHz – 23.3 MHz" in tab.post("choose", frequency="24 MHz").error[1]
    answer(tab, until=lambda: run().select("prescan"))
    tab.post("choose", frequency="23.05 MHz")
    answer(tab, until=lambda: len(run().select("final")) > 1)
    tab.post("choose", frequency="23.25 MHz")
    tab.post("command", command="stop")
    assert tab.until()["outcome"]["state"] == "stopped"
    before = [reading.key for reading in run().readings]

    tab.post("resume", dataset="run.h5")
    assert tab.until("prompt")["chosen"] == [23.05e6, 23.25e6]
    answer(tab)
    dataset = run()
    assert [reading.key for reading in dataset.readings][: len(before)] == before
    assert not dataset.withdrawn
    assert chosen_mhz(dataset) == [23.05, 23.25]
    report = tab.get("report", dataset="run.h5", suffix=".html").body.decode()
    assert "Chosen for a final" in report
    assert "Chosen by the user." in report


@pytest.mark.slow
def test_a_choice_during_the_last_reading_is_still_read(tab, run, monkeypatch):
    take_in = Choices.take_in

    def choose_at_the_end(choices, key, shown):
        if key == "end:1":
            tab.post("choose", frequency="23.01 MHz")
        return take_in(choices, key, shown)

    monkeypatch.setattr(Choices, "take_in", choose_at_the_end)
    answer(tab)
    assert chosen_mhz(run()) == [23.01]


def test_a_method_without_a_survey_takes_no_choice(tab):
    tab.post("start", plan="short.toml")
    assert not tab.until("prompt")["task"]["takes_choices"]
    assert "takes no finals" in tab.post("choose", frequency="10.1 MHz").error[1]


def test_a_choice_holds_from_the_same_reading_on_every_pass():
    incoming, log = [[], [1.2e6], [], []], []
    first = Choices(lambda: incoming.pop(0), log.append, ())
    assert [first.take_in(key, None) for key in ("a:1", "b:1", "c:1")] == [False, True, False]
    assert [(e.kind, e.text, e.key) for e in log] == [(EventKind.CHOICE, "1.2 MHz", "b:1")]

    resumed = Choices(tuple, log.append, log)
    assert [resumed.come_to(key) for key in ("a:1", "b:1", "c:1")] == [False, True, False]
    # After a repeat, other readings may follow, and "b:1" never come.
    resumed.start_over()
    assert resumed.take_in("d:1", None)
    assert [choice.frequency_hz for choice in resumed.holding] == [1.2e6]

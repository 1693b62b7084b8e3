"""A person at the prompts."""

import io
import json
import subprocess
import sys

import pytest

from tests.marks import slow_except
from wirefield import open_dataset

ENTER = "\n" * 60


@pytest.fixture
def typing(cli, plan, out, edit_bench, monkeypatch):
    edit_bench('# operator = "person"', 'operator = "person"')

    def run(answers, *arguments):
        monkeypatch.setattr(sys, "stdin", io.StringIO(answers))
        return cli("run", plan, "--out", out, "--json", *arguments)

    return run


def test_prompts_name_only_what_changes(typing):
    done = typing(ENTER)
    assert json.loads(done.stdout)["verdict"] == "fail"
    assert done.stderr.count("Take the antenna to 'strongest place': 3 m from the wall.") == 1
    assert "Switch the network OFF.\n  Leave the antenna as it is." in done.stderr


def test_repeat_sets_the_last_step_aside_and_takes_it_again(typing, out):
    assert typing("\n\n\nr\n" + ENTER).returncode == 0
    dataset = open_dataset(out)
    assert [each.setup.orientation for each in dataset.withdrawn] == ["y"]
    assert [each.setup.orientation for each in dataset.select("ambient")] == ["x", "y", "z"]


def test_a_note_is_stored_and_the_prompt_comes_again(typing, out):
    typing("\nn <b>rain</b> since 10:40\n" + ENTER)
    dataset = open_dataset(out)
    assert "<b>rain</b> since 10:40" in [each.text for each in dataset.events]
    assert len(dataset.select("ambient")) == 3


@pytest.mark.slow
def test_a_skipped_place_is_asked_for_once_and_rules_out_a_pass(typing, out, tmp_path):
    places = 'places=[{name="garden"},{name="street"}]'
    done = typing(
        "\ns\nlocked gate\n" + ENTER, "--set", places, "--set", "limit=k60", "--set", "distance=3"
    )
    assert done.stderr.count("Take the antenna to 'garden'") == 1
    assert "leaves out every further reading at 'garden'" in done.stderr
    assert "locked gate" in [each.text for each in open_dataset(out).events]
    assert json.loads(done.stdout)["coverage"] <= 0.5
    assert {gap.where for gap in open_dataset(out).result.gaps if gap.status == "not measured"} == {
        "garden"
    }


@pytest.mark.parametrize("ending", slow_except(["q\n", "", "what\nwhat\nwhat\n"], quick=["q\n"]))
def test_resuming_asks_only_for_the_set_up_that_comes_next(typing, out, ending):
    stopped = typing("\n\n\n" + ending)
    assert (stopped.returncode, "--resume" in stopped.stderr) == (130, True)
    resumed = typing(ENTER, "--resume")
    first_prompt = resumed.stderr.split("Press Enter")[0]
    assert "Axis Z" in first_prompt
    assert "network OFF" in first_prompt
    assert "Take the antenna" in first_prompt
    assert json.loads(resumed.stdout)["verdict"] == "fail"


@pytest.mark.slow
def test_a_run_against_a_served_simulator_in_another_process(plan, out, edit_bench):
    wirefield = [sys.executable, "-m", "wirefield"]
    serving = [*wirefield, "sim", "serve", "--port", "0"]
    with subprocess.Popen(serving, stdout=subprocess.PIPE, text=True) as server:
        try:
            edit_bench('resource = "simulator"', f'resource = "{server.stdout.readline().strip()}"')
            command = [*wirefield, "run", plan, "--out", out, "--json"]
            done = subprocess.run(command, input=ENTER, capture_output=True, text=True, timeout=120)
        finally:
            server.terminate()
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert any("simulated" in each for each in result["deviations"])
    assert result["verdict"] == "fail"
    assert "does not follow" not in done.stderr
    assert len(open_dataset(out).select("prescan")) == 3

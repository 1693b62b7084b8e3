import tomllib
from typing import Literal

import pytest

from wirefield.app.console.forms import form_for, into_form, out_of_form
from wirefield.app.jobs.scaffold import example_keys, write_example
from wirefield.core.config import Distance, Section, as_written
from wirefield.core.errors import InputError
from wirefield.procedures import catalogue


class Room(Section):
    name: str
    heights: tuple[Distance, ...] = ()


class House(Section):
    rooms: tuple[Room, ...] = ()
    cellar: Room | None = None
    labels: dict[str, int] = {}  # noqa: RUF012 - pydantic copies it
    wiring: Literal[2, 3] = 3
    earthed: bool = True
    share: float = 0.5
    odd: tuple[str, int] | None = None


def test_a_form_gives_typed_values_and_leaves_out_what_is_empty():
    typed = {
        "rooms": [{"name": " 12 ", "heights": ["1 m", "", "2,5"]}, {"name": "", "heights": []}],
        "cellar": {"name": "", "heights": []},
        "labels": [["a b", "7"], ["", ""]],
        "wiring": "2",
        "earthed": "no",
        "share": "",
        "odd": '["x", 1]',
    }
    assert out_of_form(form_for(House), typed) == {
        "rooms": [{"name": "12", "heights": ["1 m", 2.5]}],
        "labels": {"a b": 7},
        "wiring": 2,
        "earthed": False,
        "odd": ["x", 1],
    }


@pytest.mark.parametrize(
    "typed",
    [{"labels": [["a", "1"], ["a", "2"]]}, {"labels": [["", "1"]]}, {"share": []}, {"x": ""}],
)
def test_a_form_loses_nothing_silently(typed):
    with pytest.raises(InputError):
        out_of_form(form_for(House), typed)


@pytest.mark.parametrize("method", catalogue.METHODS)
def test_every_methods_example_and_defaults_pass_through_its_form(method):
    procedure = catalogue.built_in(method)
    form, example = form_for(procedure.plan), example_keys(procedure)
    spelt_out = {each.name: each.default for each in form.inner} | into_form(form, example)
    assert as_written(procedure.plan, out_of_form(form, spelt_out)) == as_written(
        procedure.plan, example
    )


def test_a_new_plan_with_a_bench_of_the_folder(tab, folder):
    values = {"start": "2 MHz", "stop": "3 MHz", "places": [{"name": 'the "yard"'}, {"name": "b"}]}
    made = tab.post("create", name="Mill Lane", method="nb30", bench="bench.toml", values=values)
    assert made.json == {"plan": "Mill Lane/plan.toml"}
    written = tomllib.loads((folder / "Mill Lane/plan.toml").read_text("utf-8"))
    assert written == {"procedure": "nb30", "bench": "../bench.toml", **values}
    shown = tab.get("plan", plan="Mill Lane/plan.toml").json
    assert [name for name, _ in shown["positions"]] == ['the "yard"', "b"]
    again = tab.post("create", name="Mill Lane", method="nb30", bench="simulator", values=values)
    assert again.error == (400, "there is a 'Mill Lane' already. Choose another name.")


def test_a_plan_that_cannot_run_is_not_saved(tab, folder):
    values = {"start": "3 MHz", "stop": "2 MHz"}
    made = tab.post("create", name="x", method="nb30", bench="simulator", values=values)
    assert made.error[1].endswith("plan.toml: start (3 MHz) must be below stop (2 MHz)")
    assert not (folder / "x").exists()
    before = (folder / "plan.toml").read_bytes()
    assert tab.post("edit", plan="plan.toml", bench="bench.toml", values=values).status == 400
    assert (folder / "plan.toml").read_bytes() == before


def test_editing_keeps_comments_and_what_did_not_change(tab, folder):
    (folder / "mine.toml").write_text(
        '# Agreed with the operator.\nprocedure = "nb30"\nbench = "bench.toml"\n'
        "start = 2e6  # their lowest carrier\nstop = '3 MHz'\nhighest = 3\n\n"
        '[site]\nTown = "Ely"\n\n[[places]]\nname = "gate"\n'
    )
    values = tab.get("form", plan="mine.toml").json["values"]
    values |= {"stop": "4 MHz", "highest": "", "title": "Süd", "places": [{"name": "shed"}]}
    assert tab.post("edit", plan="mine.toml", bench="bench.toml", values=values).status == 200
    text = (folder / "mine.toml").read_text("utf-8")
    assert text.startswith("# Agreed with the operator.\n")
    assert "start = 2e6  # their lowest carrier\n" in text
    assert tomllib.loads(text) == {
        "procedure": "nb30",
        "bench": "bench.toml",
        "start": 2e6,
        "stop": "4 MHz",
        "title": "Süd",
        "site": {"Town": "Ely"},
        "places": [{"name": "shed"}],
    }


def test_damaged_files_are_listed_with_their_problem(tab, folder):
    (folder / "broken.toml").write_text("start = 9 kHz")
    (folder / "broken.h5").write_text("not a dataset")
    found = tab.get("folder").json
    assert found["problems"][0].startswith("broken.toml: ")
    assert "not a Wirefield dataset" in found["runs"][0]["problem"]
    assert found["benches"] == [{"name": "bench.toml", "resource": "simulator"}]


def test_an_older_spelling_is_shown_and_edited_under_its_present_name(tab, folder):
    path = write_example("notch", folder / "old")
    path.write_text(f'loop = "three-axes"\n{path.read_text("utf-8")}', "utf-8")
    plan = {"plan": "old/plan.toml"}
    values = tab.get("form", **plan).json["values"]
    assert (values["axes"], "loop" in values) == (["x", "y", "z"], False)
    for axes, stored in ((["x", "y", "z"], {"loop"}), (["x", "y"], {"axes"})):
        edited = values | {"axes": axes}
        assert tab.post("edit", **plan, bench="old/bench.toml", values=edited).status == 200
        assert tomllib.loads(path.read_text("utf-8")).keys() & {"loop", "axes"} == stored


def test_a_refusal_says_which_frequencies_were_read_as_hertz(tab):
    values = {"start": "2", "stop": "30", "distance": "3"}
    refusal = tab.post("create", name="x", method="nb30", bench="bench.toml", values=values).error
    assert "Read as hertz, for want of a unit: start (2), stop (30)." in refusal[1]


def test_limits_are_offered_by_title_with_the_folders_own_first(tab, folder):
    ours = 'title = "Ours"\nsource = "s"\nunit = "dBµV/m"\n[[ranges]]\nlimit = "nb30"'
    (folder / "ours.toml").write_text(ours, "utf-8")
    offered = tab.get("form", method="conducted").json["limits"]
    assert offered[0] == ["../ours.toml", "Ours"]
    assert dict(offered)["cispr32-b-mains"].startswith("CISPR 32 class B")
    assert tab.get("form", plan="plan.toml").json["limits"][0] == ["ours.toml", "Ours"]

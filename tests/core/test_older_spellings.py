"""A plan key has one spelling. Its older ones are still read, and are no longer offered."""

from typing import Annotated, Literal

import pytest

from wirefield.app.console.forms import form_for
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.plan_keys import commented_toml, keys_of
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.config import OlderSpelling, Section, as_written, validate
from wirefield.core.errors import InputError

AXES = {"upright": ["x", "y"], "three-axes": ["x", "y", "z"]}


class Loop(Section):
    axes: tuple[Literal["x", "y", "z"], ...] = ("x", "y")
    loop: Annotated[Literal["upright", "three-axes"] | None, OlderSpelling("axes", AXES.get)] = None


def read(**keys):
    return validate(Loop, keys, "plan.toml")


def test_both_spellings_give_and_store_the_same_plan():
    older, present = {"loop": "three-axes"}, {"axes": ["x", "y", "z"]}
    assert read(**older) == read(**present) == read(**older, **present)
    assert as_written(Loop, older) == as_written(Loop, present) == present


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"loop": "upright", "axes": ["z"]}, "plan.toml: 'loop' is an older spelling of 'axes'"),
        ({"loop": "flat"}, "plan.toml: loop: should be 'upright' or 'three-axes'"),
        ({"loop": "upright", "axes": ["w"]}, r"plan.toml: axes\[1\]: should be"),
    ],
)
def test_an_error_names_the_key_that_was_typed(keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


def test_an_older_spelling_is_not_offered():
    assert "loop" not in commented_toml(Loop, {"loop": "three-axes"})
    assert 'axes = ["x", "y", "z"]' in commented_toml(Loop, {"loop": "three-axes"})
    assert [control.name for control in form_for(Loop).inner] == ["axes"]
    assert keys_of(Loop, older=True)[1].choices == ("upright", "three-axes")


@pytest.mark.parametrize(
    ("in_the_file", "overrides", "height_m", "under_a_line"),
    [
        ("overhead_line = true", {}, None, True),
        ("overhead_line = false", {"line_height": "12 m"}, 12, True),
        ('line_height = "12 m"', {"overhead_line": False}, None, False),
    ],
)
def test_an_override_replaces_either_spelling(
    tmp_path, in_the_file, overrides, height_m, under_a_line
):
    path = write_example("nb30-substitution", tmp_path)
    path.write_text(f"{in_the_file}\n{path.read_text(encoding='utf-8')}", encoding="utf-8")
    plan = load_plan(path, overrides).plan
    assert (plan.line_height, plan.is_under_a_line) == (height_m, under_a_line)


@pytest.mark.parametrize(
    ("method", "older", "key", "value"),
    [
        ("notch", {"loop": "three-axes"}, "axes", ("x", "y", "z")),
        ("antenna-correlation", {"loop": "upright"}, "axes", ("x", "y")),
        ("crc-field", {"idle": True}, "state", "idle"),
        ("crc-field", {"idle": False}, "state", "transfer"),
        ("noise-rise", {"service": "amateur"}, "radio_service", "amateur"),
    ],
)
def test_the_methods_read_their_older_keys(tmp_path, method, older, key, value):
    assert getattr(load_plan(write_example(method, tmp_path), older).plan, key) == value


def test_a_loop_is_upright_or_has_all_three_axes(tmp_path):
    with pytest.raises(InputError, match=r"axes: give .* for an upright loop"):
        load_plan(write_example("notch", tmp_path), {"axes": ["z"]})

"""Site files, and the simulated operator."""

import pytest

from tests.sim.bench import world_with
from wirefield.core.errors import InputError
from wirefield.core.prompts import Done, Expect, Instruction, Question
from wirefield.core.setups import Network, Setup
from wirefield.sim import PRESETS, SimulatedOperator, load_site, site_preset


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_is_a_site_file(tmp_path, name):
    path = tmp_path / "site.toml"
    path.write_text(PRESETS[name], encoding="utf-8")
    assert load_site(path) == site_preset(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead = 1", "Did you mean 'seed'"),
        ("seed = -1", "seed: should be greater"),
        ("[[modems]]\nduty = 80", r"modems\[1\].duty"),
        ("[[modems]]\nburst_period = '0 s'", "burst_period"),
        ("[[modems]]\nnotches = [{start = '5 MHz', stop = '4 MHz'}]", "below its stop"),
        ("[[modems]]\n[[modems]]", "two modems are called 'modem'"),
        ("[[carriers]]\nfrequency = '1 MHz'\nlevel = '-20 dBm'", "cannot be converted"),
        ("[[carriers]]\nfrequency = '1 MHz'\nlevel = '5000 dBµV/m'", "is not a plausible level"),
    ],
)
def test_a_bad_site_is_refused_with_the_file_and_key(tmp_path, text, message):
    path = tmp_path / "site.toml"
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"site\.toml: .*{message}"):
        load_site(path)


def test_an_unknown_preset_or_path_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'quiet'"):
        site_preset("quite")
    with pytest.raises(InputError, match="Did you mean 'loop'"):
        world_with().arrange(Setup(path="lop"))


def test_the_operator_arranges_and_leaves_the_network_alone_unless_asked():
    world = world_with()
    operator = SimulatedOperator(world)
    for setup in (Setup(network=Network.OFF), Setup(path="horn")):
        assert operator.prompt(Instruction(setup)) == Done()
    assert world.setup == Setup(path="horn", network=Network.OFF)


def test_the_operator_answers_by_topic_or_with_the_first_choice():
    answers = {"may-transmit": "no", "seed": lambda world, _: str(world.site.seed)}
    operator = SimulatedOperator(world_with(seed=7), answers)
    assert operator.prompt(Question("may-transmit", "May it?")) == Done("no")
    assert operator.prompt(Question("seed", "Which?", Expect.NUMBER)) == Done("7")
    assert operator.prompt(Question("other", "Is it?")) == Done("yes")

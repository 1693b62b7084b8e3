import json

import pytest

from wirefield.limits import limit_names, mask_names


def test_the_list_says_how_far_each_limit_can_be_trusted(cli):
    lines, masks = (
        {line.split()[0]: line for line in table.splitlines()[1:]}
        for table in cli("limits").stdout.split("\n\n")
    )
    assert (list(lines), list(masks)) == (limit_names(), mask_names())
    assert "unconfirmed" in masks["en50561-1"]
    assert "unconfirmed" in lines["k60"]
    assert "second-hand" in lines["cispr22-b-mains"]
    assert len(json.loads(cli("limits", "--json").stdout)["limits"]) == len(lines)


def test_levels_at_a_frequency(cli):
    found = json.loads(cli("limits", "cispr22-b-mains", "--at", "300kHz", "--json").stdout)
    assert [(each["detector"], each["level"], each["unit"]) for each in found["limits"]] == [
        ("quasi-peak", pytest.approx(60.24, abs=0.005), "dBµV"),
        ("average", pytest.approx(50.24, abs=0.005), "dBµV"),
    ]
    assert "31.20 dBµV/m" in cli("limits", "NB30", "--at", "10 MHz").stdout


def test_a_frequency_in_a_hole_has_no_level(cli):
    assert json.loads(cli("limits", "schutsev", "--at", "7 MHz", "--json").stdout)["limits"] == []
    assert "sets no level at 7 MHz" in cli("limits", "schutsev", "--at", "7 MHz").stdout


def test_one_limit_is_shown_with_its_source_and_caveats(cli):
    shown = cli("limits", "k60").stdout
    for expected in ("ITU-T K.60", "unconfirmed", "not compliance limits", "40.00 to 27.00"):
        assert expected in shown
    assert len(json.loads(cli("limits", "nb30", "--json").stdout)["segments"]) == 5


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["nb3"], "Did you mean 'nb30'"),
        (["zzz"], "lists them"),
        (["missing.toml"], "cannot be read"),
        (["nb30", "--at", "loud"], "not a frequency"),
    ],
)
def test_bad_arguments(cli, arguments, complaint):
    done = cli("limits", *arguments)
    assert done.returncode == 2
    assert complaint in done.stderr

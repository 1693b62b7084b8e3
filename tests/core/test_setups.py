"""A set-up takes words as well as members."""

import pytest

import wirefield as wf


def test_a_word_becomes_its_member():
    setup = wf.Setup(network="off", conductor="neutral", position=wf.Position("a", 3, "line"))
    assert setup.network is wf.Network.OFF
    assert setup.conductor is wf.Conductor.NEUTRAL
    assert setup.position.origin is wf.Origin.LINE
    assert setup.but(orientation="x").orientation is wf.Orientation.X


def test_a_wrong_word_is_refused_with_the_right_ones():
    with pytest.raises(wf.InputError, match=r"network cannot be 'on'.*off, idle, transfer"):
        wf.Setup(network="on")

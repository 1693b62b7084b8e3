"""The count of the operator's steps."""

import pytest

from wirefield.core.effort import Effort, OperatorTimes, Tally
from wirefield.core.prompts import Instruction
from wirefield.core.setups import Aim, Carrier, Conductor, Network, Orientation, Position, Setup
from wirefield.sim import SimulatedOperator, World, site_preset

HERE = Setup("loop", Position("front", 3), 1, Orientation.X, Aim(5e6), network=Network.TRANSFER)
THERE = Position("back", 3)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, Effort()),
        ({"carrier": Carrier(5e6, 0)}, Effort()),
        ({"network": Network.IDLE}, Effort()),
        ({"position": None, "network": None}, Effort()),
        ({"aim": Aim(5e6, found_deg=40)}, Effort()),
        ({"aim": Aim(6e6)}, Effort(turns=1)),
        ({"orientation": Orientation.Y, "height_m": 2}, Effort(turns=1)),
        ({"conductor": Conductor.LIVE}, Effort(turns=1)),
        ({"port": "kitchen"}, Effort(moves=1)),
        ({"position": THERE, "orientation": Orientation.Y}, Effort(moves=1)),
        ({"network": Network.OFF}, Effort(switch_offs=1)),
        ({"position": THERE, "network": Network.OFF}, Effort(moves=1, switch_offs=1)),
    ],
)
def test_what_a_change_takes(changes, expected):
    tally = Tally()
    assert tally.add(HERE) == Effort(moves=1)
    assert tally.add(HERE.but(**changes)) == expected


def test_a_network_that_is_left_off_is_switched_off_once():
    tally = Tally()
    for network in (Network.OFF, None, Network.OFF, Network.IDLE, Network.OFF):
        tally.add(Setup(network=network))
    assert tally.total == Effort(switch_offs=2)


def test_only_an_aim_is_made_again_when_the_whole_set_up_is_asked_for():
    tally = Tally()
    tally.add(HERE)
    assert tally.add(HERE, afresh=True) == Effort(turns=1)
    assert tally.add(HERE.but(aim=None), afresh=True) == Effort()


def test_the_simulated_operator_takes_the_time():
    world = World(site_preset("typical"))
    operator, previous, times_s = SimulatedOperator(world, times=OperatorTimes(turn=10)), None, []
    off = HERE.but(network=Network.OFF)
    for setup in (HERE, off, HERE, HERE.but(aim=Aim(6e6))):
        operator.prompt(Instruction(setup, previous))
        previous = setup
        times_s.append(world.clock.now_s)
    assert times_s == [60, 105, 150, 160]

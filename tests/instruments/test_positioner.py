"""The 2090 driver, against the simulated controller."""

import signal
from contextlib import ExitStack

import pytest

from wirefield.core.config import validate
from wirefield.core.errors import InputError, InstrumentError, LinkError
from wirefield.core.setups import Orientation
from wirefield.instruments.positioner import Motor, PositionerConfig, open_positioner
from wirefield.sim import Site, World
from wirefield.sim.instruments import Fault, serve


@pytest.fixture
def site():
    with ExitStack() as stack:

        def start(**keys):
            world = World(Site())
            table, mast = (
                stack.enter_context(serve(world, f"2090-{e}")) for e in ("turntable", "mast")
            )
            given = {"turntable": table.resource, "mast": mast.resource, "timeout": 1, **keys}
            return table, mast, PositionerConfig(**given)

        yield start


def test_it_goes_where_it_is_sent(site):
    table, mast, config = site()
    with open_positioner(config) as positioner:
        assert positioner.turntable.seek(22.5) == 22.5
        assert positioner.mast.seek(2.345) == 2.345
        positioner.mast.polarise(Orientation.VERTICAL)
    assert (table.device.position, mast.device.position) == (22.5, 234.5)
    assert mast.device.polarisation is Orientation.VERTICAL
    assert table.messages[-2:] == mast.messages[-2:] == ["ST", "*OPC?"]


def test_the_benchs_limits_are_kept_without_a_command(site):
    _, mast, config = site(heights=("1.2 m", "3 m"))
    with open_positioner(config) as positioner, pytest.raises(InputError, match=r"1\.2 m and 3 m"):
        positioner.mast.seek(3.1)
    assert not any(each.startswith("SK") for each in mast.messages)


def test_the_controllers_own_limits(site):
    *_, config = site(heights=(1, 6))
    with open_positioner(config) as positioner, pytest.raises(InstrumentError, match="refused 'SK"):
        positioner.mast.seek(5)


def test_a_slow_motor_is_stopped(site):
    table, _, config = site(travel_time="1 s")
    with open_positioner(config) as positioner:
        with pytest.raises(InstrumentError, match=r"did not arrive at 350°.*travel_time"):
            positioner.turntable.seek(350)
        assert table.device.target is None


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_motion_stops_when_the_program_is_ended(site, monkeypatch, ending):
    table, _, config = site()
    monkeypatch.setattr(Motor, "_wait", lambda *_: signal.raise_signal(ending))
    with open_positioner(config) as positioner:
        with pytest.raises(KeyboardInterrupt):
            positioner.turntable.seek(180)
        assert table.device.target is None
        assert 0 < table.device.position < 180


def test_a_dropped_link_is_survived(site):
    table, _, config = site()
    with open_positioner(config) as positioner:
        table.inject(Fault("dropped-connection", on="*OPC?", after=2))
        assert positioner.turntable.seek(90) == 90
    assert table.struck


def test_a_lost_controller_says_to_stop_it_by_hand(site):
    table, _, config = site(timeout=0.2)
    table.inject(Fault("dropped-connection", on="*OPC?", after=2, times=None))
    with pytest.raises(LinkError, match="may still be moving"), open_positioner(config) as opened:
        opened.turntable.seek(180)


def test_swapped_addresses_are_refused(site):
    table, mast, _ = site()
    config = PositionerConfig(turntable=mast.resource, mast=table.resource)
    with pytest.raises(InputError, match="not the turntable"), open_positioner(config):
        pass


def test_an_angle_is_brought_within_travel():
    config = PositionerConfig(turntable="simulator", angles=(-170, 170))
    assert [config.within_travel(each) for each in (90, 270, 180)] == [90, -90, None]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "a turntable, a mast or both"),
        ({"mast": "simulator", "heights": ["4 m", "1 m"]}, "lower limit first"),
    ],
)
def test_bad_tables(keys, message):
    with pytest.raises(InputError, match=message):
        validate(PositionerConfig, keys, "bench")

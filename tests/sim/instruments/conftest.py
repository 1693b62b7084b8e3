import contextlib

import pytest
import pyvisa

from wirefield.core.parts import PartKind
from wirefield.core.setups import Setup
from wirefield.sim import Fitting, Site, World
from wirefield.sim.instruments import serve


@pytest.fixture
def world():
    """A carrier of −40 dBm at 20 MHz, through a lossless cable."""
    world = World(Site())
    world.wire("cable", [Fitting(PartKind.CABLE, flat_db=0.0)])
    world.arrange(Setup(path="cable"))
    world.feed(20e6, -40.0)
    return world


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def start(world, stack):
    return lambda model="fsv", **options: stack.enter_context(serve(world, model, **options))


@pytest.fixture
def dial(stack):
    """Opens a server's resource with plain PyVISA."""

    def dial(server):
        session = pyvisa.ResourceManager("@py").open_resource(
            server.resource, read_termination="\n", write_termination="\n", timeout=10_000
        )
        session.server = server
        stack.callback(hang_up, session)
        return session

    def hang_up(session):
        # pyvisa-py would wait out a time-out for the goodbye of a link that has been dropped.
        interface = session.visalib.sessions[session.session].interface
        getattr(interface, "sock", interface).close()
        with contextlib.suppress(OSError, ValueError):
            session.close()

    return dial


@pytest.fixture
def connect(start, dial):
    return lambda model="fsv", **options: dial(start(model, **options))

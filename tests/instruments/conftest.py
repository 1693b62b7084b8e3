from contextlib import ExitStack
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from serial.urlhandler import protocol_socket

from wirefield.core.setups import Setup
from wirefield.instruments import Analyser, AnalyserConfig, open_analyser
from wirefield.sim import World, site_preset
from wirefield.sim.instruments import find_model, serve

OF_THE_UNIT = ("faults", "options", "transport", "quirks", "used")


@dataclass
class Rig:
    world: World
    server: object
    analyser: Analyser
    warnings: list


@pytest.fixture(autouse=True)
def _no_pause_on_closing_a_serial_url(monkeypatch):
    monkeypatch.setattr(protocol_socket, "time", SimpleNamespace(sleep=lambda _: None))


@pytest.fixture
def cabled():
    """A world in which the analyser's input is wired straight to `world.feed`."""
    world = World(site_preset("quiet"))
    world.wire("direct", [])
    world.arrange(Setup(path="direct"))
    return world


@pytest.fixture
def rig(cabled):
    """Serves a model and opens it. Other keywords go to the analyser's bench table."""
    with ExitStack() as stack:

        def connect(model, *, world=cabled, **config):
            unit = {key: config.pop(key) for key in OF_THE_UNIT if key in config}
            server = stack.enter_context(serve(world, model, **unit))
            analyser = open_analyser(AnalyserConfig(resource=server.resource, **config))
            stack.enter_context(analyser)
            warnings = []
            analyser.on_warning = warnings.append
            return Rig(world, server, analyser, warnings)

        yield connect


@pytest.fixture
def quick_rig(rig):
    """On a socket where the model has one: VXI-11 takes several times the work."""

    def connect(model, **keywords):
        has_socket = "socket" in find_model(model).transports
        return rig(model, transport="socket" if has_socket else None, **keywords)

    return connect

"""From a resource to an analyser. Only the resource named is ever contacted."""

from collections.abc import Callable

from wirefield.core.config import validate
from wirefield.core.errors import InputError
from wirefield.core.prompts import Question
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.analyser import Analyser
from wirefield.instruments.analysers.manual import ManualAnalyser
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.instruments.config import MANUAL, AnalyserConfig
from wirefield.instruments.drivers.driver import Driver
from wirefield.instruments.drivers.registry import driver_for, driver_named
from wirefield.instruments.drivers.tinysa import TinySA
from wirefield.instruments.link.ports import serial_address
from wirefield.instruments.link.scpi import parse_identity
from wirefield.instruments.link.session import Link, LiveLink
from wirefield.instruments.link.transcripts import tapped
from wirefield.instruments.oscilloscopes.analyser import ScopeAnalyser
from wirefield.instruments.oscilloscopes.families import SCOPES, scope_driver


def open_analyser(
    config: AnalyserConfig | str, *, ask: Callable[[Question], str] | None = None
) -> Analyser:
    """Connect, choose the driver and prepare the instrument. Use the result in a `with` block.

    The resource "manual" connects to nothing: it gets each reading from `ask`.
    """
    if isinstance(config, str):
        config = validate(AnalyserConfig, {"resource": config}, "analyser")
    if config.resource == MANUAL:
        if ask is None:
            raise InputError("the manual analyser needs an operator: pass `ask` to open_analyser")
        return ManualAnalyser(config, ask)
    is_scope = any(scope.name == config.driver for scope in SCOPES)
    named = driver_named(config.driver) if config.driver and not is_scope else None
    link = tapped("analyser", LiveLink(config, config.baud_rate))
    try:
        identity = link.persist(lambda: named.identify(link) if named else _identify(link))
        if scope := scope_driver(identity, config.driver):
            return ScopeAnalyser(scope(link, identity, config), ask)
        return RemoteAnalyser((named or driver_for(identity))(link, identity, config))
    except BaseException:
        link.close()
        raise


def _identify(link: Link) -> Identity:
    if not serial_address(link.resource):
        return Driver.identify(link)
    # A SCPI instrument answers this. A tinySA, which needs the CR, echoes it or sends a banner.
    link.write("*IDN?", end="\r\n")
    reply = link.read()
    return parse_identity(reply, link.resource) if reply.count(",") >= 2 else TinySA.identify(link)

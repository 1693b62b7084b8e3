"""From a resource to an analyser. Only the resource named is ever contacted."""

import logging
from collections.abc import Callable
from pathlib import Path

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

_log = logging.getLogger(__name__)


def open_analyser(
    config: AnalyserConfig | str,
    *,
    ask: Callable[[Question], str] | None = None,
    driver: type[Driver] | Path | str | None = None,
) -> Analyser:
    """Connect, choose the driver and prepare the instrument. Use the result in a `with` block.

    The resource "manual" connects to nothing: it gets each reading from `ask`. `driver`, which is
    a class, a .py file or a name, overrules the one in `config`.
    """
    if isinstance(config, str):
        config = validate(AnalyserConfig, {"resource": config}, "analyser")
    if config.resource == MANUAL:
        if ask is None:
            raise InputError("the manual analyser needs an operator: pass `ask` to open_analyser")
        return ManualAnalyser(config, ask)
    name = str(driver) if isinstance(driver, str | Path) else config.driver
    named = driver if isinstance(driver, type) else None
    if name and not named and all(scope.name != name for scope in SCOPES):
        named = driver_named(name)
    link = tapped("analyser", LiveLink(config, config.baud_rate))
    try:
        identity = link.persist(lambda: named.identify(link) if named else _identify(link))
        if not named and (scope := scope_driver(identity, name)):
            return ScopeAnalyser(scope(link, identity, config), ask)
        chosen = named or driver_for(identity)
        _log.info("%s, firmware %s: driven by %s", identity, identity.firmware, chosen.__name__)
        return RemoteAnalyser(chosen(link, identity, config))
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

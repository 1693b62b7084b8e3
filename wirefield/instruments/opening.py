"""From a resource to an analyser. Only the resource named is ever contacted."""

from collections.abc import Callable

from wirefield.core.config import validate
from wirefield.core.prompts import Question
from wirefield.instruments.analyser import Analyser
from wirefield.instruments.config import AnalyserConfig
from wirefield.instruments.link import LiveLink
from wirefield.instruments.registry import driver_for, driver_named
from wirefield.instruments.remote import RemoteAnalyser
from wirefield.instruments.scpi import parse_identity
from wirefield.instruments.transcripts import tapped


def open_analyser(
    config: AnalyserConfig | str, *, ask: Callable[[Question], str] | None = None
) -> Analyser:
    """Connect, choose the driver and prepare the instrument. Use the result in a `with` block."""
    if isinstance(config, str):
        config = validate(AnalyserConfig, {"resource": config}, "analyser")
    named = driver_named(config.driver) if config.driver else None
    link = tapped("analyser", LiveLink(config, config.baud_rate))
    try:
        identity = link.persist(lambda: parse_identity(link.query("*IDN?"), link.resource))
        return RemoteAnalyser((named or driver_for(identity))(link, identity, config))
    except BaseException:
        link.close()
        raise

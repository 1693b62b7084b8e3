"""Analysers, receivers and signal generators."""

from wirefield.instruments.analyser import Analyser
from wirefield.instruments.capabilities import Capabilities, series
from wirefield.instruments.config import AnalyserConfig, GeneratorConfig
from wirefield.instruments.dialect import Dialect
from wirefield.instruments.driver import Driver, Gain, Outcome, Sweep
from wirefield.instruments.generator import Generator, open_generator
from wirefield.instruments.opening import open_analyser
from wirefield.instruments.positioner import Positioner, PositionerConfig, open_positioner
from wirefield.instruments.registry import capabilities_for
from wirefield.instruments.requests import Request, Scan, Spot, ZeroSpan
from wirefield.instruments.swept import SweptDriver
from wirefield.instruments.timing import expected_time
from wirefield.instruments.transcripts import record, replay

__all__ = [
    "Analyser",
    "AnalyserConfig",
    "Capabilities",
    "Dialect",
    "Driver",
    "Gain",
    "Generator",
    "GeneratorConfig",
    "Outcome",
    "Positioner",
    "PositionerConfig",
    "Request",
    "Scan",
    "Spot",
    "Sweep",
    "SweptDriver",
    "ZeroSpan",
    "capabilities_for",
    "expected_time",
    "open_analyser",
    "open_generator",
    "open_positioner",
    "record",
    "replay",
    "series",
]

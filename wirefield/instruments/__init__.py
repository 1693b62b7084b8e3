"""Analysers, receivers, signal generators and positioners.

`__all__` is the public API, for writing a driver and trying it.
"""

import logging

from wirefield.core.detectors import Filter
from wirefield.core.readings import Capture, Identity, Mode
from wirefield.instruments.analysers.analyser import Analyser
from wirefield.instruments.analysers.capabilities import Capabilities, series
from wirefield.instruments.analysers.opening import open_analyser
from wirefield.instruments.analysers.requests import Scan, Spot, ZeroSpan
from wirefield.instruments.config import AnalyserConfig
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import Driver, Gain, Outcome, Sweep
from wirefield.instruments.drivers.swept import SweptDriver
from wirefield.instruments.link.session import Link
from wirefield.instruments.link.transcripts import record, replay

# Otherwise Python would print its warnings where nobody has set up logging.
logging.getLogger("wirefield").addHandler(logging.NullHandler())

__all__ = [  # noqa: RUF022 - grouped by use
    # Describing an instrument
    "SweptDriver", "Dialect", "Capabilities", "series", "Identity", "Filter",
    # Driving it step by step
    "Driver", "Link", "Sweep", "Mode", "Gain", "Outcome",
    # Trying it
    "open_analyser", "AnalyserConfig", "Analyser", "Scan", "Spot", "ZeroSpan", "Capture",
    "record", "replay",
]  # fmt: skip

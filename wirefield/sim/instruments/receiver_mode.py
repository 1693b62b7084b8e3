"""What a test receiver keeps beside an analyser's settings: its scan table and its bargraph."""

import math
from dataclasses import dataclass, field

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.instruments.scpi import Code, RefusalError
from wirefield.sim.instruments.sweeps import Sensing

MOST_RANGES = 10
_MOST_STEPS = 4_000_000
_BARGRAPH_ORDER = (
    Sensing.PEAK,
    Sensing.NEGATIVE_PEAK,
    Sensing.QUASI_PEAK,
    Sensing.AVERAGE,
    Sensing.RMS,
    Sensing.CISPR_AVERAGE,
    Sensing.CISPR_RMS,
)


@dataclass
class ScanRange:
    start_hz: float = 30e6
    stop_hz: float = 1e9
    step_hz: float = 40e3
    bandwidth_hz: float = 120e3
    sweep_time_s: float = 1e-4
    """For each point."""
    attenuation_db: int = 10
    preamplifier: bool = False

    def steps(self, start_hz: float, stop_hz: float, step_hz: float) -> Array:
        """Its frequencies that lie within the overall range."""
        start_hz, stop_hz = max(self.start_hz, start_hz), min(self.stop_hz, stop_hz)
        steps = math.floor((stop_hz - start_hz) / step_hz + 1e-9) + 1
        if steps > _MOST_STEPS:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        return start_hz + step_hz * np.arange(steps, dtype=np.float64)


@dataclass
class Receiving:
    """The settings that only the receiver mode has."""

    frequency_hz: float = 100e6
    detectors: tuple[Sensing, ...] = (Sensing.PEAK,)
    continuous: bool = True
    spacing: str = "AUTO"
    mode: str = "CW"
    range_count: int = 2
    pulse_protection: bool = True
    peak_hold: bool = False
    held: dict[Sensing, tuple[float, float]] = field(default_factory=dict)
    bars_dbm: Array | None = None
    ranges: list[ScanRange] = field(
        default_factory=lambda: [
            ScanRange(150e3, 30e6, 4e3, 9e3, 1e-3),
            *(ScanRange() for _ in range(MOST_RANGES - 1)),
        ]
    )


def in_bargraph_order(chosen: set[Sensing], most: int) -> tuple[Sensing, ...]:
    if not chosen <= set(_BARGRAPH_ORDER):
        raise RefusalError(Code.INVALID_CHARACTER_DATA)
    if len(chosen) > most:
        raise RefusalError(Code.SETTINGS_CONFLICT)
    return tuple(sorted(chosen, key=_BARGRAPH_ORDER.index))

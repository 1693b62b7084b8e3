"""What can be set on a swept analyser, and the units in which it shows levels."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from wirefield.core.detectors import Filter
from wirefield.core.units import Array
from wirefield.sim.instruments.sweeps import Sensing

_DBM_TO = {
    "DBM": 0,
    "DBV": -13.0103,
    "DBMV": 46.9897,
    "DBUV": 106.9897,
    "DBUA": 73.0103,
    "DBPW": 90,
}
_LINEAR = {"V": (-13.0103, 20), "A": (-46.9897, 20), "W": (-30.0, 10)}


def from_dbm(level_dbm: Any, unit: str) -> Any:
    """A level across 50 Ω in one of the units that analysers display."""
    if unit in _DBM_TO:
        return level_dbm + _DBM_TO[unit]
    offset_db, per_decade = _LINEAR[unit]
    return 10 ** ((level_dbm + offset_db) / per_decade)


def to_dbm(level: float, unit: str) -> float:
    if unit in _DBM_TO:
        return level - _DBM_TO[unit]
    offset_db, per_decade = _LINEAR[unit]
    return per_decade * math.log10(max(level, 1e-30)) - offset_db


class Mode(Enum):
    WRITE = auto()
    MAX_HOLD = auto()
    MIN_HOLD = auto()
    AVERAGE = auto()
    VIEW = auto()
    BLANK = auto()


@dataclass
class Trace:
    detector: Sensing
    mode: Mode = Mode.BLANK
    level_dbm: Array | None = None
    earlier_dbm: Array | None = None
    """What is read while a slow sweep is still under way."""
    holding: bool = False


@dataclass
class Settings:
    start_hz: float
    stop_hz: float
    points: int
    traces: list[Trace]
    bandwidth_hz: float = 3e6
    video_hz: float = 3e6
    filter: Filter = Filter.THREE_DB
    sweep_time_s: float = 1e-3
    sweep_type: str = "AUTO"
    count: int = 1
    continuous: bool = True
    attenuation_db: int = 10
    preamplifier: bool = False
    coupling: str = "DC"
    reference_dbm: float = 0.0
    offset_db: float = 0.0
    external_gain_db: float = 0.0
    transducer_db: float = 0.0
    impedance_ohm: int = 50
    frequency_offset_hz: float = 0.0
    log_axis: bool = False
    smoothing: bool = False
    subtracting: bool = False
    """Trace maths or a normalisation takes a stored trace off the live one."""
    trigger: str = "IMM"
    source: bool = False
    """Whether a tracking generator is on."""
    unit: str = "DBM"
    averaging: Sensing = Sensing.LOG_AVERAGE
    """What the average detector does, where that is a setting of its own."""
    data_format: str = "ASC"
    big_endian: bool = False
    marker_hz: float = 0.0
    marker_detectors: dict[int, Sensing | None] = field(default_factory=dict)
    dwell_s: float = 0.05
    automatic: set[str] = field(
        default_factory=lambda: {"bandwidth_hz", "video_hz", "sweep_time_s", "attenuation_db"}
    )

    @property
    def centre_hz(self) -> float:
        return (self.start_hz + self.stop_hz) / 2

    @centre_hz.setter
    def centre_hz(self, centre_hz: float) -> None:
        half_hz = self.span_hz / 2
        self.start_hz, self.stop_hz = centre_hz - half_hz, centre_hz + half_hz

    @property
    def span_hz(self) -> float:
        return self.stop_hz - self.start_hz

    @span_hz.setter
    def span_hz(self, span_hz: float) -> None:
        centre_hz = self.centre_hz
        self.start_hz, self.stop_hz = centre_hz - span_hz / 2, centre_hz + span_hz / 2

    @property
    def transducer(self) -> bool:
        return bool(self.transducer_db)

    @transducer.setter
    def transducer(self, on: bool) -> None:
        self.transducer_db *= on

"""What an analyser gave, and the record that is kept of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from wirefield.core.detectors import Detector, Filter
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Array

_USUAL_PREAMPLIFIER_DB = 20.0
"""A round figure for a built-in preamplifier, whose gain no analyser reports."""

# Among a time-domain reading's other settings.
SCAN_TYPE, TIME_DOMAIN = "scan type", "time domain"
ESTIMATE = "estimate"
OWN_NOISE = "own noise"
"""What this detector reads of the oscilloscope's noise alone, as a level with its unit."""


@dataclass(frozen=True)
class Identity:
    """An instrument's maker, model, serial number, firmware and options."""

    maker: str
    model: str
    serial: str = ""
    firmware: str = ""
    options: tuple[str, ...] = ()

    @property
    def simulated(self) -> bool:
        """Whether the serial number or the firmware version marks the instrument as simulated."""
        return "SIMULATED" in f"{self.serial} {self.firmware}".upper()

    def __str__(self) -> str:
        name = f"{self.maker} {self.model}".strip()
        return f"{name}, serial {self.serial}" if self.serial else name


class Mode(StrEnum):
    """How a trace is taken: across a band, at one frequency, or over time."""

    SCAN = "scan"
    SPOT = "spot"
    """One frequency, read once or several times in a row."""
    ZERO_SPAN = "zero span"


@dataclass(frozen=True)
class Settings:
    """The analyser's settings as it read them back. `None` is what it, or a file, did not say."""

    detector: Detector | None = None
    bandwidth_hz: float | None = None
    filter: Filter | None = None
    dwell_s: float | None = None
    """How long each point was watched, over all the sweeps of a max hold."""
    attenuation_db: float | None = None
    preamplifier: bool | None = None
    others: Mapping[str, str] = field(default_factory=dict)
    steady: bool | None = None
    """Of a sample detector: whether its samples were enough to tell, and showed no bursts."""

    @property
    def time_domain(self) -> bool:
        """Whether every frequency was watched for the whole dwell at once, without gaps."""
        return self.others.get(SCAN_TYPE) == TIME_DOMAIN

    @property
    def estimated(self) -> bool:
        """Whether the level assumes that a record, too short for the detector, repeats."""
        return ESTIMATE in self.others

    @property
    def net_attenuation_db(self) -> float:
        """The attenuation less the preamplifier's gain. The analyser's own noise follows it."""
        return (self.attenuation_db or 0.0) - _USUAL_PREAMPLIFIER_DB * bool(self.preamplifier)


@dataclass(frozen=True, eq=False, kw_only=True)
class Capture:
    """One trace, exactly as the instrument gave it."""

    mode: Mode
    trace: Trace
    """Outside a scan, every point has the same frequency."""
    settings: Settings
    time_s: Array | None = None
    """The time axis, in zero span."""
    overloaded: bool = False
    duration_s: float = 0.0
    """Instrument time, retakes included. Captures of one pass share it out between them."""
    deviations: tuple[str, ...] = ()
    """Where the instrument could not do as asked: sentences for the report."""


@dataclass(frozen=True)
class Location:
    """Where on earth a reading was taken. Without a fix, `quality` says why."""

    quality: str
    source: str = ""
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    altitude_m: float | None = None
    age_s: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading(Capture):
    """A capture, with why, how and when it was taken."""

    key: str
    """The same whenever a plan is run. The detectors of one request share a key."""
    label: str
    """Its part in the method, such as "prescan" or "final"."""
    setup: Setup
    taken_at: datetime
    location: Location | None = None
    asked: Detector | None = None
    """The detector that was asked for. `settings` has the one that was used."""

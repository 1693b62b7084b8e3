"""What a driver does: one sweep at a time, reported as it really was.

Splitting, substitutes, max hold, overload and retries are the same for every instrument, and
are not a driver's concern.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InstrumentError
from wirefield.core.readings import Identity, Mode
from wirefield.core.units import Array
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.config import AnalyserConfig
from wirefield.instruments.link.scpi import parse_identity
from wirefield.instruments.link.session import Link

PROTECTING_DB = 40.0
"""The attenuation of an input that may be on the mains, while nothing is known of the signal."""
_TOP_MIXER_LEVEL_DBM = -20.0
_PREAMPLIFIER_GAIN_DB = 20.0


def unconfirmed_correction(reason: str) -> str:
    """The report's sentence on an offset or transducer that cannot be shown to be off."""
    return f"It is not confirmed that the analyser's own offsets and factors were off: {reason}."


@dataclass(frozen=True)
class Gain:
    """The setting of the analyser's input."""

    attenuation_db: float
    preamplifier: bool = False

    @property
    def reference_dbm(self) -> float:
        """The highest input level that is safely linear, and so the reference level."""
        gain_db = _PREAMPLIFIER_GAIN_DB if self.preamplifier else 0.0
        return _TOP_MIXER_LEVEL_DBM + self.attenuation_db - gain_db

    def __str__(self) -> str:
        preamplifier = " and the preamplifier on" if self.preamplifier else ""
        return f"{self.attenuation_db:g} dB of attenuation{preamplifier}"


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """One pass, within the instrument's capabilities."""

    mode: Mode
    band: Band
    """It has no width outside a scan."""
    bandwidth_hz: float
    filter: Filter
    detectors: tuple[Detector, ...]
    cispr_average: bool = False
    points: int
    time_s: float
    """The least time for the whole pass. A scan takes longer if its filter needs that."""
    gain: Gain = Gain(10.0)
    time_domain: bool = False
    """A scan that watches all its points at once, for the whole time."""

    @property
    def dwell_s(self) -> float:
        """The time on each point."""
        return self.time_s / (1 if self.time_domain else self.points)

    @property
    def patience_s(self) -> float:
        """How long to wait for it. Some instruments announce only the capture, or a minimum."""
        filter_s = 2.5 * self.band.width_hz / self.bandwidth_hz**2
        # A receiver may take a time-domain scan in several segments, and does not say so.
        return (30 if self.time_domain else 3) * max(self.time_s, filter_s)


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What one sweep gave: its levels in dBm, its settings as read back, and any overload."""

    sweep: Sweep
    """The settings as they were read back."""
    frequency_hz: Array
    levels_dbm: tuple[Array, ...]
    """One array for each of `sweep.detectors`."""
    overloaded: bool = False
    others: Mapping[str, str] = field(default_factory=dict)
    deviations: tuple[str, ...] = ()


class Driver(ABC):
    """The base of every analyser driver. It makes one sweep at a time and reports it as it was."""

    name: ClassVar[str] = "own"
    """What `driver` in a bench file calls it."""
    models: ClassVar[str]
    """A regular expression for the start of "maker,model", whatever the case."""

    def __init__(self, link: Link, identity: Identity, config: AnalyserConfig) -> None:
        self.link = link
        self.identity = identity
        self.config = config
        self.capabilities = self.describe(identity)

    @classmethod
    def identify(cls, link: Link) -> Identity:
        """Ask the instrument for its maker, model, serial number and firmware."""
        return parse_identity(link.query("*IDN?"), link.resource)

    @classmethod
    def drives(cls, identity: Identity) -> bool:
        """Whether the instrument's maker and model match this driver's `models`."""
        return bool(re.match(cls.models, f"{identity.maker},{identity.model}", re.IGNORECASE))

    @classmethod
    @abstractmethod
    def describe(cls, identity: Identity) -> Capabilities:
        """What this model can do when it has every option."""

    def explore(self) -> None:  # noqa: B027
        """Called once, first: narrow `capabilities` to what this unit has."""

    @abstractmethod
    def prepare(self) -> None:
        """Bring the instrument to a known state. Called again after every fault."""

    @abstractmethod
    def sweep(self, sweep: Sweep) -> Outcome:
        """Make one sweep, and give its levels with the settings as they were read back."""

    @abstractmethod
    def set_gain(self, gain: Gain) -> None:
        """Set the input attenuation and the preamplifier at once, without a sweep."""

    @abstractmethod
    def release(self) -> None:
        """Stop any sweep, and give the instrument back to its front panel."""

    def snapshot(self) -> dict[str, str]:
        """Read the instrument's settings, by name, to be stored with the run."""
        return {}

    def error(self, problem: str) -> InstrumentError:
        """Build an error that names the instrument. `problem` completes its sentence."""
        return InstrumentError(f"{self.identity.model} at {self.link.resource} {problem}.")

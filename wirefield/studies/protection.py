"""What a protection criterion is."""

import math
from dataclasses import dataclass
from enum import StrEnum

from wirefield.core.bands import Band
from wirefield.core.frequencies import at_each_frequency
from wirefield.core.quantities import format_frequency
from wirefield.core.units import Level, Unit
from wirefield.studies.noise import (
    Environment,
    i_over_n_for_rise,
    noise_density,
    rise_for_i_over_n,
    thermal_density,
)
from wirefield.studies.propagation import field_for_power

_SAFETY_MARGIN_DB = 6.0
_MANY_TECHNOLOGIES_DB = 20.0


class Service(StrEnum):
    """The radio services of Recommendation ITU-R SM.1879-1 and Report ITU-R SM.2212."""

    BROADCASTING = "broadcasting"
    AMATEUR = "amateur"
    AERONAUTICAL_MOBILE = "aeronautical-mobile"
    AERONAUTICAL_RADIONAVIGATION = "aeronautical-radionavigation"
    RADIOLOCATION = "radiolocation"
    RADIO_ASTRONOMY = "radio-astronomy"
    MOBILE_SATELLITE = "mobile-satellite"
    RADIONAVIGATION_SATELLITE = "radionavigation-satellite"
    MEDICAL_IMPLANTS = "medical-implants"
    MARITIME_MOBILE = "maritime-mobile"
    LAND_MOBILE = "land-mobile"
    OTHER = "other"
    """Any service, or any band, with no criterion of its own."""


@dataclass(frozen=True)
class NoiseRise:
    """The noise may rise by less than `rise_db`."""

    rise_db: float
    temperature_k: float | None = None
    """Where the receiver's own noise is the reference, and not the noise outside."""
    gain_dbi: float = 0.0

    @classmethod
    def share(
        cls, share: float, temperature_k: float | None = None, gain_dbi: float = 0.0
    ) -> "NoiseRise":
        """For a criterion given as a share of the noise power, or as ΔT/T."""
        return cls(rise_for_i_over_n(10 * math.log10(share)), temperature_k, gain_dbi)

    @property
    def i_over_n_db(self) -> float:
        return i_over_n_for_rise(self.rise_db)

    def noise_density(self, frequency_hz: float, environment: Environment) -> float:
        """The noise that it refers to, in dBµV/m per MHz."""
        if self.temperature_k is None:
            return noise_density(frequency_hz, environment)
        per_megahertz_dbm = thermal_density(self.temperature_k) + 60
        return field_for_power(per_megahertz_dbm - self.gain_dbi, frequency_hz)

    def __str__(self) -> str:
        text = f"noise rise under {self.rise_db:.2g} dB (I/N {self.i_over_n_db:.1f} dB)"
        if self.temperature_k is None:
            return text
        return f"{text} of {self.temperature_k:g} K at {self.gain_dbi:g} dBi"


@dataclass(frozen=True)
class Ceiling:
    """The highest RMS level: a field, or a power from the victim's antenna."""

    level: Level
    bandwidth_hz: float
    """1 Hz for a level in dBm/Hz."""
    distance_m: float | None = None
    """Where it holds at a distance from the source, and not at the victim."""

    def field_density(self, frequency_hz: float, gain_dbi: float = 0.0) -> float:
        """In dBµV/m per MHz, for a noise-like signal. The gain counts for a power only."""
        per_megahertz = self.level.value + 10 * math.log10(1e6 / self.bandwidth_hz)
        if self.level.unit.is_field:
            return per_megahertz
        return field_for_power(per_megahertz - gain_dbi, frequency_hz)

    def __str__(self) -> str:
        text = f"{self.level.value:g} {self.level.unit}"
        if self.level.unit is not Unit.DBM_HZ:
            text += f" in {format_frequency(self.bandwidth_hz)}"
        return f"{text} at {self.distance_m:g} m" if self.distance_m else text


@dataclass(frozen=True)
class Criterion:
    """What a radio service tolerates in a band: a rise in noise, or a ceiling on the level."""

    name: str
    """Names its band, as in "amateur-40m". The criteria of one service in one band share it."""
    service: Service
    band: Band
    rule: NoiseRise | Ceiling
    clause: str
    remark: str = ""
    """Which receiver it is for, or how sure the band's edges are."""

    @at_each_frequency
    def allowed_density(self, frequency_hz: float, environment: Environment) -> float:
        """The highest RMS field of noise-like interference, in dBµV/m per MHz.

        A power is taken from an isotropic antenna.
        """
        if isinstance(self.rule, Ceiling):
            return self.rule.field_density(frequency_hz)
        return self.rule.noise_density(frequency_hz, environment) + self.rule.i_over_n_db

    def __str__(self) -> str:
        return f"{self.service}, {self.band}: {self.rule}"


def aeronautical_ceiling(wanted_dbm: float, protection_db: float, bandwidth_hz: float) -> float:
    """In dBm/Hz, from the weakest wanted signal and its D/U ratio (SM.2212 Tables 8 and 9)."""
    margins_db = _SAFETY_MARGIN_DB + _MANY_TECHNOLOGIES_DB
    return wanted_dbm - protection_db - 10 * math.log10(bandwidth_hz) - margins_db

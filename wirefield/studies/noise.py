"""The noise that a receiver already has, and what interference adds to it."""

import math
from enum import StrEnum

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.frequencies import at_each_frequency
from wirefield.core.quantities import format_frequency

THERMAL_DBM_HZ = -174.0
"""kT at 290 K."""

_REFERENCE_K = 290.0
_MAN_MADE_BAND = Band(300e3, 250e6)
_RECEIVER_RULES_FROM_HZ = 470e6
_QUIET_RECEIVER_RULES_ABOVE_HZ = 30e6
_MONOPOLE_DB = 95.5


class Environment(StrEnum):
    """The classes of man-made noise in ITU-R P.372."""

    CITY = "city"
    RESIDENTIAL = "residential"
    RURAL = "rural"
    QUIET_RURAL = "quiet-rural"


_NOISE_FIGURES = {
    Environment.CITY: (76.8, 27.7),
    Environment.RESIDENTIAL: (72.5, 27.7),
    Environment.RURAL: (67.2, 27.7),
    Environment.QUIET_RURAL: (53.6, 28.6),
}


@at_each_frequency
def noise_density(frequency_hz: float, environment: Environment) -> float:
    """The median RMS field of noise in dBµV/m per MHz, as SM.2212 §3.1.2 takes it.

    That is man-made noise after ITU-R P.372, or the receiver's own where that rules.
    """
    log_f = math.log10(frequency_hz / 1e6)
    quiet = environment is Environment.QUIET_RURAL
    if frequency_hz >= _RECEIVER_RULES_FROM_HZ or (
        quiet and frequency_hz > _QUIET_RECEIVER_RULES_ABOVE_HZ
    ):
        figure_db = 0.0
    elif frequency_hz in _MAN_MADE_BAND:
        at_1_mhz, per_decade = _NOISE_FIGURES[environment]
        figure_db = at_1_mhz - per_decade * log_f
    else:
        raise InputError(
            f"ITU-R P.372 gives man-made noise for {_MAN_MADE_BAND}, "
            f"not at {format_frequency(frequency_hz)}: give the noise at the victim"
        )
    return figure_db + 20 * log_f + 60 - _MONOPOLE_DB


def thermal_density(temperature_k: float) -> float:
    """kT in dBm/Hz."""
    return THERMAL_DBM_HZ + 10 * math.log10(temperature_k / _REFERENCE_K)


def i_over_n_for_rise(rise_db: float) -> float:
    """The ratio of interference to noise, in dB, that raises the noise by `rise_db`."""
    if rise_db <= 0:
        raise InputError(f"a rise in noise must be above 0 dB, not {rise_db:g} dB")
    return 10 * math.log10(10 ** (rise_db / 10) - 1)


def rise_for_i_over_n(i_over_n_db: float) -> float:
    return 10 * math.log10(1 + 10 ** (i_over_n_db / 10))

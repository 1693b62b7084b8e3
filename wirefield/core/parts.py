"""The kinds of hardware that can stand between an emission and the analyser."""

from enum import StrEnum


class PartKind(StrEnum):
    """The kinds of hardware in a signal path, as `kind` names them in a bench file."""

    LOOP = "loop"
    SEARCH_COIL = "search-coil"
    ACTIVE_DIPOLE = "active-dipole"
    MONOPOLE = "monopole"
    BICONICAL = "biconical"
    DIPOLE = "dipole"
    LOG_PERIODIC = "log-periodic"
    HORN = "horn"
    ANTENNA = "antenna"
    """Any other antenna with an electric factor."""
    CURRENT_PROBE = "current-probe"
    ABSORBING_CLAMP = "absorbing-clamp"
    AMN = "amn"
    ISN = "isn"
    MAINS_COUPLER = "mains-coupler"
    CABLE = "cable"
    PAD = "pad"
    LIMITER = "limiter"
    FILTER = "filter"
    PREAMPLIFIER = "preamplifier"

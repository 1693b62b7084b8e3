"""Lasting traits that one unit can be given: habits reported of some firmware, and defects."""

from collections.abc import Iterable
from enum import StrEnum

from wirefield.core.errors import InputError, suggestion


class Quirk(StrEnum):
    """A trait of one unit. One that does not concern a model does nothing to it."""

    INDEFINITE_BLOCKS = "indefinite-blocks"
    BLANK_LISTS = "blank-lists"
    OVERLAPPED = "overlapped"
    DOUBLED_PROMPT = "doubled-prompt"
    MULTI_BAND = "multi-band"
    SILENT_TRACE_MODE = "silent-trace-mode"
    HASTY_COMPLETION = "hasty-completion"
    NO_COMPLAINTS = "no-complaints"
    OLD_FIRMWARE = "old-firmware"
    SHORT_ATTENUATOR = "short-attenuator"
    STUCK_LOG_AXIS = "stuck-log-axis"

    # Defects, which no read-back shows.
    LEVEL_ERROR = "level-error"
    ATTENUATOR_ERROR = "attenuator-error"
    BANDWIDTH_ERROR = "bandwidth-error"
    AXIS_ERROR = "axis-error"
    SAMPLING_PEAK = "sampling-peak"
    UNWEIGHTED_QUASI_PEAK = "unweighted-quasi-peak"


SHORT_ATTENUATOR_DB = 40
LEVEL_ERROR_DB = 3.0
WORN_STEP_DB, WORN_STEP_ERROR_DB = 20, -2.0
BANDWIDTH_FACTOR = 1.4
AXIS_SHIFT_HZ = 3e3


def parse_quirks(names: Iterable[str]) -> frozenset[Quirk]:
    known = [quirk.value for quirk in Quirk]
    for name in (names := list(names)):
        if name not in known:
            raise InputError(f"'{name}' is not a quirk. {suggestion(name, known)}")
    return frozenset(map(Quirk, names))

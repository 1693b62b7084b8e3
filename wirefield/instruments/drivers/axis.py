"""Checks the frequencies that are stored with a scan against the analyser's own."""

import numpy as np

from wirefield.core.quantities import format_frequency
from wirefield.core.units import Array
from wirefield.instruments.drivers.driver import Sweep
from wirefield.instruments.drivers.readback import HIGHEST_DBM
from wirefield.instruments.link.scpi import Scpi

_TELLING_RATIO = 1.5
"""Of stop to start. Over less, a logarithmic axis is too like a linear one."""
_SAME_LEVEL_DB = 0.02
_TRIES, _REDRAW_S = 4, 0.1


def confirmed_by_marker(scpi: Scpi, marker: str, made: Sweep, level_dbm: Array) -> bool:
    """Put the marker where the trace's highest point should be, and require that level there.

    For an analyser that does not send its frequencies. False if this trace cannot tell.
    """
    band, count = made.band, made.points
    is_whole = len(level_dbm) == count and (level_dbm < HIGHEST_DBM).all()
    if not is_whole or band.stop_hz < _TELLING_RATIO * band.start_hz:
        return False
    # At its ends, every axis is the same.
    edge = count // 10
    top = edge + int(np.argmax(level_dbm[edge : count - edge]))
    frequency_hz = band.start_hz + band.width_hz * top / (count - 1)
    if not (scpi.accepts(f"{marker}:X {frequency_hz:.0f}") and scpi.knows(f"{marker}:Y")):
        return True
    for _ in range(_TRIES):
        marked_dbm = scpi.ask_number(f"{marker}:Y?")
        if np.abs(level_dbm[max(top - 1, 0) : top + 2] - marked_dbm).min() <= _SAME_LEVEL_DB:
            return True
        scpi.link.pause(_REDRAW_S)
    raise scpi.error(
        f"has {marked_dbm:.1f} dBm under its marker at {format_frequency(round(frequency_hz))}, "
        f"where its trace should have {level_dbm[top]:.1f} dBm. "
        "Set its frequency axis to linear, or preset it"
    )

"""A transducer's factor given as one figure: "20 dB/m", "-31.5 dB(S/m)", "5 Ω"."""

import math

from wirefield.core.errors import UnitError
from wirefield.core.parts import PartKind
from wirefield.core.quantities import split_number
from wirefield.formats import TableKind, TableUnit
from wirefield.formats.spelling import value_unit


def flat_figure(text: str, kind: PartKind) -> tuple[float, TableUnit]:
    """The figure in decibels, and the unit in which a table would hold it."""
    number, written = split_number(text)
    unit = value_unit(written) if written else TableUnit.DB
    if kind in (PartKind.LOOP, PartKind.SEARCH_COIL, PartKind.ANTENNA):
        if unit in (TableUnit.DB_M, TableUnit.DB_S_M):
            return number, TableUnit(unit)
        expected = "dB/m (electric) or dB(S/m) (magnetic)"
    elif TableKind.of(kind) is TableKind.ANTENNA_FACTOR:
        if unit in (TableUnit.DB_M, TableUnit.DB):
            return number, TableUnit.DB_M
        expected = "dB/m"
    elif kind is PartKind.CURRENT_PROBE:
        # A bare "dB" could be the impedance, to subtract, or the admittance, to add.
        if unit in (TableUnit.DB_OHM, TableUnit.DB_S):
            return (number if unit == TableUnit.DB_OHM else -number), TableUnit.DB_OHM
        if unit == TableUnit.OHM and number > 0:
            return 20 * math.log10(number), TableUnit.DB_OHM
        expected = "dBΩ or Ω (transfer impedance), or dB(S) (transfer admittance)"
    elif unit != TableUnit.DB:
        expected = "dB"
    elif number < 0 and kind is not PartKind.ABSORBING_CLAMP:
        raise UnitError(f"the factor '{text}' is a loss: write it as a positive number")
    else:
        return number, TableUnit.DB
    raise UnitError(f"give the factor '{text}' in {expected}")

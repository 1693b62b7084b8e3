"""A transducer's factor given as one figure: "20 dB/m", "-31.5 dB(S/m)", "5 Ω"."""

import math

from wirefield.core.errors import UnitError
from wirefield.core.parts import PartKind
from wirefield.core.quantities import fold, split_number
from wirefield.formats import TableKind, TableUnit


def flat_figure(text: str, kind: PartKind) -> tuple[float, TableUnit]:
    """The figure in decibels, and the unit in which a table would hold it."""
    number, written = split_number(text)
    unit = _bare(written)
    if TableKind.of(kind) is TableKind.ANTENNA_FACTOR:
        coil = kind in (PartKind.LOOP, PartKind.SEARCH_COIL)
        if unit in ("db/m", "db1/m") or (unit in ("db", "") and not coil):
            return number, TableUnit.DB_M
        if unit == "dbs/m" and coil:
            return number, TableUnit.DB_S_M
        expected = "dB/m (electric) or dB(S/m) (magnetic)" if coil else "dB/m"
    elif kind is PartKind.CURRENT_PROBE:
        # A bare "dB" could be the impedance, to subtract, or the admittance, to add.
        if unit in ("dbohm", "dbs"):
            return (number if unit == "dbohm" else -number), TableUnit.DB_OHM
        if unit == "ohm" and number > 0:
            return 20 * math.log10(number), TableUnit.DB_OHM
        expected = "dBΩ or Ω (transfer impedance), or dB(S) (transfer admittance)"
    elif unit not in ("db", ""):
        expected = "dB"
    elif number < 0 and kind is not PartKind.ABSORBING_CLAMP:
        raise UnitError(f"the factor '{text}' is a loss: write it as a positive number")
    else:
        return number, TableUnit.DB
    raise UnitError(f"give the factor '{text}' in {expected}")


def _bare(unit: str) -> str:
    return fold(unit).replace("(", "").replace(")", "").replace("ω", "ohm")

"""Levels as standards print them: 27, [66, 56], "40 − 20 log f", "100 µV/m", "2400/f(kHz) µV/m"."""

import math
import re

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.quantities import fold, parse_frequency, split_number
from wirefield.core.units import Level, Unit

_NUMBER = r"\d+(?:\.\d+)?"
_FORMULA = re.compile(rf"([+-]?{_NUMBER})([+-]{_NUMBER})[*·×]?(?:log|log10|lg)(?:f|\(f\))")
_OVER_FREQUENCY = re.compile(r"/f\(([kmg]?hz)\)(.*)")
_LINEAR_UNITS = {
    prefix + base: Level(decibels, unit)
    for prefix, decibels in (("u", 0.0), ("m", 60.0))
    for base, unit in (
        ("v", Unit.DBUV),
        ("a", Unit.DBUA),
        ("v/m", Unit.DBUV_M),
        ("a/m", Unit.DBUA_M),
    )
}


def end_levels(written: object, band: Band, unit: Unit) -> tuple[float, float]:
    """What `written` comes to, in `unit`, at the start and at the stop of `band`."""
    if isinstance(written, list) and len(written) == 2:
        start, stop = written
        return _level_at(start, band.start_hz, unit), _level_at(stop, band.stop_hz, unit)
    return _level_at(written, band.start_hz, unit), _level_at(written, band.stop_hz, unit)


def in_decibels(number: float, unit: str) -> Level:
    """A number in a level unit, or in a linear one such as µV/m, as a level."""
    if fold(unit) not in _LINEAR_UNITS:
        return Level(number, Unit.parse(unit))
    if number <= 0:
        raise _not_a_level(f"{number:g} {unit}")
    return _LINEAR_UNITS[fold(unit)] + 20 * math.log10(number)


def _level_at(written: object, frequency_hz: float, unit: Unit) -> float:
    text = str(written).replace("−", "-").replace("–", "-")
    if formula := _FORMULA.fullmatch(fold(text)):
        return float(formula[1]) + float(formula[2]) * math.log10(frequency_hz / 1e6)
    if not re.match(r"\s*[+-]?[.,]?\d", text):
        raise _not_a_level(written)
    number, rest = split_number(text)
    if not rest:
        return number
    spelling = fold(rest)
    if spelling.startswith("db"):
        return Level(number, Unit.parse(rest)).to(unit).value
    if divided := _OVER_FREQUENCY.fullmatch(spelling):
        number /= frequency_hz / parse_frequency(f"1 {divided[1]}")
        spelling = divided[2]
    if spelling not in _LINEAR_UNITS or number <= 0:
        raise _not_a_level(written)
    return in_decibels(number, spelling).to(unit).value


def _not_a_level(written: object) -> InputError:
    return InputError(
        f"{written!r} is not a level. Write it like 40, [66, 56] for a slope, "
        '"40 - 20 log f" (f in MHz), "100 µV/m" or "2400/f(kHz) µV/m".'
    )

"""Quantities as people type and read them: "9 kHz", "1.705MHz", "3 m". A bare number is SI."""

import math
import re
import unicodedata
from collections.abc import Mapping

from wirefield.core.errors import InputError

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)")
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")

_WIDTH = re.compile(r"rbw|bandwidth|step|span|offset")

HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
_METRES = {"mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "ft": 0.3048}
_SECONDS = {"µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}


def fold(unit: str) -> str:
    """A unit's spelling without the differences that carry no meaning: case, spaces, µ or u."""
    return "".join(unicodedata.normalize("NFKC", unit).lower().split()).replace("μ", "u")


def split_number(text: str) -> tuple[float, str]:
    """The number that `text` starts with, and whatever follows it."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise InputError(f"'{text}' does not start with a number")
    number, rest = match.groups()
    if _THOUSANDS_OR_DECIMAL.fullmatch(number):
        raise InputError(
            f"'{text}' is unclear: write {number.replace(',', '')} or {number.replace(',', '.')}"
        )
    value = float(number.replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large")
    return value, rest


def parse_quantity(value: str | float, name: str, scales: Mapping[str, float]) -> float:
    """`value` in the unit whose scale is 1. `name` is what an error calls it: "a frequency"."""
    hint = f"'{value}' is not {name}: give a number and a unit ({', '.join(scales)})"
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(hint)
    if not isinstance(value, str):
        if not math.isfinite(value):
            raise InputError(hint)
        return float(value)
    if not _NUMBER_AND_UNIT.fullmatch(value.strip().replace("−", "-")):
        raise InputError(hint)
    number, unit = split_number(value)
    scale = {fold(spelling): scale for spelling, scale in scales.items()}.get(fold(unit))
    if unit and scale is None:
        raise InputError(hint)
    # Through decimal text, so that 1.705 MHz lands on a limit's edge and not a hair beside it.
    return float(f"{number * (scale or 1.0):.15g}")


def parse_frequency(value: str | float) -> float:
    return _not_negative(parse_quantity(value, "a frequency", HERTZ), value)


def unlikely_hertz(key: str, typed: object) -> str | None:
    """A sentence on how `typed` is read, if it is a bare number too small to be meant as hertz."""
    bare = _NUMBER_AND_UNIT.fullmatch(str(typed).strip())
    if not bare or bare[2]:
        return None
    hertz = float(bare[1].replace(",", "."))
    is_width = _WIDTH.search(key.rpartition(".")[2])
    # 200 Hz is the CISPR bandwidth under 150 kHz, and no method starts under 9 kHz.
    if not (0 < hertz < 1e3 and hertz != 200 if is_width else 0 < hertz < 9e3):
        return None
    likelier = "kHz" if is_width else "MHz"
    return (
        f"{key} = {hertz:g} has no unit, so it is read as {hertz:g} Hz. "
        f'If you meant {hertz:g} {likelier}, write "{hertz:g} {likelier}".'
    )


def parse_distance(value: str | float) -> float:
    return _not_negative(parse_quantity(value, "a distance", _METRES), value)


def parse_duration(value: str | float) -> float:
    return _not_negative(parse_quantity(value, "a time", _SECONDS), value)


def parse_decibels(value: str | float) -> float:
    return parse_quantity(value, "a ratio", {"dB": 1.0})


def parse_angle(value: str | float) -> float:
    return parse_quantity(value, "an angle", {"°": 1.0, "deg": 1.0})


def _not_negative(number: float, typed: str | float) -> float:
    if number < 0:
        raise InputError(f"'{typed}' cannot be negative")
    return number


def format_frequency(hertz: float) -> str:
    unit = next((unit for unit in reversed(HERTZ) if abs(hertz) >= HERTZ[unit]), "Hz")
    return f"{hertz / HERTZ[unit]:.7g} {unit}"


def format_duration(seconds: float) -> str:
    if seconds < 1:
        return f"{seconds * 1e3:.3g} ms" if seconds else "0 s"
    if seconds < 99.5:
        return f"{seconds:.2g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def format_share(share: float) -> str:
    """Writes a share in per cent, rounded down so that it never claims more than was reached."""
    return "< 0.1 %" if 0 < share < 0.001 else f"{math.floor(1000 * share + 1e-6) / 10:g} %"

"""Numbers, times and set-ups as a report prints them."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

from wirefield.core.quantities import HERTZ
from wirefield.core.results import Cell

_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Removes the characters that XML forbids, and those that reverse the text after them."""
    return _UNPRINTABLE.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n"))


def number(value: float | None, decimals: int = 2, *, signed: bool = False) -> str:
    if value is None or math.isnan(value):
        return ""
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z.{decimals}f}".replace("-", "−").replace("inf", "∞")


def moment(time: datetime) -> str:
    return f"{time.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def frequency_unit(highest_hz: float) -> tuple[str, float]:
    """The unit for frequencies up to `highest_hz`, and its size in Hz. MHz serves to 10 GHz."""
    least = 10 if highest_hz >= 1e9 else 1
    unit = next((unit for unit in reversed(HERTZ) if highest_hz >= least * HERTZ[unit]), "Hz")
    return unit, HERTZ[unit]


def frequency_column(hertz: Sequence[float]) -> tuple[str, list[str]]:
    """The unit, and the frequencies in it to one count of decimals, so that they line up."""
    unit, size = frequency_unit(max(hertz))
    values = [each / size for each in hertz]
    decimals = _exact_decimals(values, 3)
    if decimals is None:
        # To 100 Hz, or to 1 Hz where the bandwidth is only 200 Hz.
        decimals = max(round(math.log10(size)) - (0 if min(hertz) < 150e3 else 2), 0)
    return unit, [number(each, decimals) for each in values]


def _exact_decimals(values: Sequence[float], most: int) -> int | None:
    """The fewest decimals that show every value in full, if `most` are enough."""
    finite = [value for value in values if math.isfinite(value)]
    for decimals in range(most + 1):
        if all(math.isclose(round(value, decimals), value, rel_tol=1e-12) for value in finite):
            return decimals
    return None


def column_texts(heading: str, cells: Sequence[Cell]) -> list[str]:
    """A column's numbers to one count of decimals, so that they line up."""
    floats = [cell for cell in cells if isinstance(cell, float)]
    coarse = "dB" in heading or "%" in heading
    decimals = _exact_decimals(floats, 2 if coarse else 6)
    if coarse:
        decimals = 2 if decimals is None else max(decimals, 1)

    def text(cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return cell or ""
        if not isinstance(cell, float):
            return str(cell).replace("-", "−")
        if decimals is None and abs(cell) < 1e6:
            return f"{cell:.6g}".replace("-", "−")
        return number(cell, decimals or 0)

    return [text(cell) for cell in cells]

"""Logs of rtl_power and hackrf_sweep.

A line is one hop of the tuner: date, time, lowest and highest frequency, bin width, samples, and a
level for each bin. The levels are relative, for these receivers have no calibration.
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Settings
from wirefield.core.saved import as_relative
from wirefield.core.units import Array, Unit
from wirefield.formats.blocks import DELIMITER, Line, delimiter_of, is_row, split_cells
from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import Draft, RawColumn
from wirefield.formats.source import check_points

_DATE = r'(?:\w[^"\n]{4,23}(?=")|\w[^,;\t\n"]{4,23})'
"""In any form, for a spreadsheet may have rewritten it."""
HOP = rf"{_DATE}~\d\d?:\d\d[:.,\d]*(?: ?[ap]m)?~\d+~\d+~[\d.,]+~\d+~[-+\dn]"
_HACKRF_HOP_HZ = 5e6
_NO_LEVEL = re.compile(r"(?i)-?(nan\S*|inf|1\.#\w+)")
_SETTINGS = as_relative(Settings(others={"detector": "FFT"}))


@dataclass(frozen=True)
class _Hop:
    when: str
    frequency_hz: Array
    level: Array
    bin_hz: float


def read_sweep_log(text: str, options: ReadOptions) -> Draft:
    """A trace for each sweep, after one with the highest level of all if there are several."""
    draft = Draft([], TableKind.TRACE)
    hops = _hops(text, draft.notes)
    sweeps: list[dict[float, _Hop]] = [{}]
    for hop in hops:
        if hop.frequency_hz[0] in sweeps[-1]:
            sweeps.append({})
        sweeps[-1][hop.frequency_hz[0]] = hop
    for sweep in sweeps:
        own = list(sweep.values())
        draft.columns.append(_highest(own, own[0].when, _time(own[0].when)))
    if len(sweeps) > 1:
        name = f"Highest of {len(sweeps)} sweeps"
        draft.columns.insert(0, _highest(hops, name, draft.columns[0].taken_at))
    when = " to ".join(dict.fromkeys((hops[0].when, hops[-1].when)))
    draft.notes.append(
        f"The log is from {when}, which is taken as this computer's local time. "
        f"Its bins are {format_frequency(hops[0].bin_hz)} wide."
    )
    draft.notes.append("The levels are relative: the receiver has no calibration.")
    return draft


def _hops(text: str, notes: list[str]) -> list[_Hop]:
    start = re.search(r'(?im)^[ "]*' + HOP.replace("~", DELIMITER), text)
    assert start is not None
    delimiter = delimiter_of(text[start.start() : start.end() + 4096].partition("\n")[0])
    skipped = text.count("\n", 0, start.start())
    lines = [Line(*row) for row in enumerate(text.split("\n"), 1) if is_row(row[1])]
    hops, bins = [], 0
    for line in lines:
        if line.number <= skipped:
            if re.search(r"\d:\d\d.*\d{5}", line.text):
                raise line.unreadable()
            continue
        try:
            hops.append(_hop(line, delimiter))
        except InputError:
            # A log that is still being written, or was killed, ends in the middle of a line.
            if not hops or line is not lines[-1] or text.endswith("\n"):
                raise
            notes.append(f"Line {line.number} is cut short: it is not read.")
        check_points(bins := bins + len(hops[-1].level))
    return hops


def _hop(line: Line, delimiter: str) -> _Hop:
    cells = [cell.replace(",", ".") for cell in split_cells(line.text, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    try:
        low_hz, high_hz, bin_hz = map(float, cells[2:5])
        count = max(round((high_hz - low_hz) / bin_hz), 1)
        level = np.array([math.nan if _NO_LEVEL.fullmatch(c) else float(c) for c in cells[6:]])
    except (ValueError, ArithmeticError):
        raise line.unreadable() from None
    # rtl_power writes its last bin twice, and one more where it crops the edges.
    if not (count <= len(level) <= count + 3 and low_hz < high_hz) or _ends_mid_number(line, cells):
        raise line.unreadable(f"does not have the {count} levels that its frequencies call for")
    # rtl_power's lowest frequency is the centre of its first bin, and hackrf_sweep's is the edge.
    from_edge = len(level) == count and high_hz - low_hz == _HACKRF_HOP_HZ
    frequency_hz = low_hz + (np.arange(count) + 0.5 * from_edge) * bin_hz
    return _Hop(f"{cells[0]} {cells[1]}", np.round(frequency_hz, 2), level[:count], bin_hz)


def _ends_mid_number(line: Line, cells: list[str]) -> bool:
    """The programs write two decimals after a comma and a space. A spreadsheet may drop both."""
    return bool(re.search(r"\.\d\d, -?\d+$", line.text)) and len(cells) > 7


def _highest(hops: list[_Hop], name: str, taken_at: datetime | None) -> RawColumn:
    frequency_hz, places = np.unique(
        np.concatenate([hop.frequency_hz for hop in hops]), return_inverse=True
    )
    level = np.full(len(frequency_hz), np.nan)
    np.fmax.at(level, places, np.concatenate([hop.level for hop in hops]))
    return RawColumn(
        name=name,
        frequency=frequency_hz,
        frequency_unit="Hz",
        values=level,
        unit=Unit.DB.value,
        settings=_SETTINGS,
        taken_at=taken_at,
    )


def _time(when: str) -> datetime | None:
    """`None` where a spreadsheet has rewritten the date, for day and month are then in doubt."""
    try:
        return datetime.fromisoformat(when).astimezone()
    except (ValueError, OverflowError, OSError):
        return None

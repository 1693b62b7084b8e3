"""A watch as a terminal shows it: the live spectrum, and a line when something rises."""

import os
import shutil
import sys
import time

import numpy as np

from wirefield.analysis.monitoring.max_hold import max_hold
from wirefield.app.terminal.operator import Terminal
from wirefield.app.terminal.output import say
from wirefield.app.terminal.streams import as_shown
from wirefield.core.prompts import Progress
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.trace import Trace
from wirefield.core.units import Array
from wirefield.dataset.blocks import row_type
from wirefield.procedures.watch.sweeping import Sighting

_ROWS = 12
_MARGIN = 6
_REDRAW_S = 0.1
_QUIET_SWEEPS = 2
"""After this many, the next alarm gets a line of its own."""
_BLOCKS, _PLAIN_BLOCKS = " ▁▂▃▄▅▆▇█", "   ..::##"


class LiveSpectrum(Terminal):
    """Redraws in place at a terminal that understands escape codes. A log gets the lines alone."""

    def __init__(self) -> None:
        super().__init__()
        modern = sys.platform != "win32" or "WT_SESSION" in os.environ
        self._draws = sys.stderr.isatty() and modern and os.environ.get("TERM") != "dumb"
        self._drawn, self._drawn_at = 0, 0.0
        self._hold: Trace | None = None
        self._last_alarm = -_QUIET_SWEEPS - 1
        self._last_warning: str | None = None
        self._watched_s: float | None = None
        self._told_size = False

    def inform(self, progress: Progress) -> None:
        """Says a warning once, though a watch may meet it in every sweep."""
        if progress.warning and progress.warning == self._last_warning:
            return
        self._last_warning = progress.warning
        self._erase()
        super().inform(progress)

    def show(self, seen: Sighting) -> None:
        self._hold = max_hold(self._hold, seen.trace)
        if self._watched_s is not None and not self._told_size:
            self._line(_size(seen, seen.watched_s - self._watched_s))
            self._told_size = True
        self._watched_s = seen.watched_s
        if seen.alarm is not None:
            if seen.number - self._last_alarm > _QUIET_SWEEPS:
                self._line(f"{seen.at:%Y-%m-%d %H:%M:%S}  {_describe(seen, seen.alarm)}")
            self._last_alarm = seen.number
        if not self._drawn or time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._draw(seen, self._hold.level)

    def _line(self, text: str) -> None:
        self._erase()
        say(text)

    def _erase(self) -> None:
        self._show_status("")
        if self._drawn:
            print(f"\x1b[{self._drawn}F\x1b[J", end="", file=sys.stderr)
            self._drawn = 0

    def _draw(self, seen: Sighting, hold: Array) -> None:
        if not sys.stderr.isatty() or not np.isfinite(seen.trace.level).any():
            return
        top = _describe(seen, int(np.nanargmax(seen.trace.level)))
        status = f"{seen.at:%H:%M:%S}  sweep {seen.number}  {top}"
        width, height = shutil.get_terminal_size()
        if not self._draws or height < _ROWS + 4 or width < 8 * _MARGIN:
            self._show_status(status)
            return
        plain = as_shown(_BLOCKS, sys.stderr) != _BLOCKS
        lines = [*plot(seen, hold, width - 1, _PLAIN_BLOCKS if plain else _BLOCKS), status]
        back = f"\x1b[{self._drawn}F" if self._drawn else ""
        say(back + "\n".join(as_shown(line, sys.stderr)[: width - 1] + "\x1b[K" for line in lines))
        self._drawn, self._drawn_at = len(lines), time.monotonic()


def plot(seen: Sighting, hold: Array, width: int, blocks: str = _BLOCKS) -> list[str]:
    """The sweep as bars, each the highest level in its column, under the max hold and the limit."""
    axis, columns = seen.trace.frequency_hz, width - _MARGIN
    firsts = np.searchsorted(axis, np.linspace(axis[0], axis[-1], columns, endpoint=False))
    level, held = (np.fmax.reduceat(curve, firsts) for curve in (seen.trace.level, hold))
    limit = np.fmin.reduceat(seen.limit, firsts)
    low = 10 * np.floor(np.nanmin([seen.usual[firsts], level, limit]) / 10)
    step = max(np.ceil((np.nanmax([held, limit]) - low) / _ROWS + 0.01), 2)
    lines = []
    for floor in low + step * np.arange(_ROWS - 1, -1, -1):
        eighths = np.clip(np.nan_to_num(level - floor) / step * 8, 0, 8).round().astype(int)
        cells = np.array(list(blocks))[eighths]
        for curve, mark in ((held, "'"), (limit, "-")):
            cells[(cells == " ") & (floor <= curve) & (curve < floor + step)] = mark
        lines.append(f"{floor:{_MARGIN - 2}.0f} |{''.join(cells)}")
    start, stop = (format_frequency(round(axis[end])) for end in (0, -1))
    key = f"{seen.trace.unit}   ' max hold" + "   - limit" * bool(np.isfinite(limit).any())
    return [*lines, " " * _MARGIN + start + key.center(columns - len(start) - len(stop)) + stop]


def _describe(seen: Sighting, point: int) -> str:
    level, where = seen.trace.level[point], format_frequency(round(seen.trace.frequency_hz[point]))
    text = f"{level:.1f} {seen.trace.unit} at {where}"
    if (rise_db := level - seen.usual[point]) >= 1:
        text += f", {rise_db:.0f} dB over usual"
    if (over_db := level - seen.limit[point]) > 0:
        text += f", {over_db:.1f} dB over the limit"
    return text + ", OVERLOADED" * seen.overloaded


def _size(seen: Sighting, sweep_s: float) -> str:
    per_day_mb = 86_400 / max(sweep_s, 1e-3) * row_type(len(seen.trace)).itemsize / 1e6
    return (
        f"Watching {len(seen.trace)} points every {format_duration(sweep_s)}, which stores "
        f"{per_day_mb:.0f} MB a day. Ctrl-C stops."
    )

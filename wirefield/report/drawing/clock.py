"""Ticks and labels for an axis of clock time."""

import math
from datetime import UTC, datetime

from matplotlib.axes import Axes

_DAY_S = 86_400
_STEPS_S = (1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_MOST_TICKS = 9


def set_clock_ticks(axes: Axes, low_s: float, high_s: float) -> None:
    """Puts ticks at round times. Midnight shows its date, unless the axis is a time of day."""
    least_s = (high_s - low_s) / _MOST_TICKS
    step_s = next((s for s in _STEPS_S if s >= least_s), math.ceil(least_s / _DAY_S) * _DAY_S)
    ticks = range(math.ceil(low_s / step_s) * step_s, math.floor(high_s) + 1, step_s)
    axes.set_xticks(ticks, [_label(tick, step_s) for tick in ticks])


def _label(seconds: int, step_s: int) -> str:
    if seconds == _DAY_S:
        return "24:00"
    moment = datetime.fromtimestamp(max(seconds, 0), UTC)
    if seconds > _DAY_S and seconds % _DAY_S == 0:
        return f"{moment.day} {moment:%b}"
    return f"{moment:%H:%M:%S}" if step_s < 60 else f"{moment:%H:%M}"

"""Scales, ticks and axis labels."""

import math
import textwrap
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from wirefield.core.figures import Figure, Role, Scale
from wirefield.core.units import Array
from wirefield.report.drawing.callouts import SERVICE_SHADES
from wirefield.report.drawing.clock import set_clock_ticks
from wirefield.report.wording import frequency_unit, printable

_WIDE_BAND_RATIO = 20
_CHARACTERS_ACROSS = 84
_MOST_CATEGORY_LABELS = 40


def set_axes(axes: Axes, figure: Figure) -> None:
    """Fixes both ranges, so that series can be thinned to the columns of the finished plot."""
    axes.grid(visible=True)
    low, high = _y_range(figure)
    axes.set_ylim(low, high)
    if figure.scale is Scale.POLAR:
        _set_polar(cast(PolarAxes, axes), figure)
        return
    axes.set_ylabel(textwrap.fill(printable(figure.y_label), 46, max_lines=2))
    axes.yaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    axes.set_xlabel(printable(figure.x_label))
    if figure.scale is Scale.CATEGORY:
        _set_categories(axes, figure)
    else:
        _set_numbers(axes, figure)


def category_room_in(figure: Figure) -> float:
    """The height that category labels take beyond one line."""
    if figure.scale is not Scale.CATEGORY or not figure.categories:
        return 0.0
    labels, upright = _category_labels(figure)
    if upright:
        return 0.068 * max(map(len, labels)) - 0.1
    return 0.135 * max(label.count("\n") for label in labels)


def _finite(arrays: list[Array]) -> Array:
    values = np.concatenate([np.empty(0), *arrays])
    return np.asarray(values[np.isfinite(values)])


def _y_range(figure: Figure) -> tuple[float, float]:
    if figure.waterfall:
        return float(figure.waterfall.y_edges[0]), float(figure.waterfall.y_edges[-1])
    values = _finite([series.y for series in figure.series])
    if not values.size:
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    bars = any(series.role is Role.BARS for series in figure.series)
    if bars:
        low, high = min(low, 0.0), max(high, 0.0)
    # Half a decibel of scatter must not fill the plot as if it were a finding.
    # Beside a criterion of its own size, it is one.
    against_a_limit = figure.scale is Scale.CATEGORY and Role.LIMIT in (
        s.role for s in figure.series
    )
    least_span = 6.0 if "dB" in figure.y_label and not (bars or against_a_limit) else 0.0
    room = max(0.07 * (high - low), (least_span - (high - low)) / 2) or abs(high) / 10 or 1.0
    if figure.scale is Scale.POLAR:
        return low - 4 * room, high + room
    # The strips of a spectrum's shades lie along its foot, and its labels over its peaks.
    services = {shade.label for shade in figure.shades} & {*SERVICE_SHADES.values()}
    extra = 1.6 if figure.scale is Scale.FREQUENCY or figure.shades else 1.0
    return (low if bars and low == 0 else low - extra * room), high + (
        extra + 0.8 * bool(services)
    ) * room


def _set_polar(axes: PolarAxes, figure: Figure) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.set_thetagrids(range(0, 360, 30))
    axes.set_rlabel_position(15)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    labels = (f"Radius: {figure.y_label}", figure.x_label and f"Angle: {figure.x_label}")
    axes.set_xlabel(printable("     ".join(filter(None, labels))))


def _category_labels(figure: Figure) -> tuple[list[str], bool]:
    """Wraps the category labels to fit side by side, or says that they must stand upright."""
    names = [printable(name) for name in figure.categories]
    width = _CHARACTERS_ACROSS // len(names) - 1
    if all(len(word) <= width for name in names for word in name.split()) and width > 0:
        wrapped = [textwrap.fill(name, width) for name in names]
        if all(label.count("\n") < 4 for label in wrapped):
            return wrapped, False
    return [name if len(name) <= 36 else name[:35] + "…" for name in names], True


def _set_categories(axes: Axes, figure: Figure) -> None:
    count = len(figure.categories)
    axes.set_xlim(-0.6, max(count, 1) - 0.4)
    axes.grid(visible=False, axis="x")
    if count:
        labels, upright = _category_labels(figure)
        step = math.ceil(count / _MOST_CATEGORY_LABELS)
        axes.set_xticks(range(0, count, step), labels[::step], rotation=90 * upright)


def _set_numbers(axes: Axes, figure: Figure) -> None:
    x = figure.waterfall.x_edges if figure.waterfall else _finite([s.x for s in figure.series])
    if not x.size:
        x = _finite([np.ravel(shade.spans) for shade in figure.shades])
    low, high = (float(x.min()), float(x.max())) if x.size else (1.0, 10.0)
    unit_size = 1.0
    log = figure.scale is Scale.LOG and high > 0
    if figure.scale is Scale.FREQUENCY:
        unit, unit_size = frequency_unit(high)
        axes.set_xlabel(f"{printable(figure.x_label) or 'Frequency'}, {unit}")
        log = low > 0 and high / low >= _WIDE_BAND_RATIO
    if log:
        low = float(x[x > 0].min()) if x.size else low
        room = (high / low) ** _end_room(figure, low, high) if high > low else 2.0
        low, high = low / room, high * room
        axes.set_xscale("log")
        _set_log_ticks(axes, low, high)
    else:
        room = (high - low) * _end_room(figure, low, high) if high > low else abs(low) / 100 or 1.0
        low, high = low - room, high + room
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
    axes.set_xlim(low, high)
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value / unit_size:z.10g}".replace("-", "−"))
    )
    if figure.scale is Scale.CLOCK:
        set_clock_ticks(axes, low, high)


def _end_room(figure: Figure, low: float, high: float) -> float:
    """The share of the axis to add at each end, so that the frame hides no peak or marker."""
    room = 0.0 if figure.waterfall else 0.004
    for series in figure.series:
        if series.role is Role.BARS:
            room = max(room, 0.7 / max(len(series.x), 2))
        elif series.role in (Role.POINTS, Role.PROFILE) and np.isin([low, high], series.x).any():
            room = max(room, 0.03)
    return room


def _set_log_ticks(axes: Axes, low: float, high: float) -> None:
    decades = math.log10(high / low)
    if decades < 0.7:
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 2, 5, 10]))
        axes.minorticks_off()
        return
    powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)

    def ticks(multiples: Array | list[int], step: int = 1) -> FixedLocator:
        values = np.outer(powers[::step], multiples).ravel()
        return FixedLocator(list(values[(values >= low) & (values <= high)]))

    labelled = [1, 2, 3, 5, 7] if decades < 1.6 else [1, 2, 5] if decades < 3.7 else [1]
    axes.xaxis.set_major_locator(ticks(labelled, math.ceil(decades / 9)))
    axes.xaxis.set_minor_locator(ticks(np.arange(2.0, 10.0) if decades < 9 else []))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(visible=True, axis="x", which="minor", color="#eef0f2")

"""What points from a spectrum to the result: the emissions' numbers, the ambient, the services."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.core.results import Emission
from wirefield.core.services import BandGroup, bands_of
from wirefield.core.units import Array

SERVICE_SHADES = {group: f"{group.capitalize()} bands" for group in BandGroup}

_MOST_NUMBERS = 20
_MOST_AMBIENT_LABELS = 6
_SAME_SIGNAL = 0.03
"""Of the frequency: ambient peaks that are nearer than this get one label."""
_PROMINENT_DB = 25.0
"""Over the ambient's median: where there is no limit, a peak so high is labelled."""
_CLEAR_DB = 6.0
"""An ambient peak that stands out by less is noise, and labels no scan that is so far above it."""
_SAME_LEVEL_DB = 0.005
_OFFSETS_PT = tuple((x, y) for y in (11, 23, -13, 35, -25) for x in (0, 13, -13, 26, -26))
_CHARACTER_PT, _LINE_PT = 4.6, 11.0


@dataclass(frozen=True)
class Callout:
    x: float
    y: float
    text: str
    ambient: bool = False


def hertz_per_unit(figure: Figure) -> float | None:
    """The size of one unit of the horizontal axis, if that is a frequency."""
    if figure.waterfall:
        return None
    if figure.scale is Scale.FREQUENCY:
        return 1.0
    return 1e6 if figure.x_label == "Frequency, MHz" else None


def with_service_bands(figure: Figure, groups: Sequence[BandGroup]) -> Figure:
    """Shades the bands of those services on a spectrum."""
    if not (unit_hz := hertz_per_unit(figure)):
        return figure
    shades = (
        Shade(
            SERVICE_SHADES[group],
            tuple((band.start_hz / unit_hz, band.stop_hz / unit_hz) for band in bands_of(group)),
        )
        for group in groups
    )
    return replace(figure, shades=(*figure.shades, *shades))


def callouts(figure: Figure, emissions: Sequence[Emission]) -> list[Callout]:
    """Numbers the emissions that a spectrum shows, and labels its ambient signals."""
    if not (unit_hz := hertz_per_unit(figure)):
        return []
    shown = [series for series in figure.series if series.role in (Role.POINTS, Role.LEVEL)]
    numbers = [
        Callout(emission.frequency_hz / unit_hz, emission.level, str(number))
        for number, emission in enumerate(emissions[:_MOST_NUMBERS], 1)
        if any(_holds(series, emission.frequency_hz / unit_hz, emission.level) for series in shown)
    ]
    return [*numbers, *_ambient_signals(figure)]


def _holds(series: Series, x: float, level: float) -> bool:
    return bool(
        (np.isclose(series.x, x, rtol=1e-6) & (abs(series.y - level) < _SAME_LEVEL_DB)).any()
    )


def _ambient_signals(figure: Figure) -> Iterator[Callout]:
    """The highest peaks of the ambient that are over the limit, such as broadcasters."""
    has_a_limit = any(series.role is Role.LIMIT for series in figure.series)
    labelled: list[float] = []
    for ambient in (series for series in figure.series if series.role is Role.AMBIENT):
        limit = lowest_limit(figure, ambient.x)
        if not has_a_limit and np.isfinite(ambient.y).any():
            limit = np.full(len(limit), np.nanmedian(ambient.y) + _PROMINENT_DB)
        over = np.flatnonzero(ambient.y > limit)
        while len(over) and len(labelled) < _MOST_AMBIENT_LABELS:
            top = over[np.argmax(ambient.y[over])]
            x = float(ambient.x[top])
            over = over[abs(ambient.x[over] - x) > _SAME_SIGNAL * abs(x)]
            level = float(ambient.y[top])
            shown = _highest_near(figure, x, level)
            if level - np.nanmedian(ambient.y) >= _CLEAR_DB or shown - level < _CLEAR_DB:
                labelled.append(x)
                yield Callout(x, shown, "ambient", ambient=True)


def lowest_limit(figure: Figure, x: Array) -> Array:
    """The lowest of a figure's limit lines at each x; NaN where it has none."""
    lowest = np.full(len(x), np.nan)
    for line in (series for series in figure.series if series.role is Role.LIMIT and len(series.x)):
        order = np.argsort(line.x, kind="stable")
        lowest = np.fmin(lowest, np.interp(x, line.x[order], line.y[order], np.nan, np.nan))
    return lowest


def _highest_near(figure: Figure, x: float, level: float) -> float:
    """The same signal may stand higher in the scan with the network on, since it fades."""
    for series in (series for series in figure.series if series.role is Role.LEVEL):
        level = np.fmax.reduce(series.y[abs(series.x - x) <= 0.002 * abs(x)], initial=level)
    return float(level)


def draw_callouts(axes: Axes, wanted: Sequence[Callout]) -> None:
    """Puts each text at the first free place near its point. An ambient label may be left out."""
    to_points = 72 / axes.figure.dpi
    frame = Bbox(axes.bbox.get_points() * to_points).padded(4)
    points = [axes.transData.transform((one.x, one.y)) * to_points for one in wanted]
    taken = [Bbox.from_bounds(x - 2, y - 2, 4, 4) for x, y in points]
    for callout, (x, y) in zip(wanted, points, strict=True):
        width = _CHARACTER_PT * len(callout.text) + 6
        boxes = {
            (right, up): Bbox.from_bounds(x + right - width / 2, y + up - 5, width, _LINE_PT - 1)
            for right, up in (((0, 7.5), (22, -2), (-22, -2)) if callout.ambient else _OFFSETS_PT)
        }
        free = (
            offset
            for offset, box in boxes.items()
            if frame.contains(*box.min)
            and frame.contains(*box.max)
            and not box.count_overlaps(taken)
        )
        if (offset := next(free, None if callout.ambient else _OFFSETS_PT[0])) is not None:
            taken.append(boxes[offset])
            _draw(axes, callout, offset)


def _draw(axes: Axes, callout: Callout, offset: tuple[float, float]) -> None:
    label = axes.annotate(
        callout.text,
        (callout.x, callout.y),
        offset,
        textcoords="offset points",
        ha="center",
        va="center",
        size=7,
        zorder=5,
        arrowprops=None if callout.ambient else {"arrowstyle": "-", "lw": 0.5, "shrinkA": 0},
    )
    if callout.ambient:
        label.set(color="#555d66", style="italic")
    else:
        label.set(weight="bold", bbox={"boxstyle": "circle,pad=0.15", "fc": "white", "lw": 0.5})

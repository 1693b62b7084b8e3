"""How each role is drawn. Each function gives the legend's keys, by label."""

from collections import Counter
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from wirefield.analysis.thinning import columns_of, extremes, lone
from wirefield.core.figures import ANY_OUTCOME, Figure, Role, Scale, Series
from wirefield.core.results import Status
from wirefield.core.services import BandGroup
from wirefield.core.units import Array
from wirefield.core.vocabulary import STATUS_WORDS
from wirefield.procedures.survey.judging.figures import INTERPOLATED
from wirefield.report.drawing.callouts import SERVICE_SHADES

_COLUMNS = 1200
"""One for each pixel across the plot, at 200 dpi."""
_MOST_VECTOR_POINTS = 8_000
"""Beyond this the traces, though not the text, are smaller as pixels."""

# Red is kept for limits and grey for the ambient. The first six differ to the colour-blind too.
_COLOURS = (
    *("#1b5e9e", "#e08a00", "#00876c", "#a3559c", "#4fb0e0", "#7a5230"),
    *("#8fa31e", "#3d3592", "#e58fb1", "#0b4a4f", "#e3c23a", "#6fcf9f"),
    *("#a99be8", "#5e1f4d", "#d9a679", "#3f6b1a"),
)
_GREYS = ("#9aa3ad", "#c2b8a3", "#6d757e", "#b5c7c2")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.3)), (0, (6, 1.5, 1, 1.5)))
_SHADES = ("#3aa6a0", "#5b8fd0", "#b58a5a", "#c779b0")
_NAMED_SHADES = {
    **dict.fromkeys(STATUS_WORDS.values(), "#e8b9a0"),
    STATUS_WORDS[Status.MASKED]: "#7b838c",
    STATUS_WORDS[Status.UNSETTLED]: "#d9701a",
    STATUS_WORDS[Status.UNSUITABLE]: "#c779b0",
    STATUS_WORDS[Status.OVERLOADED]: "#8a6fc0",
    STATUS_WORDS[Status.UNCALIBRATED]: "#7a5230",
    STATUS_WORDS[Status.SKIPPED]: "#15191e",
    INTERPOLATED: "#7fbf93",
    SERVICE_SHADES[BandGroup.AMATEUR]: "#2aa5b8",
    SERVICE_SHADES[BandGroup.BROADCAST]: "#d9b521",
    SERVICE_SHADES[BandGroup.SAFETY]: "#a3306f",
}
"""Each of these has the same colour in every plot."""
_OUTCOMES: dict[str, tuple[str, str]] = {
    Status.PASS: ("#17803f", "oDsv"),
    Status.FAIL: ("#c0271d", "^>v<"),
    ANY_OUTCOME: ("#15191e", "oDsv"),
}
_NO_OUTCOME = ("#d9701a", "Xp*h")
"""The colour of a judged point, and its shape for each detector in turn."""
_MOST_TINTED_SPANS = 16
"""More would look like a bar code."""
_STRIP_HEIGHT = 0.016
_LEGEND_ORDER = (Role.LEVEL, Role.PROFILE, Role.BARS, Role.POINTS, Role.FIT, Role.AMBIENT)


def without_decibel_bars(figure: Figure) -> Figure:
    """Turns bars of decibels into points: a bar's length would depend on the unit's reference."""

    def redrawn(series: Series) -> Series:
        role = Role.AMBIENT if series.label.lower() == "ambient" else Role.POINTS
        return replace(series, role=role) if series.role is Role.BARS else series

    if "dB" not in figure.y_label:
        return figure
    return replace(figure, series=tuple(map(redrawn, figure.series)))


def draw_series(axes: Axes, figure: Figure) -> dict[str, Artist]:
    styles = _styles(figure)
    thinned = [(series, *_thinned(axes, figure, series)) for series in figure.series]
    as_pixels = sum(len(x) for _, x, _ in thinned) > _MOST_VECTOR_POINTS
    bars = [series for series in figure.series if series.role is Role.BARS]
    drawn: dict[tuple[Role, str], Artist] = {}
    for series, x, y in thinned:
        style = styles[series.role, series.label]
        if series.role is Role.BARS:
            key = _draw_bars(axes, x, y, bars.index(series), len(bars), style["color"])
        elif figure.scale is Scale.CATEGORY and series.role in (Role.LIMIT, Role.AMBIENT):
            key = _draw_apart(axes, series.role, x, y, style)
        else:
            key = _draw_line(axes, series.role, x, y, {**style, "rasterized": as_pixels})
        drawn[series.role, series.label] = key
    if not figure.waterfall and not any(np.isfinite(y).any() for _, _, y in thinned):
        axes.text(0.5, 0.5, "No levels to show", ha="center", transform=axes.transAxes)
    return {
        label: key
        for wanted in (*_LEGEND_ORDER, Role.LIMIT)
        for (role, label), key in drawn.items()
        if role is wanted and label
    }


def draw_shades(axes: Axes, figure: Figure) -> dict[str, Artist]:
    """Marks each shade by a strip: a service's along the top, any other along the foot.

    A shade of few spans, which is the only one of its kind, also tints the plot behind the traces.
    """
    keys: dict[str, Artist] = {}
    labels = list(dict.fromkeys(shade.label for shade in figure.shades if shade.spans))
    services = [label for label in labels if label in SERVICE_SHADES.values()]
    others = [label for label in labels if label not in services]
    unnamed = [label for label in labels if label not in _NAMED_SHADES]
    for shade in (shade for shade in figure.shades if shade.spans):
        label = shade.label
        colour = _NAMED_SHADES.get(label) or _SHADES[unnamed.index(label) % len(_SHADES)]
        if figure.scale is Scale.POLAR:
            for start, stop in np.radians(np.clip(shade.spans, -360, 720)):
                arc = np.linspace(start, stop, 90)
                axes.fill_between(arc, *axes.get_ylim(), color=colour, alpha=0.2, linewidth=0)
        elif len(spans := _visible_spans(axes, np.asarray(shade.spans, dtype=float))):
            if label in services:
                foot = 1 - _STRIP_HEIGHT * (1 + services.index(label))
            else:
                foot = _STRIP_HEIGHT * (others.index(label) % 5)
            _fill(axes, spans, foot, foot + _STRIP_HEIGHT, color=colour, linewidth=0.4, zorder=2.4)
            alike = services if label in services else [label] if label in unnamed else others
            if len(spans) <= _MOST_TINTED_SPANS and len(alike) == 1:
                _fill(axes, spans, 0, 1, color=colour, alpha=0.15, linewidth=0, zorder=0.4)
        elif label in services:
            continue
        keys[label] = Patch(facecolor=(colour, 0.8), edgecolor=colour, linewidth=0.8)
    return keys


def _fill(axes: Axes, spans: Array, low: float, high: float, **style: Any) -> None:
    boxes = [[(a, low), (a, high), (b, high), (b, low)] for a, b in spans]
    axes.add_collection(PolyCollection(boxes, transform=axes.transAxes, **style), autolim=False)


def _visible_spans(axes: Axes, spans: Array) -> Array:
    """Gives spans as shares of the axis, at least a column wide, and joined where they touch."""
    limits = axes.get_xlim()
    spans = spans[(spans[:, 1] >= limits[0]) & (spans[:, 0] <= limits[1])]
    columns = columns_of(np.clip(spans, *limits), limits, _COLUMNS, log=_is_log(axes)).astype(int)
    steps = np.zeros(_COLUMNS + 2)
    np.add.at(steps, columns[:, 0], 1)
    np.add.at(steps, columns[:, 1] + 1, -1)
    edges = np.flatnonzero(np.diff(np.cumsum(steps) > 0, prepend=False))
    return edges.reshape(-1, 2) / _COLUMNS


def _is_log(axes: Axes) -> bool:
    return axes.get_xscale() == "log"


def _styles(figure: Figure) -> dict[tuple[Role, str], dict[str, Any]]:
    """Chooses a style for each role and label, so that the pieces of one curve look alike."""
    colours, greys, limit_dashes = cycle(_COLOURS), cycle(_GREYS), cycle(_DASHES)
    point_markers, profile_markers = cycle("oD^sv"), cycle("os^Dv")
    over_traces = any(series.role is Role.LEVEL for series in figure.series)
    styles: dict[tuple[Role, str], dict[str, Any]] = {}
    colour = _COLOURS[0]
    fitted = set()
    judged = _judged_styles(figure)
    for role, label in dict.fromkeys((series.role, series.label) for series in figure.series):
        if (role, label) in judged:
            style = judged[role, label]
        elif role is Role.LIMIT:
            style = {"color": "#c0271d", "linestyle": next(limit_dashes), "lw": 1.4, "zorder": 3}
        elif role is Role.AMBIENT:
            style = {"color": next(greys), "zorder": 2.1}
        elif role is Role.FIT:
            # A fit takes the colour of the readings before it, unless another fit has.
            colour = next(colours) if colour in fitted else colour
            fitted.add(colour)
            style = {"color": colour, "linestyle": _DASHES[1], "lw": 1.1, "zorder": 2.6}
        elif role is Role.POINTS:
            marker = next(point_markers)
            colour = "#15191e" if over_traces and marker == "o" else next(colours)
            style = {"color": colour, "linestyle": "", "marker": marker, "ms": 5.5, "zorder": 4}
            style |= {"markeredgecolor": "white", "markeredgewidth": 0.6}
        else:
            colour = next(colours)
            style = {"color": colour, "zorder": 2}
            if role is Role.PROFILE:
                style |= {"marker": next(profile_markers), "ms": 4, "lw": 1.2, "zorder": 2.5}
        styles[role, label] = style
    groups = list(dict.fromkeys(series.group for series in figure.series if series.group))
    for series in (series for series in figure.series if series.group):
        own = _COLOURS[groups.index(series.group) % len(_COLOURS)]
        styles[series.role, series.label]["color"] = own
    return styles


def _judged_styles(figure: Figure) -> dict[tuple[Role, str], dict[str, Any]]:
    """Gives final measurements the colour of their outcome, and a shape for each detector."""
    outcomes = {(one.role, one.label): one.outcome for one in figure.series if one.outcome}
    seen: Counter[str] = Counter()
    styles = {}
    for (role, label), outcome in outcomes.items():
        colour, shapes = _OUTCOMES.get(outcome, _NO_OUTCOME)
        marker = shapes[seen[outcome] % len(shapes)]
        seen[outcome] += 1
        styles[role, label] = {
            "color": colour,
            "linestyle": "-" if role is Role.PROFILE else "",
            "marker": marker,
            "ms": 5.5 if marker in "oDs" else 7,
            "markeredgecolor": "white",
            "markeredgewidth": 0.6,
            "zorder": 4,
        }
    return styles


def _thinned(axes: Axes, figure: Figure, series: Series) -> tuple[Array, Array]:
    x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
    placed = np.isfinite(x) & (x > 0 if _is_log(axes) else True)
    x, y = np.where(placed, x, np.nan), np.where(placed & np.isfinite(y), y, np.nan)
    if figure.scale is Scale.POLAR:
        x = np.radians(x)
    if len(x) > 2 * _COLUMNS:
        if series.role in (Role.POINTS, Role.BARS):
            order = np.argsort(x)
            x, y = x[order], y[order]
        kept = extremes(columns_of(x, axes.get_xlim(), _COLUMNS, log=_is_log(axes)), y)
        x, y = x[kept], y[kept]
    if figure.scale is Scale.POLAR and series.role not in (Role.POINTS, Role.BARS):
        x, y = _closed(x, y)
        if series.role is Role.LIMIT and 1 < len(x) < 360:
            # Arcs, since a chord would show the limit lower than it is.
            steps = np.linspace(0, len(x) - 1, 90 * (len(x) - 1) + 1)
            x, y = (np.interp(steps, np.arange(len(each)), each) for each in (x, y))
    return x, y


def _closed(angle: Array, y: Array) -> tuple[Array, Array]:
    """Joins the ends of a pattern that goes all the way round."""
    if len(angle) > 2 and 0 < 2 * np.pi - np.ptp(angle) <= 1.01 * np.abs(np.diff(angle)).max():
        turn = np.copysign(2 * np.pi, angle[-1] - angle[0])
        return np.r_[angle, angle[0] + turn], np.r_[y, y[0]]
    return angle, y


def _draw_line(axes: Axes, role: Role, x: Array, y: Array, style: dict[str, Any]) -> Artist:
    (line,) = axes.plot(x, y, **{"lw": 0.6 if len(x) > 300 else 1.2, **style})
    if "marker" not in style and (alone := lone(y)).any():
        marks = {"marker": "_", "ms": 9} if role is Role.LIMIT else {"marker": ".", "ms": 3}
        axes.plot(x[alone], y[alone], **{**style, **marks, "linestyle": ""})
    return line


def _draw_apart(axes: Axes, role: Role, x: Array, y: Array, style: dict[str, Any]) -> Artist:
    """Draws a value for each category by itself: nothing lies between two categories."""
    if role is Role.AMBIENT:
        return axes.plot(x, y, **style, linestyle="", marker="s", ms=5)[0]
    ends = x[:, None] + np.array([-0.35, 0.35, np.nan])
    return axes.plot(ends.ravel(), np.repeat(y, 3), **style)[0]


def _draw_bars(axes: Axes, x: Array, y: Array, index: int, count: int, colour: str) -> Artist:
    """Draws the `index`th of `count` series of bars, which stand side by side."""
    along = np.log(x) if _is_log(axes) else x
    steps = np.diff(np.unique(along[np.isfinite(along)]))
    ends = np.log(axes.get_xlim()) if _is_log(axes) else np.asarray(axes.get_xlim())
    pitch = np.clip(steps.min(initial=np.inf), np.ptp(ends) / 400, np.ptp(ends) / 4)
    width = 0.8 * pitch / count
    left = along + (index - count / 2) * width
    left, right = (np.exp(left), np.exp(left + width)) if _is_log(axes) else (left, left + width)
    base = axes.get_ylim()[0] if axes.name == "polar" else 0.0
    boxes = [
        [(a, base), (a, top), (b, top), (b, base)]
        for a, b, top in zip(left, right, y, strict=True)
        if np.isfinite(top)
    ]
    axes.add_collection(PolyCollection(boxes, facecolor=colour, linewidth=0), autolim=False)
    return Patch(facecolor=colour)

"""Sketches the antenna's positions: from above, and from the side."""

import io
import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Circle, Rectangle

from wirefield.core.setups import Origin, Position
from wirefield.report.drawing.plots import DPI, METADATA, WIDTH_IN, house_style
from wirefield.report.sections.setups import Stand

_ROW_IN = 2.2
_BUILDING_M = (10.0, 8.0)
"""Its width and depth. They are not recorded, so this is only a symbol."""
_WIRES = (Origin.LINE, Origin.SERVICE_WIRE)
_NAMES = {Origin.WALL: "building", Origin.EQUIPMENT: "EUT"}
_INK, _SOFT, _FILL, _ANTENNA = "#1b2026", "#555d66", "#e4e7ea", "#1b5e9e"
_MOST_NAMES_AT_A_POINT = 3

Point = tuple[float, float]


def render(stands: Sequence[Stand], wire_heights_m: Mapping[Origin, float], format: str) -> bytes:
    """Draws a row of two views for each thing that distances are measured from."""
    by_origin: dict[Origin, list[Stand]] = {}
    for stand in stands:
        by_origin.setdefault(stand.position.origin, []).append(stand)
    buffer, share = io.BytesIO(), 1 / len(by_origin)
    with house_style():
        canvas = Canvas(figsize=(WIDTH_IN, _ROW_IN * len(by_origin)))
        for row, (origin, own) in enumerate(by_origin.items(), 1):
            foot, top = 1 - row * share, 1 - (row - 1) * share
            views = {"From above": (0.02, 0.56), "From the side": (0.64, 0.33)}
            above, side = (
                canvas.add_axes((left, foot + 0.03 * share, width, 0.86 * share), frameon=False)
                for left, width in views.values()
            )
            for (title, (left, _)), axes in zip(views.items(), (above, side), strict=True):
                canvas.text(left, top - 0.02 * share, title, va="top", color=_SOFT)
                axes.set_axis_off()
            _from_above(above, origin, own)
            _from_the_side(side, origin, own, wire_heights_m.get(origin))
        canvas.savefig(buffer, format=format, dpi=DPI, metadata=METADATA.get(format))
    return buffer.getvalue()


def _foot_and_direction(position: Position) -> tuple[Point, Point]:
    """The point that the distance is measured from, and the unit vector towards the antenna."""
    along_m = position.along_m or 0.0
    if position.origin in _WIRES:
        return (along_m, 0.0), (0.0, -1.0)
    # The front is at the bottom of the page, and bearings run clockwise from it.
    bearing = math.radians(position.bearing_deg or 0.0)
    east, north = -math.sin(bearing), -math.cos(bearing)
    reach_m = 0.0
    if position.origin is Origin.WALL:
        halves = zip(_BUILDING_M, (east, north), strict=True)
        reach_m = min(size_m / 2 / max(abs(part), 1e-9) for size_m, part in halves)
    return (reach_m * east - along_m * north, reach_m * north + along_m * east), (east, north)


def _from_above(axes: Axes, origin: Origin, stands: Sequence[Stand]) -> None:
    names: dict[Point, list[str]] = {}
    outwards: dict[Point, Point] = {}
    for stand in stands:
        (x, y), (east, north) = _foot_and_direction(stand.position)
        distance_m = stand.position.distance_m
        point = (round(x + east * distance_m, 2), round(y + north * distance_m, 2))
        axes.plot([x, point[0]], [y, point[1]], color=_SOFT, lw=0.5, linestyle=":")
        names.setdefault(point, []).append(stand.name)
        # Beside the line of sight, where several positions lie on it.
        in_line = len({other.position.distance_m for other in stands}) > 1
        outwards[point] = (1.0, 0.0) if in_line and abs(east) < 0.5 else (east, north)
    size_m = max(stand.position.distance_m for stand in stands) or 1.0
    _source_from_above(axes, origin, stands, size_m)
    for point, own in names.items():
        axes.plot(*point, marker="o", color=_ANTENNA, ms=5, zorder=3)
        many = len(own) > _MOST_NAMES_AT_A_POINT
        east, north = outwards[point]
        axes.annotate(
            f"{own[0]} and {len(own) - 1} more" if many else ", ".join(own),
            point,
            (5 * east, 7 * north),
            textcoords="offset points",
            ha="left" if east > 0.3 else "right" if east < -0.3 else "center",
            va="bottom" if north > 0.3 else "top" if north < -0.3 else "center",
            size=7.5,
            color=_ANTENNA,
        )
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    if any(stand.uses_axes for stand in stands):
        _axis_arrows(axes, (0.03, 0.06), {"X": (22, 0), "Y": (0, 22)})


def _source_from_above(axes: Axes, origin: Origin, stands: Sequence[Stand], size_m: float) -> None:
    name = _NAMES.get(origin, str(origin))
    if origin in _WIRES:
        along_m = [stand.position.along_m or 0.0 for stand in stands]
        ends_m = (min(0.0, *along_m) - size_m / 2, max(along_m) + size_m / 2)
        axes.plot(ends_m, (0, 0), color=_INK, lw=1.6)
        _label(axes, name, (ends_m[1], 0), (0, 5), ha="right")
        if any(stand.position.along_m is not None for stand in stands):
            axes.plot(0, 0, marker="s", color=_INK, ms=6)
            _label(axes, "0 m", (0, 0), (0, 6))
    elif origin is Origin.WALL:
        width_m, depth_m = _BUILDING_M
        corner = (-width_m / 2, -depth_m / 2)
        axes.add_patch(Rectangle(corner, width_m, depth_m, facecolor=_FILL, edgecolor=_INK))
        _label(axes, name, (0, 0), (0, -3))
    else:
        axes.add_patch(Circle((0, 0), size_m / 12, facecolor=_FILL, edgecolor=_INK, zorder=2.5))
        _label(axes, name, (0, size_m / 12), (0, 3))


def _from_the_side(
    axes: Axes, origin: Origin, stands: Sequence[Stand], wire_m: float | None
) -> None:
    """Draws the nearest position and the furthest, with the heights used at each."""
    by_distance = {stand.position.distance_m: stand for stand in stands}
    far_m = max(by_distance) or 1.0
    top_m = max(3.0, wire_m or 0.0, *(height for stand in stands for height in stand.heights_m))
    axes.plot((-0.3 * far_m, 1.25 * far_m), (0, 0), color=_SOFT, lw=0.8)
    name = _NAMES.get(origin, str(origin))
    if origin in _WIRES:
        axes.plot((0, 0), (0, wire_m or top_m), color=_SOFT, lw=0.5, linestyle=":")
        axes.plot(0, wire_m or top_m, marker="o", color=_INK, ms=4)
        _label(axes, f"{name}, {wire_m:g} m high" if wire_m else name, (0, wire_m or top_m), (0, 5))
    else:
        high_m = top_m if origin is Origin.WALL else 0.25 * top_m
        box = Rectangle((-0.2 * far_m, 0), 0.2 * far_m, high_m, facecolor=_FILL, edgecolor=_INK)
        axes.add_patch(box)
        _label(axes, name, (-0.1 * far_m, high_m), (0, 3))
    for row, distance_m in enumerate(sorted({min(by_distance), max(by_distance)}), 1):
        _mast(axes, distance_m, by_distance[distance_m].heights_m, 0.3 * top_m)
        below_m = -0.13 * row * top_m
        arrow = {"arrowstyle": "<->", "color": _SOFT, "lw": 0.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (0, below_m), (distance_m, below_m), arrowprops=arrow)
        _label(axes, f"{distance_m:.3g} m", (distance_m / 2, below_m), (0, 2))
    axes.set_xlim(-0.3 * far_m, 1.4 * far_m)
    axes.set_ylim(-0.32 * top_m, 1.15 * top_m)
    if any(stand.uses_axes for stand in stands):
        _axis_arrows(axes, (0.97, 0.72), {"Y": (-22, 0), "Z": (0, 22)})


def _mast(axes: Axes, distance_m: float, heights_m: Sequence[float], unknown_m: float) -> None:
    shown_m = sorted({min(heights_m), max(heights_m)}) if heights_m else [unknown_m]
    axes.plot((distance_m, distance_m), (0, shown_m[-1]), color=_ANTENNA, lw=1)
    for height_m in shown_m:
        axes.plot(distance_m, height_m, marker="o", color=_ANTENNA, ms=5)
        if heights_m:
            _label(axes, f"{height_m:g} m", (distance_m, height_m), (5, -3), ha="left")


def _label(axes: Axes, text: str, at: Point, offset: Point, ha: str = "center") -> None:
    axes.annotate(text, at, offset, textcoords="offset points", ha=ha, size=7.5, color=_INK)


def _axis_arrows(axes: Axes, corner: Point, tips: Mapping[str, Point]) -> None:
    for name, tip in tips.items():
        axes.annotate(
            name,
            corner,
            (1.25 * tip[0], 1.25 * tip[1]),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            va="center",
            size=7.5,
            color=_SOFT,
            arrowprops={"arrowstyle": "<-", "color": _SOFT, "lw": 0.7, "shrinkA": 0, "shrinkB": 0},
        )

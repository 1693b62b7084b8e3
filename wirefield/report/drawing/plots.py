"""Lays a figure out on a canvas, and encodes it.

Margins are worked out here and not by matplotlib's layout engines, which draw everything twice.
"""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import fontManager
from matplotlib.style import context as styled
from PIL import Image

from wirefield.core.figures import Figure, Scale
from wirefield.core.results import Emission
from wirefield.report.drawing.axes import category_room_in, set_axes
from wirefield.report.drawing.callouts import Callout, callouts, draw_callouts
from wirefield.report.drawing.series import draw_series, draw_shades, without_decibel_bars
from wirefield.report.drawing.waterfall import KEY_ROOM_IN, draw_waterfall
from wirefield.report.wording import printable

WIDTH_IN = 7.0
_LEFT_IN, _RIGHT_IN = 0.66, 0.2
_LINE_IN = 0.17
DPI = 200
_LEGEND_CHARACTERS = 104
_MOST_LEGEND_ENTRIES = 32
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Yu Gothic", "Malgun Gothic", "Arial Unicode MS")

_STYLE = {
    "text.parse_math": False,
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "wirefield",
    "pdf.fonttype": 42,
    "agg.path.chunksize": 10_000,
    "axes.edgecolor": "#7b838c",
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#dfe3e7",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.fontsize": 8,
    "legend.frameon": False,
}
METADATA = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type"))}

# matplotlib's settings are global, and the console draws from several threads.
_lock = threading.Lock()


def render(
    figure: Figure,
    format: str,
    *,
    titled: bool = False,
    stamp: str = "",
    callouts: Sequence[Callout] = (),
) -> bytes:
    """Draws a figure as "svg", "png" or "pdf". A titled figure also carries its caption."""
    buffer = io.BytesIO()
    with house_style():
        canvas = _lay_out(without_decibel_bars(figure), titled, stamp)
        draw_callouts(canvas.axes[0], callouts)
        canvas.savefig(buffer, format=format, dpi=DPI, metadata=METADATA.get(format))
    return buffer.getvalue()


def stacked_png(figures: Sequence[Figure], stamp: str, emissions: Sequence[Emission]) -> bytes:
    """All of `figures` in one image, top to bottom."""
    pngs = (
        render(figure, "png", titled=True, stamp=stamp, callouts=callouts(figure, emissions))
        for figure in figures
    )
    pixels = np.vstack([np.asarray(Image.open(io.BytesIO(png)).convert("RGB")) for png in pngs])
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "png", dpi=(DPI, DPI))
    return buffer.getvalue()


@contextmanager
def house_style() -> Iterator[None]:
    installed = {font.name for font in fontManager.ttflist}
    family = ["sans-serif", *(name for name in _FALLBACK_FONTS if name in installed)]
    style = {**_STYLE, "font.family": family}
    with _lock, styled(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _lay_out(figure: Figure, titled: bool, stamp: str) -> Canvas:
    polar = figure.scale is Scale.POLAR
    canvas = Canvas()
    axes = canvas.add_subplot(polar=polar)
    set_axes(axes, figure)
    keys = draw_series(axes, figure) | draw_shades(axes, figure)
    if len(keys) == 1 and len(figure.series) == 1 and next(iter(keys)) in figure.title:
        keys = {}

    labels = [_shortened(label, _LEGEND_CHARACTERS - 8) for label in keys]
    if len(labels) > _MOST_LEGEND_ENTRIES:
        # The limit and the shades come last, and matter most.
        labels = labels[-_MOST_LEGEND_ENTRIES:]
    columns = _legend_columns(labels)
    title = _wrapped(figure.title, 80) if titled else []
    caption = _wrapped(figure.caption, 115) if titled else []

    caption_in = _LINE_IN * len(caption) * 0.85 + 0.06
    legend_in = caption_in + _LINE_IN * math.ceil(len(labels) / columns)
    bottom_in = legend_in + (0.55 if polar else 0.48 + category_room_in(figure))
    axes_in = 3.3 if polar else 2.5
    top_in = (0.3 if polar else 0.1) + 0.22 * len(title) + 0.1 * titled + _LINE_IN * bool(stamp)
    height_in = bottom_in + axes_in + top_in
    left, right = _LEFT_IN / WIDTH_IN, 1 - _RIGHT_IN / WIDTH_IN
    if figure.waterfall:
        draw_waterfall(axes, figure.waterfall)
        right -= KEY_ROOM_IN / WIDTH_IN
    canvas.set_size_inches(WIDTH_IN, height_in)
    axes.set_position((left, bottom_in / height_in, right - left, axes_in / height_in))

    if labels:
        legend = canvas.legend(
            list(keys.values())[-len(labels) :],
            labels,
            ncols=columns,
            loc="upper center",
            bbox_to_anchor=((left + right) / 2, legend_in / height_in),
            borderaxespad=0,
            borderpad=0,
            labelspacing=0.45,
            columnspacing=1.6,
        )
        for line in legend.get_lines():
            line.set_linewidth(1.4)
    canvas.text(left, 1 - 0.1 / height_in, "\n".join(title), va="top", size=10, weight="bold")
    canvas.text(0.02, 0.04 / height_in, "\n".join(caption), va="bottom", size=7.5, color="#555d66")
    stamp_at = 1 - (0.22 * len(title) + 0.1 * titled + 0.08) / height_in
    canvas.text(
        right, stamp_at, stamp, ha="right", va="top", size=7.5, weight="bold", color="#9a4a00"
    )
    return canvas


def _legend_columns(labels: Sequence[str]) -> int:
    """Counts the legend's columns that fit across, each as wide as its longest label and key."""
    widths = [len(label) + 8 for label in labels]
    for columns in range(min(len(labels), 6), 1, -1):
        if sum(part.max() for part in np.array_split(widths, columns)) <= _LEGEND_CHARACTERS:
            return columns
    return 1


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text), width, max_lines=8, placeholder=" …")


def _shortened(text: str, width: int) -> str:
    line = " ".join(printable(text).split())
    return line if len(line) <= width else line[: width - 1] + "…"

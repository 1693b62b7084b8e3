"""Draws a waterfall: levels as colours, with their key beside the plot."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from wirefield.core.figures import Waterfall
from wirefield.report.wording import printable

KEY_ROOM_IN = 0.6
"""The width that the colour key takes from the plot."""

_LEAST_SPAN_DB = 20.0
"""Noise alone must not fill the whole range of colours, as if it were a finding."""
_FLOOR_PERCENTILE = 2


def draw_waterfall(axes: Axes, waterfall: Waterfall) -> None:
    """Fills the axes with the cells. One with no level is grey."""
    known = waterfall.level[np.isfinite(waterfall.level)]
    low, high = np.percentile(known, [_FLOOR_PERCENTILE, 100]) if known.size else (0.0, 0.0)
    cells = axes.pcolormesh(
        waterfall.x_edges,
        waterfall.y_edges,
        waterfall.level.T,
        cmap=colormaps["viridis"].with_extremes(bad="#dfe3e7"),
        vmin=low,
        vmax=max(high, low + _LEAST_SPAN_DB),
        rasterized=True,
    )
    axes.grid(visible=False, which="both")
    key = axes.figure.colorbar(cells, cax=axes.inset_axes((1.015, 0, 0.02, 1)))
    key.set_label(printable(waterfall.label))

"""Plots that several studies share."""

import numpy as np

from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.units import Array
from wirefield.studies.propagation import Spreading

POINTS = 200


def point(label: str, x: float, y: float) -> Series:
    return Series(label, np.array([x]), np.array([y]), Role.POINTS)


def threshold(label: str, x: Array, y: float) -> Series:
    return Series(label, x[[0, -1]], np.array([y, y]), Role.LIMIT)


def field_against_distance(
    level: float, at_m: float, spreading: Spreading, allowed: dict[str, float], unit: str
) -> Figure:
    """The fall of a field of `level` at `at_m`, and where it crosses each level in `allowed`."""
    crossings = [spreading.distance(at_m, level - each) for each in allowed.values()]
    distance_m = np.geomspace(min(at_m, *crossings) / 2, max(at_m, *crossings) * 2, POINTS)
    return Figure(
        title="Field against distance",
        scale=Scale.LOG,
        x_label="Distance, m",
        y_label=f"Field, {unit}",
        series=(
            Series("Source", distance_m, level - spreading.losses(at_m, distance_m)),
            Series("Separation", np.array(crossings), np.array([*allowed.values()]), Role.POINTS),
            *(threshold(label, distance_m, each) for label, each in allowed.items()),
        ),
        caption=f"The field falls by {spreading}.",
    )

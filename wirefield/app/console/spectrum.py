"""Curves for the page to plot: those read at the present position, and those of a result."""

import base64
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Any

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.figures import Role, Series
from wirefield.core.setups import Network, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.limits import Limit

_MOST_POINTS = 32_768
_MOST_CURVES = 400
_POINTS_PER_SEGMENT = 24


class Spectrum:
    """Gives changes to the feed's parts: one part for each curve, so that each is sent once."""

    def __init__(self, limits: Iterable[Limit]) -> None:
        self._limits = list(limits)
        self._scene: object = None
        self._curves: dict[str, tuple[str, Band]] = {}
        self._numbers = count()

    def add(self, label: str, setup: Setup, trace: Trace) -> dict[str, Any]:
        limits = [each for each in self._limits if trace.unit.converts_to(each.unit)]
        trace = trace.to(limits[0].unit) if limits else trace
        series = _series(label, setup, trace)
        changes: dict[str, Any] = {}
        scene = (setup.position, setup.port, setup.equipment, trace.unit)
        if scene == self._scene:
            gone = [
                name
                for name, (old_label, band) in self._curves.items()
                if old_label == series.label and trace.band.covers(band)
            ]
        else:
            self._scene, gone = scene, list(self._curves)
            changes["plot"] = {
                "where": setup.position.name if setup.position else setup.port,
                "unit": trace.unit,
                "limits": [curve(e) for limit in limits for e in _limit_series(limit, trace.unit)],
            }
        for name in gone or list(self._curves)[: 1 - _MOST_CURVES]:
            del self._curves[name]
            changes[name] = None
        name = f"curve {next(self._numbers)}"
        self._curves[name] = (series.label, trace.band)
        return changes | {name: curve(series)}


def curve(series: Series) -> dict[str, Any]:
    x, y = _thinned(series.x, series.y)
    packed = {"x": x.astype("<f8"), "y": y.astype("<f4")}
    encoded = {name: base64.b64encode(each.tobytes()).decode() for name, each in packed.items()}
    return {"label": series.label, "role": series.role, **encoded}


def _series(label: str, setup: Setup, trace: Trace) -> Series:
    ambient = setup.network is Network.OFF
    if ambient and "ambient" not in label:
        label += ", network off"
    if trace.band.width_hz:
        return Series(
            label, trace.frequency_hz, trace.level, Role.AMBIENT if ambient else Role.LEVEL
        )
    return Series(label, trace.frequency_hz[:1], np.fmax.reduce(trace.level)[None], Role.POINTS)


def _limit_series(limit: Limit, unit: Unit) -> Iterator[Series]:
    for segment in limit.segments:
        band = segment.band
        frequency_hz = np.geomspace(max(band.start_hz, 1.0), band.stop_hz, _POINTS_PER_SEGMENT)
        distance = f" at {segment.distance_m:g} m" if segment.distance_m else ""
        level = segment.level(frequency_hz) + limit.unit.offset_to(unit)
        yield Series(f"{limit.name}, {segment.detector}{distance}", frequency_hz, level, Role.LIMIT)


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Keeps the highest point of each run of neighbours, so that no peak is lost."""
    width = -(-len(x) // _MOST_POINTS)
    if width <= 1:
        return x, y
    rows = np.pad(y, (0, -len(y) % width), constant_values=np.nan).reshape(-1, width)
    highest = np.nan_to_num(rows, nan=-np.inf).argmax(axis=1) + width * np.arange(len(rows))
    return x[highest], y[highest]

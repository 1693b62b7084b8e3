"""Curves for the page to plot: those read at the present position, and those of a result."""

import base64
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from wirefield.analysis.thinning import thinned
from wirefield.core.figures import Role, Series
from wirefield.core.setups import Network, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.limits import Limit
from wirefield.procedures.survey import labels

_MOST_POINTS = 32_768
_MOST_POINTS_OF_A_SWEEP = 4096
_MOST_CURVES = 400
_MOST_OVERLAID = 2
"""More curves than this over one band hide each other, so the oldest gives way."""
_POINTS_PER_SEGMENT = 24
_MEANINGS = {
    labels.AMBIENT: "A scan with the network off: what is there anyway.",
    labels.QUICK_LOOK: "A fast scan that finds the strongest signal, whose bursts are then timed.",
    labels.BURSTS: "Zero span at a strong signal, to time its bursts and so set the dwell.",
    labels.PRESCAN: "The peak scan from which the suspects are chosen.",
    labels.RMS_SCAN: "A smoother scan that ranks the suspects, and shows carriers under noise.",
    labels.EXHAUSTIVE: "The limit's own detector at every frequency.",
    labels.WATCH: "A slow scan before a pass, for signals that come only now and then.",
    labels.SECOND_AMBIENT: "The ambient again, where it may have come or gone.",
    labels.RESCAN: "The network on again, where the ambient comes and goes.",
    labels.ZOOM: "A fine scan that finds the top of a narrow suspect.",
    labels.FINAL: "A final measurement at one frequency, with the limit's detector.",
    labels.FINAL_AMBIENT: "A final's frequency with the network off.",
    labels.CHECK: "A short record that shows whether a final's signal is still there.",
    labels.NEARBY: "A search beside a final, for a signal that has moved.",
    labels.NARROWBAND_TEST: "A further reading that tells a carrier from a broadband signal.",
}
"""What the survey's readings are for, by their label."""


@dataclass
class _Curve:
    """The readings of one label over the same frequencies: the highest of them is shown."""

    part: str
    series: Series
    levels: dict[Setup, Array] = field(default_factory=dict)
    """By set-up, so that a step which is repeated replaces its own."""

    def holds(self, new: Series) -> bool:
        return self.series.label == new.label and np.array_equal(self.series.x, new.x)

    def lies_under(self, new: Series) -> bool:
        same_band = np.allclose(self.series.x[[0, -1]], new.x[[0, -1]])
        return same_band and self.series.role is new.role is not Role.POINTS


class LivePlot:
    """The curves at the present position, each a part of the feed, so that it is sent once."""

    def __init__(self, limits: Iterable[Limit]) -> None:
        self._limits = list(limits)
        self._scene: object = None
        self._curves: list[_Curve] = []
        self._numbers = count()

    def unit_for(self, unit: Unit) -> Unit:
        """Chooses the unit to plot in: a limit's, if `unit` converts to it."""
        return next((limit.unit for limit in self._limits if unit.converts_to(limit.unit)), unit)

    def add(self, label: str, setup: Setup, trace: Trace) -> dict[str, Any]:
        trace = trace.to(self.unit_for(trace.unit))
        series = _series(label, setup, trace)
        changes = self._turn_to(setup, trace.unit)
        own = next((each for each in self._curves if each.holds(series)), None)
        if own is None:
            beneath = [each for each in self._curves if each.lies_under(series)]
            changes |= self._drop(beneath[: 1 - _MOST_OVERLAID] or self._curves[:-_MOST_CURVES])
            own = _Curve(f"curve {next(self._numbers)}", series)
            self._curves.append(own)
        own.levels[setup] = series.y
        highest = replace(series, y=np.fmax.reduce(list(own.levels.values())))
        return changes | {own.part: curve(highest) | {"meaning": _MEANINGS.get(label, "")}}

    def _turn_to(self, setup: Setup, unit: Unit) -> dict[str, Any]:
        scene = (setup.position, setup.port, setup.equipment, setup.artificial_network, unit)
        if scene == self._scene:
            return {}
        self._scene = scene
        limits = (each for each in self._limits if unit.converts_to(each.unit))
        plot = {
            "where": setup.position.name if setup.position else setup.port,
            "unit": unit,
            "limits": [line for limit in limits for line in limit_curves(limit, unit)],
        }
        return {"plot": plot, **self._drop(self._curves)}

    def _drop(self, curves: list[_Curve]) -> dict[str, None]:
        gone = dict.fromkeys(each.part for each in curves)
        self._curves = [each for each in self._curves if each.part not in gone]
        return gone


def curve(series: Series, most_points: int = _MOST_POINTS) -> dict[str, Any]:
    x, y = thinned(series.x, series.y, most_points)
    about = {
        "label": series.label,
        "role": series.role,
        "group": series.group,
        "outcome": series.outcome,
    }
    return about | {"x": packed(x, "<f8"), "y": packed(y, "<f4")}


def sweep_curve(
    label: str, trace: Trace, role: Role = Role.LEVEL, *, top_only: bool = False
) -> dict[str, Any]:
    """A curve that is sent many times a second, and so has fewer points. It keeps every peak."""
    series = Series(label, trace.frequency_hz, trace.level, role)
    return curve(series, _MOST_POINTS_OF_A_SWEEP) | {"topOnly": top_only}


def limit_curves(limit: Limit, unit: Unit) -> list[dict[str, Any]]:
    return [curve(series) for series in _limit_series(limit, unit)]


def packed(numbers: Array, kind: str) -> str:
    """Packs numbers for the page, as base 64 of that numpy type."""
    return base64.b64encode(numbers.astype(kind).tobytes()).decode()


def _series(label: str, setup: Setup, trace: Trace) -> Series:
    ambient = setup.network is Network.OFF
    if setup.network is Network.IDLE or (ambient and "ambient" not in label):
        label += f", network {setup.network}"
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

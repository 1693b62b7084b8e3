"""What Live shows: the sweep, its hold, the waterfall, the markers and the zero span."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wirefield.analysis.apparatus import is_overloaded
from wirefield.analysis.bursts import Bursts, find_bursts
from wirefield.analysis.monitoring.max_hold import marker_level, max_hold, next_peak
from wirefield.app.console.feed import Feed
from wirefield.app.console.live.settings import View
from wirefield.app.console.live_plot import curve, limit_curves, sweep_curve
from wirefield.app.console.operator import ConflictError
from wirefield.app.console.waterfall import WaterfallRows
from wirefield.core.errors import InputError
from wirefield.core.figures import Role, Series
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.readings import Capture
from wirefield.core.trace import Trace

_MOST_MARKERS = 8


@dataclass(frozen=True)
class Tuning:
    """One frequency, watched in zero span for `duration_s` at a time."""

    frequency_hz: float
    duration_s: float


class Screen:
    """The state of Live, which every tab shares. Any thread may call it."""

    def __init__(self, feed: Feed, view: View) -> None:
        self._feed, self._lock = feed, threading.RLock()
        self.view = view
        self.tuning: Tuning | None = None
        self.markers_hz: list[float] = []
        self._latest: Trace | None = None
        self._held: Trace | None = None
        self._sweeps = self._overloaded_sweeps = 0
        self._reference: tuple[str, Trace] | None = None
        self._levels: tuple[float, ...] = ()
        self._rows = WaterfallRows()
        self.show(view)

    def show(self, view: View) -> None:
        """Turns to other settings. The hold and the waterfall go on if only the limit changed."""
        with self._lock:
            if view.acquisition != self.view.acquisition:
                self._feed.publish(sweep=None, **self._rows.clear())
                self._latest = None
                self.clear_hold()
                self.tune(None)
            self.view = view
            self._feed.publish(view=_described(view))
            self._publish_reference()

    def add_sweep(self, view: View, trace: Trace, *, overloaded: bool) -> None:
        """Shows a corrected sweep, unless the settings have changed since it began."""
        with self._lock:
            if view.acquisition != self.view.acquisition:
                return
            self._latest, self._held = trace, max_hold(self._held, trace)
            self._sweeps += 1
            self._overloaded_sweeps += overloaded
            sweep = {
                "curves": [
                    sweep_curve("Now", trace),
                    sweep_curve("Max hold", self._held, top_only=True),
                ],
                "count": self._sweeps,
                "overloaded": self._overloaded_sweeps,
            }
            row = self._rows.add(trace, time.time())
            self._feed.publish(sweep=sweep, markers=self._marker_rows(), **row)

    def add_zero_span(self, view: View, tuning: Tuning, capture: Capture) -> None:
        """Shows a corrected zero span, and its highest level as the large reading."""
        level = capture.trace.level
        with self._lock:
            if (view, tuning) != (self.view, self.tuning) or capture.time_s is None:
                return
            now = float(np.nanmax(level))
            seen = (*self._levels, now)
            self._levels = lowest, highest = min(seen), max(seen)
            self._feed.publish(
                level={"now": now, "lowest": lowest, "highest": highest, "unit": view.unit},
                zero_span={
                    "curve": curve(Series("Zero span", capture.time_s, level)),
                    "bursts": describe_bursts(find_bursts(capture)),
                },
            )

    def tune(self, tuning: Tuning | None) -> None:
        """Stays on one frequency, or with `None` goes back to sweeping."""
        with self._lock:
            if tuning:
                self._require_in_view(tuning.frequency_hz)
            if not (tuning and self.tuning and tuning.frequency_hz == self.tuning.frequency_hz):
                self._levels = ()
                self._feed.publish(level=None, zero_span=None)
            self.tuning = tuning
            self._feed.publish(tuning=tuning and vars(tuning))

    def reset_hold(self) -> None:
        """Starts afresh the hold that is in use: the large level's, or the spectrum's."""
        with self._lock:
            self._levels = ()
            if not self.tuning:
                self.clear_hold()

    def mark(self, frequency_hz: float | None) -> None:
        """Sets a marker at a frequency, or with `None` on the next peak of the max hold."""
        with self._lock:
            if frequency_hz is None:
                frequency_hz = next_peak(self.held()[1], self.markers_hz)
            if frequency_hz is None or frequency_hz in self.markers_hz:
                return
            self._require_in_view(frequency_hz)
            if len(self.markers_hz) >= _MOST_MARKERS:
                raise InputError(f"There are {_MOST_MARKERS} markers already. Remove one first.")
            self.markers_hz = [*self.markers_hz, frequency_hz]
            self._feed.publish(markers=self._marker_rows())

    def unmark(self, frequency_hz: float) -> None:
        with self._lock:
            self.markers_hz = [marked for marked in self.markers_hz if marked != frequency_hz]
            self._feed.publish(markers=self._marker_rows())

    def held(self) -> tuple[View, Trace, bool]:
        """The max hold with its settings, and whether a sweep in it was overloaded."""
        with self._lock:
            if self._held is None:
                raise ConflictError("There is no sweep yet.")
            return self.view, self._held, self._overloaded_sweeps > 0

    def compare_with(self, reference: tuple[str, Trace] | None) -> None:
        """Shows a named reference trace under the sweep, or with `None` takes it away."""
        with self._lock:
            if reference:
                name, trace = reference
                if not len(trace.to(self.view.unit).within(self.view.band)):
                    raise InputError(f"{name} covers {trace.band}, and none of {self.view.band}.")
            self._reference = reference
            self._publish_reference()

    def clear_hold(self) -> None:
        with self._lock:
            self._held, self._sweeps, self._overloaded_sweeps = None, 0, 0

    def _require_in_view(self, frequency_hz: float) -> None:
        if frequency_hz not in self.view.band:
            raise InputError(f"{format_frequency(frequency_hz)} is outside {self.view.band}.")

    def _reference_trace(self) -> Trace | None:
        if self._reference and self._reference[1].unit.converts_to(self.view.unit):
            return self._reference[1].to(self.view.unit)
        return None

    def _publish_reference(self) -> None:
        shown = None
        if self._reference and (trace := self._reference_trace()):
            reference = sweep_curve(
                "Reference", trace.within(self.view.band), Role.AMBIENT, top_only=True
            )
            name = self._reference[0]
            shown = {"name": name, "curve": reference, "alike": self.view.tag in name}
        self._feed.publish(reference=shown, markers=self._marker_rows())

    def _marker_rows(self) -> list[dict[str, float | None]]:
        traces = {"now": self._latest, "held": self._held, "reference": self._reference_trace()}
        rows = []
        for frequency_hz in self.markers_hz:
            levels = {name: marker_level(trace, frequency_hz) for name, trace in traces.items()}
            levels["change"] = levels["held"] - levels["reference"]
            known = {name: None if math.isnan(level) else level for name, level in levels.items()}
            rows.append({"frequency_hz": frequency_hz, **known})
        return rows


def corrected(view: View, captures: Sequence[Capture]) -> Capture:
    """Joins the captures of one sweep, with their levels at the transducer in the unit shown."""
    trace = view.path.correct(Trace.joined([capture.trace for capture in captures]))
    overloaded = any(is_overloaded(capture, view.path) for capture in captures)
    return replace(captures[0], trace=trace.to(view.unit), overloaded=overloaded)


def describe_bursts(bursts: Bursts | None) -> str:
    if bursts is None:
        return "Too few bursts to time. Choose a longer time."
    if math.isinf(bursts.rate_hz):
        return "No bursts stand out: a steady signal, or noise."
    period = format_duration(1 / bursts.rate_hz)
    if bursts.duty == 1:
        return f"On for most of the time, with a pause about every {period}."
    return f"A burst every {period}, on for {100 * bursts.duty:.2g}\u00a0% of the time."


def _described(view: View) -> dict[str, Any]:
    return {
        "settings": view.typed,
        "span": (view.band.start_hz, view.band.stop_hz),
        "bandwidths": view.bandwidths,
        "unit": view.unit,
        "limits": limit_curves(view.limit, view.unit) if view.limit else [],
    }

"""The loop of a watch: sweep, store, tell, and after a lost link try again."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.monitoring.usual import EvenSample, Thresholds
from wirefield.core.errors import InstrumentError
from wirefield.core.prompts import Operator, Progress
from wirefield.core.readings import Capture, Location, Reading
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Array
from wirefield.dataset import Event, EventKind, Recorder
from wirefield.dataset.blocks import row_type
from wirefield.instruments import Analyser
from wirefield.instruments.analysers.planning import in_time_domain, passes
from wirefield.instruments.analysers.requests import Scan
from wirefield.procedures.watch.clocks import Clock
from wirefield.procedures.watch.plan import WatchPlan, as_shown, limit_line

END_KEY = "watch ended"
"""The key of the note that says when a watch ended."""

_RETRY_PAUSES_S = (1.0, 30.0)
"""The pause doubles from the first to the second."""
_MOST_SWEEPS_TO_AN_ESTIMATE = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class Sighting:
    """A sweep that has just been stored, for a live view."""

    number: int
    """Counted from 1 over the whole watch."""
    at: datetime
    watched_s: float
    trace: Trace
    """Corrected through the signal path."""
    limit: Array = field(repr=False)
    """At each frequency of the trace; NaN where there is none."""
    usual: Array = field(repr=False)
    alarm: int | None
    """The point that is furthest over the threshold of an event, if any is. The threshold comes
    from the sweeps so far, so the report's events may differ."""
    overloaded: bool


class Sweeper:
    """Repeats the scans of one set-up. Each sweep is on the disk before the next begins."""

    def __init__(
        self,
        plan: WatchPlan,
        apparatus: Apparatus,
        analyser: Analyser,
        recorder: Recorder,
        operator: Operator,
        clock: Clock,
        locate: Callable[[], Location | None] = lambda: None,
    ) -> None:
        self._plan, self._apparatus, self._analyser = plan, apparatus, analyser
        self._recorder, self._operator, self._clock = recorder, operator, clock
        self._locate = locate
        so_far = recorder.dataset()
        self._count, self._readings = len(so_far.sweeps), len(so_far.readings)
        before_s = next((float(r["watched_s"][-1]) for r in so_far.sweeps.blocks(-1)), 0.0)
        self._began_s = clock.steady_s() - before_s
        self._patterns: dict[str, int] = {}
        self._sample = EvenSample()
        self._thresholds: Thresholds | None = None

    @property
    def _watched_s(self) -> float:
        return self._clock.steady_s() - self._began_s

    @property
    def _left_s(self) -> float:
        return (self._plan.duration or math.inf) - self._watched_s

    def keep_watch(
        self,
        setup: Setup,
        scans: Sequence[Scan],
        stop: threading.Event,
        on_sweep: Callable[[Sighting], None] | None = None,
    ) -> None:
        """Sweeps until the plan's time is up, or `stop` is set.

        A fault in the very first sweep is raised, since somebody is still there to mend it.
        """
        pieces = [piece for scan in scans for piece in self._slow_pieces(scan)]
        protect = bool(setup.path and self._apparatus.paths[setup.path].mains_connected)
        pause_s = 0.0
        while self._left_s > 1e-6 and not stop.is_set():
            at, began_s = self._clock.now(), self._clock.steady_s()
            try:
                captures = [self._analyser.take(piece, protect=protect)[0] for piece in pieces]
            except InstrumentError as error:
                if not self._count:
                    raise
                if not pause_s:
                    self._note(f"The analyser was lost, and the watch keeps trying: {error}")
                pause_s = float(np.clip(2 * pause_s, *_RETRY_PAUSES_S))
                self._clock.wait(min(pause_s, self._left_s))
                continue
            self._clock.swept(sum(capture.duration_s for capture in captures))
            readings = self._store(setup, captures, at, self._clock.steady_s() - began_s)
            if pause_s:
                self._note("The analyser answers again.")
                pause_s = 0.0
            if on_sweep:
                on_sweep(self._sighting(readings))
        self._recorder.log(Event(EventKind.NOTE, "The watch ended.", END_KEY, at=self._now()))

    def _slow_pieces(self, scan: Scan) -> list[Scan]:
        """Spends a scan's time on one slow sweep, whose longer look at each point spans bursts."""
        able, quick = self._analyser.capabilities, replace(scan, hold_s=0.0)
        if in_time_domain(quick, able):
            pieces = self._analyser.split(scan)
            return [replace(piece, dwell_s=piece.hold_s, hold_s=0.0) for piece in pieces]
        points = sum(passes(piece, able)[0].sweep.points for piece in self._analyser.split(quick))
        return self._analyser.split(replace(quick, dwell_s=scan.hold_s / points))

    def _store(
        self, setup: Setup, captures: list[Capture], at: float, duration_s: float
    ) -> list[Reading]:
        local = datetime.fromtimestamp(at, UTC).astimezone()
        readings = [
            Reading(
                **vars(replace(capture, duration_s=0.0)),
                key=f"sweep:{self._count + 1}",
                label="first sweep",
                setup=setup,
                taken_at=local,
                asked=self._plan.detector,
            )
            for capture in captures
        ]
        level = np.concatenate([reading.trace.level for reading in readings])
        row = np.zeros(1, row_type(len(level)))
        row["at"], row["duration_s"], row["watched_s"] = at, duration_s, self._watched_s
        row["utc_offset_s"] = (local.replace(tzinfo=UTC) - local).total_seconds()
        row["reading"], row["level"] = self._pattern(readings), level
        row["overloaded"] = any(map(self._apparatus.overloaded, readings))
        self._recorder.add_sweep(row)
        self._count += 1
        return readings

    def _pattern(self, readings: list[Reading]) -> int:
        """The number of the stored readings that were taken as these were, on the same day."""
        manner = repr(
            [(r.settings, r.deviations, r.trace.unit, r.trace.band, len(r.trace)) for r in readings]
            + [readings[0].taken_at.date()]
        )
        if manner not in self._patterns:
            location = self._locate()
            self._recorder.add([replace(reading, location=location) for reading in readings])
            self._patterns[manner] = self._readings
            self._readings += len(readings)
        return self._patterns[manner]

    def _sighting(self, readings: list[Reading]) -> Sighting:
        limit = self._apparatus.limits.get("limit")
        trace = as_shown(Trace.joined([self._apparatus.corrected(r) for r in readings]), limit)
        if self._thresholds and len(self._thresholds.usual) != len(trace):
            self._sample, self._thresholds = EvenSample(), None
        self._sample.add(trace.level)
        added = self._sample.added
        due = added.bit_count() <= 2 or added % _MOST_SWEEPS_TO_AN_ESTIMATE == 0
        if due or self._thresholds is None:
            line = limit_line(limit, self._plan.detector, trace.frequency_hz)
            self._thresholds = Thresholds.of(self._sample, line, self._plan.rise)
        excess_db = np.nan_to_num(trace.level - self._thresholds.trigger, nan=-np.inf)
        return Sighting(
            number=self._count,
            at=readings[0].taken_at,
            watched_s=self._watched_s,
            trace=trace,
            limit=self._thresholds.limit,
            usual=self._thresholds.usual,
            alarm=int(excess_db.argmax()) if excess_db.max() > 0 else None,
            overloaded=any(map(self._apparatus.overloaded, readings)),
        )

    def _now(self) -> datetime:
        return datetime.fromtimestamp(self._clock.now(), UTC)

    def _note(self, text: str) -> None:
        self._recorder.log(Event(EventKind.NOTE, text, at=self._now()))
        self._operator.inform(Progress(warning=text))

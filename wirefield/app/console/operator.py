"""The operator in the browser: the run's thread waits here for a reply from any one tab."""

import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import count
from typing import Any

from wirefield.app.bench.location import describe_location
from wirefield.app.console.feed import Feed
from wirefield.app.console.live_plot import LivePlot
from wirefield.core.bands import Band
from wirefield.core.errors import InputError, StoppedError, WirefieldError
from wirefield.core.prompts import Instruction, Note, Progress, Prompt, Reply, Stop
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.units import Level
from wirefield.core.wording import instructions
from wirefield.dataset import Dataset, EventKind
from wirefield.procedures.engine.choices import choices_in

_MONITOR_INTERVAL_S = 0.1
_MOST_LOGGED = 50
_RECALLED_READINGS = 60

# One series for all runs, so that a reply left over from one can never fit the next.
_numbers = count(1)


class ConflictError(InputError):
    """A request that no longer applies, because another tab got there first."""


class BrowserOperator:
    def __init__(self, feed: Feed, spectrum: LivePlot, band: Band | None = None) -> None:
        """`band` is where finals may be chosen, if the method takes any."""
        self._feed, self._spectrum, self._band = feed, spectrum, band
        self._lock = threading.Lock()
        self._pending: tuple[int, Prompt] | None = None
        self._reply: Reply = Stop()
        self._replied = threading.Event()
        self._stopping = False
        self._log: deque[dict[str, Any]] = deque(maxlen=_MOST_LOGGED)
        self._levels: tuple[float, ...] = ()
        self._last: Prompt | None = None
        self._chosen_hz: list[float] = []
        self._choices_taken = 0

    def prompt(self, prompt: Prompt) -> Reply:
        monitor = prompt.monitor if isinstance(prompt, Instruction) else None
        with self._lock:
            if self._stopping:
                return Stop()
            if prompt is not self._last:
                self._last, self._levels = prompt, ()
            self._pending = (next(_numbers), prompt)
            self._replied.clear()
            self._feed.publish(prompt={"id": self._pending[0], **_shown(prompt, bool(monitor))})
        if monitor:
            self._follow(monitor)
        self._replied.wait()
        self._feed.publish(level=None)
        if isinstance(self._reply, Note):
            self._record("photo" if self._reply.photo else "note", self._reply.text)
        return self._reply

    def inform(self, progress: Progress) -> None:
        if progress.warning:
            self._record("warning", progress.warning)
        parts: dict[str, Any] = {"location": None}
        if at := progress.location:
            parts["location"] = {"text": describe_location(at), "fix": at.latitude_deg is not None}
        if progress.activity:
            parts["progress"] = _progress(progress)
        if progress.latest is not None and progress.setup:
            label = progress.activity.partition(",")[0]
            parts |= self._spectrum.add(label, progress.setup, progress.latest)
        self._feed.publish(**parts)
        # Only between readings: a bare warning comes from within one, which must not be lost.
        if progress.activity and self._stopping:
            raise StoppedError("stopped by the operator")

    def answer(self, number: int, reply_to: Callable[[Prompt], Reply]) -> None:
        """Accepts the first reply to a prompt, and refuses every later one."""
        with self._lock:
            if self._pending is None or self._pending[0] != number:
                raise ConflictError("That step has been answered already.")
            self._settle(reply_to(self._pending[1]))

    def choose(self, frequency_hz: float) -> None:
        """Asks for a final at a frequency. The run takes that in before its next reading."""
        if self._band is None:
            raise InputError("This method takes no finals of your choice.")
        if frequency_hz not in self._band:
            raise InputError(f"{format_frequency(frequency_hz)} is outside {self._band}.")
        with self._lock:
            self._chosen_hz.append(frequency_hz)
            self._feed.publish(chosen=list(dict.fromkeys(self._chosen_hz)))

    def newly_chosen(self) -> list[float]:
        with self._lock:
            taken, self._choices_taken = self._choices_taken, len(self._chosen_hz)
            return self._chosen_hz[taken:]

    def stop(self) -> None:
        """Stops the run: at once at a prompt, else when the reading under way is stored."""
        with self._lock:
            self._stopping = True
            self._feed.publish(stopping=True)
            if self._pending:
                self._settle(Stop())

    def carry_on(self) -> None:
        """Takes back a stop, for a run that is resumed at once."""
        self._stopping = False
        self._feed.publish(stopping=None)

    def recall(self, dataset: Dataset) -> None:
        """Shows the notes, photos, choices and latest readings of a run that is being resumed."""
        for entry in log_of(dataset):
            self._log.append({"id": next(_numbers), **entry})
        with self._lock:
            self._chosen_hz[:0] = earlier = [c.frequency_hz for c in choices_in(dataset.events)]
            self._choices_taken = len(earlier)
        self._feed.publish(log=list(self._log) or None, chosen=list(dict.fromkeys(earlier)))
        for reading in dataset.readings[-_RECALLED_READINGS:]:
            trace = dataset.corrected(reading)
            self._feed.publish(**self._spectrum.add(reading.label, reading.setup, trace))

    def reset_hold(self) -> None:
        self._levels = ()

    def _settle(self, reply: Reply) -> None:
        self._pending, self._reply = None, reply
        self._feed.publish(prompt=None)
        self._replied.set()

    def _follow(self, monitor: Callable[[], Level]) -> None:
        """Publishes the live level, only while a tab is open: a look may transmit."""
        while not self._replied.wait(_MONITOR_INTERVAL_S):
            if not self._feed.watched:
                continue
            try:
                level = monitor()
            except WirefieldError as error:
                self._record("warning", f"No live level: {error}")
                self._feed.publish(level=None)
                return
            if math.isfinite(level.value):
                level = level.to(self._spectrum.unit_for(level.unit))
                seen = (*self._levels, level.value)
                self._levels = min(seen), max(seen)
                self._feed.publish(level=_level(level, seen))

    def _record(self, kind: str, text: str) -> None:
        at = datetime.now(UTC).isoformat()
        self._log.append({"id": next(_numbers), "kind": kind, "text": text, "at": at})
        self._feed.publish(log=list(self._log))


def log_of(dataset: Dataset) -> list[dict[str, Any]]:
    """Lists a run's photos, which are stored without a time, and then its notes and skips."""
    photos = (photo for photo in dataset.attachments if photo.role == "photo")
    events = (event for event in dataset.events if event.kind in (EventKind.NOTE, EventKind.SKIP))
    return [
        *({"kind": "photo", "text": photo.caption, "at": None} for photo in photos),
        *({"kind": event.kind, "text": event.text, "at": event.at.isoformat()} for event in events),
    ]


def _shown(prompt: Prompt, live: bool) -> dict[str, Any]:
    if isinstance(prompt, Instruction):
        lines = instructions(prompt.setup, prompt.previous)
        setup = asdict(prompt.setup)
        return {"lines": lines, "reason": prompt.reason, "setup": setup, "live": live}
    return {"lines": prompt.text.splitlines(), "expect": prompt.expect, "choices": prompt.choices}


def _level(level: Level, seen: Sequence[float]) -> dict[str, Any]:
    return {"now": level.value, "lowest": min(seen), "highest": max(seen), "unit": level.unit}


def _progress(progress: Progress) -> dict[str, Any]:
    total_s = progress.spent_s + progress.left_s
    return {
        "activity": progress.activity,
        "setup": progress.setup and asdict(progress.setup),
        "share": progress.spent_s / total_s if total_s else 1.0,
        "left": format_duration(progress.left_s) if progress.left_s else None,
    }

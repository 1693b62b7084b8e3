"""Events in a long series of sweeps: when a level was over the limit, or over its usual value."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.monitoring.usual import HYSTERESIS_DB, Thresholds
from wirefield.core.units import Array, Mask

MISSED_SWEEPS = 1
"""A sweep can fall between two bursts, so one quiet sweep does not end an event."""
MOST_EVENTS = 5000

_CHANNELS = 1000
_LEAST_POINTS_IN_A_CHANNEL = 4
"""Two bandwidths: a carrier that drifts a little stays in its channel or the next."""
_CLICK_CHANNELS = 3
_MOST_CANDIDATES = 4 * MOST_EVENTS
_SLACK_SWEEPS = 1.5
_LEAST_SHARED_TIME = 0.5
_MOST_LENGTH_RATIO = 10
"""A weak fragment joins an event at another frequency only if that is not longer than this."""


@dataclass(frozen=True)
class Occurrence:
    """A stretch of time in which something was over its threshold, and its strongest point."""

    start_s: float
    duration_s: float
    sweep_s: float
    """How long one sweep took: the start and the end are known no better."""
    point: int
    level: float
    excess_db: float
    """The most by which any of its points was over the trigger."""
    lowest_point: int
    highest_point: int
    over_limit: bool
    """At any of its points, which need not be the strongest."""
    overloaded: bool
    brief: bool
    """Seen in one sweep and in a few channels at most, which is how a click looks."""

    @property
    def stop_s(self) -> float:
        return self.start_s + self.duration_s


class EventFinder:
    """Follows each channel from sweep to sweep, and then joins what came and went together.

    So a supply with many harmonics is one event, while an appliance that runs in the course of a
    broadcast on another frequency is an event of its own.
    """

    def __init__(self, thresholds: Thresholds) -> None:
        self._thresholds = thresholds
        self._points = len(thresholds.usual)
        self._width = max(-(-self._points // _CHANNELS), _LEAST_POINTS_IN_A_CHANNEL)
        self._firsts = np.arange(0, self._points, self._width)
        count = len(self._firsts)
        self._excess = np.full(count * self._width, -np.inf)
        self._number = 0
        self._sweep_s = 0.0
        self._open = np.zeros(count, bool)
        self._state = np.zeros(count, _CHANNEL_STATE)
        self._found: list[Occurrence] = []
        self.quiet_highest = np.full(self._points, np.nan)
        """The highest level at each frequency while nothing was raised there or beside it."""
        self.truncated = False
        """There were too many events to list, and the weakest are left out."""

    def add(self, at_s: float, sweep_s: float, level: Array, overloaded: bool = False) -> None:
        """Takes the next sweep, which began at `at_s` and went up the band in `sweep_s`."""
        self._number += 1
        self._sweep_s = sweep_s
        raised = level > self._thresholds.release
        if raised.any():
            channels = np.flatnonzero(np.logical_or.reduceat(raised, self._firsts))
            self._follow(channels, at_s, level, overloaded)
        if self._open.any():
            busy = np.convolve(self._open, np.ones(3, bool))[1:-1]
            level = np.where(np.repeat(busy, self._width)[: self._points], np.nan, level)
            self._close(self._open & (self._state["last"] < self._number - MISSED_SWEEPS))
        np.fmax(self.quiet_highest, level, out=self.quiet_highest)

    def interrupt(self) -> None:
        """Ends whatever is under way, since nothing is known of a time without sweeps."""
        self._close(self._open.copy())

    def events(self) -> list[Occurrence]:
        """Everything that was found, in order of time."""
        self.interrupt()
        events = _joined(self._found, self._width)
        self.truncated |= len(events) > MOST_EVENTS
        return sorted(events[:MOST_EVENTS], key=lambda event: event.start_s)

    def _follow(
        self, channels: NDArray[np.intp], at_s: float, level: Array, overloaded: bool
    ) -> None:
        np.fmax(level - self._thresholds.trigger, -1e9, out=self._excess[: self._points])
        points = self._firsts[channels] + self._excess.reshape(-1, self._width)[channels].argmax(1)
        seen_s = at_s + self._sweep_s * points / self._points
        state, new = self._state, ~self._open[channels]
        state[channels[new]] = (self._number, 0, 0, 0, -np.inf, 0, 0, False, False)
        state["start_s"][channels[new]] = seen_s[new]
        self._open[channels] = True
        state["last"][channels] = self._number
        state["stop_s"][channels] = seen_s + self._sweep_s
        state["overloaded"][channels] |= overloaded
        over = (level > self._thresholds.limit) & (level > self._thresholds.trigger)
        state["over_limit"][channels] |= np.logical_or.reduceat(over, self._firsts)[channels]
        higher = self._excess[points] > state["excess_db"][channels]
        channels, points = channels[higher], points[higher]
        state["excess_db"][channels] = self._excess[points]
        state["point"][channels], state["level"][channels] = points, level[points]

    def _close(self, closing: Mask) -> None:
        if not closing.any():
            return
        self._open &= ~closing
        ended = self._state[closing & (self._state["excess_db"] > 0)]
        for first in np.unique(ended["first"]):
            together = ended[ended["first"] == first]
            top = together[together["level"].argmax()]
            self._found.append(
                Occurrence(
                    start_s=float(top["start_s"]),
                    duration_s=float(top["stop_s"] - top["start_s"]),
                    sweep_s=self._sweep_s,
                    point=int(top["point"]),
                    level=float(top["level"]),
                    excess_db=float(together["excess_db"].max()),
                    lowest_point=int(together["point"].min()),
                    highest_point=int(together["point"].max()),
                    over_limit=bool(together["over_limit"].any()),
                    overloaded=bool(together["overloaded"].any()),
                    brief=bool(together["last"].max() == first)
                    and len(together) <= _CLICK_CHANNELS,
                )
            )
        if len(self._found) > 2 * _MOST_CANDIDATES:
            self._found = _joined(self._found, self._width)
            self.truncated |= len(self._found) > _MOST_CANDIDATES
            del self._found[_MOST_CANDIDATES:]


_CHANNEL_STATE = np.dtype(
    [
        ("first", int),
        ("last", int),
        ("start_s", float),
        ("stop_s", float),
        ("excess_db", float),
        ("point", int),
        ("level", float),
        ("over_limit", bool),
        ("overloaded", bool),
    ],
    align=True,
)


def _joined(candidates: Iterable[Occurrence], channel_points: int) -> list[Occurrence]:
    """Lets each event, the strongest first, take in the weaker ones that belong to it.

    An event grows by what it takes in, and may then reach another, so this is done until none does.
    """
    events = sorted(candidates, key=lambda candidate: (candidate.brief, -candidate.excess_db))
    while len(fewer := _joined_once(events, channel_points)) < len(events):
        events = fewer
    return events


def _joined_once(ordered: list[Occurrence], channel_points: int) -> list[Occurrence]:
    events: list[Occurrence] = []
    starts, stops = np.empty(len(ordered)), np.empty(len(ordered))
    for part in ordered:
        slack_s, count = _SLACK_SWEEPS * part.sweep_s, len(events)
        meeting = (starts[:count] < part.stop_s + slack_s) & (
            stops[:count] > part.start_s - slack_s
        )
        for index in np.flatnonzero(meeting):
            if grown := _with_part(events[index], part, 2 * channel_points):
                events[index], starts[index], stops[index] = grown, grown.start_s, grown.stop_s
                break
        else:
            starts[count], stops[count] = part.start_s, part.stop_s
            events.append(part)
    return events


def _with_part(event: Occurrence, part: Occurrence, reach: int) -> Occurrence | None:
    """The event with `part` in it, if they came and went together, or are one signal drifting.

    A weak fragment from within the event's time is taken in too. `reach` is in points.
    """
    slack_s = _SLACK_SWEEPS * part.sweep_s
    early_s, late_s = event.start_s - part.start_s, part.stop_s - event.stop_s
    start_s, stop_s = min(part.start_s, event.start_s), max(part.stop_s, event.stop_s)
    shared_s = event.duration_s + part.duration_s - (stop_s - start_s)
    shorter_s, longer_s = sorted((event.duration_s, part.duration_s))
    comparable = longer_s <= _MOST_LENGTH_RATIO * shorter_s
    within = (
        part.lowest_point <= event.highest_point + reach
        and part.highest_point >= event.lowest_point - reach
    )
    together = not part.brief and (
        max(abs(early_s), abs(late_s)) <= slack_s
        or (within and shared_s >= _LEAST_SHARED_TIME * (stop_s - start_s))
    )
    weak = part.excess_db < HYSTERESIS_DB and max(early_s, late_s) <= slack_s
    fragment = weak and not event.brief and (within or comparable)
    if together or fragment:
        start_s, stop_s = event.start_s, event.stop_s
    elif part.brief or not _is_drift(event, part, reach):
        return None
    top = part if part.level > event.level and not part.brief else event
    return replace(
        event,
        start_s=start_s,
        duration_s=stop_s - start_s,
        point=top.point,
        level=top.level,
        lowest_point=min(event.lowest_point, part.lowest_point),
        highest_point=max(event.highest_point, part.highest_point),
        over_limit=event.over_limit or part.over_limit,
        overloaded=event.overloaded or part.overloaded,
    )


def _is_drift(event: Occurrence, part: Occurrence, reach: int) -> bool:
    """Whether `part` is beside an end or the top of the event, and like it in level or length."""
    beside = any(
        abs(own - other) <= reach
        for own in (event.lowest_point, event.point, event.highest_point)
        for other in (part.lowest_point, part.point, part.highest_point)
    )
    shorter_s, longer_s = sorted((event.duration_s, part.duration_s))
    as_high = abs(event.level - part.level) <= HYSTERESIS_DB
    return beside and (as_high or longer_s <= _MOST_LENGTH_RATIO * shorter_s)

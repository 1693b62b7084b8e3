"""Events in a long series of sweeps: when a level was over the limit, or over its usual value."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wirefield.core.units import Array, Mask

USUAL_PERCENTILE = 25
"""The lower quartile, not the median: what is on all night must still count as unusual."""
SCATTER_PERCENTILE = 10
SCATTER_FACTOR = 2.0
"""With a rise of 10 dB, noise then crosses the threshold less than once in 10⁸ points, whether the
peak detector saw one Rayleigh sample at each point or a hundred. Fading is of the same kind."""
TAIL_FACTOR = 12.0
"""The same for noise just under a limit, with no rise: 4 samples need 7.5, and 100 need 15."""
LEAST_SWEEPS = 20
"""A choice: of fewer, the lowest tenth is a single sweep, and the scatter is unknown."""
HYSTERESIS_DB = 3.0
"""A choice: an event lasts until its level is this far under the threshold."""
MISSED_SWEEPS = 1
"""A sweep can fall between two bursts, so one quiet sweep does not end an event."""
MOST_EVENTS = 5000

_CHANNELS = 1000
_LEAST_POINTS_IN_A_CHANNEL = 4
"""Two bandwidths: a carrier that drifts a little stays in its channel or the next."""
_CLICK_CHANNELS = 3
_MOST_CANDIDATES = 4 * MOST_EVENTS
_LEAST_SHARED_TIME = 0.5
_MOST_LENGTH_RATIO = 10
"""A weak fragment joins an event at another frequency only if that is not longer than this."""
_NEARBY_POINTS = 10
_SAMPLE_VALUES = 8_000_000
_MOST_SAMPLES = 2000


class EvenSample:
    """Sweeps spread evenly over all that were added, in a bounded amount of memory."""

    def __init__(self) -> None:
        self.added = 0
        self._every = 1
        self._kept: list[Array] = []

    def add(self, level: Array) -> None:
        # One from each group of `_every`, at a place that varies: a fixed place could keep step
        # with an appliance's cycle.
        group, place = divmod(self.added, self._every)
        self.added += 1
        if place == _scattered(group, self._every):
            self._kept.append(level.astype(np.float32))
        most = max(min(_SAMPLE_VALUES // len(level), _MOST_SAMPLES), 2 * LEAST_SWEEPS)
        if len(self._kept) >= most:
            pairs = range(len(self._kept) // 2)
            self._kept = [self._kept[2 * pair + _scattered(pair, 2)] for pair in pairs]
            self._every *= 2

    def percentiles(self, *percents: float) -> list[Array]:
        """At each frequency, over the sweeps that have a level there."""
        ordered = np.sort(self._kept, axis=0)
        last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
        columns = np.arange(ordered.shape[1])
        return [ordered[(last * p / 100).astype(int), columns].astype(float) for p in percents]


def _scattered(number: int, choices: int) -> int:
    """Picks one of `choices` by the golden ratio, which follows no short cycle."""
    return int(number * 0.6180339887 % 1 * choices)


@dataclass(frozen=True, eq=False)
class Thresholds:
    """At each frequency, the level that is usual and the levels that begin and end an event."""

    usual: Array
    limit: Array
    """NaN where there is none."""
    trigger: Array
    release: Array

    @classmethod
    def of(cls, sample: EvenSample, limit: Array, rise_db: float) -> Self:
        """trigger = the lower of usual + rise + 2 × scatter, and the limit.

        The scatter is usual − the 10th percentile. A limit within 12 × scatter of the usual level
        gives way to that, and one that the usual level reaches is no trigger: noise that touches
        the limit all day is one finding, not thousands of events.
        """
        low, usual = sample.percentiles(SCATTER_PERCENTILE, USUAL_PERCENTILE)
        highest_usual = usual + SCATTER_FACTOR * (usual - low)
        beyond_noise = np.maximum(limit, usual + TAIL_FACTOR * (usual - low))
        risen = usual + SCATTER_FACTOR * _at_least_as_nearby(usual - low)
        risen += rise_db if sample.added >= LEAST_SWEEPS else np.inf
        trigger = np.fmin(risen, np.where(highest_usual > limit, np.inf, beyond_noise))
        release = np.fmax(trigger - HYSTERESIS_DB, (trigger + highest_usual) / 2)
        return cls(usual, limit, trigger, release)


def _at_least_as_nearby(scatter_db: Array) -> Array:
    """By chance, a few of many points show far less scatter than the noise round them has."""
    padded = np.pad(np.nan_to_num(scatter_db), _NEARBY_POINTS, mode="symmetric")
    nearby = np.median(sliding_window_view(padded, 2 * _NEARBY_POINTS + 1), axis=1)
    return np.asarray(np.maximum(scatter_db, nearby))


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
    """Lets each event, the strongest first, take in the weaker ones that belong to it."""
    ordered = sorted(candidates, key=lambda candidate: (candidate.brief, -candidate.excess_db))
    events: list[Occurrence] = []
    starts, stops = np.empty(len(ordered)), np.empty(len(ordered))
    for candidate in ordered:
        slack_s, count = 1.5 * candidate.sweep_s, len(events)
        meeting = (starts[:count] < candidate.stop_s + slack_s) & (
            stops[:count] > candidate.start_s - slack_s
        )
        for index in np.flatnonzero(meeting):
            if _belongs(candidate, events[index], slack_s, channel_points):
                events[index] = _with_part(events[index], candidate)
                break
        else:
            starts[count], stops[count] = candidate.start_s, candidate.stop_s
            events.append(candidate)
    return events


def _belongs(part: Occurrence, event: Occurrence, slack_s: float, channel_points: int) -> bool:
    """Whether `part` came and went with `event`, or is a weak fragment from within its time."""
    early_s, late_s = event.start_s - part.start_s, part.stop_s - event.stop_s
    shared_s = min(part.stop_s, event.stop_s) - max(part.start_s, event.start_s)
    whole_s = max(part.stop_s, event.stop_s) - min(part.start_s, event.start_s)
    if max(abs(early_s), abs(late_s)) <= slack_s and not part.brief:
        return True
    beside = (
        part.lowest_point <= event.highest_point + 2 * channel_points
        and part.highest_point >= event.lowest_point - 2 * channel_points
    )
    if beside and shared_s >= _LEAST_SHARED_TIME * whole_s:
        return True
    fragment = part.excess_db < HYSTERESIS_DB and max(early_s, late_s) <= slack_s
    return (
        fragment
        and not event.brief
        and (beside or event.duration_s <= _MOST_LENGTH_RATIO * part.duration_s)
    )


def _with_part(event: Occurrence, part: Occurrence) -> Occurrence:
    top = part if part.level > event.level and not part.brief else event
    return replace(
        event,
        point=top.point,
        level=top.level,
        lowest_point=min(event.lowest_point, part.lowest_point),
        highest_point=max(event.highest_point, part.highest_point),
        over_limit=event.over_limit or part.over_limit,
        overloaded=event.overloaded or part.overloaded,
    )

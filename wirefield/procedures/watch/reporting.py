"""A watch as findings and tables, to be set beside a complainant's diary."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import islice, pairwise
from statistics import median

import numpy as np

from wirefield.analysis.monitoring import usual as rules
from wirefield.analysis.peaks import search_peaks
from wirefield.core.bands import Band
from wirefield.core.grammar import plural
from wirefield.core.quantities import format_duration, format_frequency, format_share
from wirefield.core.results import Cell, Result, Table
from wirefield.procedures.watch.events import Cause, WatchEvent, events_file
from wirefield.procedures.watch.figures import figures
from wirefield.procedures.watch.plan import WatchPlan
from wirefield.procedures.watch.review import Review

_METHOD = "Unattended watch; not a compliance measurement"
_MOST_LISTED = 12
_LEAST_REGULAR_EVENTS = 3
_REGULAR_SHARE = 0.1
"""A choice: events are regular if three quarters of their intervals are this near the median."""


def watch_result(plan: WatchPlan, seen: Review | None) -> Result:
    title = f"Watch, {plan.band}"
    if seen is None:
        nothing = ("No sweep was taken.",)
        return Result(title=title, method=_METHOD, verdict=None, findings=nothing, coverage=0.0)
    tables = (_sources_table(seen), _events_table(seen), _steady_table(seen), _breaks_table(seen))
    lists = {"events": seen.events, "clicks": seen.clicks}
    return Result(
        title=title,
        method=_METHOD,
        verdict=None,
        headline=f"No verdict: {_counted(len(seen.events), 'event')}",
        findings=tuple(_findings(seen)),
        facts=(
            ("Band", str(plan.band)),
            ("Watched", f"{_moment(seen.start)} to {_moment(seen.stop)} {seen.stop.tzname()}"),
            ("Sweeps", f"{seen.sweeps}, of {format_duration(seen.sweep_s)} each"),
        ),
        values={"sweep_time_s": seen.sweep_s, "unwatched_s": _unwatched_s(seen)},
        coverage=float(np.isfinite(seen.highest.level).mean()),
        figures=tuple(figures(seen)),
        tables=tuple(table for table in tables if table.rows),
        conventions=tuple(_conventions(plan)),
        files=tuple(events_file(name, own) for name, own in lists.items() if own),
    )


def _counted(number: int, noun: str) -> str:
    return f"{number or 'no'} {plural(number, noun)}"


def _moment(at: datetime) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S}"


def _unwatched_s(seen: Review) -> float:
    return sum(((stop - start).total_seconds() for start, stop in seen.breaks), 0.0)


def _findings(seen: Review) -> Iterator[str]:
    whole_s = (seen.stop - seen.start).total_seconds()
    over = sum(event.cause is not Cause.RISE for event in seen.events)
    limited = f", {'all' if over == len(seen.events) > 1 else over or 'none'} over the limit"
    yield (
        f"{_counted(seen.sweeps, 'sweep').capitalize()} in {format_duration(whole_s)} show "
        f"{_counted(len(seen.events), 'event')}"
        f"{limited if seen.events and np.isfinite(seen.thresholds.limit).any() else ''}."
    )
    yield from map(_source_in_words, seen.sources[: len(seen.followed_hz)])
    for event in (event for event in seen.events if event.cause is Cause.STEADY):
        yield (
            f"The usual level, or its scatter, reaches the limit, most of all at "
            f"{format_frequency(event.frequency_hz)}. All such frequencies count as one event."
        )
    if seen.clicks:
        top = max(seen.clicks, key=lambda click: click.level)
        yield (
            f"Besides, {_counted(len(seen.clicks), 'click')} or other brief signal"
            f"{'s' * (len(seen.clicks) > 1)} showed in a single sweep at one frequency, up to "
            f"{top.level:.1f} {top.unit}. The report's CSV file of clicks has the times."
        )
    if seen.truncated:
        yield "There were too many events to list: the weakest are left out. Ask for a larger rise."
    if seen.sweeps < rules.LEAST_SWEEPS:
        yield f"With fewer than {rules.LEAST_SWEEPS} sweeps, no rise is looked for."
    if seen.breaks:
        unwatched_s = _unwatched_s(seen)
        yield (
            f"Nothing is known of {format_duration(unwatched_s)}, in "
            f"{_counted(len(seen.breaks), 'break')}: {format_share(1 - unwatched_s / whole_s)} of "
            "the time was watched."
        )
    if seen.overloaded:
        yield f"Levels may be wrong in {_counted(seen.overloaded, 'sweep')} taken under overload."
    yield (
        f"Each frequency was looked at once in {format_duration(seen.sweep_s)}, so anything "
        "shorter may have been missed. A watch gives no verdict, and does not show whose signal "
        "an event is."
    )


def _period_s(events: Sequence[WatchEvent]) -> float | None:
    """The time from one event to the next, if they are regular."""
    if len(events) < _LEAST_REGULAR_EVENTS:
        return None
    intervals = np.array([(b.at - a.at).total_seconds() for a, b in pairwise(events)])
    period_s = float(np.median(intervals))
    regular = np.mean(np.abs(intervals - period_s) <= _REGULAR_SHARE * period_s) >= 0.75
    return period_s if regular else None


def _source_in_words(events: Sequence[WatchEvent]) -> str:
    top = max(events, key=lambda event: event.level)
    lasting = format_duration(median(event.duration_s for event in events))
    period_s = _period_s(events)
    every = f", one every {format_duration(period_s)}" if period_s else ""
    return (
        f"At {format_frequency(top.frequency_hz)}: {_counted(len(events), 'event')} of about "
        f"{lasting}{every}, up to {top.level:.1f} {top.unit}, which is {top.rise_db:.0f} dB over "
        "the usual level."
    )


def _sources_table(seen: Review) -> Table:
    rows: list[tuple[Cell, ...]] = []
    for events in seen.sources[:_MOST_LISTED]:
        top, period_s = max(events, key=lambda event: event.level), _period_s(events)
        lasting = format_duration(median(event.duration_s for event in events))
        every = format_duration(period_s) if period_s else ""
        where = format_frequency(top.frequency_hz)
        rows.append((where, len(events), lasting, every, top.level, top.rise_db))
    level = f"Highest, {seen.highest.unit}"
    return Table(
        "Events by frequency",
        ("Frequency", "Events", "Usually lasts", "Comes every", level, "Rise, dB"),
        tuple(rows),
        f"The first {len(rows)} of {len(seen.sources)}." if len(seen.sources) > len(rows) else "",
    )


def _events_table(seen: Review) -> Table:
    zone = seen.start.tzname()
    rows = tuple(
        (
            _moment(event.at) + ("" if event.at.tzname() == zone else f" {event.at.tzname()}"),
            format_duration(event.duration_s),
            format_frequency(event.frequency_hz),
            event.level,
            event.rise_db,
            event.limit,
            _remark(event),
        )
        for event in seen.events
    )
    levels = (f"Level, {seen.highest.unit}", "Rise, dB", f"Limit, {seen.highest.unit}")
    return Table(
        "Events",
        (f"Began ({zone})", "Lasted", "Frequency", *levels, "Remark"),
        rows,
        f"At each event's strongest point. Times are good to {format_duration(seen.sweep_s)}.",
    )


def _remark(event: WatchEvent) -> str:
    span = Band(*(float(f"{hertz:.3g}") for hertz in (event.lowest_hz, event.highest_hz)))
    remarks = (
        event.cause is not Cause.RISE and event.cause,
        span.width_hz > 0.05 * event.frequency_hz and f"seen over {span}",
        event.overloaded and "overloaded",
    )
    return "; ".join(str(remark) for remark in remarks if remark)


def _steady_table(seen: Review) -> Table:
    usual, limit, highest = seen.thresholds.usual, seen.thresholds.limit, seen.highest
    profile = np.nan_to_num(usual - limit, nan=-np.inf, neginf=-np.inf)
    free = np.where(seen.steady, profile, -np.inf)
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            format_frequency(round(highest.frequency_hz[point])),
            *(float(curve[point]) for curve in (usual, highest.level, limit)),
        )
        for point in islice(search_peaks(profile, free), _MOST_LISTED)
    )
    levels = (f"{name}, {highest.unit}" for name in ("Usual", "Highest", "Limit"))
    return Table(
        "Usually at or over the limit",
        ("Frequency", *levels),
        rows,
        f"The highest {_MOST_LISTED} at most. A broadcaster is listed like anything else.",
    )


def _breaks_table(seen: Review) -> Table:
    rows = tuple(
        (_moment(start), _moment(stop), format_duration((stop - start).total_seconds()))
        for start, stop in seen.breaks
    )
    caption = "The operator's log gives the reasons."
    return Table("Times with no sweep", ("From", "To", "Lasted"), rows, caption)


def _conventions(plan: WatchPlan) -> Iterator[str]:
    yield (
        f"The usual level at a frequency is the one exceeded in {100 - rules.USUAL_PERCENTILE} % "
        "of the sweeps. What is on for longer than that is usual, and no event."
    )
    yield (
        f"An event begins {plan.rise:g} dB over the usual level, plus {rules.SCATTER_FACTOR:g} "
        f"times the step down to the level exceeded in {100 - rules.SCATTER_PERCENTILE} %, which "
        f"allows for noise and fading. It ends up to {rules.HYSTERESIS_DB:g} dB lower. "
        "Frequencies that come and go together are one event."
    )
    yield (
        "What shows in a single sweep at one frequency is counted as a click and not as an event, "
        "unless it returns to that frequency more often than chance would have it."
    )
    if plan.limit:
        yield (
            f"A level over the limit is an event too. The {plan.detector} sweep is set against the "
            "limit as it stands, with no correction for detector, distance or axis."
        )

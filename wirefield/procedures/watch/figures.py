"""The plots of a watch. Their clock is the local one at its start."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from wirefield.analysis.thinning import envelopes
from wirefield.core.figures import Figure, Role, Scale, Series, Shade, Waterfall
from wirefield.core.quantities import format_frequency
from wirefield.procedures.watch.review import DAY_S, Review

_MOST_POINTS_KEPT = 4000
_MOST_DAYS_DRAWN = 7


def figures(seen: Review) -> Iterator[Figure]:
    yield _waterfall(seen)
    yield _over_time(seen)
    if seen.stop - seen.start > timedelta(hours=25):
        yield _day_upon_day(seen)
    yield _spectrum(seen)


def _offset_s(seen: Review) -> float:
    return (seen.start.utcoffset() or timedelta()).total_seconds()


def _clock(seen: Review) -> str:
    return f"Time of day, {seen.start.tzname()}"


def _names(seen: Review) -> list[str]:
    return [format_frequency(hertz) for hertz in seen.followed_hz] or ["Highest in the band"]


def _waterfall(seen: Review) -> Figure:
    unit, size = ("MHz", 1e6) if seen.waterfall_edges_hz[-1] >= 1e6 else ("kHz", 1e3)
    times_s, rows = seen.waterfall.edges_s + _offset_s(seen), seen.waterfall_edges_hz / size
    return Figure(
        title="Waterfall",
        y_label=f"Frequency, {unit}",
        series=(),
        scale=Scale.CLOCK,
        x_label=_clock(seen),
        waterfall=Waterfall(seen.highest.unit, times_s, rows, seen.waterfall.level),
        caption="Each cell holds its highest level, so a short event looks longer than it was. "
        "Grey is a time with no sweep.",
    )


def _over_time(seen: Review) -> Figure:
    offset_s = _offset_s(seen)
    times_s = seen.levels.centres_s + offset_s
    named = zip(_names(seen), seen.levels.level.T, strict=True)
    series = [Series(name, times_s, level) for name, level in named]
    for hertz in seen.followed_hz[:1]:
        limit = seen.thresholds.limit[np.abs(seen.highest.frequency_hz - hertz).argmin()]
        if np.isfinite(limit):
            label = f"Limit at {format_frequency(hertz)}"
            series.append(Series(label, times_s[[0, -1]], np.full(2, limit), Role.LIMIT))
    breaks = tuple((a.timestamp() + offset_s, b.timestamp() + offset_s) for a, b in seen.breaks)
    return Figure(
        title="Level against time of day",
        y_label=seen.highest.unit,
        series=tuple(series),
        scale=Scale.CLOCK,
        x_label=_clock(seen),
        shades=(Shade("Not measured", breaks),) if breaks else (),
        caption="At the frequencies whose events stand out most." if seen.followed_hz else "",
    )


def _day_upon_day(seen: Review) -> Figure:
    days, since_midnight_s = np.divmod(seen.levels.centres_s + _offset_s(seen), DAY_S)
    level = seen.levels.level[:, 0]
    if days[-1] - days[0] < _MOST_DAYS_DRAWN:
        dates = {day: seen.start + timedelta(days=day - days[0]) for day in np.unique(days)}
        series = [
            Series(f"{date:%a %Y-%m-%d}", since_midnight_s[days == day], level[days == day])
            for day, date in dates.items()
        ]
    else:
        quarters = (since_midnight_s // 900).astype(int)
        series = []
        for label, extreme in (("Highest of all days", np.fmax), ("Lowest of all days", np.fmin)):
            held = np.full(DAY_S // 900, np.nan)
            extreme.at(held, quarters, level)
            series.append(Series(label, np.arange(450, DAY_S, 900.0), held))
    return Figure(
        title=f"Day upon day: {_names(seen)[0]}",
        y_label=seen.highest.unit,
        series=tuple(series),
        scale=Scale.CLOCK,
        x_label=_clock(seen),
    )


def _spectrum(seen: Review) -> Figure:
    frequency_hz, highest, usual, limit = envelopes(
        seen.highest.frequency_hz,
        _MOST_POINTS_KEPT,
        upper=(seen.highest.level, seen.thresholds.usual),
        lower=(seen.thresholds.limit,),
    )
    at_hz, levels = np.array([(e.frequency_hz, e.level) for e in seen.events]).reshape(-1, 2).T
    series = (
        Series("Highest", frequency_hz, highest),
        Series("Usual", frequency_hz, usual, Role.AMBIENT),
        Series("Limit", frequency_hz, limit, Role.LIMIT),
        Series("Events", at_hz, levels, Role.POINTS),
    )
    return Figure(
        title="The usual spectrum, and the highest",
        y_label=seen.highest.unit,
        series=tuple(line for line in series if np.isfinite(line.y).any()),
    )

"""The harmonics, their levels at other distances, and the listening test."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Result, Table
from wirefield.core.units import Unit
from wirefield.limits.distance_law import FCC_SLOPES
from wirefield.procedures.common.scan_reports import scan_series
from wirefield.procedures.common.staying_on import MOVED_AWAY
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.wpt_harmonics import levels
from wirefield.procedures.methods.wpt_harmonics.levels import NEAR_FIELD, REFERENCE_M, HarmonicLevel
from wirefield.procedures.methods.wpt_harmonics.plan import WptPlan
from wirefield.procedures.methods.wpt_harmonics.tracking import FOUND_DB, TrackingLog

_BOUNDARIES = {1: "intolerable", 2: "audible"}
_KEY = "1 is intolerable, 2 audible and 3 inaudible."
_CONVENTIONS = (
    "The fundamental is found before and after each harmonic, and a harmonic counts only if it "
    "stayed put. A scan of noise alone is repeated, as a hop away and back is not seen.",
    "Harmonics are read with the peak detector in the loop's strongest axis, and raised by what "
    "the fundamental has in the other two.",
    f"A level is the charger's where it stands {CLEAR_DB:g} dB over the highest level in the same "
    "scan of the ambient. Otherwise it is an upper bound.",
    "The US figures take the equivalent electric field, H × 377 Ω. So near the coil, that is a "
    "convention and not the electric field.",
)


def result(plan: WptPlan, record: Record, log: TrackingLog, grades: Mapping[float, int]) -> Result:
    harmonics = levels.measured(record, log)
    facts = [("Distance", f"{plan.distance:g} m"), ("AM raster", plan.channels)]
    if log.axis:
        facts.append(("Strongest axis", log.axis.upper()))
    tables = [_table(plan, harmonics)] if harmonics else []
    if grades:
        tables.append(
            Table("Listening test", ("Distance, m", "Grade"), tuple(grades.items()), _KEY)
        )
    return build_result(
        None,
        title="Harmonics of an inductive charger",
        method="Report ITU-R SM.2449, §5.1 and §5.2",
        findings=(*_findings(plan, log, harmonics), *_listening(grades)),
        facts=facts,
        values=dict(_values(log, grades)),
        emissions=tuple(each.emission for each in harmonics),
        coverage=len(harmonics) / (len(log.numbers) or 1),
        gaps=levels.gaps(plan, log, harmonics),
        figures=_figures(plan, log, harmonics),
        tables=tables,
        deviations=_deviations(plan, log),
        conventions=_CONVENTIONS,
    )


def _findings(plan: WptPlan, log: TrackingLog, harmonics: Sequence[HarmonicLevel]) -> Iterator[str]:
    if not log.fundamentals_hz:
        if log.overloaded:
            yield "The search was overloaded. Add attenuation, or take a passive loop."
        elif log.axis:
            yield "The fundamental was seen, but could not be followed. Allow it more wander."
        else:
            band = plan.fundamental.band
            yield f"No fundamental was found {FOUND_DB:g} dB over the ambient in {band}."
        return
    yield from _lost_axes(log)
    lowest, highest = (format_frequency(round(each(log.fundamentals_hz))) for each in (min, max))
    hops = int((np.abs(np.diff(log.fundamentals_hz)) > plan.wander).sum())
    yield f"The fundamental lay between {lowest} and {highest}. Hops seen: {hops}."
    own = [each for each in harmonics if not each.bounded]
    in_am = [e for e in own if levels.nearest_channel(e.emission.frequency_hz, plan.channels)]
    if in_am:
        worst = max(in_am, key=lambda each: each.emission.level)
        emission = worst.emission
        yield (
            f"The strongest in an AM band is harmonic {worst.number}, at "
            f"{format_frequency(round(emission.frequency_hz))}: {emission.level:.1f} dBµA/m at "
            f"{plan.distance:g} m, and {levels.at_10_m(emission, plan.distance):.1f} dBµA/m "
            "at 10 m."
        )
    if hidden := [str(each.number) for each in harmonics if each.bounded]:
        yield f"Not clear of the ambient, and given as upper bounds: {', '.join(hidden)}."
    if log.hopped:
        numbers = ", ".join(map(str, sorted(log.hopped)))
        yield f"It hopped during every attempt at: {numbers}. Steady its load, or raise wander."


def boundaries(grades: Mapping[float, int]) -> Iterator[tuple[str, float | None, float | None]]:
    """For each of the two: the furthest distance on its bad side, and the next one out."""
    for worst, name in _BOUNDARIES.items():
        within_m = max((at for at, grade in grades.items() if grade <= worst), default=None)
        yield name, within_m, min((at for at in grades if at > (within_m or 0)), default=None)


def _listening(grades: Mapping[float, int]) -> Iterator[str]:
    for name, within_m, beyond_m in boundaries(grades) if grades else ():
        if within_m is None:
            yield f"In the radio it is not {name} even at {beyond_m:g} m."
        elif beyond_m is None:
            yield f"In the radio it is still {name} at {within_m:g} m, the furthest tried."
        else:
            yield f"In the radio it is {name} up to {within_m:g} m, and not from {beyond_m:g} m."


def _values(log: TrackingLog, grades: Mapping[float, int]) -> Iterator[tuple[str, float]]:
    if log.fundamentals_hz:
        yield "lowest_fundamental_hz", min(log.fundamentals_hz)
        yield "highest_fundamental_hz", max(log.fundamentals_hz)
    for name, within_m, beyond_m in boundaries(grades):
        if within_m is not None:
            yield f"{name}_up_to_m", within_m
        if beyond_m is not None:
            yield f"not_{name}_from_m", beyond_m


def _table(plan: WptPlan, harmonics: Sequence[HarmonicLevel]) -> Table:
    columns = (
        *("Harmonic", "Frequency, kHz", "Level is", f"At {plan.distance:g} m, dBµA/m"),
        *("At 10 m, dBµA/m", "US at 10 m, dBµV/m", "US distance, m", "US there, dBµV/m"),
        *("AM channel, kHz", "Offset, Hz"),
    )
    caption = (
        f"The magnetic field falls by {NEAR_FIELD.below_30_mhz:g} dB per decade. The US figures "
        f"fall by {FCC_SLOPES.below_30_mhz:g} dB per decade, to {REFERENCE_M:g} m "
        "and to the distance of 47 CFR 15.209."
    )
    return Table("Harmonics", columns, tuple(_row(plan, each) for each in harmonics), caption)


def _row(plan: WptPlan, harmonic: HarmonicLevel) -> tuple[Cell, ...]:
    emission = harmonic.emission
    frequency_hz = emission.frequency_hz
    us_m = levels.us_distance(frequency_hz)
    near, far = (
        round(levels.us_field(emission, plan.distance, to_m), 1) for to_m in (REFERENCE_M, us_m)
    )
    channel_hz = levels.nearest_channel(frequency_hz, plan.channels)
    return (
        *(harmonic.number, round(frequency_hz / 1e3, 3)),
        "at most" if harmonic.bounded else "measured",
        *(
            round(emission.level, 1),
            round(levels.at_10_m(emission, plan.distance), 1),
            near,
            round(us_m),
            far,
        ),
        round(channel_hz / 1e3) if channel_hz else None,
        round(frequency_hz - channel_hz) if channel_hz else None,
    )


def _figures(
    plan: WptPlan, log: TrackingLog, harmonics: Sequence[HarmonicLevel]
) -> Iterator[Figure]:
    without = "moved away" if plan.ambient == "move-away" else "charger off"
    if harmonics:
        numbers = np.array([each.number for each in harmonics], dtype=np.float64)
        fields = np.array([each.emission.level for each in harmonics])
        ambient = np.array([each.emission.ambient for each in harmonics], dtype=np.float64)
        bounded = np.array([each.bounded for each in harmonics])
        series = (
            Series("measured", numbers[~bounded], fields[~bounded], Role.POINTS),
            Series("at most", numbers[bounded], fields[bounded], Role.POINTS),
            Series(without, numbers, ambient, Role.AMBIENT),
        )
        yield Figure(
            title=f"Harmonics at {plan.distance:g} m",
            y_label=f"Field, {Unit.DBUA_M}",
            x_label="Harmonic",
            series=tuple(each for each in series if np.isfinite(each.y).any()),
            scale=Scale.LINEAR,
        )
    if log.search:
        off, on = log.search
        yield Figure(
            title="The search for the fundamental",
            y_label=f"Peak field, {Unit.DBUA_M}",
            series=(*scan_series("charger on", on), *scan_series(without, off, Role.AMBIENT)),
        )
    if found_hz := log.fundamentals_hz:
        looks = np.arange(1.0, len(found_hz) + 1)
        yield Figure(
            title="The fundamental through the run",
            y_label="Frequency, kHz",
            x_label="Look",
            series=(Series("fundamental", looks, np.array(found_hz) / 1e3, Role.PROFILE),),
            scale=Scale.LINEAR,
        )


def _deviations(plan: WptPlan, log: TrackingLog) -> Iterator[str]:
    if plan.ambient == "move-away":
        yield MOVED_AWAY.replace("network", "charger")
    if plan.distance != 3:
        yield f"The loop stood {plan.distance:g} m from the charger, not 3 m."
    if plan.bandwidth != 10:
        yield f"The bandwidth was {format_frequency(plan.bandwidth)}, not 10 Hz."
    yield from _lost_axes(log)


def _lost_axes(log: TrackingLog) -> Iterator[str]:
    if log.axis and log.lost_axes:
        names = " and ".join(each.upper() for each in sorted(log.lost_axes))
        yield f"Every level may be low: axis {names} was skipped or overloaded."

"""The harmonics, their levels at other distances, and the listening test."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Basis, Cell, Emission, Gap, Result, Status, Table
from wirefield.core.units import FREE_SPACE_DB_OHM, Term, Unit
from wirefield.procedures.common.held_scans import CLEAR_DB
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.wpt_harmonics import conversions
from wirefield.procedures.methods.wpt_harmonics.conversions import REFERENCE_M
from wirefield.procedures.methods.wpt_harmonics.plan import WptPlan
from wirefield.procedures.methods.wpt_harmonics.tracking import FOUND_DB, Catch, Log

_BOUNDARIES = {1: "intolerable", 2: "audible"}
_KEY = "1 is intolerable, 2 audible and 3 inaudible."
_CONVENTIONS = (
    "The fundamental is found before and after each harmonic, and a harmonic counts only if it "
    "stayed put. A scan of noise alone is repeated, as a hop away and back is not seen.",
    "Harmonics are read with the peak detector in the loop's strongest axis, and raised by what "
    "the fundamental has in the other two.",
    f"A level is the charger's where it stands {CLEAR_DB:g} dB over the highest level in the same "
    "scan with the charger off. Otherwise it is an upper bound.",
    "The US figures take the equivalent electric field, H × 377 Ω. So near the coil, that is a "
    "convention and not the electric field.",
)


@dataclass(frozen=True)
class _Harmonic:
    number: int
    emission: Emission

    @property
    def bounded(self) -> bool:
        return self.emission.basis is Basis.BOUNDED


def result(plan: WptPlan, record: Record, log: Log, grades: Mapping[float, int]) -> Result:
    caught = (_harmonic(record, log, each) for each in log.catches)
    harmonics = [each for each in caught if each]
    facts = [("Distance", f"{plan.distance:g} m"), ("AM raster", plan.channels)]
    if log.axis:
        facts.append(("Strongest axis", log.axis.upper()))
    tables = [_table(plan, harmonics)] if harmonics else []
    if grades:
        tables.append(
            Table("Listening test", ("Distance, m", "Grade"), tuple(grades.items()), _KEY)
        )
    return Result(
        title="Harmonics of an inductive charger",
        method="Report ITU-R SM.2449, §5.1 and §5.2",
        verdict=None,
        findings=(*_findings(plan, log, harmonics), *_listening(grades)),
        facts=tuple(facts),
        values=dict(_values(log, grades)),
        emissions=tuple(each.emission for each in harmonics),
        coverage=len(harmonics) / (len(log.numbers) or 1),
        gaps=tuple(_gaps(plan, log, harmonics)),
        figures=tuple(_figures(plan, log, harmonics)),
        tables=tuple(tables),
        deviations=tuple(_deviations(plan, log)),
        conventions=_CONVENTIONS,
    )


def _harmonic(record: Record, log: Log, catch: Catch) -> _Harmonic | None:
    scan = catch.scan
    if scan.gaps:
        return None
    top = scan.emission(record, int(np.argmax(scan.level)))
    ambient = float(catch.ambient.level.max()) if catch.ambient and catch.ambient.is_whole else None
    own = ambient is not None and top.level >= ambient + CLEAR_DB
    emission = replace(
        top,
        frequency_hz=top.frequency_hz if own else catch.number * catch.fundamental_hz,
        level=top.level + log.other_axes_db,
        terms=(*top.terms, Term("other axes, root sum of squares", log.other_axes_db)),
        status=None if own else Status.MASKED,
        basis=Basis.MEASURED if own else Basis.BOUNDED,
        where=f"harmonic {catch.number}" if catch.number > 1 else "fundamental",
        ambient=None if ambient is None else ambient + log.other_axes_db,
    )
    return _Harmonic(catch.number, emission)


def _findings(plan: WptPlan, log: Log, harmonics: Sequence[_Harmonic]) -> Iterator[str]:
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
    in_am = [e for e in own if conversions.nearest_channel(e.emission.frequency_hz, plan.channels)]
    if in_am:
        worst = max(in_am, key=lambda each: each.emission.level)
        emission = worst.emission
        yield (
            f"The strongest in an AM band is harmonic {worst.number}, at "
            f"{format_frequency(round(emission.frequency_hz))}: {emission.level:.1f} dBµA/m at "
            f"{plan.distance:g} m, and {_at_10_m(plan, emission):.1f} dBµA/m at 10 m."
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


def _values(log: Log, grades: Mapping[float, int]) -> Iterator[tuple[str, float]]:
    if log.fundamentals_hz:
        yield "lowest_fundamental_hz", min(log.fundamentals_hz)
        yield "highest_fundamental_hz", max(log.fundamentals_hz)
    for name, within_m, beyond_m in boundaries(grades):
        if within_m is not None:
            yield f"{name}_up_to_m", within_m
        if beyond_m is not None:
            yield f"not_{name}_from_m", beyond_m


def _gaps(plan: WptPlan, log: Log, harmonics: Sequence[_Harmonic]) -> Iterator[Gap]:
    if not log.fundamentals_hz:
        yield Gap(plan.band, Status.OVERLOADED if log.overloaded else Status.SKIPPED)
    statuses = {each.number: each.scan.gaps[0].status for each in log.catches if each.scan.gaps}
    for number in sorted(set(log.numbers) - {each.number for each in harmonics}):
        band = Band(number * min(log.fundamentals_hz), number * max(log.fundamentals_hz))
        yield Gap(band, statuses.get(number, Status.SKIPPED), f"harmonic {number}")


def _at_10_m(plan: WptPlan, emission: Emission) -> float:
    slope = conversions.MAGNETIC_DB_PER_DECADE
    return conversions.moved(emission.level, plan.distance, REFERENCE_M, slope)


def _table(plan: WptPlan, harmonics: Sequence[_Harmonic]) -> Table:
    columns = (
        *("Harmonic", "Frequency, kHz", "Level is", f"At {plan.distance:g} m, dBµA/m"),
        *("At 10 m, dBµA/m", "US at 10 m, dBµV/m", "US distance, m", "US there, dBµV/m"),
        *("AM channel, kHz", "Offset, Hz"),
    )
    caption = (
        "The magnetic field falls by 60 dB per decade. The US figures fall by 40 dB per decade, to "
        "10 m and to the distance of 47 CFR 15.209."
    )
    return Table("Harmonics", columns, tuple(_row(plan, each) for each in harmonics), caption)


def _row(plan: WptPlan, harmonic: _Harmonic) -> tuple[Cell, ...]:
    emission = harmonic.emission
    frequency_hz, electric = emission.frequency_hz, emission.level + FREE_SPACE_DB_OHM
    us_m = conversions.us_distance(frequency_hz)
    near, far = (
        round(conversions.moved(electric, plan.distance, each, conversions.US_DB_PER_DECADE), 1)
        for each in (REFERENCE_M, us_m)
    )
    channel_hz = conversions.nearest_channel(frequency_hz, plan.channels)
    return (
        *(harmonic.number, round(frequency_hz / 1e3, 3)),
        "at most" if harmonic.bounded else "measured",
        *(round(emission.level, 1), round(_at_10_m(plan, emission), 1), near, round(us_m), far),
        round(channel_hz / 1e3) if channel_hz else None,
        round(frequency_hz - channel_hz) if channel_hz else None,
    )


def _figures(plan: WptPlan, log: Log, harmonics: Sequence[_Harmonic]) -> Iterator[Figure]:
    if harmonics:
        numbers = np.array([each.number for each in harmonics], dtype=np.float64)
        levels = np.array([each.emission.level for each in harmonics])
        ambient = np.array([each.emission.ambient for each in harmonics], dtype=np.float64)
        bounded = np.array([each.bounded for each in harmonics])
        series = (
            Series("measured", numbers[~bounded], levels[~bounded], Role.POINTS),
            Series("at most", numbers[bounded], levels[bounded], Role.POINTS),
            Series("charger off", numbers, ambient, Role.AMBIENT),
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
            series=(*on.series("charger on"), *off.series("charger off", Role.AMBIENT)),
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


def _deviations(plan: WptPlan, log: Log) -> Iterator[str]:
    if plan.distance != 3:
        yield f"The loop stood {plan.distance:g} m from the charger, not 3 m."
    if plan.bandwidth != 10:
        yield f"The bandwidth was {format_frequency(plan.bandwidth)}, not 10 Hz."
    yield from _lost_axes(log)


def _lost_axes(log: Log) -> Iterator[str]:
    if log.axis and log.lost_axes:
        names = " and ".join(each.upper() for each in sorted(log.lost_axes))
        yield f"Every level may be low: axis {names} was skipped or overloaded."

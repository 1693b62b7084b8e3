"""The report's part on the wiring itself, and on how the field follows it and the currents."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Table
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.procedures.common.held_scans import HF_BAND, curve, grid, plot
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.cm_dm.currents import (
    Currents,
    at_full_power,
    correlation,
    quantile,
)
from wirefield.procedures.methods.cm_dm.field import HouseField
from wirefield.procedures.methods.cm_dm.plan import CmDmPlan
from wirefield.procedures.methods.cm_dm.sweeps import Sweep, antenna_gain, read_sweep

ASSUMED_DB = 16.0
"""The LCL that Japan's rules assume of a house, and so its DM − CM."""

_UNITS = {Sweep.LCL: "dB", Sweep.IMPEDANCE: "dBΩ"}


@dataclass(frozen=True, eq=False)
class Property:
    """Of the wiring, as seen from one outlet."""

    sweep: Sweep
    outlet: str
    trace: Trace

    @property
    def unit(self) -> str:
        return _UNITS.get(self.sweep, "dBi")

    @property
    def on_the_grid(self) -> Array:
        return np.interp(grid(HF_BAND), self.trace.frequency_hz, self.trace.level, np.nan, np.nan)


def properties(plan: CmDmPlan, record: Record) -> Iterator[Property]:
    probe_db = {
        Sweep.COMMON_GAIN: plan.common_probe_loss,
        Sweep.DIFFERENTIAL_GAIN: plan.differential_probe_loss,
    }
    for outlet in plan.outlets:
        for sweep, name, _ in outlet.sweeps:
            trace = read_sweep(sweep, record.file(name), name)
            if sweep is Sweep.LCL:
                trace = Trace(trace.frequency_hz, -trace.level - plan.lcl_probe_loss, Unit.DB)
            elif sweep.is_gain:
                loop = record.paths[plan.gain_path]
                trace = antenna_gain(trace, loop, plan.gain_distance, probe_db[sweep])
            yield Property(sweep, outlet.name, trace)


def assumed(label: str) -> Series:
    ends_hz = np.array([HF_BAND.start_hz, HF_BAND.stop_hz])
    return curve(label, ends_hz, np.full(2, ASSUMED_DB), Role.LIMIT)


def findings(found: Sequence[Property]) -> Iterator[str]:
    for sweep in (Sweep.LCL, Sweep.COMMON_GAIN, Sweep.DIFFERENTIAL_GAIN):
        points = [
            (level, frequency_hz, each)
            for each in found
            if each.sweep is sweep
            for frequency_hz, level in zip(each.trace.frequency_hz, each.trace.level, strict=True)
            if np.isfinite(level)
        ]
        if points:
            word, pick = ("least", min) if sweep is Sweep.LCL else ("highest", max)
            level, frequency_hz, each = pick(points, key=lambda point: point[0])
            at = f"{format_frequency(frequency_hz)} ({each.outlet})"
            yield f"The {word} {sweep} is {level:.1f} {each.unit}, at {at}."


def tables(found: Sequence[Property]) -> Iterator[Table]:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            each.outlet,
            f"{each.sweep}, {each.unit}",
            str(each.trace.band),
            *(quantile(each.trace.level, share) for share in (0, 0.5, 1)),
        )
        for each in found
    )
    if rows:
        columns = ("Outlet", "Quantity", "Band", "Least, dB", "Median, dB", "Most, dB")
        yield Table("The wiring, from the network analyser", columns, rows)


def figures(found: Sequence[Property]) -> Iterator[Figure]:
    def curves(*sweeps: Sweep) -> list[Series]:
        return [
            curve(f"{each.outlet}, {each.sweep}", each.trace.frequency_hz, each.trace.level)
            for each in found
            if each.sweep in sweeps
        ]

    lcl = [*curves(Sweep.LCL), assumed("Assumed in Japan's rules")]
    yield from plot("Longitudinal conversion loss", "LCL, dB", lcl)
    yield from plot("Common-mode impedance", "dBΩ", curves(Sweep.IMPEDANCE))
    gains = curves(Sweep.COMMON_GAIN, Sweep.DIFFERENTIAL_GAIN)
    yield from plot("The house as an antenna", "Gain, dBi", gains)


@dataclass(frozen=True, eq=False)
class Likeness:
    """How the field at one distance follows one curve."""

    what: str
    unit: str
    values: Array
    distance_m: float
    field: Array
    r: float | None
    points: int


def likenesses(
    field: HouseField, outlets: Sequence[Currents], found: Sequence[Property]
) -> list[Likeness]:
    """The closest first."""
    curves = [(e.where, str(Unit.DBUA), e.own) for currents in outlets for e in currents.both]
    curves += [(f"{each.outlet}, {each.sweep}", each.unit, each.on_the_grid) for each in found]
    sent = at_full_power(outlets)
    fields = {at: np.where(sent, level, np.nan) for at, level in field.by_distance.items()}
    every = (
        Likeness(what, unit, values, distance_m, level, *correlation(values, level))
        for what, unit, values in curves
        for distance_m, level in fields.items()
    )
    return sorted(every, key=lambda each: -abs(each.r or 0.0))


def likeness_table(every: Sequence[Likeness]) -> Table:
    rows = tuple(
        (
            each.what,
            f"{each.distance_m:g} m",
            each.points,
            None if each.r is None else round(each.r, 2),
        )
        for each in every
    )
    caption = (
        "Pearson's r over frequency, in decibels, where both are clear of their ambient. The "
        "modems' notches are left out, since they would make any current look like the field."
    )
    return Table("Correlation with the field", ("Curve", "Field at", "Points", "r"), rows, caption)


def likeness_figure(closest: Likeness) -> Figure:
    shared = np.isfinite(closest.values + closest.field)
    x, y = closest.values[shared], closest.field[shared]
    ends = np.array([x.min(), x.max()])
    slope, intercept = np.polyfit(x, y, 1)
    return Figure(
        title=f"The field at {closest.distance_m:g} m against what it follows most closely",
        x_label=f"{closest.what}, {closest.unit}",
        y_label=str(Unit.DBUV_M),
        scale=Scale.LINEAR,
        series=(
            Series("Each 50 kHz", x, y, Role.POINTS),
            Series(f"{slope:.2f} dB per dB", ends, slope * ends + intercept, Role.FIT),
        ),
    )

"""The report on a house's currents, its wiring, and how its field follows them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Result, Table
from wirefield.core.units import Array, Unit
from wirefield.limits import Limit
from wirefield.procedures.common.held_scans import HF_BAND, SHARED_HOLD, grid, overview
from wirefield.procedures.common.scan_reports import curve, plot, scan_curve
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import build_result
from wirefield.procedures.methods.cm_dm.attachments import (
    HouseField,
    WiringSweep,
    field_from,
)
from wirefield.procedures.methods.cm_dm.currents import (
    Currents,
    FieldCorrelation,
    WiringProperty,
    at_every_outlet,
    at_the_modems,
    field_correlations,
    properties,
    quantile,
)
from wirefield.procedures.methods.cm_dm.plan import FIELD, CmDmPlan

_CONVENTIONS = (
    "Each point is the mean power in its 50 kHz, at its highest over 10 s. The point at 0 Hz is "
    "outside any calibration: it keeps its place on the grid, with no level.",
    SHARED_HOLD,
    "The method reads no ambient. Wirefield does, with the modems unplugged or in their notches. "
    f"Differences and correlations use only points {CLEAR_DB:g} dB over it, with its power "
    "taken out.",
    "The limit is a guide, not a verdict: it is for quasi-peak and average readings on a "
    "stabilisation network, and these are RMS readings in a house.",
)
_STAYED_ON = (
    "The modems stayed on, and the ambient is drawn through their notches. Narrowband signals are "
    "left out; broadband noise that lies only between two notches is taken for the modems'."
)
_GAIN = (
    "The house's gain is S21 + AF + 20 log d + 2.22 dB, with the probe's loss removed. That is the "
    "far-field form of E = √(30·P·G)/d, so inside λ/2π it is an equivalent gain."
)

ASSUMED_DB = 16.0
"""The LCL that Japan's rules assume of a house, and so its DM − CM."""


def result(plan: CmDmPlan, record: Record) -> Result:
    outlets = at_every_outlet(plan, record)
    found = list(properties(plan, record))
    currents = [current for each in outlets for current in each.both]
    emissions = (current.highest(record) for current in currents)
    coverage, gaps = overview([*(mode.on for mode in currents), *(mode.off for mode in currents)])
    has_gain = any(each.sweep.is_gain for each in found)
    today = record.dataset.header.started_at.date()
    own = build_result(
        None,
        title="Common- and differential-mode currents in a house",
        method="CRC method, Report ITU-R SM.2157 §A6.3; Report ITU-R SM.2269 §4",
        findings=(*_findings(outlets, record.limit), *_wiring_findings(found)),
        facts=(
            ("Modems", plan.modem or "not named"),
            ("Outlets", ", ".join(each.name for each in plan.outlets)),
            ("0–30 MHz", "RMS in 10 kHz, held 10 s"),
            ("Guide", record.limit.title),
        ),
        values=dict(_values(outlets)),
        emissions=sorted(filter(None, emissions), key=lambda each: -each.level),
        coverage=coverage,
        gaps=gaps,
        figures=(*_figures(outlets, record.limit), *_wiring_figures(found)),
        tables=(
            _ratio_table(outlets),
            _common_table(outlets, record.limit),
            *_wiring_tables(found),
        ),
        deviations=(
            *(record.paths[plan.gain_path].deviations(today) if has_gain else ()),
            *([_STAYED_ON] if plan.ambient == "notches" else []),
        ),
        conventions=(*_CONVENTIONS, *[_GAIN] * has_gain),
    )
    if not plan.field:
        return own
    field = field_from(record.file(FIELD), FIELD, plan.modem)
    return _with_field(own, field, field_correlations(field, outlets, found))


def _with_field(own: Result, field: HouseField, every: Sequence[FieldCorrelation]) -> Result:
    closest, figures, values = every[0], [], {}
    finding = "Too little of the field is clear of the ambient to correlate with."
    if closest.r is not None:
        figures, values = [_correlation_figure(closest)], {"closest_correlation": closest.r}
        finding = (
            f"The field of {field.modem} at {closest.distance_m:g} m follows '{closest.what}' "
            f"most closely: r = {closest.r:.2f}."
        )
    return replace(
        own,
        findings=(*own.findings, finding),
        values={**own.values, **values},
        figures=(*own.figures, *figures),
        tables=(*own.tables, _correlation_table(every)),
        deviations=(*own.deviations, *field.deviations),
    )


def _typical_ratio(outlets: Sequence[Currents]) -> tuple[float | None, bool]:
    """The median DM − CM at the modems' outlets, and whether that is only its least value.

    Where the common mode is mostly lost, the points that are left are those of the worst balance.
    """
    own = [each for each in outlets if each.outlet.modem]
    ratio_db = np.concatenate([each.ratio_db for each in own])
    least_db = np.concatenate([each.least_ratio_db for each in own])
    if np.isfinite(least_db).sum() > np.isfinite(ratio_db).sum():
        return quantile(np.fmin(ratio_db, least_db), 0.5), True
    return quantile(ratio_db, 0.5), False


def _elsewhere(outlets: Sequence[Currents]) -> dict[str, Array]:
    """The common mode at each other outlet, less that at the modems."""
    modems = at_the_modems(outlets)
    return {each.outlet.name: each.common.own - modems for each in outlets if not each.outlet.modem}


def _over_guide(currents: Currents, limit: Limit) -> list[float | None]:
    levels = (limit.level(grid(HF_BAND), detector) for detector in limit.detectors)
    return [quantile(currents.common.own - each, 1) for each in levels]


def _values(outlets: Sequence[Currents]) -> Iterator[tuple[str, float]]:
    median, is_least = _typical_ratio(outlets)
    if median is not None and not is_least:
        yield "dm_less_cm_db", median
    for name, excess_db in _elsewhere(outlets).items():
        if (median := quantile(excess_db, 0.5)) is not None:
            yield f"cm_over_modems_db/{name}", median


def _findings(outlets: Sequence[Currents], limit: Limit) -> Iterator[str]:
    assumed = f"Japan's rules assume {ASSUMED_DB:g} dB"
    median, is_least = _typical_ratio(outlets)
    if median is None:
        yield "At the modems' outlets no DM − CM could be told from the ambient."
    elif is_least:
        yield (
            "At the modems' outlets the common mode is mostly lost in the ambient, so DM − CM is "
            f"at least {median:.1f} dB there (median); {assumed}."
        )
    else:
        yield f"At the modems' outlets DM − CM is {median:.1f} dB (median); {assumed}."
    for name, excess_db in _elsewhere(outlets).items():
        if (median := quantile(excess_db, 0.5)) is not None:
            yield (
                f"At '{name}' the common mode is {median:+.1f} dB on that at the modems (median), "
                f"and at most {quantile(excess_db, 1):+.1f} dB."
            )
    for index, detector in enumerate(limit.detectors):
        over = [(db, e.outlet.name) for e in outlets if (db := _over_guide(e, limit)[index])]
        if over:
            db, name = max(over)
            by = f"{abs(db):.1f} dB {'over' if db > 0 else 'under'}"
            yield (
                f"As a guide: the common mode, read with RMS, comes to {by} the {detector} limit "
                f"of {limit.name} ({name})."
            )


def _ratio_table(outlets: Sequence[Currents]) -> Table:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            each.outlet.name,
            *(quantile(current.own, 1) for current in each.both),
            *(quantile(each.ratio_db, share) for share in (0, 0.5, 1)),
            int(np.isfinite(each.ratio_db).sum()),
        )
        for each in outlets
    )
    highest = (f"Highest {mode}, {Unit.DBUA}" for mode in ("CM", "DM"))
    ratios = (f"{word} DM − CM, dB" for word in ("Least", "Median", "Most"))
    caption = "Over the points, of 600, at which both currents are clear of the ambient."
    return Table("Both currents", ("Outlet", *highest, *ratios, "Points"), rows, caption)


def _common_table(outlets: Sequence[Currents], limit: Limit) -> Table:
    elsewhere = _elsewhere(outlets)
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            each.outlet.name,
            *(quantile(elsewhere.get(each.outlet.name, np.empty(0)), share) for share in (0.5, 1)),
            *_over_guide(each, limit),
        )
        for each in outlets
    )
    guides = (f"Most over the {detector} limit, dB" for detector in limit.detectors)
    columns = ("Outlet", "Median over the modems', dB", "Most over the modems', dB", *guides)
    return Table("Common mode", columns, rows, "The limit is a guide only.")


def _figures(outlets: Sequence[Currents], limit: Limit) -> Iterator[Figure]:
    frequency_hz, unit = grid(HF_BAND), str(Unit.DBUA)
    guides = [
        curve(f"Guide, {detector}", frequency_hz, limit.level(frequency_hz, detector), Role.LIMIT)
        for detector in limit.detectors
    ]
    common = [scan_curve(each.outlet.name, each.common.on) for each in outlets]
    yield from plot("Common mode at every outlet", unit, [*common, *guides], "Ambient included.")
    ratios = [curve(each.outlet.name, frequency_hz, each.ratio_db) for each in outlets]
    yield from plot("DM − CM", "dB", [*ratios, _assumed("Assumed in Japan's rules")])
    for each in outlets:
        series = [
            scan_curve("Ambient, differential", each.differential.off, Role.AMBIENT),
            scan_curve("Ambient, common", each.common.off, Role.AMBIENT),
            scan_curve("Differential mode", each.differential.on),
            scan_curve("Common mode", each.common.on),
        ]
        yield from plot(f"On against off: {each.outlet.name}", unit, series)


def _assumed(label: str) -> Series:
    ends_hz = np.array([HF_BAND.start_hz, HF_BAND.stop_hz])
    return curve(label, ends_hz, np.full(2, ASSUMED_DB), Role.LIMIT)


def _wiring_findings(found: Sequence[WiringProperty]) -> Iterator[str]:
    for sweep in (WiringSweep.LCL, WiringSweep.COMMON_GAIN, WiringSweep.DIFFERENTIAL_GAIN):
        points = [
            (level, frequency_hz, each)
            for each in found
            if each.sweep is sweep
            for frequency_hz, level in zip(each.trace.frequency_hz, each.trace.level, strict=True)
            if np.isfinite(level)
        ]
        if points:
            word, pick = ("least", min) if sweep is WiringSweep.LCL else ("highest", max)
            level, frequency_hz, each = pick(points, key=lambda point: point[0])
            at = f"{format_frequency(frequency_hz)} ({each.outlet})"
            yield f"The {word} {sweep} is {level:.1f} {each.unit}, at {at}."


def _wiring_tables(found: Sequence[WiringProperty]) -> Iterator[Table]:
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


def _wiring_figures(found: Sequence[WiringProperty]) -> Iterator[Figure]:
    def curves(*sweeps: WiringSweep) -> list[Series]:
        return [
            curve(f"{each.outlet}, {each.sweep}", each.trace.frequency_hz, each.trace.level)
            for each in found
            if each.sweep in sweeps
        ]

    lcl = [*curves(WiringSweep.LCL), _assumed("Assumed in Japan's rules")]
    yield from plot("Longitudinal conversion loss", "LCL, dB", lcl)
    yield from plot("Common-mode impedance", "dBΩ", curves(WiringSweep.IMPEDANCE))
    gains = curves(WiringSweep.COMMON_GAIN, WiringSweep.DIFFERENTIAL_GAIN)
    yield from plot("The house as an antenna", "Gain, dBi", gains)


def _correlation_table(every: Sequence[FieldCorrelation]) -> Table:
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


def _correlation_figure(closest: FieldCorrelation) -> Figure:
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

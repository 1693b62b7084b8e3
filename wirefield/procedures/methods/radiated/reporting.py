"""What a test site's report says besides the survey's outcome."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Scale, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Emission, Result, Table
from wirefield.core.setups import Setup
from wirefield.core.units import Array
from wirefield.procedures.common.decision import statement
from wirefield.procedures.common.poses import BETWEEN_HEIGHTS_DB, HEIGHT_SCAN_M
from wirefield.procedures.common.standards import WRITTEN_FROM, method_for
from wirefield.procedures.common.whole_limit import left_out
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.radiated.plan import RadiatedPlan
from wirefield.procedures.methods.radiated.stations import (
    BETWEEN_ANGLES_DB,
    SiteStation,
    neighbours,
)
from wirefield.procedures.survey import Outcome, labels
from wirefield.procedures.survey.judging.figures import spectrum_figures

_WIDEST_ANGLE_STEP_DEG = 45.0
"""A choice: the step of the plan's default angles."""


def result(
    plan: RadiatedPlan, record: Record, stations: Sequence[SiteStation], outcome: Outcome
) -> Result:
    """The survey's result, with a spectrum for each polarisation and the place of each maximum."""
    said = statement(plan, stations)
    maxima = {emission: _left_at(record, stations, emission) for emission in outcome.emissions}
    found = outcome.result(
        title="Radiated emission on a test site",
        method=method_for(record.limit, radiated=True),
        facts=(*_facts(plan, record, stations), said.fact),
        tables=[_maxima_table(maxima)] if maxima else [],
        uncertainty=said.tables,
        deviations=(*_deviations(plan, record, stations), *said.deviations),
        conventions=(*_conventions(plan), WRITTEN_FROM),
    )
    wheres = dict.fromkeys(station.where for station in stations)
    spectra = (
        spectrum_figures(
            [judged.curves for judged in outcome.stations if judged.station.where == where],
            f"Spectrum, {where}",
        )
        for where in wheres
    )
    patterns = (_patterns(record, stations, worst) for worst in outcome.emissions[:1])
    return replace(found, figures=tuple(chain(*spectra, *patterns)))


def _left_at(
    record: Record, stations: Sequence[SiteStation], emission: Emission
) -> tuple[float | None, float | None]:
    """The turntable's angle and the antenna's height during that emission's final."""
    setups = (
        reading.setup
        for station in stations
        if station.where == emission.where
        for reading in record.readings(
            labels.FINAL, path=station.path, orientation=station.poses[0].orientation
        )
        if reading.trace.frequency_hz[0] == emission.frequency_hz
        and reading.settings.detector is emission.detector
    )
    setup = next(setups, Setup())
    if setup.aim:
        return setup.aim.found_deg, setup.aim.found_m
    return setup.turntable_deg, setup.height_m


def _maxima_table(maxima: dict[Emission, tuple[float | None, float | None]]) -> Table:
    rows: tuple[tuple[Cell, ...], ...] = tuple(
        (
            format_frequency(round(emission.frequency_hz, -3)),
            emission.where,
            None if angle_deg is None else round(angle_deg),
            None if height_m is None else round(height_m, 2),
            str(emission.detector),
            emission.level,
            emission.margin_db,
        )
        for emission, (angle_deg, height_m) in maxima.items()
    )
    level = f"Level, {next(iter(maxima)).unit}"
    columns = ("Frequency", "Antenna", "Turntable, °", "Height, m", "Detector", level, "Margin, dB")
    return Table("Where each maximum was found", columns, rows)


def _patterns(record: Record, stations: Sequence[SiteStation], worst: Emission) -> Iterator[Figure]:
    """Plots the prescan at the highest emission against the angle, and against the height."""
    there = {station.where: station for station in stations if worst.frequency_hz in station.band}
    grids = {where: _prescan_at(record, there[where], worst.frequency_hz) for where in there}
    station, frequency = there[worst.where], format_frequency(round(worst.frequency_hz, -3))
    views = (
        ("turntable angle", Scale.POLAR, "", np.array(station.angles_deg) % 360, 0),
        ("antenna height", Scale.LINEAR, "Height, m", np.array(station.heights_m), 1),
    )
    for name, scale, x_label, x, over in views:
        order = np.argsort(x)
        series = (
            Series(where.capitalize(), x[order], np.fmax.reduce(grid, over)[order], Role.PROFILE)
            for where, grid in grids.items()
            if np.isfinite(grid).any()
        )
        if len(x) > 1:
            yield Figure(
                title=f"Level against {name} at {frequency}",
                scale=scale,
                x_label=x_label,
                y_label=str(worst.unit),
                series=tuple(series),
                caption=f"The peak prescan, at the best {('height', 'angle')[over]}, as read at "
                f"{station.position.distance_m:g} m.",
            )


def _prescan_at(record: Record, station: SiteStation, frequency_hz: float) -> Array:
    """The prescan's levels at one frequency: a row for each height, a column for each angle."""
    levels = np.full((len(station.heights_m), len(station.angles_deg)), np.nan)
    near, pose = Band.around(frequency_hz, station.bandwidth_hz), station.poses[0]
    alike = {"path": pose.path, "position": pose.position, "orientation": pose.orientation}
    for reading in record.readings(labels.PRESCAN, asked=Detector.PEAK, **alike):
        if frequency_hz in reading.trace.band and not record.overloaded(reading):
            trace = record.corrected(replace(reading, trace=reading.trace.within(near)))
            row = station.heights_m.index(reading.setup.height_m or 0.0)
            column = station.angles_deg.index(reading.setup.turntable_deg or 0.0)
            levels[row, column] = np.fmax.reduce(trace.to(station.limit.unit).level, initial=np.nan)
    return levels


def _facts(
    plan: RadiatedPlan, record: Record, stations: Sequence[SiteStation]
) -> Iterator[tuple[str, str]]:
    yield "Limit", record.limit.title
    for band, station in {station.band: station for station in stations}.items():
        heights = ", ".join(f"{height_m:g}" for height_m in station.heights_m)
        yield f"Antenna, {band}", f"{station.position.distance_m:g} m away; {heights} m high"
    yield "Turntable", ", ".join(f"{angle_deg:g}°" for angle_deg in stations[0].angles_deg)
    motors = [role for role in ("turntable", "mast") if role in record.dataset.header.instruments]
    yield "Motors", " and ".join(motors) or "none: worked by hand"
    if plan.volume:
        yield "Volume of the EUT", f"{plan.volume:g} m³"


def _deviations(
    plan: RadiatedPlan, record: Record, stations: Sequence[SiteStation]
) -> Iterator[str]:
    for station in stations:
        if station.is_moved:
            yield (
                f"{station.band} was read at {station.position.distance_m:g} m and brought to the "
                f"limit's {station.limit_distance_m:g} m by "
                f"{station.distance_law.from_30_mhz:g} dB a decade."
            )
    lowest_m, highest_m = min(plan.heights), max(plan.heights)
    if plan.stop > TOP_OF_HF_HZ and (lowest_m > HEIGHT_SCAN_M[0] or highest_m < HEIGHT_SCAN_M[1]):
        yield (
            f"The antenna went from {lowest_m:g} to {highest_m:g} m high, not from "
            f"{HEIGHT_SCAN_M[0]:g} to {HEIGHT_SCAN_M[1]:g} m."
        )
    widest_deg = max(neighbours(plan.angles, angle)[1] - angle for angle in plan.angles)
    if not plan.angles[1:]:
        yield "The turntable was not turned."
    elif widest_deg > _WIDEST_ANGLE_STEP_DEG:
        yield (
            f"The prescan's angles are more than {_WIDEST_ANGLE_STEP_DEG:g}° apart: a narrow lobe "
            "may have been missed."
        )
    if not plan.maximise:
        yield "Finals were read at the listed heights and angles, with no search between them."
    if plan.ambient == "none":
        yield "No ambient was read: whatever was read counts as the EUT's."
    yield from left_out(record.limit, plan.band)


def _conventions(plan: RadiatedPlan) -> Iterator[str]:
    if plan.maximise:
        yield (
            "A final starts from the prescan's highest point, searches all the heights, and then "
            "the angles on either side of it. The prescan is taken to miss at most "
            f"{BETWEEN_HEIGHTS_DB:g} dB between its heights and {BETWEEN_ANGLES_DB:g} dB between "
            "its angles."
        )
    if plan.start < TOP_OF_HF_HZ:
        yield (
            "The loop stands upright, facing the EUT and then edge-on, and the higher level "
            "counts. It is the equivalent electric field for 377 Ω: inside λ/2π, a convention."
        )

"""Plots of a survey over place: along a line, round a source, away from it, and on against off."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from wirefield.analysis.ranking import distinct
from wirefield.core.figures import ANY_OUTCOME, Figure, Role, Scale, Series
from wirefield.core.results import Basis, Emission
from wirefield.core.setups import Position
from wirefield.core.vocabulary import tuned_frequency
from wirefield.procedures.survey.judging.outcome import Outcome
from wirefield.procedures.survey.judging.station_outcome import StationOutcome

_SAME_LIMIT_DB = 0.01
_MOST_LINES = 3


def along_the_line(title: str, stations: Sequence[StationOutcome]) -> Iterator[Figure]:
    along_m = [_position(each).along_m or 0.0 for each in stations]
    return _profile(title, Scale.LINEAR, "Distance down the line, m", along_m, stations)


def round_the_source(title: str, stations: Sequence[StationOutcome]) -> Iterator[Figure]:
    bearings_deg = [_position(each).bearing_deg or 0.0 for each in stations]
    return _profile(title, Scale.POLAR, "", bearings_deg, stations)


def against_distance(outcome: Outcome) -> Iterator[Figure]:
    """For the highest emissions that were read at several distances: the points, and their line."""
    fitted = [
        (emission, each.station.series, each.by_distance[emission.frequency_hz])
        for emission in outcome.emissions
        for each in outcome.stations
        if each.station.series and emission in each.finals
    ]
    for emission, series, levels in fitted[:_MOST_LINES]:
        slope, at_target = series.line(levels)
        reach_m = (*series.ranges_m, series.target_m)
        ends_m, target_m = np.array([min(reach_m), max(reach_m)]), np.array([series.target_m])
        read = Series("Readings", np.array(series.ranges_m), np.array(levels), Role.POINTS)
        line = at_target + slope * np.log10(ends_m / target_m)
        used = emission.basis is Basis.MEASURED
        yield Figure(
            title=f"Level against distance at {tuned_frequency(emission.frequency_hz)}",
            scale=Scale.LOG,
            x_label="Distance to the source, m",
            y_label=str(emission.unit),
            series=(
                read,
                Series(f"Fitted line, {slope:.1f} dB per decade", ends_m, line, Role.FIT),
                Series(f"At {series.target_m:g} m", target_m, np.array([at_target]), Role.POINTS),
                Series(
                    f"Limit at {series.target_m:g} m",
                    ends_m,
                    np.full(2, emission.limit),
                    Role.LIMIT,
                ),
            ),
            caption=f"Least squares; {emission.detector}; {emission.where}."
            + ("" if used else " The emission's level is only a bound: see its remark."),
        )


def on_against_off(emissions: Sequence[Emission]) -> Iterator[Figure]:
    """The emissions whose ambient was read with the antenna unmoved."""
    paired = sorted((e for e in emissions if e.ambient is not None), key=lambda e: e.frequency_hz)
    if not paired:
        return
    at = np.arange(len(paired), dtype=np.float64)
    off, on, limit = np.array([(e.ambient, e.level, e.limit) for e in paired], dtype=np.float64).T
    yield Figure(
        title="Network on against ambient",
        scale=Scale.CATEGORY,
        categories=tuple(tuned_frequency(each.frequency_hz) for each in paired),
        y_label=str(paired[0].unit),
        series=(
            Series("Network on", at, on, Role.POINTS, outcome=ANY_OUTCOME),
            Series("Ambient", at, off, Role.AMBIENT),
            Series("Limit", at, limit, Role.LIMIT),
        ),
        caption="Final readings of the highest emissions, with the same corrections on both.",
    )


def _position(outcome: StationOutcome) -> Position:
    return outcome.station.poses[0].position or Position("", 0.0)


def _profile(
    title: str,
    scale: Scale,
    x_label: str,
    places: Sequence[float],
    stations: Sequence[StationOutcome],
) -> Iterator[Figure]:
    """Where several stations share a place, as polarisations and modes do, the highest counts."""
    highest = distinct((each for station in stations for each in station.suspects), 1)
    if not highest:
        return
    worst = highest[0].emission
    x = np.unique(places)
    levels = np.full((len(x), 3), np.nan)
    for place, station in zip(places, stations, strict=True):
        row = np.searchsorted(x, place)
        levels[row] = np.fmax(levels[row], _levels(station, worst))
    frequency = tuned_frequency(worst.frequency_hz)
    final, peak, ambient = levels.T
    prescan = f"Peak prescan at {frequency}"
    if any(station.curves.sampled for station in stations):
        prescan = f"Prescan at {frequency}: highest sample"
    series = (
        Series(f"Highest final, {worst.detector}", x, final, Role.PROFILE, outcome=ANY_OUTCOME),
        Series(prescan, x, peak, Role.PROFILE),
        Series(f"Peak ambient at {frequency}", x, ambient, Role.AMBIENT),
        Series("Limit", x, np.full(len(x), worst.limit), Role.LIMIT),
    )
    yield Figure(
        title=title,
        scale=scale,
        x_label=x_label,
        y_label=str(worst.unit),
        series=tuple(each for each in series if np.isfinite(each.y).any()),
        caption="Finals are the network's highest at each position, brought to the limit's "
        "distance. The scans follow the one frequency that is highest overall."
        + (" They are as read, not brought to that distance." if stations[0].by_distance else ""),
    )


def _levels(station: StationOutcome, worst: Emission) -> tuple[float, float, float]:
    """The network's highest final under the same limit as `worst`, and the scans at `worst`."""
    finals = (
        each.emission.level
        for each in station.suspects
        if each.is_network
        and math.isclose(each.emission.limit or 0.0, worst.limit or 0.0, abs_tol=_SAME_LIMIT_DB)
    )
    final, curves = max(finals, default=math.nan), station.curves
    if worst.frequency_hz not in station.station.band:
        return final, math.nan, math.nan
    nearest = np.abs(curves.frequency_hz - worst.frequency_hz).argmin()
    return final, float(curves.peak[nearest]), float(curves.ambient[nearest])

"""One run of a comparison: its name, its verdict and its spectra."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from wirefield.analysis.apparatus import unit_to_show
from wirefield.analysis.changes import RunLevels, envelope
from wirefield.core.figures import Role, Scale, Series
from wirefield.core.readings import Mode
from wirefield.core.results import Result, Verdict
from wirefield.core.setups import Network
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Dataset, Readings
from wirefield.procedures.survey import labels


@dataclass(frozen=True, eq=False)
class ComparedRun:
    """One of the runs in a comparison."""

    dataset: Path
    title: str
    result: Result = field(repr=False)

    @property
    def verdict(self) -> Verdict | None:
        return self.result.verdict

    @property
    def worst_margin_db(self) -> float | None:
        return self.result.worst_margin_db


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A run's levels in one unit, and its limit lines by their labels."""

    levels: RunLevels
    limits: dict[str, Trace]


def spectra_of(dataset: Dataset, result: Result) -> dict[Unit, Spectrum]:
    """A run's highest levels over all its set-ups, in each unit in which it gives its results.

    They come from the result's own plots, which carry the method's corrections and so compare
    with the limit. A method with no such plot has its scans corrected by the signal path alone.
    """
    plotted = list(_plotted(result))
    if not any(series.role is Role.LEVEL for _, series in plotted):
        plotted += _scanned(dataset)
    limited = [unit for unit, series in plotted if series.role is Role.LIMIT]
    units = [emission.unit for emission in result.emissions] + limited
    units = units or [unit for unit, series in plotted if series.role is Role.LEVEL]
    return {
        unit: _spectrum(unit, [series for own, series in plotted if own is unit], result)
        for unit in dict.fromkeys(units)
    }


def main_scans(dataset: Dataset) -> Readings:
    """The scans that make a run's spectrum: a survey's prescan, or else all with the EUT on."""
    scans = dataset.readings.where(
        lambda reading: reading.mode is Mode.SCAN and reading.setup.network is not Network.OFF
    )
    return scans.where(lambda reading: reading.label == labels.PRESCAN) or scans


def _plotted(result: Result) -> Iterator[tuple[Unit, Series]]:
    for figure in result.figures:
        named = figure.y_label.rpartition(", ")[2]
        if figure.scale is Scale.FREQUENCY and named in set(Unit) - {Unit.DB}:
            yield from ((Unit(named), series) for series in figure.series)


def _scanned(dataset: Dataset) -> Iterator[tuple[Unit, Series]]:
    for trace in map(dataset.corrected, main_scans(dataset)):
        trace = trace.to(unit_to_show(trace.unit))
        yield trace.unit, Series("", trace.frequency_hz, trace.level)


def _spectrum(unit: Unit, plotted: list[Series], result: Result) -> Spectrum:
    def highest(role: Role) -> Trace:
        return envelope(((s.x, s.y) for s in plotted if s.role is role), unit)

    limits = [series for series in plotted if series.role is Role.LIMIT]
    emissions = [emission for emission in result.emissions if emission.unit is unit]
    return Spectrum(
        RunLevels(highest(Role.LEVEL), highest(Role.AMBIENT), emissions),
        {
            label: envelope(((s.x, s.y) for s in limits if s.label == label), unit, lowest=True)
            for label in dict.fromkeys(series.label for series in limits)
        },
    )

"""A dataset's raw field readings, gathered into what each place saw with the network on and off.

Only the calibration is applied. What a method adds by convention (half the uncertainty, a QP
weighting factor, a move to the limit's distance) is no part of the physical field.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.decibels import power_sum
from wirefield.core.detectors import Detector
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import AXES, Network, Orientation, Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.dataset import Dataset


@dataclass(frozen=True)
class Outlook:
    """One antenna at one place, in one bandwidth."""

    position: Position | None
    path: str | None
    bandwidth_hz: float | None

    @property
    def place(self) -> str | None:
        return self.position.name if self.position else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Spectrum:
    """Levels are dBµV/m: NaN where there is no calibrated reading, and +∞ where overloaded."""

    outlook: Outlook
    equipment: str | None
    mode: Mode
    settings: Settings
    axes: frozenset[Orientation]
    magnetic: bool
    frequency_hz: Array
    on: Array
    off: Array | None
    off_dwell_s: float | None


def spectra(dataset: Dataset) -> Iterator[Spectrum]:
    """One for each outlook, modem, label and detector that saw the network at work."""
    on: defaultdict[tuple[Outlook, Mode, Detector | None, str | None, str], list[int]]
    off: defaultdict[tuple[Outlook, Mode, Detector | None], list[int]]
    axes: defaultdict[tuple[Position | None, str | None], set[Orientation]]
    on, off, axes = defaultdict(list), defaultdict(list), defaultdict(set)
    for index, reading in enumerate(dataset.readings.outlines()):
        setup, settings = reading.setup, reading.settings
        if not _reads_the_field(dataset, reading):
            continue
        key = (
            Outlook(setup.position, setup.path, settings.bandwidth_hz),
            reading.mode,
            settings.detector,
        )
        if setup.network is Network.OFF:
            off[key].append(index)
        elif setup.network is not Network.IDLE:
            on[(*key, setup.equipment, reading.label)].append(index)
        if setup.orientation in AXES:
            axes[setup.position, setup.path].add(setup.orientation)

    for (outlook, mode, detector, equipment, _), indexes in on.items():
        busy = [dataset.readings[index] for index in indexes]
        quiet = [dataset.readings[index] for index in off[outlook, mode, detector]]
        grid = np.unique(np.concatenate([each.trace.frequency_hz for each in busy]))
        turned = frozenset(axes[outlook.position, outlook.path])
        yield Spectrum(
            outlook=outlook,
            equipment=equipment,
            mode=mode,
            settings=busy[0].settings,
            axes=turned if busy[0].setup.orientation in AXES else frozenset(),
            magnetic=_unit(dataset, busy[0]) is Unit.DBUA_M,
            frequency_hz=grid,
            on=_field(dataset, busy, grid, turned),
            off=_field(dataset, quiet, grid, turned) if quiet else None,
            off_dwell_s=quiet[0].settings.dwell_s if quiet else None,
        )


def _reads_the_field(dataset: Dataset, reading: Reading) -> bool:
    """A null is aimed away from the network, and a generator's carrier is not the network's."""
    setup = reading.setup
    if reading.mode is Mode.ZERO_SPAN or setup.carrier or (setup.aim and setup.aim.null):
        return False
    return _unit(dataset, reading).is_field


def _unit(dataset: Dataset, reading: Reading) -> Unit:
    path = dataset.header.paths.get(reading.setup.path or "")
    return path.unit_for(reading.trace.unit) if path else reading.trace.unit


def _field(
    dataset: Dataset, readings: Sequence[Reading], grid: Array, axes: frozenset[Orientation]
) -> Array:
    """Axes add as a root sum of squares, and need to be all there. Of other poses, the highest."""
    by_pose: defaultdict[Setup, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_pose[reading.setup].append(reading)
    field = np.full(len(grid), np.nan)
    for pose in dict.fromkeys(
        s.but(orientation=AXES[0]) if s.orientation in AXES else s for s in by_pose
    ):
        together = (
            [pose.but(orientation=axis) for axis in axes] if pose.orientation in AXES else [pose]
        )
        levels = [_on_grid(dataset, by_pose.get(each, ()), grid) for each in together]
        field = np.fmax(field, power_sum(np.array(levels)))
    return field


def _on_grid(dataset: Dataset, readings: Sequence[Reading], grid: Array) -> Array:
    """Each point's nearest level; the mean, where it was read more than once."""
    apparatus = Apparatus(dataset.header.paths, {})
    total, count = np.zeros(len(grid)), np.zeros(len(grid))
    for reading in readings:
        trace = dataset.corrected(reading).to(Unit.DBUV_M)
        hertz, level = trace.frequency_hz, trace.level
        if reading.mode is Mode.SPOT:
            hertz, level = hertz[:1], np.median(level, keepdims=True)
        if apparatus.overloaded(reading):
            level = np.full(len(level), np.inf)
        reach_hz = (reading.settings.bandwidth_hz or 1.0) / 2
        span = slice(*np.searchsorted(grid, (hertz[0] - reach_hz, hertz[-1] + reach_hz)))
        nearest = level[np.searchsorted((hertz[1:] + hertz[:-1]) / 2, grid[span])]
        known = ~np.isnan(nearest) & ~np.isneginf(nearest)
        total[span] += np.where(known, nearest, 0.0)
        count[span] += known
    return total / np.where(count > 0, count, np.nan)

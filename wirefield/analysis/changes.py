"""The change at each emission from run to run, always between levels of the same kind."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit

CLEAR_OF_AMBIENT_DB = 3.0
"""Nearer to the ambient than this, half of a level's power or more is the ambient's."""


@dataclass(frozen=True, eq=False)
class RunLevels:
    """What one run found in one unit, with the corrections of its method."""

    scan: Trace
    ambient: Trace
    emissions: Sequence[Emission]


@dataclass(frozen=True, kw_only=True)
class Change:
    """One emission in each of the compared runs."""

    frequency_hz: float
    levels: tuple[float | None, ...]
    """One for each run, in their order. `None` where a run has no level at this frequency."""
    unit: Unit
    detector: Detector | None
    """The detector of all `levels`, or `None` where they are read from the scans."""
    limit: float | None = None
    """The last run's limit for that detector."""
    in_ambient: tuple[bool, ...] = ()
    """For each run, whether the level is not clear of the ambient, and so only an upper bound."""

    @property
    def change_db(self) -> float | None:
        """The last run's level − the first run's: negative is an improvement."""
        first, last = self.levels[0], self.levels[-1]
        return None if first is None or last is None else last - first


def changes(runs: Sequence[RunLevels]) -> list[Change]:
    """Sets each emission that any run lists against the other runs, by rising frequency.

    A quasi-peak level is never set against a peak scan. Where a run that covers the frequency
    has no reading with the emission's detector, the scans of all runs are compared instead.
    """
    found: list[Change] = []
    for emission in (emission for run in runs for emission in run.emissions):
        change = _by_readings(emission, runs) or _by_scans(emission.frequency_hz, runs)
        if not any(_same(change, earlier) for earlier in found):
            found.append(change)
    read = [change for change in found if change.detector]
    scanned = [
        change
        for change in found
        if not change.detector
        and any(level is not None for level in change.levels)
        and not any(_near(change.frequency_hz, other.frequency_hz) for other in read)
    ]
    return sorted(read + scanned, key=lambda change: change.frequency_hz)


def _near(one_hz: float, other_hz: float) -> bool:
    return abs(one_hz - other_hz) <= cispr_bandwidth(one_hz)


def _same(one: Change, other: Change) -> bool:
    return one.detector is other.detector and _near(one.frequency_hz, other.frequency_hz)


def _by_readings(emission: Emission, runs: Sequence[RunLevels]) -> Change | None:
    matches = [_match(emission, run) for run in runs]
    lacking = (run for run, match in zip(runs, matches, strict=True) if match is None)
    if not any(matches) or any(
        level_near(run.scan, emission.frequency_hz) is not None for run in lacking
    ):
        return None
    return Change(
        frequency_hz=emission.frequency_hz,
        levels=tuple(match.level if match else None for match in matches),
        unit=emission.unit,
        detector=emission.detector,
        limit=matches[-1].limit if matches[-1] else None,
        in_ambient=tuple(bool(m and _in_ambient(m.level, m.ambient)) for m in matches),
    )


def _match(emission: Emission, run: RunLevels) -> Emission | None:
    """The run's highest measured level at the same frequency with the same detector."""
    alike = (
        other
        for other in run.emissions
        if other.basis is Basis.MEASURED
        and other.detector is emission.detector is not None
        and _near(emission.frequency_hz, other.frequency_hz)
    )
    return max(alike, key=lambda other: other.level, default=None)


def _by_scans(frequency_hz: float, runs: Sequence[RunLevels]) -> Change:
    levels = tuple(level_near(run.scan, frequency_hz) for run in runs)
    ambients = (level_near(run.ambient, frequency_hz) for run in runs)
    return Change(
        frequency_hz=frequency_hz,
        levels=levels,
        unit=runs[0].scan.unit,
        detector=None,
        in_ambient=tuple(map(_in_ambient, levels, ambients)),
    )


def _in_ambient(level: float | None, ambient: float | None) -> bool:
    return level is not None and ambient is not None and level < ambient + CLEAR_OF_AMBIENT_DB


def level_near(scan: Trace, frequency_hz: float) -> float | None:
    """The highest level within a CISPR bandwidth, or on a coarser grid at the point on each side.

    Nothing is interpolated, since that would cut the top off a narrow emission.
    """
    axis, reach_hz = scan.frequency_hz, cispr_bandwidth(frequency_hz)
    first = int(np.searchsorted(axis, frequency_hz - reach_hz))
    last = int(np.searchsorted(axis, frequency_hz + reach_hz, side="right"))
    levels = scan.level[first:last]
    if first == last and 0 < first < len(axis):
        either_side = scan.level[first - 1 : first + 1]
        levels = either_side if np.isfinite(either_side).all() else levels
    return float(np.nanmax(levels)) if np.isfinite(levels).any() else None


def envelope(curves: Iterable[tuple[Array, Array]], unit: Unit, *, lowest: bool = False) -> Trace:
    """The highest, or lowest, of several curves at every frequency that any of them has.

    Each curve is taken as straight between its points. NaN marks what none of them covers.
    """
    pieces = [piece for curve in curves for piece in _unbroken(*curve)]
    breaks = [math.nextafter(frequency_hz[-1], math.inf) for frequency_hz, _ in pieces]
    axis = np.unique(np.concatenate([breaks, *(frequency_hz for frequency_hz, _ in pieces)]))[:-1]
    level, extreme = np.full(len(axis), np.nan), np.fmin if lowest else np.fmax
    for frequency_hz, own in pieces:
        places = np.searchsorted(axis, frequency_hz)
        covered = slice(places[0], places[-1] + 1)
        level[covered] = extreme(level[covered], np.interp(axis[covered], frequency_hz, own))
        extreme.at(level, places, own)
    return Trace(axis, level, unit)


def _unbroken(frequency_hz: Array, level: Array) -> Iterable[tuple[Array, Array]]:
    """Cuts a curve where a level is unknown, and where its frequency steps back."""
    known = np.flatnonzero(np.isfinite(level) & np.isfinite(frequency_hz))
    cuts = np.flatnonzero((np.diff(known) > 1) | (np.diff(frequency_hz[known]) < 0)) + 1
    return ((frequency_hz[part], level[part]) for part in np.split(known, cuts) if len(part))

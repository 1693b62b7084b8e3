"""Follows a fundamental that wanders and hops, and catches each harmonic between two looks at it.

`follow` is given a way to obtain scans. A run takes them, and an assessment hands back the stored
ones, so both come to the same conclusions.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from wirefield.analysis.apparatus import LOOPS, Apparatus
from wirefield.analysis.decibels import power_sum
from wirefield.analysis.distance import ANTENNA_HEIGHT_M
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.thresholds import UNLIKE_FADING_DB
from wirefield.core.bands import Band
from wirefield.core.readings import Reading
from wirefield.core.setups import AXES, Network, Orientation, Setup
from wirefield.core.units import Array, Mask, Unit
from wirefield.instruments.analysers.requests import Scan, points_needed, widest_step
from wirefield.procedures.common.staying_on import without_the_network
from wirefield.procedures.methods.wpt_harmonics.plan import WptPlan

Take: TypeAlias = Callable[[str, Setup, Scan], Sequence[Reading]]

SEARCH_BANDWIDTH_HZ = 200.0
FOUND_DB = UNLIKE_FADING_DB
"""How far the fundamental must stand over the ambient."""

_SEARCH_DWELL_S = 0.01
_SEARCH_REACH_HZ = 200.0
_LOST_DB = 6.0
"""A fundamental that reads this much lower has left the 6 dB bandwidth."""
_HALF_POWER_DB = 3.0
_CREST_DB = 15.0
"""Over its median, noise reaches this less than once in 10⁹ points: 2^(−10^1.5)."""
_MOST_SEARCHES = 3
_MOST_REGAINS = 2


@dataclass(frozen=True)
class SpectralLine:
    frequency_hz: float
    level: float


@dataclass(eq=False)
class HarmonicScan:
    """One harmonic's scan, during which the fundamental stayed where it was."""

    number: int
    fundamental_hz: float
    request: Scan
    scan: CorrectedScan
    ambient: CorrectedScan | None = None


@dataclass(eq=False)
class TrackingLog:
    """What was found while the fundamental was followed."""

    search: tuple[CorrectedScan, CorrectedScan] | None = None
    """Off and on, in the strongest axis."""
    axis: Orientation | None = None
    other_axes_db: float = 0.0
    """What the whole field has over the strongest axis."""
    lost_axes: list[Orientation] = field(default_factory=list)
    overloaded: bool = False
    fundamentals_hz: list[float] = field(default_factory=list)
    numbers: Sequence[int] = ()
    harmonic_scans: list[HarmonicScan] = field(default_factory=list)
    hopped: set[int] = field(default_factory=set)
    """The harmonics during which it did so at every attempt."""


def follow(plan: WptPlan, apparatus: Apparatus, take: Take) -> TrackingLog:
    return _Tracker(plan, apparatus, take).run()


def peak_centre(frequency_hz: Array, level: Array, among: Mask) -> SpectralLine | None:
    """The highest point, placed at the centre of the power around it."""
    level = np.where(among & np.isfinite(level), level, -np.inf)
    if not np.isfinite(level).any():
        return None
    top = int(np.argmax(level))
    low = np.flatnonzero(np.r_[True, level < level[top] - _HALF_POWER_DB, True])
    around = slice(low[low <= top].max(), low[low > top].min() - 1)
    weights = 10 ** ((level[around] - level[top]) / 10)
    return SpectralLine(float(np.average(frequency_hz[around], weights=weights)), float(level[top]))


def _is_noise(scan: CorrectedScan) -> bool:
    """Whether the scan scatters, and nothing in it stands out further than noise does."""
    level = np.concatenate([each.trace.level for each in scan.readings])
    return bool(0 < level.max() - np.median(level) < _CREST_DB)


class _Tracker:
    def __init__(self, plan: WptPlan, apparatus: Apparatus, take: Take) -> None:
        self._plan, self._apparatus, self._take = plan, apparatus, take
        path = apparatus.path_for(plan.band, LOOPS)
        self._usable = apparatus.paths[path].band
        self._pose = Setup(path, plan.position, ANTENNA_HEIGHT_M)
        self._search = Scan(plan.fundamental.band, SEARCH_BANDWIDTH_HZ, dwell_s=_SEARCH_DWELL_S)
        self._log = TrackingLog()
        self._ambients: dict[Orientation | None, CorrectedScan] = {}
        self._expected: SpectralLine | None = None
        self._now_hz: float | None = None
        self._fewest_points = 0

    def run(self) -> TrackingLog:
        log = self._log
        self._choose_axis()
        if log.axis:
            self._now_hz = self._look(_SEARCH_REACH_HZ) or self._regain()
        if self._now_hz is None:
            return log
        log.numbers = self._plan.numbers(self._now_hz)
        log.harmonic_scans = [
            harmonic for number in log.numbers if (harmonic := self._read_harmonic(number))
        ]
        for harmonic in log.harmonic_scans:
            label = f"ambient, harmonic {harmonic.number}"
            harmonic.ambient = self._scan(label, harmonic.request, ambient=True)
        return log

    def _read_harmonic(self, number: int) -> HarmonicScan | None:
        plan, missed = self._plan, False
        for _ in range(plan.attempts):
            if (before_hz := self._now_hz or self._regain()) is None:
                return None
            request = self._narrow(number * before_hz, number * plan.wander + 3 * plan.bandwidth)
            scan = self._scan(f"harmonic {number}", request)
            if not scan.readings:
                return None
            # If it must be searched for, it was away, even though it may be back by then.
            self._now_hz = self._look()
            if self._now_hz is None or abs(self._now_hz - before_hz) > plan.wander:
                missed = False
            elif missed or not _is_noise(scan):
                return HarmonicScan(number, before_hz, request, scan)
            else:
                missed = True
        self._log.hopped.add(number)
        return None

    def _choose_axis(self) -> None:
        """Finds the fundamental's strongest axis. The harmonics share its coil and direction."""
        for axis in AXES:
            self._pose = self._pose.but(orientation=axis)
            self._ambients[axis] = self._scan("ambient", self._search, ambient=True)
        found = {}
        for axis in reversed(AXES):
            self._pose = self._pose.but(orientation=axis)
            peak, scan = self._find()
            if not (scan.is_whole and self._ambients[axis].is_whole):
                self._log.lost_axes.append(axis)
            if peak:
                found[axis] = peak, scan
        if found:
            axis = max(found, key=lambda each: found[each][0].level)
            self._expected, scan = found[axis]
            self._pose, log = self._pose.but(orientation=axis), self._log
            log.axis, log.search = axis, (self._ambients[axis], scan)
            whole = power_sum(np.array([peak.level for peak, _ in found.values()]))
            log.other_axes_db = float(whole) - self._expected.level

    def _find(self) -> tuple[SpectralLine | None, CorrectedScan]:
        """Searches the fundamental's whole band; again after a miss, which a hop can cause."""
        ambient = self._ambients[self._pose.orientation]
        for _ in range(_MOST_SEARCHES):
            scan = self._scan("search", self._search)
            self._log.overloaded |= bool(scan.overloaded.any())
            beside = (scan.frequency_hz + SEARCH_BANDWIDTH_HZ * side for side in (-0.5, 0, 0.5))
            clear = scan.level >= np.fmax.reduce([ambient.at(each) for each in beside]) + FOUND_DB
            if peak := peak_centre(scan.frequency_hz, scan.level, clear):
                break
        return peak, scan

    def _regain(self) -> float | None:
        """The fundamental's frequency, wherever a new search finds it."""
        for _ in range(_MOST_REGAINS):
            self._expected = self._find()[0]
            if found_hz := self._look(_SEARCH_REACH_HZ):
                return found_hz
        return None

    def _look(self, least_reach_hz: float = 0.0) -> float | None:
        """The fundamental's frequency, if it is near where it was."""
        if self._expected is None:
            return None
        reach_hz = max(3 * self._plan.wander, least_reach_hz)
        scan = self._scan("fundamental", self._narrow(self._expected.frequency_hz, reach_hz))
        strong = scan.level >= self._expected.level - _LOST_DB
        # A peak at the very edge may be the skirt of one that has left.
        if strong[:1].any() != strong[-1:].any():
            return None
        if peak := peak_centre(scan.frequency_hz, scan.level, strong):
            self._expected = peak
            self._log.fundamentals_hz.append(peak.frequency_hz)
        return peak.frequency_hz if peak else None

    def _narrow(self, centre_hz: float, reach_hz: float) -> Scan:
        """A narrow scan that is slow enough for the filter, and still crosses a wandering line."""
        band = Band.around(float(round(centre_hz)), 2 * float(round(reach_hz)))
        width_hz = self._plan.bandwidth
        steps = 2 * band.width_hz / width_hz
        # An analyser that insists on more points needs no longer for the sweep.
        dwell_s = steps / width_hz / max(steps, self._fewest_points)
        return Scan(band.overlap(self._usable) or band, width_hz, dwell_s=dwell_s)

    def _scan(self, label: str, request: Scan, *, ambient: bool = False) -> CorrectedScan:
        setup = self._pose.but(network=Network.TRANSFER)
        if ambient:
            setup = without_the_network(setup, self._plan.ambient)
        readings = self._take(label, setup, request)
        asked = points_needed(request.band.width_hz, widest_step(request))
        if readings and len(readings[0].trace) > asked:
            self._fewest_points = len(readings[0].trace)
        return CorrectedScan.joined(self._apparatus, readings, label, request.band, Unit.DBUA_M)

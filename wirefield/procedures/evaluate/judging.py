"""One trace against one detector's limit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.coverage import STATUSES
from wirefield.analysis.verdict import suitability
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Reading
from wirefield.core.results import Basis, Emission, Status
from wirefield.core.units import Array, Level, Mask, Term, Unit
from wirefield.limits import Limit, Segment

_RECENT_AXES = 8
_HOLE_STEPS = 1.9


@dataclass(frozen=True)
class Geometry:
    distance_m: float | None
    slope_db: float | None

    def slope_for(self, limit: Limit, segment: Segment) -> float:
        return self.slope_db or segment.distance_slope_db

    def correction_db(self, limit: Limit, segment: Segment) -> float:
        """From where the antenna stood to the segment's distance."""
        if self.distance_m is None or segment.distance_m is None:
            return 0.0
        return self.slope_for(limit, segment) * math.log10(self.distance_m / segment.distance_m)


class Yardstick:
    """One detector's limit, laid along the frequency axes that traces come on again and again."""

    def __init__(self, limit: Limit, detector: Detector) -> None:
        self.limit = limit
        self.detector = detector
        self._laid = lru_cache(_RECENT_AXES)(self._lay)

    def along(self, frequency_hz: Array) -> tuple[Array, list[tuple[Segment, slice]]]:
        """Its level at each point, and the points that each of its segments holds at."""
        return self._laid(frequency_hz.tobytes())

    def edges(self, frequency_hz: Array) -> Iterator[tuple[Segment, int, float]]:
        """Each segment's ends within the axis: the nearest point, and the level at that end."""
        for segment in (each for each in self.limit.segments if each.detector is self.detector):
            for end_hz in (segment.band.start_hz, segment.band.stop_hz):
                if frequency_hz[0] < end_hz < frequency_hz[-1]:
                    above = int(np.searchsorted(frequency_hz, end_hz))
                    index = above - int(frequency_hz[above - 1 : above + 1].mean() > end_hz)
                    if frequency_hz[index] not in segment.band:
                        yield segment, index, segment.level_at(end_hz)

    def _lay(self, axis: bytes) -> tuple[Array, list[tuple[Segment, slice]]]:
        frequency_hz, stretches = np.frombuffer(axis), []
        for segment, held in self.limit.shares(frequency_hz, self.detector):
            first = int(np.argmax(held))
            stretches.append((segment, slice(first, first + int(np.count_nonzero(held)))))
        return self.limit.level(frequency_hz, self.detector), stretches


class Judged:
    """With no limit, levels are only corrected, and `excess` is the level itself."""

    def __init__(self, reading: Reading, apparatus: Apparatus, unit: Unit | None = None) -> None:
        self.reading = reading
        self._apparatus = apparatus
        trace = apparatus.corrected(reading)
        self.frequency_hz = trace.frequency_hz
        self.unit = unit or trace.unit
        self.level = trace.to(self.unit).level
        self.excess = self.level
        self.limit: Array | None = None
        self.bandwidth_hz = np.ones_like(self.level)
        self.deviations: list[str] = []
        self._distance_db = np.zeros_like(self.level)
        self._is_bound = False
        self._remark = ""
        self._overloaded = apparatus.overloaded(reading)
        self.status = np.full(len(trace), STATUSES.index(Status.PASS), dtype=np.int8)
        self._mark_unusable()

    def compare(self, yardstick: Yardstick, geometry: Geometry) -> None:
        limit, detector = yardstick.limit, yardstick.detector
        self.limit, stretches = yardstick.along(self.frequency_hz)
        self._is_bound = not detector.bounds(self.reading.settings.detector or detector)
        if len(limit.detectors) > 1 and self.reading.settings.detector is not detector:
            self._remark = f"Against the {detector} limit."
        self.status[:] = STATUSES.index(Status.UNSUITABLE)
        self.excess = self.level - self.limit
        for segment, inside in stretches:
            self._normalise(limit, segment, inside, geometry)
            self._compare_within(segment, inside)
        self._doubt_at_steps(yardstick, geometry)
        self.level = self.level + self._distance_db
        self._mark_unusable()

    def overrules(self, other: "Judged") -> bool:
        """Whether the other's detector is one that may well read higher."""
        own, others = self.reading.settings.detector, other.reading.settings.detector
        return own is not None and others is not None and not own.bounds(others)

    def terms(self, index: int) -> tuple[Term, ...]:
        path, read_in = self.reading.setup.path, self.reading.trace.unit
        at_hz = float(self.frequency_hz[index])
        terms = path_terms(self._apparatus, path, at_hz, read_in, self.unit)
        if self._distance_db[index]:
            terms += (Term("to the limit's distance", float(self._distance_db[index])),)
        return terms

    def emission(self, index: int) -> Emission:
        """Without its `terms`, which are worth working out only for the few that are listed."""
        reading, raw = self.reading, self.reading.trace
        judged = self.limit is not None
        return Emission(
            frequency_hz=float(self.frequency_hz[index]),
            level=float(self.level[index]),
            unit=self.unit,
            detector=reading.settings.detector,
            reading=Level(float(raw.level[index]), raw.unit),
            terms=(),
            limit=None if self.limit is None else float(self.limit[index]),
            status=STATUSES[self.status[index]] if judged else None,
            basis=Basis.BOUNDED if self._is_bound else Basis.MEASURED,
            where=reading.label,
            remark=self._remark,
        )

    def _normalise(self, limit: Limit, segment: Segment, inside: slice, geometry: Geometry) -> None:
        if segment.distance_m is None:
            if geometry.distance_m is not None:
                raise InputError(f"the limit '{limit.name}' has no distance; leave out --distance")
        elif geometry.distance_m is None:
            self._note(
                inside, f"is taken as read at the limit's distance, {segment.distance_m:g} m"
            )
        elif geometry.distance_m != segment.distance_m:
            slope_db = geometry.slope_for(limit, segment)
            self._distance_db[inside] = geometry.correction_db(limit, segment)
            self.excess[inside] += self._distance_db[inside]
            self._note(
                inside,
                f"is brought from {geometry.distance_m:g} m to {segment.distance_m:g} m at an "
                f"assumed {slope_db:g} dB per decade",
            )

    def _compare_within(self, segment: Segment, inside: slice) -> None:
        settings, frequency_hz = self.reading.settings, self.frequency_hz[inside]
        width_hz = segment.bandwidth_hz
        self.bandwidth_hz[inside] = width_hz
        suits = suitability(settings, segment.detector, width_hz)
        can_pass = suits.can_pass
        if settings.bandwidth_hz != width_hz or settings.detector is not segment.detector:
            used = format_frequency(settings.bandwidth_hz) if settings.bandwidth_hz else "unstated"
            can_fail = math.isfinite(suits.fails_from_db)
            self._note(
                inside,
                f"has bandwidth {used} and detector {settings.detector or 'unstated'}, where the "
                f"limit has {format_frequency(width_hz)} and {segment.detector}: it "
                f"{_PROVES[can_pass, can_fail]}",
            )
        if len(frequency_hz) == 1:
            frequency_hz = self.frequency_hz[max(inside.start - 1, 0) : inside.stop + 1]
        step_hz = float(np.diff(frequency_hz).max(initial=0.0))
        if coarse := step_hz > 0.55 * (settings.bandwidth_hz or width_hz):
            # A swept peak detector keeps the highest level between its points; others lose it.
            can_pass &= settings.detector is Detector.PEAK
            self._note(inside, f"steps by {format_frequency(step_hz)}, over half its bandwidth")
        excess = self.excess[inside]
        status = self.status[inside]
        status[:] = STATUSES.index(Status.PASS if can_pass else Status.UNSUITABLE)
        if coarse:
            holes = _beside_a_hole(self.frequency_hz, settings.bandwidth_hz or width_hz)
            status[holes[inside]] = STATUSES.index(Status.UNSUITABLE)
        status[excess > 0] = STATUSES.index(Status.UNSETTLED)
        status[excess > suits.fails_from_db] = STATUSES.index(Status.FAIL)

    def _doubt_at_steps(self, yardstick: Yardstick, geometry: Geometry) -> None:
        """A point may hold a level from half a step away, where a stricter limit begins."""
        limit = self.limit
        for segment, index, edge_level in yardstick.edges(self.frequency_hz):
            distance_db = geometry.correction_db(yardstick.limit, segment)
            excess_db = self.level[index] + distance_db - edge_level
            if limit is not None and excess_db > 0 and not self.excess[index] > 0:
                self.limit = limit = limit.copy()
                limit[index], self.excess[index] = edge_level, excess_db
                self._distance_db[index] = distance_db
                self.bandwidth_hz[index] = segment.bandwidth_hz
                self.status[index] = STATUSES.index(Status.UNSETTLED)
                at = format_frequency(self.frequency_hz[index])
                self.deviations.append(
                    f"{self.reading.label} is over the limit for {segment.band} at {at}, the point "
                    "nearest its edge. Read the edge itself."
                )

    def _mark_unusable(self) -> None:
        if self._overloaded:
            self.status[:] = STATUSES.index(Status.OVERLOADED)
        self.status[np.isnan(self.level)] = STATUSES.index(Status.UNCALIBRATED)

    def _note(self, inside: slice, what: str) -> None:
        if inside.stop - inside.start > 1 or len(self.frequency_hz) == 1:
            self.deviations.append(f"{self.reading.label} {what}.")


def _beside_a_hole(frequency_hz: Array, bandwidth_hz: float) -> Mask:
    """No sweep takes a step far wider than both its neighbours: rows are missing there."""
    steps = np.pad(np.diff(frequency_hz), 1)
    usual = np.maximum(steps[:-2], steps[2:])
    holes = np.pad(steps[1:-1] > np.maximum(_HOLE_STEPS * usual, bandwidth_hz), 1)
    return holes[:-1] | holes[1:]


_PROVES = {
    (True, True): "can pass, and fail where it is clearly over",
    (True, False): "can pass but not fail",
    (False, True): "can fail but not pass",
    (False, False): "can neither pass nor fail",
}

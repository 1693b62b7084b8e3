"""One trace against one detector's limit, and what the report must say of its settings."""

import math
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.coverage import STATUSES
from wirefield.analysis.traces import (
    FAIL,
    PASS,
    UNSETTLED,
    UNSUITABLE,
    LimitLine,
    coarse_step_hz,
    statuses_against,
    unseen_steps,
)
from wirefield.analysis.verdict import suitability
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import OWN_NOISE, Reading
from wirefield.core.results import Basis, Emission, Status
from wirefield.core.saved import Spacing, spacing_of
from wirefield.core.units import Array, Level, Mask, Term, Unit
from wirefield.limits import Limit, Segment
from wirefield.limits.distance_law import DistanceLaw

_CLEAR_OF_NOISE_DB = 6.0
"""A choice: a converter is seldom less noisy than twice its steps alone would make it."""
_PROVES = {
    (True, True): "can pass, and fail where it is clearly over",
    (True, False): "can pass but not fail",
    (False, True): "can fail but not pass",
    (False, False): "can neither pass nor fail",
}
"""By whether a trace's settings let it pass, and let it fail."""


@dataclass(frozen=True)
class MeasuringDistance:
    """Where the antenna stood, and the slope that the user gave in place of the limit's."""

    distance_m: float | None
    slope_db: float | None

    def slope_for(self, segment: Segment) -> float:
        """In dB per decade of distance."""
        return self.slope_db or segment.distance_slope_db

    def correction_db(self, segment: Segment) -> float:
        """What brings a level from where the antenna stood to the segment's distance."""
        if self.distance_m is None or segment.distance_m is None:
            return 0.0
        law = DistanceLaw.uniform(self.slope_for(segment))
        return float(law.correction_db(segment.band.start_hz, self.distance_m, segment.distance_m))


class JudgedTrace:
    """A corrected trace. `compare` gives each point its limit, its excess and its status.

    Until then, `excess` is the level itself.
    """

    def __init__(self, reading: Reading, apparatus: Apparatus, unit: Unit | None = None) -> None:
        self.reading = reading
        self.spacing = spacing_of(reading.settings)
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
        self.status = np.full(len(trace), PASS, dtype=np.int8)
        self._mark_unusable()

    def compare(self, limit_line: LimitLine, distance: MeasuringDistance) -> None:
        """Brings the levels to the limit's distance, and judges them against it."""
        limit, detector = limit_line.limit, limit_line.detector
        self.limit, stretches = limit_line.along(self.frequency_hz)
        used = self.reading.settings.detector or detector
        self._is_bound = used is not Detector.SAMPLE and not detector.bounds(used)
        if len(limit.detectors) > 1 and self.reading.settings.detector is not detector:
            self._remark = f"Against the {detector} limit."
        self.status[:] = UNSUITABLE
        self.excess = self.level - self.limit
        for segment, inside in stretches:
            self._normalise(limit, segment, inside, distance)
            self._note_settings(segment, inside)
            self.bandwidth_hz[inside] = segment.bandwidth_hz
            self.status[inside] = statuses_against(
                segment, self.reading.settings, self.frequency_hz, self.excess, inside
            )
        self._doubt_at_steps(limit_line, distance)
        self._doubt_own_noise()
        self.level = self.level + self._distance_db
        self._mark_unusable()

    @property
    def unseen_steps(self) -> Mask:
        """The steps between its points that the receiver did not cover."""
        return unseen_steps(self.reading.settings, self.frequency_hz, self.bandwidth_hz)

    def terms(self, index: int) -> tuple[Term, ...]:
        """The corrections from the raw reading to the level at that point."""
        path, read_in = self.reading.setup.path, self.reading.trace.unit
        at_hz = float(self.frequency_hz[index])
        terms = path_terms(self._apparatus, path, at_hz, read_in, self.unit)
        if self._distance_db[index]:
            terms += (
                Term("to the limit's distance", float(self._distance_db[index]), by_method=True),
            )
        return terms

    def emission(self, index: int) -> Emission:
        """That point as an emission, without `terms`: those are for the few that are listed."""
        reading, raw = self.reading, self.reading.trace
        judged = self.limit is not None
        read = Basis.ESTIMATED if reading.settings.estimated else Basis.MEASURED
        return Emission(
            frequency_hz=float(self.frequency_hz[index]),
            level=float(self.level[index]),
            unit=self.unit,
            detector=reading.settings.detector,
            reading=Level(float(raw.level[index]), raw.unit),
            terms=(),
            limit=None if self.limit is None else float(self.limit[index]),
            status=STATUSES[self.status[index]] if judged else None,
            basis=Basis.BOUNDED if self._is_bound else read,
            where=reading.label,
            remark=self._remark,
        )

    def _normalise(
        self, limit: Limit, segment: Segment, inside: slice, distance: MeasuringDistance
    ) -> None:
        """Brings the points `inside` to the segment's distance, and says how."""
        if segment.distance_m is None:
            if distance.distance_m is not None:
                raise InputError(f"the limit '{limit.name}' has no distance; leave out --distance")
        elif distance.distance_m is None:
            self._note(
                inside, f"is taken as read at the limit's distance, {segment.distance_m:g} m"
            )
        elif distance.distance_m != segment.distance_m:
            slope_db = distance.slope_for(segment)
            self._distance_db[inside] = distance.correction_db(segment)
            self.excess[inside] += self._distance_db[inside]
            self._note(
                inside,
                f"is brought from {distance.distance_m:g} m to {segment.distance_m:g} m at an "
                f"assumed {slope_db:g} dB per decade",
            )

    def _note_settings(self, segment: Segment, inside: slice) -> None:
        """Says where the trace's RBW, detector or step is not what the limit asks for."""
        settings, width_hz = self.reading.settings, segment.bandwidth_hz
        if settings.bandwidth_hz != width_hz or settings.detector is not segment.detector:
            used = format_frequency(settings.bandwidth_hz) if settings.bandwidth_hz else "unstated"
            suits = suitability(settings, segment.detector, width_hz)
            self._note(
                inside,
                f"has bandwidth {used} and detector {settings.detector or 'unstated'}, where the "
                f"limit has {format_frequency(width_hz)} and {segment.detector}: it "
                f"{_PROVES[suits.can_pass, math.isfinite(suits.fails_from_db)]}",
            )
        step_hz = coarse_step_hz(self.frequency_hz, inside, settings.bandwidth_hz or width_hz)
        if step_hz and self.spacing is Spacing.LISTED:
            self._note(inside, "is a list of separate frequencies, and no sweep")
        elif step_hz:
            self._note(inside, f"steps by {format_frequency(step_hz)}, over half its bandwidth")

    def _doubt_at_steps(self, limit_line: LimitLine, distance: MeasuringDistance) -> None:
        """Unsettles a point that is over a stricter limit which begins within half a step.

        The point may hold a level from that far away. A listed one holds its own bandwidth alone.
        """
        limit = self.limit
        for segment, index, edge_level in limit_line.edges(self.frequency_hz):
            width_hz = self.reading.settings.bandwidth_hz or segment.bandwidth_hz
            heard = Band.around(float(self.frequency_hz[index]), width_hz)
            if self.spacing is Spacing.LISTED and not heard.overlap(segment.band):
                continue
            distance_db = distance.correction_db(segment)
            excess_db = self.level[index] + distance_db - edge_level
            if limit is not None and excess_db > 0 and not self.excess[index] > 0:
                self.limit = limit = limit.copy()
                limit[index], self.excess[index] = edge_level, excess_db
                self._distance_db[index] = distance_db
                self.bandwidth_hz[index] = segment.bandwidth_hz
                self.status[index] = UNSETTLED
                at = format_frequency(self.frequency_hz[index])
                self.deviations.append(
                    f"{self.reading.label} is over the limit for {segment.band} at {at}, the point "
                    "nearest its edge. Read the edge itself."
                )

    def _doubt_own_noise(self) -> None:
        """A level over the limit that is not clear of an oscilloscope's own noise may be that."""
        if own_noise := self.reading.settings.others.get(OWN_NOISE):
            raw = self.reading.trace
            unclear = raw.level < Level.parse(own_noise).to(raw.unit).value + _CLEAR_OF_NOISE_DB
            self.status[unclear & (self.status == FAIL)] = UNSETTLED

    def _mark_unusable(self) -> None:
        if self._overloaded:
            self.status[:] = STATUSES.index(Status.OVERLOADED)
        self.status[np.isnan(self.level)] = STATUSES.index(Status.UNCALIBRATED)

    def _note(self, inside: slice, what: str) -> None:
        alone = len(self.frequency_hz) == 1 or self.spacing is Spacing.LISTED
        if inside.stop - inside.start > 1 or alone:
            self.deviations.append(f"{self.reading.label} {what}.")

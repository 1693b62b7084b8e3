"""What a single trace proves at each point, with no ambient and no final readings."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.coverage import STATUSES, channels
from wirefield.analysis.verdict import suitability
from wirefield.core.detectors import Detector
from wirefield.core.readings import Settings
from wirefield.core.results import Status
from wirefield.core.saved import Spacing, is_relative, spacing_of
from wirefield.core.units import Array, Mask
from wirefield.limits import Limit, Segment

Codes = NDArray[np.int8]
"""A status for each point, as an index into `STATUSES`."""

PASS, FAIL, UNSETTLED, UNSUITABLE = map(
    STATUSES.index, (Status.PASS, Status.FAIL, Status.UNSETTLED, Status.UNSUITABLE)
)

_WIDEST_STEP = 0.55
"""Of the RBW. A receiver steps by half its bandwidth; a tenth more allows for rounding."""
_HOLE_STEPS = 1.9
"""One missing row doubles a step. A little less allows for rounding."""
_LEAST_CHANNELS = 1e-9
"""The weight of a trace's only point, which has no width."""
_RECENT_AXES = 8
"""A choice: a batch of files seldom has more frequency axes."""


class LimitLine:
    """One detector's limit at the points of a frequency axis. Recent axes are remembered."""

    def __init__(self, limit: Limit, detector: Detector) -> None:
        self.limit = limit
        self.detector = detector
        self._laid = lru_cache(_RECENT_AXES)(self._lay)

    def along(self, frequency_hz: Array) -> tuple[Array, list[tuple[Segment, slice]]]:
        """Its level at each point, and the points that each of its segments holds at."""
        return self._laid(frequency_hz.tobytes())

    def edges(self, frequency_hz: Array) -> Iterator[tuple[Segment, int, float]]:
        """Each end of a segment whose nearest point lies outside it: that point, and the level."""
        for segment in self.limit.segments:
            ends_hz = (segment.band.start_hz, segment.band.stop_hz)
            for end_hz in ends_hz if segment.detector is self.detector else ():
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


def coarse_step_hz(frequency_hz: Array, inside: slice, rbw_hz: float) -> float | None:
    """The widest step between the points `inside`, if that is over half the RBW.

    For a single point, the steps to its neighbours count.
    """
    if inside.stop - inside.start == 1:
        inside = slice(max(inside.start - 1, 0), inside.stop + 1)
    step_hz = float(np.diff(frequency_hz[inside]).max(initial=0.0))
    return step_hz if step_hz > _WIDEST_STEP * rbw_hz else None


def statuses_against(
    segment: Segment, settings: Settings, frequency_hz: Array, excess_db: Array, inside: slice
) -> Codes:
    """The status of each point `inside` a segment. The first case that fits gives it."""
    suits = suitability(settings, segment.detector, segment.bandwidth_hz)
    rbw_hz = settings.bandwidth_hz or segment.bandwidth_hz
    excess_db = excess_db[inside]
    sees_all: Mask = np.ones(len(excess_db), bool)
    if spacing_of(settings) is Spacing.SWEPT and coarse_step_hz(frequency_hz, inside, rbw_hz):
        # A swept peak detector keeps the highest level between its points; others lose it.
        sees_all = ~_beside_a_hole(frequency_hz, rbw_hz)[inside]
        sees_all &= settings.detector is Detector.PEAK
    calibrated = not is_relative(settings)
    cases = {
        FAIL: (excess_db > suits.fails_from_db) & calibrated,
        UNSETTLED: excess_db > 0,
        PASS: sees_all & suits.can_pass & calibrated & ~(excess_db > -suits.passes_from_db),
    }
    return np.select(list(cases.values()), list(cases), UNSUITABLE).astype(np.int8)


def agreed_statuses(first: Codes, traces: Sequence[tuple[Detector | None, Codes]]) -> Codes:
    """One status for each point, from several traces on one axis and their detectors.

    A point fails if any trace fails it. It passes if one passes it and overrules all that are
    over the limit there. A quasi-peak trace overrules a peak trace, but a clear-write trace does
    not overrule a max hold. Where no trace decides, the status in `first` stays.
    """
    agreed = first.copy()
    if len(traces) == 1:
        return agreed
    unsettled: dict[Detector | None, Mask] = {}
    for detector, status in traces:
        agreed[status == UNSETTLED] = UNSETTLED
        unsettled[detector] = unsettled.get(detector, False) | (status == UNSETTLED)
    for detector, status in traces:
        passes = status == PASS
        for other_detector, over in unsettled.items():
            if not _overrules(detector, other_detector):
                passes &= ~over
        agreed[passes] = PASS
    for _, status in traces:
        agreed[status == FAIL] = FAIL
    return agreed


def unseen_steps(settings: Settings, frequency_hz: Array, bandwidth_hz: Array) -> Mask:
    """For each step between separate points, whether the filter missed some of it.

    A peak detector's points may be one bandwidth apart, and another's half of one. A sweep has no
    such steps: `statuses_against` judges its points by what they hold of the band between them.
    """
    if spacing_of(settings) is Spacing.SWEPT:
        return np.zeros(len(frequency_hz) - 1, bool)
    rbw_hz = settings.bandwidth_hz or np.maximum(bandwidth_hz[:-1], bandwidth_hz[1:])
    widest = _WIDEST_STEP * (2 if settings.detector is Detector.PEAK else 1)
    return np.diff(frequency_hz) > widest * rbw_hz


def count_channels(
    frequency_hz: Array, bandwidth_hz: Array, status: Codes, limited: Mask, unseen: Mask
) -> tuple[float, float]:
    """How many measuring bandwidths were judged, and how many have a limit.

    No part of an `unseen` step is judged: the points at its ends prove their own frequencies.
    """
    weights = channels(frequency_hz, bandwidth_hz)
    halves_hz = np.pad(np.diff(frequency_hz) * unseen / 2, 1)
    seen = weights - (halves_hz[:-1] + halves_hz[1:]) / bandwidth_hz
    judged = limited & ((status == PASS) | (status == FAIL))
    return (
        float(np.maximum(seen, _LEAST_CHANNELS)[judged].sum()),
        float(np.maximum(weights, _LEAST_CHANNELS)[limited].sum()),
    )


def _overrules(detector: Detector | None, other: Detector | None) -> bool:
    """Whether `other` is a detector that may well read higher."""
    return detector is not None and other is not None and not detector.bounds(other)


def _beside_a_hole(frequency_hz: Array, rbw_hz: float) -> Mask:
    """The points on either side of missing rows: a step far wider than both its neighbours."""
    steps = np.pad(np.diff(frequency_hz), 1)
    usual = np.maximum(steps[:-2], steps[2:])
    holes = np.pad(steps[1:-1] > np.maximum(_HOLE_STEPS * usual, rbw_hz), 1)
    return holes[:-1] | holes[1:]

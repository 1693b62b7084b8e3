"""Tells clicks from brief signals that keep returning to one frequency."""

from collections.abc import Sequence

import numpy as np

from wirefield.analysis.monitoring.events import Occurrence
from wirefield.core.bands import cispr_bandwidth
from wirefield.core.units import Array

_LEAST_RETURNS = 3
_DEVIATIONS = 5


def without_clicks(
    found: Sequence[Occurrence], frequency_hz: Array
) -> tuple[list[Occurrence], list[Occurrence]]:
    """Gives the events, and then the clicks.

    A click is broadband, but a sweep shows it at whatever frequency it had reached. So clicks
    scatter evenly, and their count within a bandwidth of one frequency follows Poisson's law. A
    brief signal is an event where that count is at least mean + 5 √mean + 3.
    """
    brief_hz = np.sort([frequency_hz[occurrence.point] for occurrence in found if occurrence.brief])
    span_hz = frequency_hz[-1] - frequency_hz[0]

    def is_a_click(occurrence: Occurrence) -> bool:
        at_hz = frequency_hz[occurrence.point]
        reach_hz = cispr_bandwidth(at_hz)
        first, last = np.searchsorted(brief_hz, (at_hz - reach_hz, at_hz + reach_hz))
        elsewhere = len(brief_hz) - (last - first)
        mean = elsewhere * 2 * reach_hz / max(span_hz - 2 * reach_hz, reach_hz)
        return bool(last - first < mean + _DEVIATIONS * np.sqrt(mean) + _LEAST_RETURNS)

    events: list[Occurrence] = []
    clicks: list[Occurrence] = []
    for occurrence in found:
        (clicks if occurrence.brief and is_a_click(occurrence) else events).append(occurrence)
    return events, clicks

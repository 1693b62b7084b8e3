"""What a reading can prove, and the verdict that follows from all of them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from wirefield.analysis.sample_detector import under_peak_db
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Settings
from wirefield.core.results import Verdict

_TOLERANCE = 0.1
"""Of a bandwidth. CISPR 16-1-1 allows 8 to 10 kHz for its 9 kHz filter."""


def decide(*, failed: bool, in_doubt: bool) -> Verdict:
    """A confirmed failure outweighs any doubt, and any doubt rules out a pass."""
    if failed:
        return Verdict.FAIL
    return Verdict.INCONCLUSIVE if in_doubt else Verdict.PASS


def worst_of(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """The verdict on a whole, from those on its parts. `None` if no part was judged."""
    found = set(verdicts) - {None}
    if not found:
        return None
    return decide(failed=Verdict.FAIL in found, in_doubt=Verdict.INCONCLUSIVE in found)


@dataclass(frozen=True)
class Suitability:
    """What a reading can prove, given its detector and bandwidth."""

    can_pass: bool
    fails_from_db: float
    """How far over the limit it must be to prove a failure; infinite if it never can."""
    passes_from_db: float = 0.0
    """How far under the limit it must be to pass, if it can."""

    def passes(self, excess_db: float) -> bool:
        return self.can_pass and excess_db <= -self.passes_from_db


def suitability(settings: Settings, detector: Detector, bandwidth_hz: float) -> Suitability:
    """A reading that can only be too high may pass, and one that can only be too low may fail.

    A wider filter adds at most 20 log of the ratio, which it does on pulses. A sample detector
    can read low, so it passes only a signal that it showed to be steady; and against a peak limit
    only with room for the peaks of noise that fell between its samples.
    """
    used = settings.detector
    never_low = used is not None and used.bounds(detector)
    never_high = detector is Detector.PEAK or (used is not None and detector.bounds(used))
    if settings.bandwidth_hz is None:
        return Suitability(False, 0.0 if never_high else math.inf)
    six_db_hz = (settings.filter or Filter.SIX_DB).six_db_width(settings.bandwidth_hz)
    ratio = six_db_hz / bandwidth_hz
    too_wide_db = 20 * math.log10(ratio) if ratio > 1 + _TOLERANCE else 0.0
    room_db = 0.0
    if used is Detector.SAMPLE:
        never_low = bool(settings.steady)
        if detector is Detector.PEAK:
            room_db = under_peak_db(settings.dwell_s or 0.0, settings.bandwidth_hz)
    return Suitability(
        never_low and ratio >= 1 - _TOLERANCE, too_wide_db if never_high else math.inf, room_db
    )

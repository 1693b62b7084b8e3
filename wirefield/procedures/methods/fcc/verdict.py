"""Where the FCC's tests ask more of a verdict than the survey does."""

from collections.abc import Iterator

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.quantities import format_share
from wirefield.core.results import Status
from wirefield.procedures.methods.fcc.measuring import Installation, Tested
from wirefield.procedures.methods.fcc.plan import FccPlan


def objections_to_a_failure(found: Installation) -> Iterator[str]:
    """Peak stands in where the burst rate is unknown, but cannot then prove a failure."""
    if not any(_fails_with_the_right_detector(each, found) for each in found.tested):
        yield (
            "The burst rate was not known, so the peak level over the limit is not yet a failure. "
            "Measure again with burst_rate given."
        )


def obstacles_to_a_pass(plan: FccPlan, found: Installation) -> Iterator[str]:
    for equipment, timing in found.timings.items():
        if timing.detector is Detector.QUASI_PEAK and timing.seen_to_need is Detector.PEAK:
            yield (
                f"Zero span showed 20 bursts a second or fewer from {equipment or 'the equipment'}"
                ", which quasi-peak understates. Measure again without burst_rate."
            )
    for notch in plan.notched:
        if (share := _judged_share(notch, found)) < plan.min_coverage:
            yield (
                f"Only {format_share(share)} of the notch {notch} could be judged against its "
                "lower limit. Measure nearer, or leave it out of notches and use the "
                "procedure 'notch'."
            )


def _fails_with_the_right_detector(tested: Tested, found: Installation) -> bool:
    timing = found.timings[tested.station.equipment]
    return (
        timing.rate_hz is not None
        and tested.station.detector is timing.detector
        and any(each.status is Status.FAIL for each in tested.outcome.finals)
    )


def _judged_share(notch: Band, found: Installation) -> float:
    """Over all the positions. So narrow a band would be lost in the coverage of the whole."""
    measured_hz = sum(_width_in(notch, each.station.band) for each in found.tested)
    gaps = (gap for each in found.tested for gap in each.outcome.gaps)
    return max(1 - sum(_width_in(notch, gap.band) for gap in gaps) / measured_hz, 0.0)


def _width_in(notch: Band, band: Band) -> float:
    shared = notch.overlap(band)
    return shared.width_hz if shared else 0.0

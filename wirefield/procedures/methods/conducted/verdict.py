"""Where a conducted test asks more of a verdict than the survey does."""

from collections.abc import Iterable
from dataclasses import replace

from wirefield.analysis.bursts import plain_mean_shortfall_db
from wirefield.core.detectors import PLAIN_AVERAGE, Detector
from wirefield.core.quantities import format_duration
from wirefield.core.results import Emission, Status
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.results import Grounds
from wirefield.procedures.methods.conducted.isn1 import Verification
from wirefield.procedures.survey import Outcome, StationOutcome

_NEGLIGIBLE_DB = 0.25
"""The scatter of a final reading."""
_SAME_FREQUENCY_HZ = 4.5e3
"""Half a measuring bandwidth."""


def grounds_of_a_test(record: Record, outcome: Outcome, isn1: Verification | None) -> Grounds:
    """Of one port's test. `isn1` is the verification of the network, if the test used ISN1."""
    if invalid := isn1_fault(isn1):
        return Grounds(obstacles=(invalid,))
    return outcome.grounds.with_doubts(obstacles=_plain_average_doubts(record, outcome))


def isn1_fault(isn1: Verification | None) -> str:
    """Why nothing that was read on ISN1 counts, if that is so."""
    outside = ", ".join(quantity.name.lower() for quantity in isn1.outside) if isn1 else ""
    return outside and f"ISN1 is outside its tolerances ({outside}), so its readings prove nothing."


def voided(emissions: Iterable[Emission], isn1: Verification | None) -> list[Emission]:
    """Those emissions, without a status if they were read on a faulty ISN1."""
    fault = isn1_fault(isn1)
    return [replace(e, status=None, remark=fault) if fault else e for e in emissions]


def _plain_average_doubts(record: Record, outcome: Outcome) -> list[str]:
    """For a run of Wirefield 0.1, which put no record through the meter.

    Quasi-peak under the average limit removes the doubt.
    """
    if PLAIN_AVERAGE not in record.dataset.deviations:
        return []
    return [
        f"With bursts {format_duration(each.dwell_s)} apart ({each.station.where}), this "
        f"analyser's plain average may read {plain_mean_shortfall_db(each.dwell_s):.1f} dB low, "
        "which is more than the margin. Use a receiver with the CISPR average."
        for each in outcome.stations
        if each.first_rules
        and each.station.detector is Detector.AVERAGE
        and _in_doubt(each, outcome)
    ]


def _in_doubt(average: StationOutcome, outcome: Outcome) -> bool:
    low_db = plain_mean_shortfall_db(average.dwell_s)
    alongside = (each for each in outcome.stations if each.station.poses == average.station.poses)
    bounds = [e for each in alongside for e in each.finals if e.detector is Detector.QUASI_PEAK]
    return low_db > _NEGLIGIBLE_DB and any(
        final.status is Status.PASS
        and final.detector is Detector.AVERAGE
        and (final.margin_db or 0.0) < low_db
        and not any(
            abs(bound.frequency_hz - final.frequency_hz) < _SAME_FREQUENCY_HZ
            and bound.level <= (final.limit or 0.0)
            for bound in bounds
        )
        for final in average.finals
    )

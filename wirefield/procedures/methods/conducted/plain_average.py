"""What a plain mean can prove, on an analyser that lacks the CISPR average's meter."""

import math

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.quantities import format_duration
from wirefield.core.results import Status
from wirefield.instruments.analysers.captures import PLAIN_AVERAGE
from wirefield.procedures.engine.record import Record
from wirefield.procedures.survey import Outcome, StationOutcome

_METER_S = 0.16
_NEGLIGIBLE_DB = 0.25
_SAME_FREQUENCY_HZ = 4.5e3


def shortfall_db(period_s: float) -> float:
    """The most that the critically damped meter swings above the mean, for bursts so far apart.

    Impulses are the worst case. Each leaves t/τ² · e^(−t/τ), and those of all before it add.
    """
    if period_s <= 0:
        return 0.0
    spacing = period_s / _METER_S
    left = math.exp(-spacing)
    since = np.linspace(0, min(spacing, 1.0), 200)
    swing = spacing * np.exp(-since) * (since / (1 - left) + spacing * left / (1 - left) ** 2)
    return 20 * math.log10(swing.max())


def doubts(record: Record, outcome: Outcome) -> list[str]:
    """Why a pass cannot be given. Quasi-peak under the average limit removes the doubt."""
    if PLAIN_AVERAGE not in record.dataset.deviations:
        return []
    return [
        f"With bursts {format_duration(each.dwell_s)} apart ({each.station.where}), this "
        f"analyser's plain average may read {shortfall_db(each.dwell_s):.1f} dB low, which is more "
        "than the margin. Use a receiver with the CISPR average."
        for each in outcome.stations
        if each.station.detector is Detector.AVERAGE and _in_doubt(each, outcome)
    ]


def _in_doubt(average: StationOutcome, outcome: Outcome) -> bool:
    low_db = shortfall_db(average.dwell_s)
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

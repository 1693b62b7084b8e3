"""Correcting a trace, against the applyaf package and bare numpy."""

from importlib.util import find_spec

import numpy as np

from benchmarks.costs import Row, best_cpu_s
from wirefield.calibration import (
    Biconical,
    Cable,
    CalibrationTable,
    Filter,
    Pad,
    Preamplifier,
    SignalPath,
)
from wirefield.core.trace import Trace
from wirefield.core.units import Unit

START_HZ, STOP_HZ = 30e6, 300e6


def measure() -> list[Row]:
    factor, loss = _table(55, 14, "dB/m"), _table(201, 2, "dB")
    two_parts = SignalPath("two", (Biconical(table=factor), Cable(table=loss)))
    others = (Filter(table=_table(401, 1, "dB")), Preamplifier(table=_table(101, 28, "dB")))
    five_parts = SignalPath("five", (*two_parts.parts, *others, Pad(flat_db=6)))
    million, reading = _trace(1_000_000), _trace(10_001)

    def bare() -> object:
        log_hz = np.log(million.frequency_hz)
        return million.level + np.interp(log_hz, np.log(factor.frequency_hz), factor.values)

    bare_s, two_s, five_s = best_cpu_s(
        15, bare, lambda: two_parts.correct(million), lambda: five_parts.correct(million)
    )
    (assessment_s,) = best_cpu_s(3, lambda: [len(five_parts.correct(reading)) for _ in range(5000)])
    against_bare = "Correcting a million points through {}, against `numpy.interp` of one table"
    return [
        (
            "Correcting a million points through antenna and cable, against applyaf",
            "20 times faster",
            _against_applyaf(million, factor, loss, two_s),
        ),
        *(
            (
                against_bare.format(parts),
                "within 1.5 times",
                f"{seconds / bare_s:.2f} times ({seconds * 1e3:.1f} ms against {bare_s * 1e3:.1f})",
            )
            for parts, seconds in (("antenna and cable", two_s), ("five parts", five_s))
        ),
        (
            "Correcting 5,000 readings of 10,001 points through five parts",
            "none",
            f"{assessment_s:.2f} s",
        ),
    ]


def _against_applyaf(
    trace: Trace, factor: CalibrationTable, loss: CalibrationTable, ours_s: float
) -> str:
    if find_spec("applyaf") is None:
        return "not measured: applyaf is not installed"
    import applyaf

    def records(*columns: object) -> object:
        return np.rec.fromarrays(columns, names="frequency,amplitude_db").view(np.ndarray)

    tables = [records(table.frequency_hz, table.values) for table in (factor, loss)]
    readings = records(trace.frequency_hz, trace.level)
    (theirs_s,) = best_cpu_s(3, lambda: applyaf.apply_antenna_factor(readings, *tables))
    return (
        f"{theirs_s / ours_s:.0f} times faster ({ours_s * 1e3:.1f} ms against {theirs_s * 1e3:.0f})"
    )


def _table(points: int, mean_db: float, unit: str) -> CalibrationTable:
    values = np.random.default_rng(points).normal(mean_db, 0.2, points)
    return CalibrationTable(np.geomspace(START_HZ, STOP_HZ, points), values, unit)


def _trace(points: int) -> Trace:
    level = np.random.default_rng(0).normal(-80, 3, points)
    return Trace(np.linspace(START_HZ, STOP_HZ, points), level, Unit.DBM)

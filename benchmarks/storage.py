"""What it costs to store 5,000 readings of 10,001 points.

It needs 1 GB in the temporary folder, which should be on a real disk: every reading is synced.
"""

import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.costs import Row
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import AXES, Network, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Header, Recorder

READINGS = 5_000
POINTS = 10_001
LABELS = ("ambient", "prescan")


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        return _record(Path(folder, "run.h5"))


def _record(path: Path) -> list[Row]:
    times_ms = []
    with Recorder.create(path, Header("benchmark")) as recorder:
        for number in range(READINGS):
            reading = _reading(number)
            began = time.perf_counter()
            recorder.add([reading])
            times_ms.append(1e3 * (time.perf_counter() - began))
        began = time.perf_counter()
        recorder.finish(None)
        finish_s = time.perf_counter() - began
    levels_mb, size_mb = READINGS * POINTS * 8 / 1e6, path.stat().st_size / 1e6
    early, late = fmean(times_ms[:100]), fmean(times_ms[-100:])
    return [
        (
            f"Storing a {POINTS:,}-point reading, synced (mean of 100)",
            f"under 20 ms, the same at reading {READINGS:,} as at 50",
            f"{early:.1f} ms at 50, {late:.1f} ms at {READINGS:,}",
        ),
        (
            "The same over the run, with its share of building the .h5",
            "under 20 ms",
            f"{fmean(times_ms) + 1e3 * finish_s / READINGS:.1f} ms ({finish_s:.1f} s to build)",
        ),
        (f"Size of the .h5, with {levels_mb:.0f} MB of levels", "none", f"{size_mb:.0f} MB"),
    ]


def _reading(number: int) -> Reading:
    level = np.random.default_rng(number).normal(30, 5, POINTS)
    return Reading(
        key=f"step/{number}",
        label=LABELS[number % 2],
        mode=Mode.SCAN,
        trace=Trace(np.linspace(150e3, 30e6, POINTS), level, Unit.DBUV),
        settings=Settings(Detector.PEAK, 9e3, Filter.SIX_DB, 0.02, 10.0, False),
        setup=Setup(
            path="loop",
            position=Position(f"point {number // 6}", 3.0),
            height_m=1.0,
            orientation=AXES[number % 3],
            network=Network.TRANSFER,
        ),
        taken_at=datetime.now(UTC),
    )

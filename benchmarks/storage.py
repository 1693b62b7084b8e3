"""What it costs to store 5,000 readings of 10,001 points, and to read them again.

It needs 1 GB in the temporary folder, which should be on a real disk: every reading is synced.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import numpy as np

from wirefield.calibration import Cable, CalibrationTable, Loop, SignalPath
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import AXES, Network, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Dataset, Header, Recorder, open_dataset

READINGS = 5_000
POINTS = 10_001
LABELS = ("ambient", "prescan")

Row = tuple[str, str, str]


def measure() -> list[Row]:
    """Rows of (measure, target, measured). Each part has its own process, for its peak memory."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for part in (_record, _reopen):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                rows += process.submit(part, Path(folder, "run.h5")).result()
    return rows


def _record(path: Path) -> list[Row]:
    frequency_hz = np.geomspace(9e3, 30e6, 200)
    table = CalibrationTable(frequency_hz, 50 - 4 * np.log10(frequency_hz), "dB/m")
    loop = SignalPath("loop", (Loop(table=table), Cable(flat_db=0.5)))
    times_ms = []
    with Recorder.create(path, Header("benchmark", paths={"loop": loop})) as recorder:
        for number in range(READINGS):
            reading = _reading(number)
            began = time.perf_counter()
            recorder.add([reading])
            times_ms.append(1e3 * (time.perf_counter() - began))
        walked = _walk(recorder.dataset)
        began = time.perf_counter()
        recorder.finish(None)
        finish_s = time.perf_counter() - began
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
        (f"Correcting {READINGS:,} readings from the recorder", "under 10 s and 500 MB", walked),
    ]


def _reopen(path: Path) -> list[Row]:
    walked = _walk(lambda: open_dataset(path))
    levels_mb, size_mb = READINGS * POINTS * 8 / 1e6, path.stat().st_size / 1e6
    return [
        ("Opening and checking the .h5, and correcting them", "under 10 s and 500 MB", walked),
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


def _walk(load: Callable[[], Dataset]) -> str:
    began, began_cpu = time.perf_counter(), time.process_time()
    dataset = load()
    points = sum(len(dataset.corrected(each)) for label in LABELS for each in dataset.select(label))
    assert points == READINGS * POINTS
    wall_s, cpu_s = time.perf_counter() - began, time.process_time() - began_cpu
    return f"{wall_s:.1f} s ({cpu_s:.1f} s of CPU), {_peak_memory()}"


def _peak_memory() -> str:
    if sys.platform == "win32":
        return "memory not measured"
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")

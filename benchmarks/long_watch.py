"""What a watch of 100,000 sweeps costs: storing them, and reporting on them after a kill.

The sweeps are made up: noise, and a carrier for 2 min in each hour. It needs 6 GB in the temporary
folder. `python -m benchmarks.long_watch FILE SWEEPS POINTS` leaves such a journal.
"""

import csv
import os
import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks.costs import Row, command_cost, python_cost
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Header, Recorder
from wirefield.dataset.blocks import row_type

SWEEPS = 100_000
POINTS = 6_635
"""150 kHz to 30 MHz, in steps of half a bandwidth."""
SWEEP_S = 3.0


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        short, long, page = (Path(folder, name) for name in ("short.h5", "long.h5", "long.html"))
        few = python_cost("-m", __name__, short, SWEEPS // 100, POINTS)
        many = python_cost("-m", __name__, long, SWEEPS, POINTS)
        reported = command_cost("report", long, "--out", page)
        with page.with_suffix(".events.csv").open(encoding="utf-8") as file:
            lasted_s = [float(row["duration_s"]) for row in csv.DictReader(file)]
    runs = int(np.ceil(SWEEPS * SWEEP_S / 3600))
    return [
        (
            f"Storing sweeps of {POINTS:,} points, synced",
            "flat memory",
            f"{few.peak_mb:.0f} MB for {SWEEPS // 100:,}, {many.peak_mb:.0f} MB for {SWEEPS:,}; "
            f"{1e3 * many.wall_s / SWEEPS:.1f} ms each",
        ),
        (f"`report` on the {SWEEPS:,}, from the journal", "60 s, 500 MB", str(reported)),
        (
            "Its events",
            f"the {runs} runs of 120 s, and nothing else",
            f"{len(lasted_s)}, of {min(lasted_s):.0f} to {max(lasted_s):.0f} s",
        ),
    ]


def record(path: Path, sweeps: int, points: int) -> None:
    axis, random = np.linspace(150e3, 30e6, points), np.random.default_rng(0)
    plan = {"procedure": "watch", "bench": "", "start": axis[0], "stop": axis[-1]}
    header = Header("watch", plan)
    recorder = Recorder.create(path, header)
    first = Reading(
        key="sweep:1",
        label="first sweep",
        mode=Mode.SCAN,
        trace=Trace(axis, np.zeros(points), Unit.DBUV),
        settings=Settings(Detector.PEAK, 9e3, Filter.SIX_DB, SWEEP_S / points, 10.0, False),
        setup=Setup(),
        taken_at=datetime.now(UTC),
    )
    recorder.add([first])
    row = np.zeros(1, row_type(points))
    for since_s in SWEEP_S * np.arange(sweeps):
        # The peak of four Rayleigh samples, as in so short a dwell.
        power = random.standard_exponential((4, points), np.float32).max(axis=0)
        power[points // 3] += 1000 * (since_s % 3600 < 120)
        row["at"], row["watched_s"] = header.started_at.timestamp() + since_s, since_s + SWEEP_S
        row["duration_s"], row["level"] = SWEEP_S, 20 + 10 * np.log10(power)
        recorder.add_sweep(row)


if __name__ == "__main__":
    record(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    # As a kill would: the journal stays, and no .h5 is built.
    os._exit(0)

"""Time and memory to read a long trace, in a new process whose start is included."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.costs import Row, python_cost

TARGET = "under 3 s and 500 MB"
# Header, row, decimal mark, points, target.
FILES = {
    "A million-point CSV": ("Frequency (Hz),Level (dBm)", "{},{}", ".", 1_000_000, TARGET),
    "The same with semicolons and decimal commas": (
        "f [Hz];dBm;",
        "{};{};",
        ",",
        1_000_000,
        TARGET,
    ),
    "The same with units on every row": ("Freq,,Amp,,", "{},Hz,{},dBm,", ".", 1_000_000, TARGET),
    "The same with every cell quoted": ('"Hz","dBm"', '"{}","{}"', ".", 1_000_000, TARGET),
    "A five-million-point CSV": ("Frequency (Hz),Level (dBm)", "{},{}", ".", 5_000_000, "linear"),
}

READER = """
import sys
from pathlib import Path
from wirefield.formats import read_traces
assert len(read_traces(Path(sys.argv[1])).captures[0].trace) == int(sys.argv[2])
"""


def measure() -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trace.csv"
        for name, (header, row, mark, points, target) in FILES.items():
            levels = np.random.default_rng(0).normal(-80, 5, points)
            with path.open("w", encoding="utf-8") as file:
                file.write(f"{header}\n")
                file.writelines(
                    row.format(150_000 + 30 * at, f"{level:.6f}".replace(".", mark)) + "\n"
                    for at, level in enumerate(levels)
                )
            rows.append((name, target, str(python_cost("-c", READER, path, points))))
    return rows

"""Time and memory to read a long trace, each file in a fresh process (Linux and macOS)."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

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
import re, resource, sys, time
from pathlib import Path
started = time.perf_counter()
from wirefield.formats import read_traces
points = len(read_traces(Path(sys.argv[1])).captures[0].trace)
seconds = time.perf_counter() - started
if sys.platform == "linux":  # There, ru_maxrss starts from the parent's.
    peak = 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(points, seconds, peak / 1e6)
"""


def measure() -> list[tuple[str, str, str]]:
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
            output = subprocess.check_output([sys.executable, "-c", READER, path])
            read, seconds, megabytes = map(float, output.split())
            assert read == points
            rows.append((name, target, f"{seconds:.1f} s, {megabytes:.0f} MB"))
    return rows


if __name__ == "__main__":
    for result in measure():
        print(*result, sep=" | ")

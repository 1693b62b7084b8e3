"""SIGKILL at random moments of `wirefield run` on the simulator, then `show` and `--resume`.

Each run is a fork of this process, which has the imports behind it: so the kills fall on the
measuring and the writing. One in four is aimed at the final write.
"""

import signal
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.costs import Row
from tests.app.interrupting import SAVING, Undisturbed
from wirefield.app.jobs.scaffold import SITE, write_example
from wirefield.sim import PRESETS

KILLS = 500

_PLAN = """
procedure = "nb30"
bench = "bench.toml"
start = "24 MHz"
stop = "25 MHz"
weighting_factor = 6
quiet_frequencies = 1
highest = 1
burst_period = "3 ms"
"""


def _trial(undisturbed: Undisturbed, seed: int) -> tuple[str, list[str]]:
    """Where the kill fell, and what was wrong afterwards."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run.h5")
        run, status = undisturbed.interrupt(out, signal.SIGKILL, seed)
        if status == 0:
            return "too late", []
        where = "final write" if SAVING in run.marks else "earlier"
        return where, list(undisturbed.faults(out, run.acknowledged))


def measure(kills: int = KILLS) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        plan = write_example("nb30", Path(folder))
        plan.write_text(_PLAN, encoding="utf-8")
        plan.with_name(SITE).write_text(PRESETS["loud"], encoding="utf-8")
        undisturbed, trials, tried = Undisturbed.of(plan), [], 0
        with ProcessPoolExecutor() as pool:
            while missing := kills - len(trials):
                ended = pool.map(_trial, [undisturbed] * missing, range(tried, tried + missing))
                trials += [each for each in ended if each[0] != "too late"]
                tried += missing
    faults = Counter(fault for _, own in trials for fault in own)
    sound = sum(not own for _, own in trials)
    late = sum(where == "final write" for where, _ in trials)
    return [
        (
            "SIGKILL at random: every stored reading unchanged, `show` works, and `--resume` ends "
            "with the undisturbed verdict",
            f"{kills} of {kills}",
            f"{sound} of {kills}; {late} fell in or just after the final write"
            + "".join(f"; {number} times {fault}" for fault, number in faults.items()),
        )
    ]

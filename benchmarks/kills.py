"""SIGKILL at random moments of `wirefield run` on the simulator, then `show` and `--resume`.

Each run is a fork of this process, which has the imports behind it: so the kills fall on the
measuring and the writing. One in four is aimed at the final write.
"""

import hashlib
import io
import json
import os
import random
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from benchmarks.costs import Row
from wirefield.app import cli
from wirefield.app.jobs.scaffold import SITE, write_example
from wirefield.core.readings import Reading
from wirefield.dataset import Recorder, dataset_exists, open_dataset
from wirefield.sim import PRESETS

KILLS = 500
ASSESSING, SAVING = "assessing", "saving"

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


def command(*arguments: object) -> tuple[int, str, str]:
    """Runs `wirefield` in this process, and gives its exit status, stdout and stderr."""
    out, errors = io.StringIO(), io.StringIO()
    argv = ["wirefield", *map(str, arguments)]
    with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(errors):
        try:
            cli.main()
        except SystemExit as ending:
            return int(ending.code or 0), out.getvalue(), errors.getvalue()
    raise AssertionError("the command line ends by exiting")


def fingerprint(reading: Reading) -> str:
    trace = reading.trace
    facts = (reading.key, reading.setup, reading.settings, reading.taken_at.timestamp(), trace.unit)
    whole = repr(facts).encode() + trace.frequency_hz.tobytes() + trace.level.tobytes()
    return hashlib.sha256(whole).hexdigest()


class ForkedRun:
    """`wirefield run` in a child, which tells of each reading that it has stored."""

    def __init__(self, *arguments: object, prepare: Callable[[], object] = lambda: None) -> None:
        self.marks: list[str] = []
        """What has been heard so far: the fingerprints of readings, `ASSESSING` and `SAVING`."""
        self.said = ""
        listening, telling = os.pipe()
        self.pid = os.fork()
        if not self.pid:
            _be_the_run(telling, arguments, prepare)
        os.close(telling)
        self._pipe = os.fdopen(listening, encoding="utf-8")

    def __iter__(self) -> Iterator[str]:
        for line in self._pipe:
            if line.startswith('"'):
                self.said = json.loads(line)
            else:
                self.marks.append(line.strip())
                yield self.marks[-1]

    def wait(self) -> int:
        """The exit status; negative for the signal that killed it."""
        with self._pipe:
            list(self)
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])

    @property
    def acknowledged(self) -> list[str]:
        return [each for each in self.marks if each not in (ASSESSING, SAVING)]


def _be_the_run(pipe: int, arguments: tuple[object, ...], prepare: Callable[[], object]) -> None:
    from wirefield.app.jobs import measuring

    def tell(*lines: str) -> None:
        os.write(pipe, "".join(f"{each}\n" for each in lines).encode())

    def announcing(mark: str, work: Callable[..., object]) -> Callable[..., object]:
        return lambda *given, **named: tell(mark) or work(*given, **named)

    add, status, said = Recorder.add, 1, ""
    try:
        Recorder.add = lambda self, readings: (
            add(self, readings) or tell(*map(fingerprint, readings))
        )
        Recorder.finish = announcing(SAVING, Recorder.finish)
        measuring.assess_dataset = announcing(ASSESSING, measuring.assess_dataset)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        prepare()
        status, _, said = command("run", *arguments)
    except BaseException:
        said = traceback.format_exc()
    finally:
        try:
            tell(json.dumps(said))
        finally:
            os._exit(status)


@dataclass(frozen=True)
class Undisturbed:
    plan: Path
    verdict: str
    times_s: tuple[float, ...]
    """From its start: of each mark, and then of its end."""

    @classmethod
    def of(cls, plan: Path) -> "Undisturbed":
        out = plan.with_name("undisturbed.h5")
        verdict = json.loads(command("run", plan, "--out", out, "--json")[1])["verdict"]
        started, run = time.perf_counter(), ForkedRun(plan, "--out", out, "--overwrite")
        times_s = [time.perf_counter() - started for _ in run]
        assert run.wait() == 0, run.said
        return cls(plan, verdict, (*times_s, time.perf_counter() - started))

    def interrupt(self, out: Path, ending: signal.Signals, seed: int) -> tuple[ForkedRun, int]:
        """Waits from the last mark before the chosen moment, so that a busy machine keeps it."""
        *marks_s, end_s = self.times_s
        at_s = random.Random(seed).uniform(0 if seed % 4 else marks_s[-1], end_s)
        before_s = [each for each in marks_s if each <= at_s]
        run = ForkedRun(self.plan, "--out", out)
        for _ in zip(before_s, run, strict=False):
            pass
        time.sleep(at_s - max(before_s, default=0.0))
        os.kill(run.pid, ending)
        return run, run.wait()

    def faults(self, out: Path, acknowledged: list[str]) -> Iterator[str]:
        """What is wrong with a run that was cut short, before and after it is resumed."""
        kept = _fingerprints(out) if dataset_exists(out) else []
        if kept[: len(acknowledged)] != acknowledged:
            yield "a reading is lost or changed"
        if dataset_exists(out) and command("show", out)[0]:
            yield "show fails"
        status, printed, said = command("run", self.plan, "--out", out, "--resume", "--json")
        if status:
            yield f"--resume fails: {said}"
            return
        if json.loads(printed)["verdict"] != self.verdict:
            yield "the verdict differs"
        if _fingerprints(out)[: len(kept)] != kept:
            yield "resuming changes a reading"
        taken = Counter((each.key, each.asked) for each in open_dataset(out).readings.outlines())
        if max(taken.values()) > 1:
            yield "a reading is taken twice"
        if litter := [each.name for each in out.parent.glob(f"{out.name}.*")]:
            yield f"files are left behind: {litter}"


def _fingerprints(path: Path) -> list[str]:
    return [*map(fingerprint, open_dataset(path).readings)]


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

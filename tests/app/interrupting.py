"""Runs `wirefield run` in a forked child, cuts it short, and checks what is left."""

import hashlib
import io
import json
import os
import random
import signal
import sys
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

from wirefield.app import cli
from wirefield.core.readings import Reading
from wirefield.dataset import Recorder, dataset_exists, open_dataset

ASSESSING, SAVING = "assessing", "saving"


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

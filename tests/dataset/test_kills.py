"""Real processes, killed. WIREFIELD_KILLS sets how many are killed at random moments."""

import itertools
import multiprocessing
import os
import random
import signal
import sys
import time

import pytest

from tests.dataset.examples import HEADER, RESULT, exact, folder_of, holds, reading, record
from wirefield.core.errors import StorageError
from wirefield.dataset import Recorder, dataset_exists, open_dataset

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="forks, to start each writer at once"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]

REQUESTS = 2


def measure(path, acknowledge=lambda count: None):
    """A run of two readings a request, which stops half-way and is resumed."""
    for requests in (REQUESTS // 2, REQUESTS):
        start = Recorder.resume if dataset_exists(path) else lambda at: Recorder.create(at, HEADER)
        with start(path) as recorder:
            for first in range(0, 2 * requests, 2):
                if not recorder.stored(f"step/{first}"):
                    recorder.add([reading(first), reading(first + 1)])
                    acknowledge(first + 2)
            if requests == REQUESTS and not recorder.finished:
                recorder.finish(RESULT)


def start(work):
    """Gives the process, and the number of readings that it has been told are safe."""
    context = multiprocessing.get_context("fork")
    safe = context.RawValue("i")
    process = context.Process(target=work, args=[lambda count: setattr(safe, "value", count)])
    process.start()
    return process, safe


def check_nothing_lost(path, acknowledged):
    if acknowledged or dataset_exists(path):
        dataset = open_dataset(path)
        assert len(dataset.readings) in (acknowledged, acknowledged + 2)
        assert holds(dataset, range(len(dataset.readings)))
    measure(path)
    dataset = open_dataset(path)
    assert holds(dataset, range(2 * REQUESTS))
    assert exact(dataset.result) == exact(RESULT)
    assert list(folder_of(path)) == ["run.h5"]


def die_at_step(step):
    """Kills this process just before its `step`th sync, rename or removal."""
    steps = itertools.count()

    def watch(frame, event, function):
        watched = event == "c_call" and function in (os.fsync, os.replace, os.unlink)
        if watched and "filelock" not in frame.f_code.co_filename and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)


def kill_at_each_step(tmp_path, work, prepare=lambda path: None):
    for step in itertools.count():
        path = tmp_path / str(step) / "run.h5"
        prepare(path)
        process, safe = start(lambda tell: (die_at_step(step), work(path, tell)))  # noqa: B023
        process.join()
        if process.exitcode == 0:
            assert step > 8
            return
        assert process.exitcode == -signal.SIGKILL
        yield path, safe.value


@pytest.mark.slow
def test_a_kill_between_any_two_steps_on_the_disk_loses_nothing(tmp_path):
    for path, acknowledged in kill_at_each_step(tmp_path, measure):
        check_nothing_lost(path, acknowledged)


@pytest.mark.slow
def test_a_kill_while_overwriting_leaves_the_old_run_or_the_new(tmp_path):
    def overwrite(path, acknowledge):
        with Recorder.create(path, HEADER, overwrite=True) as recorder:
            recorder.add([reading(7)])
            acknowledge(1)
            recorder.finish(None)

    for path, acknowledged in kill_at_each_step(tmp_path, overwrite, lambda at: record(at, 1)):
        dataset = open_dataset(path)
        assert holds(dataset, [7]) or (not acknowledged and holds(dataset, [0]))


@pytest.mark.parametrize("kill", ["SIGKILL", "SIGINT"])
def test_a_kill_at_a_random_moment_loses_nothing(tmp_path, kill):
    began = time.perf_counter()
    start(lambda tell: measure(tmp_path / "whole.h5", tell))[0].join()
    whole_s = time.perf_counter() - began
    moments = random.Random(8)
    for trial in range(int(os.environ.get("WIREFIELD_KILLS", 6))):
        path = tmp_path / str(trial) / "run.h5"
        process, safe = start(lambda tell, path=path: measure(path, tell))
        time.sleep(moments.uniform(0, whole_s))
        os.kill(process.pid, signal.Signals[kill])
        process.join()
        assert process.exitcode in (0, 1, -signal.Signals[kill])
        check_nothing_lost(path, safe.value)


def test_the_lock_holds_against_another_process_and_dies_with_its_own(path):
    def hold(acknowledge):
        with Recorder.create(path, HEADER) as recorder:
            recorder.add([reading(0), reading(1)])
            acknowledge(2)
            time.sleep(60)

    process, safe = start(hold)
    try:
        while not safe.value and process.is_alive():
            time.sleep(0.01)
        with pytest.raises(StorageError, match="another run is writing"):
            Recorder.resume(path)
    finally:
        process.kill()
        process.join()
    check_nothing_lost(path, 2)

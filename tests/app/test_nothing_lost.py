"""`wirefield run` on the simulator, cut short in every way, and then resumed."""

import io
import os
import signal
import sys
import time

import h5py
import pytest

from tests.app.conftest import write_plan
from tests.app.interrupting import ASSESSING, SAVING, ForkedRun, Undisturbed, command, fingerprint
from tests.marks import slow_except
from wirefield import open_dataset
from wirefield.app.bench import simulation
from wirefield.app.jobs import measuring
from wirefield.dataset import Recorder
from wirefield.dataset.shield import ShieldedFile
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.sim import World, site_preset
from wirefield.sim.instruments import Fault, serve

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs fork and POSIX signals"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return Undisturbed.of(write_plan(tmp_path_factory.mktemp("job")))


def assert_recovers(undisturbed, out, run):
    assert list(undisturbed.faults(out, run.acknowledged)) == []


def on_call(owner, name, action, number=1):
    """For a forked run: does `action` just before that call of `owner.name`."""
    calls, usual = [], getattr(owner, name)

    def patched(*arguments, **keywords):
        calls.append(None)
        if len(calls) == number:
            action()
        return usual(*arguments, **keywords)

    return lambda: setattr(owner, name, patched)


def sending(ending):
    return lambda: os.kill(os.getpid(), ending)


def faulty(fault):
    return lambda: setattr(simulation, "serve", lambda *given: serve(*given, faults=[fault]))


@pytest.mark.parametrize("seed", slow_except(range(6), quick=[0]))
def test_a_kill_at_a_random_moment(undisturbed, out, seed):
    run, _ = undisturbed.interrupt(out, signal.SIGKILL, seed)
    assert_recovers(undisturbed, out, run)


def test_a_kill_between_the_final_rename_and_the_journals_removal(undisturbed, out):
    from wirefield.dataset import recorder

    kill = on_call(recorder, "discard", sending(signal.SIGKILL))
    run = ForkedRun(undisturbed.plan, "--out", out, prepare=kill)
    assert run.wait() == -signal.SIGKILL
    assert open_dataset(out).finished
    assert_recovers(undisturbed, out, run)


@pytest.mark.parametrize("ending", slow_except(["SIGINT", "SIGTERM"], quick=["SIGINT"]))
@pytest.mark.parametrize(
    ("moment", "last_mark"),
    [
        ((RemoteAnalyser, "take", 9), None),
        ((measuring, "assess_dataset", 1), None),
        ((ShieldedFile, "write", 5), SAVING),
    ],
    ids=["measuring", ASSESSING, SAVING],
)
def test_ctrl_c_or_a_polite_kill(undisturbed, out, ending, moment, last_mark):
    owner, name, number = moment
    interrupt = on_call(owner, name, sending(signal.Signals[ending]), number)
    run = ForkedRun(undisturbed.plan, "--out", out, prepare=interrupt)
    assert run.wait() == 130, run.said
    assert "interrupted" in run.said
    assert "--resume" in run.said
    assert last_mark in (None, run.marks[-1])
    assert [each.name for each in out.parent.iterdir()] == [out.name]
    assert_recovers(undisturbed, out, run)


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_a_long_sweep(undisturbed, out):
    endless = faulty(Fault("slow-sweep", after=2, size=3600))
    run = ForkedRun(undisturbed.plan, "--out", out, prepare=endless)
    while len(run.marks) < 2:
        next(iter(run))
    time.sleep(0.3)
    os.kill(run.pid, signal.SIGINT)
    assert (run.wait(), len(run.acknowledged)) == (130, 2)
    assert_recovers(undisturbed, out, run)


@pytest.mark.parametrize(
    "where", slow_except(["the header", "a reading", "the final write"], quick=["a reading"])
)
def test_a_full_disk(undisturbed, out, where):
    import resource

    def fill(room=0):
        journal = out.with_name("run.h5.journal")
        most = room + (journal.stat().st_size if journal.exists() else 0)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

    prepare = {
        "the header": lambda: fill(1000),
        "a reading": on_call(Recorder, "stored", lambda: fill(500), 5),
        "the final write": on_call(measuring, "assess_dataset", fill),
    }[where]
    run = ForkedRun(undisturbed.plan, "--out", out, prepare=prepare)
    assert run.wait() == 3, run.said
    assert "run.h5: cannot be written" in run.said
    assert run.said.count("kept") == (where != "the header")
    assert_recovers(undisturbed, out, run)


@pytest.mark.slow
def test_a_link_lost_for_good(undisturbed, out):
    lost = faulty(Fault("dropped-connection", after=4, times=None))
    run = ForkedRun(undisturbed.plan, "--out", out, prepare=lost)
    assert run.wait() == 3
    assert run.acknowledged
    assert "--resume" in run.said
    assert_recovers(undisturbed, out, run)


@pytest.mark.slow
@pytest.mark.parametrize("tail", [b"", bytes(4096)], ids=["cut", "zeros"])
def test_a_torn_journal_loses_only_the_write_that_was_under_way(undisturbed, out, tail):
    kill = on_call(RemoteAnalyser, "take", sending(signal.SIGKILL), 6)
    run = ForkedRun(undisturbed.plan, "--out", out, prepare=kill)
    run.wait()
    journal = out.with_name("run.h5.journal")
    journal.write_bytes(journal.read_bytes()[:-100] + tail)
    assert [*map(fingerprint, open_dataset(out).readings)] == run.acknowledged[:-1]
    assert list(undisturbed.faults(out, run.acknowledged[:-1])) == []


def paused(*arguments):
    """A run that stands still after its third reading, until it gets SIGCONT."""
    run = ForkedRun(*arguments, prepare=on_call(Recorder, "stored", sending(signal.SIGSTOP), 4))
    os.waitpid(run.pid, os.WUNTRACED)
    return run


@pytest.mark.slow
def test_a_second_run_aimed_at_the_file_is_refused_and_does_no_harm(undisturbed, out):
    first = paused(undisturbed.plan, "--out", out)
    try:
        again = ("run", undisturbed.plan, "--out", out)
        plain, *forced = (command(*again, *flag) for flag in ((), ["--resume"], ["--overwrite"]))
        saved_over = command("assess", out, "--out", out, "--overwrite")
        shown = command("show", out)
    finally:
        os.kill(first.pid, signal.SIGCONT)
    assert (plain[0], "exists" in plain[2]) == (2, True)
    for status, _, said in (*forced, saved_over):
        assert (status, "another run is writing" in said) == (3, True)
    assert (shown[0], "unfinished" in shown[1]) == (0, True)
    assert first.wait() == 0
    assert [*map(fingerprint, open_dataset(out).readings)] == first.acknowledged


def test_a_second_run_aimed_at_the_instrument_sends_it_nothing(plan, out, edit_bench):
    def answering_yes():
        sys.stdin = io.StringIO("\n" * 60)
        on_call(Recorder, "stored", sending(signal.SIGSTOP), 4)()

    other = out.with_name("other.h5")
    with serve(World(site_preset("quiet"))) as server:
        edit_bench('resource = "simulator"', f'resource = "{server.resource}"')
        first = ForkedRun(plan, "--out", out, prepare=answering_yes)
        os.waitpid(first.pid, os.WUNTRACED)
        try:
            heard = len(server.messages)
            refusals = [
                command("run", plan, "--out", other),
                command("check", plan.with_name("bench.toml")),
                command("sweep", server.resource, "--start", 1e6, "--stop", 2e6, "--out", other),
            ]
            assert len(server.messages) == heard
        finally:
            os.kill(first.pid, signal.SIGCONT)
        assert first.wait() == 0, first.said
    for status, _, said in refusals:
        assert (status, "in use by another run" in said) == (3, True)
    assert not list(out.parent.glob("other*"))


def cut_in_half(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def edit_a_level(path):
    with h5py.File(path, "r+") as root:
        root["readings/000003/level"][0] -= 10


def from_the_future(path):
    with h5py.File(path, "r+") as root:
        root.attrs["format_version"] = 99


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(cut_in_half, "is damaged"), (edit_a_level, "is damaged"), (from_the_future, "format 99")],
)
def test_every_command_names_a_spoilt_dataset_and_leaves_it(undisturbed, out, spoil, message):
    out.write_bytes(undisturbed.plan.with_name("undisturbed.h5").read_bytes())
    spoil(out)
    before = out.read_bytes()
    for arguments in (
        ("show", out),
        ("assess", out),
        ("assess", out, "--out", out, "--overwrite"),
        ("report", out, "--out", out.with_suffix(".html")),
        ("run", undisturbed.plan, "--out", out, "--resume"),
        ("study", "separation", "--from", out),
    ):
        status, printed, said = command(*arguments)
        assert (status, printed, said.count("\n")) == (2, "", 1), arguments
        assert message in said
        assert out.name in said
    assert [(each.name, each.read_bytes()) for each in out.parent.iterdir()] == [(out.name, before)]

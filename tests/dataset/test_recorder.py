import errno
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.dataset.examples import HEADER, RESULT, crashed, folder_of, holds, reading, record
from wirefield.core.errors import InputError, StorageError
from wirefield.dataset import Attachment, Recorder, dataset_exists, files, open_dataset, shield

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@contextmanager
def room_for(size):
    """The kernel refuses to let any file grow past `size`, as it does on a full disk."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


def interrupted(recorder, *steps):
    with pytest.raises(KeyboardInterrupt), recorder:  # noqa: PT012
        for step in steps:
            step(recorder)
        raise KeyboardInterrupt


def test_ctrl_c_leaves_an_unfinished_h5_that_resumes(path):
    interrupted(Recorder.create(path, HEADER), lambda recorder: recorder.add([reading(0)]))
    assert list(folder_of(path)) == ["run.h5"]
    early = open_dataset(path)
    assert not early.finished
    with Recorder.resume(path) as recorder:
        assert len(recorder.stored("step/0")) == 1
        recorder.add([reading(1)])
        recorder.finish(RESULT)
    assert holds(open_dataset(path), [0, 1])
    assert holds(early, [0])


def test_ctrl_c_inside_hdf5_stops_the_final_write_cleanly(path, monkeypatch):
    def write_all(file, data):
        monkeypatch.undo()
        signal.raise_signal(signal.SIGINT)
        files.write_all(file, data)

    crashed(path)
    handler = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(shield, "write_all", write_all)
    with pytest.raises(KeyboardInterrupt), Recorder.resume(path) as recorder:
        recorder.finish(RESULT)
    assert signal.getsignal(signal.SIGINT) is handler
    assert not open_dataset(path).finished
    assert holds(open_dataset(path), range(3))


def test_a_run_can_be_finished_by_another_thread(path):
    recorder = Recorder.create(path, HEADER)
    with ThreadPoolExecutor() as pool:
        pool.submit(recorder.finish, RESULT).result()
    with Recorder.resume(path) as again:
        assert again.finished


def test_resuming_a_finished_dataset_changes_nothing(path):
    before = folder_of(record(path))
    with Recorder.resume(path) as recorder:
        assert recorder.finished
        with pytest.raises(InputError, match="is finished"):
            recorder.add([reading(3)])
        with pytest.raises(InputError, match="is finished"):
            recorder.finish(None)
    assert folder_of(path) == before


def test_there_is_nothing_to_resume(path):
    assert not dataset_exists(path)
    with pytest.raises(InputError, match="no run to resume"):
        Recorder.resume(path)


@pytest.mark.parametrize("make", [record, crashed, lambda path: path.write_text("thesis")])
def test_nothing_is_overwritten_unasked(path, make):
    make(path)
    before = folder_of(path)
    assert dataset_exists(path)
    with pytest.raises(InputError, match="left as it is"):
        Recorder.create(path, HEADER)
    assert folder_of(path) == before


@pytest.mark.parametrize("make", [record, crashed])
def test_an_overwriting_run_that_measures_nothing_destroys_nothing(path, make):
    make(path)
    before = folder_of(path)
    recorder = Recorder.create(path, HEADER, overwrite=True)
    interrupted(recorder, lambda recorder: recorder.attach(Attachment("logo", b"1")))
    assert folder_of(path) == before


@pytest.mark.parametrize("make", [record, crashed])
def test_an_old_h5_stays_until_its_replacement_is_built(path, make):
    make(path)
    old = folder_of(path).get("run.h5")
    with Recorder.create(path, HEADER, overwrite=True) as recorder:
        assert holds(open_dataset(path), range(3))
        recorder.add([reading(7)])
        assert holds(open_dataset(path), [7])
        assert (path.read_bytes() if path.exists() else None) == old
        recorder.finish(None)
    assert holds(open_dataset(path), [7])
    assert list(folder_of(path)) == ["run.h5"]


def test_a_dataset_copied_in_beside_another_runs_journal_is_not_replaced(path):
    crashed(path)
    record(path.with_name("other.h5"), 1).rename(path)
    before = folder_of(path)
    assert holds(open_dataset(path), [0])
    with pytest.raises(InputError, match="Move one of the two away"):
        Recorder.resume(path)
    assert folder_of(path) == before


def test_a_second_writer_is_refused(path):
    source = open_dataset(record(path.with_name("other.h5")))
    with Recorder.create(path, HEADER) as recorder:
        for attempt in (
            lambda: Recorder.create(path, HEADER, overwrite=True),
            lambda: Recorder.resume(path),
            lambda: source.save_as(path, None, overwrite=True),
        ):
            with pytest.raises(StorageError, match="another run is writing"):
                attempt()
        recorder.add([reading(0)])
    assert holds(open_dataset(path), [0])


@posix
def test_a_link_shares_the_lock_of_its_target(path):
    link = path.with_name("latest.h5")
    link.symlink_to(path)
    with Recorder.create(link, HEADER), pytest.raises(StorageError, match="another run"):
        Recorder.resume(path)
    assert link.is_symlink()


def test_places_that_cannot_hold_a_dataset(path):
    with pytest.raises(InputError, match="is a folder"):
        Recorder.create(path.parent, HEADER, overwrite=True)
    with pytest.raises(InputError, match="cannot be the name"):
        Recorder.create("a\0b.h5", HEADER)
    with pytest.raises(StorageError, match="cannot be written"):
        Recorder.create(record(path) / "inside.h5", HEADER)
    with pytest.raises(StorageError, match="cannot be written"):
        Recorder.create(path.with_name("x" * 300), HEADER)


def test_a_new_folder_a_foreign_name_and_a_change_of_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Recorder.create("Köln/測定 1.h5", HEADER) as recorder:
        monkeypatch.chdir("Köln")
        recorder.add([reading(0)])
    assert holds(open_dataset("測定 1.h5"), [0])


def test_a_deleted_journal_is_noticed_at_once(path):
    with pytest.raises(StorageError, match="moved or deleted"):  # noqa: PT012, SIM117
        with Recorder.create(path, HEADER) as recorder:
            recorder.add([reading(0)])
            path.with_name("run.h5.journal").unlink()
            recorder.add([reading(1)])


def test_a_reading_is_synced_before_it_is_acknowledged(path, monkeypatch):
    def fail(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with Recorder.create(path, HEADER) as recorder:
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            patch.setattr(sys, "platform", "linux")
            with pytest.raises(StorageError, match="Free some space"):
                recorder.add([reading(0)])
        assert holds(open_dataset(path), [])


@posix
def test_the_folder_is_synced_after_each_rename(path, monkeypatch):
    """Until then, a power cut can take the new name back."""
    folder, names_when_synced, fsync = path.parent.stat(), [], os.fsync

    def watch(descriptor):
        fsync(descriptor)
        if os.path.samestat(os.fstat(descriptor), folder):
            names_when_synced.append({file.name for file in path.parent.iterdir()})

    monkeypatch.setattr(os, "fsync", watch)
    with Recorder.create(path, HEADER) as recorder:
        recorder.add([reading(0)])
        assert "run.h5.journal" in names_when_synced[-1]
    # The journal may go only once the name of the .h5 is safe.
    assert any({"run.h5", "run.h5.journal"} <= names for names in names_when_synced)


@posix
def test_a_full_disk_refuses_a_whole_request_and_then_the_run_goes_on(path):
    with Recorder.create(path, HEADER) as recorder:
        recorder.add([reading(0)])
        size = path.with_name("run.h5.journal").stat().st_size
        for room in (0, 10, 1000, 2000):
            with room_for(size + room), pytest.raises(StorageError, match="cannot be written"):
                recorder.add([reading(1), reading(2)])
            assert holds(open_dataset(path), [0])
            assert recorder.stored("step/1") == []
        recorder.add([reading(1), reading(2)])
    assert holds(open_dataset(path), range(3))


@posix
@pytest.mark.parametrize("room", [0, 3000, 20_000])
def test_a_full_disk_in_the_final_write_leaves_the_journal(path, room):
    crashed(path)
    before = folder_of(path)
    recorder = Recorder.resume(path)
    with room_for(room), pytest.raises(StorageError, match="cannot be written"), recorder:
        recorder.finish(RESULT)
    assert folder_of(path) == before
    Recorder.resume(path).finish(RESULT)
    assert holds(open_dataset(path), range(3))


@posix
def test_a_full_disk_at_the_start_leaves_the_old_dataset(path):
    before = folder_of(record(path, finish=False))
    with room_for(500):
        with pytest.raises(StorageError):
            Recorder.resume(path)
        with pytest.raises(StorageError):
            Recorder.create(path, HEADER, overwrite=True)
    assert folder_of(path) == before

import shutil
from datetime import UTC, datetime

import h5py
import numpy as np
import pytest

from wirefield.core.errors import InputError
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Event, EventKind, Header, Recorder, blocks, open_dataset


@pytest.fixture
def recorder(tmp_path, monkeypatch):
    """Holds seven sweeps, each in two pieces, in blocks of three."""
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", 3 * blocks.row_type(5).itemsize)
    with Recorder.create(tmp_path / "run.h5", Header("watch")) as recorder:
        recorder.add([piece([1, 2, 3]), piece([3, 4])])
        add_sweeps(recorder, range(7))
        yield recorder


def piece(axis):
    trace = Trace(axis, np.zeros(len(axis)), Unit.DBUV)
    about = {"key": "sweep:1", "label": "first sweep", "taken_at": datetime.now(UTC)}
    return Reading(mode=Mode.SCAN, trace=trace, settings=Settings(), setup=Setup(), **about)


def add_sweeps(recorder, numbers):
    for number in numbers:
        row = np.zeros(1, blocks.row_type(5))
        row["at"], row["duration_s"], row["utc_offset_s"] = 1e9 + number, 1, 3600
        row["level"] = number + np.arange(5) / 8
        recorder.add_sweep(row)


def numbers(dataset):
    return [int(pieces[0].trace.level[0]) for pieces in dataset.sweeps]


def test_sweeps_outlast_a_stop_a_resumption_and_a_copy(recorder, tmp_path):
    early = open_dataset(recorder.path)
    recorder.close()
    with Recorder.resume(recorder.path) as resumed:
        add_sweeps(resumed, [7])
        resumed.log(Event(EventKind.NOTE, "between two sweeps"))
        add_sweeps(resumed, [8, 9])
        assert numbers(open_dataset(recorder.path)) == [*range(10)]
        resumed.finish(None)
    open_dataset(recorder.path).save_as(tmp_path / "copy.h5", None)
    copy = open_dataset(tmp_path / "copy.h5")
    assert (numbers(early), numbers(copy)) == ([*range(7)], [*range(10)])
    assert copy.instrument_time_s == 10
    _, upper = [*copy.sweeps][9]
    assert upper.trace.frequency_hz.tolist() == [3, 4]
    assert upper.trace.level.tolist() == [9.375, 9.5]
    assert upper.taken_at.isoformat() == "2001-09-09T02:46:49+01:00"
    with h5py.File(tmp_path / "copy.h5") as file:
        rows = np.concatenate([block[:] for block in file["sweeps"].values()])
    assert rows["level"][:, 0].tolist() == [*range(10)]


@pytest.mark.parametrize(("lost_bytes", "kept"), [(0, 7), (20, 7), (21, 6), (80, 6), (113, 5)])
def test_a_journal_cut_anywhere_keeps_its_whole_sweeps_and_goes_on(
    recorder, tmp_path, lost_bytes, kept
):
    whole = (tmp_path / "run.h5.journal").read_bytes()
    (tmp_path / "cut.h5.journal").write_bytes(whole[: len(whole) - lost_bytes])
    with Recorder.resume(tmp_path / "cut.h5") as resumed:
        add_sweeps(resumed, [20, 21])
        assert numbers(open_dataset(resumed.path)) == [*range(kept), 20, 21]
    assert numbers(open_dataset(tmp_path / "cut.h5")) == [*range(kept), 20, 21]


def test_an_edited_sweep_is_refused(recorder, tmp_path):
    recorder.finish(None)
    edited = shutil.copy(recorder.path, tmp_path / "edited.h5")
    with h5py.File(edited, "r+") as file:
        file["sweeps/000001"][0, "at"] = 0
    with pytest.raises(InputError, match="/sweeps/000001 fails"):
        open_dataset(edited)

import random
import shutil

import h5py
import numpy as np
import pytest

from tests.dataset.examples import (
    HEADER,
    RESULT,
    crashed,
    exact,
    folder_of,
    holds,
    reading,
    record,
)
from wirefield.core.errors import InputError
from wirefield.dataset import Attachment, Recorder, open_dataset

SEAL_SIZE = 20
LEVEL = "readings/000001/level"


def refused(path, message):
    before = folder_of(path)
    for attempt in (open_dataset, Recorder.resume):
        with pytest.raises(InputError, match=message) as caught:
            attempt(path)
        assert path.name in str(caught.value)
    assert folder_of(path) == before


def flipped(data, offset):
    return data[:offset] + bytes([data[offset] ^ 0x10]) + data[offset + 1 :]


def test_a_journal_cut_anywhere_keeps_each_whole_reading(path):
    journal, sizes = crashed(path, 2)
    data = journal.read_bytes()
    for size in (*range(sizes[0], sizes[2], 37), *range(sizes[2] - 45, sizes[2])):
        journal.write_bytes(data[:size])
        whole = sum(size >= end - SEAL_SIZE for end in sizes[1:])
        assert holds(open_dataset(path), range(whole))
        assert folder_of(path) == {journal.name: data[:size]}


@pytest.mark.parametrize("tail", [b"", bytes(9000), b"SEAL" * 2000], ids=["none", "zeros", "junk"])
def test_a_torn_tail_is_dropped_and_the_run_goes_on(path, tail):
    journal, sizes = crashed(path)
    journal.write_bytes(journal.read_bytes()[: sizes[3] - 100] + tail)
    with Recorder.resume(path) as recorder:
        assert recorder.stored("step/2") == []
        recorder.add([reading(2)])
        assert holds(open_dataset(path), range(3))


def test_a_torn_attachment_that_is_itself_a_journal_is_only_a_torn_tail(path):
    journal, _ = crashed(path)
    with Recorder.resume(path) as recorder:
        recorder.attach(Attachment("copy", journal.read_bytes()))
        data = journal.read_bytes()
    path.unlink()
    journal.write_bytes(data[:-500])
    assert holds(open_dataset(path), range(3))


def test_damage_to_any_acknowledged_byte_of_a_journal_is_reported(path):
    journal, sizes = crashed(path)
    data = journal.read_bytes()
    last = sizes[-1] - SEAL_SIZE - 1
    for offset in (0, 25, last, *random.Random(1).sample(range(20, last), 60)):
        journal.write_bytes(flipped(data, offset))
        refused(path, "damaged")


def test_a_damaged_journal_cut_at_the_reported_byte_gives_the_readings_before_it(path):
    journal, sizes = crashed(path)
    data = flipped(journal.read_bytes(), sizes[2] + 100)
    journal.write_bytes(data)
    refused(path, f"at byte {sizes[2]}, after 2 readings")
    journal.write_bytes(data[: sizes[2]])
    assert holds(open_dataset(path), range(2))


def test_damage_to_an_h5_is_reported_or_touches_nothing_that_is_read(path):
    data = record(path).read_bytes()
    expected = exact([HEADER, [reading(each) for each in range(3)], RESULT])
    reported = 0
    for offset in random.Random(2).sample(range(len(data)), 120):
        path.write_bytes(flipped(data, offset))
        try:
            dataset = open_dataset(path)
        except InputError:
            reported += 1
        else:
            assert exact([dataset.header, list(dataset.readings), dataset.result]) == expected
    assert reported


def test_an_edited_level(path):
    with h5py.File(record(path), "r+") as file:
        file[LEVEL][50] -= 6
    refused(path, f"checksum of /{LEVEL} fails")


def test_a_deleted_reading(path):
    with h5py.File(record(path), "r+") as file:
        del file["readings/000001"]
    refused(path, f"{LEVEL} is missing")


def test_a_truncated_h5(path):
    path.write_bytes(record(path).read_bytes()[:-1000])
    refused(path, "damaged")


def test_a_newer_h5(path):
    with h5py.File(record(path), "r+") as file:
        file.attrs["format_version"] = 2
    refused(path, "format 2.*newer Wirefield")


def test_a_newer_journal(path):
    journal, _ = crashed(path)
    journal.write_bytes(journal.read_bytes().replace(b"journal 1", b"journal 2", 1))
    refused(path, "format 2.*newer Wirefield")


@pytest.mark.parametrize("data", [b"", b"frequency,level\n"])
def test_a_file_that_is_not_hdf5(path, data):
    path.write_bytes(data)
    refused(path, "not a Wirefield dataset")


def test_another_programs_hdf5(path):
    with h5py.File(path, "w") as file:
        file.attrs["format_version"] = 7
    refused(path, "not a Wirefield dataset")


def test_no_file_at_all(path):
    with pytest.raises(InputError, match=r"run\.h5: cannot be read"):
        open_dataset(path)
    with pytest.raises(InputError, match="is a folder"):
        open_dataset(path.parent)
    assert not folder_of(path)


@pytest.mark.parametrize("way", ["link", "group link", "storage", "virtual"])
def test_other_files_are_never_read_even_if_they_hold_the_right_data(path, way):
    other, raw = str(shutil.copy(record(path), path.with_name("other.h5"))), path.with_name("raw")
    reading(1).trace.level.tofile(raw)
    with h5py.File(path, "r+") as file:
        del file[LEVEL]
        if way == "link":
            file[LEVEL] = h5py.ExternalLink(other, LEVEL)
        elif way == "group link":
            del file["readings"]
            file["readings"] = h5py.ExternalLink(other, "readings")
        elif way == "storage":
            file.create_dataset(LEVEL, (101,), np.float64, external=[(str(raw), 0, 808)])
        else:
            layout = h5py.VirtualLayout((101,), np.float64)
            layout[:] = h5py.VirtualSource(other, LEVEL, (101,))
            file.create_virtual_dataset(LEVEL, layout)
    refused(path, "never (followed|read)")


def compress(path, compression):
    with h5py.File(path, "r+") as file:
        level = file[LEVEL][()]
        del file[LEVEL]
        file.create_dataset(LEVEL, data=level, compression=compression, shuffle=True)


def test_a_file_compressed_for_the_archive_still_opens(path):
    compress(record(path), "gzip")
    assert holds(open_dataset(path), range(3))


def test_no_filter_plug_in_is_loaded(path):
    compress(record(path), "lzf")
    refused(path, "plug-in")

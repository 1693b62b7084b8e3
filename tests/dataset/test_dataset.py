import math
import os
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import h5py
import numpy as np
import pytest

from tests.dataset.examples import (
    HEADER,
    RESULT,
    START,
    exact,
    folder_of,
    holds,
    loop_path,
    reading,
    record,
)
from wirefield.core.errors import InputError
from wirefield.core.readings import Identity, Location, Mode, Settings
from wirefield.core.results import Table, Verdict
from wirefield.core.setups import Aim, Carrier, Network, Orientation, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Attachment, Event, EventKind, Recorder, open_dataset


def test_everything_comes_back_from_the_recorder_the_journal_and_the_h5(path):
    odd = reading(
        1,
        mode=Mode.ZERO_SPAN,
        trace=Trace(np.full(4, 7e6), np.array([np.nan, -np.inf, -0.0, 1 / 3]), Unit.DBM),
        time_s=np.arange(4) / 10,
        settings=Settings(dwell_s=math.inf),
        setup=Setup(aim=Aim(7e6, heights_m=(1.0, 4.0)), carrier=Carrier(7e6, -10.0)),
        location=Location("3D fix", "gps", 50.9, 6.9),
        overloaded=True,
        deviations=("No quasi-peak detector.",),
    )
    readings = [reading(0), odd, reading(2, points=0)]
    note = Event(EventKind.NOTE, "Rain", setup=Setup(network=Network.OFF))
    photos = [Attachment("photo", b"\x89PNG\0"), Attachment("photo", b"")]
    with Recorder.create(path, HEADER) as recorder:
        recorder.add(readings)
        recorder.log(note)
        for each in photos * 2:
            recorder.attach(each)
        views = [recorder.dataset(), open_dataset(path), open_dataset(f"{path}.journal")]
        recorder.finish(RESULT)
    assert list(folder_of(path)) == ["run.h5"]
    with open_dataset(path) as finished:
        for dataset in (*views, finished):
            assert exact(dataset.header) == exact(HEADER)
            assert exact(list(dataset.readings)) == exact(readings)
            assert (dataset.events, dataset.attachments) == ((note,), tuple(photos))
            assert dataset.instrument_time_s == 6.0
            assert dataset.deviations == ("No quasi-peak detector.",)
            assert dataset.finished is (dataset is finished)
    assert exact(finished.result) == exact(RESULT)
    assert exact(recorder.dataset().result) == exact(RESULT)


@pytest.mark.parametrize(
    "text",
    ["", "a\0b", "../x/./y", "\udcff", "$blob", "$$", "電力線 📡\r\n", "x" * 70_000],
    ids=lambda text: ascii(text[:9]),
)
def test_any_text_survives_and_names_nothing(path, text):
    header = replace(
        HEADER,
        procedure=text,
        plan={text: {"$float": text}},
        plan_text=text,
        paths={text: replace(loop_path(), name=text)},
        limits={text: HEADER.limits["nb30"]},
        instruments={text: Identity(text, text, options=(text,))},
        snapshot={text: text},
    )
    taken = reading(
        0,
        key=text,
        label=text,
        settings=Settings(others={text: text}),
        setup=Setup(text, Position(text, 3.0)),
    )
    result = replace(RESULT, title=text, tables=(Table(text, (text,), ((text,),)),))
    event, attachment = Event(EventKind.NOTE, text, text), Attachment(text, b"1", text, text)
    with Recorder.create(path, header) as recorder:
        recorder.add([taken])
        recorder.log(event)
        recorder.attach(attachment)
        recorder.finish(result)
    dataset = open_dataset(path)
    assert exact([dataset.header, dataset.select(text)[0], dataset.result]) == exact(
        [header, taken, result]
    )
    assert (dataset.events, dataset.attachments) == ((event,), (attachment,))
    assert len(dataset.readings_frame()) == 1
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
    assert all(name.replace("/", "_").isidentifier() and name.isascii() for name in names)


def test_numpy_values_and_arrays_in_a_plan_are_stored(path):
    plan = {"count": np.int64(3), "grid": np.arange(6, dtype=">i4").reshape(2, 3).T}
    Recorder.create(path, replace(HEADER, plan=plan)).finish(None)
    stored = open_dataset(path).header.plan
    assert (stored["count"], stored["grid"].tolist()) == (3, [[0, 3], [1, 4], [2, 5]])


@pytest.mark.filterwarnings("ignore:Pydantic serializer")
def test_what_could_not_be_read_back_is_refused_and_spoils_nothing(path):
    with pytest.raises(InputError, match=r"header cannot be stored.*object"):
        Recorder.create(path, replace(HEADER, plan={"x": object()}))
    assert not folder_of(path)
    with Recorder.create(path, HEADER) as recorder:
        with pytest.raises(InputError, match="reading cannot be stored"):
            recorder.add([reading(5), reading(6, mode="sideways")])
        recorder.add([reading(0)])
    assert holds(open_dataset(path), [0])


def test_times_are_kept_in_utc(path):
    with Recorder.create(path, HEADER) as recorder:
        local = datetime(2026, 5, 4, 11, 30, tzinfo=timezone(timedelta(hours=2)))
        recorder.add([reading(0, taken_at=local)])
    assert open_dataset(path).readings[0].taken_at.isoformat() == "2026-05-04T09:30:00+00:00"


def test_a_withdrawal_sets_aside_only_what_came_before_it(path):
    with Recorder.create(path, HEADER) as recorder:
        recorder.add([reading(0), reading(1, key="again"), reading(2, key="again")])
        recorder.log(Event(EventKind.ANSWER, "wrong", "again"))
        recorder.log(Event(EventKind.WITHDRAWAL, "A lorry passed", "again"))
        assert recorder.stored("again") == []
    with Recorder.resume(path) as recorder:
        assert recorder.stored("again") == []
        recorder.add([reading(3, key="again")])
        recorder.log(Event(EventKind.ANSWER, "right", "again"))
        assert exact(recorder.stored("again")) == exact([reading(3, key="again")])
    dataset = open_dataset(path)
    assert [(each.taken_at - START).seconds for each in dataset.readings] == [0, 3]
    assert [(each.taken_at - START).seconds for each in dataset.withdrawn] == [1, 2]
    assert [each.text for each in dataset.events] == ["A lorry passed", "right"]
    with h5py.File(path) as file:
        assert list(file["readings"]) == ["000000", "000003"]
        assert list(file["withdrawn"]) == ["000001", "000002"]
        assert list(file["events"]["withdrawn"]) == [1, 0, 0]


def test_select(path):
    dataset = open_dataset(record(path, 7))
    assert dataset.select("final").numbers == [1, 3, 5]
    assert dataset.select("prescan", orientation=Orientation.X).numbers == [0, 6]
    assert dataset.select(position=Position("front", 3), detector="peak")[-2:].numbers == [5, 6]
    assert dataset.select(port=None).select(key="step/4").numbers == [4]
    assert not dataset.select(network=Network.OFF)
    with pytest.raises(InputError, match="Did you mean 'network'"):
        dataset.select(netwrok=Network.OFF)


def test_a_stored_array_cannot_be_changed_by_accident(path):
    with pytest.raises(ValueError, match="read-only"):
        open_dataset(record(path)).readings[0].trace.level[0] = 0


def test_correcting_goes_through_the_readings_path(path):
    dataset = open_dataset(record(path))
    first = dataset.readings[0]
    assert dataset.corrected(first).unit is Unit.DBUV_M
    assert dataset.corrected(first).level == pytest.approx(first.trace.level + 21.5)
    assert dataset.corrected(replace(first, setup=Setup())) is first.trace
    with pytest.raises(InputError, match="'loop', which the bench lacks"):
        dataset.with_header(paths={}).corrected(first)


def test_saving_under_a_new_calibration_keeps_the_raw_readings(path):
    again = open_dataset(record(path)).with_header(paths={"loop": loop_path(10.0)})
    assert again.result is None
    before = path.read_bytes()
    with pytest.raises(InputError, match="already exists"):
        again.save_as(path, RESULT)
    copy = path.with_name("copy.h5")
    again.save_as(copy, replace(RESULT, verdict=Verdict.PASS))
    assert path.read_bytes() == before
    again.save_as(path, None, overwrite=True)
    for saved in (open_dataset(copy), open_dataset(path), again):
        assert holds(saved, range(3))
        level = saved.corrected(saved.readings[0]).level
        assert level == pytest.approx(reading(0).trace.level + 11.5)
    assert open_dataset(copy).result.verdict is Verdict.PASS


def test_saving_an_old_view_cannot_drop_later_readings(path):
    old = open_dataset(record(path, finish=False))
    with Recorder.resume(path) as recorder:
        recorder.add([reading(3)])
    with pytest.raises(InputError, match="changed since it was opened"):
        old.save_as(path, RESULT, overwrite=True)
    assert holds(open_dataset(path), range(4))


def test_a_file_swapped_under_an_open_dataset_gives_no_wrong_levels(path):
    dataset = open_dataset(record(path))
    with Recorder.create(path, HEADER, overwrite=True) as recorder:
        recorder.add([reading(9)])
    with pytest.raises(InputError, match="changed since it was opened"):
        dataset.readings[0]


@pytest.mark.skipif(not os.access("/proc/self/fd", os.R_OK), reason="needs Linux's list of files")
def test_no_file_stays_open(path):
    dataset = open_dataset(record(path))
    assert holds(dataset, range(3))
    with os.scandir("/proc/self/fd") as handles:
        assert not [each for each in handles if str(path) in os.path.realpath(each)]


def test_frames(path):
    dataset = open_dataset(record(path))
    readings = dataset.readings_frame()
    assert list(readings["orientation"]) == ["x", "y", "z"]
    assert readings.loc[1, "taken_at"] == START + timedelta(seconds=1)
    levels = dataset.levels_frame("prescan").join(readings[["bandwidth_hz"]], on="reading")
    assert list(levels["level"][101:]) == pytest.approx(reading(2).trace.level + 21.5)
    assert set(levels["orientation"][101:]) == {"z"}
    assert set(levels["unit"]) == {"dBµV/m"}
    assert set(dataset.levels_frame(corrected=False)["unit"]) == {"dBµV"}
    assert list(dataset.levels_frame("final ambient")) == list(levels)[:-1]
    assert list(dataset.emissions_frame()["margin_db"]) == pytest.approx([-19, np.nan], nan_ok=True)
    assert dataset.with_header().emissions_frame()["level"].empty


def test_saved_files_cost_no_time_on_site(path):
    measured = open_dataset(record(path))
    evaluated = measured.with_header(procedure="evaluate")
    assert evaluated.on_site_s == evaluated.instrument_time_s < measured.on_site_s

"""The file as plain h5py sees it. These names are format 1, and cannot change."""

import json
from dataclasses import fields

import h5py
import numpy as np
import pytest

from tests.dataset.examples import HEADER, RESULT, reading
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import Setup
from wirefield.dataset import Attachment, Event, EventKind, Recorder


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("layout") / "run.h5"
    with Recorder.create(path, HEADER) as recorder:
        zero_span = reading(1, mode=Mode.ZERO_SPAN, time_s=np.arange(101.0), overloaded=True)
        recorder.add([reading(0), zero_span])
        recorder.log(Event(EventKind.NOTE, "Rain"))
        recorder.attach(Attachment("site.png", b"\x89PNG"))
        recorder.finish(RESULT)
    with h5py.File(path) as opened:
        yield opened


def test_a_reading(file):
    first, second = file["readings"].values()
    assert np.array_equal(first["level"], reading(0).trace.level)
    assert first["level"].attrs["units"] == "dBµV"
    assert (first["frequency_hz"].dtype, first["frequency_hz"][-1]) == (np.float64, 30e6)
    assert dict(first.attrs) == {
        "key": "step/0",
        "label": "prescan",
        "mode": "scan",
        "taken_at": "2026-05-04T09:30:00.000000Z",
        "duration_s": 2.0,
        "overloaded": 0,
        "detector": "peak",
        "bandwidth_hz": 9e3,
        "filter": "6 dB",
        "dwell_s": 0.05,
        "attenuation_db": 10.0,
        "preamplifier": 0,
        "others": '{"VBW": "30 kHz"}',
        "path": "loop",
        "position_name": "front",
        "position_distance_m": 3.0,
        "position_origin": "wall",
        "orientation": "x",
        "network": "transfer",
    }
    assert (second["time_s"][-1], second.attrs["overloaded"]) == (100.0, 1)
    assert first["frequency_hz"] == second["frequency_hz"], "one dataset, linked twice"


def test_the_header(file):
    assert (file.attrs["format_version"], file.attrs["finished"]) == (1, 1)
    assert file["plan/text"].asstr()[()] == 'procedure = "nb30"\n'
    assert json.loads(file["plan/json"][()])["site"] == {"town": "Köln"}
    loop, cable = file["paths/000000/parts"].values()
    assert (loop.attrs["kind"], loop.attrs["due"]) == ("loop", "2027-06-30")
    assert list(loop["table/frequency_hz"]) == [9e3, 30e6]
    assert (list(loop["table/values"]), loop["table"].attrs["unit"]) == ([20, 20], "dB/m")
    assert cable.attrs["flat_db"] == 1.5
    assert file["limits/000000/segments"]["band_start_hz"][0] == 9e3
    assert file["instruments"]["serial"][0] == b"SIMULATED"
    assert file["events"]["text"][0] == b"Rain"
    assert file["attachments/000000/data"][()].tobytes() == b"\x89PNG"


def test_the_result(file):
    result = file["result"]
    assert (result.attrs["verdict"], result.attrs["worst_margin_db"]) == ("fail", -19.0)
    assert list(result["emissions"]["frequency_hz"]) == [7e6, 9e6]
    assert np.isnan(result["emissions"]["limit"][1])
    assert result["emissions"]["terms"][0] == b"antenna factor +20.00 dB; cable loss +1.50 dB"
    assert list(result["figures/000000/series/000000/x"]) == [1e6, 2e6]
    assert result["tables/000000/columns"].asstr()[1] == "Level, dBµV/m"
    assert result["tables/000000/rows"]["column_1"][0] == 41.5


@pytest.mark.parametrize("kinds", [(Reading, Settings, Setup), (Event, Setup)])
def test_fields_that_share_a_row_have_distinct_names(kinds):
    names = [field.name for kind in kinds for field in fields(kind)]
    assert len(names) == len(set(names))

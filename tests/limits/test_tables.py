"""Limits as CSV files and spreadsheets, and the built-in ones by their common names."""

import json
import math

import numpy as np
import openpyxl
import pytest

from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.limits import limit_names, load_limit, mask_names

pytestmark = pytest.mark.filterwarnings("ignore::wirefield.core.errors.InputWarning")

CORNERS = [(0.15, 66, 56), (0.5, 56, 46), (5, 56, 46), (5, 60, 50), (30, 60, 50)]
HEADINGS = ["Frequency (MHz)", "QP limit (dBµV)", "AV limit (dBµV)"]
KEYSIGHT = (
    'Limit\n"Ours"\n""\nA.01.00,N9020A\n503 P13 ,01\nType, Upper\nX Axis Unit, MHz\n'
    "Amplitude Unit, dBuV\nFrequency Interpolation, Linear\nAmplitude Interpolation, Logarithmic\n"
    "DATA\n1,60\n3,40\n3,1000\n6,1000\n6,45\n9,45\n"
)


@pytest.fixture
def load(tmp_path):
    def loaded(text, keys=""):
        (tmp_path / "ours.csv").write_text(text, encoding="utf-8")
        return load_limit(f"ours.csv{keys}", tmp_path)

    return loaded


def assert_is_class_b(limit):
    """CISPR 32's mains limit: 66 to 56 dBµV against log f, 56, then 60; the average 10 dB less."""
    frequency_hz = np.array([0.15e6, 0.3e6, 1e6, 5e6, 5.01e6, 30e6])
    expected = np.array([66, 66 - 10 * math.log(2) / math.log(10 / 3), 56, 56, 60, 60])
    assert limit.unit == "dBµV"
    assert limit.level(frequency_hz, Detector.QUASI_PEAK) == pytest.approx(expected, abs=0.02)
    assert limit.level(frequency_hz, Detector.AVERAGE) == pytest.approx(expected - 10, abs=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(",".join(map(str, row)) for row in [HEADINGS, *CORNERS]),
        "\n".join(";".join(map(str, row)) for row in [HEADINGS, *CORNERS[::-1]]).replace(".", ","),
        "Frequency range (MHz),Quasi-peak (dBuV),Average (dBuV)\n"
        "0.15–0.5,66 to 56*,56-46*\n0.5 - 5,56,46\n5 to 30,60,50\n",
        "From,To,QP (dBuV),AV (dBuV)\n150 kHz,500 kHz,66-56,56-46\n500 kHz,5 MHz,56,46\n"
        "5 MHz,30 MHz,60,50\n",
        "Start (MHz),Stop (MHz),QP start (dBuV),QP stop (dBuV),AV start (dBuV),AV stop (dBuV)\n"
        "0.15,0.5,66,56,56,46\n0.5,5,56,56,46,46\n5,30,60,60,50,50\n",
        "Detector,MHz,Limit (dBuV)\n"
        + "".join(f"QP,{f},{qp}\nAV,{f},{average}\n" for f, qp, average in CORNERS),
    ],
)
def test_each_way_to_tabulate_a_limit(load, text):
    assert_is_class_b(load(text))


def test_a_spreadsheet_in_a_limit_file(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (HEADINGS, *CORNERS):
        workbook.active.append(row)
    workbook.save(tmp_path / "ours.xlsx")
    toml = 'title = "A"\nsource = "B"\nunit = "dBuV"\nranges = [{ limit = "ours.xlsx" }]'
    (tmp_path / "ours.limit").write_text(toml, encoding="utf-8")
    assert_is_class_b(load_limit("ours.xlsx", tmp_path))
    assert_is_class_b(load_limit("ours.limit", tmp_path))


def test_a_limit_at_every_point_of_a_scan_keeps_few_segments(load):
    megahertz = np.linspace(0.15, 0.5, 3000)
    level = 66 - 10 * np.log(megahertz / 0.15) / math.log(10 / 3)
    rows = "".join(f"{f:.6f},30,{limit:.2f}\n" for f, limit in zip(megahertz, level, strict=True))
    limit = load(f"MHz,Level (dBuV),QP limit (dBuV)\n{rows}")
    assert len(limit.segments) < 10
    assert limit.level(megahertz * 1e6, Detector.QUASI_PEAK) == pytest.approx(level, abs=0.02)


def test_an_analysers_line_keeps_its_interpolation_and_its_hole(load):
    levels = load(KEYSIGHT, ";detector=QP").level(np.array([2e6, 4e6, 7e6]), Detector.QUASI_PEAK)
    assert levels == pytest.approx([50, np.nan, 45], abs=0.02, nan_ok=True)


def test_a_field_in_microvolts_with_a_distance_for_each_band(load):
    limit = load("From (MHz),To (MHz),QP (µV/m),Distance (m)\n1.705,30,30,30\n30,88,100,3\n")
    found = [(s.start_level, s.distance_m, s.bandwidth_hz) for s in limit.segments]
    assert found == [(pytest.approx(29.542, abs=1e-3), 30, 9e3), (40, 3, 120e3)]


def test_a_real_table_of_overlapping_bands_by_class(samples):
    keys = ";column=class 5;unit=dBuV;frequency_unit=MHz"
    limit = load_limit(f"cispr25_2016_conducted_limits.csv{keys}", samples / "calibration")
    assert [level for _, level in limit.at(200e3)] == [50, 37, 30]
    assert [level for _, level in limit.at(80e6)] == [0, -9, -16]
    assert not limit.at(400e3)


@pytest.mark.parametrize(
    ("text", "key", "answer"),
    [
        ("MHz,Limit\n1,50\n30,50\n", "unit", "dBuV"),
        ("MHz,Limit (dBuV/m)\n1,50\n30,50\n", "distance", "3m"),
        ("Frequency,Limit (dBuV)\n150,50\n3000,50\n", "frequency_unit", "kHz"),
        ("MHz,A (dBuV),B (dBuV)\n1,60,50\n30,60,50\n", "column", "B"),
    ],
)
def test_a_doubt_names_the_key_that_settles_it(load, text, key, answer):
    with pytest.raises(InputError, match=f'";{key}=..." after the file'):
        load(text)
    assert load(text, f";{key}={answer}").at(2e6)[0][1] == 50


@pytest.mark.parametrize(
    ("text", "keys", "complaint"),
    [
        ("MHz,QP (dBuV)\n1,50\n30,50\n", ";detector=peak", "quasi-peak, not peak"),
        ("At 10 m\nMHz,dBuV/m\n1,50\n30,50\n", ";distance=3m", "holds at 10 m"),
        ("MHz,dBuV\n1,50\n30,50\n", ";unit=dBm", "is in dBµV"),
        ("MHz,dBuV\n1,50\n30,50\n", ";detecter=qp", "Did you mean 'detector'"),
        ("MHz,dBuV\n1,50\n30,50\n20,40\n40,40\n", "", "20 MHz follows 30 MHz"),
        ("MHz,dBuV\n1,50\n", "", "no two points"),
        ("MHz,AF (dB/m)\n1,50\n30,50\n", "", "not a level unit"),
        (KEYSIGHT.replace("Upper", "Lower"), "", "absolute upper limit"),
        (KEYSIGHT.replace("DATA", "Y Control, Relative\nDATA"), "", "absolute upper limit"),
        ("# MHz S DB R 50\n1 0 0 -1 0 0 0 0 0\n", "", "not a limit"),
    ],
)
def test_what_cannot_be_a_limit_is_refused(load, text, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        load(text, keys)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("NB 30", "nb30"),
        ("ITU-T K.60", "k60"),
        ("EN 55032 Class B conducted", "cispr32-b-mains"),
        ("CISPR22 class A radiated", "cispr22-a-radiated"),
        ("FCC Part 15 class B", "fcc-class-b"),
        ("47 CFR 15.109 class A", "fcc-class-a"),
        ("FCC 15.107 class B", "fcc-class-b-mains"),
        ("15.209", "fcc-15.209"),
        ("EN 50561-1", "en50561-1"),
    ],
)
def test_a_limit_is_found_by_its_common_name(typed, name):
    assert load_limit(typed).name == name


@pytest.mark.slow
def test_no_two_limits_share_their_words():
    for name in (*limit_names(), *mask_names()):
        assert load_limit(name.upper().replace("-", " ")).name == name


def test_a_name_that_fits_several_limits_lists_them(cli):
    with pytest.raises(InputError, match="'cispr32-b-mains' or 'cispr32-b-radiated'"):
        load_limit("CISPR 32 class B")
    listed = json.loads(cli("limits", "CISPR 32 class B", "--json").stdout)["limits"]
    assert {limit["name"][:10] for limit in listed} == {"cispr32-b-"}

"""Encodings, workbooks and size limits."""

import zipfile

import openpyxl
import pytest

from wirefield.core.config import parse_toml
from wirefield.core.errors import InputError
from wirefield.core.text import decode
from wirefield.formats import ReadOptions, read_file, read_table, source


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Dämpfung bei 20 °C, Größe in dBµV", "cp1252"),
        ('name = "Антенна рамочная, измерение напряжённости поля около дома"', "cp1251"),
        ('name = "ループアンテナの校正データ、周波数と係数"', "cp932"),
        ('name = "Сади Лалину"\nlevel = "110 dBµV/m"', "cp1251"),
        ("30,12.5 dBµV", "utf-16-le"),
        ("30,12.5 dBµV", "utf-16-be"),
        ("30,12.5 dBµV", "utf-32"),
    ],
)
def test_text_is_decoded(text, encoding):
    assert decode(f"{text}\r\nend\r".encode(encoding)) == f"{text}\nend\n"


def test_a_stray_western_byte_does_not_garble_the_utf8_round_it():
    assert decode(b"Zo\xeb: " + "dBµV, dBΩ".encode()) == "Zoë: dBµV, dBΩ"


def test_no_break_spaces_are_spaces_where_toml_forbids_them():
    assert parse_toml('\xa0start =\xa0"9 kHz"', "plan") == {"start": "9 kHz"}
    assert parse_toml('photo = "9\u202fAM.png"', "plan") == {"photo": "9\u202fAM.png"}


@pytest.mark.parametrize(
    ("unit", "encoding"), [("dBµV", "cp437"), ("dBμV", "cp1253"), ("dBμV", "gbk"), ("dBΩ", "cp437")]
)
def test_a_unit_survives_a_code_page_that_cannot_be_told(saved, unit, encoding):
    sheet = read_file(saved(f"MHz,Value ({unit})\n1,2\n3,4", encoding))
    assert sheet.columns[0].unit == unit.replace("μ", "µ")


def test_a_workbook_offers_the_columns_of_all_its_sheets(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["A cover sheet"])
    for title, last in (("Horizontal", 24), ("Vertical", "25,5")):
        sheet = workbook.create_sheet(title)
        for row in (
            [],
            [None, "Frequency (MHz)", "AF (dB/m)"],
            [None, 30.125, 1],
            [None, 900, last],
        ):
            sheet.append(row)
    path = tmp_path / "factors.bin"
    workbook.save(path)
    with pytest.raises(InputError, match=r"--column.*Horizontal.*Vertical"):
        read_table(path, "biconical")
    table = read_table(path, "biconical", ReadOptions(column="vertical"))
    assert (table.frequency_hz.tolist(), table.values.tolist()) == ([30.125e6, 900e6], [1, 25.5])
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"not a readable \.xlsx"):
        read_file(path)


def test_a_file_over_200_megabytes_is_refused(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="200 MB"):
        read_file(tmp_path / "large.csv")


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 100_001)
    with pytest.raises(InputError, match="unpacked"):
        read_file(tmp_path / "large.xlsx")


def test_more_than_five_million_points_are_refused(saved):
    with pytest.raises(InputError, match="5 million points"):
        read_file(saved(b"1,2\n" * 5_020_000))


def test_the_points_of_all_columns_count(saved, monkeypatch):
    monkeypatch.setattr(source, "MOST_POINTS", 4)
    assert len(read_file(saved("Hz,a,b\n1,2,3\n2,3,4\n")).columns) == 2
    with pytest.raises(InputError, match="million points"):
        read_file(saved("Hz,a,b\n1,2,3\n2,3,4\n3,4,5\n"))

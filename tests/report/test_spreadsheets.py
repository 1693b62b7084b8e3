import csv

import numpy as np
import openpyxl
import pytest

from tests.report import builders as build
from wirefield.core.bands import Band
from wirefield.core.readings import Identity
from wirefield.core.results import Gap, Status, Table
from wirefield.dataset import Event, EventKind
from wirefield.report import write_report
from wirefield.report.writers import workbook

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "{=1}", "<r><t>x</t></r>", "#N/A"]


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    return [
        build.dataset(
            tmp_path_factory.mktemp("sheets") / "run.h5",
            readings=[build.reading(), build.reading("again")],
            events=[Event(EventKind.WITHDRAWAL, "=Repeated", "again")],
            instruments={"analyser": Identity("Maker", "Model", "SIMULATED")},
        )
    ]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_book(result, datasets, folder):
    (out,) = write_report(result, datasets, folder / "report.xlsx")
    return openpyxl.load_workbook(out)


def records(sheet):
    heading, *rows = sheet.values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_the_emissions_csv_has_each_correction_in_a_column(tmp_path, datasets):
    twice = build.emission(terms=(("cable loss", 1.0), ("cable loss", 0.5), ("factor", 20.0)))
    emissions, _ = write_report(build.result(emissions=(twice,)), datasets, tmp_path / "r.csv")
    (row,) = read_csv(emissions)
    assert (row["level"], row["margin_db"], row["unit"]) == ("34.0", "-2.8", "dBµV/m")
    assert (row["reading"], row["cable loss, dB"], row["cable loss (2), dB"]) == (
        "12.5",
        "1.0",
        "0.5",
    )
    assert row["caution"] == "SIMULATED"


def test_traces_are_corrected_and_blank_outside_the_calibration(tmp_path, datasets):
    _, traces = write_report(build.result(), datasets, tmp_path / "r.csv")
    assert traces.name == "r.traces.csv"
    assert [(r["frequency_hz"], r["reading"], r["level"], r["unit"]) for r in read_csv(traces)] == [
        ("500000.0", "5.0", "", "dBµV/m"),
        ("2000000.0", "10.0", "31.5", "dBµV/m"),
        ("10000000.0", "12.5", "34.0", "dBµV/m"),
    ]


def test_no_csv_cell_is_a_formula(tmp_path):
    result = build.result(emissions=tuple(build.emission(remark=each) for each in FORMULAS[:5]))
    (out,) = write_report(result, [], tmp_path / "r.csv")
    assert [row["remark"] for row in read_csv(out)] == [f"'{each}" for each in FORMULAS[:5]]


def test_the_workbook_is_complete_and_its_numbers_are_numbers(tmp_path, datasets):
    gaps = tuple(Gap(Band(n * 1e4, n * 1e4 + 9e3), Status.MASKED) for n in range(500))
    book = read_book(build.result(gaps=gaps), datasets, tmp_path)
    summary = dict(book["Summary"].values)
    assert summary["Verdict"] == "FAIL"
    assert "SIMULATED" in summary
    assert records(book["Emissions"])[0]["level"] == 34.0
    assert len(records(book["Gaps"])) == 500
    assert list(book["Weighting"].values)[-1] == ("HF", 2.1)
    assert [row["level"] for row in records(book["Traces"])] == [None, 31.5, 34.0]
    assert records(book["Readings"])[0]["setup"] == "front (3 m), loop, network transfer"


def test_no_workbook_cell_is_a_formula_and_any_title_makes_a_sheet(tmp_path, datasets):
    rows = (*((each,) for each in FORMULAS), (float("nan"),))
    titles = ["'[a]/b:c?'", "Traces", "x" * 40, "X" * 40, "", "History"]
    tables = tuple(Table(title, ("=Name",), rows) for title in titles)
    book = read_book(build.result(title="=2+2", tables=tables), datasets, tmp_path)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.rstrip() for (cell,) in book["a b c"].values if cell][2:] == FORMULAS
    assert {"Traces 2", "x" * 31, "X" * 29 + " 2", "Table", "History 2"} <= set(book.sheetnames)


@pytest.mark.parametrize(("points", "sheets"), [(18, 2), (19, 3)])
def test_a_trace_longer_than_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch, points, sheets):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 10)
    hertz = 1e6 * np.arange(1, points + 1)
    long = build.reading(frequency_hz=hertz, level=0 * hertz)
    book = read_book(build.result(), [build.dataset(tmp_path / "x.h5", readings=[long])], tmp_path)
    parts = [sheet for sheet in book if sheet.title.startswith("Traces")]
    assert len(parts) == sheets
    assert max(sheet.max_row for sheet in parts) == 10
    assert [row["frequency_hz"] for sheet in parts for row in records(sheet)] == list(hertz)


def test_a_workbook_says_when_it_leaves_the_traces_out(tmp_path, monkeypatch, datasets):
    monkeypatch.setattr(workbook, "MOST_POINTS", 2)
    book = read_book(build.result(), datasets, tmp_path)
    assert "Traces" not in book.sheetnames
    assert ".csv" in dict(book["Summary"].values)["Traces"]

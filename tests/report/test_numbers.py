"""The numbers as they are printed."""

from dataclasses import replace
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.report import builders as build
from wirefield.core.bands import Band
from wirefield.core.results import Basis, Gap, Status, Table
from wirefield.core.units import Term
from wirefield.report.details import Details
from wirefield.report.sections.coverage import coverage_blocks
from wirefield.report.sections.emissions import emission_blocks, margin_text, sum_blocks
from wirefield.report.sections.front_page import conclusion
from wirefield.report.sections.tables import table_block
from wirefield.report.wording import column_texts, frequency_column

decibels = st.floats(-120, 120)
terms = st.lists(st.tuples(st.sampled_from(["cable loss", "gain", "C"]), decibels), min_size=1)


def outcome(result):
    return conclusion(result, Details([]))


def printed(text):
    return Decimal(text.replace("−", "-") or 0)


def rows(grid):
    return {row.cells[0]: list(row.cells[1:]) for row in grid.rows}


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(decibels, terms, decibels), min_size=1, max_size=8))
def test_every_printed_column_adds_up_exactly(sums):
    emissions = [build.emission(raw, terms, limit=limit) for raw, terms, limit in sums]
    grids = sum_blocks(emissions)[1:]
    assert sum(len(grid.columns) - 1 for grid in grids) == len(emissions)
    for grid in grids:
        assert "Not itemised" not in rows(grid)
        at = [row.cells[0] for row in grid.rows].index("Level, dBµV/m")
        for column in zip(*(map(printed, row.cells[1:]) for row in grid.rows), strict=True):
            level, limit, *rounding, margin = column[at:]
            assert sum(column[:at]) == level
            assert limit - level + sum(rounding) == margin


def test_rounding_has_its_own_line_and_alters_no_term():
    # 10.004 + 1.004 + 2.004 = 13.012, though 10.00 + 1.00 + 2.00 = 13.00.
    (_, grid) = sum_blocks([build.emission(10.004, (("cable loss", 1.004), ("pad", 2.004)))])
    assert [row.cells[1] for row in grid.rows[:5]] == ["10.00", "+1.00", "+2.00", "+0.01", "13.01"]
    assert grid.rows[3].cells[0] == "Rounding"


def test_a_sum_that_does_not_close_is_not_passed_off_as_rounding():
    (_, grid) = sum_blocks([build.emission(level=35.0)])
    assert rows(grid)["Not itemised"] == ["+1.00"]


@pytest.mark.parametrize(
    ("basis", "level", "margin", "word"),
    [(Basis.BOUNDED, "≤", "≥", "bound"), (Basis.ESTIMATED, "≈", "≈", "calculated")],
)
def test_a_level_that_was_not_measured_says_so(basis, level, margin, word):
    (grid,) = emission_blocks([build.emission(basis=basis)])
    assert {f"{level}\u00a034.00", f"{margin}\u00a0−2.80"} <= set(grid.rows[0].cells)
    assert word in grid.caption


def test_a_margin_is_the_true_one_rounded_and_keeps_its_sign():
    assert margin_text(build.emission(level=38.0146, limit=27.7751)) == "−10.24"
    assert margin_text(build.emission(limit=33.999)) == "−0.00"


def test_the_headline_margin_says_when_it_was_not_judged():
    masked = build.emission(40.0, status=Status.MASKED)
    passed = build.emission(5.0, status=Status.PASS, frequency_hz=4e6)
    headlines = dict(outcome(build.result(emissions=(masked, passed))).headlines)
    assert headlines["Worst margin (masked by the ambient), quasi-peak"] == "−30.30 dB at 10 MHz"


def test_hundreds_of_gaps_are_summed_without_counting_a_frequency_twice():
    bands = [Band(1e6 + n * 1e5, 1e6 + n * 1e5 + 1e4) for n in range(200)]
    gaps = [Gap(band, Status.MASKED, where) for band in bands for where in ("front", "back")]
    widest = Gap(Band(25e6, 30e6), Status.UNCALIBRATED)
    _, summary = coverage_blocks(build.result(gaps=(*gaps, widest)))
    assert rows(summary) == {
        "Masked by the ambient": ["in places from about 1 to 21 MHz", "200", "2 MHz"],
        "Outside the calibration": ["from about 25 to 30 MHz", "1", "5 MHz"],
    }
    assert "401" in summary.caption


def test_the_measured_level_stands_beside_the_assessed_one_and_both_sums_add_up():
    # 12.504 + 21.504 = 34.008 measured; + 6.854 − 3.1 = 37.762 assessed.
    added = (Term("weighting", 6.854, by_method=True), Term("U/2", -3.1, by_method=True))
    emission = build.emission(12.504, (("antenna factor", 21.504),))
    emission = replace(emission, terms=(*emission.terms, *added), level=37.762)
    (table,) = emission_blocks([emission])
    cells = dict(zip(table.columns, table.rows[0].cells, strict=True))
    assert (cells["Measured\ndBµV/m"], cells["Assessed\ndBµV/m"]) == ("34.01", "37.76")
    assert "weighting, U/2" in table.caption
    (_, sums) = sum_blocks([emission])
    printed_column = [row.cells[1] for row in sums.rows[:7]]
    assert printed_column == ["12.50", "+21.50", "+0.01", "34.01", "+6.85", "−3.10", "37.76"]


@pytest.mark.parametrize(
    ("exceeded_mhz", "words"),
    [
        ([(2.04, 9.9), (10.2, 27.9)], "from about 2 to 28 MHz"),
        ([(0.15, 0.5), (9, 11)], "from about 150 to 500 kHz and from about 9 to 11 MHz"),
        ([(0.5, 12)], "from about 500 kHz to 12 MHz"),
        ([(9.99, 10.01), (74.98, 75.02)], "at about 10 MHz and 75 MHz"),
        ([(n, n + 0.1) for n in range(8, 20)], "in places from about 8 to 19 MHz"),
    ],
)
def test_where_the_limit_is_exceeded_is_said_in_round_figures(exceeded_mhz, words):
    exceeded = tuple(Band(start * 1e6, stop * 1e6) for start, stop in exceeded_mhz)
    assert outcome(build.result(exceeded=exceeded)).findings[0] == f"The limit is exceeded {words}."


def test_a_long_list_of_finals_keeps_the_worst_of_each_cluster_and_says_its_place_once():
    cluster = [
        ("AMN, live", f"{2 + n * 0.0045:.4f} MHz", None, -30.0 - n % 5, "Fail") for n in range(9)
    ]
    apart = [
        ("AMN, live", "9 MHz", None, 3.0, "Pass"),
        ("AMN, neutral", "2 MHz", None, -9.0, "Fail"),
    ]
    columns = ("Where", "Frequency", "Ambient, dBµV", "Margin, dB", "Outcome")
    grid = table_block(Table("Finals", columns, (*cluster, *apart)))
    assert [list(row.cells) for row in grid.rows] == [
        ["live", "2.0180 MHz", "−34.0", "Fail"],
        ["live", "9 MHz", "3.0", "Pass"],
        ["neutral", "2 MHz", "−9.0", "Fail"],
    ]
    assert grid.caption.startswith("Where: AMN. These are 3 of 11")


def test_an_unconfirmed_range_is_not_said_to_be_exceeded():
    bands = (Band(9e6, 14e6), Band(1e6, 2e6))
    result = build.result(gaps=tuple(Gap(band, Status.UNSETTLED) for band in bands))
    assert (
        outcome(result).findings[0] == "The limit is exceeded, or may be, from about 9 to 14 MHz."
    )


@pytest.mark.parametrize(
    ("share", "text"),
    [
        (0.99996, "99.9 %"),
        (0.7999, "79.9 %"),
        (0.8123, "81.2 %"),
        (1e-5, "< 0.1 %"),
        (0, "0 %"),
    ],
)
def test_coverage_is_never_rounded_up_nor_to_nothing(share, text):
    assert ("Band covered", text) in outcome(build.result(verdict=None, coverage=share)).headlines


@pytest.mark.parametrize(
    ("heading", "cells", "texts"),
    [
        ("Level, dBµV", [1.0, -2.5, None, "n/a"], ["1.0", "−2.5", "", "n/a"]),
        ("Level, dBµV", [1 / 3, -0.001, float("nan")], ["0.33", "0.00", ""]),
        ("Frequency, MHz", [1.705, 30.0], ["1.705", "30.000"]),
        ("Current, A", [1.234567e-9, 2 / 3, float("nan")], ["1.23457e−09", "0.666667", ""]),
        ("Count", [3, 12], ["3", "12"]),
    ],
)
def test_a_method_s_numbers_line_up(heading, cells, texts):
    assert column_texts(heading, cells) == texts


def test_frequencies_are_printed_finer_than_the_bandwidth():
    assert frequency_column([77_512.0, 12_345_678.0]) == ("MHz", ["0.077512", "12.345678"])
    assert frequency_column([2_004_500.0, 2.4e9]) == ("MHz", ["2.0045", "2400.0000"])

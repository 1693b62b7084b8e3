"""Real files, against the values that their manifest lists."""

import csv
import json

import pytest

from wirefield.core.errors import InputError
from wirefield.formats import read_file, read_traces


def test_every_sample_is_read_as_the_manifest_says(samples, cli):
    with (samples / "MANIFEST.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] != "limit"]
    assert len(rows) >= 26
    for row in rows:
        unstated = ["--unit", "dBuV"] if row["value_unit"] == "unknown" else []
        run = cli("table", samples / row["file"], "--kind", row["kind"], "--json", *unstated)
        assert run.returncode == 0, run.stderr
        table = json.loads(run.stdout)
        sign = -1 if "negative for a loss" in row["notes"] else 1
        ends = [table[key][at] for at in (0, -1) for key in ("frequency_hz", "values")]
        assert ends == [
            pytest.approx(float(row["first_hz"]), abs=0.01),
            pytest.approx(sign * float(row["first_value"]), abs=1e-5),
            pytest.approx(float(row["last_hz"]), abs=0.01),
            pytest.approx(sign * float(row["last_value"]), abs=1e-5),
        ], row["file"]
        assert len(table["values"]) == int(row["n_points"]), row["file"]
        assert table["unit"].replace("µ", "u") == row["value_unit"].replace("unknown", "dBuV")
        if row["dialect"] != "tab-text" or row["frequency_unit"] == "Hz":
            unaided = json.loads(cli("table", samples / row["file"], "--json").stdout)
            assert (unaided["kind"], unaided["values"]) == (row["kind"], table["values"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "rs_esrp_receiver_scan_shortened.DAT",
            [("peak", 9e3), ("average", 9e3), ("quasi-peak", 9e3)],
        ),
        ("rs_fswp_analyser.CSV", [("peak", 300e3)]),
        ("rs_fsh8_150k-30M.csv", [("peak", 10e3)]),
        ("keysight_n9038a_one_trace.csv", [("peak", 10e3)]),
        ("keysight_n9010a_emi_scan_shortened.csv", [("peak", 9e3)]),
        ("keysight_n9340b.CSV", [(None, 10e3)]),
        ("fieldfox_n9914a.csv", [(None, None)]),
        ("siglent_ssa3021x_filter.csv", [("peak", 10e3)]),
        ("tektronix_rsa_1M-11M.csv", [("peak", 9e3)]),
        ("tektronix_rsa_emc_emi.csv", [("peak", 9e3)]),
        ("anritsu_ms2724c_chamber.spa", [(None, 3e3)]),
        ("receiver_report_conducted.TXT", [("peak", None), ("average", None)]),
    ],
)
def test_each_trace_keeps_its_detector_and_bandwidth(samples, name, expected):
    captures = read_traces(samples / "traces" / name).captures
    assert [(c.settings.detector, c.settings.bandwidth_hz) for c in captures] == expected


def test_a_blank_level_unit_is_not_guessed(samples):
    with pytest.raises(InputError, match="--unit"):
        read_traces(samples / "traces" / "agilent_e4411b.CSV")


def test_a_table_of_limits_is_not_taken_for_a_trace(samples):
    with pytest.raises(InputError, match="table of limits"):
        read_file(samples / "calibration" / "cispr25_2016_conducted_limits.csv")

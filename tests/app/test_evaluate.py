import json
import math

import numpy as np
import pytest

from wirefield.formats import write_table

FREQUENCY_HZ = np.arange(50e6, 60e6, 50e3)


@pytest.fixture
def evaluate(cli, tmp_path, out):
    """A flat trace with one peak, read through a 10 dB/m antenna and a 2 dB cable."""
    write_table(tmp_path / "antenna.csv", [30e6, 300e6], [10, 10], "dB/m")
    write_table(tmp_path / "cable.csv", [30e6, 300e6], [2, 2], "dB")

    def run(peak_dbuv, *arguments, limit="nb30"):
        level = np.where(FREQUENCY_HZ == 55e6, peak_dbuv, 0.0)
        write_table(tmp_path / "trace.csv", FREQUENCY_HZ, level, "dBµV")
        tables = ("--antenna", tmp_path / "antenna.csv", "--cable", tmp_path / "cable.csv")
        options = (*tables, "--limit", limit, "--out", out, "--json", *arguments)
        done = cli("evaluate", tmp_path / "trace.csv", *options)
        return json.loads(done.stdout) if done.returncode == 0 else done

    return run


@pytest.mark.parametrize(
    ("peak_dbuv", "limit", "detector", "rbw", "verdict"),
    [
        (14, "nb30", "peak", "120kHz", "pass"),
        (16, "nb30", "peak", "120kHz", "fail"),
        (14, "nb30", "peak", "10kHz", "inconclusive"),
        (16, "nb30", "peak", "10kHz", "fail"),
        (14, "nb30", "average", "120kHz", "inconclusive"),
        (16, "nb30", "peak", "1MHz", "inconclusive"),
        (27, "fcc-class-b", "peak", "120kHz", "pass"),
        (29, "fcc-class-b", "peak", "120kHz", "inconclusive"),
        (29, "fcc-class-b", "qp", "120kHz", "fail"),
    ],
)
def test_a_trace_proves_only_what_its_settings_allow(
    evaluate, peak_dbuv, limit, detector, rbw, verdict
):
    result = evaluate(peak_dbuv, "--detector", detector, "--rbw", rbw, limit=limit)
    assert result["verdict"] == verdict
    assert result["emissions"][0]["level"] == pytest.approx(peak_dbuv + 12)


def test_unstated_settings_never_pass(evaluate):
    assert evaluate(5)["verdict"] == "inconclusive"


def test_distance(evaluate):
    result = evaluate(10, "--distance", "10 m")
    assert result["worst_margin_db"] == pytest.approx(27 - 22 - 20 * math.log10(10 / 3))


@pytest.mark.parametrize(
    ("arguments", "limit", "message"),
    [
        ((), "japan-mains-current", "a current"),
        ((), "korea-x", "korea"),
        (("--distance", "0.2m"), "nb30", "distance"),
    ],
)
def test_refusals_leave_no_file(evaluate, out, arguments, limit, message):
    done = evaluate(10, *arguments, limit=limit)
    assert (done.returncode, message in done.stderr, out.exists()) == (2, True, False)


def test_a_real_trace_and_antenna_match_a_hand_calculation(cli, samples, out, tmp_path):
    trace = samples / "traces" / "keysight_n9038a_one_trace.csv"
    antenna = samples / "calibration" / "compower_ab900a_biconical.csv"
    done = cli("evaluate", trace, "--antenna", antenna, "--limit", "nb30", "--out", out, "--json")
    result = json.loads(done.stdout)

    def rows(path):
        lines = (line.split(",") for line in path.read_text(encoding="utf-8").splitlines())
        return np.array([each for each in lines if each[0].isdigit()], dtype=float).T

    (frequency_hz, reading), (table_hz, factor) = rows(trace), rows(antenna)
    field = reading + np.interp(np.log(frequency_hz), np.log(table_hz), factor)
    worst = result["emissions"][0]
    assert (worst["frequency_hz"], worst["level"]) == pytest.approx(
        (frequency_hz[field.argmax()], field.max())
    )
    assert result["verdict"] == ("fail" if field.max() > 27 else "inconclusive")
    cli("report", out, "--out", tmp_path / "x.html")
    page = (tmp_path / "x.html").read_text(encoding="utf-8").replace("\xa0", " ")
    assert "bandwidth 10 kHz" in page
    assert "can fail but not pass" in page


def test_no_factor_goes_on_a_trace_that_is_a_field_already(cli, samples, out, tmp_path):
    write_table(tmp_path / "rod.csv", [1e6, 30e6], [10, 10], "dB/m")
    trace = samples / "traces" / "tektronix_rsa_1M-11M.csv"
    done = cli("evaluate", trace, "--antenna", tmp_path / "rod.csv", "--out", out)
    assert (done.returncode, "already" in done.stderr) == (2, True)

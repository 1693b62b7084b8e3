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


@pytest.fixture
def exported(cli, tmp_path, out):
    """Judges an R&S export of 0 dBµV, with further lines in its header."""
    write_table(tmp_path / "amn.csv", [150e3, 30e6], [10, 10], "dB")

    def run(header, *arguments, megahertz=(1, 2, 3, 4, 5)):
        rows = "".join(f"{each * 1e6:.0f};0;\n" for each in megahertz)
        text = f"Type;FSV;\nRBW;9000;Hz\nx-Unit;Hz;\ny-Unit;dBuV;\n{header}\n"
        text += f"Values;{len(megahertz)};\n"
        (tmp_path / "x.dat").write_text(text + rows, encoding="utf-8")
        options = ("--amn", tmp_path / "amn.csv", "--limit", "cispr32-b-mains", "--out", out)
        done = cli("evaluate", tmp_path / "x.dat", *options, "--json", *arguments)
        return json.loads(done.stdout) if done.returncode == 0 else done

    return run


PEAK = "Detector;MAX PEAK;"


def test_a_pass_names_the_band_that_it_holds_for(exported):
    result = exported(PEAK)
    assert result["verdict"] == "pass"
    assert "100 % of 1 MHz – 5 MHz" in result["findings"][0]
    assert "covers 150 kHz – 30 MHz" in result["findings"][1]


def test_a_sweep_that_only_touches_the_limit_is_refused(exported):
    assert "no trace reaches into it" in exported(PEAK, megahertz=(30, 40, 50)).stderr


def test_tables_for_other_frequencies_are_refused(exported):
    assert "the tables cover" in exported(PEAK, megahertz=(40, 50, 60)).stderr


def test_missing_rows_are_not_taken_as_swept(exported):
    result = exported(PEAK, megahertz=(1, 2, 3, 28, 29, 30))
    assert (result["verdict"], result["coverage"]) == ("inconclusive", pytest.approx(3 / 29))


@pytest.mark.parametrize(
    "header", [f"{PEAK}\nTrace Mode;AVERAGE;", f"{PEAK}\nTrace Mode;MIN HOLD;", "Detector;SAMPLE;"]
)
def test_a_trace_that_can_read_low_cannot_pass_whatever_is_stated(exported, header):
    assert exported(header, "--detector", "peak")["verdict"] == "inconclusive"


def test_a_second_transducer_is_applied_only_if_asked(exported, out):
    header = f"{PEAK}\nTransducer;ENV216;"
    done = exported(header)
    assert (done.returncode, "'ENV216'" in done.stderr, out.exists()) == (2, True, False)
    result = exported(header, "--add-factors")
    assert result["emissions"][0]["level"] == pytest.approx(10)
    assert any("ENV216" in each for each in result["deviations"])


def test_a_doubt_about_a_table_names_the_way_to_settle_it_here(exported, tmp_path):
    (tmp_path / "cable.txt").write_text("MHz,A (dB),B (dB)\n1,1,2\n30,1,2\n", encoding="utf-8")
    assert '";column=..." after' in exported(PEAK, "--cable", tmp_path / "cable.txt").stderr
    result = exported(PEAK, "--cable", f"{tmp_path / 'cable.txt'};column=B")
    assert result["emissions"][0]["level"] == pytest.approx(12)


@pytest.fixture
def traces(cli, tmp_path, out):
    """Judges one export of several traces, each a detector and its level at 1 MHz."""
    write_table(tmp_path / "amn.csv", [150e3, 30e6], [0, 0], "dB")

    def run(*levels):
        text = "Type;ESR;\nRBW;9000;Hz\nx-Unit;Hz;\ny-Unit;dBuV;\n"
        for number, (detector, level) in enumerate(levels, start=1):
            text += f"Trace {number}:;;\nDetector;{detector};\nValues;5;\n"
            text += "".join(f"{1e6 + 4e3 * n:.0f};{0 if n else level};\n" for n in range(-2, 3))
        (tmp_path / "x.dat").write_text(text, encoding="utf-8")
        options = ("--amn", tmp_path / "amn.csv", "--limit", "cispr32-b-mains", "--out", out)
        return json.loads(cli("evaluate", tmp_path / "x.dat", *options, "--json").stdout)

    return run


@pytest.mark.parametrize(
    ("levels", "verdict", "margin_db"),
    [
        ((("MAX PEAK", 70), ("MAX PEAK", 40)), "inconclusive", -24),
        ((("MAX PEAK", 40), ("MAX PEAK", 70)), "inconclusive", -24),
        ((("MAX PEAK", 70), ("QUASI PEAK", 44)), "pass", 2),
        ((("MAX PEAK", 70), ("QUASI PEAK", 50)), "inconclusive", -24),
        ((("MAX PEAK", 70), ("QUASI PEAK", 55), ("AVERAGE", 43)), "pass", 1),
        ((("QUASI PEAK", 55), ("AVERAGE", 47)), "fail", -1),
    ],
)
def test_several_traces_against_56_dbuv_quasi_peak_and_46_average(
    traces, levels, verdict, margin_db
):
    result = traces(*levels)
    assert (result["verdict"], result["worst_margin_db"]) == (verdict, pytest.approx(margin_db))


def test_a_protected_band_between_two_points_of_a_coarse_sweep_is_not_passed(cli, tmp_path, out):
    """The SchuTSEV protects 30.35–30.75 MHz. A peak detector shows its level at 30.3 MHz."""
    frequency_hz = np.arange(30.3e6, 50e6, 1e6)
    write_table(tmp_path / "x.csv", frequency_hz, np.where(frequency_hz < 31e6, 60, 0), "dBµV/m")
    options = ("--limit", "schutsev", "--detector", "peak", "--rbw", "120kHz", "--out", out)
    result = json.loads(cli("evaluate", tmp_path / "x.csv", *options, "--json").stdout)
    assert result["verdict"] == "inconclusive"
    assert any("nearest its edge" in each for each in result["deviations"])

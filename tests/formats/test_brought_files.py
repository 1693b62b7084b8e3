"""Files in the layouts that users bring, through the command line."""

import json
from datetime import datetime

import pytest

import wirefield as wf
from wirefield.formats import ReadOptions, read_traces

N934X = (
    "Machine Module,N9343C,XX00000000\nY Axis Scale,LOG\nY Axis Unit,dBm\nImpedance,50\n"
    "Sweep Time(s),1.5,AUTO\nNumber of Points,5\nStart Frequency,+2.000000000e+07\n"
    "Stop Frequency,+2.001600000e+07\nRBW,+1.000000000e+04,MAN\nRef Level Offset,+0.000000000e+00\n"
    "X Axis Units,Hz\nApply Corrections,OFF\nTrace Name,Trace1,\nTrace Type,Max Hold,\n"
    "Trace Detector,Pos Peak,\nTrace Data\n"
) + "".join(
    f"{20e6 + 4e3 * step:+.9e},{level:+.9e},\n"
    for step, level in enumerate([-80, -79, -40.5, -81, -80])
)
SIGNAL_LIST = (
    "SIG,MRK,TRC,FREQ,PEAK AMPL,QPD AMPL,EAVG AMPL,PEAK LL1 DELTA,QPD LL4 DELTA,EAVG LL5 DELTA,"
    "COMPOSITE AMPCOR,RBW,RBW TYPE,TIMESTAMP,COMMENT,USE ANTENNA UNIT\n"
) + "".join(
    f"{number},False,1,{hertz},{peak},{peak - 3},{peak - 9},---,{peak - 59},{peak - 55},0,9000,"
    f"CISPR,2025/03/04 09:00:0{number},,False\n"
    for number, hertz, peak in [(1, 600000, 50.5), (2, 1200000, 61.25), (3, 2400000, 44.75)]
)
RTL_POWER = (
    "2025-03-04, 09:00:00, 25000000, 25400000, 100000.00, 32, "
    "-30.50, -29.00, -12.50, -31.00, -31.00\n"
    "2025-03-04, 09:00:00, 25400000, 25800000, 100000.00, 32, "
    "-30.25, -29.50, -28.00, -27.50, -27.50\n"
)  # fmt: skip
HACKRF = "".join(
    f"2025-03-04, 09:00:00.250000, {low}000000, {low + 5}000000, 2500000.00, 8, {levels}\n"
    for low, levels in [
        (10, "-70.50, -71.50"),
        (20, "-40.25, -72.50"),
        (15, "-73.50, -74.50"),
        (25, "-75.50, -76.50"),
    ]
)
TINYSA = "2000000,-80.125 -90.500\r\n2004000,-60.250 -91.375\r\n2008000,-81.750 -55.625\r\n"
LTSPICE = "Freq.\tV(lisn)/1u\r\n" + "".join(
    f"{hertz:.14e}\t({level:.14e}dB,{40:.14e}°)\r\n"
    for hertz, level in [(150e3, 71.5), (300e3, 58.25), (450e3, 52)]
)
LTSPICE_CARTESIAN = "Freq.\tV(lisn)\n" + "".join(
    f"{150e3 * number:.14e}\t{volts.real:.14e},{volts.imag:.14e}\n"
    for number, volts in enumerate([3e-3 + 4e-3j, -6e-4 + 8e-4j, 3e-4 - 4e-4j, 6e-5 + 8e-5j], 1)
)
TRACE = "Frequency (MHz),Level (dBuV)\n6.996,10\n7,40\n7.004,10\n"
LIMIT_LINE = "Limit line,\nFrequency,dBuV\n20000,90\n600000,45\n30000000,45\n"
PEAKS = "Frequency (MHz),Amplitude (dBuV)\n0.15,40\n1.2,35\n14,38\n30,33\n"
AGAINST_CLASS_B = ("--limit", "cispr32-b-mains", "--detector", "peak", "--rbw", "9kHz")


@pytest.fixture
def write(tmp_path):
    def save(name, text):
        (tmp_path / name).write_bytes(text.encode("cp1252"))
        return tmp_path / name

    return save


@pytest.fixture
def evaluate(cli, write, tmp_path):
    """The result with what was said on stderr, or else the refusal."""

    def run(text, *arguments):
        out = ("--out", tmp_path / "x.h5", "--overwrite", "--json")
        done = cli("evaluate", write("trace.csv", text), *arguments, *out)
        assert done.returncode in (0, 2)
        return done.stderr if done.returncode else json.loads(done.stdout) | {"said": done.stderr}

    return run


def highest(result):
    emission = result["emissions"][0]
    return emission["frequency_hz"], pytest.approx(emission["level"], abs=0.005), emission["unit"]


@pytest.mark.parametrize(
    ("text", "options", "unit", "kilohertz", "values"),
    [
        pytest.param(
            f"#3{len(N934X)}{N934X}", "", "dBm",
            [20000, 20004, 20008, 20012, 20016], [-80, -79, -40.5, -81, -80], id="block prefix",
        ),
        pytest.param(
            ",Frequency,dB,Phase\n0,10000000.0,20.5,-10.0\n1,20000000.0,20.25,-20.0\n"
            "2,30000000.0,19.75,-30.0\n", "", "dB",
            [10e3, 20e3, 30e3], [20.5, 20.25, 19.75], id="row numbers before a gain",
        ),
        pytest.param(
            TINYSA, "--unit dBm --frequency-unit Hz", "dBm",
            [2000, 2004, 2008], [-80.125, -60.25, -81.75], id="tinySA",
        ),
        pytest.param(
            SIGNAL_LIST, "--unit dBuV", "dBµV",
            [600, 1200, 2400], [50.5, 61.25, 44.75], id="signal list",
        ),
        pytest.param(
            RTL_POWER, "--unit dBm", "dBm", range(25000, 25800, 100),
            [-30.5, -29, -12.5, -31, -30.25, -29.5, -28, -27.5], id="rtl_power",
        ),
        pytest.param(
            HACKRF, "--unit dBm", "dBm", range(11250, 30000, 2500),
            [-70.5, -71.5, -73.5, -74.5, -40.25, -72.5, -75.5, -76.5], id="hackrf_sweep",
        ),
        pytest.param(
            "x0000,y0000\n2000000,-90.5\n2004000,-61.25\n2008000,-91.75\n",
            "--unit dBm --frequency-unit Hz", "dBm",
            [2000, 2004, 2008], [-90.5, -61.25, -91.75], id="pyqtgraph",
        ),
        pytest.param(
            "mode,entry,frequency,dB\nlow,0,100000,3.5,,\nlow,1,1000000,0.5,,\n"
            "low,2,30000000,0.25,,\n", "--kind loss", "dB",
            [100, 1000, 30000], [3.5, 0.5, 0.25], id="text in the first column",
        ),
        pytest.param(
            LTSPICE, "--unit dBuV", "dBµV", [150, 300, 450], [71.5, 58.25, 52], id="LTspice, polar"
        ),
        pytest.param(
            LTSPICE_CARTESIAN, "", "dBµV",
            [150, 300, 450, 600], [73.979, 60, 53.979, 40], id="LTspice, Cartesian",
        ),
        pytest.param(
            "1E+6,0.5,10E+6,0.9,20E+6,1.3,30E+6,1.6\n", "--kind cable --frequency-unit Hz", "dB",
            [1e3, 10e3, 20e3, 30e3], [0.5, 0.9, 1.3, 1.6], id="on one line",
        ),
        pytest.param(
            "Receiver;\nRFUnit;dBm\n\nFrequency Range [kHz];470000;470050;25\n"
            "Frequency;RF level (%);RF level\n470000;;-100.5\n470025;;-70.0\n470050;;-101.5\n",
            "", "dBm", [470000, 470025, 470050], [-100.5, -70, -101.5], id="kHz in the preamble",
        ),
        pytest.param(TRACE, "", "dBµV", [6996, 7000, 7004], [10, 40, 10], id="plain"),
        pytest.param(
            "Frequency (Hz),Level (dBuV)\nHz,-\n150000,45.5\n154000,47.25\n", "", "dBµV",
            [150, 154], [45.5, 47.25], id="a dash in the row of units",
        ),
        pytest.param(
            "LISN, s/n 1\nFrequency (MHz),L (dB),N (dB)\n0.009,4.9,4.8\n30,0.55,0.6\n",
            "--kind LISN --column n", "dB", [9, 30000], [4.8, 0.6], id="a LISN",
        ),
    ],
)  # fmt: skip
def test_the_table_is_read(cli, write, text, options, unit, kilohertz, values):
    done = cli("table", write("file", text), *options.split(), "--json")
    shown = json.loads(done.stdout)
    assert shown["unit"] == unit
    assert shown["frequency_hz"] == [1e3 * frequency for frequency in kilohertz]
    assert shown["values"] == pytest.approx(values, abs=0.001)


@pytest.mark.parametrize("prefix", [f"#3{len(N934X)}", "#800000999", "#0", "\0\x02", "ï»¿", "ch>"])
def test_a_header_counts_whatever_bytes_stand_before_it(write, evaluate, prefix):
    saved = read_traces(write("file", prefix + N934X))
    (capture,) = saved.captures
    settings = capture.settings
    assert (saved.identity.maker, capture.trace.unit) == ("Keysight", "dBm")
    assert (settings.detector, settings.bandwidth_hz) == ("peak", 10e3)
    assert settings.others["trace mode"] == "Max Hold"
    assert "is in dBm, not dBµV" in evaluate(prefix + N934X, "--unit", "dBuV", *AGAINST_CLASS_B)


def test_an_unknown_analysers_header_counts_too(evaluate):
    unknown = N934X.replace("Machine Module", "Made by")
    assert "is in dBm, not dBµV" in evaluate(unknown, "--unit", "dBuV")
    result = evaluate(unknown, "--limit", "cispr32-b-mains")
    # −40.5 dBm is 66.49 dBµV, and the average limit is 50.
    assert result["worst_margin_db"] == pytest.approx(-16.49, abs=0.005)
    assert result["emissions"][0]["detector"] == "peak"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [(("--detector", "qp"), "detector is peak"), (("--rbw", "120kHz"), "bandwidth is 10 kHz")],
)
def test_a_setting_that_the_file_contradicts_is_refused(evaluate, options, complaint):
    assert complaint in evaluate(N934X, *options)


def test_9_kilohertz_for_the_files_10_is_only_remarked_on(evaluate):
    assert "in place of --rbw" in " ".join(evaluate(N934X, "--rbw", "9kHz")["deviations"])


@pytest.mark.parametrize(
    ("levels", "unit", "remark"),
    [((-80, -40), "dBuV", "Are they in dBm?"), ((30, 66), "dBm", "Are they in dBµV?")],
)
def test_levels_that_do_not_suit_their_unit_are_remarked_on(evaluate, levels, unit, remark):
    text = "MHz,Level\n1,{0}\n2,{1}\n3,{0}\n".format(*levels)
    assert remark in " ".join(evaluate(text, "--unit", unit)["deviations"])
    assert not evaluate(text, "--unit", {"dBm": "dBuV", "dBuV": "dBm"}[unit])["deviations"]


def test_row_numbers_are_not_levels(evaluate):
    levels = enumerate([-80.5, -79.5, -70.25, -81.5, -80.5])
    text = ",Frequency,Level\n" + "".join(f"{n},{20e6 + 4e3 * n},{level}\n" for n, level in levels)
    assert highest(evaluate(text, "--unit", "dBm")) == (20.008e6, -70.25, "dBm")


def test_a_limit_line_is_a_limit_and_no_trace(cli, write, evaluate):
    line = write("line.csv", LIMIT_LINE)
    assert "this is a limit line" in cli("table", line).stderr
    assert "this is a limit line" in evaluate(LIMIT_LINE, "--limit", "cispr32-b-mains")
    with pytest.warns(UserWarning, match="taken as"):
        limit = wf.load_limit(str(line))
    assert [limit.at(hertz)[0][1] for hertz in (20e3, 600e3, 30e6)] == pytest.approx([90, 45, 45])
    result = evaluate(TRACE, "--limit", line, "--detector", "peak", "--rbw", "9kHz")
    assert (result["verdict"], result["worst_margin_db"]) == ("pass", pytest.approx(5))
    assert "names no detector" in result["said"]


@pytest.mark.parametrize(
    ("stated", "key", "level"),
    # At 7 MHz the factor is 10 + 15 × 6/30 dB/m, or 10 + 15 × log 7/log 31.
    [("Linear", "", 53.0), ("Logarithmic", "", 58.5), ("Linear", ";interpolation=LOG", 58.5)],
)
def test_a_correction_is_interpolated_as_its_file_says(write, evaluate, stated, key, level):
    table = write(
        "antenna.csv",
        "Amplitude Correction,\nRod,\n,\nA.01.00,N9010B\n,1\nFrequency Unit,MHz\n"
        f"Antenna Unit,dBuV/m\nFrequency Interpolation,{stated}\nDATA,\n1,10\n31,25\n",
    )
    assert highest(evaluate(TRACE, "--antenna", f"{table}{key}")) == (7e6, level, "dBµV/m")


@pytest.mark.parametrize("key", ["", ";unit=dBohm"])
def test_a_probes_s21_becomes_its_transfer_impedance(write, evaluate, key):
    """−14 dB in 50 Ω is 9.98 Ω, through which 100 µV are 10.02 µA."""
    row = "-20 0 -14 0 -14 0 -20 0"
    probe = write("probe.s2p", f"# MHz S DB R 50\n1 {row}\n30 {row}\n")
    result = evaluate(TRACE, "--probe", f"{probe}{key}")
    assert highest(result) == (7e6, 20.02, "dBµA")
    assert "50 Ω jig: 33.98 dB are added" in result["said"]


def test_a_comma_may_be_both_decimal_mark_and_separator(evaluate):
    text = "2,000,-80,5\n4,000,-47,5\n6,000,-81,5\n"
    options = ("--unit", "dBm", "--frequency-unit", "MHz")
    assert "--decimal" in evaluate(text, *options)
    assert "--decimal" in evaluate(text, *options, "--column", "2")
    assert highest(evaluate(text, *options, "--decimal", "Comma")) == (4e6, -47.5, "dBm")


@pytest.mark.parametrize(
    "text",
    [
        PEAKS,
        "MHz,dBuV\n" + "".join(f"{1.5 * number},30\n" for number in range(1, 21)),
        "Harmonics\nMHz,dBuV\n" + "".join(f"{0.2 * number:.1f},30\n" for number in range(1, 150)),
        "MHz,dBuV\n" + "".join(f"{n // 2 * 0.5 + n % 2 * 0.1:.1f},30\n" for n in range(2, 120)),
        "MHz,Peak (dBuV),QP (dBuV)\n1,30,\n20,32,31\n",
    ],
    ids=["four peaks", "few and even", "titled", "many and uneven", "one final"],
)
def test_a_list_proves_only_its_own_frequencies(evaluate, text):
    result = evaluate(text, *AGAINST_CLASS_B)
    assert (result["verdict"], result["coverage"]) == ("inconclusive", pytest.approx(0, abs=1e-6))
    assert {emission["status"] for emission in result["emissions"]} == {"pass"}
    assert "prove only their own frequencies" in " ".join(result["findings"])


def test_a_list_takes_nothing_from_the_sweep_that_it_comes_with(write, evaluate):
    sweep = "MHz,dBuV\n" + "".join(f"{0.15 + 0.04975 * n:.5f},30\n" for n in range(601))
    result = evaluate(sweep, write("peaks.csv", PEAKS), *AGAINST_CLASS_B)
    assert (result["verdict"], result["coverage"]) == ("pass", 1)


def test_a_listed_level_is_held_against_the_limit_at_its_own_frequency(evaluate):
    """The average limit rises from 46 to 50 dBµV at 5 MHz."""
    result = evaluate("MHz,dBuV\n0.3,30\n5.2,48\n6,30\n25,30\n", *AGAINST_CLASS_B)
    assert result["worst_margin_db"] == pytest.approx(2)


@pytest.mark.parametrize(("step_hz", "verdict"), [(4500, "pass"), (45_000, "inconclusive")])
def test_a_receiver_that_steps_sees_only_its_bandwidth(evaluate, step_hz, verdict):
    text = (
        "Type;ESR;\nx-Unit;Hz;\ny-Unit;dBuV;\nScan 1:\nStart;1000000;Hz\nStop;9000000;Hz\n"
        "RBW;9000;Hz\nTRACE 1:\nDetector;MAX PEAK;\nValues;100;\n"
    ) + "".join(f"{1_000_000 + step_hz * step};30;\n" for step in range(100))
    assert evaluate(text, "--limit", "cispr32-b-mains")["verdict"] == verdict


def test_a_tinysa_file_gives_each_trace(write):
    first, second = read_traces(write("file", TINYSA), ReadOptions(unit="dBm")).captures
    assert (first.trace.level[1], second.trace.level[2]) == (-60.25, -55.625)


def test_a_signal_list_gives_each_detector(write, evaluate):
    captures = read_traces(write("file", SIGNAL_LIST), ReadOptions(unit="dBuV")).captures
    assert [(c.settings.detector, c.settings.bandwidth_hz, c.trace.level[1]) for c in captures] == [
        ("peak", 9e3, 61.25),
        ("quasi-peak", 9e3, 58.25),
        ("average", 9e3, 52.25),
    ]
    result = evaluate(SIGNAL_LIST, "--unit", "dBuV", "--limit", "cispr32-b-mains")
    assert (result["verdict"], result["worst_margin_db"]) == ("fail", pytest.approx(-6.25))


def test_a_signal_list_keeps_each_rows_bandwidth_and_its_corrections(write):
    text = SIGNAL_LIST.replace("2400000", "48000000").replace("-10.25,0,9000", "-10.25,12,120000")
    saved = read_traces(write("file", text), ReadOptions(unit="dBuV", column="peak"))
    assert [(len(c.trace), c.settings.bandwidth_hz) for c in saved.captures] == [
        (2, 9e3),
        (1, 120e3),
    ]
    assert saved.corrections


def test_a_log_keeps_each_sweep_with_its_time(evaluate, tmp_path):
    later = RTL_POWER.replace("09:00:00", "09:00:10").replace("-28.00", "-5.00")
    result = evaluate(RTL_POWER + later + later[:60])
    assert highest(result) == (25.6e6, -5, "dB")
    assert "Line 5 is cut short" in result["said"]
    with wf.open_dataset(tmp_path / "x.h5") as dataset:
        stored = [(reading.taken_at, reading.trace.level.max()) for reading in dataset.readings]
    first, second = (datetime(2025, 3, 4, 9, 0, second).astimezone() for second in (0, 10))
    assert stored == [(first, -5), (first, -12.5), (second, -5)]


@pytest.mark.parametrize("date", ['"Mar 4, 2025"', "04.03.2025", "45720"])
def test_a_log_survives_a_spreadsheets_dates(evaluate, date):
    assert highest(evaluate(RTL_POWER.replace("2025-03-04", date))) == (25.2e6, -12.5, "dB")


def test_relative_levels_neither_pass_nor_fail(write, evaluate):
    limit = write("limit.csv", "MHz,Peak limit (dBuV)\n1,60\n30,60\n")
    for unit in ("dBm", "dBuV"):
        options = ("--unit", unit, "--limit", limit, "--detector", "peak", "--rbw", "9kHz")
        assert evaluate(RTL_POWER, *options)["verdict"] == "inconclusive"

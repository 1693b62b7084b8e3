import numpy as np
import pytest

from tests.formats.layouts import LAYOUTS, ROWS
from wirefield.core.errors import InputError
from wirefield.formats import ReadOptions, read_file, read_table, read_touchstone, read_traces


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("dialect", LAYOUTS)
def test_each_layout_is_recognised_by_its_content(saved, dialect, encoding):
    sheet = read_file(saved(LAYOUTS[dialect].replace("\n", "\r\n"), encoding))
    (column,) = sheet.columns
    assert sheet.dialect == dialect
    assert column.frequency_hz.tolist() == [1e6, 2e6, 3e6]
    assert column.values == pytest.approx([-50.5, -40.25, -60])


@pytest.mark.parametrize(
    "dialect",
    [
        *("R&S ASCII export", "R&S transducer", "Keysight X-series", "Keysight FieldFox"),
        *("Agilent ESA", "Siglent SSA", "Tektronix RSA", "Anritsu .spa", "Touchstone"),
    ],
)
def test_an_export_that_is_cut_short_is_refused(saved, dialect):
    text = LAYOUTS[dialect]
    with pytest.raises(InputError):
        read_file(saved(text[: text.index("-40.25" if "R&S" not in dialect else "-40,25") + 3]))


@pytest.mark.parametrize("dialect", LAYOUTS)
@pytest.mark.parametrize("value", ["-50", "-40", "-60"])
def test_a_damaged_value_is_refused_in_any_row(saved, dialect, value):
    with pytest.raises(InputError):
        read_file(saved(LAYOUTS[dialect].replace(value, "x" + value)))


def test_a_receiver_scan_is_split_where_its_bandwidth_changes(saved):
    text = (
        "Type;ESR-7;\nx-Unit;Hz;\ny-Unit;dBµV;\nTransducer;Loop;;;\n"
        "Scan 1:\nStart;9000;Hz\nStop;150000;Hz\nRBW;200;Hz\nMeas Time;0.05;s\n"
        "Scan 2:\nStart;150000;Hz\nStop;30000000;Hz\nRBW;9000;Hz\nMeas Time;0.001;s\n"
        "TRACE 1:\nDetector;QUASI PEAK;\nValues;4;\n9000;1;\n150000;2;\n150000;3;\n30000000;4;\n"
    )
    read = read_traces(saved(text, "latin-1"))
    assert [
        (c.trace.level.tolist(), c.settings.bandwidth_hz, c.settings.dwell_s, c.settings.detector)
        for c in read.captures
    ] == [([1, 2], 200, 0.05, "quasi-peak"), ([3, 4], 9000, 0.001, "quasi-peak")]
    assert "do not apply it again" in read.notes[0]


def test_all_traces_of_a_keysight_export_are_kept_but_the_blank_one(saved):
    text = (
        "AllTrace\nSwept SA\nA.1.0,N9010A\nAverage Type,Power(RMS)\nDetector,Peak,Average,Normal\n"
        "Trace Name,Trace1,Trace2,Trace3\nY Axis Units,dBuV\nDATA\n"
        "1000000,50,40,-893.01\n2000000,51,41,-893.01\n"
    )
    captures = read_traces(saved(text)).captures
    assert [(c.settings.detector, c.trace.level[0]) for c in captures] == [
        ("peak", 50),
        ("rms", 40),
    ]


@pytest.mark.parametrize(
    "text",
    [
        LAYOUTS["R&S ASCII export"].replace("x-Unit;Hz", "x-Unit;s"),
        f"Time [s],Level [dBm]\n{ROWS}",
    ],
)
def test_a_zero_span_export_is_not_taken_for_a_sweep(saved, text):
    with pytest.raises(InputError, match="only a sweep over frequency"):
        read_traces(saved(text))


def test_tinysa_traces_need_their_unit(saved):
    path = saved("150000, -80.5 -70.5 \r\n15000000, -81.5 -71.5 \r\n30000000, -82 -72 \r\n")
    with pytest.raises(InputError, match="--unit"):
        read_traces(path)
    first, second = read_traces(path, ReadOptions(unit="dBm")).captures
    assert first.trace.frequency_hz.tolist() == [150e3, 15e6, 30e6]
    assert second.trace.level.tolist() == [-70.5, -71.5, -72]


@pytest.mark.parametrize(
    ("stated", "kind", "unit", "value"),
    [
        ("dBuV/m", "loop", "dB/m", -50.5),
        ("dBuA/m", "loop", "dB(S/m)", -50.5),
        # 1 pT is 0.796 µA/m.
        ("dBpT", "loop", "dB(S/m)", -52.484),
        ("dBuA", "current-probe", "dBΩ", 50.5),
        ("None", "preamplifier", "dB", 50.5),
    ],
)
def test_a_correction_file_names_the_unit_of_the_result(saved, stated, kind, unit, value):
    table = read_table(saved(LAYOUTS["Keysight correction"].replace("None", stated)), kind)
    assert (table.unit, table.values[0]) == (unit, pytest.approx(value, abs=1e-3))


@pytest.mark.parametrize(
    "text",
    [
        "# MHz S RI R 50\n1 0 0 0 0.5 0.1 0 0 0\n2 0 0 0 0.5 0.1 0 0 0\n",
        "# r 50 ma khz\n1000 0 0 0.5 90 0.1 0 0 0\n2000 0 0 0.5 90 0.1 0 0 0\n1000 2 0.1 0 0.5\n",
        "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Network Data]\n1 0 0 0.1 0 0 0.5 0 0\n2 0 0 0.1 0 0 0.5 0 0\n"
        "[End]\n",
    ],
)
def test_touchstone_forms(saved, text):
    network = read_touchstone(saved(text))
    assert network.frequency_hz.tolist() == [1e6, 2e6]
    assert network.s[0] == pytest.approx(np.array([[0, 0.1], [0.5j, 0]]))
    assert network.reference_ohm == 50
    assert read_table(saved(text), "cable").values == pytest.approx([6.0206] * 2, abs=1e-4)


def test_the_ports_of_a_touchstone_file_are_counted_from_its_rows(saved):
    path = saved("# Hz S RI R 100\n5" + "".join(f" 0.{n} 0 0 0 0 0 0 0\n" for n in (1, 2, 3, 4)))
    assert read_touchstone(path).s[0, :, 0].tolist() == [0.1, 0.2, 0.3, 0.4]
    with pytest.raises(InputError, match="--column"):
        read_table(path, "cable")
    assert read_table(path, "cable", ReadOptions(column="s41")).values == pytest.approx(7.9588)

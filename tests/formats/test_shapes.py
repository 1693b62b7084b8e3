"""Which column is the level, and tables in other shapes than a row of numbers for each point."""

import openpyxl
import pytest

from wirefield.core.errors import InputError
from wirefield.formats import ReadOptions, read_file, read_table, read_traces

IN_DBM = ReadOptions(frequency_unit="MHz", unit="dBm")


def levels(path, options=IN_DBM):
    return [capture.trace.level.tolist() for capture in read_traces(path, options).captures]


@pytest.mark.parametrize(
    "text",
    [
        ",Frequency,Foo\n7,1,-50.5\n3,2,-40.5\n9,3,-60.5\n",
        "Index,MHz,Level\n1,1,-50.5\n2,2,-40.5\n3,3,-60.5\n",
        "No.,X,Y\n1,1,-50.5\n2,2,-40.5\n3,3,-60.5\n",
        "0,1\n1,-50.5\n2,-40.5\n3,-60.5\n",
        "MHz,Level,Supply\n1,-50.5,12.1\n2,-40.5,12\n3,-60.5,12.2\n",
        "MHz,Temp (°C),Foo,Corr. (dB)\n1,21,-50.5,10\n2,21,-40.5,10\n3,22,-60.5,10\n",
        "MHz,RBW (kHz),Level\n1,9,-50.5\n2,9,-40.5\n3,9,-60.5\n",
        "Time,Site,MHz,Level\n2025-03-04 09:00,M,1,-50.5\n,,2,-40.5\n09:01,Roof 2,3,-60.5\n",
        "Name MHz Level\nfirst 1 -50.5\nsecond 2 -40.5\nthird 3 -60.5\n",
        "a;1;-50,5\nb;2;-40,5\nc;3;-60,5\n",
        "MHz,1,2,3\nLevel,-50.5,-40.5,-60.5\n",
        "1,-50.5;2,-40.5;3,-60.5",
        "#0.5,-55.5\n1,-50.5\n2,-40.5\n3,-60.5\n",
        "Cable 2,-50\n1,-50.5\n2,-40.5\n3,-60.5\n",
        "Site,MHz,Level\na,1,-50.5\nb,2,-40.5\nc,3,-60.5\nTotal,6,-151.5\n",
        "MHz,Level\n\uff11,\uff0d50\uff0e5\n2,-40.5\n3,-60.5\n",
        "MHz,Level,Sample\n1,-50.5,1\n2,-40.5,2\n3,-60.5,3\n",
        "#2241,-50.5\n2,-40.5\n3,-60.5\n",
        '"x0000","y0000",\n1,-50.5,\n2,-40.5,\n3,-60.5,\n',
    ],
)
def test_only_the_level_is_read(saved, text):
    (capture,) = read_traces(saved(text), IN_DBM).captures
    assert capture.trace.frequency_hz.tolist() == [1e6, 2e6, 3e6]
    assert capture.trace.level.tolist() == [-50.5, -40.5, -60.5]


@pytest.mark.parametrize("header", ["", "MHz,A,B\n", "MHz,Peak,Foo\n"])
def test_with_nothing_to_choose_by_the_user_is_asked(saved, header):
    path = saved(f"{header}5,-50.5,-45\n7,-40.5,-55\n")
    with pytest.raises(InputError, match=r"2 columns could be the level.*--column.* or all"):
        levels(path)
    assert levels(path, ReadOptions("MHz", "dBm", "2")) == [[-45, -55]]
    assert levels(path, ReadOptions("MHz", "dBm", "ALL")) == [[-50.5, -40.5], [-45, -55]]


@pytest.mark.parametrize(
    "text",
    [
        "MHz,L,N\n5,-50.5,-45\n7,-40.5,-55\n",
        "MHz,Peak,AV\n5,-50.5,-45\n7,-40.5,-55\n",
        "Line,MHz,Level\nL1,5,-50.5\nN,5,-45\nL1,7,-40.5\nN,7,-55\n",
        "x0000,y0000,x0001,y0001\n5,-50.5,6,-45\n7,-40.5,8,-55\n",
        "max_x,max_y,min_y\n5,-50.5,-45\n7,-40.5,-55\n",
    ],
)
def test_headings_may_show_that_each_column_is_a_trace(saved, text):
    assert levels(saved(text)) == [[-50.5, -40.5], [-45, -55]]


def test_a_table_of_finals_gives_each_row_its_detector_and_bandwidth(saved):
    text = (
        "Detector;Frequency (MHz);Level (dBuV);Bandwidth (kHz);Margin (dB)\n"
        "QP;0,5;50,5;9;5,5\nAV;0,7;41;9;5\nQP;2;48;9;8\n"
    )
    found = read_traces(saved(text)).captures
    assert [(c.settings.detector, c.settings.bandwidth_hz, len(c.trace)) for c in found] == [
        ("quasi-peak", 9e3, 2),
        ("average", 9e3, 1),
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("0,20.5,-50.5\n1,21.5,-40.5\n2,22.5,-60.5\n", "row numbers or frequencies"),
        ("Index,Level\n0,-50.5\n1,-40.5\n2,-60.5\n", "have no frequency"),
        ("MHz,Level\n,-50.5\n2,-40.5\n3,-60.5\n", "line 2.*has no frequency"),
        ("MHz Level\n    -50.5\n2 -40.5\n3 -60.5\n", "line 2.*has no frequency"),
        (",-50.5\n2,-40.5\n3,-60.5\n", "line 1.*has no frequency"),
        ("ch> 1,-50.5\n2,-40.5\n3,-60.5\n", "line 1.*before its frequency"),
        ("1,000,000,-50.5\n2,000,000,-40.5\n", "comma inside its frequency"),
        ("Site,MHz,Level\na,1,-50.5\nb,2,x\nc,3,-60.5\n", "line 3"),
        ("Site,MHz,Level\na,1,-50.5\nb,x,-40.5\nc,3,-60.5\n", "line 3"),
        ("MHz,Limit (dBm)\n1,-50.5\n2,-40.5\n", "a limit line"),
        ("Our class B limit\nMHz,dBm\n1,-50\n5,-50\n30,-40\n", "a limit line"),
        (
            "Levels in dBuV\nCorrected to dBuV/m\nMHz,Level\n1,50.5\n2,40.5\n",
            "speaks of dBµV and dBµV/m",
        ),
    ],
)
def test_what_would_be_misread_is_refused(saved, text, complaint):
    with pytest.raises(InputError, match=complaint):
        levels(saved(text))


@pytest.mark.parametrize("title", ["Limit: class B", "Class B limit test", "With a pulse limiter"])
def test_a_trace_may_speak_of_its_limit(saved, title):
    assert levels(saved(f"{title}\nMHz,dBm\n1,-50\n5,-50\n30,-40\n")) == [[-50, -50, -40]]


def test_a_workbooks_first_row_needs_its_frequency_too(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["Frequency (MHz)", "AF (dB/m)"], [None, 13.5], [50, 10.2], [100, 9.8]):
        workbook.active.append(row)
    workbook.save(tmp_path / "antenna.xlsx")
    with pytest.raises(InputError, match=r"line 2.*has no frequency"):
        read_table(tmp_path / "antenna.xlsx", "biconical")


def test_decimal_commas_between_commas_are_read_only_where_there_is_one_way(saved):
    options = ReadOptions("MHz", "dBm", decimal="comma")
    assert levels(saved("MHz,Level\n1,5,-50,25\n2,-40\n2,5,-60\n"), options) == [[-50.25, -40, -60]]
    with pytest.raises(InputError, match="could be 2 and 40,5, or 2,40 and 5"):
        levels(saved("1,5,50,25\n2,40,5\n"), options)


def test_the_unit_of_a_setting_is_not_the_rows_unless_the_numbers_agree(saved):
    rows = "150000,1.5\n30000000,2.5\n"
    (column,) = read_file(saved(f"Start frequency (MHz),0.15\n\n{rows}")).columns
    assert column.frequency_hz[-1] == 30e6


@pytest.mark.parametrize(
    ("name", "unit", "level"),
    [
        ("V(n1)", "dBµV", 60),
        ("I(R1)", "dBµA", 60),
        ("(V(l)+V(n))/2", "dBµV", 60),
        ("V(l,n)*1e6", "dBµV", -60),
        ("V(l)*1000", "dB", -60),
        ("V(out)/V(in)", "dB", -60),
    ],
)
def test_ltspice_decibels_are_of_the_plotted_expression(saved, name, unit, level):
    row = "1.00000000000000e+06\t(-6.00000000000000e+01dB,0.00000000000000e+00°)\n"
    steps = (f"Step Information: R={number}K  (Run: {number}/2)\n{row}" for number in (1, 2))
    columns = read_file(saved(f"Freq.\t{name}\n{''.join(steps)}")).columns
    assert [(column.name, column.unit, column.values[0]) for column in columns] == [
        (f"{name} R=1K", unit, level),
        (f"{name} R=2K", unit, level),
    ]


@pytest.mark.parametrize(
    ("text", "unit", "ohms_db"),
    [
        ("MHz,S21 (dB)\n1,-34\n30,-34\n", None, -0.02),
        ("MHz,Insertion loss (dB)\n1,14\n30,14\n", "dBohm", 19.98),
        ("MHz,S21 + 34 (dBohm)\n1,-6\n30,-6\n", None, -6),
        ("MHz,S21 (dB)\n1,14\n30,14\n", "dBohm", 14),
        ("MHz,S21 (dB)\n1,14\n30,14\n", "dB", 47.98),
        ("# MHz S DB R 100\n1 0 0 -40 0 0 0 0 0\n30 0 0 -40 0 0 0 0 0\n", None, 0),
    ],
)
def test_a_probe_measured_in_a_jig(saved, text, unit, ohms_db):
    table = read_table(saved(text), "current-probe", ReadOptions(unit=unit))
    assert (table.unit, table.values[0]) == ("dBΩ", pytest.approx(ohms_db, abs=0.005))


def test_an_s21_that_no_passive_probe_has_is_asked_about(saved):
    with pytest.raises(InputError, match=r"34 dB are added.*--unit"):
        read_table(saved("MHz,S21 (dB)\n1,14\n30,14\n"), "current-probe")

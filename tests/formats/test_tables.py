"""What is inferred, what is refused, and the options that settle it."""

import json

import pytest

from wirefield.core.errors import InputError, StorageError
from wirefield.formats import ReadOptions, read_table, write_table

AF = "Frequency (MHz),AF (dB/m)\n"
LOSS = "Frequency (MHz),dB\n"
DISTANCES = "f/MHz;Gain (dBi);AF 1 m (dB/m);AF 10 m (dB/m);Uncertainty\n30;1;12;13;2\n300;2;14;15;2"
POLARISATIONS = f"Horizontal\n{AF}30,12\n300,14\n\nVertical\n{AF}30,13\n300,15\n"


@pytest.mark.parametrize(
    ("text", "kind", "key", "answer", "megahertz", "values"),
    [
        ("1,24\n18,40", "antenna-factor", "frequency_unit", "GHz", [1e3, 18e3], [24, 40]),
        ("30,1\n3000,2", "cable", "frequency_unit", "mhz", [30, 3000], [1, 2]),
        ("MHz,AF\n0.009,20\n30,19", "loop", "unit", "dB(S/m)", [0.009, 30], [20, 19]),
        ("MHz,AF (dB)\n0.009,20\n30,19", "antenna", "unit", "dB/m", [0.009, 30], [20, 19]),
        ("MHz,Zt\n1,1\n30,10", "current-probe", "unit", "ohm", [1, 30], [0, 20]),
        ("MHz;dB\n30;1\n1,000;2", "cable", "decimal", "point", [30, 1000], [1, 2]),
        ('MHz,dB\n30,1\n"1,000",2', "cable", "decimal", "comma", [1, 30], [2, 1]),
        ("MHz;dB\n30;1\n1.000;2", "cable", "decimal", "comma", [30, 1000], [1, 2]),
        ("MHz;dB;MHz;dB\n30;1;1,000;2", "cable", "decimal", "point", [30, 1000], [1, 2]),
        ("MHz,S21\n1,0.9\n30,0.8", "preamplifier", "unit", "dB", [1, 30], [0.9, 0.8]),
        (DISTANCES, "biconical", "column", "1m", [30, 300], [12, 14]),
        (DISTANCES, "biconical", "column", "3", [30, 300], [13, 15]),
        (POLARISATIONS, "biconical", "column", "vertical", [30, 300], [13, 15]),
        ("MHz,Gain (dB)\n30,1\n300,2", "biconical", "column", "gain", [30, 300], [1, 2]),
        (f"{AF}30,12\n30,13\n40,9", "biconical", "duplicates", "mean", [30, 40], [12.5, 9]),
        (f"{AF}30,12\n30,13\n40,9", "biconical", "duplicates", "last", [30, 40], [13, 9]),
        (f"{LOSS}1,-3\n30,4", "cable", "sign", "reversed", [1, 30], [3, -4]),
        ("MHz,S21 (dB)\n1,20\n30,20", "cable", "sign", "as-written", [1, 30], [20, 20]),
        (f"{LOSS}1,-20\n30,-21", "preamplifier", "sign", "reversed", [1, 30], [20, 21]),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(
    saved, text, kind, key, answer, megahertz, values
):
    with pytest.raises(InputError) as refusal:
        read_table(saved(text), kind)
    assert "file.txt" in str(refusal.value)
    assert f"--{key.replace('_', '-')}, or the key {key} in the bench" in str(refusal.value)
    table = read_table(saved(text), kind, ReadOptions(**{key: answer}))
    assert table.frequency_hz / 1e6 == pytest.approx(megahertz)
    assert table.values == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "kind", "stop_hz", "values", "note"),
    [
        ("30,12\n300,14", "antenna-factor", 300e6, [12, 14], "taken as MHz"),
        ("f,dB/m\n9,20\n30000,19", "loop", 30e6, [20, 19], "taken as kHz"),
        ("MHz,AF\n0.009,5\n30,6", "monopole", 30e6, [5, 6], "taken as dB/m"),
        (f"{LOSS}1,0.05\n30,-2", "cable", 30e6, [-0.05, 2], "sign is reversed"),
        (f"{LOSS}1,0.1\n30,2", "cable", 30e6, [0.1, 2], "as written"),
        ("MHz,Gain (dB)\n1,-10\n30,-11", "pad", 30e6, [10, 11], "sign is reversed"),
        ("MHz,Zt (Ω)\n1,0.1\n30,10", "current-probe", 30e6, [-20, 20], "from Ω to dBΩ"),
        ("MHz,dBi,dB(1/m)\n30,1,12\n90,2,9", "dipole", 90e6, [12, 9], "'dB(1/m)' is used"),
        ("MHz,AF,Uncertainty\n30,12,1\n90,9,1", "dipole", 90e6, [12, 9], "Not read"),
        ("Factor in dB(S/m)\nMHz,\n1,-30\n30,-31", "loop", 30e6, [-30, -31], "text above"),
        (f"{AF}30,12\n40,n/a\n90,9", "dipole", 90e6, [12, 9], "no value"),
        (f"{AF}30,12\n90,9\n40,8", "dipole", 90e6, [12, 8, 9], "out of order"),
        ('MHz,dB\n30,1.5\n"1,000",2', "cable", 1e9, [1.5, 2], "a thousand"),
    ],
)
def test_an_inference_is_shown(saved, text, kind, stop_hz, values, note):
    table = read_table(saved(text), kind)
    assert (table.frequency_hz[-1], table.values) == (stop_hz, pytest.approx(values))
    assert note in " ".join(table.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Frequency\tAntenna factor\nMHz\tdB/m\n30\t12.5\n200\t14\n1000\t24\n",
        "Frequency  Antenna factor\n[MHz]  [dB/m]\n  30  12.5\n 200  14\n1000  24\n",
        "# Frequency (MHz) Antenna factor (dB/m)\n30 12.5\n# a remark\n200 14 # another\n1000 24",
        "frequency_mhz,af_db/m\n30,12.5\n200,14\n1000,24\n1000,24\n",
        "Frequency units: MHz\nAll factors in dB/m\n30,12.5\n200,14\n1000,24\n",
        "30 MHz,12.5 dB/m\n200 MHz,14 dB/m\n1 GHz,24 dB/m\n",
        "No.,Freq (MHz),AF (dB/m),Remark\n1,30,12.5,extrapolated\n2,200,14\n3,1000,24,\n",
        "AF (dB/m),Freq (MHz)\n12.5,30\n14,200\n24,1000\n",
        "MHz;dB/m;MHz;dB/m\n30;12,5;1.000;24\n200;14;;\n",
        "MHz;dB/m\n30;12,5\n200;14\nPage 2\nMHz;dB/m\n1 000;24\n",
        "2024 10 05\n3 m calibration\nSerial,1234\n\n,MHz,dB/m\n,30,12.5\n,200,14\n,1000,24\n",
        "| MHz | dB/m |\n|---|---|\n| 30 | 12.5 |\n| 200 | 14 |\n| 1000 | 24 |\n",
        "Centre frequency (MHz),AF (dB/m)\n30,12.5\n200,14\n1000,24\n1) measured on a ground plane",
    ],
)
def test_layouts_that_people_type(saved, text):
    table = read_table(saved(text), None)
    assert (table.kind, table.unit) == ("antenna-factor", "dB/m")
    assert table.frequency_hz.tolist() == [30e6, 200e6, 1e9]
    assert table.values.tolist() == [12.5, 14, 24]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"{AF}3O,12\n40,13\n50,14", "line 2"),
        (f"{AF}about 30,12\n40,13\n50,14", "line 2"),
        (f"{AF}30,12\n40,1x3\n50,14", "line 3"),
        (f"{AF}30,12\n#REF!,13\n50,14", "line 3"),
        (f"{AF}30,12\n40,13\n50", "line 4"),
        (f"{AF}30,12\n40,inf", "line 3"),
        (f"{AF}30,12\n40,1e999", "line 3"),
        (f"{AF}30,12,5\n40,13,5", "more numbers than"),
        ("30,12\n1,000,24", "line 2"),
        (f"{AF}30,1250\n40,13", "cannot be in decibels"),
        (f"{AF}-30,12\n40,13", "cannot be a frequency"),
        ("MHz,dBm\n30,12\n40,13", "is in dBm"),
        ("MHz,AF (1/m)\n30,12\n40,13", "is in 1/m"),
        ("freq[Hz];re:Trc1_S21;im:Trc1_S21\n1e6;0.9;0.1", "is in linear units"),
        ("MHz,dB(S/m)\n30,12\n40,13", "magnetic"),
        ("Cable loss\nMHz,\n30,1\n40,2", "seems to hold loss"),
        (AF, "no rows"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)), "not text"),
    ],
)
def test_what_cannot_be_a_factor_is_refused(saved, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read_table(saved(text), "biconical")


@pytest.mark.parametrize("options", [ReadOptions(frequency_unit="Hz"), ReadOptions(unit="dB(S/m)")])
def test_an_option_may_not_contradict_the_file(saved, options):
    with pytest.raises(InputError, match="the file says"):
        read_table(saved(f"{AF}1,12\n30,13"), "loop", options)


def test_a_frequency_lands_exactly_on_a_limits_edge(saved):
    assert read_table(saved(f"{LOSS}1.705,1\n4.1,1"), "pad").frequency_hz.tolist() == [1705e3, 41e5]


@pytest.mark.parametrize(("unit", "kind"), [("dB(S/m)", "loop"), ("dBΩ", None), ("dB", "gain")])
def test_a_written_table_reads_back(tmp_path, unit, kind):
    path = tmp_path / "table.csv"
    comments = ["Frequency (MHz), loss\n1,2", 'A 5" loop']
    write_table(path, [9e3, 30e6], [1.234, 20], unit, comments=comments, example=True)
    table = read_table(path, kind)
    assert (table.frequency_hz.tolist(), table.values.tolist()) == ([9e3, 30e6], [1.234, 20])
    assert (table.unit, table.example, table.notes) == (unit, True, ())
    with pytest.raises(StorageError):
        write_table(path / "below", [1], [1], unit)


def test_the_command_shows_a_loss_as_positive(saved, cli):
    path = saved(f"{LOSS}1,-0.5\n30,-2")
    shown = json.loads(cli("table", path, "--json").stdout)
    assert [shown[key] for key in ("kind", "unit", "frequency_hz", "values")] == [
        *("loss", "dB", [1e6, 30e6], [0.5, 2])
    ]
    assert "sign is reversed" in cli("table", path).stdout


def test_the_command_says_what_it_does_not_know(saved, cli):
    path = saved(f"{LOSS}1,10\n30,11")
    assert json.loads(cli("table", path, "--json").stdout)["kind"] is None
    run = cli("table", path, "--kind", "cabel")
    assert (run.returncode, run.stdout) == (2, "")
    assert "Did you mean 'cable'?" in run.stderr


def test_a_table_of_loss_in_decibels_is_no_antenna_factor(saved):
    with pytest.raises(InputError, match="seems to hold loss"):
        read_table(saved("Cable loss\nFrequency (MHz),Level (dB)\n30,1\n300,2"), "antenna")


@pytest.mark.parametrize(
    "rows",
    ["150 kHz,1 dB\n2000 kHz,2 dB\n", "150kHz;1,0dB\n2000kHz;2dB", "150 kHz,1 dB\n2 MHz,2 dB"],
)
def test_each_cell_may_carry_its_unit(saved, rows):
    table = read_table(saved(rows), "cable")
    assert (table.frequency_hz.tolist(), table.values.tolist()) == ([150e3, 2e6], [1, 2])

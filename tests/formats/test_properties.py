"""Seeded: any spelling of a table reads the same, and damage gives only Wirefield's errors."""

import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.formats.layouts import LAYOUTS
from wirefield.core.errors import InputError
from wirefield.formats import ReadOptions, read_file, read_table, read_traces

SEEDED = {"derandomize": True, "database": None, "deadline": None}
SEEDED["suppress_health_check"] = list(HealthCheck)
POWERS = {"Hz": 0, "kHz": 3, "MHz": 6, "GHz": 9}
UNITS = {
    "dBµV": ["dBµV", "dBuV", "dB(µV)"],
    "dBµV/m": ["dBuV/m", "dB µV/m"],
    "dB/m": ["dB/m", "dB(1/m)"],
    "dB(S/m)": ["dB(S/m)", "dBS/m"],
    "dBΩ": ["dBOhm"],
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
POINTS = st.dictionaries(st.integers(9_000, 3 * 10**9), st.integers(-15_000, 15_000), min_size=2)


@pytest.mark.slow
@settings(max_examples=200, **SEEDED)
@given(points=POINTS, data=st.data())
def test_every_spelling_reads_the_same(saved, points, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    hertz, unit, encoding = pick(*POWERS), pick(*UNITS), pick(*ENCODINGS)
    mark, minus = pick(".", ","), "-" if encoding == "cp1252" else pick("-", "−")
    case, form = pick(str, str.upper, str.lower), pick("{} ({})", "{} [{}]", "{} in {}", "{} / {}")
    rows = [
        [
            f"{Decimal(frequency).scaleb(-POWERS[hertz]):f}".replace(".", mark),
            f"{hundredths / 100:.2f}".replace(".", mark).replace("-", minus),
        ]
        for frequency, hundredths in sorted(points.items(), reverse=pick(False, True))
    ]
    rows.insert(pick(0, 1, 2), pick([], ["", ""]))
    header = [form.format("Frequency", hertz), form.format("Value", pick(*UNITS[unit]))]
    header = [case(cell).replace("Μ", "µ") for cell in header]
    title = pick([], [["Certificate 2024/17, page 1"], []], [["Serial", "1234"], ["3 m"]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",", ";", "\t"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows([*title, header, *rows])

    (column,) = read_file(saved(text.getvalue(), encoding)).columns
    assert column.unit == unit
    assert column.frequency_hz.tolist() == sorted(points)
    assert column.values.tolist() == [points[frequency] / 100 for frequency in sorted(points)]


TITLES = [
    "Scan 3", "2025-03-04 09:00", "Serial,1234", "Temperature,23.5", "Sweep Time(s),1.5", "12", "",
    "Ref level: -10 dBm", "Limit: class B", "Start frequency (MHz),0.15", "# a remark",
    "1,2\nPage 1", "Marker,1,2.5", "Site;Roof", "Span (kHz),100",
]  # fmt: skip
PREFIXES = ["block", "#0", "#9000000001", "\0", "\x02\x03", "ï»¿", "ch> ", ">>", "x", "\ufeff"]
EXTRAS = {
    "row numbers": (["", "Index", "No.", "Unnamed: 0", "k"], lambda row, level: row),
    "filtered row numbers": (["", "id"], lambda row, level: 7 + 3 * row),
    "temperature": (["Temp", "T (°C)", "aux"], lambda row, level: 23.5 + row % 2 / 10),
    "phase": (["Phase", "deg"], lambda row, level: -170.5 + 37 * row),
    "limit": (["Limit", "Limit (dBm)", "QP limit"], lambda row, level: -45),
    "margin": (["Margin (dB)", "Delta"], lambda row, level: round(-45 - level, 2)),
    "correction": (["Corr. (dB)", "Cable loss"], lambda row, level: 10.25),
    "bandwidth": (["RBW (Hz)", "Bandwidth"], lambda row, level: 9000),
    "text": (["Remark", "Line"], lambda row, level: f"L{row}"),
    "time": (["Time"], lambda row, level: f"09:00:{row:02d}"),
}


def dressed(text, draw):
    """`text` below some title lines, and behind a prefix."""
    text = (
        "".join(f"{title}\n" for title in draw(st.lists(st.sampled_from(TITLES), max_size=2)))
        + text
    )
    prefix = draw(st.sampled_from(["", *PREFIXES]))
    return (f"#4{len(text):04d}" if prefix == "block" else prefix) + text


@settings(max_examples=250, **SEEDED)
@given(
    hundredths=st.lists(st.integers(-9000, -3000), min_size=3, max_size=6),
    extras=st.lists(st.sampled_from(sorted(EXTRAS)), max_size=3, unique=True),
    data=st.data(),
)
def test_extra_columns_prefixes_and_titles_never_give_other_values(saved, hundredths, extras, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    levels = [level / 100 for level in hundredths]
    hertz = pick("Hz", "MHz")
    frequency_hz = [20e6 + 250e3 * row for row in range(len(levels))]
    columns = [
        [pick("Frequency", f"Freq ({hertz})"), *(f / 10 ** POWERS[hertz] for f in frequency_hz)],
        [pick("Level", "Amplitude (dBm)", "EUT"), *levels],
    ]
    for extra in extras:
        headings, cell = EXTRAS[extra]
        column = [pick(*headings), *(cell(row, level) for row, level in enumerate(levels))]
        columns.insert(pick(*range(len(columns) + 1)), column)
    delimiter, first = pick(",", ";", "\t"), pick(0, 0, 1)
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    text = dressed("\n".join(rows[first:]) + "\n", data.draw)
    try:
        captures = read_traces(saved(text), ReadOptions(hertz, "dBm")).captures
    except InputError:
        return
    traces = [(c.trace.frequency_hz.tolist(), c.trace.level.tolist()) for c in captures]
    assert traces == [(frequency_hz, levels)], text


@pytest.mark.slow
@settings(max_examples=200, **SEEDED)
@given(dialect=st.sampled_from(sorted(LAYOUTS)), data=st.data())
def test_prefixes_and_titles_never_change_what_a_layout_gives(saved, dialect, data):
    (expected,) = read_file(saved(LAYOUTS[dialect])).columns
    text = dressed(LAYOUTS[dialect], data.draw)
    try:
        (column,) = read_file(saved(text)).columns
    except InputError:
        return
    assert column.frequency_hz.tolist() == expected.frequency_hz.tolist(), text
    assert column.values.tolist() == expected.values.tolist(), text
    assert (column.unit, column.settings.detector) == (expected.unit, expected.settings.detector)


JUNK = st.binary(max_size=4) | st.sampled_from(
    [b"", b"\n", b",", b";", b'"', b"\t", b" ", b"e999", b"nan", b"-", b"#", b"\0", b"\n1,2\n"]
)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@settings(max_examples=500, **SEEDED)
@given(
    dialect=st.sampled_from(sorted(LAYOUTS)),
    kind=st.sampled_from([None, "trace", "cable", "loop"]),
    edits=st.lists(
        st.tuples(st.integers(0, 300), st.integers(0, 30), JUNK), min_size=1, max_size=3
    ),
)
def test_damage_gives_a_sound_table_or_a_clear_error(saved, dialect, kind, edits):
    content = LAYOUTS[dialect].encode()
    for place, length, junk in edits:
        at = place % (len(content) + 1)
        content = content[:at] + junk + content[at + length :]
    path, complaint = saved(content), None
    try:
        table = read_table(path, kind)
    except InputError as error:
        complaint = str(error)
    if complaint:
        assert complaint.startswith(f"{path}: ")
        assert "\n" not in complaint
    else:
        assert np.isfinite(table.values).all()
        assert (np.diff(table.frequency_hz) > 0).all()

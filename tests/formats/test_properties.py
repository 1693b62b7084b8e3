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
from wirefield.formats import read_file, read_table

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


JUNK = st.binary(max_size=4) | st.sampled_from(
    [b"", b"\n", b",", b";", b'"', b"\t", b" ", b"e999", b"nan", b"-", b"#", b"\0", b"\n1,2\n"]
)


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

import tomllib

import numpy as np
import pytest

from wirefield.calibration import PartConfig, build_path
from wirefield.core.bands import Band
from wirefield.core.config import validate
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.units import Unit
from wirefield.formats import write_table


@pytest.fixture
def build(tmp_path):
    def build(keys):
        entry = tomllib.loads(f"part = {{ {keys} }}")["part"]
        return build_path("test", [validate(PartConfig, entry, "bench.toml", tmp_path)])

    return build


@pytest.mark.parametrize(
    ("keys", "unit", "decibels"),
    [
        ('kind = "loop", factor = "20 dB/m"', Unit.DBUV_M, 20),
        ('kind = "loop", factor = "−31.5 dB(S/m)"', Unit.DBUA_M, -31.5),
        ('kind = "Log periodic", factor = 12, serial = 4711', Unit.DBUV_M, 12),
        ('kind = "current-probe", factor = "10 Ω"', Unit.DBUA, -20),
        ('kind = "current-probe", factor = "14 dBohm"', Unit.DBUA, -14),
        ('kind = "current-probe", factor = "-14 dB(S)"', Unit.DBUA, -14),
        ('kind = "absorbing-clamp", factor = "17 dB"', Unit.DBPW, 17),
        ('kind = "LISN", loss = "10 dB"', Unit.DBUV, 10),
        ('kind = "isn", factor = "9.5 dB"', Unit.DBUV, 9.5),
        ('kind = "cable", loss = 0', Unit.DBUV, 0),
        ('kind = "preamplifier", gain = "30 dB", max_input = "-10 dBm"', Unit.DBUV, -30),
        # 2 / (µ0 × 0.01 m² × 4 × 2π × 1 MHz) = 6.333 S/m
        (
            'kind = "search-coil", turns = 4, area = "100 cm2", resistance = "50 Ω"',
            Unit.DBUA_M,
            16.03,
        ),
        ('kind = "search-coil", turns = 4, diameter = "112.84 mm"', Unit.DBUA_M, 10.01),
    ],
)
def test_a_part_without_a_table(build, keys, unit, decibels):
    path = build(keys)
    assert path.unit is unit
    assert path.parts[0].term(1e6).db == pytest.approx(decibels, abs=0.005)


@pytest.mark.parametrize("kind", PartKind)
def test_every_kind_takes_a_table(build, tmp_path, kind):
    plain = ("absorbing-clamp", "amn", "isn", "mains-coupler", "cable", "pad", "limiter", "filter")
    unit, sign = {
        "current-probe": ("dBΩ", -1),
        "preamplifier": ("dB", -1),
    }.get(kind, ("dB" if kind in plain else "dB/m", 1))
    write_table(
        tmp_path / "t.csv", np.array([1e7, 1e9]), np.array([10.0, 14.0]), unit, example=True
    )
    (part,) = build(f'kind = "{kind}", table = "t.csv"').parts
    assert (part.kind, part.example, part.table.file) == (kind, True, "t.csv")
    assert part.term(1e8).db == pytest.approx(12 * sign)


def test_a_loops_table_settles_whether_it_is_magnetic(build, tmp_path):
    (tmp_path / "t.csv").write_text("0.01,-30\n1,-32\n30,-34\n", encoding="utf-8")
    options = 'table = "t.csv", frequency_unit = "MHz"'
    for kind in ("loop", "search-coil", "antenna"):
        assert build(f'kind = "{kind}", {options}, unit = "dB(S/m)"').unit is Unit.DBUA_M
        assert build(f'kind = "{kind}", {options}, unit = "dB/m"').unit is Unit.DBUV_M
    with pytest.raises(InputError, match=r"dB\(S/m\)"):
        build(f'kind = "loop", {options}')
    with pytest.raises(InputError, match="magnetic"):
        build(f'kind = "biconical", {options}, unit = "dB(S/m)"')


def test_a_point_at_zero_hertz_serves_linear_interpolation_only(build, tmp_path):
    write_table(tmp_path / "t.csv", np.array([0, 1e6, 1e8]), np.array([0.0, 0.2, 2.0]), "dB")
    (part,) = build('kind = "cable", table = "t.csv"').parts
    assert part.band == Band(1e6, 1e8)
    assert "0 Hz" in part.notes[-1]
    (part,) = build('kind = "cable", table = "t.csv", interpolation = "linear"').parts
    assert part.term(5e5).db == pytest.approx(0.1)


def test_start_and_stop_narrow_a_calibration(build):
    path = build('kind = "filter", loss = "0.5 dB", start = "35 MHz", stop = "1 GHz"')
    assert path.band == Band(35e6, 1e9)
    assert np.isnan(path.parts[0].term(30e6).db)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('kind = "biconic", factor = 1', "Did you mean 'biconical'"),
        ('kind = "cable"', "one of: table, loss"),
        ('kind = "cable", gain = "3 dB"', "table, loss, not gain"),
        ('kind = "pad", loss = 3, table = "t.csv"', "not table and loss"),
        ('kind = "cable", loss = "-3 dB"', "positive"),
        ('kind = "amn", factor = "-10 dB"', "positive"),
        ('kind = "amn", factor = "10 dB/m"', "in dB"),
        ('kind = "loop", factor = "20 dB"', "electric.*magnetic"),
        ('kind = "horn", factor = "20 dB(S/m)"', "in dB/m"),
        ('kind = "current-probe", factor = "14 dB"', "transfer impedance"),
        ('kind = "cable", loss = 1, column = "S21"', "only for a table"),
        ('kind = "cable", loss = 1, interpolation = "linear"', "only for a table"),
        ('kind = "loop", factor = "1 dB/m", turns = 3', 'only for kind = "search-coil"'),
        ('kind = "search-coil", turns = 3', "diameter or area"),
        ('kind = "loop", factor = "1 dB/m", max_input = "0 dBm"', "max_input in dBµV/m"),
        ('kind = "pad", loss = 1, start = "2 MHz", stop = "1 MHz"', "start must be below"),
        ('kind = "cable", table = "missing.csv"', "missing.csv"),
    ],
)
def test_a_wrong_part_is_refused(build, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        build(keys)

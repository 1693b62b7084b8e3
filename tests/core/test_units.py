import math

import numpy as np
import pytest

from wirefield.core.bands import Band, cispr_bandwidth, cispr_parts
from wirefield.core.documents import from_document, to_document
from wirefield.core.errors import InputError, UnitError
from wirefield.core.quantities import format_frequency, parse_distance, parse_frequency
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit


@pytest.mark.parametrize(
    ("level", "unit", "expected"),
    [
        ("0 dBm", Unit.DBUV, 106.99),
        ("0 dBmV", Unit.DBUV, 60),
        ("0 dBuA/m", Unit.DBUV_M, 51.52),
        ("20 dB(pW)", Unit.DBM, -70),
        ("−50 dBm/Hz", Unit.DBM_MHZ, 10),
    ],
)
def test_conversions(level, unit, expected):
    assert Level.parse(level).to(unit).value == pytest.approx(expected, abs=0.005)


def one_signal_in_each_unit():
    """For each quantity, the same signal in all of its units, worked out in linear terms."""
    volts, volts_per_m, watts_per_hz = 0.2, 0.03, 4e-9
    watts, amps_per_m = volts**2 / 50, volts_per_m / 376.730
    ratios = [
        {
            Unit.DBM: watts / 1e-3,
            Unit.DBPW: watts / 1e-12,
            Unit.DBUV: (volts / 1e-6) ** 2,
            Unit.DBMV: (volts / 1e-3) ** 2,
        },
        {Unit.DBUV_M: (volts_per_m / 1e-6) ** 2, Unit.DBUA_M: (amps_per_m / 1e-6) ** 2},
        {Unit.DBM_HZ: watts_per_hz / 1e-3, Unit.DBM_MHZ: watts_per_hz * 1e6 / 1e-3},
        {Unit.DBUA: 7.0},
        {Unit.DBUV_M_MHZ: 7.0},
        {Unit.DB: 7.0},
    ]
    return [{unit: 10 * math.log10(ratio) for unit, ratio in kind.items()} for kind in ratios]


@pytest.mark.parametrize("unit", Unit, ids=lambda unit: unit.name)
def test_every_pair_of_units_converts_exactly_or_is_refused(unit):
    (levels,) = [kind for kind in one_signal_in_each_unit() if unit in kind]
    level = Level(levels[unit], unit)
    for other in Unit:
        if other in levels:
            assert level.to(other).value == pytest.approx(levels[other], abs=1e-9)
        else:
            with pytest.raises(UnitError, match="cannot be converted"):
                level.to(other)


def test_a_current_is_not_a_field():
    with pytest.raises(UnitError, match="a current"):
        Level(30, Unit.DBUA) - Level(30, Unit.DBUV_M)


def test_density():
    assert Level(-10, Unit.DBM).density(1e4) == Level(-50, Unit.DBM_HZ)


@pytest.mark.parametrize("text", ["1.705MHz", "1705 khz", "1.705e6", 1705000, "1705,0 kHz"])
def test_frequencies_as_typed(text):
    assert parse_frequency(text) == 1_705_000


@pytest.mark.parametrize("text", ["1,000 kHz", "3 m", "-1 Hz", "MHz", True, float("nan"), "1e999"])
def test_unclear_frequencies_are_refused(text):
    with pytest.raises(InputError):
        parse_frequency(text)


def test_round_trips():
    assert parse_distance("30 cm") == 0.3
    assert format_frequency(1.705e6) == "1.705 MHz"
    trace = from_document(Trace, to_document(Trace(np.array([1.0]), np.array([2.0]), Unit.DBM)))
    assert (trace.level.tolist(), trace.unit) == ([2.0], Unit.DBM)


def test_cispr_bands():
    assert [width for _, width in cispr_parts(Band(9e3, 3e9))] == [200, 9e3, 120e3, 1e6]
    assert cispr_parts(Band(150e3, 30e6)) == [(Band(150e3, 30e6), 9e3)]
    assert cispr_bandwidth(30e6) == 9e3

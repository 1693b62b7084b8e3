from datetime import date

import numpy as np
import pytest

from wirefield.calibration import (
    AbsorbingClamp,
    ActiveDipole,
    Amn,
    Biconical,
    Cable,
    CalibrationTable,
    CurrentProbe,
    Filter,
    Horn,
    Interpolation,
    Loop,
    Pad,
    Preamplifier,
    SearchCoil,
    SignalPath,
    Winding,
)
from wirefield.core.bands import Band
from wirefield.core.documents import from_document, to_document
from wirefield.core.errors import InputError, UnitError
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit

TODAY = date(2026, 6, 1)
COIL_AREA_M2 = np.pi * 0.034**2


def table(points, unit="dB", interpolation=Interpolation.LOG):
    megahertz, values = np.array(list(points.items()), dtype=float).T
    return CalibrationTable(megahertz * 1e6, values, unit, "t.csv", interpolation)


def path(*parts):
    return SignalPath("test", parts)


def trace(megahertz, level=40.0, unit=Unit.DBUV):
    hertz = np.atleast_1d(megahertz) * 1e6
    return Trace(hertz, np.full(len(hertz), level), unit)


BICONICAL = Biconical(table=table({10: 10, 1000: 30}, "dB/m"), model="B1", serial="7")
CABLE = Cable(table=table({1: 0, 100: 2, 500: 5}))
MIXED = path(
    BICONICAL,
    CABLE,
    Filter(table=table({5: 3, 37: 1, 410: 0.5, 900: 9}, interpolation=Interpolation.LINEAR)),
    Preamplifier(flat_db=20, max_input=Level(-20, Unit.DBM), due=TODAY),
    Pad(flat_db=6),
)


def test_field_is_voltage_plus_loss_minus_gain_plus_factor():
    field = path(BICONICAL, CABLE, Preamplifier(flat_db=25)).correct(trace(100, -60, Unit.DBM))
    assert field.unit is Unit.DBUV_M
    assert field.level == pytest.approx([-60 + 106.99 + 2 - 25 + 20], abs=0.001)


@pytest.mark.parametrize(
    ("transducer", "expected"),
    [
        (CurrentProbe(flat_db=14), Level(28, Unit.DBUA)),
        (AbsorbingClamp(flat_db=17), Level(59, Unit.DBPW)),
        (Amn(flat_db=10), Level(52, Unit.DBUV)),
        (Loop(flat_db=20), Level(62, Unit.DBUV_M)),
        (Loop(flat_db=-31.5, magnetic=True), Level(10.5, Unit.DBUA_M)),
    ],
)
def test_each_transducer_gives_its_quantity(transducer, expected):
    signal_path = path(transducer, CABLE)
    result = signal_path.correct(trace(100))
    assert signal_path.unit is result.unit is expected.unit
    assert result.level == pytest.approx([expected.value])
    assert signal_path.mains_connected is isinstance(transducer, Amn)


def test_the_equivalent_electric_field_is_51_52_db_above_the_magnetic():
    field = path(Loop(flat_db=-40, magnetic=True)).correct(trace(1))
    assert field.to(Unit.DBUV_M).level == pytest.approx([51.52], abs=0.005)


@pytest.mark.parametrize(("interpolation", "at_10_mhz"), [("log", 5.5), ("linear", 1.0)])
def test_interpolation(interpolation, at_10_mhz):
    cable = Cable(table=table({1: 0, 100: 11}, interpolation=Interpolation(interpolation)))
    assert path(cable).correct(trace(10, 0)).level == pytest.approx([at_10_mhz])


@pytest.mark.filterwarnings("error")
def test_nothing_is_extrapolated_but_rounding_is_forgiven():
    level = MIXED.correct(trace([0, 9.9999, 10 - 1e-12, 10, 500, 500 + 1e-12, 500.001])).level
    assert np.isnan(level).tolist() == [True, True, False, False, False, False, True]
    assert MIXED.band == Band(10e6, 500e6)
    assert np.isnan(path(Loop(flat_db=20)).correct(trace(0)).level).all()


def test_the_terms_sum_to_the_correction():
    raw = trace(np.geomspace(10, 500, 57), -70, Unit.DBM)
    sums = [sum(term.db for term in MIXED.terms(hertz, Unit.DBM)) for hertz in raw.frequency_hz]
    assert MIXED.correct(raw).level - raw.level == pytest.approx(sums, abs=1e-9)
    assert [term.label for term in MIXED.terms(1e8, Unit.DBM)] == [
        "dBm to dBµV",
        "pad loss",
        "preamplifier gain",
        "filter loss",
        "cable loss",
        "antenna factor",
    ]


@pytest.mark.parametrize(
    ("microvolts", "winding", "megahertz", "expected"),
    [
        (159, Winding(10, COIL_AREA_M2), 0.115, 73.7),
        (5.63, Winding(4, COIL_AREA_M2, resistance_ohm=50), 0.999, 39.8),
        # A reactance of 50 Ω on the 50 Ω input loses 3.01 dB.
        (159, Winding(10, COIL_AREA_M2, inductance_h=50 / (2 * np.pi * 115e3)), 0.115, 76.7),
    ],
)
def test_search_coil_of_report_sm2449(microvolts, winding, megahertz, expected):
    field = path(SearchCoil(winding=winding)).correct(trace(megahertz, 20 * np.log10(microvolts)))
    assert field.unit is Unit.DBUA_M
    assert field.level == pytest.approx([expected], abs=0.05)


def test_a_search_coil_is_used_only_while_its_wire_is_short():
    # Ten turns of 68 mm are 2.136 m of wire: a tenth of the wavelength at 14.03 MHz.
    coil = SearchCoil(winding=Winding(10, COIL_AREA_M2))
    assert coil.band.stop_hz == pytest.approx(14.03e6, rel=1e-3)


@pytest.mark.parametrize(
    ("parts", "complaint"),
    [
        ((BICONICAL, Loop(flat_db=20)), "two transducers"),
        ((CABLE, BICONICAL), "the transducer first"),
        ((Horn(table=table({1000: 25, 3000: 31}, "dB/m")), CABLE), "calibrated nowhere"),
    ],
)
def test_a_senseless_path_is_refused(parts, complaint):
    with pytest.raises(InputError, match=complaint):
        path(*parts)


@pytest.mark.parametrize("unit", [Unit.DBUV_M, Unit.DBUA_M, Unit.DBUA, Unit.DBPW, Unit.DBM_HZ])
def test_a_factor_is_not_applied_twice(unit):
    with pytest.raises(UnitError, match="already"):
        path(BICONICAL).correct(trace(100, unit=unit))
    through_cable = path(CABLE).correct(trace(100, unit=unit))
    assert (through_cable.unit, through_cable.level[0]) == (unit, pytest.approx(42))


def test_a_band_beyond_a_table_is_refused_with_that_part_named():
    MIXED.require(Band(10e6, 500e6))
    with pytest.raises(InputError, match=r"the cable is calibrated over 1 MHz – 500 MHz \(t.csv\)"):
        MIXED.require(Band(30e6, 600e6))


@pytest.mark.parametrize("points", [1000, 4000])
def test_a_broadband_signal_overloads_by_its_total_power(points):
    # 10 MHz of signal is 1000 bandwidths of 10 kHz: 30 dB more than any one point.
    guarded = path(Preamplifier(flat_db=20, max_input=Level(-20, Unit.DBM)))
    megahertz = np.linspace(0, 10, points + 1)
    assert guarded.overloads(trace(megahertz, -29.9, Unit.DBM), 10e3)
    assert not guarded.overloads(trace(megahertz, -30.1, Unit.DBM), 10e3)
    assert not guarded.overloads(trace([5] * points, -1, Unit.DBM), 10e3)


def test_overload_is_judged_at_the_parts_own_input():
    # Behind 20 dB of gain and a 6 dB pad, −20 dBm reads −6 dBm.
    assert MIXED.overloads(trace(100, -5.9, Unit.DBM))
    assert not MIXED.overloads(trace(100, -6.1, Unit.DBM))
    # 120 dBµV/m is 68.48 dBµA/m, which reads 68.48 + 30 − 2.
    loop = path(Loop(flat_db=-30, magnetic=True, max_input=Level(120, Unit.DBUV_M)), CABLE)
    assert loop.overloads(trace([0, 100], 96.6))
    assert not loop.overloads(trace([0, 100], 96.4))


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        (Cable(flat_db=1, due=TODAY), []),
        (Cable(flat_db=1, serial="9", due=date(2026, 5, 31)), ["(serial 9) expired on 2026-05-31"]),
        (Cable(table=CABLE.table, example=True), ["an example"]),
        (MIXED.parts[2], ["linear"]),
        (Biconical(flat_db=12), ["every frequency"]),
        (SearchCoil(winding=Winding(4, 0.01)), ["computed", "inductance"]),
        (ActiveDipole(flat_db=20, length_m=0.4, balance_db=1), []),
        (ActiveDipole(flat_db=21, length_m=0.5, balance_db=2), ["long", "balance", "21.0 dB/m"]),
        (ActiveDipole(table=table({1: 15, 5: 22, 30: 18}, "dB/m")), ["22.0 dB/m"]),
        (ActiveDipole(table=table({1: 15, 30: 18, 100: 25}, "dB/m")), []),
    ],
)
def test_deviations(part, expected):
    for sentence, words in zip(path(part).deviations(TODAY), expected, strict=True):
        assert words in sentence


@pytest.mark.parametrize("original", [MIXED, path(SearchCoil(winding=Winding(1, 1e-4))), path()])
def test_a_path_survives_storage_with_its_classes(original):
    raw = trace([20, 300], -50, Unit.DBM)
    expected = original.correct(raw).level
    restored = from_document(SignalPath, to_document(original))
    assert list(map(type, restored.parts)) == list(map(type, original.parts))
    assert restored.correct(raw).level == pytest.approx(expected)
    assert restored.deviations(date(2030, 1, 1)) == original.deviations(date(2030, 1, 1))

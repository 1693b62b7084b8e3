"""Levels and times, against the carrier that the fixture feeds in and against hand calculations."""

import numpy as np
import pytest

TUNE = ":INIT:CONT OFF;:FREQ:STAR 19MHZ;STOP 21MHZ;:BAND:RES 10KHZ"
# What else each family needs, and how its trace is asked for.
FAMILIES = {
    "fsv fsw fpl fsl": (":DET POS", "TRAC? TRACE1"),
    "n9010 n9030 n9038": (":DET:TRAC1 POS", ":TRAC? TRACE1"),
    "fieldfox": (':INST "SA";:DET:FUNC POS', "TRAC1:DATA?"),
    "ssa3000x ssa3000x-plus": (":FORM ASC", ":TRAC:DATA? 1"),
    "dsa815 dsa832e": (":DET POS", ":TRAC:DATA? TRACE1"),
    "ms2721": (":DET POS", ":TRAC:DATA? 1"),
    "esr esrp esw esu esci espi": (":INST SAN;:DET POS", "TRAC? TRACE1"),
}
RECIPES = {model: recipe for models, recipe in FAMILIES.items() for model in models.split()}


def levels(session, query="TRAC? TRACE1"):
    text = session.query(query).strip(",\0")
    return np.array((text[2 + int(text[1]) :] if text[0] == "#" else text).split(","), dtype=float)


def swept(session, commands=""):
    session.write(f"{commands};:INIT")
    return levels(session)


@pytest.fixture
def fsv(connect):
    fsv = connect()
    fsv.write(f"{TUNE};:DET POS")
    return fsv


@pytest.mark.parametrize("model", RECIPES)
def test_every_model_shows_the_carrier_where_it_is(connect, model):
    analyser = connect(model)
    prepare, query = RECIPES[model]
    analyser.write(f"{prepare};{TUNE};:INIT")
    trace = levels(analyser, query)
    assert trace.max() == pytest.approx(-40, abs=0.2)
    assert np.linspace(19e6, 21e6, len(trace))[trace.argmax()] == pytest.approx(20e6, abs=5e3)
    assert analyser.server.device.errors_raised == []


@pytest.mark.parametrize(
    ("unit", "expected"), [("DBUV", 66.99), ("DBUA", 33.01), ("V", 2.236e-3), ("W", 1e-7)]
)
def test_a_trace_follows_the_unit(fsv, unit, expected):
    assert swept(fsv, f"UNIT:POW {unit}").max() == pytest.approx(expected, rel=0.02)


def test_the_noise_floor_follows_the_noise_figure_and_attenuator(fsv, world):
    world.feed(None)
    expected_dbm = -174 + 24 + 10 * np.log10(1.0645 * 10e3)
    for attenuation in (0, 20):
        floor = swept(fsv, f"DET RMS;:SWE:TIME 10;:INP:ATT {attenuation}")
        assert floor.mean() == pytest.approx(expected_dbm + attenuation, abs=0.3)


def test_averaging_decibels_reads_noise_low(connect, world):
    world.feed(None)
    exa = connect("n9010")
    exa.write(f"{TUNE};:DET:TRAC1 AVER;:SWE:TIME 100")
    rms, voltage, log = (swept(exa, f":AVER:TYPE {kind}").mean() for kind in ("RMS", "SCAL", "LOG"))
    assert (rms - voltage, rms - log) == pytest.approx((1.05, 2.51), abs=0.15)


def test_a_narrow_video_filter_lowers_the_peaks_of_noise_but_not_a_carrier(fsv):
    wide = swept(fsv, "SWE:TIME 10")
    narrow = swept(fsv, "BAND:VID 100")
    assert np.median(wide) - np.median(narrow) > 6
    assert narrow.max() == pytest.approx(-40, abs=0.2)


def test_sweeping_too_fast_costs_level_and_is_flagged(fsv):
    # 2 MHz in 2 ms through 10 kHz is ten times B², so 5·log(1 + 4.41²) = 6.55 dB is lost.
    assert swept(fsv, "SWE:TIME 2ms").max() == pytest.approx(-46.55, abs=0.2)
    assert fsv.query("STAT:QUES:COND?") == "256"


def test_ac_coupling_reads_low_at_low_frequencies(fsv, world):
    world.feed(100e3, -40)
    assert swept(fsv, "FREQ:STAR 50KHZ;STOP 150KHZ").max() < -55
    assert swept(fsv, "INP:COUP DC").max() == pytest.approx(-40, abs=0.2)


def test_a_strong_signal_compresses_until_it_is_attenuated(fsv, world):
    world.feed(20e6, 5)
    assert swept(fsv, "INP:ATT 0").max() < 3.5
    assert fsv.query("STAT:QUES:POW:COND?") == "1"
    assert swept(fsv, "INP:ATT 30").max() == pytest.approx(5, abs=0.2)
    assert fsv.query("STAT:QUES:POW:COND?;EVEN?;EVEN?") == "0;1;0"


def test_a_signal_far_above_the_reference_level_overloads_the_if(fsv):
    assert swept(fsv, "DISP:TRAC:Y:RLEV -70").max() == -60
    assert fsv.query("STAT:QUES:POW:COND?") == "4"


def test_a_held_run_takes_its_virtual_time_and_raises_the_noise(fsv, world):
    once = swept(fsv, "SWE:TIME 0.1")
    held = swept(fsv, "DISP:TRAC:MODE MAXH;:SWE:COUN 20000")
    assert world.clock.now_s == pytest.approx(0.1 + 2000)
    assert np.median(held) > np.median(once) + 3


def test_a_hold_survives_continuing_but_not_starting_again(fsv, world):
    swept(fsv, "DISP:TRAC:MODE MAXH")
    world.feed(None)
    fsv.write("INIT:CONM")
    assert levels(fsv).max() > -41
    assert swept(fsv).max() < -70


def test_a_single_sweep_is_not_renewed_by_reading_it(fsv):
    first = swept(fsv)
    fsv.write("FREQ:CENT 50MHZ")
    assert (levels(fsv) == first).all()


def test_zero_span_shows_one_frequency_over_time(fsv, world):
    trace = swept(fsv, "FREQ:CENT 20MHZ;SPAN 0;:SWE:TIME 15")
    assert trace == pytest.approx(np.full(691, -40), abs=0.2)
    assert world.clock.now_s == pytest.approx(15)


def test_start_equal_to_stop_is_not_zero_span(fsv):
    assert fsv.query("FREQ:STAR 20MHZ;STOP 20MHZ;SPAN?") == "10"


@pytest.mark.parametrize("model", ["smb", "smc", "mxg", "exg", "ssg"])
def test_a_generator_feeds_the_world(fsv, connect, model):
    generator = connect(model)
    assert generator.query("FREQ 20.5 MHz;:POW -25 dBm;:OUTP ON;*OPC?") == "1"
    trace = swept(fsv)
    assert trace.max() == pytest.approx(-25, abs=0.2)
    assert np.linspace(19e6, 21e6, 691)[trace.argmax()] == pytest.approx(20.5e6, abs=5e3)
    generator.query("OUTP OFF;*OPC?")
    assert swept(fsv).max() < -70


def test_a_generator_s_limit_and_offset_act_on_the_output_but_not_the_display(fsv, connect):
    smb = connect("smb")
    assert smb.query("FREQ 20e6;:POW -10;:POW:LIM -30;:OUTP ON;:POW?") == "-10"
    assert swept(fsv).max() == pytest.approx(-30, abs=0.2)
    assert smb.query("POW:OFFS 35;:POW?") == "-10"
    assert swept(fsv).max() == pytest.approx(-45, abs=0.2)

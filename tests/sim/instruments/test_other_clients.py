"""Drivers written by others for the real instruments must work on the simulated ones."""

import numpy as np
import pytest


def assert_shows_the_carrier(frequency_hz, level_dbm, points):
    assert len(level_dbm) == points
    assert frequency_hz[np.argmax(level_dbm)] == pytest.approx(20e6, abs=5e3)
    assert max(level_dbm) == pytest.approx(-40, abs=0.2)
    assert np.median(level_dbm) < -70


@pytest.mark.parametrize(("model", "points"), [("fsl", 501), ("fsw", 1001)])
def test_pymeasure(start, stack, model, points):
    from pymeasure.instruments.rohdeschwarz import fsseries

    server = start(model)
    analyser = getattr(fsseries, model.upper())(
        server.resource, visa_library="@py", read_termination="\n", write_termination="\n"
    )
    stack.callback(analyser.adapter.connection.close)
    analyser.continuous_sweep_enabled = False
    analyser.freq_start, analyser.freq_stop = 19.5e6, 21.5e6
    analyser.res_bandwidth, analyser.sweep_time, analyser.attenuation = 10e3, "AUTO", 10
    analyser.trace_mode = "MAXH"
    analyser.single_sweep()
    assert_shows_the_carrier(*analyser.read_trace(), points)
    marker = analyser.create_marker()
    marker.to_peak()
    assert (marker.x, marker.y) == pytest.approx((20e6, -40), abs=0.2)
    assert analyser.check_errors() == []


@pytest.mark.parametrize(("transport", "visa"), [("socket", "socketio"), ("vxi11", "pyvisa-py")])
def test_rsinstrument(start, stack, transport, visa):
    from RsInstrument import BinFloatFormat, RsInstrument, StatusException

    server = start("fsw", transport=transport)
    fsw = RsInstrument(server.resource, id_query=True, reset=True, options=f"SelectVisa={visa}")
    stack.callback(fsw.close)
    assert "K54" in fsw.instrument_options
    for command in ("INIT:CONT OFF", "FREQ:STAR 19.5 MHz", "FREQ:STOP 21.5 MHz", "BAND 10 kHz"):
        fsw.write_str(command)
    fsw.write_int("SWE:POIN", 10001)
    fsw.write_str_with_opc("INIT")
    fsw.bin_float_numbers_format = BinFloatFormat.Single_4bytes
    frequency_hz = fsw.query_bin_or_ascii_float_list("FORM ASC;:TRAC:X? TRACE1")
    level_dbm = fsw.query_bin_or_ascii_float_list("FORM REAL,32;:TRAC? TRACE1")
    assert_shows_the_carrier(frequency_hz, level_dbm, 10001)
    assert server.device.errors_raised == []
    with pytest.raises(StatusException, match="Undefined header"):
        fsw.write_str("NONSENSE")


def test_qcodes(start, stack):
    from qcodes.instrument_drivers.Keysight.Keysight_N9030B import KeysightN9030B

    server = start("n9030")
    pxa = KeysightN9030B("pxa", server.resource, visalib="@py")
    stack.callback(pxa.close)
    pxa.sa.setup_swept_sa_sweep(19.5e6, 21.5e6, 2001)
    pxa.sa.res_bw(10e3)
    assert_shows_the_carrier(pxa.sa.freq_axis(), pxa.sa.trace(), 2001)
    pxa.sa.snapshot(update=True)
    assert server.device.errors_raised == []

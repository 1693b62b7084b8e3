"""Every fault on every model that it applies to: a correct reading, or a clear error."""

import _thread
import threading
from contextlib import contextmanager

import numpy as np
import pytest

from tests.marks import slow_except, slow_only
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InstrumentError, LinkError
from wirefield.instruments import AnalyserConfig, Scan, Spot, open_analyser
from wirefield.sim.instruments import MODELS, Fault, FaultKind, faults_for, serve

FAMILIES = ("fsv", "esr", "n9010", "fieldfox", "ssa3000x", "dsa815", "ms2721", "tinysa")
FREQUENCY_HZ, LEVEL_DBM = 7e6, -37.0
SCAN = Scan(Band(6.9e6, 7.2e6), 9e3)
SPOT = Spot(FREQUENCY_HZ, 9e3, count=3)
TIMEOUT_S = 0.15
SIZES = {FaultKind.LATE_REPLY: 1.5 * TIMEOUT_S, FaultKind.SLOW_SWEEP: TIMEOUT_S / 4}
READ_AS_TEXT = ("fieldfox", "fpc", "fph", "ssa3000x", "tinysa")
OF_SETTINGS = (FaultKind.IGNORED_SETTING, FaultKind.ROUNDED_SETTING)
TESTED_APART = (*OF_SETTINGS, FaultKind.REFUSED_CONNECTION, FaultKind.COMPRESSION)


def kinds(model):
    return [
        kind
        for kind in faults_for(model)
        if kind not in TESTED_APART
        and not (kind is FaultKind.LINE_FEED_IN_BLOCK and model.startswith(READ_AS_TEXT))
    ]


def leave_a_stale_trace(bench):
    """The last trace is then of another level, so that reading it again would show."""
    bench.world.feed(FREQUENCY_HZ, LEVEL_DBM + 8)
    bench.analyser.take(SCAN)
    bench.world.feed(FREQUENCY_HZ, LEVEL_DBM)


def ready(rig, model):
    bench = rig(model, timeout=TIMEOUT_S)
    leave_a_stale_trace(bench)
    return bench


@contextmanager
def suffering(bench, kind, times):
    """One rig suffers every fault in turn, since opening it costs more than a fault does."""
    leave_a_stale_trace(bench)
    before = len(bench.server.struck)
    bench.server.inject(Fault(kind, times=times, size=SIZES.get(kind)))
    try:
        yield
        assert kind in bench.server.struck[before:]
        bench.server.heal()
        assert_true(*bench.analyser.take(SPOT))
    except Exception as error:
        error.add_note(f"with the fault {kind}")
        raise


def assert_true(capture):
    """Each level is right, or else unknown and said to be."""
    trace = capture.trace
    if np.isnan(trace.level).any():
        assert any("no valid level" in each for each in capture.deviations)
    offset_hz = np.abs(trace.frequency_hz - FREQUENCY_HZ)
    on_carrier = trace.level[offset_hz == offset_hz.min()]
    assert on_carrier[~np.isnan(on_carrier)] == pytest.approx(LEVEL_DBM, abs=0.5)
    beside = trace.level[offset_hz > 4 * capture.settings.bandwidth_hz]
    assert not ((beside > -65) | (beside < -150)).any()
    assert not capture.overloaded


@pytest.mark.parametrize("model", slow_except(MODELS, quick=["fsv", "esr"]))
def test_each_passing_fault_ends_in_a_correct_reading(rig, model):
    bench = rig(model, timeout=TIMEOUT_S)
    for kind in kinds(model):
        with suffering(bench, kind, times=1):
            (capture,) = bench.analyser.take(SCAN)
            assert_true(capture)
            assert not np.isnan(capture.trace.level).any()


@pytest.mark.parametrize("model", slow_except(MODELS, quick=["n9010"]))
def test_no_lasting_fault_gives_a_wrong_number(rig, model):
    bench = rig(model, timeout=TIMEOUT_S)
    for kind in kinds(model):
        with suffering(bench, kind, times=None):
            if model.startswith("tinysa") and kind is FaultKind.LEFTOVER_OFFSET:
                # It ignores the command to go off, and this firmware cannot be asked.
                assert "not confirmed" in bench.analyser.take(SCAN)[0].deviations[-1]
            else:
                assert_true_or_refused(bench, SCAN)


def assert_true_or_refused(bench, request):
    message = bench.server.resource
    try:
        assert_true(*bench.analyser.take(request))
    except InstrumentError as error:
        message = str(error)
    assert bench.server.resource in message
    assert "\n" not in message


@pytest.mark.parametrize("kind", OF_SETTINGS)
@pytest.mark.parametrize("model", slow_except(MODELS, quick=["fsv", "ssa3000x"]))
def test_a_setting_that_does_not_take_is_refused_or_recorded(quick_rig, model, kind):
    bench = quick_rig(model)
    numeric = ("frequency", "bandwidth", "attenuation", "points", "sweep_time")
    worded = ("filter", "detector", "preamplifier", "unit", "mode")
    for setting in (*numeric, *worded) if kind is FaultKind.IGNORED_SETTING else numeric:
        for request in (SCAN, SPOT) if model in FAMILIES else (SCAN,):
            bench.server.heal()
            bench.world.feed(FREQUENCY_HZ, LEVEL_DBM)
            bench.analyser.take(Scan(Band(50e6, 51e6), 300e3, (Detector.RMS,)))
            bench.server.inject(Fault(kind, times=None, setting=setting))
            assert_true_or_refused(bench, request)
    assert kind in bench.server.struck


@pytest.mark.parametrize("model", slow_except(MODELS, quick=FAMILIES))
def test_compression_by_a_signal_elsewhere_is_cured(rig, model):
    bench = rig(model, attenuation=0, faults=[Fault(FaultKind.COMPRESSION, times=None, size=8)])
    bench.world.feed(FREQUENCY_HZ, -25.0)
    (capture,) = bench.analyser.take(SPOT)
    assert FaultKind.COMPRESSION in bench.server.struck
    assert capture.trace.level == pytest.approx(-25.0, abs=0.5)
    assert capture.settings.attenuation_db > 0
    assert bench.warnings


@pytest.mark.parametrize(
    "model", [each for each in MODELS if FaultKind.REFUSED_CONNECTION in faults_for(each)]
)
def test_a_refused_connection_is_tried_again_and_then_explained(cabled, model):
    with serve(cabled, model, faults=[Fault(FaultKind.REFUSED_CONNECTION)]) as server:
        config = AnalyserConfig(resource=server.resource, timeout=TIMEOUT_S)
        with open_analyser(config) as analyser:
            assert analyser.identity.simulated
        server.inject(Fault(FaultKind.REFUSED_CONNECTION, times=None))
        with pytest.raises(LinkError, match="Check the"):
            open_analyser(config)


@pytest.mark.parametrize("model", slow_except(FAMILIES, quick=["fsv", "tinysa"]))
def test_a_sweep_that_never_ends_times_out(rig, model):
    bench = ready(rig, model)
    bench.server.inject(Fault(FaultKind.SLOW_SWEEP, times=None, size=60))
    with pytest.raises(LinkError, match="timeout"):
        bench.analyser.take(Scan(Band(50e6, 51e6), 120e3))


@pytest.mark.parametrize(
    "model", slow_only(["fsv", "esr", "n9010", "ssa3000x", "ms2721", "tinysa"], ["ssa3000x"])
)
def test_ctrl_c_ends_a_long_sweep(rig, model):
    bench = ready(rig, model)
    bench.server.inject(Fault(FaultKind.SLOW_SWEEP, size=600))
    interrupt = threading.Timer(0.15, _thread.interrupt_main)
    interrupt.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            bench.analyser.take(Spot(FREQUENCY_HZ, 9e3, dwell_s=50))
    finally:
        interrupt.cancel()
    bench.analyser.close()

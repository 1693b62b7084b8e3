"""Whatever the last user left, and whatever habits a unit has: a right reading or a clear error."""

import time

import numpy as np
import pytest

from tests.marks import slow_except
from wirefield.core.bands import Band
from wirefield.core.errors import InstrumentError
from wirefield.core.readings import Identity
from wirefield.instruments import AnalyserConfig, Scan, open_analyser
from wirefield.instruments.drivers.registry import capabilities_for
from wirefield.sim.instruments import Fault, serve

CARRIER_HZ, LEVEL_DBM = 909e3, -37.0
SCAN = Scan(Band(150e3, 1.2e6), 9e3)


def assert_reads_the_carrier(bench):
    bench.world.feed(CARRIER_HZ, LEVEL_DBM)
    (capture,) = bench.analyser.take(SCAN)
    trace = capture.trace
    assert trace.level.max() == pytest.approx(LEVEL_DBM, abs=0.5)
    assert trace.frequency_hz[trace.level.argmax()] == pytest.approx(CARRIER_HZ, abs=2500)
    return capture


@pytest.mark.parametrize("model", ["fsw", "dsa815", "n9010", "ssa3000x-plus"])
def test_a_logarithmic_axis_is_made_linear_even_if_a_hand_sets_it_again(quick_rig, model):
    bench = quick_rig(model)
    assert_reads_the_carrier(bench)
    bench.server.device.settings.log_axis = True
    assert_reads_the_carrier(bench)


@pytest.mark.parametrize(
    "model", slow_except(["fsw", "n9010", "fpc", "dsa815", "ssa3000x"], quick=["fsw", "n9010"])
)
def test_an_axis_that_only_claims_to_be_linear_is_refused(quick_rig, model):
    bench = quick_rig(model, quirks=["stuck-log-axis"])
    with pytest.raises(InstrumentError, match="axis to linear"):
        bench.analyser.take(SCAN)


def test_a_tinysa_in_multi_band_mode_is_refused(rig):
    with pytest.raises(InstrumentError, match="multi-band"):
        rig("tinysa", quirks=["multi-band"]).analyser.take(SCAN)


@pytest.mark.parametrize("model", ["n9010", "fsw", "esr", "fpc"])
def test_an_antenna_factor_is_switched_off_before_the_unit_that_it_holds_is_set(quick_rig, model):
    bench = quick_rig(model, faults=[Fault("leftover-transducer")])
    assert_reads_the_carrier(bench)
    assert not any("UNIT" in command for _, command in bench.server.device.errors_raised)


@pytest.mark.parametrize(
    ("model", "transport", "quirks"),
    [
        ("fsw", "vxi11", ["indefinite-blocks"]),
        ("fsw", "hislip", ["indefinite-blocks"]),
        pytest.param("fsv", "socket", ["indefinite-blocks"], marks=pytest.mark.slow),
        ("fsw", "socket", ["blank-lists"]),
        ("tinysa", "serial", ["doubled-prompt"]),
        ("dsa815", "socket", ["silent-trace-mode"]),
        ("fieldfox", "socket", ["old-firmware"]),
        ("fsl", "socket", ["short-attenuator"]),
        ("esr", "hislip", []),
        ("n9010", "hislip", ["overlapped"]),
    ],
)
def test_a_units_habits_do_not_spoil_a_reading(rig, capsys, model, transport, quirks):
    bench = rig(model, transport=transport, quirks=quirks, attenuation=10)
    assert_reads_the_carrier(bench)
    assert not bench.warnings
    bench.world.feed(CARRIER_HZ, 55.0)
    assert bench.analyser.spot(CARRIER_HZ)[0].overloaded
    assert not capsys.readouterr().out


def test_line_feeds_in_an_indefinite_block_do_not_end_it(rig):
    faults = [Fault("line-feed-in-block", times=None)]
    bench = rig("fsv", quirks=["indefinite-blocks"], faults=faults)
    assert_reads_the_carrier(bench)
    assert not bench.warnings


def test_a_blank_line_on_a_socket_is_a_reply(rig):
    link = rig("fsw", quirks=["blank-lists"]).analyser.link
    assert (link.query("CORR:TRAN:ACT?"), link.query("*ESE?")) == ("", "0")


def test_hislip_recovers_from_a_dropped_connection(rig):
    bench = rig("fsw", transport="hislip", timeout=1)
    bench.server.inject(Fault("dropped-connection"))
    assert_reads_the_carrier(bench)
    assert bench.server.struck


def test_a_command_that_is_ignored_without_complaint_is_found_out_once(rig):
    bench = rig("ssa3000x-plus", quirks=["old-firmware", "no-complaints"], timeout=0.3)
    assert any("CORR:IMP" in each for each in assert_reads_the_carrier(bench).deviations)
    assert sum("CORR:IMP?" in message for message in bench.server.messages) == 1


def test_a_completion_that_says_not_yet_is_asked_again(quick_rig):
    bench = quick_rig("dsa815", quirks=["hasty-completion"])
    bench.analyser.take(SCAN)
    bench.server.inject(Fault("slow-sweep", size=0.1))
    assert_reads_the_carrier(bench)
    assert not bench.warnings


@pytest.mark.slow
def test_a_completion_that_comes_early_is_waited_out_with_a_margin(rig, monkeypatch):
    bench = rig("ssa3000x-plus", quirks=["hasty-completion"])
    bench.analyser.take(SCAN)
    monkeypatch.setattr(Identity, "simulated", False)
    bench.server.inject(Fault("slow-sweep", size=0.2, times=None))
    assert_reads_the_carrier(bench)


@pytest.mark.parametrize("model", ["esci", "esu"])
def test_older_receivers_get_only_the_times_and_points_that_they_have(rig, model):
    bench = rig(model)
    for band, least_s in ((Band(20e3, 22e3), 0.05), (Band(2e6, 2.5e6), 1e-3)):
        _, average = bench.analyser.scan(band, ["peak", "average"])
        assert average.settings.dwell_s >= least_s
    assert bench.analyser.spot(7e6, dwell_s=3)[0].settings.dwell_s >= 3
    assert len(bench.analyser.zero_span(7e6, 0.1).trace) in (1001, 1251)
    assert sum("INIT2;" in message for message in bench.server.messages) == 2
    assert not bench.warnings


def test_a_tinysa_is_left_as_it_was_found(cabled):
    with serve(cabled, "tinysa") as server:
        with open_analyser(AnalyserConfig(resource=server.resource)) as analyser:
            analyser.spot(7e6)
        time.sleep(0.01)
        device = server.device
        assert (device.ultra, device.settings.sweep_time_s) == (False, 0.003)
        assert "bandwidth_hz" in device.settings.automatic


@pytest.mark.parametrize("model", ["n9010", "esr", "tinysa", "dsa815"])
def test_the_input_is_protected_first_and_stays_so_while_it_is_prepared(cabled, model):
    with serve(cabled, model, used=1) as server:
        device, inputs = server.device, []
        device.settings.attenuation_db, respond = 0, device.respond

        def watched(*arguments):
            reply = respond(*arguments)
            inputs.append(device.settings.attenuation_db)
            return reply

        device.respond = watched
        with open_analyser(server.resource):
            is_safe = np.array(inputs) >= min(capabilities_for(model).max_attenuation_db, 40)
            assert not device.settings.preamplifier
    assert is_safe[-1]
    assert is_safe.argmax() < 30
    assert is_safe[is_safe.argmax() :].all()

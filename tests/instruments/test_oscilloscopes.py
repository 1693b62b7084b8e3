"""Oscilloscopes as analysers. Expected levels are those fed into the simulator, or its truth."""

from dataclasses import replace

import numpy as np
import pytest

from tests.marks import slow_except
from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector
from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.readings import OWN_NOISE
from wirefield.core.setups import Network, Setup
from wirefield.core.units import Level, Unit
from wirefield.instruments import AnalyserConfig, Scan, Spot, ZeroSpan, open_analyser
from wirefield.instruments.drivers.registry import capabilities_for
from wirefield.sim import World, site_preset
from wirefield.sim.chain import Chain
from wirefield.sim.instruments import SCOPE_MODELS, Fault, faults_for, serve
from wirefield.sim.kit import KIT_PATHS
from wirefield.sim.site import Emitter
from wirefield.sim.world import sampled_record

NARROW = Band(150e3, 400e3)
FAULTS = sorted(set(faults_for("dho")) - {"refused-connection"})
CARRIER = pytest.approx(-30, abs=0.5)


@pytest.fixture
def scope(rig, cabled):
    """With a filter declared that allows 1 MS/s, which is quick, and a carrier of −30 dBm."""
    cabled.feed(301e3, -30)

    def connect(model="dho", **keys):
        terminated = {} if model == "sds" else {"terminated": True}
        return rig(model, **{"low_pass": "500 kHz", **terminated, **keys})

    return connect


@pytest.mark.parametrize("model", slow_except(SCOPE_MODELS, quick=["dho", "sds"]))
def test_one_record_gives_every_detector_whatever_the_last_user_left(scope, model):
    bench = scope(model, used=3)
    assert bench.analyser.capabilities == replace(capabilities_for(model), band=Band(1e3, 500e3))
    captures = bench.analyser.take(Scan(NARROW, 9e3, MEASURING_DETECTORS))
    assert [capture.settings.detector for capture in captures] == list(MEASURING_DETECTORS)
    for capture in captures:
        assert capture.trace.unit is Unit.DBM
        assert capture.trace.band == NARROW
        assert capture.trace.level.max() == CARRIER
        assert (capture.settings.time_domain, capture.settings.dwell_s) == (True, 1.0)
        assert not capture.settings.estimated
        assert not any("aliasing" in text for text in capture.deviations)
    assert sum(capture.duration_s for capture in captures) == pytest.approx(bench.world.clock.now_s)
    assert not bench.warnings


@pytest.mark.slow
@pytest.mark.parametrize("model", SCOPE_MODELS)
def test_deep_memory_comes_in_pages_with_no_seam(scope, model):
    bench = scope(model, low_pass="30 MHz")
    bench.world.feed(29.9e6, -30)
    (capture,) = bench.analyser.take(Scan(Band(29e6, 30e6), 9e3))
    assert sum("DATA?" in message for message in bench.server.messages) > 6
    assert capture.trace.level.max() == CARRIER
    # A sample lost or repeated at a seam would spread over the band, 45 dB down.
    assert capture.trace.within(Band(29e6, 29.85e6)).level.max() < -30 - 52


def test_spots_zero_span_and_other_filters(scope):
    analyser = scope().analyser
    (spot,) = analyser.take(Spot(301e3, 9e3, dwell_s=0.1, count=2))
    assert spot.trace.level.tolist() == [CARRIER] * 2
    assert any("gaps between" in text for text in spot.deviations)
    (record,) = analyser.take(ZeroSpan(301e3, 9e3, 0.25))
    assert record.time_s[[0, -1]] == pytest.approx([0, 0.25], abs=0.001)
    assert record.trace.level == CARRIER
    (off_tune,) = analyser.take(Spot(301.5e3, 1e3, (Detector.RMS,), 0.1))
    assert off_tune.trace.level == pytest.approx(-33, abs=0.1)


def test_the_range_follows_the_signal_and_what_still_clips_is_marked(scope):
    bench = scope("sds")
    ranges = {}
    for level_dbm in (10, -60):
        bench.world.feed(301e3, level_dbm)
        (capture,) = bench.analyser.take(Scan(NARROW, 9e3, (Detector.RMS,)), protect=True)
        assert capture.trace.level.max() == pytest.approx(level_dbm, abs=0.5)
        assert not capture.overloaded
        ranges[level_dbm] = capture.settings.others["range"]
        noise = Level.parse(capture.settings.others[OWN_NOISE]).to(Unit.DBM).value
        assert noise == pytest.approx(np.median(capture.trace.level), abs=1.5)
    assert ranges == {10: "0.5 V/div", -60: "0.001 V/div"}
    assert float(bench.analyser.snapshot()["range"]) == 1
    bench.world.feed(301e3, 24)
    assert bench.analyser.take(Scan(NARROW, 9e3))[0].overloaded
    assert "Overload even at 1 V/div" in bench.warnings[-1]


def test_a_record_that_clips_after_the_quick_look_is_taken_again(scope, monkeypatch):
    bench = scope()

    def louder_when_long(world, rate_hz, duration_s, *arguments, **keywords):
        bench.world.feed(301e3, -10 if duration_s > 1.2 else -30)
        return sampled_record(world, rate_hz, duration_s, *arguments, **keywords)

    monkeypatch.setattr("wirefield.sim.instruments.oscilloscopes.sampled_record", louder_when_long)
    (capture,) = bench.analyser.take(Scan(NARROW, 9e3, dwell_s=1.3))
    assert capture.trace.level.max() == pytest.approx(-10, abs=0.5)
    assert not capture.overloaded
    assert "reading again" in bench.warnings[0]


def test_without_a_filter_a_signal_above_half_the_rate_shows_and_is_warned_of(scope):
    bench = scope(options=["TERMINATOR"], low_pass=None)
    bench.world.feed(49.7e6, -30)
    (capture,) = bench.analyser.take(Scan(NARROW, 9e3))
    assert capture.settings.others["sample rate"] == "50 MS/s"
    assert capture.trace.level.max() == CARRIER
    assert any("aliasing is possible" in text for text in capture.deviations)


def test_a_high_impedance_input_is_asked_about(cabled):
    cabled.feed(301e3, -30)
    with serve(cabled, "dho", options=["LOW-PASS"]) as server:
        config = AnalyserConfig(resource=server.resource, low_pass="500 kHz")
        with pytest.raises(InputError, match="50 Ω feed-through"):
            open_analyser(config, ask=lambda question: "no")
        with open_analyser(config) as analyser:
            (capture,) = analyser.take(Scan(NARROW, 9e3))
        assert capture.trace.level.max() == pytest.approx(-24, abs=0.5)
        assert any("nobody confirmed a 50 Ω" in text for text in capture.deviations)
    with serve(cabled, "sds") as server:
        open_analyser(server.resource, ask=pytest.fail).close()


@pytest.mark.slow
def test_a_short_memory_gives_marked_estimates(scope):
    analyser = scope(options=["TERMINATOR", "LOW-PASS"], low_pass="60 MHz").analyser
    peak, quasi_peak = analyser.take(Scan(NARROW, 9e3, (Detector.PEAK, Detector.QUASI_PEAK)))
    assert (peak.settings.estimated, quasi_peak.settings.estimated) == (False, True)
    assert quasi_peak.trace.level.max() == CARRIER
    assert any("could have been missed" in text for text in quasi_peak.deviations)


@pytest.mark.parametrize("model", slow_except(["dho", "sds"], quick=["dho"]))
@pytest.mark.parametrize("kind", slow_except(FAULTS, quick=["dropped-connection", "preset"]))
def test_a_fault_is_recovered_from(scope, model, kind):
    bench = scope(model, timeout=0.5)
    bench.server.inject(Fault(kind, after=1, setting="attenuation", size=0.8))
    (capture,) = bench.analyser.take(Scan(NARROW, 9e3))
    assert capture.trace.level.max() == CARRIER
    assert bench.server.struck == [kind]


@pytest.mark.parametrize("setting", ["attenuation", "points"])
def test_a_setting_that_is_never_taken_is_an_error(scope, setting):
    bench = scope()
    bench.server.inject(Fault("ignored-setting", setting=setting, times=None))
    with pytest.raises(InstrumentError):
        bench.analyser.take(Scan(NARROW, 9e3))


def test_nothing_is_read_above_the_low_pass_filter(scope):
    with pytest.raises(InputError, match=r"covers 1.kHz – 500.kHz, not"):
        scope().analyser.take(Scan(Band(400e3, 600e3), 9e3))


LINE = {"frequency": "300 kHz", "level": "80 dBµV"}
RESTLESS = {
    "drifting": {"drift": {"deviation": "40 kHz", "period": "0.3 s"}},
    "hopping": {"hops": {"deviation": "60 kHz", "period": "0.13 s", "channels": 4}},
    "gated": {"gate": {"length": "4 ms", "period": "90 ms"}},
    "impulses": {"shape": "impulses", "width": "200 kHz", "rate": 2000},
    "gated noise": {
        "shape": "hump",
        "width": "60 kHz",
        "gate": {"length": "4 ms", "period": "20 ms"},
    },
}


@pytest.mark.parametrize("kind", slow_except(RESTLESS, quick=["hopping"]))
@pytest.mark.parametrize(
    ("model", "low_pass"),
    [("dho", "500 kHz"), pytest.param("sds", "30 MHz", marks=pytest.mark.slow)],
)
def test_a_restless_line_is_measured_from_one_record(rig, model, low_pass, kind):
    """The truth comes from the simulator's statistics, which share nothing with its waveforms."""
    emitter = Emitter.model_validate(LINE | RESTLESS[kind])
    site = site_preset("quiet")
    silent = site.modems[0].model_copy(update={"beacons": False})
    world = World(
        site.model_copy(update={"emitters": (emitter,), "network_gain": 0.0, "modems": (silent,)})
    )
    world.arrange(Setup(path="amn", network=Network.IDLE))
    analyser = rig(model, world=world, low_pass=low_pass, terminated=model == "dho").analyser
    band = Band(200e3, 400e3)
    captures = analyser.take(Scan(band, 9e3, MEASURING_DETECTORS[:3], dwell_s=1.6))
    assert not any("gaps between" in text for text in captures[0].deviations)
    for capture in captures:
        trace = capture.trace.to(Unit.DBUV)
        gain_db = 10 * np.log10(Chain(KIT_PATHS["amn"]).response(trace.frequency_hz)[0])
        truth = world.long_run_truth(band, capture.settings.detector, 9e3).level.max()
        assert (trace.level - gain_db).max() == pytest.approx(truth, abs=1), capture.settings

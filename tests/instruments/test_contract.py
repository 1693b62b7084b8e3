"""What every analyser must do. The expected level is the one fed into the simulator."""

import zlib
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from tests.marks import slow_except
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.readings import Mode
from wirefield.core.units import Unit
from wirefield.instruments import Scan, Spot, ZeroSpan
from wirefield.instruments.analysers.planning import expected_time
from wirefield.instruments.drivers.registry import capabilities_for, driver_for
from wirefield.sim.instruments import MODELS
from wirefield.sim.instruments.scpi import Code

QUICK = ("fsv", "esr", "n9010", "fieldfox", "ssa3000x", "dsa815", "ms2721", "tinysa-basic")
pytestmark = pytest.mark.parametrize("model", slow_except(MODELS, quick=QUICK))

LEVEL_DBM = -17.0  # far enough above a handheld's noise in 1 MHz for peak to read true
CARRIER = pytest.approx(LEVEL_DBM, abs=0.5)


@pytest.fixture
def quick_rig(quick_rig, request):
    """Each test starts from its own mess of left-over settings, and only probes may be refused."""
    benches = []

    def connect(model, **keywords):
        benches.append(quick_rig(model, used=zlib.crc32(request.node.name.encode()), **keywords))
        return benches[-1]

    yield connect
    for bench in benches:
        assert not undeclared_refusals(bench)
        assert not getattr(bench.server.device.settings, "source", False)


def undeclared_refusals(bench):
    dialect = getattr(driver_for(bench.analyser.identity), "dialect", None)
    return {
        command
        for code, command in getattr(bench.server.device, "errors_raised", ())
        # Whether a query is known is found by interrupting it.
        if code is not Code.QUERY_INTERRUPTED
        and not command.lstrip(":").startswith(dialect.probes if dialect else ())
    }


def samples(capture):
    return capture.settings.detector is Detector.SAMPLE


def time_on_each_point(capture):
    """A sample detector watches for only a part of it, and stores that."""
    if samples(capture):
        assert capture.settings.dwell_s < capture.duration_s / len(capture.trace) / 3
        return capture.duration_s / len(capture.trace)
    return capture.settings.dwell_s


def test_a_carrier_reads_within_half_a_decibel_in_every_band(quick_rig, model):
    bench = quick_rig(model)
    for frequency_hz in (20e3, 130e3, 501.3e3, 13.56e6, 201.07e6, 1.4e9, 2.99e9):
        if frequency_hz not in bench.analyser.capabilities.band:
            continue
        bench.world.feed(frequency_hz, LEVEL_DBM)
        width_hz = cispr_bandwidth(frequency_hz)
        for capture in bench.analyser.spot(frequency_hz, MEASURING_DETECTORS):
            assert capture.trace.unit is Unit.DBM
            assert capture.trace.level == CARRIER, (frequency_hz, capture.settings)
        band = Band(frequency_hz - 8.13 * width_hz, frequency_hz + 7 * width_hz)
        (scan,) = bench.analyser.scan(band)
        assert scan.trace.level.max() == CARRIER, frequency_hz
        found_hz = scan.trace.frequency_hz[scan.trace.level.argmax()]
        assert found_hz == pytest.approx(frequency_hz, abs=scan.settings.bandwidth_hz / 4)
    assert not bench.warnings


def test_a_wide_scan_is_covered_without_gaps_at_the_dwell_asked_for(quick_rig, model):
    bench = quick_rig(model, time_domain=False)
    stop_hz = 12e6
    if Detector.SAMPLE in bench.analyser.capabilities.detectors:
        # It makes fifty sweeps of each piece. So the band is less, and the linearity test first.
        stop_hz = 1.2e6
        bench.analyser.spot(7e6)
    scan = Scan(Band(150e3, stop_hz), 9e3, dwell_s=0.02)
    pieces = bench.analyser.split(scan)
    assert (pieces[0].band.start_hz, pieces[-1].band.stop_hz) == (150e3, stop_hz)
    assert all(a.band.stop_hz == b.band.start_hz for a, b in pairwise(pieces))
    started_s = bench.world.clock.now_s
    captures = [capture for piece in pieces for capture in bench.analyser.take(piece)]
    frequency_hz = np.concatenate(
        [[150e3], *(each.trace.frequency_hz for each in captures), [stop_hz]]
    )
    assert 0 <= np.diff(frequency_hz).min() <= np.diff(frequency_hz).max() <= 4500
    assert all(
        time_on_each_point(each) >= 0.02 * (0.999 if samples(each) else 1) for each in captures
    )
    watched_s = sum(each.settings.dwell_s * len(each.trace) for each in captures)
    elapsed_s = bench.world.clock.now_s - started_s
    assert watched_s <= elapsed_s * 1.001
    assert sum(each.duration_s for each in captures) == pytest.approx(elapsed_s, rel=0.1)
    assert expected_time(scan, bench.analyser.capabilities) == pytest.approx(elapsed_s, rel=0.1)


def test_the_cispr_scan_time_is_a_floor_and_a_hold_is_kept(quick_rig, model):
    bench = quick_rig(model, time_domain=False)
    (plain,) = bench.analyser.take(Scan(Band(1e6, 1.5e6), 9e3))
    assert time_on_each_point(plain) * len(plain.trace) >= 0.0499  # 100 ms/MHz
    (held,) = bench.analyser.take(Scan(Band(1e6, 1.5e6), 9e3, hold_s=15))
    assert 14.99 <= time_on_each_point(held) * len(held.trace) < 20


def test_fifteen_readings_take_fifteen_seconds(quick_rig, model):
    bench = quick_rig(model)
    bench.world.feed(7e6, LEVEL_DBM)
    started_s = bench.world.clock.now_s
    (capture,) = bench.analyser.take(Spot(7e6, 9e3, count=15))
    assert capture.mode is Mode.SPOT
    assert capture.trace.frequency_hz.tolist() == [7e6] * 15
    assert capture.trace.level == CARRIER
    assert time_on_each_point(capture) == pytest.approx(1.0, rel=0.2 if samples(capture) else 1e-6)
    assert 15 <= bench.world.clock.now_s - started_s < 18


def test_a_short_dwell_does_not_catch_the_meter_rising(quick_rig, model):
    bench = quick_rig(model)
    bench.world.feed(7e6, LEVEL_DBM)
    detectors = (Detector.AVERAGE, Detector.QUASI_PEAK)
    for capture in bench.analyser.take(Spot(7e6, 9e3, detectors, dwell_s=0.1, count=3)):
        assert capture.trace.level == CARRIER
    for capture in bench.analyser.take(Scan(Band(6.9e6, 7.1e6), 9e3, detectors)):
        assert capture.trace.level.max() == CARRIER, capture.settings


def test_zero_span_has_a_time_axis(quick_rig, model):
    bench = quick_rig(model)
    bench.world.feed(7e6, LEVEL_DBM)
    (capture,) = bench.analyser.take(ZeroSpan(7e6, 9e3, 0.25))
    assert capture.mode is Mode.ZERO_SPAN
    assert capture.time_s[[0, -1]] == pytest.approx([0, 0.25], abs=0.001)
    assert len(capture.time_s) == len(capture.trace)
    assert capture.trace.level == CARRIER


def test_detectors_come_in_the_order_asked_and_are_what_they_say(quick_rig, model):
    """Noise tells them apart: peak, quasi-peak, RMS and average read it in that order."""
    asked = (Detector.AVERAGE, Detector.PEAK, Detector.RMS, Detector.QUASI_PEAK)
    captures = quick_rig(model).analyser.take(Spot(7e6, 9e3, asked, count=3))
    levels = {each.settings.detector: each.trace.level.mean() for each in captures}
    order = (Detector.PEAK, Detector.QUASI_PEAK, Detector.RMS, Detector.AVERAGE)
    assert all(a > b + 0.5 for a, b in pairwise(levels[each] for each in order if each in levels))
    for detector, capture in zip(asked, captures, strict=True):
        assert capture.settings.detector.bounds(detector) != samples(capture)
        said = any(f"no {detector} detector" in each for each in capture.deviations)
        assert said == (capture.settings.detector is not detector)


@pytest.mark.parametrize("options", [None, ()], ids=["equipped", "bare"])
def test_a_missing_cispr_filter_is_never_passed_off_as_one(quick_rig, model, options):
    bench = quick_rig(model, options=options)
    bench.world.feed(7e6, LEVEL_DBM)
    for width_hz in (200.0, 9e3, 120e3):
        (capture,) = bench.analyser.take(Spot(7e6, width_hz))
        assert capture.trace.level == CARRIER
        settings = capture.settings
        assert settings.bandwidth_hz * (2**0.5 if settings.filter == "3 dB" else 1) >= width_hz
        is_cispr = (settings.bandwidth_hz, settings.filter) == (width_hz, Filter.SIX_DB)
        assert is_cispr != any("(6 dB): broadband" in each for each in capture.deviations)
        assert is_cispr or settings.detector in (Detector.PEAK, Detector.SAMPLE)
        said = any("no quasi-peak detector" in each for each in capture.deviations)
        assert said == (settings.detector is not Detector.QUASI_PEAK)


def test_a_strong_carrier_gets_more_attenuation_and_a_weak_one_less_again(quick_rig, model):
    bench = quick_rig(model, attenuation=10)
    bench.world.feed(7e6, 9.0)
    (strong,) = bench.analyser.spot(7e6, count=15)
    assert strong.trace.level == pytest.approx(9.0, abs=0.5)
    # A receiver has no IF overload at a reference level, and is still linear here.
    assert strong.settings.attenuation_db >= (10 if bench.analyser.detects_together else 20)
    assert not strong.overloaded
    bench.world.feed(7e6, -60.0)
    assert bench.analyser.spot(7e6)[0].settings.attenuation_db == 10


def test_an_overload_that_cannot_be_cured_is_marked(quick_rig, model):
    bench = quick_rig(model)
    bench.world.feed(7e6, 55.0)
    assert bench.analyser.spot(7e6)[0].overloaded
    assert "Overload even with" in bench.warnings[-1]


def test_a_mains_path_is_first_seen_through_high_attenuation(quick_rig, model, monkeypatch):
    bench = quick_rig(model, attenuation=0, preamplifier=True)
    bench.world.feed(400e3, 3.0)
    inputs = []
    for name in ("detect", "envelope"):
        look = getattr(bench.world, name)

        def watched(*arguments, look=look, **keywords):
            inputs.append(keywords["front_end"])
            return look(*arguments, **keywords)

        monkeypatch.setattr(bench.world, name, watched)
    bench.analyser.spot(7e6, protect=True)
    assert min(each.attenuation_db for each in inputs) >= 30
    bench.world.feed(400e3, -50.0)
    inputs.clear()
    (capture,) = bench.analyser.spot(7e6, protect=True)
    assert inputs[0].attenuation_db >= 30
    assert not any(each.preamplifier for each in inputs)
    assert capture.settings.attenuation_db >= 10
    snapshot = bench.analyser.snapshot()
    assert float(snapshot.get("attenuation") or snapshot["attenuate"]) >= 30


def test_the_preamplifier_is_used_if_wished_and_given_up_on_overload(quick_rig, model):
    bench = quick_rig(model, preamplifier=True)
    bench.world.feed(70e6, -38.0)
    (weak,) = bench.analyser.spot(70e6)
    assert weak.settings.preamplifier == bench.analyser.capabilities.preamplifier
    assert weak.trace.level == pytest.approx(-38, abs=0.5)
    bench.world.feed(70e6, 0.0)
    (strong,) = bench.analyser.spot(70e6)
    assert not strong.settings.preamplifier
    assert strong.trace.level == pytest.approx(0, abs=0.5)


def test_capabilities_are_known_beforehand_and_enforced(quick_rig, model):
    analyser = quick_rig(model).analyser
    assert analyser.identity.simulated
    assert replace(capabilities_for(model), preamplifier=analyser.capabilities.preamplifier) == (
        analyser.capabilities
    )
    with pytest.raises(InputError, match="covers"):
        analyser.spot(90e9)

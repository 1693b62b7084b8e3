"""A receiver's own time-domain scan, and the stepped scan where it has none."""

import numpy as np
import pytest

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InstrumentError
from wirefield.instruments import Scan
from wirefield.instruments.analysers.planning import expected_time
from wirefield.sim.instruments import Fault

DETECTORS = (Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE)
CARRIER = pytest.approx(-30, abs=0.5)


def test_band_b_is_read_with_three_detectors_in_one_second(quick_rig):
    bench = quick_rig("esr", used=1)
    bench.world.feed(13.5611e6, -30)
    scan = Scan(Band(150e3, 30e6), 9e3, DETECTORS)
    assert bench.analyser.split(scan) == [scan]
    for capture in bench.analyser.take(scan):
        trace = capture.trace
        assert (capture.settings.time_domain, capture.settings.dwell_s) == (True, 1.0)
        assert set(np.diff(trace.frequency_hz).round()) == {2250}
        assert trace.level.max() == CARRIER
        assert trace.frequency_hz[trace.level.argmax()] == pytest.approx(13.5611e6, abs=1125)
        assert not capture.deviations
    assert bench.world.clock.now_s == pytest.approx(1)
    assert expected_time(scan, bench.analyser.capabilities) == 1


@pytest.mark.parametrize("lacking", [{"options": ()}, {"time_domain": False}], ids=str)
def test_without_the_option_it_steps(quick_rig, lacking):
    bench = quick_rig("esr", **lacking)
    bench.world.feed(7e6, -30)
    (capture,) = bench.analyser.take(Scan(Band(6.9e6, 7.1e6), 9e3, (Detector.QUASI_PEAK,)))
    assert not capture.settings.time_domain
    assert capture.trace.level.max() == CARRIER
    assert bench.world.clock.now_s >= len(capture.trace)


def test_a_finer_step_than_its_own_is_stepped(quick_rig):
    analyser = quick_rig("esr").analyser
    for step_hz, at_once in ((None, True), (500, False), (None, True)):
        (capture,) = analyser.take(Scan(Band(6.9e6, 7.1e6), 9e3, step_hz=step_hz))
        assert capture.settings.time_domain == at_once


def test_a_hold_is_spent_on_every_frequency_and_the_report_says_what_that_does(quick_rig):
    (held,) = quick_rig("esr").analyser.take(Scan(Band(1e6, 2e6), 9e3, hold_s=10))
    assert (held.settings.dwell_s, held.duration_s) == (10, 10)
    assert any("read about 2 dB higher" in text for text in held.deviations)


def test_a_trace_of_another_length_is_refused_with_the_remedy(quick_rig):
    bench = quick_rig("esr")
    bench.server.inject(Fault("wrong-point-count", times=None))
    with pytest.raises(InstrumentError, match="time_domain = false"):
        bench.analyser.take(Scan(Band(1e6, 2e6), 9e3))

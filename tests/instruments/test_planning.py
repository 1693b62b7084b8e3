from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError
from wirefield.instruments import Scan, Spot, ZeroSpan
from wirefield.instruments.analysers.capabilities import departures
from wirefield.instruments.analysers.planning import check, expected_time, passes, split
from wirefield.instruments.drivers.registry import capabilities_for


@pytest.mark.parametrize(
    ("band", "bandwidth_hz", "seconds"),
    [
        (Band(9e3, 150e3), 200, 14.1),
        (Band(150e3, 30e6), 9e3, 2.985),
        (Band(30e6, 1e9), 120e3, 0.97),
    ],
)
def test_peak_scans_take_the_times_of_cispr_16_2(band, bandwidth_hz, seconds):
    assert expected_time(Scan(band, bandwidth_hz)) == pytest.approx(seconds)


def test_other_expected_times():
    quasi_peak = Scan(Band(30e6, 1e9), 120e3, (Detector.QUASI_PEAK,))
    assert expected_time(quasi_peak) == pytest.approx(19_400)
    assert expected_time(Scan(Band(1e6, 1.45e6), 9e3, dwell_s=0.02)) == pytest.approx(101 * 0.02)
    assert expected_time(Scan(Band(1e6, 2e6), 9e3, hold_s=15)) == 15
    assert expected_time(Spot(1e6, 9e3, count=15)) == 15


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    model=st.sampled_from(["fsv", "esr", "ssa3000x", "ms2721", "tinysa", "fieldfox"]),
    start_hz=st.floats(150e3, 20e6),
    width_hz=st.floats(100, 30e6),
    dwell_s=st.sampled_from([0, 0.003, 0.04, 1, 3]),
    detector=st.sampled_from(Detector),
)
def test_pieces_are_contiguous_and_each_fits_one_sweep(
    model, start_hz, width_hz, dwell_s, detector
):
    able = capabilities_for(model)
    scan = Scan(Band(start_hz, start_hz + width_hz), 9e3, (detector,), dwell_s)
    pieces = split(scan, able)
    assert Band(pieces[0].band.start_hz, pieces[-1].band.stop_hz) == scan.band
    assert all(a.band.stop_hz == b.band.start_hz for a, b in pairwise(pieces))
    for piece in (pieces[0], pieces[-1]):
        assert split(piece, able) == [piece]
        (plan,) = passes(piece, able)
        sweep = plan.sweep
        assert piece.band.width_hz / (sweep.points - 1) <= 4500.001
        assert sweep.time_s <= able.longest_sweep_s
        assert sweep.dwell_s * plan.repeats >= dwell_s * 0.999999


def test_a_substitute_is_never_narrower_and_never_reads_lower():
    able = capabilities_for("tinysa")
    assert able.filter_for(9e3) == (10e3, Filter.THREE_DB)
    assert able.filter_for(120e3) == (100e3, Filter.THREE_DB)  # 141 kHz wide at 6 dB
    assert able.filter_for(110e3) == (300e3, Filter.THREE_DB)  # not a CISPR width, so at 3 dB
    assert able.detector_for(Detector.QUASI_PEAK, 9e3) is Detector.SAMPLE
    for model, effect in (("tinysa", "read high"), ("tinysa-basic", "read low")):
        widest = capabilities_for(model).filter_for(1e6)  # 1.2 MHz and 849 kHz at 6 dB
        assert effect in departures((1e6, Detector.PEAK), (*widest, Detector.PEAK))[0]
    assert capabilities_for("ms2721").detector_for(Detector.AVERAGE, 9e3) is Detector.RMS
    assert capabilities_for("fsw").detector_for(Detector.QUASI_PEAK, 1e6) is Detector.PEAK


@pytest.mark.parametrize(
    "nonsense",
    [
        Scan(Band(1e6, 1e6), 9e3),
        Scan(Band(1e6, 2e6), 0),
        Scan(Band(1e6, 2e6), 9e3, ()),
        Spot(1e6, 9e3, count=0),
        Spot(1e6, 9e3, dwell_s=float("nan")),
        ZeroSpan(1e6, 9e3, -1),
    ],
)
def test_a_request_that_means_nothing_is_refused(nonsense):
    with pytest.raises(InputError, match="above zero"):
        check(nonsense)

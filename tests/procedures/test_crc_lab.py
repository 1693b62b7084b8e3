"""A modem's conducted power, against the simulated modem's own mask."""

import numpy as np
import pytest

from tests.simulating import simulate
from tests.staging import attend
from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Instruction, Skip
from wirefield.core.results import Status
from wirefield.core.setups import Network, Setup
from wirefield.core.units import DBM_TO_DBUV

PEAK, QP = Detector.PEAK, Detector.QUASI_PEAK
NARROW = {"start": "14.9 MHz", "stop": "15.1 MHz", "modems": []}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("crc-lab"), "crc-lab", modems=["G.hn"], band_edge=33)


def true_dbm(simulated, network, frequency_hz, bandwidth_hz, detector=PEAK, dwell_s=0.04):
    world = make_world(simulated.job.bench)
    world.arrange(Setup("coupler", equipment="G.hn", network=network))
    return world.truth(frequency_hz, detector, bandwidth_hz, dwell_s).level - DBM_TO_DBUV


def test_spans_bandwidths_and_filter_are_the_methods(simulated):
    scans = simulated.job.itinerary.steps
    asked = {
        (
            request.band.start_hz / 1e6,
            request.band.stop_hz / 1e6,
            request.bandwidth_hz,
            step.setup.path,
        )
        for step in scans
        for label, request in step.requests
        if label == "scan"
    }
    lower = [(0, 10), (10, 20), (20, 30), (30, 35)]
    upper = [(35, 40), *((at, at + 10) for at in range(40, 110, 10))]
    assert asked == {(*each, 9e3, "coupler") for each in lower} | {
        (*each, 120e3, "filtered-coupler") for each in upper
    }
    assert not any(each.overloaded for each in simulated.dataset.readings.outlines())
    assert simulated.result.verdict is None


def test_the_operating_band_is_the_masks(simulated):
    values = simulated.result.values
    assert values["band_start_hz"] == pytest.approx(1.8e6, abs=0.05e6)
    assert values["band_stop_hz"] == pytest.approx(80e6, abs=0.3e6)


@pytest.mark.parametrize(
    ("network", "key"), [(Network.TRANSFER, "total_dbm"), (Network.IDLE, "idle_total_dbm")]
)
def test_power_is_the_sum_of_the_true_levels(simulated, network, key):
    frequency_hz = np.arange(1e6, 35e6, 5e3)
    per_hertz = 10 ** (true_dbm(simulated, network, frequency_hz, 9e3) / 10) / (0.7527 * 9e3)
    expected_dbm = 10 * np.log10(per_hertz.sum() * 5e3)
    assert simulated.result.values[key] == pytest.approx(expected_dbm, abs=1.0)


def test_levels_above_35_mhz_are_true(simulated):
    (transfer,) = (each for each in simulated.result.figures[0].series if each.label == "Transfer")
    inside = (transfer.x > 36) & (transfer.x < 95)
    truth = true_dbm(simulated, Network.TRANSFER, transfer.x[inside] * 1e6, 120e3)
    assert np.percentile(np.abs(transfer.y[inside] - truth), 95) < 1.5


def test_peak_over_quasi_peak(simulated):
    at_hz = np.array([15e6])
    peak, quasi_peak = (true_dbm(simulated, Network.TRANSFER, at_hz, 9e3, d, 1) for d in (PEAK, QP))
    measured_db = simulated.result.values["peak_over_quasi_peak_db"]
    assert measured_db == pytest.approx((peak - quasi_peak)[0], abs=0.75)


def test_a_calibration_that_ends_inside_the_band_gives_no_sum(simulated):
    bench = simulated.job.plan.bench
    narrower = bench.with_name("narrower.toml")
    text = bench.read_text("utf-8").replace('"mains-coupler"', '"mains-coupler"\nstart = "10 MHz"')
    narrower.write_text(text, "utf-8")
    assert list(assess(simulated.dataset, bench=narrower).values) == ["peak_over_quasi_peak_db"]


def test_without_a_quasi_peak_detector_no_difference_is_given(tmp_path):
    result = simulate(tmp_path, "crc-lab", model="fieldfox", **NARROW).result
    assert "peak_over_quasi_peak_db" not in result.values
    assert any("Peak − QP" in each for each in result.deviations)


def test_a_skipped_state_gives_no_figure(tmp_path, monkeypatch):
    def reply(prompt):
        idle = isinstance(prompt, Instruction) and prompt.setup.network is Network.IDLE
        return Skip("it never stops") if idle else None

    result = attend(tmp_path, monkeypatch, "crc-lab", reply, **NARROW).result
    assert "in_band_dbm" in result.values
    assert not {"idle_in_band_dbm", "transfer_over_idle_db"} & result.values.keys()
    assert [gap.status for gap in result.gaps] == [Status.SKIPPED]
    assert result.coverage == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"modems": ["a", "a"]}, "'a' is there twice"),
        ({"compare_at": "50 MHz"}, "below 35 MHz"),
        ({"paths": ["filtered-coupler"]}, "blocks 1 MHz – 35 MHz"),
        ({"stop": "500 MHz"}, "no signal path is calibrated"),
    ],
)
def test_bad_plans(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_plan(write_example("crc-lab", tmp_path), keys)

"""The rules of docs/verdicts.md for saved traces, on made-up readings and exact to 0.01 dB."""

from datetime import UTC, datetime

import numpy as np
import pytest

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.results import Basis, Status
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.limits import Edge, Limit, Provenance, Segment
from wirefield.procedures.evaluate import EvaluatePlan, evaluate_readings

PEAK, QP, AVERAGE = Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE
PASS, FAIL, OPEN = "pass", "fail", "inconclusive"
AXIS_HZ = 2e6 + 1e3 * np.arange(101)


def segment(level=40.0, detector=QP, start_hz=1e6, stop_hz=3e6, **others):
    return Segment(
        band=Band(start_hz, stop_hz),
        detector=detector,
        bandwidth_hz=9e3,
        distance_m=30.0,
        start_level=level,
        stop_level=level,
        provenance=Provenance.STANDARD,
        **others,
    )


def trace(top, detector=QP, rbw_hz=9e3, *, at=50, file="a", axis_hz=AXIS_HZ, **others):
    """A floor of 0 dBµV/m, with the level `top` at the points `at`."""
    level = np.zeros(len(axis_hz))
    level[at] = top
    return Reading(
        mode=Mode.SCAN,
        trace=Trace(axis_hz, level, Unit.DBUV_M),
        settings=Settings(detector, rbw_hz, Filter.SIX_DB),
        key=file,
        label=file,
        setup=Setup(),
        taken_at=datetime.now(UTC),
        **others,
    )


def judge(*readings, segments=None, **keys):
    limit = Limit(
        name="made-up",
        title="Made up",
        source="",
        unit=Unit.DBUV_M,
        edge=Edge.STRICTER,
        segments=tuple(segments or [segment()]),
    )
    plan = EvaluatePlan(procedure="evaluate", **keys)
    return evaluate_readings(plan, Apparatus({}, {"limit": limit}), readings)


@pytest.mark.parametrize(
    ("detector", "rbw_hz", "limit_detector", "verdicts"),
    [
        # The verdicts at 39.99, 40.00 and 40.01 dBµV/m, against 40.
        pytest.param(QP, 9e3, QP, (PASS, PASS, FAIL), id="the limit's own settings"),
        pytest.param(PEAK, 9e3, PEAK, (PASS, PASS, FAIL), id="peak against peak"),
        pytest.param(PEAK, 9e3, QP, (PASS, PASS, OPEN), id="peak against quasi-peak"),
        pytest.param(PEAK, 9e3, AVERAGE, (PASS, PASS, OPEN), id="peak against average"),
        pytest.param(AVERAGE, 9e3, QP, (OPEN, OPEN, FAIL), id="a slower detector"),
        pytest.param(QP, 9e3, PEAK, (OPEN, OPEN, FAIL), id="quasi-peak against peak"),
        pytest.param(QP, 8.09e3, QP, (OPEN, OPEN, FAIL), id="a narrower filter"),
        pytest.param(QP, 8.11e3, QP, (PASS, PASS, FAIL), id="narrower within tolerance"),
        pytest.param(QP, 9.89e3, QP, (PASS, PASS, FAIL), id="wider within tolerance"),
        pytest.param(QP, 9.91e3, QP, (PASS, PASS, OPEN), id="a wider filter"),
        pytest.param(PEAK, 3e3, QP, (OPEN, OPEN, OPEN), id="faster and narrower"),
        pytest.param(None, 9e3, QP, (OPEN, OPEN, OPEN), id="no detector stated"),
        pytest.param(None, 9e3, PEAK, (OPEN, OPEN, FAIL), id="no detector, against peak"),
    ],
)
def test_a_reading_proves_only_what_its_settings_allow(detector, rbw_hz, limit_detector, verdicts):
    for level, verdict in zip((39.99, 40.0, 40.01), verdicts, strict=True):
        result = judge(trace(level, detector, rbw_hz), segments=[segment(40, limit_detector)])
        assert (level, result.verdict) == (level, verdict)
        assert result.emissions[0].margin_db == pytest.approx(40 - level, abs=1e-9)


@pytest.mark.parametrize(
    ("rbw_hz", "level", "verdict"),
    [(90e3, 59.99, OPEN), (90e3, 60.01, FAIL), (18e3, 46.01, OPEN), (18e3, 46.03, FAIL)],
)
def test_a_wider_filter_fails_only_beyond_20_log_of_the_ratio(rbw_hz, level, verdict):
    assert judge(trace(level, QP, rbw_hz)).verdict == verdict


def test_peak_never_fails_a_quasi_peak_limit_and_is_marked_as_a_bound():
    result = judge(trace(140, PEAK))
    worst = result.emissions[0]
    assert (result.verdict, worst.status, worst.basis) == (OPEN, Status.UNSETTLED, Basis.BOUNDED)


@pytest.mark.parametrize("level", [10, 70])
def test_an_overloaded_trace_neither_passes_nor_fails(level):
    assert judge(trace(level, overloaded=True)).verdict == OPEN


def test_one_overloaded_file_among_many_rules_out_a_pass():
    clean = [trace(10, file=f"{number}") for number in range(9)]
    result = judge(*clean, trace(10, overloaded=True))
    assert (result.verdict, result.coverage) == (OPEN, pytest.approx(0.9))


@pytest.mark.parametrize(("unknown", "verdict"), [(19, PASS), (20, PASS), (21, OPEN)])
def test_a_pass_needs_80_per_cent_of_the_band(unknown, verdict):
    result = judge(trace(np.nan, at=slice(10, 10 + unknown)))
    assert (result.verdict, result.coverage) == (verdict, pytest.approx(1 - unknown / 100))


@pytest.mark.parametrize(
    ("traces", "verdict"),
    [
        pytest.param([(50, PEAK), (40, QP)], PASS, id="its own detector clears the peak"),
        pytest.param([(30, PEAK), (40.01, QP)], FAIL, id="its own detector fails"),
        pytest.param([(40.01, QP), (30, QP)], FAIL, id="max hold, then clear write"),
        pytest.param([(30, QP), (40.01, QP)], FAIL, id="clear write, then max hold"),
        pytest.param([(40.01, PEAK), (30, PEAK)], OPEN, id="peak max hold, then clear write"),
        pytest.param([(30, PEAK), (40.01, PEAK)], OPEN, id="peak clear write, then max hold"),
        pytest.param([(50, PEAK), (30, AVERAGE)], OPEN, id="one that reads low clears nothing"),
        pytest.param([(50, PEAK), (40.01, AVERAGE)], FAIL, id="one that reads low may fail"),
    ],
)
def test_several_traces_in_one_file_against_quasi_peak(traces, verdict):
    assert judge(*(trace(*settings) for settings in traces)).verdict == verdict


@pytest.mark.parametrize(("quasi_peak", "verdict"), [(40.0, PASS), (40.01, OPEN)])
def test_a_slower_detector_overrules_a_faster_one(quasi_peak, verdict):
    traces = trace(50, PEAK), trace(quasi_peak, QP)
    assert judge(*traces, segments=[segment(40, AVERAGE)]).verdict == verdict


def test_each_file_is_judged_by_itself():
    assert judge(trace(50, PEAK, file="a"), trace(30, QP, file="b")).verdict == OPEN
    assert judge(trace(50, PEAK, file="a"), trace(40.01, QP, file="b")).verdict == FAIL


@pytest.mark.parametrize(
    ("edge_hz", "level", "verdict"),
    [
        # The point is at 2.05 MHz, and the next is 1 kHz higher.
        (2_050_499, 30.0, PASS),
        (2_050_499, 30.01, OPEN),
        (2_050_501, 40.0, PASS),
        (2_050_000, 30.01, FAIL),
    ],
)
def test_a_stricter_limit_that_begins_within_half_a_step(edge_hz, level, verdict):
    steps = [segment(40, stop_hz=edge_hz), segment(30, start_hz=edge_hz)]
    assert judge(trace(level), segments=steps).verdict == verdict


@pytest.mark.parametrize(
    ("detector", "step_hz", "verdict"), [(QP, 4940, PASS), (QP, 4960, OPEN), (PEAK, 9000, PASS)]
)
def test_only_a_peak_trace_may_step_by_more_than_half_its_bandwidth(detector, step_hz, verdict):
    axis_hz = 2e6 + step_hz * np.arange(101.0)
    assert judge(trace(30, detector, axis_hz=axis_hz)).verdict == verdict


@pytest.mark.parametrize(
    ("keys", "own_slope_db", "highest_pass"),
    [
        ({}, 40, 40),
        ({"distance": 3}, 20, 60),
        ({"distance": 3}, 40, 80),
        ({"distance": 3, "slope": 30}, 40, 70),
        ({"distance": 300}, 20, 20),
    ],
)
def test_a_level_is_brought_to_the_limits_distance(keys, own_slope_db, highest_pass):
    segments = [segment(distance_slope_db=own_slope_db)]
    under, over = (
        judge(trace(highest_pass + step), segments=segments, **keys) for step in (-0.01, 0.01)
    )
    assert (under.verdict, over.verdict) == (PASS, FAIL)
    assert over.emissions[0].level == pytest.approx(40.01, abs=1e-9)

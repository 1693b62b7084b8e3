"""The conventional corrections of SM.2157 Annex 3, against its check values."""

import numpy as np
import pytest

from wirefield.analysis.decibels import power_sum
from wirefield.analysis.distance import DistanceSeries
from wirefield.analysis.samples import steady_level
from wirefield.analysis.uncertainty import expanded_uncertainty
from wirefield.core.detectors import Detector
from wirefield.core.setups import Orientation
from wirefield.procedures.common.nb30 import budget
from wirefield.procedures.common.nb30.corrections import (
    Signal,
    ambient_share,
    free_field,
    to_3_m,
)


def test_three_axes_add_as_root_sum_of_squares():
    assert power_sum(np.array([40.0, 40.0, 40.0])) == pytest.approx(44.77, abs=0.005)


def test_reduced_distance():
    assert to_3_m(1.0) == pytest.approx(-9.54, abs=0.005)


def test_line_against_log_distance():
    slope, at_3_m = DistanceSeries((), (5, 10, 20), 3).line([60, 48, 36])
    assert (slope, at_3_m) == pytest.approx((-39.86, 68.8), abs=0.05)


@pytest.mark.parametrize(
    ("polarisation", "indoors", "expected"),
    [
        (Orientation.HORIZONTAL, False, [2, 2, 0, 0, -2, -2, -3]),
        (Orientation.VERTICAL, False, [-3] * 7),
        (Orientation.HORIZONTAL, True, [-3] * 7),
    ],
)
def test_free_field_correction_and_its_edges(polarisation, indoors, expected):
    frequency_hz = np.array([31, 40, 40.1, 50, 50.1, 80, 80.1]) * 1e6
    assert free_field(frequency_hz, polarisation, indoors).tolist() == expected


@pytest.mark.parametrize(
    ("detector", "rise_db", "signal", "expected"),
    [
        (Detector.PEAK, 6, None, 6.04),
        (Detector.AVERAGE, 6, None, 1.26),
        (Detector.RMS, 6, None, 1.26),
        (Detector.QUASI_PEAK, 5.8, Signal.AM, 1.6),
        (Detector.QUASI_PEAK, 3.6, Signal.DIGITAL, 1.2),
        (Detector.QUASI_PEAK, 15, Signal.DIGITAL, 0),
        (Detector.QUASI_PEAK, 6, None, None),
        (Detector.PEAK, 1.9, None, None),
        (Detector.PEAK, 20, None, None),
    ],
)
def test_ambient_correction(detector, rise_db, signal, expected):
    assert ambient_share(10e6, detector, rise_db, signal) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("index", "plain", "uncorrected"), [(0, 5.05, 6.12), (1, 7.76, 8.50), (2, 7.84, 8.57)]
)
def test_published_budget(index, plain, uncorrected):
    contributions = budget.contributions(index)
    assert expanded_uncertainty(contributions) == pytest.approx(plain, abs=0.006)
    with_ambient = [*contributions, budget.UNCORRECTED_AMBIENT]
    assert expanded_uncertainty(with_ambient) == pytest.approx(uncorrected, abs=0.006)


def test_published_totals():
    frequency_hz = np.array([10e6, 100e6, 500e6, 2e9])
    assert budget.published(frequency_hz, uncorrected=False).tolist() == [5.1, 7.7, 7.8, 7.8]
    assert budget.published(frequency_hz, uncorrected=True).tolist() == [6.2, 8.4, 8.5, 8.5]


@pytest.mark.parametrize(
    ("highest", "level", "dropped"),
    [([36], 36, []), ([37, 50], 30, [37, 50]), ([33, 50], 33, [50]), ([50, 50, 50], 50, [])],
)
def test_the_15_second_reading_drops_isolated_spikes(highest, level, dropped):
    found, spikes = steady_level(np.array([*highest, *[30.0] * (15 - len(highest))]))
    assert (found, spikes.tolist()) == (level, dropped)

"""Which of what shows once in many time-domain scans is a click."""

import numpy as np
import pytest

from wirefield.analysis.isolated import find_clicks

CLICK, CARRIER = np.s_[100:900], np.s_[499:502]


def scans(count=15):
    noise = np.random.default_rng(0).normal(0, 0.3, (count, 1000))
    return 30 + noise, 19 + noise / 10


def test_a_click_is_left_out_but_not_a_carrier_in_the_same_scan():
    peak, average = scans()
    peak[4, CLICK] = 60
    peak[4, CARRIER] = 75
    left = find_clicks(peak, average, 4).left_out(peak)
    assert left[4, CARRIER].tolist() == [75] * 3
    assert left[:, :480].max() < 32


@pytest.mark.parametrize(
    ("count", "rows", "points", "average_db"),
    [
        (14, [4], CLICK, 19),
        (15, [2, 7, 9], CLICK, 19),
        (15, [4], CARRIER, 19),
        (15, [4], CLICK, 45),
    ],
    ids=["too few scans", "it recurs", "narrow", "lasting"],
)
def test_anything_else_stands(count, rows, points, average_db):
    peak, average = scans(count)
    peak[rows, points], average[rows, points] = 60, average_db
    assert find_clicks(peak, average, 4) is None

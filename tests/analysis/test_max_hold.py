import math

import numpy as np
import pytest

from wirefield.analysis.monitoring.max_hold import marker_level, max_hold, next_peak, waterfall_row
from wirefield.core.trace import Trace
from wirefield.core.units import Unit


def trace(level, start_hz=1e6, stop_hz=2e6):
    return Trace(np.linspace(start_hz, stop_hz, len(level)), level, Unit.DBUV)


def test_a_hold_keeps_the_highest_known_level_on_one_axis():
    held = max_hold(trace([1, 9, np.nan]), trace([5, np.nan, 3]))
    assert held.level.tolist() == [5, 9, 3]
    assert max_hold(held, trace([0, 0, 0], stop_hz=3e6)).level.tolist() == [0, 0, 0]


def test_a_marker_reads_the_nearest_point_and_nothing_outside():
    assert marker_level(trace([1, 2, 3]), 1.6e6) == 2
    assert math.isnan(marker_level(trace([1, 2, 3]), 2.1e6))


def test_the_next_peak_is_not_the_flank_of_a_marked_one():
    level = np.zeros(101)
    level[19:22], level[70] = (55, 60, 55), 40
    assert next_peak(trace(level), []) == pytest.approx(1.2e6)
    assert next_peak(trace(level), [1.2e6, 5e6]) == pytest.approx(1.7e6)


def test_a_waterfall_cell_keeps_a_carrier_that_is_one_point_wide():
    level = np.zeros(10_001)
    level[4321] = 50
    swept = trace(level, 150e3, 30e6)
    edges_hz, cells = waterfall_row(swept, 100)
    top = cells.argmax()
    assert (len(cells), len(edges_hz), cells[top]) == (100, 101, 50)
    assert edges_hz[top] <= swept.frequency_hz[4321] < edges_hz[top + 1]

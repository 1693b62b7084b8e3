import numpy as np
import pytest

from wirefield.analysis.noise_floor import floor_margin_db, sample_bands
from wirefield.core.bands import Band
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.limits import load_limit


def test_samples_lie_at_the_bottom_middle_and_top():
    expected = [Band(1e6, 2e6), Band(5e6, 6e6), Band(9e6, 10e6)]
    assert sample_bands(Band(1e6, 10e6), 10e3) == expected


def test_a_carrier_is_no_part_of_the_floor():
    trace = Trace(np.linspace(9e6, 11e6, 5), np.array([-40, -40, 30, np.nan, -40]), Unit.DBMV)
    limit = load_limit("cispr32-b-mains")  # 60 dBµV quasi-peak from 5 to 30 MHz
    assert floor_margin_db(trace, limit, 10e6) == pytest.approx(40)
    assert floor_margin_db(trace, limit, 40e6) is None

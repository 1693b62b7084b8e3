from datetime import UTC, datetime

import numpy as np
import pytest

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.results import Gap, Status
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit

_ANY = {"mode": Mode.SCAN, "settings": Settings(), "setup": Setup(), "key": "", "label": ""}
_ANY["taken_at"] = datetime(2026, 1, 1, tzinfo=UTC)


def piece(start_hz, stop_hz, level):
    trace = Trace(np.linspace(start_hz, stop_hz, 11), np.full(11, level), Unit.DBUV)
    return Reading(**_ANY, trace=trace)


def test_no_level_is_made_up_across_a_piece_that_was_skipped():
    pieces = [piece(3e6, 4e6, 30.0), piece(1e6, 2e6, 10.0)]
    scan = CorrectedScan.joined(Apparatus({}, {}), pieces, "here", Band(1e6, 4e6), Unit.DBUV)
    assert scan.gaps == [Gap(Band(2e6, 3e6), Status.SKIPPED, "here")]
    found = scan.at(np.array([1.55e6, 2e6, 2.5e6, 3e6, 5e6]))
    assert found == pytest.approx([10, 10, np.nan, 30, np.nan], nan_ok=True)

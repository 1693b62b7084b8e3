"""Made-up scans, with a point every 100 kHz unless told otherwise."""

from datetime import UTC, datetime

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit

AS_READ = Apparatus({}, {})


def piece(levels, start_hz=1e6, step_hz=100e3, overloaded=False, **settings):
    return Reading(
        mode=Mode.SCAN,
        trace=Trace(start_hz + step_hz * np.arange(len(levels)), levels, Unit.DBUV),
        settings=Settings(**{"bandwidth_hz": 9e3, **settings}),
        overloaded=overloaded,
        setup=Setup(),
        key="",
        label="",
        taken_at=datetime(2026, 1, 1, tzinfo=UTC),
    )


def joined(*pieces, band=None):
    band = band or Band(pieces[0].trace.band.start_hz, pieces[-1].trace.band.stop_hz)
    return CorrectedScan.joined(AS_READ, pieces, "here", band, Unit.DBUV)

"""Short ways to build a world and read it."""

import numpy as np

from wirefield.core.config import validate
from wirefield.core.detectors import Detector, Filter
from wirefield.sim import FrontEnd, Site, World

PEAK, QP, AVERAGE, RMS = Detector


def world_with(**keys):
    """A quiet place with nothing on it but what is asked for."""
    return World(validate(Site, {"environment": "quiet rural", "modems": []} | keys, "test"))


def detect(world, frequency_hz, detectors=(PEAK,), dwell_s=1.0, **changes):
    settings = {"bin_hz": 0.0, "bandwidth_hz": 9e3, "filter": Filter.SIX_DB}
    return world.detect(
        np.atleast_1d(np.asarray(frequency_hz, dtype=float)),
        detectors=detectors,
        dwell_s=dwell_s,
        **settings | {"front_end": FrontEnd()} | changes,
    )


def read(world, frequency_hz, detector=PEAK, dwell_s=1.0, **changes):
    return detect(world, frequency_hz, (detector,), dwell_s, **changes).level_dbm[0]


def truth(world, frequency_hz, detector=RMS, bandwidth_hz=9e3, network_only=True):
    frequency_hz = np.atleast_1d(frequency_hz)
    return world.truth(frequency_hz, detector, bandwidth_hz, 2.0, network_only=network_only).level

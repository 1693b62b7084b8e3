"""A listener with a medium-wave radio, tuned to a station beside a charger's harmonic."""

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.prompts import Question
from wirefield.sim.world import World

_MEDIUM_WAVE_HZ = np.arange(531e3, 1603e3, 9e3)
_STATION_DBUV_M = 66.0
_PROTECTION_DB = (10.0, 30.0)
"""The station over the whistle: under the first it is intolerable, over the second inaudible."""


def grade(world: World, question: Question) -> str:
    whistle = world.truth(_MEDIUM_WAVE_HZ, Detector.PEAK, 9e3, 1.0, network_only=True, bin_hz=9e3)
    ratio_db = _STATION_DBUV_M - whistle.level.max()
    return question.choices[int(np.searchsorted(_PROTECTION_DB, ratio_db))]

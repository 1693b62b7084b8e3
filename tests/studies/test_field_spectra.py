from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.scanning import AS_READ, piece
from wirefield.core.detectors import Detector
from wirefield.core.setups import Network, Setup
from wirefield.core.units import Unit
from wirefield.studies.field_spectra import loudest, spectra
from wirefield.studies.signals import Signal


def field(network, level, attenuation_db=0):
    reading = piece(np.full(30, level), detector=Detector.RMS, attenuation_db=attenuation_db)
    trace = replace(reading.trace, unit=Unit.DBUV_M)
    return replace(reading, trace=trace, setup=Setup(network=network))


@pytest.mark.parametrize(
    ("on", "attenuation_db", "stands_out", "level", "in_doubt"),
    [
        (22.99, 0, False, 22.99, False),
        (23, 0, True, 19.98, False),
        (30, 10, True, 29.54, True),
        (33, 10, True, 32.78, False),
    ],
)
def test_a_stretch_against_an_ambient_of_20(on, attenuation_db, stands_out, level, in_doubt):
    readings = [field(Network.OFF, 20), field(Network.TRANSFER, on, attenuation_db)]
    [spectrum] = spectra(AS_READ, readings, readings)
    stretch = loudest(spectrum, (), Signal.NOISE)
    assert (stretch.stands_out, stretch.may_be_analyser_noise) == (stands_out, in_doubt)
    assert stretch.level == pytest.approx(level, abs=0.01)

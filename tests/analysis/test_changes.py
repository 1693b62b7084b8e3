import numpy as np
import pytest

from wirefield.analysis.changes import RunLevels, changes, envelope, level_near
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit

NOTHING = Trace([], [], Unit.DBUV)


def flat(level, start_hz=1e6, stop_hz=3e6, points=401):
    return Trace(np.linspace(start_hz, stop_hz, points), np.full(points, level), Unit.DBUV)


def final(frequency_hz, level, detector=Detector.QUASI_PEAK, **more):
    reading = Level(level, Unit.DBUV)
    return Emission(
        frequency_hz=frequency_hz,
        level=level,
        unit=Unit.DBUV,
        detector=detector,
        reading=reading,
        **more,
    )


def test_finals_a_little_apart_are_one_emission_and_the_worse_conductor_counts():
    before = RunLevels(flat(70), NOTHING, [final(2e6, 60), final(2.001e6, 63)])
    after = RunLevels(flat(50), NOTHING, [final(2.004e6, 45, limit=56)])
    (change,) = changes([before, after])
    assert (change.levels, change.change_db, change.limit) == ((63, 45), -18, 56)


@pytest.mark.parametrize(
    "later", [[], [final(2e6, 30, Detector.AVERAGE)], [final(2e6, 50, basis=Basis.BOUNDED)]]
)
def test_a_final_is_never_set_against_a_level_of_another_kind(later):
    runs = [RunLevels(flat(70), NOTHING, [final(2e6, 60)]), RunLevels(flat(50), flat(48), later)]
    (change,) = changes(runs)
    assert (change.detector, change.levels, change.in_ambient) == (None, (70, 50), (False, True))


def test_an_emission_outside_a_runs_band_has_no_change():
    runs = [
        RunLevels(flat(70), NOTHING, [final(2.5e6, 60)]),
        RunLevels(flat(50, 1e6, 2e6), NOTHING, []),
    ]
    (change,) = changes(runs)
    assert (change.levels, change.change_db) == ((60, None), None)


def test_on_a_coarse_grid_the_top_of_a_carrier_is_kept():
    assert level_near(Trace([1e6, 1.1e6, 1.2e6], [20, 60, 20], Unit.DBUV), 1.06e6) == 60


def test_an_envelope_keeps_every_peak_and_every_hole():
    curves = [([1, 3], [10, 30]), ([2, 2.5, 3, 5, 6], [40, 0, np.nan, 7, 8])]
    highest = envelope([tuple(map(np.array, curve)) for curve in curves], Unit.DBUV)
    known = np.isfinite(highest.level)
    assert highest.frequency_hz[known].round(3).tolist() == [1, 2, 2.5, 2.5, 3, 5, 6]
    assert highest.level[known] == pytest.approx([10, 40, 25, 25, 30, 7, 8])
    assert level_near(Trace(highest.frequency_hz * 1e6, highest.level, Unit.DBUV), 4e6) is None

import numpy as np
import pytest

from tests.analysis.scanning import AS_READ, joined, piece
from wirefield.analysis import ambient
from wirefield.analysis.ambient import HELD_ON_SITE, LABORATORY, RMS_ON_SITE, OnOff, PrescanOnOff
from wirefield.analysis.grids import in_bins, peak_on_grid
from wirefield.core.units import Unit

POINTS, MIDDLE = 101, 50


def flat(level, middle=None, **settings):
    levels = np.full(POINTS, float(level))
    levels[MIDDLE] = level if middle is None else middle
    return piece(levels, **settings)


def exactly(expected):
    return pytest.approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(
    ("rule", "threshold_db", "points"),
    [
        (ambient.PEAK_TRANSMITTERS, 7, 1),
        (ambient.NARROWBAND, 7, 1),
        (ambient.RMS_TRANSMITTERS, 4, 5),
        (ambient.HELD_TRANSMITTERS, 6, 3),
    ],
)
def test_where_a_transmitter_is(rule, threshold_db, points):
    assert not rule.stands_out(flat(0, threshold_db).trace.level).any()
    found = np.flatnonzero(rule.stands_out(flat(0, threshold_db + 0.01).trace.level))
    assert (len(found), found.mean()) == (points, MIDDLE)


@pytest.mark.parametrize("rule", [LABORATORY, RMS_ON_SITE, HELD_ON_SITE])
@pytest.mark.parametrize(
    ("level", "more_attenuation_db", "rise_db", "own"),
    [
        (25.99, 0, 5.99, np.nan),
        (26, 0, 6, 24.74),
        (30, 0, 10, 29.54),
        (35.99, 10, 5.99, np.nan),
        (36, 10, 6, 35.89),
        (25.99, -10, 5.99, np.nan),
    ],
)
def test_the_rise_and_the_own_level(rule, level, more_attenuation_db, rise_db, own):
    on = joined(flat(level, attenuation_db=10 + more_attenuation_db))
    scans = OnOff(on, joined(flat(20, attenuation_db=10)), rule)
    assert (scans.rise_db[MIDDLE], scans.own[MIDDLE]) == (exactly(rise_db), exactly(own))
    assert scans.clear[MIDDLE] == np.isfinite(own)


@pytest.mark.parametrize(
    ("rule", "on", "off", "clear"),
    [
        (LABORATORY, flat(60), flat(0, 20), True),
        (RMS_ON_SITE, flat(60), flat(0, 20), False),
        (HELD_ON_SITE, flat(60), flat(0, 20), False),
        (RMS_ON_SITE, flat(0, 6), flat(0), True),
        (HELD_ON_SITE, flat(0, 24.99), flat(0), False),
        (HELD_ON_SITE, flat(0, 25), flat(0), True),
        (LABORATORY, flat(60, overloaded=True), flat(0), False),
        (LABORATORY, flat(60), flat(0, overloaded=True), False),
    ],
)
def test_what_is_clear_of_the_ambient(rule, on, off, clear):
    assert OnOff(joined(on), joined(off), rule).clear[MIDDLE] == clear


def test_nothing_is_clear_of_an_ambient_that_was_not_read():
    on = joined(flat(60))
    assert OnOff(on, joined(band=on.band), LABORATORY).highest(AS_READ) is None


def test_the_highest_point_is_given_as_read_with_its_ambient():
    highest = OnOff(joined(flat(30, 40)), joined(flat(20)), LABORATORY).highest(AS_READ)
    assert (highest.frequency_hz, highest.level, highest.ambient) == (6e6, 40, 20)


@pytest.mark.parametrize(("ambient_level", "background"), [(0, 11), (15, 15)])
def test_added_attenuation_raises_only_the_analysers_known_noise(ambient_level, background):
    readings = flat(30, attenuation_db=10), flat(0, ambient_level, attenuation_db=0)
    on, off = (in_bins(AS_READ, [r], "", r.trace.band, 100e3, Unit.DBUV) for r in readings)
    assert OnOff(on, off, HELD_ON_SITE).background[MIDDLE] == exactly(background)


@pytest.mark.parametrize(
    ("on", "off", "clear"),
    [
        (flat(21.99), [flat(20)], False),
        (flat(22.01), [flat(20)], True),
        (flat(20, 49.99), [flat(20, 40)], False),
        (flat(20, 50), [flat(20, 40)], True),
        (flat(0), [], True),
        # The peak of noise gains 10 log((ln 900 + γ) / (ln 9 + γ)) = 4.25 dB in the longer look.
        (flat(26.24, dwell_s=0.1), [flat(20, dwell_s=1e-3)], False),
        (flat(26.26, dwell_s=0.1), [flat(20, dwell_s=1e-3)], True),
    ],
)
def test_where_a_prescan_shows_the_network(on, off, clear):
    grid = on.trace.frequency_hz
    scans = (peak_on_grid(AS_READ, [r], grid, 9e3, Unit.DBUV, np.fmax.reduce) for r in ([on], off))
    assert PrescanOnOff(*scans, 9e3, 2).clear[MIDDLE] == clear


@pytest.mark.parametrize(
    ("extra_db", "expected"), [([0], (2, 2)), ([10], (2, 20)), ([-10, 10], (0.2, 20))]
)
def test_the_analysers_noise_follows_the_attenuator_by_at_most_its_step(extra_db, expected):
    assert ambient.analyser_noise_range(2.0, extra_db) == pytest.approx(expected)

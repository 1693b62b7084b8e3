import numpy as np
import pytest

from tests.analysis.scanning import AS_READ, joined, piece
from wirefield.analysis.decibels import power_sum
from wirefield.analysis.grids import in_bins, mean_on_grid, peak_on_grid
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Gap, Status
from wirefield.core.units import Unit

FLAT = [10.0] * 11
NAN = np.nan


def exactly(expected):
    return pytest.approx(expected, abs=0.01, nan_ok=True)


def test_no_level_is_made_up_across_a_piece_that_was_skipped():
    scan = joined(piece([30.0] * 11, 3e6), piece(FLAT), band=Band(1e6, 4e6))
    assert scan.gaps == [Gap(Band(2e6, 3e6), Status.SKIPPED, "here")]
    assert scan.at(np.array([1.55e6, 2e6, 2.5e6, 3e6, 5e6])) == exactly([10, 10, NAN, 30, NAN])
    assert scan.width_hz.sum() == pytest.approx(2e6)


@pytest.mark.parametrize(
    ("upper", "status", "coverage"),
    [
        ([piece(FLAT, 2e6)], None, 1),
        ([], Status.SKIPPED, 0.5),
        ([piece(FLAT, 2e6, overloaded=True)], Status.OVERLOADED, 0.5),
        ([piece([NAN] * 11, 2e6)], Status.UNCALIBRATED, 0.5),
        # The same hertz in nine times the RBW are a ninth as many bandwidths.
        ([piece(FLAT, 2e6, overloaded=True, bandwidth_hz=81e3)], Status.OVERLOADED, 0.9),
    ],
)
def test_gaps_and_coverage(upper, status, coverage):
    scan = joined(piece(FLAT), *upper, band=Band(1e6, 3e6))
    assert scan.gaps == ([Gap(Band(2e6, 3e6), status, "here")] if status else [])
    assert scan.coverage == pytest.approx(coverage)
    assert scan.is_whole is (status is None)


def test_a_scan_that_was_never_taken_is_one_gap():
    scan = joined(band=Band(1e6, 3e6))
    assert (scan.gaps, scan.coverage) == ([Gap(Band(1e6, 3e6), Status.SKIPPED, "here")], 0)
    assert scan.at(np.array([2e6])) == exactly([NAN])


def test_net_attenuation_follows_the_pieces():
    lower, upper = piece([0, 0], attenuation_db=10), piece([0, 0], 1.1e6, preamplifier=True)
    assert list(joined(lower, upper).net_attenuation_db) == [10, 10, -20, -20]


@pytest.mark.parametrize(("detector", "level"), [(Detector.PEAK, 20), (Detector.RMS, 16.02)])
def test_a_bin_takes_the_highest_peak_or_the_mean_power(detector, level):
    reading = piece([10, 20, 10], 40e3, 10e3, detector=detector)
    scan = in_bins(AS_READ, [reading], "", Band(0, 100e3), 50e3, Unit.DBUV)
    assert scan.level == exactly([NAN, level, NAN])
    assert [gap.status for gap in scan.gaps] == [Status.UNCALIBRATED, Status.SKIPPED]
    emission = scan.emission(AS_READ, 1)
    assert emission.reading.value + sum(term.db for term in emission.terms) == exactly(level)


def test_zero_hertz_does_not_count_against_the_coverage():
    assert in_bins(AS_READ, [piece(FLAT, 0, 50e3)], "", Band(0, 5e5), 50e3, Unit.DBUV).coverage == 1


@pytest.mark.parametrize(("combine", "level"), [(power_sum, 41.19), (np.maximum.reduce, 40)])
def test_a_peak_between_the_points_of_a_grid_is_kept(combine, level):
    poses = [[piece([0, 0, 35, 0, 0], step_hz=50e3)], [piece([0, 0, 0, 40, 0, 0], step_hz=40e3)]]
    scan = peak_on_grid(AS_READ, poses, np.array([1e6, 1.1e6, 1.2e6]), 9e3, Unit.DBUV, combine)
    assert (scan.level[1], scan.strongest[1]) == (exactly(level), 1)


def test_a_point_is_scanned_only_if_it_is_in_every_pose():
    grid, poses = np.array([1e6, 1.1e6, 1.2e6]), [[piece([1, 2, 3])], [piece([1, 2])]]
    scan = peak_on_grid(AS_READ, poses, grid, 9e3, Unit.DBUV, np.maximum.reduce)
    assert (list(scan.scanned), scan.level) == ([True, True, False], exactly([1, 2, NAN]))


def test_repeated_readings_give_their_mean_unless_one_is_overloaded():
    readings = [piece([10, 10, 10]), piece([20, 20]), piece([5], 1.1e6, overloaded=True)]
    scan = mean_on_grid(AS_READ, readings, np.array([1e6, 1.1e6, 1.2e6]), Unit.DBUV)
    assert scan.level == exactly([15, NAN, 10])


def test_combined_axes_have_the_most_attenuation_of_any():
    axes = [joined(piece(FLAT, attenuation_db=db)) for db in (0, 20, 10)]
    scan = CorrectedScan.combined(axes, power_sum)
    assert (scan.level[0], scan.net_attenuation_db[0]) == (exactly(14.77), 20)

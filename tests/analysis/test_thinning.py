import numpy as np

from wirefield.analysis.thinning import envelopes, thinned


def test_a_thinned_curve_keeps_a_peak_a_notch_and_a_gap_where_they_are():
    x, y = np.arange(10_000.0), np.zeros(10_000)
    y[1234], y[4321], y[7000:7500] = 30, -30, np.nan
    kept = dict(zip(*thinned(x, y, 100), strict=True))
    assert len(kept) <= 110
    assert (kept[1234], kept[4321]) == (30, -30)
    assert np.isnan(kept[7000])


def test_a_short_curve_is_left_whole():
    assert thinned(np.arange(5.0), np.ones(5), 5)[0].tolist() == [0, 1, 2, 3, 4]


def test_envelopes_share_an_axis_and_keep_the_worst_of_each_group():
    y = np.array([1, 5, np.nan, 2, 7])
    found = envelopes(np.arange(5.0), 3, upper=[y], lower=[y])
    assert [curve.tolist() for curve in found] == [[0.5, 2.5, 4], [5, 2, 7], [1, 2, 7]]

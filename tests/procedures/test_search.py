"""The search for finals on the benchmark's hard sites, against the simulator's truth."""

import numpy as np
import pytest

from tests.marks import slow_only
from tests.procedures.hard_sites import KINDS, trial
from tests.procedures.searching import score, survey
from wirefield.analysis.peaks import search_peaks
from wirefield.analysis.smoothing import smooth
from wirefield.core.results import Verdict

CARRIER_BESIDE_A_BROADCASTER, CARRIER_UNDER_SPARSE_BURSTS = 75, 110


@pytest.mark.parametrize(
    "seed",
    slow_only(
        [*range(2 * len(KINDS)), CARRIER_BESIDE_A_BROADCASTER, CARRIER_UNDER_SPARSE_BURSTS],
        range(len(KINDS), 2 * len(KINDS)),
    ),
)
def test_the_search_finds_the_true_verdict_and_margin(seed):
    site = trial(seed)
    found = score(site, "search")
    assert found.worst_margin_db == pytest.approx(site.true_margin_db, abs=1.5)
    if abs(site.true_margin_db) > 1:
        assert found.verdict is (Verdict.PASS if site.true_margin_db > 0 else Verdict.FAIL)


@pytest.mark.slow
@pytest.mark.parametrize("final", ["margin", "exhaustive"])
@pytest.mark.parametrize("seed", [2, 18])
def test_the_baselines_find_the_true_verdict_more_slowly(seed, final):
    site = trial(seed)
    slow = score(site, final)
    assert slow.verdict is (Verdict.PASS if site.true_margin_db > 0 else Verdict.FAIL)
    assert slow.time_s > score(site, "search").time_s


def test_the_report_says_what_was_estimated():
    result, _ = survey(trial(KINDS.index("just under")), "search")
    table = next(each for each in result.tables if each.title == "What the verdict rests on")
    shares = dict(zip(table.columns, table.rows[0], strict=True))
    assert shares["Estimated, %"] > 30
    assert shares["Measured, %"] < 2
    assert "Pass, by interpolation" in {shade.label for shade in result.figures[0].shades}


def test_a_receiver_reads_peak_and_rms_in_one_pass():
    _, memory = survey(trial(0), "search", model="esr")
    assert not memory.readings("RMS scan")
    assert {each.settings.detector for each in memory.readings("prescan")} == {"peak", "rms"}


def test_smoothing_keeps_a_carrier_and_an_edge():
    truth = np.where(np.arange(2000) < 1000, 10.0, 20.0)
    truth[500] = 18
    mean, _ = smooth(truth + np.random.default_rng(0).normal(0, 1, 2000))
    assert mean[500] > 15.5
    assert (mean[995], mean[1005]) == pytest.approx((10, 20), abs=1.2)
    assert np.std(mean[1100:1900]) < 0.35


def test_one_hill_is_one_emission():
    points = np.arange(3000)
    profile = np.maximum(10 - np.abs(points - 800) / 20, 8 - np.abs(points - 980) / 20)
    profile[profile < 4] = -np.inf
    assert list(search_peaks(profile)) == [800, 980]

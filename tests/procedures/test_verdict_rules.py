"""Each rule of docs/verdicts.md on made-up readings, at its threshold and 0.01 dB either side."""

import math

import numpy as np
import pytest

from tests.procedures.made_up import GRID_HZ, LIMIT_DB, OFF, MadeUp, carrier, flat_limit, spike
from wirefield import Ambient, Detector, Status

PASS, FAIL, MASKED, UNSETTLED = Status.PASS, Status.FAIL, Status.MASKED, Status.UNSETTLED
SILENT = -100.0


def with_a_signal(off=0.0, **station):
    return MadeUp(**station).scans(spike(55.0), off)


def added(*levels):
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels))


@pytest.mark.parametrize(
    ("over_db", "status"), [(-0.01, PASS), (0.0, PASS), (0.01, FAIL), (0.5, FAIL)]
)
@pytest.mark.parametrize("ambient", [Ambient.SWITCH_OFF, Ambient.NONE])
def test_a_final_at_the_limit_passes_and_over_it_fails(over_db, status, ambient):
    site = with_a_signal(ambient=ambient).pairs(*[(SILENT, LIMIT_DB + over_db)] * 3).check(55.0)
    assert site.only_final.status is status
    assert site.only_final.margin_db == pytest.approx(-over_db, abs=1e-9)
    assert site.result().verdict == status.value


@pytest.mark.parametrize("over_db", [-10, 10])
def test_an_overloaded_final_proves_nothing(over_db):
    site = with_a_signal().pairs(*[(SILENT, LIMIT_DB + over_db)] * 2, overloaded=True)
    assert site.only_final.status is Status.OVERLOADED
    assert site.result().coverage < 1
    assert site.result().verdict != "fail"


def test_an_overloaded_prescan_judges_nothing():
    result = MadeUp().scans(20.0, overloaded=True).result()
    assert (result.verdict, result.coverage) == ("inconclusive", 0)
    assert [gap.status for gap in result.gaps] == [Status.OVERLOADED]


@pytest.mark.parametrize(("own_db", "status"), [(-0.01, MASKED), (0.01, FAIL)])
def test_a_failure_is_over_the_limit_without_the_ambients_power(own_db, status):
    ambient = LIMIT_DB - 7
    on = added(LIMIT_DB + own_db, ambient)
    assert with_a_signal(ambient).pairs(*[(ambient, on)] * 2).only_final.status is status


@pytest.mark.parametrize(("rise_db", "status"), [(1.99, MASKED), (2.0, FAIL)])
def test_a_failure_rises_2_db_from_off_to_on(rise_db, status):
    assert with_a_signal(60.0).pairs(*[(60.0, 60.0 + rise_db)] * 4).only_final.status is status


@pytest.mark.parametrize(
    ("pairs", "status"),
    [
        ([(20, 55)], FAIL),
        ([(20, 57.01)], UNSETTLED),
        ([(20, 57.01), (20, 57.01)], FAIL),
        ([(20, 55), (20, 48.99)], UNSETTLED),
        ([(20, 55), (20, 49)], FAIL),
    ],
)
def test_a_failure_repeats_unless_the_scan_showed_it_too(pairs, status):
    assert with_a_signal(20.0).pairs(*pairs).only_final.status is status


def test_a_level_over_the_limit_with_no_ambient_is_not_yet_a_failure():
    site = with_a_signal().final(55.0)
    assert (site.only_final.status, site.result().verdict) == (UNSETTLED, "inconclusive")


@pytest.mark.parametrize(
    ("pairs", "status"),
    [
        ([(60, 65)] * 3, UNSETTLED),
        ([(60, 65)] * 4, FAIL),
        ([(60, 62.5)] * 3 + [(58.5, 64)], FAIL),
        ([(60, 62.5)] * 3 + [(58.49, 62.5)], UNSETTLED),
        ([(60, 65)] * 3 + [(60, 67.5)], FAIL),
        ([(60, 65)] * 3 + [(60, 67.51)], UNSETTLED),
        ([(60, 70)] * 3 + [(55, 75)], FAIL),
        ([(60, 69.99)] * 3 + [(55, 75)], UNSETTLED),
        ([(60, 79.99)] * 2, UNSETTLED),
        ([(60, 80)] * 2, FAIL),
    ],
)
def test_on_a_transmitter_a_rise_must_be_unlike_fading(pairs, status):
    assert with_a_signal(spike(60.0)).pairs(*pairs).only_final.status is status


@pytest.mark.parametrize(("own_db", "status"), [(-0.01, UNSETTLED), (0.01, FAIL)])
def test_more_attenuation_raises_the_ambient_by_as_much(own_db, status):
    on = added(LIMIT_DB + own_db, 25.0 + 20)
    site = with_a_signal(25.0).pairs(*[(25.0, on)] * 2, attenuation_db=20)
    assert site.only_final.status is status


WIDER_DB = 20 * math.log10(30 / 9)


@pytest.mark.parametrize(
    ("settings", "over_db", "status"),
    [
        ({"detector": Detector.PEAK}, 0.0, PASS),
        ({"detector": Detector.PEAK}, 30.0, UNSETTLED),
        ({"detector": Detector.AVERAGE}, -30.0, Status.UNSUITABLE),
        ({"detector": Detector.AVERAGE}, 0.01, FAIL),
        ({"bandwidth_hz": 3e3}, -30.0, Status.UNSUITABLE),
        ({"bandwidth_hz": 3e3}, 0.01, FAIL),
        ({"bandwidth_hz": 30e3}, 0.0, PASS),
        ({"bandwidth_hz": 30e3}, WIDER_DB - 0.01, UNSETTLED),
        ({"bandwidth_hz": 30e3}, WIDER_DB + 0.01, FAIL),
    ],
)
def test_a_final_proves_only_what_its_settings_allow(settings, over_db, status):
    site = with_a_signal().pairs(*[(SILENT, LIMIT_DB + over_db)] * 2, **settings).check(55.0)
    assert site.only_final.status is status


@pytest.mark.parametrize("headroom_db", [0.0, 6.0])
@pytest.mark.parametrize(("over_db", "verdict"), [(0.0, "pass"), (0.01, "inconclusive")])
def test_a_prescan_bounds_the_final_with_its_headroom(headroom_db, over_db, verdict):
    site = MadeUp(headroom_db=headroom_db).scans(LIMIT_DB - headroom_db + over_db)
    assert site.result().verdict == verdict


@pytest.mark.parametrize(("dwell_s", "verdict"), [(1.0, "pass"), (0.9, "inconclusive")])
def test_a_prescan_shorter_than_the_burst_period_bounds_nothing(dwell_s, verdict):
    assert MadeUp().scans(20.0, dwell_s=dwell_s).result(burst_period=1).verdict == verdict


@pytest.mark.parametrize(("over_db", "verdict"), [(-0.01, "pass"), (0.01, "inconclusive")])
def test_an_estimate_passes_only_with_twice_its_error(over_db, verdict):
    # A final's scatter, its drift over the 100 points to the band's edge, and the RMS scan's own.
    error_db = math.hypot(0.25, 0.4 * 100 / 600, *[0.05 / math.sqrt(n) for n in (65, 33)])
    final = LIMIT_DB - 2 * error_db + over_db
    site = MadeUp().scans(55.0).scan("RMS scan", 44.0, detector=Detector.RMS).final(final)
    site.check(55.0)
    assert site.result().verdict == verdict


@pytest.mark.parametrize(("masked_points", "verdict"), [(40, "pass"), (41, "inconclusive")])
def test_a_pass_needs_its_coverage(masked_points, verdict):
    level = np.full(len(GRID_HZ), 20.0)
    level[50 : 50 + masked_points] = 60.0
    result = MadeUp().scans(level, level).scan("second ambient", level, OFF).result()
    assert result.coverage == pytest.approx(1 - masked_points / 200)
    assert (result.verdict, [gap.status for gap in result.gaps]) == (verdict, [MASKED])


def test_a_place_without_readings_rules_out_a_pass():
    result = MadeUp().result()
    assert (result.verdict, result.gaps[0].status) == ("inconclusive", Status.SKIPPED)


@pytest.mark.parametrize(("level", "verdict"), [(40.0, "pass"), (40.01, "inconclusive")])
def test_the_point_nearest_a_step_takes_the_stricter_limit(level, verdict):
    step_hz = GRID_HZ[100] + 1e3
    limit = flat_limit((1e6, step_hz, LIMIT_DB), (step_hz, 30e6, 40.0))
    assert MadeUp(limit=limit).scans(spike(level)).result().verdict == verdict


# The failure that decides


@pytest.mark.parametrize(("pairs", "verdict"), [(2, "inconclusive"), (3, "fail")])
def test_the_deciding_failure_follows_the_switch_three_times(pairs, verdict):
    result = with_a_signal().pairs(*[(20.0, 55.0)] * pairs).result()
    assert (result.verdict, result.emissions[0].status) == (verdict, FAIL)


def test_an_excess_that_once_does_not_return_costs_a_pair():
    missed = [(20.0, 55.0), (20.0, 30.0), (20.0, 55.0), (20.0, 55.0)]
    assert with_a_signal().pairs(*missed).result().verdict == "inconclusive"
    assert with_a_signal().pairs(*missed, (20.0, 55.0)).result().verdict == "fail"


def test_one_reading_with_the_network_off_clears_it():
    site = with_a_signal().pairs(*[(20.0, 55.0)] * 3, (55.0, 55.0))
    assert site.only_final.status is MASKED


def test_a_stronger_ambient_that_comes_later_does_not_explain_the_excess():
    hump = 70 - np.abs(np.arange(len(GRID_HZ)) - 100) / 2
    site = with_a_signal().final(55.0).final(70.0, OFF).scan("second ambient", hump, OFF)
    assert site.only_final.status is UNSETTLED


def test_a_level_that_a_scan_saw_with_the_network_off_convicts_nobody():
    site = with_a_signal(carrier(55.0)).scan("second ambient", 10.0, OFF)
    assert site.pairs(*[(10.0, 55.0)] * 4).only_final.status is UNSETTLED


def seconds(count, *at, low=20.0):
    return np.where(np.isin(np.arange(count), at), 55.0, low)


def test_a_click_with_the_network_off_does_not_explain_a_steady_level():
    site = with_a_signal().pairs(*[(seconds(10, 4), np.full(3, 55.0))] * 3)
    assert site.result().verdict == "fail"


@pytest.mark.parametrize(
    ("off", "verdict"),
    # Nine events: (1/2)^9 is 0.2 %, and (15/24)^9 is 1.5 %.
    [(seconds(15), "fail"), (seconds(9), "inconclusive"), (seconds(15, 7), "pass")],
)
def test_clicks_are_the_networks_only_if_they_stop_with_it(off, verdict):
    assert with_a_signal().pairs(*[(off, seconds(15, 2, 7, 12))] * 3).result().verdict == verdict


# A reading over the limit stands until it is explained


@pytest.mark.parametrize(("final", "status"), [(49.5, PASS), (49.49, UNSETTLED)])
def test_a_final_well_under_a_carriers_scan_has_lost_it(final, status):
    assert MadeUp().scans(carrier(51.0)).final(final).only_final.status is status


def test_a_lost_signal_is_named():
    result = (
        MadeUp().scans(carrier(58.0)).final(20.0).search(10.0).check(np.full(15, 20.0)).result()
    )
    assert result.verdict == "inconclusive"
    assert "could not be found again, at: 10.45" in " ".join(result.findings)


@pytest.mark.parametrize(("peak", "status"), [(55.5, PASS), (55.49, UNSETTLED)])
def test_a_signal_that_is_there_in_peak_may_read_lower(peak, status):
    assert MadeUp().scans(carrier(58.0)).final(45.0).check(peak).only_final.status is status


def test_a_carrier_that_has_moved_is_followed():
    site = MadeUp().scans(carrier(58.0)).final(20.0).search(carrier(58.0, at=130))
    moved = site.final(58.0, at_hz=GRID_HZ[130]).only_final
    assert (moved.frequency_hz, moved.margin_db) == (GRID_HZ[130], pytest.approx(-8))


def test_a_carrier_that_moves_with_the_network_off_too_is_the_ambients():
    site = MadeUp().scans(carrier(58.0)).final(20.0).search(carrier(58.0, at=130), OFF)
    assert site.only_final.status is PASS


@pytest.mark.parametrize(("waited_s", "verdict"), [(15, "pass"), (14, "inconclusive")])
def test_a_spike_that_does_not_recur_in_15_s_is_isolated(waited_s, verdict):
    site = with_a_signal().final(20.0).search(10.0).check(np.full(waited_s, 20.0))
    assert site.result().verdict == verdict


@pytest.mark.parametrize(("watched_s", "status"), [(15, PASS), (14, UNSETTLED)])
def test_a_signal_that_recurs_is_read_for_15_s(watched_s, status):
    site = with_a_signal().final(np.full(watched_s, 45.0)).search(10.0).check(seconds(15, 1, 6, 11))
    assert site.only_final.status is status


def test_a_full_scan_with_the_final_detector_does_not_overrule_a_lost_signal():
    site = MadeUp().scans(carrier(58.0)).scan("exhaustive scan", 10.0, detector=Detector.QUASI_PEAK)
    assert site.result(final="exhaustive").verdict == "inconclusive"


# Before a pass


@pytest.mark.parametrize(("dwell_s", "verdict"), [(0.05, "pass"), (0.047, "inconclusive")])
def test_a_pass_needs_100_ms_for_each_bandwidth(dwell_s, verdict):
    site = MadeUp().scans(20.0, dwell_s=0.04).scan("band watch", 20.0, dwell_s=dwell_s)
    assert site.result().verdict == verdict
    assert site.result(watch=0.09).verdict == "pass"


def test_a_pass_says_what_could_have_escaped():
    result = MadeUp().scans(20.0, dwell_s=0.05).result()
    assert "watched for 100 ms, so an emission could have escaped" in " ".join(
        " ".join(result.findings).split()
    )


@pytest.mark.parametrize(("level", "verdict"), [(44.0, "pass"), (44.01, "inconclusive")])
def test_what_only_the_watch_saw_may_have_been_6_db_off_tune(level, verdict):
    assert MadeUp().scans(10.0).scan("band watch", spike(level)).result().verdict == verdict


def test_a_masked_stretch_needs_a_second_ambient_and_may_not_survive_it():
    site = MadeUp().scans(carrier(58.0), carrier(60.0))
    assert site.result().verdict == "inconclusive"
    assert site.scan("second ambient", carrier(60.0), OFF).result().verdict == "pass"
    gone = MadeUp().scans(carrier(58.0), carrier(60.0)).scan("second ambient", 10.0, OFF)
    assert UNSETTLED in {gap.status for gap in gone.result().gaps}


@pytest.mark.parametrize(
    ("levels", "status"),
    [
        (np.full(15, 45.0), PASS),
        (np.linspace(44, 45, 15), UNSETTLED),
        (np.linspace(45, 44, 15), UNSETTLED),
        (45 - np.abs(np.arange(31) - 15) / 10, PASS),
        (np.linspace(40.99, 41.99, 15), PASS),
    ],
)
def test_a_level_near_the_limit_that_moves_is_watched_until_it_has_turned(levels, status):
    assert MadeUp().scans(45.0).final(levels).only_final.status is status


@pytest.mark.parametrize(("level", "named"), [(50.0, Status.NEAR), (50.01, UNSETTLED)])
def test_a_stretch_is_called_over_the_limit_only_where_a_scan_is(level, named):
    assert [gap.status for gap in MadeUp(headroom_db=6).scans(level).result().gaps] == [named]


# Runs of the first release


def by_the_first_release(site):
    site.version = "0.1.0"
    return site.result()


def test_an_earlier_run_keeps_its_verdict_and_lists_the_checks_that_it_lacks():
    failed = by_the_first_release(with_a_signal().pairs(*[(20.0, 55.0)] * 2))
    passed = by_the_first_release(MadeUp().scans(20.0, dwell_s=0.04))
    assert (failed.verdict, passed.verdict) == ("fail", "pass")
    assert "was not switched 3 times" in failed.deviations[-1]
    assert "was not watched" in passed.deviations[-1]


def test_an_earlier_pass_falls_to_a_final_that_no_timing_can_explain():
    site = MadeUp().scans(carrier(58.0)).final(20.0)
    assert site.outcome().stations[0].finals[0].status is UNSETTLED
    site.version = "0.1.0"
    assert site.only_final.status is UNSETTLED

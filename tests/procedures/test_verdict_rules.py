"""Each rule of docs/verdicts.md on made-up readings, at its threshold and 0.01 dB either side."""

import math

import numpy as np
import pytest

from tests.procedures.made_up import GRID_HZ, LIMIT_DB, MadeUp, flat_limit, spike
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
    site = with_a_signal(ambient=ambient).pairs(*[(SILENT, LIMIT_DB + over_db)] * 2)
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
        ([(20, 55)], UNSETTLED),
        ([(20, 55), (20, 55)], FAIL),
        ([(20, 55), (20, 45)], UNSETTLED),
    ],
)
def test_a_failure_repeats(pairs, status):
    assert with_a_signal(20.0).pairs(*pairs).only_final.status is status


def test_a_level_over_the_limit_with_no_ambient_is_not_yet_a_failure():
    site = with_a_signal().final(55.0)
    assert (site.only_final.status, site.result().verdict) == (UNSETTLED, "inconclusive")


@pytest.mark.parametrize(
    ("pairs", "status"),
    [
        ([(60, 65)] * 3, UNSETTLED),
        ([(60, 65)] * 4, FAIL),
        ([(60, 65)] * 3 + [(58.5, 66.5)], FAIL),
        ([(60, 65)] * 3 + [(58.49, 65)], UNSETTLED),
        ([(60, 65)] * 3 + [(60, 66.51)], UNSETTLED),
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
    site = with_a_signal().pairs(*[(SILENT, LIMIT_DB + over_db)] * 2, **settings)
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
    assert site.result().verdict == verdict


@pytest.mark.parametrize(("masked_points", "verdict"), [(40, "pass"), (41, "inconclusive")])
def test_a_pass_needs_its_coverage(masked_points, verdict):
    level = np.full(len(GRID_HZ), 20.0)
    level[50 : 50 + masked_points] = 60.0
    result = MadeUp().scans(level, level).result()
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

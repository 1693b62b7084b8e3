import numpy as np
import pytest

from wirefield.analysis.monitoring.clicks import without_clicks
from wirefield.analysis.monitoring.events import EventFinder
from wirefield.analysis.monitoring.history import History
from wirefield.analysis.monitoring.usual import EvenSample, Thresholds

AXIS = np.linspace(3e6, 3.9e6, 201)


def noise(sweeps=400, samples=16):
    """What a peak detector reads of that many Rayleigh samples at each point: about 25."""
    power = np.random.default_rng(1).exponential(size=(samples, sweeps, len(AXIS))).max(axis=0)
    return 20 + 10 * np.log10(power)


def watched(levels, limit=np.nan, break_before=None):
    sample = EvenSample()
    for level in levels:
        sample.add(level)
    finder = EventFinder(Thresholds.of(sample, np.full(len(AXIS), limit), 10))
    for number, level in enumerate(levels):
        if number == break_before:
            finder.interrupt()
        finder.add(10.0 * number, 10.0, level)
    return finder


def found(levels, **conditions):
    events = watched(levels, **conditions).events()
    return [(int(e.start_s // 10), round(e.duration_s / 10), e.point, e.level) for e in events]


@pytest.mark.parametrize("samples", [1, 4, 16])
def test_noise_is_no_event(samples):
    assert found(noise(samples=samples)) == []


def test_harmonics_that_come_together_are_one_event_at_the_highest():
    levels = noise()
    levels[100:112, 40], levels[101:112, 80], levels[100:113, 120] = 50, 55, 44
    assert found(levels) == [(101, 11, 80, 55)]


def test_an_appliance_is_told_from_a_broadcast_that_lasts_most_of_the_watch():
    levels = noise()
    levels[50:300, 150], levels[100:112, 40] = 70, 45
    assert found(levels) == [(50, 250, 150, 70), (100, 12, 40, 45)]


def test_a_level_that_hovers_on_the_threshold_or_misses_a_sweep_is_one_event():
    levels = noise()
    levels[100:140, 40] = np.resize([41, 38.5, 38.5, 38.5, 20], 40) - 3.5
    assert found(levels) == [(100, 39, 40, 37.5)]


def test_a_carrier_that_drifts_across_many_channels_is_one_event():
    levels = noise()
    for step in range(90):
        levels[100 + step, 40 + step // 2] = 50 + step % 3 / 10
    ((start, length, _, level),) = found(levels)
    assert (start, length, level) == (100, 90, 50.2)


def test_an_event_is_not_carried_across_a_break():
    levels = noise()
    levels[100:140, 40] = 50
    assert sum(length for _, length, _, _ in found(levels, break_before=135)) == 40


def test_a_small_rise_is_an_event_only_if_it_crosses_the_limit():
    levels = noise()
    levels[:, 40], levels[100:112, 40] = 49, 52
    assert found(levels) == []
    assert found(levels, limit=50) == [(100, 12, 40, 52)]


def test_noise_that_touches_the_limit_is_noted_and_makes_no_events():
    levels = noise()
    finder = watched(levels, limit=29)
    assert (levels > 29).any(axis=1).sum() > 100
    assert finder.events() == []
    assert (finder.quiet_highest > 29).any()


def test_clicks_are_set_apart_unless_they_keep_to_one_frequency():
    levels = noise()
    for number in range(8):
        levels[20 + 40 * number, 10 + 23 * number] = 50
        levels[30 + 40 * number, 160] = 45
    events, clicks = without_clicks(watched(levels).events(), AXIS)
    assert [event.point for event in events] == [160] * 8
    assert [click.level for click in clicks] == [50] * 8


def test_the_sample_does_not_keep_step_with_a_cycle():
    sample = EvenSample()
    for number in range(16_000):
        sample.add(np.array([40.0 * (number % 8 == 0), np.nan]))
    (usual,), (top,) = sample.percentiles(75), sample.percentiles(95)
    assert (usual[0], top[0], np.isnan(usual[1])) == (0, 40, True)


def test_a_history_loses_no_short_sweep_and_fills_no_break():
    history = History(0, 100, 10, 1)
    for at_s, until_s, level in ((0, 30, 1), (31, 32, 9), (32, 40, 2), (99, 100, 3)):
        history.add(at_s, until_s, np.array([level]))
    assert np.nan_to_num(history.level[:, 0]).tolist() == [1, 1, 1, 9, 0, 0, 0, 0, 0, 3]

"""What an analyser sees of the world."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.sim.bench import AVERAGE, PEAK, QP, RMS, detect, read, truth, world_with
from wirefield.core.detectors import Filter
from wirefield.core.parts import PartKind
from wirefield.core.setups import Network, Setup
from wirefield.sim import Fitting, FrontEnd, World, site_preset

NEAR_10_MHZ = 10e6 + np.arange(2000.0)
IN_THE_MODEM_BAND = 12e6 + np.arange(2000.0)


def cabled(level_dbm=None, *fittings, frequency_hz=10e6):
    world = world_with()
    world.wire("cable", fittings)
    world.arrange(Setup(path="cable"))
    if level_dbm is not None:
        world.feed(frequency_hz, level_dbm)
    return world


def on_the_clamp(network, **keys):
    world = world_with(modems=[{}], **keys)
    world.arrange(Setup(path="clamp", network=network))
    return world


@pytest.mark.parametrize(
    ("front_end", "figure_db"),
    [(FrontEnd(0), 24), (FrontEnd(10), 34), (FrontEnd(0, preamplifier=True), 8.1)],
)
def test_the_floor_is_ktb_times_the_noise_factor(front_end, figure_db):
    floor = read(cabled(), NEAR_10_MHZ, RMS, front_end=front_end).mean()
    assert floor == pytest.approx(-174 + figure_db + 10 * np.log10(0.7527 * 9e3), abs=0.1)


@pytest.mark.parametrize(
    ("bandwidth_hz", "peak_db", "quasi_peak_db"),
    [(200, 8.5, 1.4), (9e3, 10.2, 4.5), (120e3, 11.5, 5.6)],
)
def test_noise_reads_as_each_detector_should(bandwidth_hz, peak_db, quasi_peak_db):
    levels = detect(cabled(), NEAR_10_MHZ, (PEAK, QP, AVERAGE, RMS), bandwidth_hz=bandwidth_hz)
    *others, rms = np.median(levels.level_dbm, axis=1)
    assert others - rms == pytest.approx([peak_db, quasi_peak_db, -1.05], abs=0.4)


def test_the_peak_of_noise_grows_with_time_and_scatters_less():
    short, long = (read(cabled(), NEAR_10_MHZ, PEAK, dwell_s) for dwell_s in (1e-3, 1.0))
    assert long.mean() - short.mean() == pytest.approx(5, abs=1)
    assert short.std() > 2 * long.std() > 0.5


@pytest.mark.parametrize(("filter", "down_db"), [(Filter.SIX_DB, 6.02), (Filter.THREE_DB, 3.01)])
def test_the_filter_is_gaussian(filter, down_db):
    levels = read(cabled(-30), 10e6 + np.array([0, 4.5e3, 9e3]), RMS, filter=filter)
    assert levels == pytest.approx([-30, -30 - down_db, -30 - 4 * down_db], abs=0.02)


def test_a_peak_point_covers_its_bin():
    assert read(cabled(-30), 10.02e6, bin_hz=50e3) == pytest.approx(-30, abs=0.05)
    assert read(cabled(-30), 10.02e6) < -80


def test_a_meter_needs_time_to_settle_unless_it_stays_on_one_frequency():
    world, one_constant_db = cabled(-30), 20 * np.log10(1 - 2 / np.e)
    for detector in (QP, AVERAGE):
        stepped = read(world, NEAR_10_MHZ[:20], detector, 0.16)
        assert stepped == pytest.approx(-30 + one_constant_db, abs=0.15)
        held = read(world, np.full(20, 10e6), detector, 0.16)
        assert held[[0, -1]] == pytest.approx([stepped[0], -30], abs=0.02)
    assert read(world, 10e6, AVERAGE, 1e-3, metered=False) == pytest.approx(-30, abs=0.02)


@pytest.mark.parametrize("dwell_s", [1e-5, 1e-2, 2.0])
@pytest.mark.parametrize("network", Network)
def test_one_pass_keeps_the_detectors_in_order(network, dwell_s):
    world = World(site_preset("typical"))
    world.arrange(Setup(network=network))
    levels = detect(world, np.linspace(0, 3e9, 3001) ** 2 / 3e9, (PEAK, QP, AVERAGE, RMS), dwell_s)
    peak, quasi_peak, average, _ = levels.level_dbm
    assert np.isfinite(levels.level_dbm).all()
    assert (peak >= quasi_peak).all()
    assert (quasi_peak >= average).all()


def test_the_plain_mean_of_bursts_is_what_the_settled_meter_shows():
    world = on_the_clamp(Network.TRANSFER)
    plain, metered = (
        read(world, IN_THE_MODEM_BAND, AVERAGE, 2.0, metered=each).mean() for each in (False, True)
    )
    assert plain == pytest.approx(metered, abs=0.1)


def test_a_fast_sweep_misses_beacons_and_one_period_catches_them_all():
    floor = read(on_the_clamp(Network.OFF), IN_THE_MODEM_BAND).max()
    fast, slow = (
        read(on_the_clamp(Network.IDLE), IN_THE_MODEM_BAND, PEAK, t) for t in (1e-3, 0.04)
    )
    assert (fast > floor).mean() == pytest.approx(1.5 / 40, abs=0.015)
    assert (slow > floor).all()


def zero_span(world, frequency_hz, detector, duration_s):
    return world.envelope(
        frequency_hz,
        bandwidth_hz=9e3,
        filter=Filter.SIX_DB,
        detector=detector,
        duration_s=duration_s,
        points=1000,
        front_end=FrontEnd(),
    ).level_dbm[0]


def test_zero_span_shows_the_beacons_and_a_steady_quasi_peak():
    world = on_the_clamp(Network.IDLE)
    world.clock.advance(0.01)
    peak = zero_span(world, 12e6, PEAK, 1.0)
    assert (np.diff(1 * (peak > np.median(peak) + 15)) == 1).sum() == 25
    meter = zero_span(world, 12e6, QP, 15.0)
    assert meter[0] < meter[-1] - 30
    assert meter[100:].std() < 1
    assert world.clock.now_s == pytest.approx(16.01)


def test_clicks_are_rare_isolated_and_no_part_of_the_truth():
    world = world_with(clicks={"interval": "100 s", "level": "60 dBµV/m"})
    peak = read(world, np.full(3000, 1e6))
    assert (peak > np.median(peak) + 20).sum() == pytest.approx(30, abs=2)
    quasi_peak = read(world, np.full(3000, 1e6), QP)
    assert 29 <= (quasi_peak > np.median(quasi_peak) + 20).sum() <= 62
    assert truth(world, 1e6, PEAK, network_only=False) < 20


def test_the_mixer_compresses_on_power_anywhere_in_the_band_until_attenuated():
    world = cabled(10)
    assert read(world, 10e6, RMS) == pytest.approx(9, abs=0.02)
    assert detect(world, 500e6).overloaded
    cured = detect(world, 10e6, (RMS,), front_end=FrontEnd(30))
    assert not cured.overloaded
    assert cured.level_dbm[0] == pytest.approx(10, abs=0.02)
    assert detect(world, 10e6, front_end=FrontEnd(30, preamplifier=True)).overloaded


@pytest.mark.parametrize(("level_dbm", "lost_db"), [(-50, 0), (-30, 0.12), (-15, 8.9)])
def test_a_preamplifier_compresses_without_a_flag(level_dbm, lost_db):
    world = cabled(level_dbm, Fitting(PartKind.PREAMPLIFIER, flat_db=20))
    found = detect(world, 10e6, (RMS,), front_end=FrontEnd(30))
    assert found.level_dbm[0] == pytest.approx(level_dbm + 20 - lost_db, abs=0.05)
    assert not found.overloaded


def test_a_strong_transmitter_compresses_the_active_loop_at_every_frequency():
    def level(*broadcasters):
        carriers = [{"frequency": "10 MHz", "level": "80 dBµV/m"}]
        world = world_with(carriers=carriers, broadcasters=broadcasters)
        found = detect(world, 10e6, (RMS,), front_end=FrontEnd(30))
        assert not found.overloaded
        return found.level_dbm[0]

    assert level() - level({"frequency": "1 MHz", "level": "125 dBµV/m"}) > 8


def test_the_same_seed_and_calls_give_the_same_numbers():
    first, again, other = (read(World(site_preset("typical", s)), NEAR_10_MHZ) for s in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


def test_a_sweep_sees_one_set_up_while_another_thread_arranges():
    world = on_the_clamp(Network.OFF)

    def spread(turn):
        world.arrange(Setup(path="clamp", network=(Network.OFF, Network.TRANSFER)[turn % 2]))
        return np.ptp(read(world, IN_THE_MODEM_BAND[:200], RMS))

    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(spread, range(100))) < 1
    assert world.clock.now_s == 100 * 200

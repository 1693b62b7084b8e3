"""The kit's certificates, and what the example paths can see."""

import numpy as np
import pytest

from tests.sim.bench import PEAK, QP, read, truth, world_with
from wirefield.core.bands import cispr_bandwidth
from wirefield.core.parts import PartKind
from wirefield.core.setups import AXES, POLARISATIONS, Setup
from wirefield.sim import KIT_PATHS, Fitting, World, certificate, site_preset
from wirefield.sim.items import ITEMS


def looked_up(fitting, frequency_hz):
    table = certificate(fitting)
    return np.interp(np.log(frequency_hz), np.log(table.frequency_hz), table.values)


def corrected(path, frequency_hz, level_dbm):
    level = level_dbm + 106.99
    for fitting in KIT_PATHS[path]:
        subtracted = fitting.kind in (PartKind.PREAMPLIFIER, PartKind.CURRENT_PROBE)
        level = level + looked_up(fitting, frequency_hz) * (-1 if subtracted else 1)
    return level + (51.52 if path == "loop" else 0)


@pytest.mark.parametrize("item", ITEMS, ids=lambda item: item.model)
def test_a_certificate_interpolates_to_a_tenth_of_a_decibel(item):
    fitting = Fitting(item.kind, item.model)
    frequency_hz = np.geomspace(item.band.start_hz, item.band.stop_hz, 3000)
    table, gain_db = looked_up(fitting, frequency_hz), 10 * np.log10(item.gain(frequency_hz))
    assert min(np.ptp(table - gain_db), np.ptp(table + gain_db)) < 0.1
    assert list(certificate(fitting).frequency_hz[[0, -1]]) == list(frequency_hz[[0, -1]])


def test_factors_match_the_textbook():
    dipole = 20 * np.log10(100) - 29.78 - 2.15 + 0.5
    assert looked_up(Fitting(PartKind.DIPOLE), 100e6) == pytest.approx(dipole, abs=0.05)
    faraday = -20 * np.log10(2 * np.pi * 1e4 * 4e-7 * np.pi * np.pi * 0.3**2)
    loop = Fitting(PartKind.LOOP, "SIM-PASSIVE-LOOP")
    assert looked_up(loop, 1e4) == pytest.approx(faraday, abs=0.05)
    assert looked_up(Fitting(PartKind.CURRENT_PROBE), 20e6) == pytest.approx(13.98, abs=0.05)
    assert looked_up(Fitting(PartKind.PAD, "any make", 6), 1e9) == 6


@pytest.mark.parametrize(
    ("path", "frequency_hz"),
    [
        ("loop", 17e3),
        ("loop", 23e6),
        ("dipole", 5e6),
        ("clamp", 0.4e6),
        ("biconical", 47e6),
        ("log-periodic", 710e6),
        ("horn", 2.7e9),
    ],
)
def test_a_reading_and_the_certificates_give_the_truth(path, frequency_hz):
    world = world_with(carriers=[{"frequency": frequency_hz, "level": "70 dBµV/m"}])
    world.arrange(Setup(path=path))
    width_hz = cispr_bandwidth(frequency_hz)
    level = corrected(path, frequency_hz, read(world, frequency_hz, QP, 2.0, bandwidth_hz=width_hz))
    assert level == pytest.approx(truth(world, frequency_hz, QP, width_hz), abs=0.15)


def nb30(frequency_hz):
    log_f = np.log10(frequency_hz / 1e6)
    bands = [frequency_hz <= edge for edge in (1e6, 30e6, 1e9)]
    return np.select(bands, [40 - 20 * log_f, 40 - 8.8 * log_f, 27], 40)


def excess_db(world, path, start_hz, stop_hz):
    """Of a one-second peak scan over the limit: three axes combined, or the worse polarisation."""
    frequency_hz, levels = np.linspace(start_hz, stop_hz, 1000)[1:], []
    for orientation in AXES if path == "loop" else POLARISATIONS:
        world.arrange(Setup(path=path, orientation=orientation))
        level = read(world, frequency_hz, PEAK, bandwidth_hz=cispr_bandwidth(stop_hz))
        levels.append(10 ** (corrected(path, frequency_hz, level) / 10))
    total = np.sum(levels, axis=0) if path == "loop" else np.max(levels, axis=0)
    return 10 * np.log10(total) - nb30(frequency_hz)


@pytest.mark.parametrize("seed", range(5))
def test_the_presets_are_what_they_are_called(seed):
    def over(name, *band):
        return (excess_db(World(site_preset(name, seed)), *band) > 0).mean()

    short_wave = ("loop", 150e3, 30e6)
    vhf = ("biconical", 30e6, 300e6)
    others = [("loop", 9e3, 150e3), ("log-periodic", 300e6, 1e9), ("horn", 1e9, 3e9)]
    assert [over("quiet", *band) for band in (short_wave, vhf, *others)] == [0] * 5
    assert 0.05 < over("typical", *short_wave) < 0.6
    assert over("loud", *short_wave) > 0.8
    assert over("loud", *vhf) > 0.1
    assert over("masked", *short_wave) == over("masked", *vhf) == 1

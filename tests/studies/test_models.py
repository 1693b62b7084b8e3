import math

import numpy as np
import pytest

from wirefield.core.detectors import Detector, Filter
from wirefield.studies.modes import open_stub, shorted_stub
from wirefield.studies.phasors import add_phasors
from wirefield.studies.propagation import Spreading
from wirefield.studies.signals import Crest, Receiver, conversion


def matrix(s):
    return np.array(
        [
            [s.s11, s.s12, s.s13, s.s14],
            [s.s12, s.s11, s.s14, s.s13],
            [s.s13, s.s14, s.s33, s.s34],
            [s.s14, s.s13, s.s34, s.s33],
        ]
    )


def from_the_circuit(even_ohm, odd_ohm, a, b):
    """The stub's impedance matrix in one wire and a plain link in the other, by nodal analysis."""
    nodes = np.zeros((4, 4), dtype=complex)
    nodes[:2, :2] = np.linalg.inv(-0.5j * np.array([[a + b, a - b], [a - b, a + b]]))
    nodes[2:, 2:] = 1e6 * np.array([[1, -1], [-1, 1]])
    modes = np.kron([[1, 1], [1, -1]], np.eye(2)) / math.sqrt(2)
    scale = np.diag(np.sqrt([even_ohm, even_ohm, odd_ohm, odd_ohm]))
    admittance = scale @ modes @ nodes @ modes @ scale
    return (np.eye(4) - admittance) @ np.linalg.inv(np.eye(4) + admittance)


@pytest.mark.parametrize(("even", "odd"), [(0.77, 0.70), (2.2 - 0.11j, 2.0 - 0.02j)])
def test_the_stub_agrees_with_its_circuit(even, odd):
    a = 600 / np.tan(even)
    for stub, b in ((shorted_stub, -50 * np.tan(odd)), (open_stub, 50 / np.tan(odd))):
        expected = from_the_circuit(600, 50, a, b)
        assert matrix(stub(600, 50, even, odd)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("phase", [0, 0.3, math.pi / 2, 2.5])
def test_the_simplest_stub_is_a_phase_shifter(phase):
    s = shorted_stub(100, 100, phase, phase)
    assert (abs(s.s14), abs(s.s12)) == pytest.approx((abs(math.sin(phase)), abs(math.cos(phase))))


@pytest.mark.parametrize("stub", [shorted_stub, open_stub])
def test_a_lossless_stub_is_unitary(stub):
    s = matrix(stub(600, 50, 1.9, 1.4))
    assert s @ s.conj().T == pytest.approx(np.eye(4))


def test_two_equal_phasors_and_the_error_that_is_claimed():
    # |1 + exp(jφ)| exceeds 1 for two thirds of the circle.
    odds = [add_phasors(np.zeros(2), trials=2000, seed=seed).exceeding(0) for seed in range(200)]
    values = np.array([each.value for each in odds])
    assert values.mean() == pytest.approx(2 / 3, abs=0.003)
    assert values.std() == pytest.approx(odds[0].error, rel=0.15)


def test_the_error_of_a_quantile():
    medians = [add_phasors(np.zeros(2), trials=2000, seed=n).quantile(0.5) for n in range(200)]
    values = np.array([each.value for each in medians])
    assert values.mean() == pytest.approx(3.01, abs=0.04)
    assert values.std() == pytest.approx(np.mean([each.error for each in medians]), rel=0.15)


def test_sources_that_are_sometimes_off():
    sums = add_phasors(np.zeros(2), trials=200_000, seed=1, activity=0.3)
    assert sums.exceeding(-200).value == pytest.approx(1 - 0.7**2, abs=0.004)
    assert sums.exceeding(0.01).value == pytest.approx(0.3**2 * 2 / 3, abs=0.002)


def test_a_seed_repeats_and_an_unseen_event_is_not_called_certain():
    one, same, other = (add_phasors(np.zeros(5), trials=500, seed=n) for n in (4, 4, 5))
    assert np.array_equal(one.levels, same.levels)
    assert not np.array_equal(one.levels, other.levels)
    assert one.exceeding(99).value == 0 < one.exceeding(99).error


def test_spreading_bends_at_the_edge_of_the_near_field():
    spreading = Spreading(20, 40, edge_m=10)
    assert spreading.loss(1, 100) == pytest.approx(60)
    assert [spreading.distance(1, db) for db in (-40, 40, 80)] == pytest.approx([0.1, 10, 1000])


def test_depth_counts_outwards_only():
    spreading = Spreading(20, depth_m=4)
    assert spreading.losses(6, np.array([0.6, 96])) == pytest.approx([-20, 20])
    assert [spreading.distance(6, db) for db in (-20, 20)] == pytest.approx([0.6, 96])


def test_a_level_goes_through_rms_to_another_bandwidth_and_detector():
    terms = conversion(Receiver(Detector.AVERAGE, 9e3, Filter.SIX_DB), Receiver(Detector.PEAK, 1e6))
    assert [term.db for term in terms] == pytest.approx([2, 21.69, 10], abs=0.01)


def test_the_peak_of_noise_agrees_with_filtered_random_numbers():
    rate_hz, width_hz, dwell_s = 100e3, 6.8e3, 0.01
    random = np.random.default_rng(0)
    white = random.normal(size=(400, round(rate_hz * dwell_s), 2)) @ [1, 1j]
    shape = np.exp(-np.pi / 2 * (np.fft.fftfreq(white.shape[1], 1 / rate_hz) / width_hz) ** 2)
    power = np.abs(np.fft.ifft(white * shape)) ** 2
    peak_db = 10 * np.log10(np.median(power.max(axis=1)) / power.mean())
    assert Crest.of_noise(width_hz, dwell_s).db == pytest.approx(peak_db, abs=0.2)

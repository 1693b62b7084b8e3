from wirefield.core.bands import Band
from wirefield.core.services import BandGroup, bands_of, safety_services
from wirefield.limits import load_limit


def test_every_band_that_schutsev_protects_is_a_safety_band():
    assert set(load_limit("schutsev").bands) <= set(bands_of(BandGroup.SAFETY))


def test_a_safety_band_includes_its_edges_and_nothing_beyond():
    assert safety_services(Band(137e6, 137e6))
    assert not safety_services(Band(137.1e6, 137.9e6))
    assert len(safety_services(Band(130e6, 140e6))) == 2

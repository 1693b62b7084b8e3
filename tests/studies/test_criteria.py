import pytest

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.studies.criteria import criteria_for, criteria_named, parse_band
from wirefield.studies.noise import Environment, i_over_n_for_rise, noise_density, rise_for_i_over_n
from wirefield.studies.propagation import field_for_flux
from wirefield.studies.protection import Service, aeronautical_ceiling


def test_half_a_decibel_of_rise_is_interference_9_1_db_under_the_noise():
    assert i_over_n_for_rise(0.5) == pytest.approx(-9.1, abs=0.05)
    assert rise_for_i_over_n(0) == pytest.approx(3.01, abs=0.005)


@pytest.mark.parametrize(
    ("name", "wanted_dbm", "bandwidth_hz", "published"),
    [
        ("airband", -82, 16e3, -170),
        ("localiser", -86, 30e3, -177),
        ("glide-path", -76, 42e3, -168),
        ("vor", -79, 36e3, -171),
    ],
)
def test_aeronautical_ceilings_follow_from_the_wanted_signal(
    name, wanted_dbm, bandwidth_hz, published
):
    assert round(aeronautical_ceiling(wanted_dbm, 20, bandwidth_hz)) == published
    assert criteria_named(name)[0].rule.level.value == published


def test_radio_astronomy_flux_as_a_field():
    assert field_for_flux(-194) == pytest.approx(-48.2, abs=0.05)


@pytest.mark.parametrize(
    ("environment", "published"),
    [
        (Environment.CITY, [8.4, 6.8, 6.3, 4.0]),
        (Environment.RESIDENTIAL, [4.1, 2.5, 2.0, -0.3]),
        (Environment.RURAL, [-1.2, -2.8, -3.3, -5.6]),
        (Environment.QUIET_RURAL, [-22.1, -17.9, -16.6, -10.7]),
    ],
)
def test_broadcasting_densities_of_sm_2212_table_7(environment, published):
    ours = [
        criteria_for(hertz, Service.BROADCASTING)[0].allowed_density(hertz, environment)
        for hertz in (47e6, 76e6, 88e6, 174e6, 470e6, 1452e6)
    ]
    assert ours == pytest.approx([*published, -2.1, 7.7], abs=0.051)


def test_the_implants_ceiling_in_120_khz():
    (implants,) = criteria_for(403e6, Service.MEDICAL_IMPLANTS)
    assert implants.rule.field_density(403e6) - 9.21 == pytest.approx(12, abs=0.05)


def test_a_satellite_receiver_is_held_to_its_own_temperature():
    (criterion,) = criteria_for(150e6, Service.RADIONAVIGATION_SATELLITE)
    # 1 % of 200 K is −135.6 dBm/MHz, and 77.21 + 20 log 150 is 120.7 dB.
    assert criterion.allowed_density(150e6, Environment.CITY) == pytest.approx(-14.9, abs=0.05)


def test_own_criteria_come_before_the_general_one():
    assert [each.name for each in criteria_for(7.25e6)] == [
        "amateur-40m",
        "broadcast-41m",
        "below-30",
    ]


@pytest.mark.parametrize(("frequency_hz", "rise_db"), [(8.4e6, 0.5), (156.8e6, 0.05)])
def test_a_service_with_no_criterion_of_its_own_gets_the_general_one(frequency_hz, rise_db):
    (criterion,) = criteria_for(frequency_hz, Service.MARITIME_MOBILE)
    assert criterion.rule.rise_db == rise_db


def test_bands_that_only_touch_do_not_count():
    assert "broadcast-13m" not in [each.name for each in criteria_for(parse_band("15m"))]


def test_nothing_is_invented_where_the_texts_are_silent():
    assert criteria_for(40e6) == []
    with pytest.raises(InputError, match="not at 136 kHz"):
        noise_density(136e3, Environment.RURAL)


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("40 m", Band(7e6, 7.3e6)),
        ("49M", Band(5.9e6, 6.2e6)),
        ("broadcast-15m", Band(18.9e6, 19.02e6)),
        ("7-7.2 MHz", Band(7e6, 7.2e6)),
        ("150 kHz to 30 MHz", Band(150e3, 30e6)),
    ],
)
def test_bands_by_name_or_by_their_edges(text, band):
    assert parse_band(text) == band


@pytest.mark.parametrize("text", ["7-7.2", "45m-ish", "8-7 MHz", ""])
def test_other_bands_are_refused(text):
    with pytest.raises(InputError):
        parse_band(text)

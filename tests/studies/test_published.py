"""The worked examples of the ITU-R reports, through the command."""

import math

import pytest

from wirefield.studies.city import flux_aloft
from wirefield.studies.propagation import eirp_for_field, loop_wave_impedance


def column(worked, heading):
    table = worked["tables"][-1]
    return [row[table["columns"].index(heading)] for row in table["rows"]]


def test_criteria(study):
    worked = study("criteria --example")
    assert worked["results"] == pytest.approx(
        {"aeronautical_dbm_hz": -170, "astronomy_dbuv_m": -48.2}, abs=0.05
    )
    assert worked["tables"][0]["rows"][0][4] == pytest.approx(2.0, abs=0.05)


def test_highest_power_density_for_dab(study):
    assert study("max-psd --example")["results"] == pytest.approx(
        {"max_psd_dbm_hz": -119.8, "total_power_dbm": -35.5}, abs=0.05
    )


@pytest.mark.parametrize(
    ("options", "power", "field", "source"),
    [
        ("", -129, 1.5, -103),
        ("--gain 15dBi --feeder-loss 3dB --distance 10m", -141, -10.5, -95),
        ("--gain 23dBi --feeder-loss 3dB --distance 100m", -149, -18.5, -83),
    ],
)
def test_point_source(study, options, power, field, source):
    results = study(f"point-source --example {options}")["results"]
    assert results["threshold_dbm_mhz"] == pytest.approx(power)
    assert results["threshold_dbuv_m_mhz"] == pytest.approx(field, abs=0.05)
    assert round(results["max_eirp_dbm_mhz"]) == source


def test_five_sources(study):
    worked = study("aggregate --example")
    assert worked["results"]["probability"] == pytest.approx(0.96, abs=0.005)
    assert "not protected" in worked["conclusion"]


def test_a_city_under_an_aircraft(study):
    worked = study("aircraft --example")
    assert round(worked["results"]["field_dbuv_m"]) == 30
    allowed = column(worked, "Allowed ERP of a source, dBm")
    assert [round(each) for each in allowed] == [-80, -65, -60, -63, -56]
    assert [round(each) for each in column(worked, "Margin, dB")] == [-24, -9, -4, -7, 0]


def test_one_modem_s_power_and_its_flux_aloft():
    eirp_dbm = eirp_for_field(33, 10)
    assert 10 ** (eirp_dbm / 10) * 1e6 == pytest.approx(6.6, abs=0.1)
    assert 10 ** (eirp_dbm / 10) * 1e6 / 1.64 == pytest.approx(4, abs=0.1)
    # The report rounds its constant to 74.8 dB, which is 0.7 % in power.
    assert 10 ** (flux_aloft(eirp_dbm, 250, 1000) / 10) * 1e12 == pytest.approx(3.90, rel=0.01)


def test_the_margin_against_density_and_altitude(study):
    def margin(options):
        return study(f"aircraft --example {options}")["results"]["margin_db"]

    usual = margin("")
    moves = [margin(f"--density {each}") - usual for each in (50, 100, 150, 200, 300)]
    assert [round(each) for each in moves] == [7, 4, 2, 1, -1]
    assert 0 < margin("--altitude 10km") - margin("--altitude 300m") < 2


def test_a_small_zone_is_a_flat_disc():
    # ∫ D / (4π(h² + r²)) · 2πr dr = D/4 · ln(1 + R²/h²), for 1 W and 250 per km².
    flat = 250e-6 / 4 * math.log(1 + 2000**2 / 1000**2)
    assert flux_aloft(30, 250, 1000, 2000) == pytest.approx(10 * math.log10(flat), abs=0.005)


def test_stub(study):
    shorted, opened = study("stub --example")["tables"][0]["rows"]
    assert shorted[1:] == pytest.approx([0.3974, 0.8871, 0.0148, 0.2344, 0.3474, 0.9078], abs=5e-5)
    assert opened[1:] == pytest.approx([0.4512, 0.8510, 0.2318, 0.1361, 0.5179, 0.8121], abs=5e-5)


def test_current_limit_by_hand(study):
    results = study(
        "current-limit --allowed 6dBuV/m --path-loss 18 --wall-loss 17 --current-to-field 15 "
        "--frequency 20MHz"
    )["results"]
    assert results == {"max_current_dbua": 6 + 18 + 17 - 15 + 10, "japan_limit_dbua": 20}


def test_wave_impedance_of_a_small_loop():
    ours = [loop_wave_impedance(100e3, each) for each in (10, 100, 1e3, 2e3, 5e3, 10e3)]
    assert ours == pytest.approx([17.95, 38.32, 53.26, 52.01, 51.61, 51.55], abs=0.02)


@pytest.mark.parametrize(("wall_db", "distance_m"), [(10, 16.3), (3, 24.4)])
def test_a_charger_and_an_amateur_receiver(study, wall_db, distance_m):
    results = study(f"separation --example --wall-loss {wall_db}")["results"]
    assert results["allowed_dbuv_m"] == pytest.approx(25.6)
    assert results["separation_m"] == pytest.approx(distance_m, abs=0.05)


def test_loran_on_board(study):
    worked = study("loran --example")
    assert {s["label"]: s["value"] for s in worked["steps"]}["Source at 10 m"] == pytest.approx(
        44.08, abs=0.01
    )
    assert worked["results"]["least_wanted_dbuv_m"] == pytest.approx(42.35, abs=0.01)
    assert column(worked, "Separation, m") == pytest.approx([4.51, 5.38], abs=0.005)


def test_loran_on_shore(study):
    worked = study("loran --example --distance 50m --discrimination 0")
    assert {s["label"]: s["value"] for s in worked["steps"]}["Source at 50 m"] == pytest.approx(
        16.12, abs=0.01
    )
    assert worked["results"]["least_wanted_dbuv_m"] == pytest.approx(26.12, abs=0.01)


@pytest.mark.parametrize(("slope", "sums"), [(40, [28.7, 32.7, 34.7]), (60, [7.7, 11.6, 13.7])])
def test_chargers_under_an_aircraft_give_more_than_the_report_says(study, slope, sums):
    worked = study(f"adf --example --slope {slope} --trials 2000")
    assert column(worked, "Power sum, dBµV/m") == pytest.approx(sums, abs=0.06)
    # The mean decibels of a Rayleigh field lie 2.51 dB under its power.
    assert column(worked, "Mean, dBµV/m") == pytest.approx([each - 2.51 for each in sums], abs=0.5)
    assert "do not follow" in worked["published"]


def test_screened_room(study):
    worked = study("screened-room --example")
    assert worked["results"]["factor"] == pytest.approx(0.93, abs=0.005)
    assert worked["results"]["error_db"] == pytest.approx(-0.6, abs=0.05)
    assert column(worked, "Generator, dBm") == pytest.approx([-15, -4.4, 3], abs=0.13)

import subprocess
import sys

import pytest

from wirefield.studies.worksheets import STUDIES

MODEM = "--level 40dBuV/m --at 10m --detector rms --bandwidth 9kHz"


@pytest.mark.parametrize("name", STUDIES)
def test_each_example_prints_its_working(cli, name):
    done = cli("study", name, "--example")
    assert done.returncode == 0
    for part in ("ITU-R SM.", "\nInputs\n", "\nSteps\n", "\nResult\n", "(example)"):
        assert part in done.stdout
    assert "--json" in cli("study", name, "--help").stdout


@pytest.mark.parametrize("name", [name for name, kind in STUDIES.items() if kind.plots])
def test_each_plot_is_drawn(study, tmp_path, name):
    study(f"{name} --example --plot", tmp_path / "plot.svg")
    assert "ITU-R" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", sorted(STUDIES.keys() - {"criteria"}))
def test_with_no_inputs_a_study_says_what_it_needs(refusal, name):
    assert "--example" in refusal(name)


def test_the_main_help_loads_no_study():
    script = (
        "import sys; from wirefield.app.cli import app; app(['--help'], standalone_mode=False);"
        "assert not {'numpy', 'pydantic', 'wirefield.studies'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_inputs_say_where_they_came_from(study):
    inputs = study("separation --example --allowed 30dBuV/m")["inputs"]
    assert inputs["allowed"] == {"value": 30, "unit": "dBµV/m", "origin": "given"}
    assert inputs["at"] == {"value": 300, "unit": "m", "origin": "example"}
    assert not {"noise", "environment"} & inputs.keys()


def test_a_modem_against_the_40_m_band_by_hand(study):
    # Fa = 72.5 − 27.7 log 7.15 = 48.84, so the noise is 48.84 + 17.09 + 39.54 − 95.5 = 9.97.
    results = study(f"separation {MODEM} --band 40m")["results"]
    assert results["allowed_dbuv_m"] == pytest.approx(9.97 - 9.14, abs=0.02)
    assert results["separation_m"] == pytest.approx(10 * 10 ** (39.17 / 20), rel=0.003)


def test_the_victim_s_bandwidth_counts_for_a_carrier_alone(study):
    def separation(signal, width):
        line = f"separation {MODEM} --band 40m --signal {signal} --victim-bandwidth {width}"
        return study(line)["results"]["separation_m"]

    assert separation("noise", "500Hz") == pytest.approx(separation("noise", "50kHz"))
    assert separation("carrier", "500Hz") == pytest.approx(10 * separation("carrier", "50kHz"))


def test_the_strictest_of_a_service_s_criteria_applies(study):
    line = f"separation {MODEM} --frequency 127MHz --service aeronautical-mobile"
    worked = study(f"{line} --victim-bandwidth 1MHz")
    assert worked["results"]["allowed_dbuv_m"] == pytest.approx(-121 + 77.21 + 42.08, abs=0.01)


def test_another_service_s_criterion_is_pointed_out(study):
    notes = study(f"separation {MODEM} --frequency 13.4MHz")["notes"]
    assert any("--service radio-astronomy" in note for note in notes)


def test_a_source_at_the_highest_power_leaves_no_margin(study):
    # −103.3 dBm/MHz of EIRP gives 1.47 dBµV/m in 1 MHz at 1 m, and 20 dB less at 10 m.
    source = "--level -18.53dBuV/m --at 10m --detector rms --bandwidth 1MHz"
    assert study(f"point-source --example {source}")["results"]["margin_db"] == pytest.approx(
        0, abs=0.01
    )


def test_protecting_more_places_than_half(study):
    results = study("max-psd --example --deviation 6 --places 95% --gain -0.05dBi")["results"]
    assert results["max_psd_dbm_hz"] == pytest.approx(-119.8 - 1.645 * 6, abs=0.01)


def test_a_stub_by_its_length(study):
    worked = study("stub --length 2.5m --frequency 29.9792458MHz --even-impedance 50")
    assert worked["results"]["converted_shorted_percent"] == pytest.approx(100)


@pytest.mark.parametrize(
    "typed", ["100,200,1000", "100m,200m,1km", "0.1, 0.2, 1 km", "100 200 1000 m", "100;200;1000"]
)
def test_lists_as_people_type_them(study, typed):
    worked = study(f"aggregate --example --trials 100 --distances '{typed}'")
    assert worked["inputs"]["distances"]["value"] == [100, 200, 1000]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("aggregate --example --distances 10,20", "write 10, 20 or 10.20"),
        ("aggregate --example --distances 0", "--distances: '0' is outside"),
        ("aggregate --example --trials 5", "from 100 to"),
        ("aggregate --example --trials many", "--trials"),
        ("aggregate --example --seed -1", "--seed"),
        ("aggregate --example --offsets '1, 2'", "one for each of the 5"),
        ("aggregate --example --activity 0.5", "write 50% or 0.5%"),
        ("adf --example --frequency 7MHz", "ADF uses 130 kHz – 535 kHz"),
        ("adf --example --per-side 1000", "trials for 1000000 sources"),
        ("aircraft --example --altitude 0", "--altitude"),
        ("aircraft --example --frequency 200kHz --altitude 100m", "beyond λ/2π"),
        ("aircraft --level 33dBuV/m --at 10m", "--detector and --bandwidth"),
        ("criteria --frequency 40MHz", "no criterion"),
        ("criteria --service amatuer", "Did you mean 'amateur'"),
        ("criteria --wanted -82dBm", "together"),
        ("loran --example --frequency 136kHz", "Loran-C uses"),
        ("max-psd --coupling-loss -62", "outside the model's range"),
        ("max-psd --coupling-loss nan", "not a ratio"),
        ("max-psd --example --places 90", "--deviation"),
        ("point-source --frequency 3MHz --distance 1m", "near field"),
        ("point-source --frequency 460", "--frequency: '460' is outside"),
        ("point-source --example --at 3m", "--level"),
        ("screened-room --receiver 2m --source 1m", "between the wall and the source"),
        ("separation --example --level 40", "has no unit"),
        ("separation --example --level 40dBuV", "a voltage"),
        ("separation --example --place front", "needs --from"),
        (f"separation {MODEM} --frequency 136kHz", "--noise"),
        (f"separation {MODEM} --frequency 40MHz", "No criterion applies"),
        (f"separation {MODEM} --allowed 0dBuV/m --slope 20", "--victim-bandwidth"),
        (f"separation {MODEM} --band 40m --signal carrier", "--victim-bandwidth"),
        (f"separation {MODEM} --band 40m --frequency 7MHz", "cannot be given together"),
        (f"separation {MODEM} --band 40m --crest 6", "peak or quasi-peak"),
        ("stub --length 3m --frequency 9MHz --odd-velocity 0", "above 0"),
    ],
)
def test_bad_input_is_refused_with_the_reason(refusal, line, reason):
    assert reason in refusal(line)

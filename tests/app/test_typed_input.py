"""Keywords, names, bare numbers and code pages as people type them, and the limits of size."""

import warnings

import pytest

from wirefield.app.bench.config import make_bench
from wirefield.core.config import read_toml, validate
from wirefield.core.errors import InputError, InputWarning
from wirefield.procedures.catalogue import built_in, method_name

BAND = {"bench": "bench.toml", "start": "2 MHz", "stop": "3 MHz"}


def plan(method, **keys):
    return validate(built_in(method).plan, {"procedure": method, **BAND, **keys}, "plan")


def test_keywords_take_any_letter_case_and_text_keeps_its_own():
    typed = plan("nb30", purpose="COMPLIANCE", ambient="Switch Off", title="COMPLIANCE")
    assert (typed.purpose, typed.ambient, typed.title) == ("compliance", "switch-off", "COMPLIANCE")
    assert plan("notch", pickup="LISN", limit="en50561-1").pickup == "amn"


def test_the_simulator_is_found_in_capitals_and_a_slip_is_refused():
    keys = {"analyser": {"resource": "SIMULATOR"}, "positioner": {"mast": "Simulator"}}
    assert make_bench(keys, "bench").simulated
    with pytest.raises(InputError, match="Did you mean 'simulator'"):
        make_bench({"analyser": {"resource": "simulator."}}, "bench")


@pytest.mark.parametrize(
    ("typed", "name"),
    [("NB 30", "nb30"), ("K.60", "k60"), ("LISN", "conducted"), ("FCC In Home", "fcc-in-home")],
)
def test_a_method_is_found_by_its_common_name(typed, name):
    assert method_name(typed) == built_in(typed).name == name


def test_a_standard_with_two_methods_names_both():
    with pytest.raises(InputError, match="'conducted' or 'radiated'"):
        method_name("CISPR 32")


def test_an_error_says_how_a_bare_number_was_read():
    with pytest.raises(InputError, match=r"(?s)covers 9 kHz.*start = 2 has no unit.*as 2 Hz"):
        plan("nb30", start=2, stop="30")


def test_a_bound_is_given_with_its_unit():
    with pytest.raises(InputError, match="equal to 10 s, not '1000h'"):
        plan("nb30", burst_period="1000h")


@pytest.fixture
def sweep(cli, tmp_path):
    def run(start, stop, rbw):
        band = ("--start", start, "--stop", stop, "--rbw", rbw)
        return cli("sweep", "simulator", *band, "--out", tmp_path / "x.h5")

    return run


def test_a_bare_bandwidth_stays_in_hertz_and_the_advice_works(sweep):
    done = sweep("1MHz", "1.001MHz", "100")
    assert (done.returncode, "rbw = 100 has no unit" in done.stderr) == (0, True)
    again = sweep("1MHz", "1.001MHz", "200").stderr
    assert "Use another name, or --overwrite" in again
    assert "--resume" not in again
    assert "no unit" not in again


@pytest.mark.parametrize(
    ("stop", "rbw", "complaint"),
    [("3GHz", "1Hz", "5,999,700,001 points"), ("30MHz", "9", "read as 9 Hz")],
)
def test_a_scan_of_too_many_points_is_refused(sweep, tmp_path, stop, rbw, complaint):
    done = sweep("150kHz", stop, rbw)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "5 million is the most" in done.stderr
    assert complaint in done.stderr


def test_a_plan_has_at_most_500_places():
    places = [{"name": f"place {number}"} for number in range(500)]
    assert len(plan("nb30", places=places).places) == 500
    with pytest.raises(InputError, match="501 places, and 500 is the most"):
        plan("nb30", places=[*places, {"name": "one more"}])
    with pytest.raises(InputError, match="600 places"):
        plan("nb30", places=places[:300], distance="5 m", further_distances=["10 m"])


def test_a_guessed_code_page_is_named_and_can_be_declared(tmp_path):
    path, title = tmp_path / "plan.toml", 'title = "Łódź, pomiar zakłóceń"\n'
    path.write_bytes(title.encode("cp1250"))
    with pytest.warns(InputWarning, match="read as cp1252"):
        read_toml(path)
    with warnings.catch_warnings(action="error"):
        path.write_bytes(f"# encoding: cp1250\n{title}".encode("cp1250"))
        assert read_toml(path) == {"title": "Łódź, pomiar zakłóceń"}
        path.write_bytes('level = "40 dBµV"'.encode("cp1252"))
        assert read_toml(path) == {"level": "40 dBµV"}

"""`wirefield check --reference`: a sound bench passes, and each planted defect is named."""

import io
import json
from contextlib import ExitStack

import pytest

import wirefield as wf
from tests.marks import slow_except
from wirefield.analysis.receiver.detectors import TimeConstants
from wirefield.analysis.reference import pulsed_quasi_peak_db
from wirefield.app.bench.reference.records import FILE_NAME
from wirefield.sim.instruments import MODELS, serve

CARRIER = ("10MHz", "-30dBm")


@pytest.fixture
def check(cli, cabled, tmp_path, monkeypatch):
    """Checks a served analyser. Without a `generator`, a calibrator puts out `fed`."""

    def run(model, *, quirks=(), generator=None, answer="y", fed=(10e6, -30.0), stated=CARRIER):
        with ExitStack() as stack:
            server = stack.enter_context(serve(cabled, model, quirks=quirks))
            text = f'analyser = {{resource = "{server.resource}", preamplifier = true}}\n'
            if generator:
                run.source = stack.enter_context(serve(cabled, **generator))
                text += f'generator.resource = "{run.source.resource}"\n'
                monkeypatch.setattr("sys.stdin", io.StringIO(f"{answer}\n"))
            else:
                cabled.feed(*fed)
            (tmp_path / "bench.toml").write_text(text, encoding="utf-8")
            done = cli("check", tmp_path / "bench.toml", "--reference", *stated, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def failed(found):
    return {row["setting"]: row for row in found["reference"] if row["problem"]}


def notes(found):
    return " ".join(each["text"] for each in found["checks"] if each["subject"] == "reference")


@pytest.mark.parametrize("model", slow_except(MODELS, quick=["fsv"]))
def test_a_sound_bench_passes_in_two_minutes(check, cabled, model):
    found = check(model, generator={"model": "smb"})
    assert (found["problems"], failed(found)) == (0, {})
    assert max(abs(row["error_db"]) for row in found["reference"]) < 1.5
    settings = " ".join(row["setting"] for row in found["reference"])
    for tested in (
        "wide scan",
        "width",
        "zero span",
        "fixed frequency",
        "max hold",
        "attenuation 30",
    ):
        assert tested in settings
    assert ("holds on pulses" in settings) != model.startswith("tinysa")
    assert cabled.clock.now_s < 120
    assert not check.source.device.settings.output


@pytest.mark.parametrize("model", slow_except(["fsv", "esr", "ssa3000x", "dsa815"], quick=["fsv"]))
@pytest.mark.parametrize(
    ("quirk", "setting", "key", "planted"),
    [
        ("level-error", "9 kHz (6 dB), zero span", "error_db", 3.0),
        ("attenuator-error", "attenuation 20 dB", "error_db", -2.0),
        ("bandwidth-error", "9 kHz (6 dB), width", "error_db", 2.92),  # 20 log 1.4
        ("axis-error", "9 kHz (6 dB), scan", "frequency_error_hz", 3000),
        ("sampling-peak", "peak holds on noise, scan", None, None),
    ],
)
def test_each_planted_defect_is_caught_with_a_calibrator_alone(
    check, model, quirk, setting, key, planted
):
    found = check(model, quirks=[quirk])
    assert found["problems"] >= 1
    assert setting in notes(found)
    assert key is None or failed(found)[setting][key] == pytest.approx(planted, rel=0.1)
    assert quirk != "attenuator-error" or all(setting in each for each in failed(found))
    assert quirk != "sampling-peak" or "only to sample" in failed(found)[setting]["problem"]


@pytest.mark.parametrize(
    ("generator", "quirk", "setting"),
    [
        ("mxg", "sampling-peak", "peak holds on pulses, zero span"),
        ("ssg", "unweighted-quasi-peak", "quasi-peak weights pulses"),
    ],
)
def test_pulses_show_a_detector_that_does_not_hold_or_weight(check, generator, quirk, setting):
    assert setting in failed(check("fsv", quirks=[quirk], generator={"model": generator}))


def test_quasi_peak_of_pulses_follows_the_standards_charge_time():
    """In its charge time, the detector reaches 63 %; then it decays with its discharge time."""
    constants = TimeConstants.at(9e3)
    area_s = 0.632 * constants.discharge_s
    assert 10 ** (pulsed_quasi_peak_db(constants, 1e-3, 10.0) / 20) == pytest.approx(
        area_s / 10, rel=0.03
    )


def test_a_generator_without_a_pulse_modulator_is_used_for_the_rest(check):
    found = check("fsv", generator={"model": "smb", "options": ()})
    assert found["problems"] == 0
    assert "no pulse modulator" in notes(found)


def test_without_permission_the_generator_stays_off_and_no_carrier_is_a_problem(check):
    found = check("fsv", generator={"model": "smb"}, answer="n")
    assert not any("STAT ON" in message for message in check.source.messages)
    assert "shows no such carrier" in failed(found)["wide scan"]["problem"]
    assert len(found["reference"]) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("frequency_hz", "level_dbm"), [(50e3, -40), (500e3, -10), (128e6, -50), (1.5e9, 0)]
)
def test_any_carrier_serves_for_what_it_can(check, frequency_hz, level_dbm):
    stated = (f"{frequency_hz}Hz", f"{level_dbm}dBm")
    found = check("esr", fed=(frequency_hz, level_dbm), stated=stated)
    assert (found["problems"], len(found["reference"]) > 10) == (0, True)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        (("10MHz", "40dBm"), "overload"),
        (("90GHz", "-30dBm"), "covers"),
        (("10MHz", "3 dBuV/m"), "dB"),
    ],
)
def test_a_carrier_that_cannot_serve_is_refused(cli, tmp_path, stated, cause):
    (tmp_path / "bench.toml").write_text('analyser.resource = "simulator"', encoding="utf-8")
    done = cli("check", tmp_path / "bench.toml", "--reference", *stated)
    assert (done.returncode, cause in done.stderr) == (2, True)
    assert not (tmp_path / FILE_NAME).exists()


@pytest.mark.slow
def test_later_reports_cite_the_check_of_their_own_analyser_or_say_there_is_none(cli, tmp_path):
    plan = wf.write_example("nb30", tmp_path)
    bench = plan.with_name("bench.toml")
    short = {"start": 24e6, "stop": 24.1e6, "weighting_factor": 6, "quiet_frequencies": 1}

    def report():
        wf.run(wf.load_plan(plan, short), tmp_path / "run.h5", overwrite=True)
        assert cli("report", tmp_path / "run.h5", "--out", tmp_path / "r.html").returncode == 0
        return " ".join((tmp_path / "r.html").read_text(encoding="utf-8").split())

    assert "No reference check of the FSV-7" in report()
    assert cli("check", bench, "--reference", *CARRIER, "--strict").returncode == 0
    assert "tests passed, with a largest error" in report()
    assert "tests passed" in cli("check", bench).stdout
    bench.write_text(bench.read_text(encoding="utf-8").replace('"fsv"', '"fsw"'), encoding="utf-8")
    assert "No reference check of the FSW-26" in report()
    (tmp_path / FILE_NAME).write_text("[{}]", encoding="utf-8")
    assert "is damaged" in cli("check", bench).stderr

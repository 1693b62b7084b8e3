"""`wirefield evaluate` on sampled records."""

import hashlib
import math

import numpy as np
import pytest

import wirefield
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis

RATE_HZ = 1e6
LIMIT = ("--limit", "cispr32-b-mains")


def sine(dbuv, duration_s=0.02, frequency_hz=301_234.0):
    time_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    return math.sqrt(2) * 10 ** (dbuv / 20 - 6) * np.sin(2 * np.pi * frequency_hz * time_s)


@pytest.fixture
def evaluate(cli, tmp_path):
    def run(samples, *options, rate=("--rate", "1 MS/s")):
        path = samples
        if isinstance(samples, np.ndarray):
            np.save(path := tmp_path / "record.npy", samples)
        ended = cli("evaluate", path, *rate, *options, "--out", tmp_path / "run.h5", "--overwrite")
        if ended.returncode:
            assert ended.returncode == 2
            return ended.stderr
        return wirefield.open_dataset(tmp_path / "run.h5")

    return run


def test_a_recording_is_corrected_and_judged_like_a_trace(evaluate, tmp_path):
    (table := tmp_path / "amn.csv").write_text("kHz,dB\n100,10\n1000,10\n", encoding="utf-8")
    dataset = evaluate(
        sine(45, 1.0), *LIMIT, "--amn", table, "--start", "280kHz", "--stop", "320kHz"
    )
    result = dataset.result
    detectors = [reading.settings.detector for reading in dataset.readings]
    assert detectors == ["peak", "quasi-peak", "average", "rms"]
    assert result.verdict == "fail"
    worst = result.emissions[0]
    assert (worst.detector, worst.basis) == (Detector.AVERAGE, Basis.MEASURED)
    assert worst.level == pytest.approx(55, abs=0.6)
    digest = hashlib.sha256((tmp_path / "record.npy").read_bytes()).hexdigest()
    assert digest in dict(result.facts)["record.npy"]
    assert (tmp_path / "run.h5").stat().st_size < 500_000
    (waterfall,) = [figure.waterfall for figure in result.figures if figure.waterfall]
    assert waterfall.level.max() == pytest.approx(55, abs=0.6)
    assert not any("estimate" in text for text in result.deviations)


def test_a_short_record_gives_marked_estimates_and_says_what_it_could_have_missed(evaluate):
    result = evaluate(sine(30), *LIMIT).result
    assert result.verdict == "pass"
    assert {emission.basis for emission in result.emissions} == {Basis.ESTIMATED}
    said = " ".join(result.deviations)
    assert "less often than every 20 ms could have been missed" in said
    assert "Nothing is judged above 480 kHz" in said
    assert any("estimates" in finding for finding in result.findings)


@pytest.mark.parametrize(("low_pass", "warns"), [((), True), ("600kHz", True), ("500kHz", False)])
def test_aliasing_is_warned_of_without_a_filter_that_stops_it(evaluate, low_pass, warns):
    result = evaluate(sine(30), *(("--low-pass", low_pass) if low_pass else ())).result
    assert any("aliasing" in text for text in result.deviations) == warns


@pytest.mark.parametrize("frequency_hz", np.linspace(300e3, 302.5e3, 5))
def test_a_carrier_between_two_filters_reads_its_own_level(evaluate, frequency_hz):
    for reading in evaluate(sine(60, frequency_hz=frequency_hz), *LIMIT).readings:
        assert reading.trace.level.max() == pytest.approx(60, abs=0.1)


def test_nothing_is_judged_above_the_low_pass_filter(evaluate):
    dataset = evaluate(sine(30), *LIMIT, "--low-pass", "250kHz")
    assert max(reading.trace.band.stop_hz for reading in dataset.readings) <= 250e3
    said = " ".join(dataset.result.deviations)
    assert "A low-pass filter of 250 kHz is declared" in said
    assert "the loss of a LISN or a limiter is not added" in said
    assert "--low-pass is below" in evaluate(sine(30), *LIMIT, "--low-pass", "100kHz")


def test_the_skirts_of_a_carrier_are_no_emissions_of_their_own(evaluate):
    noise = np.random.default_rng(0).normal(0, 10e-6, 20_000)
    emissions = evaluate(sine(90) + noise, *LIMIT).result.emissions
    assert all(abs(own.frequency_hz - 301_234) < 2e3 for own in emissions if own.level > 20)


def test_codes_are_scaled_and_the_noise_of_their_steps_is_shown_against_the_limit(evaluate):
    dither = np.random.default_rng(0).normal(0, 0.5, 20_000)
    codes = (sine(100) / 0.01 + dither + 100).round().astype(np.uint8)
    result = evaluate(codes, *LIMIT, "--scale", "10 mV", "--offset", "100").result
    assert result.emissions[0].level == pytest.approx(100, abs=0.5)
    figure = next(figure for figure in result.figures if "own noise" in figure.title)
    noise = next(series for series in figure.series if series.label == "Own noise, average")
    rms_uv = 1e4 / math.sqrt(12) * math.sqrt(0.7527 * 9e3 / 500e3)
    assert noise.y == pytest.approx(20 * math.log10(rms_uv) - 1.05, abs=0.1)
    assert any("own noise is" in note for note in result.notes)


def test_the_converters_own_noise_over_the_limit_is_no_failure(evaluate):
    coarse = np.random.default_rng(0).normal(0, 0.35, 20_000).round().astype(np.int8)
    coarse[[100, 9000]] = 2, -2
    assert evaluate(coarse, *LIMIT, "--scale", "50 mV").result.verdict == "inconclusive"


def one_at_a_rail():
    codes = (sine(30) * 1e6).round().astype(np.int8)
    codes[5000] = 127
    return codes


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (one_at_a_rail(), ("--scale", "1uV")),
        (np.clip(sine(30), -4e-5, 4e-5), ()),
        (sine(30), ("--range", "44uV")),
    ],
    ids=["one code", "flat top", "stated range"],
)
def test_a_clipped_record_cannot_pass(evaluate, samples, options):
    dataset = evaluate(samples, *LIMIT, *options)
    assert dataset.result.verdict == "inconclusive"
    assert all(reading.overloaded for reading in dataset.readings)


@pytest.mark.parametrize("frequency_hz", [5e3, 20e3, 250e3, 301_234])
def test_a_clean_sine_is_not_taken_for_clipped(evaluate, frequency_hz):
    volts = sine(120, frequency_hz=frequency_hz)
    for samples in (volts, (volts * 71.06).round() / 71.06):
        assert not evaluate(samples, "--start", "200kHz").readings[0].overloaded


def test_iq_without_a_scale_is_relative_and_is_never_judged(evaluate, cli, tmp_path):
    samples = 0.1 * np.exp(2j * np.pi * 0.1 * np.arange(20_000))
    assert "relative" in evaluate(samples, "--centre", "7MHz", *LIMIT)
    highest = evaluate(samples, "--centre", "7MHz").result.emissions[0]
    assert (highest.frequency_hz, highest.unit) == (7.1e6, "dB")
    assert highest.level == pytest.approx(-20, abs=0.05)
    assert cli("assess", tmp_path / "run.h5", *LIMIT).returncode == 2
    scaled = evaluate(samples, "--centre", "7MHz", "--scale", "10mV", *LIMIT).result
    assert scaled.emissions[0].level == pytest.approx(60, abs=0.05)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (sine(30), (), "give --rate"),
        (np.arange(999, dtype=np.int16), ("--rate", "1MHz"), "give --scale"),
        (sine(30) + 0j, ("--rate", "1MHz"), "give --centre"),
        (sine(30), ("--rate", "0"), "--rate must be above 0"),
        (sine(30)[:300], ("--rate", "1MHz"), "needs 0.4 ms. Record for longer"),
        (np.append(sine(30), np.nan), ("--rate", "1MHz"), "sample 20001 is not a voltage"),
        (np.zeros(9999), ("--rate", "1MHz"), "all its samples are the same"),
        (sine(30), ("--rate", "1MHz", "--start", "2MHz"), "no part in the band"),
    ],
    ids=["rate", "scale", "centre", "no rate", "short", "NaN", "silent", "band"],
)
def test_what_is_missing_is_named_with_its_remedy(evaluate, samples, options, message, tmp_path):
    assert message in evaluate(samples, *options, rate=())
    assert not (tmp_path / "run.h5").exists()


LISN = {
    "lisn_llc_unfiltered": (
        ("1.5625e-4", "1152", True),
        "73.13 62.49 63.87 77.04 66.84 68.31 87.34 76.95 78.41",
    ),
    "lisn_flyback": (
        ("3.125e-5", "896", False),
        "55.82 46.85 47.86 56.08 46.83 47.86 52.01 43.10 44.28",
    ),
}
"""Scale, offset and whether it is clipped; then peak, mean and RMS at 0.4, 1 and 10 MHz."""


@pytest.mark.parametrize("name", LISN)
def test_real_recordings_give_the_levels_of_direct_filtering(evaluate, samples, name):
    (scale, offset, clipped), levels = LISN[name]
    path = samples / "recordings" / f"{name}.npy"
    dataset = evaluate(path, "--scale", scale, "--offset", offset, rate=("--rate", "50MHz"))
    traces = {reading.settings.detector: reading.trace for reading in dataset.readings}
    read = [
        np.interp(frequency_hz, traces[detector].frequency_hz, traces[detector].level)
        for frequency_hz in (0.4e6, 1e6, 10e6)
        for detector in ("peak", "average", "rms")
    ]
    assert read == pytest.approx(list(map(float, levels.split())), abs=0.5)
    assert dataset.readings[0].overloaded == clipped

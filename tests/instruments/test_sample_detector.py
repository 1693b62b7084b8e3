"""A sample detector is one: it holds by many sweeps, says how long it watched, and knows bursts."""

import math
from datetime import UTC, datetime

import numpy as np
import pytest

import wirefield as wf
from wirefield.analysis.sample_detector import are_steady, under_peak_db
from wirefield.analysis.verdict import suitability
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Header, Recorder
from wirefield.formats.spelling import detector_in
from wirefield.instruments import Scan, Spot
from wirefield.sim import World, site_preset

BAND = Band(16e6, 16.3e6)


def noise_db(random, samples, points):
    return 10 * np.log10(random.standard_exponential((samples, points)))


def site_with(duty):
    site = site_preset("loud")
    modems = tuple(modem.model_copy(update={"duty": duty}) for modem in site.modems)
    return World(site.model_copy(update={"modems": modems}))


@pytest.mark.parametrize("shape", [(30, 450), (200, 51), (3000, 1)])
def test_noise_is_steady(shape):
    random = np.random.default_rng(0)
    assert all(are_steady(noise_db(random, *shape), 5.0) for _ in range(100))


@pytest.mark.parametrize(("points", "duty", "over_db"), [(450, 0.03, 8), (5, 0.1, 25)])
def test_bursts_show_whether_broad_and_weak_or_narrow_and_strong(points, duty, over_db):
    random = np.random.default_rng(0)
    samples = noise_db(random, 30, 450)
    samples[:, :points] += over_db * (random.random((30, points)) < duty)
    assert are_steady(samples, 5.0) is False


@pytest.mark.parametrize(
    ("starts", "length", "steady"),
    [([900], 8, True), ([900], 100, False), ([900, 5000, 9100], 8, False)],
)
def test_one_click_is_no_burst_but_a_long_one_or_several_are(starts, length, steady):
    samples = noise_db(np.random.default_rng(0), 30, 450)
    for start in starts:
        samples.ravel()[start : start + length] += 40
    assert are_steady(samples, 5.4) is steady


def test_too_few_samples_tell_nothing():
    assert are_steady(np.zeros((29, 450)), 5.0) is None


def test_the_room_left_for_the_peaks_of_noise():
    random = np.random.default_rng(0)
    highest_db = [np.median(noise_db(random, count, 60).max(axis=0)) for count in (30, 10_000)]
    assert under_peak_db(30 / 10e3, 10e3) == pytest.approx(np.ptp(highest_db), abs=0.5)


@pytest.mark.parametrize("steady", [None, False, True])
def test_it_passes_only_what_is_steady_and_fails_only_a_peak_limit(steady):
    settings = Settings(Detector.SAMPLE, 9e3, Filter.SIX_DB, dwell_s=0.01, steady=steady)
    peak, quasi_peak = (suitability(settings, Detector(d), 9e3) for d in ("peak", "quasi-peak"))
    assert peak.can_pass == quasi_peak.can_pass == bool(steady)
    assert (peak.fails_from_db, quasi_peak.fails_from_db) == (0, math.inf)
    assert not peak.passes(-2.0)
    assert peak.passes(-3.0) == quasi_peak.passes(-0.1) == bool(steady)


def test_a_file_that_names_it_is_stored_as_it():
    assert detector_in("SAMPLE") is detector_in("Samp") is Detector.SAMPLE
    assert detector_in("Sample 3, peak") is Detector.PEAK


def test_a_hold_is_many_fast_sweeps_and_the_time_watched_is_what_is_stored(rig):
    bench = rig("tinysa")
    (held,) = bench.analyser.take(Scan(BAND, 9e3, (Detector.QUASI_PEAK,), hold_s=6))
    sweeps = sum(message.startswith("scan 16000000 ") for message in bench.server.messages)
    assert sweeps >= 50
    assert held.settings.detector is Detector.SAMPLE
    assert held.settings.dwell_s == pytest.approx(sweeps / 10e3)
    assert not any("bound" in each for each in held.deviations)


@pytest.mark.parametrize(("duty", "steady"), [(1.0, True), (0.03, False)])
def test_a_modem_that_bursts_is_told_from_one_that_does_not(rig, duty, steady):
    analyser = rig("tinysa", world=site_with(duty)).analyser
    for request in (Scan(BAND, 9e3, dwell_s=0.02), Spot(BAND.centre_hz, 9e3)):
        (capture,) = analyser.take(request)
        assert capture.settings.steady is steady
        assert any("cannot show a pass" in each for each in capture.deviations) != steady
    assert analyser.take(Scan(BAND, 9e3))[0].settings.steady is None


def test_a_loop_over_the_detectors_gives_the_four_that_limits_use():
    assert list(Detector) == ["peak", "quasi-peak", "average", "rms"]
    assert (len(Detector), Detector("sample")) == (4, Detector.SAMPLE)


def test_what_the_first_version_stored_as_a_tinysas_peak_opens_as_samples(tmp_path):
    said = (
        "The analyser has no quasi-peak detector at 9 kHz: peak was read in its place, which is "
        "an upper bound.",
        "The tinySA samples each point and does not hold its peak: short pulses can be missed.",
    )
    settings = Settings(Detector.PEAK, 10e3, Filter.THREE_DB, 0.15, others={"sweeps": "10"})
    stored = Reading(
        mode=Mode.SCAN,
        trace=Trace(np.array([6e6, 7e6]), np.array([-80.0, -70.0]), Unit.DBM),
        settings=settings,
        deviations=said,
        key="key",
        label="prescan",
        setup=Setup(),
        taken_at=datetime.now(UTC),
    )
    with Recorder.create(tmp_path / "run.h5", Header("sweep")) as recorder:
        recorder.add([stored])
    with wf.open_dataset(tmp_path / "run.h5") as dataset:
        (opened,) = dataset.readings
        assert opened.trace.level.tolist() == [-80, -70]
    assert (opened.settings.detector, opened.settings.dwell_s) == (Detector.SAMPLE, 1e-3)
    assert opened.deviations == said[1:]


def nb30_on_a_tinysa(folder, duty, gain_db, attenuation_db):
    plan = wf.write_example("nb30", folder, model="tinysa")
    changes = {
        "site.toml": {"duty = 0.8": f"duty = {duty}", 'gain = "0 dB"': f'gain = "{gain_db} dB"'},
        "bench.toml": {'# attenuation = "10 dB"': f'attenuation = "{attenuation_db} dB"'},
    }
    for name, replacements in changes.items():
        text = (folder / name).read_text(encoding="utf-8")
        for old, new in replacements.items():
            assert old in text
            text = text.replace(old, new)
        (folder / name).write_text(text, encoding="utf-8")
    return wf.run(wf.load_plan(plan, {"start": 23e6, "stop": 23.3e6}), folder / "run.h5")


@pytest.mark.slow
def test_a_survey_passes_a_steady_site_and_says_what_could_have_escaped(tmp_path):
    result = nb30_on_a_tinysa(tmp_path, duty=1.0, gain_db=-20, attenuation_db=0)
    assert result.verdict == "pass"
    assert any("showed no bursts" in finding for finding in result.findings)
    labels = [series.label for figure in result.figures for series in getattr(figure, "series", ())]
    assert not any("bound" in label.lower() for label in labels)


@pytest.mark.slow
@pytest.mark.parametrize("gain_db", [-4, -8], ids=["at the antenna", "only near the wiring"])
def test_a_survey_cannot_clear_a_modem_that_is_seen_to_burst(tmp_path, gain_db):
    result = nb30_on_a_tinysa(tmp_path, duty=0.03, gain_db=gain_db, attenuation_db=0)
    assert result.verdict == "inconclusive"
    assert any("a sample detector cannot clear" in each for each in result.deviations)

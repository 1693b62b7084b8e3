import numpy as np
import pytest

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.units import Unit
from wirefield.instruments import AnalyserConfig, Scan, Spot, ZeroSpan, open_analyser

SCAN = Scan(Band(1e6, 2e6), 9e3)


def take(request, *answers, **keywords):
    """The capture that these answers lead to, and the questions that were put."""
    questions, replies = [], iter(map(str, answers))

    def ask(question):
        questions.append(question.text)
        return next(replies)

    with open_analyser("manual", ask=ask) as analyser:
        return analyser.take(request, **keywords)[0], questions


@pytest.fixture
def saved(tmp_path):
    def save(name, start=1e6, stop=2e6, points=251, unit="dBuV"):
        rows = (
            f"{hertz:.0f},{30 + at % 7}.5"
            for at, hertz in enumerate(np.linspace(start, stop, points))
        )
        path = tmp_path / f"{name}.csv"
        path.write_text("\n".join([f"Frequency (Hz),Level ({unit})", *rows]), encoding="utf-8")
        return path

    return save


def test_the_settings_are_shown_and_a_typed_level_is_kept_in_its_unit():
    capture, (question,) = take(Spot(7.05e6, 9e3), "43,5 dBuV", protect=True)
    for words in ("7.05 MHz", "9 kHz (6 dB)", "quasi-peak", "highest attenuation"):
        assert words in question
    assert (capture.trace.level.tolist(), capture.trace.unit) == ([43.5], Unit.DBUV)
    assert capture.settings.detector is Detector.QUASI_PEAK
    assert "set by hand" in capture.deviations[0]


def test_what_differed_is_recorded():
    capture, _ = take(Spot(7e6, 9e3, count=3), "-60, −61.5, -59 dBm; peak; 10 kHz; overload")
    assert capture.trace.level.tolist() == [-60, -61.5, -59]
    settings = capture.settings
    assert (settings.detector, settings.bandwidth_hz) == (Detector.PEAK, 10e3)
    assert settings.filter is Filter.THREE_DB
    assert capture.overloaded
    assert len(capture.deviations) == 3


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        ("43.5", "no unit"),
        ("", "empty"),
        ("43 44 dBµV", "2 levels"),
        ("43 dBµV/m", "transducer off"),
        ("435 dBµV", "no analyser reads"),
        ("43 dBµV; average", "can be lower"),
        ("43 dBµV; 3 kHz", "bandwidth is 3 kHz"),
        ("nowhere.csv", "nowhere.csv"),
    ],
)
def test_a_bad_answer_is_explained_and_asked_again(answer, complaint):
    capture, (_, again) = take(Spot(7e6, 9e3), answer, "40 dBµV")
    assert complaint in again.splitlines()[0]
    assert capture.trace.level.tolist() == [40]


def test_it_does_not_ask_for_ever():
    with pytest.raises(InputError, match="no usable reading"):
        take(Spot(7e6, 9e3), *["what"] * 5)


def test_a_saved_trace_is_checked_against_the_request(saved):
    capture, questions = take(
        SCAN,
        saved("short", stop=1.9e6),
        saved("coarse", points=101),
        saved("field", unit="dBuV/m"),
        f'"{saved("wide", 0.5e6, 2.5e6, 501)}"',
    )
    for question, complaint in zip(questions[1:], ["covers", "apart", "transducer"], strict=True):
        assert complaint in question.splitlines()[0]
    assert (capture.trace.band, len(capture.trace)) == (SCAN.band, 251)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("Level Offset;10.0;dB", "offset or a transducer"),
        ("Transducer;LOOP;", "offset or a transducer"),
        ("Trace Mode;AVERAGE;", "reads low"),
    ],
)
def test_a_trace_that_the_analyser_corrected_or_averaged_is_refused(
    saved, tmp_path, line, complaint
):
    rows = (f"{hertz:.0f};30.5;" for hertz in np.linspace(1e6, 2e6, 251))
    head = ["Type;FSV-7;", "x-Unit;Hz;", "y-Unit;dBuV;", line, "Values;251;"]
    path = tmp_path / "trace.dat"
    path.write_text("\n".join([*head, *rows]), encoding="utf-8")
    _, (_, again) = take(SCAN, path, saved("plain"))
    assert complaint in again.splitlines()[0]


def test_a_3_db_filter_is_compared_at_6_db():
    capture, (_, again) = take(Spot(70e6, 120e3), "40 dBµV; 80 kHz", "40 dBµV; 100 kHz")
    assert "bandwidth is 80 kHz" in again
    assert (capture.settings.bandwidth_hz, capture.settings.filter) == (100e3, Filter.THREE_DB)


def test_the_same_trace_is_not_taken_twice(saved):
    path = str(saved("once"))
    with open_analyser("manual", ask=lambda _: path) as analyser:
        analyser.take(SCAN)
        with pytest.raises(InputError, match="handed over before"):
            analyser.take(SCAN)


def test_typed_levels_are_spread_over_a_zero_span():
    capture, _ = take(ZeroSpan(7e6, 9e3, 2.0), "30 40 30 40 dBµV")
    assert capture.time_s.tolist() == [0, 0.5, 1, 1.5]


def test_a_saved_zero_span_is_cut_into_readings(saved, tmp_path):
    rows = (f"{at / 2:.1f};{40 + at},5;".replace(".", ",") for at in range(6))
    path = tmp_path / "zero span.dat"
    path.write_text("\n".join(["Ref Level;-20;dBm", "y-Unit;dBµV;", *rows]), encoding="utf-8")
    capture, questions = take(Spot(7e6, 9e3, count=3), saved("scan"), path, f"{path}; dBµV")
    assert "not the seconds" in questions[1]
    assert "does not name one unit" in questions[2]
    assert (capture.trace.level.tolist(), capture.trace.unit) == ([41.5, 43.5, 45.5], Unit.DBUV)
    assert capture.settings.dwell_s == 1
    path.write_text("0,40\n1,41\n2,???\n3,40", encoding="utf-8")
    assert "missing" in take(Spot(7e6, 9e3, count=3), path, "1 2 3 dBµV")[1][1]


def test_a_band_is_asked_for_in_pieces_that_fit_its_points():
    with open_analyser(AnalyserConfig(resource="manual", points=101), ask=input) as analyser:
        assert len(analyser.split(SCAN)) == 3  # 223 steps of 4.5 kHz, 100 at a time

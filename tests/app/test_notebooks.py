from datetime import UTC, datetime

import numpy as np
import pytest

import wirefield as wf
from wirefield import sim, studies
from wirefield.core.readings import Mode, Settings
from wirefield.dataset import Header, Recorder
from wirefield.procedures.survey import labels

HOSTILE = "<script>alert(1)</script>"
FIGURE = wf.Figure(title=HOSTILE, y_label="dBµV", series=(wf.Series("level", [1e6, 2e6], [3, 4]),))


def stored(path, *, finished=True):
    """A prescan of live and of neutral, at 30 and 40 dBµV."""
    emission = wf.Emission(
        frequency_hz=1e6,
        level=40.0,
        unit=wf.Unit.DBUV,
        detector="qp",
        reading=wf.Level(40.0, wf.Unit.DBUV),
        limit=56.0,
        where=HOSTILE,
    )
    result = wf.Result(
        title=HOSTILE, method="", verdict=wf.Verdict.PASS, emissions=(emission,), figures=(FIGURE,)
    )
    with Recorder.create(path, Header("ours", {"title": HOSTILE})) as recorder:
        for line, level in ((wf.Conductor.LIVE, 30), (wf.Conductor.NEUTRAL, 40)):
            reading = wf.Reading(
                key=f"prescan:{level}",
                label="prescan",
                mode=Mode.SCAN,
                trace=wf.Trace([1e6, 2e6], [level, level], wf.Unit.DBUV),
                settings=Settings(wf.Detector.QUASI_PEAK),
                setup=wf.Setup(position=wf.Position("bench", 0.8), height_m=0.4, conductor=line),
                taken_at=datetime.now(UTC),
            )
            recorder.add([reading])
        if finished:
            recorder.finish(result)
    return wf.open_dataset(path)


def test_a_dataset_shows_its_result_and_plot_and_text_stays_text(out):
    dataset = stored(out)
    page = dataset._repr_html_()
    assert all(part in page for part in ("prescan", "PASS", "16.0", "data:image/png", "&lt;script"))
    assert "<script" not in page
    assert "neutral" in dataset.readings._repr_html_()
    assert "&lt;script" in wf.Table("", ("a",), ((HOSTILE,),))._repr_html_()


def test_a_figure_draws_itself(tmp_path):
    FIGURE.save(tmp_path / "plot.svg")
    assert "dBµV" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert FIGURE._repr_png_().startswith(b"\x89PNG")


def test_a_frame_has_each_part_of_the_set_up_that_is_in_use(out):
    frame = stored(out).levels_frame("prescan", detector="QP", position="bench")
    by_line = frame.groupby("conductor", observed=True)["level"].max()
    assert by_line.to_dict() == {"live": 30, "neutral": 40}
    assert (frame["height_m"] + frame["position_distance_m"]).tolist() == pytest.approx([1.2] * 4)
    assert "turntable_deg" not in frame


@pytest.mark.parametrize(
    ("wanted", "advice"),
    [
        ({"label": "Prescan"}, "Did you mean 'prescan'"),
        ({"label": "pre-scan"}, "Did you mean 'prescan'"),
        ({"label": "xyz"}, "Choose from: prescan"),
        ({"conductor": "L"}, "Did you mean 'live'"),
        ({"detector": "quasi"}, "Did you mean 'quasi-peak'"),
        ({"position": "Bench"}, "Did you mean 'bench'"),
        ({"path": "amn"}, "has none"),
    ],
)
def test_a_slip_is_an_error_that_suggests_what_was_meant(out, wanted, advice):
    with pytest.raises(wf.InputError, match=advice):
        stored(out).levels_frame(**wanted)


def test_what_a_run_did_not_come_to_is_no_error(tmp_path):
    whole, stopped = stored(tmp_path / "a.h5"), stored(tmp_path / "b.h5", finished=False)
    record = wf.Record(whole)
    assert not any((whole.select("final"), whole.select(conductor="all"), stopped.select("ours")))
    assert not any((record.readings("prescan again"), record.dataset.select("prescans")))
    with pytest.raises(wf.InputError, match="prescan"):
        stopped.select("Prescan")


def test_what_another_run_could_have_is_no_error(out):
    dataset = stored(out)
    of_a_survey = {*labels.SCANS, *labels.SPOTS, labels.ZOOM, labels.BURSTS, labels.nearby(7e6)}
    of_others = {"scan", "field", "current", "received", "sweep", "idle", "spectrum, off again"}
    numbered = {"40m, off 3", "40m, analyser", "ambient, harmonic 7, scan 1", "search, scan 2"}
    for label in (of_a_survey | of_others | numbered) - {labels.PRESCAN}:
        assert not dataset.select(label)
    assert not dataset.select(network=wf.Network.OFF)
    assert not dataset.select(position_name="beach")
    assert dataset.levels_frame(port="outlet 2").empty


@pytest.mark.parametrize("detector", ["quasi-peak", "QP", wf.Detector.QUASI_PEAK])
def test_a_limit_takes_names_lists_and_single_frequencies(detector):
    limit = wf.load_limit("cispr32-b-mains")
    assert limit.level([150e3, "1 MHz", 10_000_000], detector).tolist() == [66, 56, 60]
    assert limit.level(5e6, detector) == 56
    assert wf.load_limit("cispr22-b-radiated").distance((50e6,), detector).tolist() == [10]
    limit.require(detector=detector)
    with pytest.raises(wf.InputError, match="not a detector"):
        limit.level([1e6], "quasi")


def test_the_simulator_and_the_studies_take_names_and_lists():
    world = sim.World(sim.site_preset("typical"))
    by_name = world.truth([10e6, 20e6], "rms", 9e3, 1.0)
    assert by_name.level == pytest.approx(
        world.truth(np.array([10e6, 20e6]), wf.Detector.RMS, 9e3, 1.0).level
    )
    # SM.2269 equation 6.
    assert studies.field_for_power(-100, [1e6, 10e6]) == pytest.approx([-22.79, -2.79])
    assert wf.Band(1, 2).holds([1, 3]).tolist() == [True, False]


def test_a_list_among_a_results_values_is_refused_in_plain_words():
    with pytest.raises(wf.InputError, match="'all' is a list, and must be one number"):
        wf.Result(title="", method="", verdict=None, values={"all": [1.0, 2.0]})

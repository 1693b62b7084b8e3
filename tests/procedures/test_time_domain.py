"""The survey on instruments that scan in the time domain."""

import pytest

from tests.procedures.test_survey import BAND, LEVEL, carrier, measured, over_the_limit
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.results import Basis
from wirefield.dataset import open_dataset
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.sim import site_preset

AT_HZ = 22.1512e6


def site_with(*emitters, **keys):
    quiet = {"broadcasters": [], "clicks": None, "network_gain": 0}
    modem = {"density": "-150 dBm/Hz"}
    return site_preset("typical", 0, **(quiet | {"modems": [modem], "emitters": emitters} | keys))


def test_the_scan_is_the_final_measurement_and_the_watch():
    memory, judged = measured(over_the_limit(-8, AT_HZ, modems=[{}]), model="esr")
    result = judged()
    assert (result.verdict, result.coverage) == ("pass", 1)
    assert {emission.basis for emission in result.emissions} == {Basis.MEASURED}
    read_alone = [final for final in memory.readings("final") if final.duration_s]
    # The scan has no point on the band's very edge.
    assert all(abs(f.trace.band.centre_hz - BAND.centre_hz) > 147e3 for f in read_alone)
    assert not {"RMS scan", "band watch", "zoom"} & {reading.label for reading in memory.taken}
    assert "Scan, quasi-peak" in {series.label for series in result.figures[0].series}
    assert "watched for 1 s, so an emission could have escaped if it pauses" in result.findings[-1]


@pytest.mark.parametrize("offset_hz", [0, 1125])
@pytest.mark.parametrize(("by_db", "verdict"), [(0.25, "fail"), (-0.6, "pass")])
def test_a_carrier_between_the_points_gets_its_true_verdict(by_db, verdict, offset_hz):
    at_hz = BAND.start_hz + 60 * 2250 + offset_hz
    assert measured(carrier(by_db, at_hz), model="esr", highest=1)[1]().verdict == verdict


def test_a_failure_still_has_to_follow_the_switch():
    memory, judged = measured(carrier(6, AT_HZ), model="esr")
    assert judged().worst_margin_db == pytest.approx(-6, abs=0.5)
    assert len(memory.readings("final ambient")) >= 3


def test_a_later_scan_over_the_limit_outweighs_the_first():
    steady = {"frequency": 22.05e6, "level": f"{LEVEL - 2} dBµV/m"}
    late = {"frequency": 22.25e6, "level": f"{LEVEL + 4} dBµV/m", "starts": 162}
    memory, judged = measured(site_with(steady, late), model="esr")
    prescan = memory.readings("prescan")[0].trace
    assert prescan.frequency_hz[prescan.level.argmax()] == pytest.approx(22.05e6, abs=3e3)
    assert judged().verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize("model", ["dho", "sds"])
def test_an_oscilloscope_gives_the_swept_analysers_verdict(simulate, model, tmp_path, monkeypatch):
    """Behind a filter of 2.3 MHz, which needs a tenth of the samples."""
    monkeypatch.setattr("wirefield.sim.instruments.oscilloscopes._LOW_PASS_HZ", (2.3e6, 2.5e6))
    band = {"start": "1.9 MHz", "stop": "2.3 MHz"}
    plan = write_example("conducted", tmp_path / model, model=model)
    bench = plan.with_name("bench.toml")
    text = bench.read_text(encoding="utf-8").replace('# low_pass = "30', 'low_pass = "2.3')
    bench.write_text(text, encoding="utf-8")
    swept, result = (
        simulate("conducted", **band).result,
        run(load_plan(plan, band), tmp_path / "a.h5"),
    )
    assert result.verdict == swept.verdict
    assert result.worst_margin_db == pytest.approx(swept.worst_margin_db, abs=0.5)
    assert any("own noise" in figure.title for figure in result.figures)


@pytest.mark.slow
def test_a_stopped_run_resumes_with_the_same_readings(simulate, tmp_path, monkeypatch):
    whole = simulate("conducted", model="esr", start="2 MHz", stop="2.5 MHz")
    take, taken = RemoteAnalyser.take, []

    def stop_after_a_few(analyser, request, **keywords):
        if len(taken) == 20:
            raise KeyboardInterrupt
        taken.append(request)
        return take(analyser, request, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(RemoteAnalyser, "take", stop_after_a_few)
        with pytest.raises(Exception, match="--resume"):
            run(whole.job, tmp_path / "stopped.h5")
    before = [reading.key for reading in open_dataset(tmp_path / "stopped.h5").readings]
    assert run(whole.job, tmp_path / "stopped.h5", resume=True).verdict == whole.result.verdict
    resumed = open_dataset(tmp_path / "stopped.h5")
    assert [reading.key for reading in resumed.readings][: len(before)] == before
    assert any(reading.label == "final" for reading in resumed.readings[: len(before)])
    assert not len(resumed.withdrawn)

"""`--from`: on datasets whose every level is known, and against the simulator's truth."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.simulating import simulate
from wirefield.calibration import Cable, CalibrationTable, Loop, SignalPath
from wirefield.core.detectors import Detector
from wirefield.core.readings import Identity, Mode, Reading, Settings
from wirefield.core.results import Result
from wirefield.core.setups import AXES, POLARISATIONS, Aim, Network, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Header, Recorder

HERTZ = np.arange(6e6, 8e6, 4.5e3)
FACTOR = CalibrationTable(np.array([9e3, 30e6]), np.full(2, 18.0), "dB/m", "loop.csv")
PATHS = {"loop": SignalPath("loop", (Loop(table=FACTOR), Cable(flat_db=2)))}
FRONT = Setup("loop", Position("front", 10.0))
RMS = Settings(Detector.RMS, 9e3)


def scan(field, setup=FRONT, network=Network.TRANSFER, settings=RMS, **changes):
    """A scan that the path's 20 dB bring to `field`."""
    reading = Reading(
        mode=Mode.SCAN,
        trace=Trace(HERTZ, np.broadcast_to(field, HERTZ.shape) - 20.0, Unit.DBUV),
        settings=settings,
        key="",
        label=str(network),
        setup=setup.but(network=network),
        taken_at=datetime.now(UTC),
    )
    return replace(reading, **changes)


def pair(on, off=-30.0, setup=FRONT, settings=RMS):
    return [scan(off, setup, Network.OFF, settings), scan(on, setup, settings=settings)]


def line_at(frequency_hz, level, elsewhere, width_hz=10e3):
    return np.where(abs(HERTZ - frequency_hz) < width_hz / 2, level, elsewhere)


@pytest.fixture
def stored(tmp_path):
    def store(readings, values=None, serial="17", **header):
        path = tmp_path / "run.h5"
        instruments = {"analyser": Identity("Maker", "Model", serial)}
        header = Header("survey", paths=PATHS, instruments=instruments, **header)
        with Recorder.create(path, header, overwrite=True) as recorder:
            for number, reading in enumerate(readings):
                recorder.add([replace(reading, key=str(number))])
            recorder.finish(Result(title="", method="", verdict=None, values=values or {}))
        return path

    return store


@pytest.fixture
def source(study, stored):
    """The RMS field in 9 kHz that a study takes from the readings."""

    def take(readings, options="--band 40m"):
        worked = study(f"separation {options} --from", stored(readings))
        return pytest.approx(worked["results"]["source_dbuv_m"], abs=0.01)

    return take


def test_three_axes_add_and_the_ambient_is_taken_out(source):
    axes = [each for axis in AXES for each in pair(40, 34, FRONT.but(orientation=axis))]
    assert source(axes) == 44.77 - 1.26


def test_a_look_along_one_axis_does_not_stand_for_three(source):
    axes = [each for axis in AXES for each in pair(40, setup=FRONT.but(orientation=axis))]
    assert source([*axes, scan(60, FRONT.but(orientation=AXES[0]), label="quick look")]) == 44.77


def test_of_polarisations_the_higher_counts(source):
    upright, level = (FRONT.but(orientation=each) for each in POLARISATIONS)
    assert source(pair(40, setup=upright) + pair(37, setup=level)) == 40


@pytest.mark.parametrize(
    ("off", "on"),
    [
        (line_at(7.2e6, 60, -30, 100e3), line_at(7.2e6, 75, 40, 100e3)),
        (-30, line_at(7.2e6, 75, 40)),
    ],
    ids=["fades up", "comes on the air"],
)
def test_a_broadcaster_is_not_taken_for_the_network(source, off, on):
    assert source(pair(on, off)) == 40


def test_a_complaint_is_studied_at_its_victim_unless_a_band_is_named(study, stored):
    path = stored(pair(line_at(6.5e6, 55, 40, 400e3)), plan={"victim": 7.1e6})
    at_the_victim = study("separation --from", path)
    assert at_the_victim["results"]["frequency_hz"] == pytest.approx(7.1e6, abs=45e3)
    assert "order of magnitude" in at_the_victim["conclusion"]
    elsewhere = study("separation --band 6-7MHz --from", path)["results"]
    assert elsewhere["source_dbuv_m"] == pytest.approx(55, abs=0.01)


def test_a_carrier_is_pointed_out_and_can_be_studied(study, stored, source):
    readings = pair(line_at(7.1e6, 75, 40))
    assert "--signal carrier" in " ".join(study("separation --from", stored(readings))["notes"])
    assert source(readings, "--signal carrier --victim-bandwidth 500Hz") == 75


def test_spots_serve_where_there_is_no_scan(source):
    def spot(levels, network):
        trace = Trace(np.full(3, 7.1e6), np.array(levels) - 20.0, Unit.DBUV)
        return scan(0, network=network, mode=Mode.SPOT, trace=trace)

    assert source([spot([0, 0, 0], Network.OFF), spot([40, 70, 40], Network.TRANSFER)]) == 40


def test_idle_and_nulled_readings_are_left_out(source):
    others = [scan(70, network=Network.IDLE), scan(70, FRONT.but(aim=Aim(7e6, null=True)))]
    assert source(pair(40) + others) == 40


def test_peak_goes_to_rms_by_what_was_measured(source):
    peak = Settings(Detector.PEAK, 9e3)
    assert source(pair(47, settings=peak)) == 37
    assert source([*pair(47, settings=peak), scan(41, label="rms scan")]) == 41
    assert source(pair(47, settings=peak), "--crest 3dB") == 44


def test_the_worst_place_unless_another_is_named(source):
    near = FRONT.but(position=Position("back", 3.0), equipment="pair 2")
    readings = pair(40) + pair(48, setup=near)
    assert source(readings) == 40
    for options in ("--place back", "--at 3m", "--equipment 'pair 2'"):
        assert source(readings, options) == 48


def test_a_network_under_the_ambient_gives_an_upper_bound(study, stored):
    worked = study("separation --band 40m --from", stored(pair(21, 20)))
    assert worked["upper_bound"]
    assert worked["results"]["source_dbuv_m"] == pytest.approx(21)


def test_saved_traces_need_a_distance_and_carry_a_warning(study, refusal, stored):
    readings = [scan(40, Setup("loop"), None)]
    assert "give --at" in refusal("separation --from", stored(readings))
    worked = study("separation --from", stored(readings, plan={"distance": 5.0}))
    assert "at 5 m" in worked["steps"][-2]["label"]
    assert "network off" in " ".join(worked["notes"])


def test_one_modem_to_a_city(study, stored):
    typed = "--level 40dBuV/m --at 14m --detector rms --bandwidth 9kHz --frequency 6.6MHz"
    measured = study("aircraft --frequency 6.6MHz --from", stored(pair(40)))["results"]
    assert measured["margin_db"] == pytest.approx(
        study(f"aircraft {typed}")["results"]["margin_db"]
    )


def test_a_simulated_dataset_is_called_so(cli, stored, tmp_path):
    plot = tmp_path / "plot.svg"
    done = cli(
        "study", "separation", "--from", stored(pair(40), serial="SIMULATED"), "--plot", plot
    )
    assert "SIMULATED" in done.stdout
    assert "(simulated)" in plot.read_text(encoding="utf-8")
    assert "SIMULATED" not in cli("study", "separation", "--from", stored(pair(40))).stdout


def test_coupling_loss(study, refusal, stored):
    values = {"coupling_loss_db": 55, "coupling_loss_deviation_db": 6, "coupling_loss_db/flat": 62}
    path = stored([], values)
    assert study("max-psd --group flat --from", path)["results"]["max_psd_dbm_hz"] == -119.8
    wary = study("max-psd --places 84.13% --from", path)["results"]
    assert wary["max_psd_dbm_hz"] == pytest.approx(-119.8 - 7 - 6, abs=0.01)
    assert "Did you mean 'flat'" in refusal("max-psd --group flats --from", path)
    assert "holds no field strengths" in refusal("separation --from", path)


@pytest.mark.parametrize(
    ("readings", "line", "reason"),
    [
        (pair(40), "max-psd", "holds no coupling loss"),
        (pair(40), "separation --band 20m", "no field readings in 14 MHz"),
        (pair(40), "loran", "no field readings in 90 kHz"),
        (pair(40), "separation --place frnt", "Did you mean 'front'"),
        (pair(40), "separation --at 3m", "only at 10 m"),
        (pair(40), "separation --level 40dBuV/m", "cannot be given together"),
        (pair(20, 20), "separation", "nowhere stands out"),
        (pair(40, setup=Setup()), "separation", "holds no field strengths"),
        (pair(40, settings=Settings()), "separation", "no detector or bandwidth"),
        ([scan(40, overloaded=True)], "separation --band 40m", "overloaded"),
    ],
)
def test_a_dataset_that_cannot_serve_is_refused(refusal, stored, readings, line, reason):
    assert reason in refusal(f"{line} --from", stored(readings))


def test_an_nb30_run_gives_the_physical_field(study, tmp_path):
    run = simulate(tmp_path, "nb30", "loud", start="19 MHz", stop="22 MHz", most_finals=6)
    whole_field = run.dataset.select("prescan")[0].setup.but(orientation=None)

    def truth(setup, frequency_hz):
        return run.truth(setup, frequency_hz, Detector.RMS, network_only=True)

    # 6774 Hz is the noise bandwidth of the 9 kHz filter.
    line = "separation --victim-bandwidth 6774Hz --from"
    results = study(line, run.dataset.path)["results"]
    frequency_hz = results["frequency_hz"]
    assert results["source_dbuv_m"] == pytest.approx(truth(whole_field, frequency_hz), abs=1)
    there = whole_field.but(
        position=replace(whole_field.position, distance_m=results["separation_m"])
    )
    assert truth(there, frequency_hz) == pytest.approx(results["allowed_dbuv_m"], abs=6)


def test_a_house_survey_gives_the_field_in_a_notched_band(study, tmp_path):
    run = simulate(tmp_path, "crc-field", "loud")
    setup = run.dataset.select(network=Network.TRANSFER)[0].setup
    place = f"--place '{setup.position.name}' --at {setup.position.distance_m}"
    line = (
        f"separation --band 20m --victim-bandwidth 6774Hz {place} --equipment '{setup.equipment}'"
    )
    worked = study(f"{line} --from", run.dataset.path)
    truth = run.truth(setup, worked["results"]["frequency_hz"], Detector.RMS, network_only=True)
    assert not worked["upper_bound"]
    assert worked["results"]["source_dbuv_m"] == pytest.approx(truth, abs=2)


def test_a_coupling_loss_run_gives_the_highest_density(study, tmp_path):
    room = {"name": "same room", "distance": "2 m", "places": 2}
    run = simulate(tmp_path, "coupling-loss", groups=[room], steps=3)
    density = study("max-psd --from", run.dataset.path)["results"]["max_psd_dbm_hz"]
    assert density == pytest.approx(-119.8 - 62 + run.result.values["coupling_loss_db"])

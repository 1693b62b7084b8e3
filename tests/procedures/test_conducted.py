"""Conducted emission, against the simulator's truth and hand calculations."""

import numpy as np
import pytest

from tests.procedures.isn import write_isn1
from tests.simulating import simulate, write_site
from tests.staging import attend
from wirefield.analysis.bursts import plain_mean_shortfall_db
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import write_example
from wirefield.core import wording
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.prompts import Instruction, Skip
from wirefield.core.results import Status, Verdict
from wirefield.core.setups import ArtificialNetwork, Conductor, Network, Setup
from wirefield.core.units import Unit

QP, AVERAGE = Detector.QUASI_PEAK, Detector.AVERAGE
LOW = {"start": "150 kHz", "stop": "450 kHz", "highest": 2, "burst_period": "4 ms"}
IN_BAND = {"start": "16 MHz", "stop": "16.2 MHz", "highest": 1, "most_finals": 2}
SENDING = {**IN_BAND, "burst_period": "4 ms"}
JAPAN = {**SENDING, "limit": "japan-mains-current"}


def converter(level, frequency="300 kHz"):
    return {"equipment": {"converter": {"frequency": frequency, "level": f"{level} dB"}}}


def setup_of(emission):
    port, state, *line = emission.where.split(", ")
    network = ArtificialNetwork(port.split()[-1])
    path = {Unit.DBUA: "clamp"}.get(emission.unit, "amn" if line else "isn")
    conductor = Conductor(line[0]) if line else None
    return Setup(path, conductor=conductor, network=Network(state), artificial_network=network)


def assert_true(simulated):
    assert simulated.result.emissions
    for each in simulated.result.emissions:
        truth = simulated.truth(setup_of(each), each.frequency_hz, each.detector)
        assert each.level == pytest.approx(truth, abs=1.5)


def test_each_line_is_read_with_both_detectors_and_gives_the_truth(tmp_path):
    simulated = simulate(tmp_path, "conducted", **IN_BAND)
    assert simulated.result.verdict is Verdict.FAIL
    assert_true(simulated)
    live, neutral = (t for t in simulated.result.tables if t.title.startswith("Quasi-peak and"))
    assert (live.rows[0][2], live.rows[0][5]) == (60, 50)
    assert live.rows[0][1] > neutral.rows[0][1] > neutral.rows[0][4]


@pytest.mark.slow
def test_the_limit_is_said_to_be_exceeded_only_where_it_truly_is(tmp_path):
    simulated = simulate(tmp_path, "conducted", start="27 MHz", stop="29 MHz", highest=1)
    worst = simulated.result.emissions[0]
    for frequency_hz in (27.1e6, 27.4e6, 27.7e6, 28.2e6, 28.8e6):
        over = simulated.truth(setup_of(worst), frequency_hz, AVERAGE) > 50
        assert any(frequency_hz in band for band in simulated.result.exceeded) == over


@pytest.mark.parametrize(
    ("level", "verdict", "failing"),
    [(48, Verdict.PASS, set()), (55, Verdict.FAIL, {AVERAGE}), (63, Verdict.FAIL, {QP, AVERAGE})],
)
def test_both_limits_must_hold(tmp_path, level, verdict, failing):
    result = simulate(tmp_path, "conducted", site=converter(level), **LOW).result
    assert result.verdict is verdict
    assert {each.detector for each in result.emissions if each.status is Status.FAIL} == failing
    at_300_khz = {e.detector: e for e in result.emissions if abs(e.frequency_hz - 300e3) < 2e3}
    assert at_300_khz[QP].limit == pytest.approx(60.24, abs=0.03)
    assert at_300_khz[AVERAGE].level == pytest.approx(level, abs=0.5)


def test_a_quiet_bench_switches_off_again_only_to_confirm_the_failure(tmp_path, monkeypatch):
    attended = attend(tmp_path, monkeypatch, "conducted", **SENDING)
    states = [each.setup.network for each in attended.events if isinstance(each, Instruction)]
    off, on = Network.OFF, Network.TRANSFER
    assert states == [off, off, on, on, *[off, on] * 3]
    first = next(each for each in attended.events if isinstance(each, Instruction))
    assert "Switch the EUT OFF." in wording.instructions(first.setup)


def test_each_line_may_have_a_table_of_its_own(tmp_path):
    plan, bench = write_example("conducted", tmp_path), tmp_path / "bench.toml"
    second = '[[paths.amn-n]]\nkind = "amn"\nmodel = "SIM-AMN"\nloss = "30 dB"\n'
    bench.write_text(f"{bench.read_text('utf-8')}\n{second}", "utf-8")
    result = run(load_plan(plan, SENDING | {"neutral_path": "amn-n"}), tmp_path / "run.h5")
    factors = {e.where.split(", ")[-1]: e.level - e.reading.value - 107 for e in result.emissions}
    assert factors == pytest.approx({"live": 10, "neutral": 30}, abs=0.5)


def test_an_ambient_over_the_limit_is_not_laid_to_the_equipment(tmp_path):
    site = {
        "network_gain": "-60 dB",
        "broadcasters": [{"frequency": "16.1 MHz", "level": "75 dBµV/m"}],
    }
    result = simulate(tmp_path, "conducted", site=site, **JAPAN).result
    assert result.verdict is Verdict.INCONCLUSIVE
    masked = {gap.where for gap in result.gaps if gap.status is Status.MASKED}
    assert masked == {f"mains port on ISN1, transfer, {each}" for each in (QP, AVERAGE)}
    assert any("not shown to be 6 dB under" in each for each in result.deviations)


def test_one_line_in_the_ambient_stands_in_the_way_of_a_pass(tmp_path):
    line = {"frequency": "16.1 MHz", "level": "75 dBµV/m"}
    site = {"network_gain": "-60 dB", "broadcasters": [line]}
    result = simulate(tmp_path, "conducted", site=site, **JAPAN | {"start": "150 kHz"}).result
    assert (result.verdict, result.coverage > 0.99) == (Verdict.INCONCLUSIVE, True)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "checked_quiet"), [("fsl", True), ("dsa815", False)])
def test_the_analysers_noise_behind_more_attenuation_is_no_failure(tmp_path, model, checked_quiet):
    """At 1 MHz the modem is silent, but its own band makes the analyser attenuate."""
    notch = {"start": "100 kHz", "stop": "1.9 MHz", "depth": "100 dB"}
    site = {"modems": [{"density": "-40 dBm/Hz", "notches": [notch]}], **converter(0)}
    keys = {**SENDING, "start": "1 MHz", "stop": "1.05 MHz", "most_finals": 1}
    simulated = simulate(tmp_path, "conducted", site=site, model=model, **keys)
    result, worst = simulated.result, simulated.result.emissions[0]
    assert bool(simulated.dataset.select("ambient")) != checked_quiet
    assert worst.level > worst.limit > simulated.truth(setup_of(worst), 1.02e6, QP) + 20
    assert result.verdict is Verdict.INCONCLUSIVE
    assert any("may be the analyser's own noise" in each for each in result.deviations)


@pytest.mark.slow
def test_a_siglent_and_a_labs_own_amn_table(tmp_path):
    plan = write_example("conducted", tmp_path, model="ssa3000x")
    write_site(tmp_path, **converter(47))
    table = "Frequenz [MHz];Dämpfung [dB]\n0,1;12,1\n0,5;12,0\n30;12,5\n"
    (tmp_path / "tables" / "amn.csv").write_text(table, encoding="cp1252")
    result = run(load_plan(plan, LOW), tmp_path / "run.h5")
    worst = result.emissions[0]
    assert (result.verdict, worst.detector) == (Verdict.PASS, AVERAGE)
    assert worst.level == pytest.approx(47 + 2, abs=0.5), "the table is 2 dB above the real AMN"
    assert any("meter time constant" in each for each in result.deviations)


def test_a_plain_average_of_slow_bursts_is_put_through_the_meter(tmp_path):
    modem = {"density": "-89 dBm/Hz", "beacon_period": "0.9 s", "beacon_length": "0.45 s"}
    keys = {**IN_BAND, "stop": "16.05 MHz", "state": "idle", "burst_period": "0.9 s", "highest": 2}
    run = simulate(tmp_path, "conducted", site={"modems": [modem]}, model="ssa3000x", **keys)
    worst, plain = run.result.emissions[0], run.dataset.select("final", detector="average")[0]
    assert run.dataset.corrected(plain).level.max() < worst.limit
    assert (run.result.verdict, worst.detector) == ("fail", "average")
    truth = run.truth(plain.setup, worst.frequency_hz, Detector.AVERAGE, 15.0)
    assert worst.level == pytest.approx(truth, abs=0.5)


def test_the_meters_swing_over_the_mean():
    assert plain_mean_shortfall_db(0.04) < 0.05
    lone_impulse = 20 * np.log10(10 / 0.16 / np.e)
    assert plain_mean_shortfall_db(10) == pytest.approx(lone_impulse, abs=0.01)


def test_japans_three_tests(tmp_path):
    write_isn1(tmp_path / "isn1.s4p")
    simulated = simulate(
        tmp_path,
        "conducted",
        idle_limit="japan-mains-voltage",
        telecom_limit="japan-telecom-current",
        isn1={"terminals": "isn1.s4p"},
        **JAPAN | {"burst_period": "40 ms"},
    )
    result = simulated.result
    assert result.verdict is Verdict.FAIL
    currents = [each for each in result.emissions if each.unit is Unit.DBUA]
    assert {each.where for each in currents} == {"mains port on ISN1, transfer"}
    for each in currents:
        assert each.limit == {QP: 20, AVERAGE: 10}[each.detector]
        truth = simulated.truth(setup_of(each), each.frequency_hz, each.detector)
        assert each.level == pytest.approx(truth, abs=1.5)
    findings = " ".join(result.findings)
    assert "ISN1 is within all its tolerances" in findings
    assert "on AMN, idle: The level is under the limit" in findings
    assert "ISN2, transfer (not enforced" in findings


def test_an_isn1_out_of_tolerance_proves_nothing(tmp_path):
    write_isn1(tmp_path / "isn1.s4p", common_ohm=35)
    result = simulate(tmp_path, "conducted", isn1={"terminals": "isn1.s4p"}, **JAPAN).result
    assert result.verdict is Verdict.INCONCLUSIVE
    assert "common-mode impedance" in result.findings[1]
    assert any("half of Japan's" in each for each in result.deviations)


@pytest.mark.parametrize("limit", ["cispr32-b-telecom-voltage", "cispr22-b-telecom-current"])
def test_a_telecom_port_gives_the_truth(tmp_path, limit):
    assert_true(
        simulate(tmp_path, "conducted", site={"network_gain": "15 dB"}, limit=limit, **SENDING)
    )


def test_korea_tests_with_the_modem_not_sending(tmp_path):
    simulated = simulate(tmp_path, "conducted", limit="korea-b-mains", **IN_BAND)
    assert simulated.result.verdict is Verdict.PASS
    assert not simulated.dataset.select(network=Network.TRANSFER)


def test_a_guard_band_turns_a_narrow_pass_into_a_failure(tmp_path):
    budget = [{"name": "everything", "value": "3 dB", "distribution": "normal-k2"}]
    keys = {**LOW, "budget": budget, "decision_rule": "guard-band"}
    result = simulate(tmp_path, "conducted", site=converter(48), **keys).result
    worst = result.emissions[0]
    assert (result.verdict, worst.uncertainty_db) == (Verdict.FAIL, 3)
    assert worst.level == pytest.approx(51, abs=0.5)
    assert result.uncertainty[0].rows[0][2] == "normal, two standard deviations"


def test_a_skipped_line_gives_no_pass(tmp_path, monkeypatch):
    def reply(prompt):
        if isinstance(prompt, Instruction) and prompt.setup.conductor is Conductor.NEUTRAL:
            return Skip("the switch is stuck")
        return None

    result = attend(tmp_path, monkeypatch, "conducted", reply, state="idle", **IN_BAND).result
    assert result.verdict is Verdict.INCONCLUSIVE
    assert result.coverage == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"limit": "cispr22-b-radiated"}, "is a field strength"),
        ({"limit": "schutsev-current"}, "has no quasi-peak level"),
        ({"start": "40 MHz", "stop": "50 MHz"}, "nothing of 40 MHz"),
        ({"start": "100 kHz"}, "not all of 100 kHz"),
        ({"neutral_path": "amn"}, "one of two signal paths"),
        ({"paths": ["clamp"]}, "starts with: amn"),
        ({"telecom_limit": "fcc-class-b-mains"}, "for the mains port"),
        ({"limit": "korea-b-mains", "idle_limit": "japan-mains-voltage"}, "the same test"),
        ({"isn1": {"terminals": "plan.toml"}}, "no test uses ISN1"),
        ({**JAPAN, "isn1": {"terminals": "plan.toml"}}, "isn1.terminals: .* not a Touchstone"),
        ({**JAPAN, "isn1": {"lcl": "lost.s2p"}}, "lost.s2p: cannot be read"),
        ({**JAPAN, "isn1": {}}, "name at least one file"),
    ],
)
def test_bad_plans_are_refused_before_anything_is_measured(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_plan(write_example("conducted", tmp_path), keys)

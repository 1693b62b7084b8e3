import math

import pytest

from tests.simulating import simulate, write_site
from tests.staging import attend
from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.assessing import assess
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.scaffold import write_example
from wirefield.calibration import SignalPath
from wirefield.calibration.antennas import Dipole
from wirefield.calibration.inline import Cable, Pad
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, StoppedError
from wirefield.core.prompts import Instruction, Question, Stop
from wirefield.core.results import Basis, Status, Verdict
from wirefield.core.setups import Carrier, Network
from wirefield.core.units import Unit
from wirefield.core.wording import instructions
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.procedures.methods.nb30_substitution.matching import power_terms
from wirefield.sim.feeds import Feeds

NAME = "nb30-substitution"
NARROW = {"start": "198 MHz", "stop": "202 MHz", "highest": 1, "substitutions": 1}


def clock(level):
    return {"carriers": [{"frequency": "200 MHz", "level": f"{level} dBµV/m"}]}


@pytest.fixture(scope="module")
def over(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("over"), NAME, site=clock(36), **NARROW)


def true_generator_level(simulated):
    """In dBµV: the carrier that gives the network's true field at the measuring antenna."""
    world = make_world(simulated.job.bench)
    world.arrange(aimed := simulated.dataset.select("reference")[0].setup)
    at_hz = aimed.aim.frequency_hz
    network = world.truth(at_hz, Detector.QUASI_PEAK, 120e3, 1.0, network_only=True).level[0]
    fed = simulated.dataset.select("substitution")[-1].setup
    world.arrange(fed.but(network=Network.OFF))
    world.feed(fed.carrier.frequency_hz, 0.0)
    for_0_dbm = world.truth(fed.carrier.frequency_hz, Detector.RMS, 120e3, 1.0).level[0]
    return network - for_0_dbm + 106.99


def true_power(simulated):
    """Equation A3-6 by hand. At 200 MHz the kit has a 10 dB pad, 0.58 dB of cable and −0.5 dBd."""
    return true_generator_level(simulated) - 10 - 0.58 - 16.99 - 0.5 + 4


def test_equation_a3_6():
    half_wave = Dipole(flat_db=20 * math.log10(200) - 31.92)
    path = SignalPath("substitute", (half_wave, Pad(flat_db=10), Cable(flat_db=2)))
    assert 50 + sum(each.db for each in power_terms(path, 200e6)) == pytest.approx(25.0, abs=0.03)


def test_the_loop_closes_on_the_true_power(over):
    emission = over.result.emissions[0]
    assert (over.result.verdict, emission.status) == (Verdict.FAIL, Status.FAIL)
    assert (emission.unit, emission.basis, emission.limit) == (Unit.DBPW, Basis.MEASURED, 20)
    assert emission.uncertainty_db == 8
    assert emission.level + 4 == pytest.approx(true_power(over), abs=1.5)
    assert emission.reading.value + sum(each.db for each in emission.terms) == emission.level
    network, substitute = over.result.tables[0].rows[0][3:5]
    assert substitute == pytest.approx(network, abs=0.3)
    assert over.dataset.select("substitution")[0].setup.feed == "substitute-dipole"


def test_a_new_calibration_of_the_substitution_antenna_moves_the_power(over):
    bench = over.job.plan.bench
    text = bench.read_text(encoding="utf-8").replace('table = "tables/pad.csv"', 'loss = "6 dB"')
    (other := bench.with_name("other.toml")).write_text(text, encoding="utf-8")
    again = assess(over.dataset, bench=other)
    assert again.emissions[0].level - over.result.emissions[0].level == pytest.approx(4, abs=0.05)
    assert any("no 10 dB pad" in each for each in again.deviations)


def test_a_weak_emission_passes_by_substitution_with_9_db_of_uncertainty(simulate):
    weak = simulate(NAME, site=clock(22), **NARROW)
    emission = weak.result.emissions[0]
    assert (weak.result.verdict, emission.basis) == (Verdict.PASS, Basis.MEASURED)
    assert emission.uncertainty_db == 9
    assert emission.level + 4.5 == pytest.approx(true_power(weak), abs=1.5)


@pytest.mark.slow
def test_a_network_that_stays_on_is_substituted_beside_its_frequency(simulate):
    keys = NARROW | {"ambient": "move-away", "offset": "400 kHz", "purpose": "complaint"}
    staying = simulate(NAME, site=clock(36), **keys)
    assert not staying.dataset.select(network=Network.OFF)
    sent_hz = staying.dataset.select("substitution")[0].setup.carrier.frequency_hz
    assert sent_hz == pytest.approx(200.4e6, abs=20e3)
    assert staying.result.emissions[0].uncertainty_db == 8
    assert staying.result.emissions[0].level == pytest.approx(true_power(staying), abs=1.5)


def test_a_modem_is_substituted_within_1_5_db_and_carries_its_weighting_factor(simulate):
    keys = NARROW | {"start": "60 MHz", "stop": "62 MHz", "distance": "6 m", "most_finals": 1}
    site = {"carriers": [], "network_gain": "-6 dB"}
    modem = simulate(NAME, "loud", site=site, weighting_factor="5 dB", **keys)
    (emission,) = modem.result.emissions
    terms = {each.label: each.db for each in emission.terms}
    assert (emission.basis, terms["QP weighting factor"]) == (Basis.MEASURED, 5)
    at_the_generator = emission.reading.value + terms["network's reading over the generator's"]
    assert at_the_generator == pytest.approx(true_generator_level(modem), abs=1.5)


@pytest.mark.parametrize(
    ("preset", "site", "verdict", "finding"),
    [
        ("loud", clock(60), Verdict.FAIL, "no substitution was needed"),
        ("quiet", {}, Verdict.PASS, "nothing was transmitted"),
        ("masked", {}, Verdict.INCONCLUSIVE, "was judged"),
    ],
)
def test_verdicts_that_need_no_transmission(simulate, preset, site, verdict, finding):
    simulated = simulate(NAME, preset, site=site, **NARROW)
    assert simulated.result.verdict is verdict
    assert any(finding in each for each in simulated.result.findings)
    assert not simulated.dataset.select("substitution")


@pytest.fixture
def job(tmp_path):
    plan = write_example(NAME, tmp_path)
    write_site(tmp_path, **clock(22))
    return load_plan(plan, NARROW)


def test_without_permission_nothing_is_sent_and_there_is_no_pass(tmp_path, monkeypatch, job):
    attended = attend(tmp_path, monkeypatch, job, answers={"may-transmit": "no"})
    assert not attended.fed
    assert attended.result.verdict is Verdict.INCONCLUSIVE
    assert "not permitted" in attended.result.findings[-1]


@pytest.mark.parametrize("answer", ["yes", "no"])
def test_a_safety_band_is_named_and_sending_in_it_is_a_departure(tmp_path, monkeypatch, answer):
    plan = write_example(NAME, tmp_path)
    write_site(tmp_path, carriers=[{"frequency": "125 MHz", "level": "30 dBµV/m"}])
    job = load_plan(plan, NARROW | {"start": "124 MHz", "stop": "126 MHz"})
    attended = attend(tmp_path, monkeypatch, job, answers={"may-transmit": answer})
    asked = [event for event in attended.events if getattr(event, "topic", "") == "may-transmit"]
    service = "aeronautical radio and air navigation (108 MHz – 137 MHz)"
    assert service in asked[0].text
    assert asked[0].choices[0] == "no"
    assert bool(attended.fed) is (answer == "yes")
    assert any(service in text for text in attended.result.departures) is (answer == "yes")


def test_a_carrier_that_never_arrives_is_not_turned_up_and_up(tmp_path, monkeypatch, job):
    monkeypatch.setattr(Feeds, "__call__", lambda *_: ())
    attended = attend(tmp_path, monkeypatch, job)
    levels = [each.level_dbm for each in attended.fed]
    assert max(levels) - levels[0] <= 10.1
    assert attended.output_is_off
    assert attended.result.verdict is Verdict.INCONCLUSIVE
    assert "check its cable" in attended.result.findings[-1]


def test_a_resumed_run_aims_at_the_network_and_asks_leave_again(tmp_path, monkeypatch, job):
    def stop_while_transmitting(prompt):
        if isinstance(prompt, Instruction) and prompt.setup.feed:
            prompt.monitor()
            return Stop()
        return None

    first = attend(tmp_path, monkeypatch, job, stop_while_transmitting, ends_with=StoppedError)
    assert first.fed
    assert first.output_is_off
    assert assess(first.dataset).verdict is Verdict.INCONCLUSIVE

    second = attend(tmp_path, monkeypatch, job)
    leave, aim, feed, carrier, *_ = filter(None, second.events)
    assert isinstance(leave, Question)
    assert (aim.setup.network, aim.setup.feed) == (Network.TRANSFER, None)
    assert instructions(feed.setup, feed.previous)[-1] == "Leave the measuring antenna as it is."
    assert isinstance(carrier, Carrier)
    assert second.result.verdict is Verdict.PASS


def test_ctrl_c_during_a_transmission_switches_the_output_off(tmp_path, monkeypatch, job):
    def arm(prompt):
        if isinstance(prompt, Instruction) and prompt.setup.feed:
            monkeypatch.setattr(RemoteAnalyser, "take", interrupt)

    def interrupt(*_, **__):
        raise KeyboardInterrupt

    attended = attend(tmp_path, monkeypatch, job, arm, ends_with=StoppedError)
    assert attended.error
    assert attended.fed
    assert attended.output_is_off
    assert attended.dataset.select("reference")


def test_under_four_wavelengths_is_noted(simulate):
    result = simulate(NAME, "quiet", distance="4 m", **NARROW).result
    assert any("under four wavelengths" in each for each in result.deviations)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"start": "10 MHz"}, "the method covers 30 MHz – 3 GHz"),
        ({"start": "30 MHz", "distance": "5 m"}, "near field at 30 MHz: go out to 10.0 m"),
        ({"ambient": "move-away"}, "needs an offset"),
        ({"antennas": ["dipol"]}, "antennas: the bench has no 'dipol'"),
        ({"antennas": ["horn"]}, "'horn' cannot transmit"),
        ({"antennas": ["substitute-horn"]}, "antennas: no signal path is calibrated"),
        ({"field_limit": "fcc-class-a"}, "holds at 10 m, but this method gives levels at 3 m"),
        ({"limit": "nb30"}, "the limit nb30 is a field strength"),
        ({"field_limit": "nb30-power"}, "the limit nb30-power is a power"),
    ],
)
def test_bad_plans_are_refused(simulate, keys, complaint):
    with pytest.raises(InputError, match=complaint):
        simulate(NAME, **keys)

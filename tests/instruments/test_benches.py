"""Whole benches: `wirefield check`, and a short run on every analyser and by hand."""

import io
import json
from types import SimpleNamespace

import pytest

import wirefield as wf
from tests.marks import slow_except
from tests.simulating import simulate, write_site
from wirefield.app.bench.simulation import make_world
from wirefield.core.prompts import Done
from wirefield.instruments import Spot
from wirefield.instruments.analysers import manual
from wirefield.instruments.generator import Generator
from wirefield.sim import MODELS, Fault, SimulatedOperator, World, serve

SHORT = {"start": 24e6, "stop": 24.1e6, "weighting_factor": 6, "quiet_frequencies": 1, "highest": 1}
LOOP = '[[paths.loop]]\nkind = "loop"\nfactor = "20 dB/m"\n'


@pytest.fixture
def check(cli, tmp_path):
    """The findings for a bench file of this text, as "outcome subject: text"."""

    def findings(text, *options):
        bench = tmp_path / "bench.toml"
        bench.write_text(text, encoding="utf-8")
        done = cli("check", bench, "--json", *options)
        assert done.returncode == 0, done.stderr
        checks = json.loads(done.stdout)["checks"]
        return "\n".join("{outcome} {subject}: {text}".format(**each) for each in checks)

    return findings


@pytest.mark.parametrize(
    ("model", "finding"),
    [
        ("fsv", "lacks nothing"),
        ("esci", "lacks nothing"),
        ("n9010", "its linearity is tested"),
        ("fieldfox", "no quasi-peak detector"),
        ("ssa3000x", "no CISPR average"),
        ("dsa815", "no 1 MHz (6 dB) filter"),
        ("ms2721", "no 120 kHz (6 dB) filter: 100 kHz (3 dB)"),
        ("tinysa-basic", "not all of 9 kHz"),
    ],
)
def test_check_tries_each_family(check, model, finding):
    found = check(f'analyser.resource = "simulator"\nsimulator.model = "{model}"')
    assert finding in found
    assert "ok 9 kHz filter" in found
    assert "is simulated" in found
    assert "problem" not in found


def test_check_neither_transmits_nor_moves(check, monkeypatch):
    fed, driven = set(), set()
    monkeypatch.setattr(World, "feed", lambda _, frequency_hz, level_dbm: fed.add(frequency_hz))
    monkeypatch.setattr(World, "drive", lambda _, **fields: driven.update(fields.items()))
    keys = ("analyser.resource", "generator.resource", "positioner.turntable", "positioner.mast")
    found = check("".join(f'{key} = "simulator"\n' for key in keys))
    for finding in ("ok turntable", "ok mast", "ok generator: its max_level"):
        assert finding in found
    assert fed == {None}
    assert len(driven) == len(dict(driven))


def test_check_finds_a_generator_that_keeps_its_level(check, cabled):
    stuck = Fault("ignored-setting", setting="level", times=None)
    with serve(cabled, "fsv") as analyser, serve(cabled, "smb", faults=[stuck]) as generator:
        found = check(
            f'analyser.resource = "{analyser.resource}"\n'
            f'generator = {{resource = "{generator.resource}", max_level = "-13 dBm"}}'
        )
    assert "problem generator" in found


def test_check_asks_for_each_path_or_says_that_it_did_not(check, cabled, monkeypatch):
    with serve(cabled, "fsv") as server:
        bench = f'analyser.resource = "{server.resource}"\n{LOOP}{LOOP.replace(".loop", ".spare")}'
        assert "whatever is connected now" in check(bench)
        monkeypatch.setattr("sys.stdin", io.StringIO("\ns left at home\n"))
        found = check(bench, "--connect")
    assert "whatever is connected now" not in found
    assert "path 'loop': 150 kHz" in found
    assert "path 'spare': was skipped" in found


def test_check_by_hand_asks_nothing_and_no_date_hides_another(check):
    cables = (
        f'[[paths.lead]]\nkind = "cable"\nloss = "1 dB"\ndue = {year}-01-01\n'
        for year in (2001, 2999)
    )
    found = check('analyser.resource = "Manual"\n' + "".join(cables))
    assert "were not tried" in found
    assert "problem cable: its calibration was due on 2001-01-01" in found


@pytest.mark.parametrize("model", slow_except(MODELS, quick=["fsv", "n9010"]))
def test_every_analyser_completes_a_run_and_never_passes_a_loud_site(tmp_path, model):
    result = simulate(tmp_path, "nb30", "loud", model=model, **SHORT).result
    assert result.verdict is wf.Verdict.FAIL


@pytest.mark.slow
def test_a_whole_run_by_hand_agrees_with_one_under_remote_control(tmp_path, monkeypatch):
    remote = simulate(tmp_path / "remote", "nb30", "loud", **SHORT).result
    plan = wf.write_example("nb30", tmp_path)
    write_site(tmp_path, "loud")
    bench = plan.with_name("bench.toml")
    text = bench.read_text(encoding="utf-8")
    bench.write_text(text.replace('resource = "simulator"', 'resource = "manual"'), "utf-8")
    job = wf.load_plan(plan, SHORT)
    world = make_world(job.bench)
    shown, instruction = [], manual.ManualAnalyser._instruction
    monkeypatch.setattr(
        manual.ManualAnalyser,
        "_instruction",
        lambda self, request, protect: shown.append(request) or instruction(self, request, protect),
    )

    def prompt(asked):
        if getattr(asked, "topic", None) != manual.TOPIC:
            return SimulatedOperator(world).prompt(asked)
        assert "cannot be used" not in asked.text
        (capture,) = front_panel.take(shown[-1])
        trace = capture.trace
        if isinstance(shown[-1], Spot):
            return Done(" ".join(f"{level:.1f}" for level in trace.level) + " dBm")
        is_scan = capture.time_s is None
        axis, at = ("Frequency (Hz)", trace.frequency_hz) if is_scan else ("s", capture.time_s)
        rows = map("{:.12g},{:.2f}".format, at, trace.level)
        saved = tmp_path / "trace.csv"
        saved.write_text("\n".join([f"{axis},Level (dBm)", *rows]), encoding="utf-8")
        return Done(str(saved))

    with serve(world, "fsv") as server, wf.open_analyser(server.resource) as front_panel:
        person = SimpleNamespace(prompt=prompt, inform=lambda _: None)
        by_hand = wf.run(job, tmp_path / "run.h5", operator=person)
    assert by_hand.verdict is remote.verdict is wf.Verdict.FAIL
    assert by_hand.emissions[0].level == pytest.approx(remote.emissions[0].level, abs=2)
    assert any("set by hand" in each for each in by_hand.deviations)


def test_a_generators_doubt_reaches_the_report(tmp_path, monkeypatch):
    neutralise = Generator._neutralise
    monkeypatch.setattr(
        Generator, "_neutralise", lambda self, _, *rest: neutralise(self, "NONSENSE", *rest)
    )
    room = {"name": "room", "distance": "2 m", "places": 2}
    result = simulate(tmp_path, "coupling-loss", groups=[room], steps=2).result
    assert any("level offset is not confirmed off" in each for each in result.deviations)

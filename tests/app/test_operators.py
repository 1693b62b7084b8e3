"""A lab's own operator, and a served site that follows the set-ups."""

import io
import runpy
import sys
from dataclasses import replace

import pytest

import wirefield as wf
from tests.pages import BLOCK, ROOT
from tests.procedures.scripted import Scripted
from wirefield.app.bench.wiring import open_bench
from wirefield.sim import World, load_site, serve
from wirefield.sim.instruments import cues

OFF = wf.Setup("loop", wf.Position('Łódź; "gate"\n', 3), network=wf.Network.OFF)


class Obliging(Scripted):
    def __init__(self):
        super().__init__(lambda _: None)
        self.warnings = []

    def inform(self, progress):
        self.warnings += filter(None, [progress.warning])


def test_the_manuals_relay_leaves_the_rest_to_the_person(
    plan, out, edit_bench, monkeypatch, capsys
):
    blocks = BLOCK.findall((ROOT / "docs" / "python.md").read_text(encoding="utf-8"))
    (script := plan.with_name("relay.py")).write_text(
        next(code for _, title, code in blocks if title == "relay.py"), encoding="utf-8"
    )
    edit_bench("# operator =", "operator =")
    monkeypatch.setattr(sys, "argv", ["relay.py", str(plan), str(out)])
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 100))
    runpy.run_path(str(script))
    printed, asked = capsys.readouterr()
    states = printed.splitlines()
    assert states[-2:] == ["fail", "relay: transfer"]
    assert states.count("relay: off") >= wf.open_dataset(out).switch_offs > 0
    assert "Axis Y" in asked
    assert not any(words in asked for words in ("network OFF", "network ON", "Leave everything"))


@pytest.fixture
def served(plan, edit_bench):
    def start(model="fsv", **options):
        server = serve(World(load_site(plan.with_name("site.toml"))), model, **options)
        edit_bench('resource = "simulator"', f'resource = "{server.resource}"')
        return server

    return start


@pytest.mark.parametrize(
    ("model", "transport"), [("fsv", "socket"), ("fsl", "vxi11"), ("tinysa", "serial")]
)
def test_a_served_site_follows_on_every_transport(plan, served, model, transport):
    with (
        served(model, transport=transport, follow=True) as server,
        open_bench(wf.load_bench(plan.with_name("bench.toml")), Obliging()) as bench,
    ):
        for _ in range(2):
            assert bench.operator.prompt(wf.Instruction(OFF)) == wf.Done()
            assert bench.analyser.spot(5e6, "peak")
        assert server.device.world.setup == OFF


@pytest.mark.slow
def test_a_served_site_gives_the_result_of_the_benchs_own(plan, out, served):
    own = wf.run(plan, out.with_name("own.h5"))
    with served(follow=True):
        result = wf.run(plan, out, operator=(person := Obliging()))
    assert (result.verdict, person.warnings) == ("fail", [])
    assert result.worst_margin_db == pytest.approx(own.worst_margin_db, abs=0.01)


@pytest.mark.parametrize("simulated", [True, False])
def test_no_other_analyser_is_sent_a_set_up(plan, served, simulated):
    with served(follow=not simulated) as server:
        if not simulated:
            identity = server.device.model.identity.replace("SIMULATED", "100123")
            server.device.model = replace(server.device.model, identity=identity)
        with open_bench(wf.load_bench(plan.with_name("bench.toml")), Obliging()) as bench:
            bench.operator.prompt(wf.Instruction(OFF))
        assert bench.unheeded == simulated
        assert not any("WIREFIELD" in message for message in server.messages)


@pytest.mark.parametrize(
    ("text", "answer"), [("{", b"not a set-up"), ('{"setup": {"path": "x"}}', b"no path 'x'")]
)
def test_a_faulty_cue_is_refused(served, text, answer):
    with served(follow=True) as server:
        assert answer in server.device.respond(cues.HEADER + text).data

import base64
import http.client
import json
from contextlib import ExitStack
from dataclasses import dataclass
from urllib.parse import urlencode

import numpy as np
import pytest

from wirefield.app.console.server import open_console
from wirefield.app.jobs.scaffold import write_example
from wirefield.sim import World, instruments, site_preset

SHORT_RUN = """
from wirefield.core.bands import Band
from wirefield.core.prompts import Expect, Question
from wirefield.core.results import Result
from wirefield.core.setups import Aim, Network, Position, Setup
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.procedure import Procedure

class Short(Plan):
    limit: str = "nb30"
    finals: int = 1

def acquire(plan, run):
    gate = Setup("loop", Position("gate", 3), network=Network.TRANSFER)
    run.scan("ambient", gate.but(network=Network.OFF), Band(10e6, 10.2e6))
    run.scan("prescan", gate, Band(10e6, 10.2e6))
    for _ in range(plan.finals):
        run.spot("final", gate.but(aim=Aim(10.1e6)), 10.1e6)
    run.ask(Question("width", "How wide is the gate, in m?", Expect.NUMBER))

PROCEDURE = Procedure(
    name="short", title="Short", plan=Short, acquire=acquire,
    assess=lambda plan, record: Result(title="Short", method="none", verdict=None),
)
"""


def numbers(packed, kind="<f4"):
    return np.frombuffer(base64.b64decode(packed), kind)


@dataclass
class Answer:
    status: int
    body: bytes
    headers: dict

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def error(self):
        return self.status, self.json["error"]


class Client:
    """A tab, as the server sees one."""

    def __init__(self, console):
        self.console, self.access = console, console.access

    def send(self, path, body=None, headers=None):
        link = http.client.HTTPConnection("127.0.0.1", self.access.port, timeout=60)
        try:
            link.request("GET" if body is None else "POST", path, body, headers or {})
            response = link.getresponse()
            return Answer(response.status, response.read(), dict(response.getheaders()))
        finally:
            link.close()

    def path(self, route, **query):
        return f"/{self.access.token}/api/{route}?{urlencode(query)}"

    def get(self, route, **query):
        return self.send(self.path(route, **query))

    def post(self, route, /, **body):
        return self.send(self.path(route), json.dumps(body), {"Content-Type": "application/json"})

    def parts(self):
        return self.get("feed").json["changed"]

    def until(self, *names):
        """The feed, once it has one of these parts or the run has ended."""
        news = self.get("feed").json
        while not {*names, "outcome"} & {*news["names"]}:
            news = self.get("feed", since=news["version"]).json
        return self.parts()

    def when(self, holds):
        """The feed, once `holds` is true of it. The task must not end before that."""
        while not holds(parts := (news := self.get("feed").json)["changed"]):
            assert "outcome" not in parts, parts["outcome"]
            self.get("feed", since=news["version"])
        return parts

    def prompt(self):
        parts = self.until("prompt")
        assert "prompt" in parts, parts["outcome"]
        return parts["prompt"]

    def reply(self, kind="done", text=""):
        return self.post("reply", prompt=self.prompt()["id"], kind=kind, text=text)


@pytest.fixture
def folder(tmp_path):
    """Holds an example bench, plan.toml for NB 30, and short.toml for a lab's own script."""
    folder = tmp_path / "trip"
    write_example("nb30", folder)
    (folder / "short.py").write_text(SHORT_RUN, "utf-8")
    (folder / "short.toml").write_text('procedure = "short.py"\nbench = "bench.toml"\n', "utf-8")
    return folder


@pytest.fixture
def serve():
    with ExitStack() as stack:
        yield lambda root, **options: Client(stack.enter_context(open_console(root, **options)))


@pytest.fixture
def tab(serve, folder):
    return serve(folder, scripts=[folder / "short.py"])


@pytest.fixture
def analyser(rewrite):
    """An instrument that the console takes for a real one."""
    with instruments.serve(World(site_preset("quiet"))) as server:
        rewrite("bench.toml", 'resource = "simulator"', f'resource = "{server.resource}"')
        yield server


@pytest.fixture
def rewrite(folder):
    def change(name, old, new):
        text = (folder / name).read_text("utf-8")
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1), "utf-8")

    return change

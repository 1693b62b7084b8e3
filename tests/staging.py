"""Runs on the simulator with an operator who may refuse, skip or stop, and a watched generator."""

from dataclasses import dataclass, field

from wirefield.app.jobs.job import Job, load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import write_example
from wirefield.core.prompts import Done, Question
from wirefield.core.setups import Carrier
from wirefield.dataset import open_dataset
from wirefield.sim import SimulatedOperator, World


@dataclass
class Attended:
    events: list = field(default_factory=list)
    """In order: each prompt, and each change of the generator's output (`None` is off)."""
    job: Job = None
    result: object = None
    error: BaseException = None
    dataset: object = None

    @property
    def topics(self):
        return [each.topic for each in self.events if isinstance(each, Question)]

    @property
    def fed(self):
        return [each for each in self.events if isinstance(each, Carrier)]

    @property
    def output_is_off(self):
        return [e for e in self.events if e is None or isinstance(e, Carrier)][-1] is None


def attend(folder, monkeypatch, job, reply=None, *, answers=None, ends_with=(), **plan_keys):
    """`job` may be a method's name. `reply(prompt)` gives a reply, or `None` for the usual one.

    An unfinished run in `folder` is resumed.
    """
    if isinstance(job, str):
        job = load_plan(write_example(job, folder), plan_keys)
    attended = Attended(job=job)
    usual_prompt, usual_feed = SimulatedOperator.prompt, World.feed

    def prompt(self, asked):
        attended.events.append(asked)
        if isinstance(asked, Question) and asked.topic in (answers or {}):
            return Done(answers[asked.topic])
        return (reply and reply(asked)) or usual_prompt(self, asked)

    def feed(self, frequency_hz, level_dbm=0.0):
        attended.events.append(frequency_hz and Carrier(frequency_hz, level_dbm))
        usual_feed(self, frequency_hz, level_dbm)

    with monkeypatch.context() as patched:
        patched.setattr(SimulatedOperator, "prompt", prompt)
        patched.setattr(World, "feed", feed)
        try:
            attended.result = run(job, folder / "run.h5", resume=True)
        except ends_with as error:
            attended.error = error
    attended.dataset = open_dataset(folder / "run.h5")
    return attended

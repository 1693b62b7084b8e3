"""Runs on the simulator with an operator who does not always do as asked."""

from tests.simulating import Simulated, write_site
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.scaffold import BENCH, write_example
from wirefield.core.prompts import Done, Expect, Instruction
from wirefield.dataset import open_dataset


class Scripted:
    """Replies with `script(prompt)`, and where that gives nothing, obliges."""

    def __init__(self, script):
        self.script = script
        self.prompts = []

    def prompt(self, prompt):
        self.prompts.append(prompt)
        if reply := self.script(prompt):
            return reply
        if isinstance(prompt, Instruction):
            return Done()
        return Done(prompt.choices[0] if prompt.expect is Expect.CHOICE else "0")

    def inform(self, progress):
        pass


def run_scripted(folder, procedure, preset, script, *, site=None, **plan_keys):
    plan = write_example(procedure, folder)
    write_site(folder, preset, **(site or {}))
    bench = (folder / BENCH).read_text(encoding="utf-8")
    (folder / BENCH).write_text(bench.replace("# operator =", "operator ="), encoding="utf-8")
    job = load_plan(plan, plan_keys)
    result = run(job, folder / "run.h5", operator=Scripted(script))
    return Simulated(job, open_dataset(folder / "run.h5"), result)


def errors_from_truth(run, dwell_s=1.0):
    """Each listed emission, before the method's conventional corrections, less the true level."""
    errors = []
    for emission in run.result.emissions:
        finals = run.dataset.select("final")
        reading = next(
            each
            for each in finals
            if each.trace.frequency_hz[0] == emission.frequency_hz
            and emission.reading.value in each.trace.level
        )
        at_antenna = run.dataset.corrected(reading).to(emission.unit).level[0] + (
            emission.reading.value - reading.trace.level[0]
        )
        # The level is the highest of all that was read there.
        there = (each for each in finals if each.setup == reading.setup)
        read_s = sum(len(e.trace) for e in there if e.trace.band == reading.trace.band)
        watched_s = max(dwell_s, read_s)
        truth = run.truth(reading.setup, emission.frequency_hz, emission.detector, watched_s)
        errors.append(at_antenna - truth)
    return errors


def own_limit(folder, distance, **levels):
    """A file with a flat limit from 1 to 30 MHz, in dBµV/m by detector."""
    flat = ", ".join(f"{detector} = {level}" for detector, level in levels.items())
    (path := folder / "own.toml").write_text(
        f'title = "Own"\nsource = "A test"\nunit = "dBuV/m"\ndistance = "{distance}"\n'
        f'ranges = [{{ start = "1 MHz", stop = "30 MHz", {flat} }}]\n'
    )
    return str(path)

"""Whole runs on the simulator, with its truth at hand."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wirefield.app.bench.simulation import make_world
from wirefield.app.jobs.job import Job, load_plan
from wirefield.app.jobs.measuring import run
from wirefield.app.jobs.plan_keys import toml_value
from wirefield.app.jobs.scaffold import SITE, write_example
from wirefield.core.bands import cispr_bandwidth
from wirefield.core.results import Result
from wirefield.dataset import Dataset, open_dataset
from wirefield.sim import PRESETS


@dataclass
class Simulated:
    job: Job
    dataset: Dataset
    result: Result

    def truth(self, setup, frequency_hz, detector, dwell_s=1.0, bandwidth_hz=None, **options):
        """The true level at the antenna or probe in that set-up."""
        world = make_world(self.job.bench)
        world.arrange(setup)
        width_hz = bandwidth_hz or cispr_bandwidth(frequency_hz)
        trace = world.truth(np.array([frequency_hz]), detector, width_hz, dwell_s, **options)
        return float(trace.level[0])


def write_site(folder: Path, preset=None, **changes):
    """Replaces keys of the site in `folder`, starting from a preset if one is named."""
    text = PRESETS[preset] if preset else (folder / SITE).read_text(encoding="utf-8")
    lines = (
        f"{key} = {toml_value(item)}\n" for key, item in (tomllib.loads(text) | changes).items()
    )
    (folder / SITE).write_text("".join(lines), encoding="utf-8")


def simulate(folder, procedure, preset=None, *, site=None, model="fsv", seed=None, **plan_keys):
    """`site` replaces keys of the site, and the other keywords those of the example's plan."""
    plan = write_example(procedure, folder, model=model, seed=seed)
    write_site(folder, preset, **(site or {}))
    job = load_plan(plan, plan_keys)
    result = run(job, folder / "run.h5")
    return Simulated(job, open_dataset(folder / "run.h5"), result)

"""Joins a watch's loop to an open bench: its set-up, its clock, and an operator who has left."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from wirefield.analysis.apparatus import Apparatus
from wirefield.app.bench.location import Locator
from wirefield.app.bench.wiring import OpenBench
from wirefield.app.jobs.job import Job
from wirefield.core.errors import InputError
from wirefield.core.prompts import Done, Instruction, Operator, Progress, Prompt, Reply
from wirefield.dataset import Dataset, Recorder
from wirefield.procedures.watch.clocks import Clock, VirtualClock
from wirefield.procedures.watch.plan import WatchPlan
from wirefield.procedures.watch.sweeping import Sighting, Sweeper


@dataclass(frozen=True)
class _Absent:
    """An operator who set everything up before leaving. Warnings still reach `person`."""

    person: Operator

    def prompt(self, prompt: Prompt) -> Reply:
        return Done()

    def inform(self, progress: Progress) -> None:
        self.person.inform(progress)


def is_a_watch(job: Job) -> bool:
    return isinstance(job.plan, WatchPlan)


def unattended(job: Job, person: Operator) -> Operator:
    """The operator of a watch, who is never asked anything. Refuses a bench that needs one."""
    if job.bench.manual:
        raise InputError("a watch needs an analyser under remote control, not one worked by hand")
    return _Absent(person)


def keep_watch(
    job: Job,
    bench: OpenBench,
    recorder: Recorder,
    locator: Locator,
    *,
    until: threading.Event | None = None,
    on_sweep: Callable[[Sighting], None] | None = None,
) -> None:
    """Repeats the one step of a watch's job until its time is up, or `until` is set."""
    plan, until, so_far = cast(WatchPlan, job.plan), until or threading.Event(), recorder.dataset()
    (step,) = job.itinerary.steps
    for attachment in job.attachments:
        recorder.attach(attachment)
    # Nobody is asked, but a simulated site must follow the set-up.
    bench.operator.prompt(Instruction(step.setup))
    Sweeper(
        plan,
        Apparatus(job.apparatus.paths, so_far.header.limits),
        bench.analyser,
        recorder,
        bench.operator,
        _clock(plan, bench, so_far, until),
        locator.locate,
    ).keep_watch(step.setup, plan.scans, until, on_sweep)


def _clock(plan: WatchPlan, bench: OpenBench, so_far: Dataset, until: threading.Event) -> Clock:
    if not bench.analyser.identity.simulated:
        return Clock(until)
    origin = so_far.header.started_at.timestamp()
    ends = (
        float(rows["at"][-1]) + float(rows["duration_s"][-1]) for rows in so_far.sweeps.blocks(-1)
    )
    # With no end, a simulator would fill the disk as fast as it can compute.
    paced = plan.duration is None
    return VirtualClock(until, bench.site_clock, origin, next(ends, origin) - origin, paced=paced)

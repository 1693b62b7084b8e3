"""Runs and bench checks: one at a time, on a thread that outlives any tab."""

import threading
import traceback
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from wirefield.app.bench.checking import check_bench
from wirefield.app.console.feed import Feed
from wirefield.app.console.folder import Folder, new_name
from wirefield.app.console.live_plot import LivePlot
from wirefield.app.console.operator import BrowserOperator, ConflictError
from wirefield.app.console.plans import Json, Plans
from wirefield.app.jobs import measuring
from wirefield.app.jobs.job import Job
from wirefield.app.jobs.resuming import check_same_job
from wirefield.core.errors import InputError, StoppedError, WirefieldError
from wirefield.dataset import Dataset, dataset_exists, open_dataset
from wirefield.instruments.config import SIMULATOR
from wirefield.limits import load_limit

_USUAL_LIMIT = "nb30"


class Tasks:
    def __init__(self, folder: Folder, plans: Plans, feed: Feed) -> None:
        self._folder, self._plans, self._feed = folder, plans, feed
        self._lock = threading.RLock()
        self._numbers = count(1)
        self._thread: threading.Thread | None = None
        self._operator: BrowserOperator | None = None
        self._may_hand_over = self._handed_over = False

    @property
    def busy(self) -> bool:
        return self._operator is not None

    @property
    def operator(self) -> BrowserOperator:
        if (operator := self._operator) is None:
            raise ConflictError("Nothing is running.")
        return operator

    def start(self, plan: str, bench: str, simulate: bool, name: str) -> None:
        job = self._plans.job(plan, bench, simulate=simulate)
        stem = new_name(name.removesuffix(".h5") or f"run-{datetime.now():%Y%m%d-%H%M%S}")
        out = self._folder.dataset(self._folder.inside(plan).resolve().with_name(f"{stem}.h5"))
        if dataset_exists(out):
            raise InputError(f"There is a run called '{stem}' already. Choose another name.")
        self._run(job, plan, out, None)

    def resume(self, name: str) -> None:
        """Resumes a run with the plan in the folder that it began with, never the dataset's."""
        dataset = open_dataset(self._folder.dataset(name))
        plan, job = self._plan_of(dataset)
        self._run(job, plan, dataset.path, dataset)

    def check(self, plan: str, bench: str, simulate: bool) -> None:
        job = self._plans.job(plan, bench, simulate=simulate)
        limit = job.apparatus.limits.get("limit") or load_limit(_USUAL_LIMIT)

        def work(operator: BrowserOperator) -> Json:
            return {"checks": [vars(each) for each in check_bench(job.bench, limit, operator)]}

        self._begin(job, {"kind": "check", "plan": plan}, work, None)

    def stop(self) -> None:
        with self._lock:
            self._handed_over = False
            self.operator.stop()

    def hand_over(self) -> None:
        """Stops the run, and resumes it with the simulated operator."""
        with self._lock:
            operator = self.operator
            if not self._may_hand_over:
                raise InputError("Only a simulated run can be left to the simulated operator.")
            self._handed_over = True
            operator.stop()

    def close(self) -> None:
        """Ends the task, and waits until its dataset is closed and its instruments released."""
        with self._lock:
            if self.busy:
                self.stop()
        if self._thread:
            self._thread.join()

    def _plan_of(self, dataset: Dataset) -> tuple[str, Job]:
        header, problems = dataset.header, []
        simulated = header.bench.get("analyser", {}).get("resource") == SIMULATOR
        for plan in self._plans.likeliest_for(dataset):
            try:
                bench = self._folder.inside(header.plan["bench"], self._folder.inside(plan).parent)
                job = self._plans.job(plan, self._folder.name(bench), simulate=simulated)
                check_same_job(job, dataset)
            except InputError as error:
                problems.append(error)
            else:
                return plan, job
        missing = InputError(f"{dataset.path}: its plan is not in this folder. Copy it in.")
        raise problems[0] if problems else missing

    def _run(self, job: Job, plan: str, out: Path, earlier: Dataset | None) -> None:
        def work(operator: BrowserOperator) -> Json:
            try:
                measuring.run(job, out, resume=earlier is not None, operator=operator)
            except StoppedError:
                with self._lock:
                    if not self._handed_over:
                        raise
                    self._handed_over = self._may_hand_over = False
                    operator.carry_on()
                self._feed.publish(unattended=True)
                measuring.run(_unattended(job), out, resume=True, operator=operator)
            return {}

        about = {"kind": "run", "plan": plan, "dataset": self._folder.name(out)}
        self._begin(job, about, work, earlier)

    def _begin(
        self,
        job: Job,
        about: Json,
        work: Callable[[BrowserOperator], Json],
        earlier: Dataset | None,
    ) -> None:
        spectrum = LivePlot(job.apparatus.limits.values())
        about |= {
            "id": next(self._numbers),
            "title": job.plan.title or job.procedure.title,
            "simulated": job.bench.simulated,
            "places": [vars(each) for each in job.itinerary.positions],
        }
        with self._lock:
            if self.busy:
                raise ConflictError("A run or a check is under way. Stop it first.")
            self._feed.replace(task=about)
            operator = BrowserOperator(self._feed, spectrum)
            if earlier:
                operator.recall(earlier)
            self._may_hand_over = job.bench.simulated and about["kind"] == "run"
            self._handed_over = False
            self._operator = operator
            self._thread = threading.Thread(
                target=self._see_through, args=(work, about), name="run", daemon=True
            )
            self._thread.start()

    def _see_through(self, work: Callable[[BrowserOperator], Json], about: Json) -> None:
        outcome: dict[str, Any]
        try:
            outcome = {"state": "finished", **work(self.operator)}
        except StoppedError:
            outcome = {"state": "stopped"}
        except WirefieldError as error:
            outcome = {"state": "failed", "problem": self._folder.message(error)}
        except Exception as error:
            traceback.print_exc()
            outcome = {"state": "failed", "problem": f"{error!r}. The terminal has the details."}
        outcome["kept"] = "dataset" in about and dataset_exists(
            self._folder.root / about["dataset"]
        )
        with self._lock:
            self._operator = None
            self._feed.publish(outcome=outcome, prompt=None, level=None, stopping=None)


def _unattended(job: Job) -> Job:
    config = job.bench.config
    simulator = config.simulator.model_copy(update={"operator": "simulated"})
    bench = replace(job.bench, config=config.model_copy(update={"simulator": simulator}))
    return replace(job, bench=bench)

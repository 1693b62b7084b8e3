"""Runs, watches, bench checks and Live: one at a time, on a thread that outlives any tab."""

import threading
import traceback
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, Protocol

from wirefield.app.bench.checking import check_bench
from wirefield.app.bench.config import Bench
from wirefield.app.console.feed import Feed
from wirefield.app.console.folder import new_name
from wirefield.app.console.live.free_run import FreeRun
from wirefield.app.console.live.settings import View
from wirefield.app.console.live_plot import LivePlot
from wirefield.app.console.operator import BrowserOperator, ConflictError
from wirefield.app.console.plans import Json, Plans
from wirefield.app.console.vetting import Vetting
from wirefield.app.console.watching import BrowserWatch, resumed_watch_job, watch_job
from wirefield.app.jobs.job import Job
from wirefield.app.jobs.measuring import follow_procedure, measure
from wirefield.app.jobs.resuming import check_same_job
from wirefield.app.jobs.vigil import is_a_watch
from wirefield.core.errors import InputError, StoppedError, WirefieldError
from wirefield.dataset import Dataset, dataset_exists, open_dataset
from wirefield.instruments.config import SIMULATOR
from wirefield.limits import Limit, load_limit
from wirefield.procedures.survey import SurveyPlan

_USUAL_LIMIT = "nb30"


class Control(Protocol):
    """What every task lets the page do while it goes on."""

    def stop(self) -> None: ...

    def reset_hold(self) -> None: ...


class Tasks:
    def __init__(self, vetting: Vetting, plans: Plans, feed: Feed) -> None:
        self._vetting, self._folder = vetting, vetting.folder
        self._plans, self._feed = plans, feed
        self._lock = threading.RLock()
        self._numbers = count(1)
        self._thread: threading.Thread | None = None
        self._current: Control | None = None
        self._may_hand_over = self._handed_over = False

    @property
    def busy(self) -> bool:
        return self._current is not None

    @property
    def current(self) -> Control:
        if (current := self._current) is None:
            raise ConflictError("Nothing is running.")
        return current

    @property
    def operator(self) -> BrowserOperator:
        if not isinstance(current := self.current, BrowserOperator):
            raise ConflictError("No run is under way.")
        return current

    @property
    def live(self) -> FreeRun:
        if not isinstance(current := self._current, FreeRun):
            raise ConflictError("Live is not running.")
        return current

    def begin(self, about: Json, control: Control, work: Callable[[], Json | None]) -> None:
        """Starts `work` on the tasks' thread. Live, which has nothing to lose, gives way to it."""
        with self._lock:
            live, thread = self._current, self._thread
        if isinstance(live, FreeRun) and thread:
            live.stop()
            thread.join()
        with self._lock:
            if self.busy:
                raise ConflictError("A run, a watch or a check is under way. Stop it first.")
            about = {"id": next(self._numbers), "places": [], **about}
            self._feed.replace(task=about)
            self._may_hand_over = about["simulated"] and about["kind"] == "run"
            self._current, self._handed_over = control, False
            self._thread = threading.Thread(
                target=self._see_through, args=(work, about), name="run", daemon=True
            )
            self._thread.start()

    def start(self, plan: str, bench: str, simulate: bool, name: str) -> None:
        job = self._plans.job(plan, bench, simulate=simulate)
        out = self._new_dataset(self._folder.inside(plan).resolve().parent, name, "run")
        if is_a_watch(job):
            self._watch(job, {"plan": plan}, out, resume=False)
        else:
            self._run(job, plan, out, None)

    def watch(self, bench: str, name: str, keys: Json) -> None:
        job = watch_job(self._vetting, bench, keys)
        out = self._new_dataset(self._folder.root, name, "watch")
        self._watch(job, {"bench": bench}, out, resume=False)

    def resume(self, name: str) -> None:
        """Resumes a run with the plan in the folder that it began with, never the dataset's."""
        dataset = open_dataset(self._folder.dataset(name))
        if dataset.header.procedure == "watch":
            job = resumed_watch_job(self._vetting, self._plans, dataset)
            self._watch(job, {"bench": job.document["bench"]}, dataset.path, resume=True)
            return
        plan, job = self._plan_of(dataset)
        self._run(job, plan, dataset.path, dataset)

    def check(self, plan: str, bench: str, simulate: bool) -> None:
        job = self._plans.job(plan, bench, simulate=simulate)
        limit = job.apparatus.limits.get("limit") or load_limit(_USUAL_LIMIT)
        self.check_bench({"plan": plan}, job.bench, limit)

    def check_bench(
        self, whose: Json, bench: Bench, limit: Limit, *, connect: bool = False
    ) -> None:
        """Checks a bench. `whose` names the plan or the bench that the page then leads back to."""
        operator = BrowserOperator(self._feed, LivePlot([limit]))

        def work() -> Json:
            checks = check_bench(bench, limit, operator, connect=connect)
            return {"checks": [vars(check) for check in checks]}

        about = {"kind": "check", "title": "Bench check", "simulated": bench.simulated, **whose}
        self.begin(about, operator, work)

    def go_live(self, name: str, bench: Bench, view: View) -> None:
        live = FreeRun(self._feed, name, bench, view)
        about: Json = {"kind": "live", "bench": name, "title": "Live", "simulated": bench.simulated}
        self.begin(about | {"settings": view.typed}, live, live.sweep)

    def stop(self) -> None:
        with self._lock:
            self._handed_over = False
            self.current.stop()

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

    def _new_dataset(self, home: Path, name: str, kind: str) -> Path:
        stem = new_name(name.removesuffix(".h5") or f"{kind}-{datetime.now():%Y%m%d-%H%M%S}")
        out = self._folder.dataset(home / f"{stem}.h5")
        if dataset_exists(out):
            raise InputError(f"There is a {kind} called '{stem}' already. Choose another name.")
        return out

    def _watch(self, job: Job, whose: Json, out: Path, *, resume: bool) -> None:
        watch = BrowserWatch(self._feed, job)
        about = {
            "kind": "watch",
            "dataset": self._folder.name(out),
            "title": job.plan.title or job.procedure.title,
            "simulated": job.bench.simulated,
        }
        self.begin(about | whose, watch, partial(watch.keep, out, resume=resume))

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
        band = job.plan.band if isinstance(job.plan, SurveyPlan) else None
        operator = BrowserOperator(self._feed, LivePlot(job.apparatus.limits.values()), band)
        acquire = partial(follow_procedure, chosen=operator.newly_chosen)

        def work() -> None:
            if earlier:
                operator.recall(earlier)
            try:
                measure(
                    job,
                    out,
                    acquire,
                    resume=earlier is not None,
                    overwrite=False,
                    operator=operator,
                )
            except StoppedError:
                with self._lock:
                    if not self._handed_over:
                        raise
                    self._handed_over = self._may_hand_over = False
                    operator.carry_on()
                self._feed.publish(unattended=True)
                measure(
                    _unattended(job), out, acquire, resume=True, overwrite=False, operator=operator
                )

        about = {
            "kind": "run",
            "plan": plan,
            "dataset": self._folder.name(out),
            "title": job.plan.title or job.procedure.title,
            "simulated": job.bench.simulated,
            "places": [vars(position) for position in job.itinerary.positions],
            "takes_choices": band is not None,
        }
        self.begin(about, operator, work)

    def _see_through(self, work: Callable[[], Json | None], about: Json) -> None:
        outcome: dict[str, Any]
        try:
            outcome = {"state": "finished", **(work() or {})}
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
            self._current = None
            self._feed.publish(outcome=outcome, prompt=None, level=None, stopping=None)


def _unattended(job: Job) -> Job:
    config = job.bench.config
    simulator = config.simulator.model_copy(update={"operator": "simulated"})
    bench = replace(job.bench, config=config.model_copy(update={"simulator": simulator}))
    return replace(job, bench=bench)

"""A watch from the browser: its job, and what the page shows while it goes on."""

import threading
import time
from collections import deque
from functools import partial
from pathlib import Path

from wirefield.analysis.monitoring.max_hold import max_hold
from wirefield.app.console.feed import Feed
from wirefield.app.console.live_plot import LivePlot, sweep_curve
from wirefield.app.console.operator import BrowserOperator
from wirefield.app.console.plans import Json, Plans
from wirefield.app.console.vetting import Vetting
from wirefield.app.console.waterfall import WaterfallRows
from wirefield.app.jobs.job import Job
from wirefield.app.jobs.measuring import measure
from wirefield.app.jobs.resuming import check_same_job
from wirefield.app.jobs.vigil import keep_watch
from wirefield.core.errors import InputError
from wirefield.core.figures import Role
from wirefield.core.quantities import format_duration
from wirefield.core.trace import Trace
from wirefield.core.vocabulary import tuned_frequency
from wirefield.dataset import Dataset
from wirefield.procedures.watch import PROCEDURE
from wirefield.procedures.watch.sweeping import Sighting

_SHOWN_EVERY_S = 0.2
"""A simulated watch sweeps faster than this. Its sweeps then share a row of the waterfall."""
_MOST_ALARMS = 10


def watch_job(vetting: Vetting, bench: str, keys: Json) -> Job:
    """Makes the job of a watch, whose files are named from the console's folder."""
    plan = keys | {"procedure": PROCEDURE.name, "bench": bench}
    return vetting.job(vetting.folder.root / PROCEDURE.name, plan)


def resumed_watch_job(vetting: Vetting, plans: Plans, dataset: Dataset) -> Job:
    """Finds in the folder the bench of an unfinished watch. A dataset never gives an address."""
    header, problems = dataset.header, []
    resource = header.bench.get("analyser", {}).get("resource")
    benches = sorted(plans.listing()["benches"], key=lambda b: b["name"] != header.plan["bench"])
    for bench in benches:
        try:
            job = watch_job(vetting, bench["name"], dict(header.plan))
            if job.bench.config.analyser.resource == resource:
                check_same_job(job, dataset)
                return job
        except InputError as error:
            problems.append(error)
    missing = InputError(f"{dataset.path}: no bench in this folder has its analyser. Copy it in.")
    raise problems[0] if problems else missing


class BrowserWatch:
    """Keeps a watch on the task's thread. Stopping finishes it, with its report."""

    def __init__(self, feed: Feed, job: Job) -> None:
        self._feed, self._job = feed, job
        self._until = threading.Event()
        self._rows = WaterfallRows()
        self._highest: Trace | None = None
        self._unshown: Trace | None = None
        self._shown_at = -_SHOWN_EVERY_S
        self._alarms: deque[Json] = deque(maxlen=_MOST_ALARMS)
        self._alarmed = False

    def keep(self, out: Path, *, resume: bool) -> None:
        acquire = partial(keep_watch, until=self._until, on_sweep=self._show)
        warned = BrowserOperator(self._feed, LivePlot([]))
        measure(self._job, out, acquire, resume=resume, overwrite=False, operator=warned)

    def stop(self) -> None:
        self._feed.publish(stopping=True)
        self._until.set()

    def reset_hold(self) -> None:
        self._highest = None

    def _show(self, sighting: Sighting) -> None:
        trace = sighting.trace
        self._highest = highest = max_hold(self._highest, trace)
        self._unshown = max_hold(self._unshown, trace)
        if sighting.alarm is not None and not self._alarmed:
            where = tuned_frequency(trace.frequency_hz[sighting.alarm])
            text = f"{trace.level[sighting.alarm]:.1f} {trace.unit} at {where}"
            self._alarms.append({"at": sighting.at.isoformat(), "kind": "", "text": text})
        self._alarmed = sighting.alarm is not None
        if time.monotonic() - self._shown_at < _SHOWN_EVERY_S:
            return
        usual, limit = (
            Trace(trace.frequency_hz, level, trace.unit)
            for level in (sighting.usual, sighting.limit)
        )
        curves = [
            sweep_curve("Now", trace),
            sweep_curve("Max hold", highest, top_only=True),
            sweep_curve("Usual", usual, Role.FIT, top_only=True),
            *(
                sweep_curve(own.name, limit, Role.LIMIT)
                for own in self._job.apparatus.limits.values()
            ),
        ]
        duration_s = getattr(self._job.plan, "duration", None)
        sweep = {
            "curves": curves,
            "unit": trace.unit,
            "count": sighting.number,
            "watched": format_duration(sighting.watched_s),
            "share": duration_s and sighting.watched_s / duration_s,
            "overloaded": sighting.overloaded,
            "alarms": list(self._alarms),
        }
        self._feed.publish(sweep=sweep, **self._rows.add(self._unshown, sighting.at.timestamp()))
        self._unshown, self._shown_at = None, time.monotonic()

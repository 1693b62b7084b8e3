"""Starts a watch on a bench, or carries one on."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from wirefield.app.bench.config import Bench, load_bench
from wirefield.app.jobs.job import make_job
from wirefield.app.jobs.measuring import measure
from wirefield.app.jobs.vigil import keep_watch
from wirefield.core.prompts import Operator
from wirefield.core.results import Result
from wirefield.dataset import open_dataset
from wirefield.procedures.watch.events import WatchEvent, events_of
from wirefield.procedures.watch.sweeping import Sighting


@dataclass(frozen=True, eq=False)
class Watch:
    """What a watch found."""

    dataset: Path
    sweeps: int
    events: tuple[WatchEvent, ...] = field(repr=False)
    clicks: tuple[WatchEvent, ...] = field(repr=False)
    """What showed in a single sweep at one frequency, and did not return there."""
    result: Result

    def _repr_html_(self) -> str:
        return self.result._repr_html_()


def watch(
    bench: Bench | str | Path,
    out: str | Path,
    *,
    start: str | float,
    stop: str | float,
    resume: bool = False,
    overwrite: bool = False,
    until: threading.Event | None = None,
    on_sweep: Callable[[Sighting], None] | None = None,
    operator: Operator | None = None,
    **keys: Any,
) -> Watch:
    """Sweeps from `start` to `stop` again and again, into the dataset `out`.

    `keys` are the other keys of a watch's plan: `duration`, `path`, `limit`, `rise`, `sweep_time`,
    `rbw`, `detector` and `title`. The watch is finished when its duration is up, or after the
    sweep in which another thread sets `until`. `on_sweep` is told of each sweep once it is stored.
    The `operator` hears warnings, and is never asked anything.
    """
    named = "" if isinstance(bench, Bench) else str(bench)
    plan = {"procedure": "watch", "bench": named, "start": start, "stop": stop}
    plan |= {key: value for key, value in keys.items() if value is not None}
    loaded = bench if isinstance(bench, Bench) else load_bench(bench)
    result = measure(
        make_job(plan, "watch", Path(), bench=loaded),
        Path(out),
        partial(keep_watch, until=until, on_sweep=on_sweep),
        resume=resume,
        overwrite=overwrite,
        operator=operator,
    )
    sweeps = len(open_dataset(out).sweeps)
    return Watch(Path(out), sweeps, events_of(result), events_of(result, "clicks"), result)

"""A run is resumed only as it began: the same plan, calibration, limits and instruments.

A lab's script may be mended in between. Both versions are then kept with the run.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.app.jobs.job import Job
from wirefield.core.config import as_written
from wirefield.core.documents import to_document
from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.dataset import Dataset
from wirefield.dataset.older_limits import with_rules_from_name
from wirefield.limits import Limit

_MOST_SHOWN = 4


def check_same_job(job: Job, dataset: Dataset) -> None:
    header = dataset.header
    if header.procedure != job.procedure.name:
        _refuse(dataset, [f"procedure was {header.procedure}, now {job.procedure.name}"])
    # Through the model again, so that a key added since then has its default on both sides.
    before = _conditions(as_written(job.procedure.plan, header.plan), header, header.bench)
    # A run that stored no rules with a limit goes on under those with which it began.
    by_name = {role for role, limit in header.limits.items() if limit.rules_from_name}
    limits = {
        role: with_rules_from_name(limit) if role in by_name else limit
        for role, limit in job.apparatus.limits.items()
    }
    now = _conditions(job.document, Apparatus(job.apparatus.paths, limits), job.bench.document)
    differences = list(_differences(before, now, ""))
    if header.bench_text == job.bench.text:
        # A run that began before a file's own interpolation was heeded goes on as it began.
        differences = [text for text in differences if ".table.interpolation was" not in text]
    stored = {each.name: each.data for each in dataset.attachments}
    differences += [
        f"{each.name} has changed"
        for each in job.attachments
        if each.role == "file" and stored.get(each.name, each.data) != each.data
    ]
    _refuse(dataset, differences)


def check_same_instruments(identities: Mapping[str, Identity], dataset: Dataset) -> None:
    before = dataset.header.instruments
    changed = (role for role in identities if str(before.get(role)) != str(identities[role]))
    _refuse(dataset, [f"the {e} was {before.get(e)}, now {identities[e]}" for e in changed])


def _conditions(plan: Mapping[str, Any], apparatus: Any, bench: Mapping[str, Any]) -> Any:
    return {
        **{key: value for key, value in plan.items() if key != "bench"},
        "bench.paths": {name: to_document(path) for name, path in apparatus.paths.items()},
        "bench.simulator.seed": bench.get("simulator", {}).get("seed"),
        "limits": {role: _without_words(limit) for role, limit in apparatus.limits.items()},
    }


def _without_words(limit: Limit) -> Any:
    """A limit whose title, source or note has been reworded is still the same limit."""
    return to_document(replace(limit, title="", source="", note=""))


def _differences(before: Any, now: Any, key: str) -> Iterator[str]:
    if isinstance(before, Mapping) and isinstance(now, Mapping):
        # The notes on how a table was read may be reworded; its values are what counts.
        wording = {"notes"} if key.startswith("bench.paths.") else set()
        for name in (name for name in {**before, **now} if name not in wording):
            yield from _differences(before.get(name), now.get(name), f"{key}.{name}".lstrip("."))
    elif (
        isinstance(before, list | tuple)
        and isinstance(now, list | tuple)
        and len(before) == len(now)
    ):
        for number, pair in enumerate(zip(before, now, strict=True), start=1):
            yield from _differences(*pair, f"{key}[{number}]")
    elif any(isinstance(each, np.ndarray | Mapping | list | tuple) for each in (before, now)):
        if not (isinstance(before, np.ndarray) and np.array_equal(before, now)):
            yield f"{key} has changed"
    elif before != now:
        yield f"{key} was {_shown(before)}, now {_shown(now)}"


def _shown(value: Any) -> str:
    if value is None:
        return "not set"
    return f"{value:.10g}" if isinstance(value, float) else f"'{value}'"


def _refuse(dataset: Dataset, differences: list[str]) -> None:
    if differences:
        raise InputError(
            f"{dataset.path} cannot be resumed: {'; '.join(differences[:_MOST_SHOWN])}. "
            "Undo the change, or measure into a new file."
        )

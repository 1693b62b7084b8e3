"""Judges stored readings again, and reports on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from wirefield.app.bench.config import Bench, load_bench
from wirefield.app.jobs.report_details import corrections_from
from wirefield.core.errors import InputError
from wirefield.core.results import Caveat, Result
from wirefield.dataset import Dataset, open_dataset
from wirefield.limits import load_limit
from wirefield.procedures import catalogue
from wirefield.procedures.engine.assessment import assess_dataset, stored_plan
from wirefield.procedures.engine.campaign import combine
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record

File = str | Path


@dataclass(frozen=True)
class Assessment:
    dataset: Dataset
    """With the calibration and limit that were used."""
    result: Result


@dataclass(frozen=True)
class Report:
    result: Result
    files: tuple[Path, ...]
    """A .csv comes with a second file, which holds the traces."""
    warnings: tuple[str, ...] = ()
    """What is wrong with the file, such as text for which there is no font."""


def assess(
    dataset: Dataset | File,
    *,
    bench: Bench | File | None = None,
    limit: File | None = None,
    procedure: Procedure[Any] | File | None = None,
) -> Result:
    """Judges a dataset's readings, with another bench's calibration or another limit if given.

    The file is not changed. A lab's own procedure must be named here: a dataset never does that.
    """
    opened = dataset if isinstance(dataset, Dataset) else open_dataset(dataset)
    return reassess(opened, bench, limit, procedure).result


def write_report(
    datasets: Sequence[File] | File,
    out: File,
    *,
    bench: Bench | File | None = None,
    limit: File | None = None,
    procedure: Procedure[Any] | File | None = None,
    details: Mapping[str, Any] | File | None = None,
    template: File | None = None,
) -> Report:
    """Writes a report, in the format of `out`'s suffix. Several datasets make a campaign.

    It shows the stored results, unless a `bench`, `limit` or `procedure` asks for new ones.
    `details` adds or corrects the tables report, eut, site, lab and certificates, as in
    `{"report": {"number": "26-114"}}`, or names a TOML file with them. `template` is a Word
    document with your letterhead, for a .docx.
    """
    from wirefield import report

    corrections = corrections_from(details)
    files = [datasets] if isinstance(datasets, str | Path) else datasets
    opened = [open_dataset(each) for each in files]
    if bench or limit or procedure:
        runs = [reassess(each, bench, limit, procedure) for each in opened]
    else:
        runs = [Assessment(each, result_of(each)) for each in opened]
    result = runs[0].result if len(runs) == 1 else _campaign(runs, procedure)
    warnings: list[str] = []
    written = report.write_report(
        result,
        [run.dataset for run in runs],
        Path(out),
        corrections=corrections,
        template=Path(template) if template else None,
        warn=warnings.append,
    )
    return Report(result, tuple(written), tuple(warnings))


def result_of(dataset: Dataset, procedure: Procedure[Any] | None = None) -> Result:
    """The stored result, or for an unfinished run what its readings show so far."""
    return dataset.result or reassess(dataset, None, None, procedure).result


def reassess(
    dataset: Dataset,
    bench: Bench | File | None,
    limit: File | None,
    procedure: Procedure[Any] | File | None,
) -> Assessment:
    chosen, header = _procedure_for(dataset, procedure), dataset.header
    revised, changes = dataset, []
    if bench:
        bench = bench if isinstance(bench, Bench) else load_bench(bench)
        revised = _recalibrated(revised, bench)
        changes.append(
            Caveat("Assessed again with a bench file other than the one stored with the run.")
        )
    if limit:
        if "limit" not in chosen.plan.model_fields:
            raise InputError(f"{dataset.path}: '{chosen.name}' takes no limit; leave out --limit")
        revised = revised.with_header(
            limits={**header.limits, "limit": load_limit(str(limit))},
            plan={**header.plan, "limit": str(limit)},
        )
    result = assess_dataset(
        chosen, revised, finished=dataset.finished, measured_through=header.paths
    )
    return Assessment(revised, replace(result, deviations=(*result.deviations, *changes)))


def _recalibrated(dataset: Dataset, bench: Bench) -> Dataset:
    paths = dict(dataset.header.paths)
    for name, before in paths.items():
        if dataset.select(path=name) or dataset.select(feed=name):
            if name not in bench.paths:
                raise InputError(
                    f"{dataset.path} used the signal path '{name}': add it to the bench"
                )
            if not bench.paths[name].unit.converts_to(before.unit):
                raise InputError(
                    f"the signal path '{name}' gave {before.unit} in {dataset.path}, but gives "
                    f"{bench.paths[name].unit} in this bench; check its first part"
                )
            paths[name] = bench.paths[name]
        elif name in bench.paths and bench.paths[name].unit.converts_to(before.unit):
            # A method may use a path that took no reading, such as the loop of an imported sweep.
            paths[name] = bench.paths[name]
    return dataset.with_header(paths=paths, bench=bench.document, bench_text=bench.text)


def _procedure_for(dataset: Dataset, given: Procedure[Any] | File | None) -> Procedure[Any]:
    name = dataset.header.procedure
    if given is None:
        if not catalogue.is_built_in(name) or dataset.header.plan.get("procedure", name) != name:
            raise InputError(
                f"{dataset.path} was measured with the procedure '{name}', which is not one of "
                "Wirefield's. Name its script with --procedure FILE."
            )
        return catalogue.built_in(name)
    procedure = given if isinstance(given, Procedure) else catalogue.from_script(Path(given))
    if procedure.name != name:
        raise InputError(f"{dataset.path} was measured with '{name}', not '{procedure.name}'")
    return procedure


def _campaign(runs: Sequence[Assessment], given: Procedure[Any] | File | None) -> Result:
    members = []
    for each in runs:
        procedure = _procedure_for(each.dataset, given)
        plan = stored_plan(procedure, each.dataset)
        members.append((procedure, (plan, Record(each.dataset), each.result)))
    return combine(members)

"""Compares stored runs, and reports on the comparison."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wirefield.app.jobs.assessing import Assessment, File, reassess, result_of
from wirefield.core.errors import InputError
from wirefield.dataset import Dataset, open_dataset
from wirefield.procedures.compare import Comparison, compare_runs


def compare(
    datasets: Sequence[Dataset | File], out: File | None = None, *, limit: File | None = None
) -> Comparison:
    """Sets later runs against the first, and writes the report `out` if one is named.

    Each run has its stored result, unless `limit` asks to judge them all against another.
    """
    from wirefield.report import write_report
    from wirefield.report.older_results import with_present_fields

    given = [datasets] if isinstance(datasets, str | Path | Dataset) else datasets
    opened = [run if isinstance(run, Dataset) else open_dataset(run) for run in given]
    files = [dataset.path.resolve() for dataset in opened]
    for dataset, file in zip(opened, files, strict=True):
        if files.count(file) > 1:
            raise InputError(f"{dataset.path} is given twice. Compare it with another run.")
    runs = [
        reassess(dataset, None, limit, None) if limit else Assessment(dataset, result_of(dataset))
        for dataset in opened
    ]
    results = (with_present_fields(run.result, [run.dataset]) for run in runs)
    comparison = compare_runs([(run.dataset, own) for run, own in zip(runs, results, strict=True)])
    if out is None:
        return comparison
    if Path(out).suffix.lower() in (".csv", ".geojson"):
        raise InputError(f"{out}: a comparison has several tables. Ask for .xlsx, .html or .pdf.")
    written = write_report(comparison.result, [run.dataset for run in runs], Path(out))
    return replace(comparison, files=tuple(written))

"""Several runs as one result."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, TypeAlias

from wirefield.analysis.verdict import worst_of
from wirefield.core.errors import InputError
from wirefield.core.results import Result, Table, Verdict
from wirefield.core.vocabulary import verdict_words
from wirefield.dataset import Dataset
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.record import Record

Member: TypeAlias = tuple[Any, Record, Result]
"""A run's plan, record and result."""

COMPARE_INSTEAD = "For one EUT before and after a change, use 'wirefield compare'."


def combine(runs: Sequence[tuple[Procedure[Any], Member]]) -> Result:
    """By the method's own rule if it has one, and else side by side."""
    procedures, members = zip(*runs, strict=True)
    seen: dict[datetime, Dataset] = {}
    for _, record, _ in members:
        dataset = record.dataset
        if (twin := seen.setdefault(dataset.header.started_at, dataset)) is not dataset:
            raise InputError(f"{twin.path} and {dataset.path} are the same run; give it once")
    if len({each.combine or each.name for each in procedures}) > 1:
        names = ", ".join(dict.fromkeys(each.name for each in procedures))
        raise InputError(f"runs of {names} cannot be combined; report on each method by itself")
    result = (procedures[0].combine or _with_tally)(members)
    inherited = (text for _, _, each in members for text in each.deviations)
    budgets_db = [run.uncertainty_db for _, _, run in members]
    return replace(
        result,
        deviations=tuple(dict.fromkeys((*inherited, *result.deviations))),
        notes=(*(text for _, _, run in members for text in run.notes), *result.notes),
        exceeded=tuple(band for _, _, run in members for band in run.exceeded),
        targets=all(run.targets for _, _, run in members),
        uncertainty=result.uncertainty
        or tuple(dict.fromkeys(table for _, _, run in members for table in run.uncertainty)),
        uncertainty_db=None if None in budgets_db else max(filter(None, budgets_db), default=None),
    )


def run_titles(datasets: Sequence[Dataset]) -> list[str]:
    """Names each run by its plan's title, and by as much of its file as tells it from the rest."""
    titles = [str(dataset.header.plan.get("title") or "") for dataset in datasets]
    stems = [dataset.path.stem for dataset in datasets]
    files = [
        stem if stems.count(stem) == 1 else dataset.path.as_posix()
        for stem, dataset in zip(stems, datasets, strict=True)
    ]
    return [
        (title if titles.count(title) == 1 else f"{title} ({file})") if title else file
        for title, file in zip(titles, files, strict=True)
    ]


def _with_tally(members: Sequence[Member]) -> Result:
    """Side by side. Runs that disagree are headed by their count, since one word fits only some."""
    result = side_by_side(members)
    tally = Counter(verdict_words(own) if own.verdict else "not judged" for _, _, own in members)
    if len(tally) == 1 or not result.verdict:
        return result
    whole = (
        f"As one campaign, in which every run must pass, the verdict is {result.verdict.upper()}. "
        f"{COMPARE_INSTEAD}"
    )
    return replace(
        result,
        headline=", ".join(f"{count} {word}" for word, count in tally.items()),
        findings=(*result.findings, whole),
    )


def side_by_side(members: Sequence[Member]) -> Result:
    """Fails if any run fails, and passes only if all pass."""
    titles = run_titles([record.dataset for _, record, _ in members])
    named = [(title, result) for title, (_, _, result) in zip(titles, members, strict=True)]
    # Programs read the places and the rows, so those name a run by its file.
    by_file = [(record.dataset.path.stem, result) for _, record, result in members]
    first = named[0][1]
    verdicts = {result.verdict for _, result in named}
    partly_judged = None in verdicts and len(verdicts) > 1
    emissions = [
        replace(each, where=f"{name}: {each.where}") for name, r in by_file for each in r.emissions
    ]
    rows = tuple(
        (file, own.verdict, own.worst_margin_db, 100 * own.coverage, title)
        for (file, own), title in zip(by_file, titles, strict=True)
    )
    tables = [
        replace(each, title=f"{name}: {each.title}") for name, r in named for each in r.tables
    ]
    return Result(
        title=f"{first.title}: {len(named)} runs",
        method=first.method,
        verdict=worst_of(verdicts | {Verdict.INCONCLUSIVE} if partly_judged else verdicts),
        findings=tuple(f"{name}: {each.findings[0]}" for name, each in named if each.findings),
        emissions=tuple(
            sorted(emissions, key=lambda e: -e.level if e.limit is None else e.limit - e.level)
        ),
        coverage=min(each.coverage for _, each in named),
        gaps=tuple(replace(e, where=f"{name}: {e.where}") for name, r in by_file for e in r.gaps),
        figures=tuple(
            replace(e, title=f"{name}: {e.title}") for name, r in named for e in r.figures
        ),
        tables=(
            Table("Runs", ("Run", "Verdict", "Worst margin, dB", "Coverage, %", "Title"), rows),
            *tables,
        ),
        uncertainty=tuple(dict.fromkeys(each for _, r in named for each in r.uncertainty)),
        conventions=tuple(dict.fromkeys(each for _, r in named for each in r.conventions)),
    )

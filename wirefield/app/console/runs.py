"""The datasets in the folder: listed, shown, and made into reports."""

import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from wirefield.app.console.operator import log_of
from wirefield.app.console.plans import Json
from wirefield.app.console.results import (
    pictures,
    shown_figure,
    shown_result,
    shown_verdict,
    spectra,
)
from wirefield.app.console.vetting import Vetting
from wirefield.app.jobs.assessing import result_of
from wirefield.app.jobs.comparing import compare
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure
from wirefield.core.results import Result
from wirefield.core.vocabulary import verdict_words
from wirefield.dataset import Dataset, open_dataset
from wirefield.dataset.files import JOURNAL_SUFFIX, Files, writing
from wirefield.report import REPORT_SUFFIXES, write_report
from wirefield.report.cautions import cautions
from wirefield.report.older_results import in_present_words, with_present_fields

_RESULTS_KEPT = 4
_FORMATS = (
    ("PDF", ".pdf", "typst"),
    ("Word", ".docx", "docx"),
    ("HTML", ".html", "jinja2"),
    ("Excel", ".xlsx", "xlsxwriter"),
)
"""With the package that each needs."""


class Runs:
    def __init__(self, vetting: Vetting) -> None:
        self._scripts, self._folder = vetting.scripts, vetting.folder
        self._summary = lru_cache(maxsize=1000)(self._summarise)
        self._kept_result = lru_cache(_RESULTS_KEPT)(self._assess)
        self._assessing = threading.Lock()

    def listing(self) -> list[Json]:
        """Lists the runs, newest first. Summaries are cached, since opening reads a whole file."""
        changed_ns: dict[str, int] = {}
        for path in self._folder.files(".h5", f".h5{JOURNAL_SUFFIX}"):
            name = self._folder.name(path).removesuffix(JOURNAL_SUFFIX)
            with suppress(FileNotFoundError):
                changed_ns[name] = max(changed_ns.get(name, 0), path.stat().st_mtime_ns)
        newest = sorted(changed_ns.items(), key=lambda each: each[1], reverse=True)
        return [self._summary(*each) for each in newest]

    def details(self, name: str) -> Json:
        dataset = self._open(name)
        about = _about(name, dataset) | {
            "cautions": [vars(each) for each in cautions([dataset])],
            "log": log_of(dataset),
            "formats": _formats(),
            "pdf": find_spec("typst") is not None,
            "located": any(each.location for each in dataset.readings.outlines()),
        }
        try:
            return about | shown_result(in_present_words(self._result_of([name])))
        except InputError as error:
            return about | {"problem": self._folder.message(error)}

    def comparison(self, names: Sequence[str]) -> Json:
        datasets = [self._open(name) for name in names]
        comparison = compare(datasets)
        shown = shown_result(comparison.result)
        runs = [
            {"name": name, "title": run.title, **shown_verdict(run.result)}
            for name, run in zip(names, comparison.runs, strict=True)
        ]
        # The page has its own list of the runs, in place of a finding for each and a table.
        findings = shown["findings"][len(runs) :]
        return shown | {
            "runs": runs,
            "findings": [text for text in findings if text not in comparison.differences],
            "differences": comparison.differences,
            "tables": [table for table in shown["tables"][1:] if table["rows"]],
            "cautions": [f"{caution.title}. {caution.text}" for caution in cautions(datasets)],
            "formats": _formats(),
        }

    def figure(self, names: Sequence[str], number: int) -> Json:
        """Gives a spectrum of one run, or of the comparison of several."""
        return shown_figure(_numbered(spectra(in_present_words(self._result_of(names))), number))

    def picture(self, name: str, number: int) -> bytes:
        from wirefield.report.drawing.plots import render

        return render(_numbered(pictures(self._result_of([name])), number), "png")

    def report(self, names: Sequence[str], suffix: str) -> bytes:
        """Writes the report of a run, or of a comparison, in a temporary folder beside it."""
        datasets = [self._open(name) for name in names]
        with _scratch_beside(datasets[0].path) as scratch:
            # Further tables, such as .traces.csv, are written beside a .csv.
            out = Path(scratch, f"report{suffix if suffix in REPORT_SUFFIXES else '.csv'}")
            if len(datasets) > 1:
                files: Sequence[Path] = compare(datasets, out).files
            else:
                files = write_report(self._result_of(names), datasets, out)
            for written in files:
                if written.name == f"report{suffix}":
                    return written.read_bytes()
        raise InputError(f"{names[0]} gives no '{suffix}'")

    @contextmanager
    def whole_file(self, name: str) -> Iterator[Path]:
        """Gives an .h5 that holds every reading so far.

        While a run goes on, and after a crash, the newest readings are in its journal alone. A
        copy is then built, and the run's own files are left as they are.
        """
        path = self._folder.dataset(name)
        if path.is_file() and not Files(path).journal.exists():
            yield path
            return
        dataset = self._open(name)
        with _scratch_beside(path) as scratch:
            dataset.save_as(scratch / path.name, dataset.result)
            yield scratch / path.name

    def _open(self, name: str) -> Dataset:
        return open_dataset(self._folder.dataset(name))

    def _result_of(self, names: Sequence[str]) -> Result:
        """The latest results are kept, since a page asks again for each of its figures."""
        files = [Files(self._folder.dataset(name)) for name in names]
        stamps = tuple(_stamp(path) for own in files for path in (own.h5, own.journal))
        with self._assessing:
            return self._kept_result(tuple(names), stamps)

    def _assess(self, names: tuple[str, ...], _stamps: object) -> Result:
        dataset, *later = map(self._open, names)
        if later:
            return compare([dataset, *later]).result
        trusted = {each.name: each for each in self._scripts.values()}
        by_script = str(dataset.header.plan.get("procedure")).endswith(".py")
        result = result_of(dataset, trusted.get(dataset.header.procedure) if by_script else None)
        return with_present_fields(result, [dataset])

    def _summarise(self, name: str, _changed_ns: int) -> Json:
        try:
            return _about(name, self._open(name))
        except InputError as error:
            return {"name": name, "problem": self._folder.message(error)}


def _formats() -> list[tuple[str, str]]:
    """Lists the kinds of report that can be written here, each with its suffix."""
    return [
        (name, suffix)
        for name, suffix, package in _FORMATS
        if suffix in REPORT_SUFFIXES and find_spec(package)
    ]


def _stamp(path: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        state = path.stat()
        return state.st_mtime_ns, state.st_size
    return None


def _numbered(figures: Sequence[Figure], number: int) -> Figure:
    if not 0 <= number < len(figures):
        raise InputError("there is no such plot")
    return figures[number]


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    home = path.parent
    with writing(home), tempfile.TemporaryDirectory(prefix=".report-", dir=home) as scratch:
        yield Path(scratch)


def _about(name: str, dataset: Dataset) -> Json:
    header, result = dataset.header, dataset.result
    return {
        "name": name,
        "title": str(header.plan.get("title") or (result.title if result else header.procedure)),
        "procedure": header.procedure,
        "started_at": header.started_at.isoformat(),
        "finished": dataset.finished,
        "readings": len(dataset.readings),
        "sweeps": len(dataset.sweeps),
        "verdict": result and result.verdict,
        "headline": result and verdict_words(result),
        "simulated": any(each.simulated for each in header.instruments.values()),
    }

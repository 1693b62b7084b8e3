"""The datasets in the folder: listed, shown, and made into reports."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import lru_cache
from importlib.util import find_spec
from itertools import compress
from pathlib import Path

from wirefield.app.console.live_plot import curve
from wirefield.app.console.operator import log_of
from wirefield.app.console.plans import Json
from wirefield.app.console.vetting import Vetting
from wirefield.app.jobs.assessing import result_of
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Scale
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Cell, Emission, Gap, Result, Table
from wirefield.dataset import Dataset, open_dataset
from wirefield.dataset.files import JOURNAL_SUFFIX, Files, writing
from wirefield.report import REPORT_SUFFIXES, write_report
from wirefield.report.cautions import cautions

_MOST_ROWS = 200
_EMISSION_COLUMNS = (
    "Frequency",
    "Margin",
    "Outcome",
    "Level",
    "Limit",
    "Detector",
    "Basis",
    "Where",
)
_GAP_COLUMNS = ("Band", "Why", "Where")


class Runs:
    def __init__(self, vetting: Vetting) -> None:
        self._scripts, self._folder = vetting.scripts, vetting.folder
        self._summary = lru_cache(maxsize=1000)(self._summarise)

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
            "pdf": find_spec("typst") is not None,
            "located": any(each.location for each in dataset.readings.outlines()),
        }
        try:
            return about | _shown(self._result(dataset))
        except InputError as error:
            return about | {"problem": self._folder.message(error)}

    def figure(self, name: str, number: int) -> Json:
        figures = _spectra(self._result(self._open(name)))
        if not 0 <= number < len(figures):
            raise InputError(f"{name} has no such plot")
        figure = figures[number]
        curves = [curve(each) for each in figure.series]
        shades = [asdict(each) for each in figure.shades]
        return {
            "unit": figure.y_label,
            "caption": figure.caption,
            "curves": curves,
            "shades": shades,
        }

    def report(self, name: str, suffix: str) -> bytes:
        """Writes a run's report in a temporary folder beside it, and gives its bytes."""
        dataset = self._open(name)
        with _scratch_beside(dataset.path) as scratch:
            # Further tables, such as .traces.csv, are written beside a .csv.
            out = Path(scratch, f"report{suffix if suffix in REPORT_SUFFIXES else '.csv'}")
            for written in write_report(self._result(dataset), [dataset], out):
                if written.name == f"report{suffix}":
                    return written.read_bytes()
        raise InputError(f"{name} gives no '{suffix}'")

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

    def _result(self, dataset: Dataset) -> Result:
        trusted = {each.name: each for each in self._scripts.values()}
        by_script = str(dataset.header.plan.get("procedure")).endswith(".py")
        return result_of(dataset, trusted.get(dataset.header.procedure) if by_script else None)

    def _summarise(self, name: str, _changed_ns: int) -> Json:
        try:
            return _about(name, self._open(name))
        except InputError as error:
            return {"name": name, "problem": self._folder.message(error)}


@contextmanager
def _scratch_beside(path: Path) -> Iterator[Path]:
    home = path.parent
    with writing(home), tempfile.TemporaryDirectory(prefix=".report-", dir=home) as scratch:
        yield Path(scratch)


def _about(name: str, dataset: Dataset) -> Json:
    header = dataset.header
    return {
        "name": name,
        "title": str(header.plan.get("title") or header.procedure),
        "procedure": header.procedure,
        "started_at": header.started_at.isoformat(),
        "finished": dataset.finished,
        "readings": len(dataset.readings),
        "verdict": dataset.result and dataset.result.verdict,
        "simulated": any(each.simulated for each in header.instruments.values()),
    }


def _shown(result: Result) -> Json:
    return {
        "method": result.method,
        "verdict": result.verdict,
        "findings": result.findings,
        "worst_margin_db": result.worst_margin_db,
        "coverage": result.coverage,
        "emissions": _table(
            Table("Emissions", _EMISSION_COLUMNS, tuple(map(_emission, result.emissions)))
        ),
        "gaps": _table(Table("Not judged", _GAP_COLUMNS, tuple(map(_gap, result.gaps)))),
        "figures": [each.title for each in _spectra(result)],
        "tables": [_table(each) for each in result.tables],
        "deviations": result.deviations,
        "files": [name for name, _ in result.files],
    }


def _emission(each: Emission) -> tuple[Cell, ...]:
    return (
        format_frequency(each.frequency_hz),
        None if each.margin_db is None else f"{each.margin_db:+.1f} dB",
        each.status,
        f"{each.level:.1f} {each.unit}",
        None if each.limit is None else f"{each.limit:.1f}",
        each.detector,
        each.basis,
        each.where,
    )


def _gap(gap: Gap) -> tuple[Cell, ...]:
    return str(gap.band), gap.status, gap.where or None


def _spectra(result: Result) -> list[Figure]:
    return [each for each in result.figures if each.scale is Scale.FREQUENCY]


def _table(table: Table) -> Json:
    rows = table.rows[:_MOST_ROWS]
    used = [any(cell is not None for cell in column) for column in zip(*rows, strict=False)]
    return {
        "title": table.title,
        "columns": list(compress(table.columns, used)),
        "rows": [list(map(_cell, compress(row, used))) for row in rows],
        "caption": f"{table.caption} {_cut_short(len(table.rows))}".strip(),
    }


def _cell(cell: Cell) -> Cell:
    return f"{cell:.7g}" if isinstance(cell, float) else cell


def _cut_short(rows: int) -> str:
    return f"The first {_MOST_ROWS} of {rows}: the report has all." if rows > _MOST_ROWS else ""

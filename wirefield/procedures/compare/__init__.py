"""Later runs set against a first: before and after a change to the EUT or the network."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wirefield.analysis.changes import Change, changes
from wirefield.core.errors import InputError, UnitError
from wirefield.core.results import Result
from wirefield.core.units import Unit
from wirefield.dataset import Dataset
from wirefield.procedures.compare.conditions import differences
from wirefield.procedures.compare.reporting import comparison_result
from wirefield.procedures.compare.runs import ComparedRun, spectra_of
from wirefield.procedures.engine.campaign import run_titles


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """Two or more runs, each with its own verdict, and what changed between them."""

    runs: tuple[ComparedRun, ...]
    changes: tuple[Change, ...]
    """At each emission that any of the runs lists, by rising frequency."""
    differences: tuple[str, ...]
    """How the runs were measured differently, which may explain a part of any change."""
    result: Result
    """The same as findings, plots and tables, for a report. It has no verdict of its own."""
    files: tuple[Path, ...] = ()
    """The report, if one was asked for."""

    def _repr_html_(self) -> str:
        return self.result._repr_html_()


def compare_runs(assessed: Sequence[tuple[Dataset, Result]]) -> Comparison:
    """Compares the runs in the order given, in each unit that they all have."""
    if len(assessed) < 2:
        raise InputError("a comparison needs two datasets or more: the earlier run first")
    titles = run_titles([dataset for dataset, _ in assessed])
    runs = tuple(
        ComparedRun(dataset.path, title, result)
        for title, (dataset, result) in zip(titles, assessed, strict=True)
    )
    spectra = [spectra_of(dataset, result) for dataset, result in assessed]
    units = _common_units(runs, [list(by_unit) for by_unit in spectra])
    by_unit = {unit: [own[unit] for own in spectra] for unit in units}
    found = tuple(c for unit in units for c in changes([own.levels for own in by_unit[unit]]))
    left_out = dict.fromkeys(unit for own in spectra for unit in own if unit not in units)
    noted = (
        *differences([dataset for dataset, _ in assessed]),
        *(f"Levels in {unit} are left out, since not every run has them." for unit in left_out),
    )
    result = comparison_result(runs, by_unit, found, noted)
    return Comparison(runs=runs, changes=found, differences=noted, result=result)


def _common_units(runs: Sequence[ComparedRun], units: Sequence[list[Unit]]) -> list[Unit]:
    for run, own in zip(runs, units, strict=True):
        if not own:
            raise InputError(f"{run.dataset} has no spectrum and no emission to compare.")
    common = [unit for unit in units[0] if all(unit in own for own in units)]
    if not common:
        said = (
            f"{run.dataset} is in {' and '.join(own)}" for run, own in zip(runs, units, strict=True)
        )
        raise UnitError(
            f"runs in different units cannot be compared: {', '.join(said)}. "
            "Compare runs that were measured with the same kind of transducer."
        )
    return common

"""A comparison as findings, plots and tables."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wirefield.analysis.changes import CLEAR_OF_AMBIENT_DB, Change, envelope
from wirefield.analysis.thinning import thinned
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Caveat, Result, Table
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.core.vocabulary import verdict_words
from wirefield.procedures.compare.runs import ComparedRun, Spectrum

_MOST_POINTS_KEPT = 8000
_MOST_VERDICTS_IN_A_HEADLINE = 3

_CONVENTIONS = (
    "Each run keeps its own verdict. The comparison has none.",
    "Readings within one CISPR bandwidth of each other are taken for the same emission. One that "
    "has moved further shows twice: as a fall, and as a rise.",
    "Only levels of the same kind are subtracted. Where a run did not read an emission with the "
    "same detector, the scans of all the runs are compared there.",
)


def comparison_result(
    runs: Sequence[ComparedRun],
    spectra: Mapping[Unit, Sequence[Spectrum]],
    changes: Sequence[Change],
    differences: Sequence[str],
) -> Result:
    """Words and plots a comparison. `spectra` has one spectrum for each run, in each unit."""
    shown = runs if len(runs) <= _MOST_VERDICTS_IN_A_HEADLINE else (runs[0], runs[-1])
    judged = any(run.verdict for run in shown)
    bands = dict.fromkeys(text for run in runs for name, text in run.result.facts if name == "Band")
    return Result(
        title=f"Comparison of {len(runs)} runs",
        method="; ".join(dict.fromkeys(run.result.method for run in runs)),
        verdict=None,
        headline=" → ".join(map(_verdict, shown)) if judged else "",
        findings=(*_outcomes(runs), *_largest(changes), *differences),
        facts=(("Band", "; ".join(bands)),) if bands else (),
        coverage=min(run.result.coverage for run in runs),
        figures=tuple(_figure(runs, unit, own, len(spectra) > 1) for unit, own in spectra.items()),
        tables=(_runs_table(runs), *(changes_table(runs, changes, unit) for unit in spectra)),
        deviations=tuple(_deviations(runs)),
        conventions=_CONVENTIONS,
    )


def _verdict(run: ComparedRun) -> str:
    return verdict_words(run.result) if run.verdict else "not judged"


def _outcomes(runs: Sequence[ComparedRun]) -> Iterator[str]:
    for number, run in enumerate(runs, start=1):
        margin_db = run.worst_margin_db
        margin = "" if margin_db is None else f", with a worst margin of {margin_db:+.1f} dB"
        yield f"Run {number} ({run.title}): {_verdict(run)}{margin}."


def _largest(changes: Sequence[Change]) -> Iterator[str]:
    known = sorted((c.change_db, c.frequency_hz) for c in changes if c.change_db is not None)
    if not known:
        yield "The first run and the last have no emission that can be compared."
        return
    for word, sign, (change_db, frequency_hz) in (("fall", -1, known[0]), ("rise", 1, known[-1])):
        if round(sign * change_db, 1) > 0:
            where = format_frequency(frequency_hz)
            yield f"The largest {word} is {abs(change_db):.1f} dB, at {where}."
        else:
            yield f"None of the listed emissions shows a {word}."


def _deviations(runs: Sequence[ComparedRun]) -> Iterator[str]:
    for text in dict.fromkeys(text for run in runs for text in run.result.deviations):
        titles = [run.title for run in runs if text in run.result.deviations]
        said = text if len(titles) == len(runs) else f"{', '.join(titles)}: {text}"
        yield said if any(text in run.result.departures for run in runs) else Caveat(said)


def _figure(
    runs: Sequence[ComparedRun], unit: Unit, spectra: Sequence[Spectrum], name_unit: bool
) -> Figure:
    series = []
    for run, spectrum in zip(runs, spectra, strict=True):
        label = f"{run.title}: {_verdict(run)}" if run.verdict else run.title
        series.append(_line(label, spectrum.levels.scan, Role.LEVEL, run.title))
        emissions = spectrum.levels.emissions
        for detector in dict.fromkeys(emission.detector for emission in emissions):
            points = np.array(
                [(e.frequency_hz, e.level) for e in emissions if e.detector is detector]
            )
            label = f"{run.title}, {detector or 'emissions'}"
            series.append(Series(label, points[:, 0], points[:, 1], Role.POINTS, run.title))
    return Figure(
        title=f"The runs together, in {unit}" if name_unit else "The runs together",
        y_label=unit,
        series=tuple(s for s in (*series, *_limits(runs, spectra)) if np.isfinite(s.y).any()),
        caption="Each line is the highest that a run's scans showed in any of its set-ups. "
        "The markers are the emissions that it lists.",
    )


def _line(label: str, trace: Trace, role: Role, group: str = "") -> Series:
    return Series(label, *thinned(trace.frequency_hz, trace.level, _MOST_POINTS_KEPT), role, group)


def _limits(runs: Sequence[ComparedRun], spectra: Sequence[Spectrum]) -> Iterator[Series]:
    """One line for a limit on which the runs agree, and otherwise one for each run."""
    for label in dict.fromkeys(label for spectrum in spectra for label in spectrum.limits):
        lines = {
            run.title: spectrum.limits[label]
            for run, spectrum in zip(runs, spectra, strict=True)
            if label in spectrum.limits
        }
        curves = [(line.frequency_hz, line.level) for line in lines.values()]
        unit = spectra[0].levels.scan.unit
        lowest = envelope(curves, unit, lowest=True)
        apart = (envelope(curves, unit).level - lowest.level)[np.isfinite(lowest.level)]
        # On different grids a step in one limit falls at different points, so a few may differ.
        if not apart.size or np.percentile(apart, 99) < 0.1:
            yield _line(label, lowest, Role.LIMIT)
        else:
            yield from (_line(f"{label}: {title}", ln, Role.LIMIT) for title, ln in lines.items())


def _runs_table(runs: Sequence[ComparedRun]) -> Table:
    rows = tuple(
        (number, run.title, run.dataset.name, _verdict(run), run.worst_margin_db)
        for number, run in enumerate(runs, start=1)
    )
    return Table("Runs", ("Run", "Title", "Dataset", "Verdict", "Worst margin, dB"), rows)


def changes_table(runs: Sequence[ComparedRun], changes: Sequence[Change], unit: Unit) -> Table:
    """A row for each change in that unit, with a column for each run."""
    levels = (f"Run {number}, {unit}" for number in range(1, len(runs) + 1))
    rows = tuple(
        (
            format_frequency(change.frequency_hz),
            change.detector or "scan",
            *change.levels,
            change.change_db,
            change.limit,
            remark(change),
        )
        for change in changes
        if change.unit is unit
    )
    return Table(
        "Change at each emission",
        ("Frequency", "Read by", *levels, "Change, dB", f"Limit, {unit}", "Remark"),
        rows,
        "The change is the last run less the first. 'Scan' compares the lines of the plot, which "
        f"may lie above a final reading. A level within {CLEAR_OF_AMBIENT_DB:g} dB of the ambient "
        "is an upper bound for the emission.",
    )


def remark(change: Change) -> str:
    """Names the runs whose level is not clear of the ambient."""
    numbers = [str(number) for number, near in enumerate(change.in_ambient, start=1) if near]
    return f"at the ambient in run {' and '.join(numbers)}" if numbers else ""

"""Gives a result that Wirefield 0.1 stored the form of a present one, for its report only.

No level, limit or verdict changes. Each rule matches that version's exact words, so a newer result
passes through as it is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.figures import Figure, Role, Series
from wirefield.core.results import Cell, Emission, Result, Status, Table
from wirefield.core.units import Term, Unit
from wirefield.core.vocabulary import STATUS_WORDS, eut_words, tuned_frequency
from wirefield.dataset import Dataset
from wirefield.procedures.common.standards import WRITTEN_FROM, method_for
from wirefield.procedures.engine.assessment import transmissions_in_safety_bands
from wirefield.procedures.survey.judging import figures as spectra

_BY_METHOD = re.compile(
    r"QP weighting factor|half the uncertainty|guard band|uncertainty beyond U_cispr"
)
_TO_THE_LIMITS_PLACE = re.compile(
    r"ambient correction|to the limit's distance|to [\d.]+ m( on the fitted line|, at the most)"
    r"|from [\d.]+ m to 3 m|free-field correction C|in place of the height scan"
)
"""These are the method's too, except in a radiated power, where they make the power of a field."""
_NOTES = re.compile(
    r"The bench was simulated|The run is unfinished|Assessed again with"
    r"|The table of the .* is an example|Levels from the .* are first-order estimates"
    r"|The (limit|list of notches in) .* is (the user's own|derived|second-hand|unconfirmed)"
    r"|U_cispr for|The band .*: .*edges|The mask covers"
)
_TARGETS = "K.60's levels are targets"
_REWORDED = {
    r"The level is under the limit in all that was judged: (.*) of the band": (
        r"The level is under the limit wherever it could be assessed: \1 of the band"
    ),
    r"^At .* the margin is .* dB, but that level is not clear of the ambient\.$": (
        "Some readings come nearer to the limit, but they are mostly the ambient."
    ),
    r"^Where it was not judged,": "Elsewhere,",
    r"^The table is written beside each report, as NAME\.antenna-factor\.csv": (
        "The table is written beside the report, in a file that ends in .antenna-factor.csv"
    ),
    r"^(.*): at most ([\d.-]+ \S+) peak, at": r"\1: the highest level read is \2 peak, at",
    r"(rises by [^;]*\d) ± ([\d.]+) dB": r"\1 dB (scatter ±\2 dB)",
    r"A level is laid to the modems": "A level is attributed to the modems",
    r"no unjudged frequency that": "no unassessed frequency that",
    r"^What the verdict rests on": "How the band was assessed",
    r"^Bounded, %$": "By the prescan, %",
    r"^Estimated, %$": "By interpolation, %",
    r"^Unjudged, %$": "No result, %",
    r"^Measured: read with the method's detector\. Bounded: (.*) Estimated: (.*) The spectrum.*": (
        r"Measured: read with the method's detector. By the prescan: \1 By interpolation: \2"
    ),
    r"^US there,": "US at that distance,",
    r"^port loss$": "loss to the EUT's port",
}
_TO_ONE_HERTZ = re.compile(r"(?<![–\d.])(?<!– )(\d+\.\d{5,}) MHz(?! –)")
_PRESCAN, _AMBIENT, _FINALS = "Prescan, peak", "Ambient, peak", "Finals, "


def with_present_fields(result: Result, datasets: Sequence[Dataset]) -> Result:
    """Fills in what such a result lacks: its notes, its method and the measured levels."""
    sent = (text for dataset in datasets for text in transmissions_in_safety_bands(dataset))
    return replace(
        _with_its_standard(result, datasets),
        emissions=tuple(map(_with_method_terms, result.emissions)),
        deviations=tuple(dict.fromkeys((*result.deviations, *sent))),
        notes=(*result.notes, *filter(_NOTES.search, result.deviations)),
        targets=result.targets or any(_TARGETS in text for text in result.findings),
    )


def in_present_words(result: Result) -> Result:
    """Rewords it for people. Spreadsheets keep the stored words, since programs read them."""
    return replace(
        result,
        findings=tuple(_finding(text, result.targets) for text in result.findings),
        facts=tuple((_reworded(name), value) for name, value in result.facts),
        emissions=tuple(map(_emission, result.emissions)),
        figures=tuple(_figure(figure, result) for figure in result.figures),
        tables=tuple(map(_table, result.tables)),
        gaps=tuple(replace(gap, where=_reworded(gap.where)) for gap in result.gaps),
        deviations=tuple(map(eut_words, result.deviations)),
        notes=tuple(map(eut_words, result.notes)),
        conventions=tuple(map(_reworded, result.conventions)),
    )


def _reworded(text: str) -> str:
    for before, now in _REWORDED.items():
        text = re.sub(before, now, text)
    return eut_words(text)


def _rounded(text: str) -> str:
    return _TO_ONE_HERTZ.sub(lambda found: tuned_frequency(float(found[1]) * 1e6), text)


def _finding(text: str, targets: bool) -> str:
    if re.search(r"(limit is exceeded|exceeds the limit) by|least margin is", text):
        text = _rounded(text)
    if targets:
        text = text.replace("The limit is exceeded", "The target level is exceeded")
    return _reworded(text)


def _with_method_terms(emission: Emission) -> Emission:
    def marked(term: Term) -> Term:
        moved = emission.unit is not Unit.DBPW and _TO_THE_LIMITS_PLACE.fullmatch(term.label)
        return replace(term, by_method=True) if moved or _BY_METHOD.fullmatch(term.label) else term

    return replace(emission, terms=tuple(map(marked, emission.terms)))


def _emission(emission: Emission) -> Emission:
    terms = tuple(replace(term, label=_reworded(term.label)) for term in emission.terms)
    return replace(emission, terms=terms, where=_reworded(emission.where))


def _with_its_standard(result: Result, datasets: Sequence[Dataset]) -> Result:
    """Two procedures gave the source of their limits in place of a method."""
    for header in (dataset.header for dataset in datasets[:1]):
        limits = header.limits.values()
        sources = "; ".join(dict.fromkeys(limit.source for limit in limits))
        if header.procedure in ("conducted", "radiated") and result.method == sources:
            radiated = header.procedure == "radiated"
            methods = dict.fromkeys(method_for(limit, radiated=radiated) for limit in limits)
            conventions = (*result.conventions, WRITTEN_FROM)
            return replace(result, method="; ".join(methods), conventions=conventions)
    return result


def _table(table: Table) -> Table:
    def cell(column: str, value: Cell) -> Cell:
        if not isinstance(value, str):
            return value
        if column == "Outcome" and value in list(Status):
            return STATUS_WORDS[Status(value)]
        if column == "Where":
            return _reworded(value)
        return _rounded(value) if column in ("Frequency", "Highest at") else value

    whole = all(len(row) == len(table.columns) for row in table.rows)
    return Table(
        _reworded(table.title),
        tuple(map(_reworded, table.columns)),
        tuple(tuple(map(cell, table.columns, row)) for row in table.rows) if whole else table.rows,
        _reworded(table.caption),
    )


def _figure(figure: Figure, result: Result) -> Figure:
    if not figure.caption.startswith("Scans and finals carry the same corrections"):
        return replace(figure, title=_reworded(figure.title))
    terms = (term for emission in result.emissions for term in emission.terms if term.by_method)
    corrections = list(dict.fromkeys(term.label for term in terms))
    labels = dict(zip((_PRESCAN, _AMBIENT), spectra.scan_labels(corrections), strict=True))
    series: list[Series] = []
    for old in figure.series:
        if old.role is Role.POINTS and old.label.startswith(_FINALS):
            series += _by_outcome(old, result)
        elif old.role is Role.LIMIT and result.targets:
            series.append(replace(old, label=old.label.replace("Limit", "Target level")))
        else:
            series.append(replace(old, label=labels.get(old.label, old.label)))
    words = {status.capitalize(): text for status, text in STATUS_WORDS.items()}
    words["Estimated"] = spectra.INTERPOLATED
    shades = (replace(shade, label=words.get(shade.label, shade.label)) for shade in figure.shades)
    rest = figure.caption.partition(". ")[2].rpartition("A peak scan over")[0]
    return replace(
        figure,
        title=_reworded(figure.title),
        series=tuple(series),
        shades=tuple(shades),
        caption=spectra.caption(corrections, rest),
    )


def _by_outcome(finals: Series, result: Result) -> Iterator[Series]:
    """Splits the finals by the outcome that the table of all final readings gives each."""
    outcomes = {
        row[3]: Status(str(row[-1]))
        for table in result.tables
        if "All final readings" in table.title
        for row in table.rows
    }
    statuses = [outcomes.get(level, Status.UNSETTLED) for level in finals.y.tolist()]
    points = zip(np.asarray(finals.x).tolist(), finals.y.tolist(), statuses, strict=True)
    return spectra.final_series(finals.label.removeprefix(_FINALS), points, targets=result.targets)

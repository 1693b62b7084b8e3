"""Gives a result that Wirefield 0.1 stored the form of a present one, for its report only.

No level, limit or verdict changes. Each rule matches that version's exact words, so a newer result
passes through as it is.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from wirefield.core.results import Cell, Emission, Result, Table, Verdict
from wirefield.core.units import Term, Unit
from wirefield.core.vocabulary import tuned_frequency
from wirefield.dataset import Dataset
from wirefield.procedures.common.standards import WRITTEN_FROM, method_for
from wirefield.procedures.engine.assessment import transmissions_in_safety_bands
from wirefield.procedures.methods.k60.reporting import TARGETS, untested_quasi_peak
from wirefield.procedures.survey.judging import outcome
from wirefield.report.older_spectra import is_older_spectrum, with_present_spectra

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
    r"|The (limit|list of notches in) \S+ (over .* )?is (the user's own|derived|second-|unconf)"
    r"|U_cispr for|The band .*: .*edges|The mask covers"
)
_REWORDED = {
    r"in all that was judged:": "wherever it could be assessed:",
    r"^At .* the margin is .* dB, but that level is not clear of the ambient\.$": (
        outcome.NEARER_BUT_AMBIENT
    ),
    r"^Where it was not judged,": "Where there is no result,",
    r"^Measured: read with the method's detector\. Bounded: .*": outcome.HOW_ASSESSED,
    r"no unjudged frequency that": "no frequency without a result that",
    r"each report, as NAME\.antenna-factor": "the report, in a file that ends in .antenna-factor",
    r"^(.*): at most ([\d.-]+ \S+) peak, at": r"\1: the highest level read is \2 peak, at",
    r"(rises by [^;]*\d) ± ([\d.]+) dB": r"\1 dB (scatter ±\2 dB)",
    r"A level is laid to the modems": "A level is attributed to the modems",
    r"^port loss$": "loss to the EUT's port",
}
_TO_ONE_HERTZ = re.compile(r"(?<![–\d.])(?<!– )(\d+\.\d{5,}) MHz(?! –)")


def with_present_fields(result: Result, datasets: Sequence[Dataset]) -> Result:
    """Fills in what such a result lacks: its notes, its method and the measured levels."""
    added = [text for dataset in datasets for text in transmissions_in_safety_bands(dataset)]
    findings = list(result.findings)
    if any(map(is_older_spectrum, result.figures)):
        added.append(outcome.lacking_checks(failed=result.verdict is Verdict.FAIL))
        findings += _k60_warning(result, datasets)
    return replace(
        _with_its_standard(result, datasets),
        findings=tuple(findings),
        emissions=tuple(map(_with_method_terms, result.emissions)),
        deviations=tuple(dict.fromkeys((*result.deviations, *added))),
        notes=(*result.notes, *filter(_NOTES.search, result.deviations)),
        targets=result.targets or TARGETS in result.findings,
    )


def in_present_words(result: Result) -> Result:
    """Rewords it for people. Spreadsheets keep the stored words, since programs read them."""
    return replace(
        with_present_spectra(result),
        findings=tuple(map(_finding, result.findings)),
        emissions=tuple(map(_emission, result.emissions)),
        tables=tuple(map(_table, result.tables)),
        conventions=tuple(map(_reworded, result.conventions)),
    )


def _k60_warning(result: Result, datasets: Sequence[Dataset]) -> Iterator[str]:
    for header in (dataset.header for dataset in datasets[:1]):
        if header.procedure == "k60" and result.verdict is Verdict.PASS:
            yield from untested_quasi_peak(result.emissions, header.limits["limit"])


def _with_method_terms(emission: Emission) -> Emission:
    def marked(term: Term) -> Term:
        moved = emission.unit is not Unit.DBPW and _TO_THE_LIMITS_PLACE.fullmatch(term.label)
        return replace(term, by_method=True) if moved or _BY_METHOD.fullmatch(term.label) else term

    return replace(emission, terms=tuple(map(marked, emission.terms)))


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


def _reworded(text: str) -> str:
    for before, now in _REWORDED.items():
        text = re.sub(before, now, text)
    return text


def _rounded(text: str) -> str:
    return _TO_ONE_HERTZ.sub(lambda found: tuned_frequency(float(found[1]) * 1e6), text)


def _finding(text: str) -> str:
    of_a_final = re.search(r"(limit is exceeded|exceeds the limit) by|least margin is", text)
    return _reworded(_rounded(text) if of_a_final else text)


def _emission(emission: Emission) -> Emission:
    terms = tuple(replace(term, label=_reworded(term.label)) for term in emission.terms)
    return replace(emission, terms=terms)


def _table(table: Table) -> Table:
    def cell(index: int, value: Cell) -> Cell:
        tuned = table.columns[index : index + 1] in (("Frequency",), ("Highest at",))
        return _rounded(value) if tuned and isinstance(value, str) else value

    rows = tuple(tuple(map(cell, range(len(row)), row)) for row in table.rows)
    return replace(table, rows=rows, caption=_reworded(table.caption))

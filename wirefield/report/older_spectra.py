"""Relabels the spectra and gaps of a survey that Wirefield 0.1 stored, from its own curves."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.figures import Figure, Role, Series, Shade
from wirefield.core.results import Result, Status
from wirefield.core.units import Array
from wirefield.core.vocabulary import STATUS_WORDS
from wirefield.procedures.survey.judging import figures as spectra
from wirefield.report.drawing.callouts import lowest_limit

_CAPTION = "Scans and finals carry the same corrections"
_SCANS, _FINALS = ("Prescan, peak", "Ambient, peak"), "Finals, "
_SHOWN_BY = {Status.MASKED: Role.AMBIENT, Status.UNSETTLED: Role.LEVEL}
"""The curve that must be over the limit for a range to deserve that name."""


def is_older_spectrum(figure: Figure) -> bool:
    return figure.caption.startswith(_CAPTION)


def with_present_spectra(result: Result) -> Result:
    older = list(filter(is_older_spectrum, result.figures))
    if not older:
        return result
    names = _Names(older)
    return replace(
        result,
        figures=tuple(
            _figure(figure, result) if figure in older else figure for figure in result.figures
        ),
        gaps=tuple(
            replace(gap, status=names.of(gap.status, gap.band.start_hz, gap.band.stop_hz))
            for gap in result.gaps
        ),
    )


class _Names:
    """That version called a range masked, or over the limit, where it was only near the limit."""

    def __init__(self, figures: Sequence[Figure]) -> None:
        self._excess: defaultdict[Role, list[tuple[Array, Array]]] = defaultdict(list)
        for figure in figures:
            for curve in figure.series:
                self._excess[curve.role].append((curve.x, curve.y - lowest_limit(figure, curve.x)))

    def of(self, status: Status, start_hz: float, stop_hz: float) -> Status:
        if status not in _SHOWN_BY:
            return status
        # The curves were thinned, so the point on either side counts too.
        found = [
            excess_db[max(np.searchsorted(x, start_hz) - 1, 0) : np.searchsorted(x, stop_hz) + 1]
            for x, excess_db in self._excess[_SHOWN_BY[status]]
            if len(x) and x[0] <= stop_hz and start_hz <= x[-1]
        ]
        highest_db = np.fmax.reduce(np.concatenate([[np.nan], *found]))
        return Status.NEAR if highest_db <= 0 else status


def _figure(figure: Figure, result: Result) -> Figure:
    terms = (term for emission in result.emissions for term in emission.terms if term.by_method)
    corrections = list(dict.fromkeys(term.label for term in terms))
    by_peak = any(old.label == f"{_FINALS}peak" for old in figure.series)
    bounds = not by_peak and "Aiming" not in figure.caption
    labels = dict(zip(_SCANS, spectra.scan_labels(corrections, bounds=bounds), strict=True))
    series: list[Series] = []
    for old in figure.series:
        if old.role is Role.POINTS and old.label.startswith(_FINALS):
            series += _by_outcome(old, result)
        else:
            series.append(replace(old, label=labels.get(old.label, old.label)))
    remarks = figure.caption.partition(". ")[2].rpartition("A peak scan over")[0]
    caption = spectra.caption(corrections, remarks)
    return replace(figure, series=tuple(series), shades=tuple(_shades(figure)), caption=caption)


def _shades(figure: Figure) -> Iterator[Shade]:
    names, statuses = _Names([figure]), {status.capitalize(): status for status in Status}
    spans: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for shade in figure.shades:
        for span in shade.spans:
            status = statuses.get(shade.label)
            spans[STATUS_WORDS[names.of(status, *span)] if status else spectra.INTERPOLATED].append(
                span
            )
    return (Shade(label, tuple(own)) for label, own in spans.items())


def _by_outcome(finals: Series, result: Result) -> Iterator[Series]:
    """Splits the finals by the outcome that the table of all final readings gives each level."""
    outcomes = {
        row[3]: Status(str(row[-1]).partition(", mostly")[0])
        for table in result.tables
        if "All final readings" in table.title
        for row in table.rows
    }
    statuses = [outcomes.get(level, Status.UNSETTLED) for level in finals.y.tolist()]
    points = zip(finals.x.tolist(), finals.y.tolist(), statuses, strict=True)
    return spectra.final_series(finals.label.removeprefix(_FINALS), points)

"""Where the limit is exceeded, and which frequencies have no result."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from wirefield.core.bands import Band
from wirefield.core.figures import Scale
from wirefield.core.grammar import listed
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.results import Gap, Result, Status, Verdict
from wirefield.core.vocabulary import STATUS_WORDS, limit_word
from wirefield.limits.limit import joined
from wirefield.report.blocks import Block, Grid, Paragraph, Row
from wirefield.report.wording import frequency_column

_MOST_GAPS = 8
_MOST_RANGES = 3
_NEAR_RATIO = 1.25
"""Ranges that are nearer than this ratio of frequencies are told as one."""
_NARROW_RATIO = 1.02
"""A range that is narrower is told as one frequency."""


def where_exceeded(result: Result) -> Iterator[str]:
    """Says in round figures where a failed test is over its limit."""
    if result.verdict is not Verdict.FAIL:
        return
    failed = [Band(hertz, hertz) for hertz in _failed_frequencies(result)]
    lead = f"The {limit_word(targets=result.targets)} is exceeded"
    if result.exceeded:
        bands = [*result.exceeded, *failed]
    else:
        # Without the method's own account, only unconfirmed ranges near a failure are named.
        unconfirmed = [gap.band for gap in result.gaps if gap.status is Status.UNSETTLED]
        near = [span for span in _spans([*failed, *unconfirmed]) if any(map(span.covers, failed))]
        doubtful = [band for band in unconfirmed if any(span.covers(band) for span in near)]
        bands = [*failed, *doubtful]
        lead += ", or may be," * bool(doubtful and not all(map(_is_narrow, near)))
    # The worst margin has said all there is to say of a single frequency.
    if (spans := _spans(bands))[1:] or not all(map(_is_narrow, spans)):
        yield f"{lead} {in_round_figures(bands)}."


def _failed_frequencies(result: Result) -> Iterator[float]:
    """Those of the highest emissions, and of the other finals that the spectra show."""
    yield from (found.frequency_hz for found in result.emissions if found.status is Status.FAIL)
    for figure in (figure for figure in result.figures if figure.scale is Scale.FREQUENCY):
        for series in (series for series in figure.series if series.outcome == Status.FAIL):
            yield from series.x.tolist()


def in_round_figures(bands: Sequence[Band]) -> str:
    """Words bands as a few ranges, as in "from about 2 to 28 MHz and at about 75 MHz"."""
    spans = _spans(bands)
    wide = [span for span in spans if not _is_narrow(span)]
    filled_hz = sum(band.width_hz for band in joined(bands))
    patchy = filled_hz < sum(span.width_hz for span in wide) / 2
    points = [_rounded(span.centre_hz, 3) for span in spans if span not in wide]
    parts = [*map(_from_to, wide), *([f"at about {listed(points)}"] if points else [])]
    return "in places " * patchy + listed(parts)


def _is_narrow(band: Band) -> bool:
    return band.stop_hz <= _NARROW_RATIO * band.start_hz


def _spans(bands: Iterable[Band]) -> list[Band]:
    """Joins the nearest bands first, until a few are left and all are well apart."""
    parts = joined(bands)
    steps = [above.start_hz / max(below.stop_hz, 1.0) for below, above in pairwise(parts)]
    widest = sorted(range(len(steps)), key=lambda index: -steps[index])[: _MOST_RANGES - 1]
    cuts = sorted(index + 1 for index in widest if steps[index] > _NEAR_RATIO)
    ends = pairwise([0, *cuts, len(parts)] if parts else [])
    return [Band(parts[first].start_hz, parts[after - 1].stop_hz) for first, after in ends]


def _from_to(band: Band) -> str:
    digits = 2 if band.stop_hz > 1.2 * band.start_hz else 3
    start, stop = (_rounded(hertz, digits) for hertz in (band.start_hz, band.stop_hz))
    value, unit = start.split()
    return f"from about {value if stop.endswith(f' {unit}') else start} to {stop}"


def _rounded(hertz: float, digits: int) -> str:
    return format_frequency(float(f"{hertz:.{digits}g}"))


def coverage_blocks(result: Result) -> list[Block]:
    if not result.gaps and result.coverage >= 1:
        return []
    share = format_share(result.coverage)
    if result.verdict is None:
        lead = f"{share} of the band has a reading."
    elif result.verdict is Verdict.FAIL:
        lead = f"A confirmed failure decides the test. {share} of the band has a result of its own."
    else:
        lead = f"{share} of the band has a result."
    if not result.gaps:
        return [Paragraph(lead)]
    listing = _by_reason if len(result.gaps) > _MOST_GAPS else _one_by_one
    return [Paragraph(f"{lead} The ranges below have none."), listing(result.gaps)]


def _one_by_one(gaps: Sequence[Gap]) -> Grid:
    gaps = sorted(gaps, key=lambda gap: gap.band)
    unit, ends = frequency_column([hz for g in gaps for hz in (g.band.start_hz, g.band.stop_hz)])
    rows = (
        Row([start, stop, _width(gap.band.width_hz), STATUS_WORDS[gap.status], gap.where])
        for gap, start, stop in zip(gaps, ends[::2], ends[1::2], strict=True)
    )
    columns = [f"From\n{unit}", f"To\n{unit}", "Width", "Reason", "Where"]
    return Grid.of(columns, rows, numeric=columns[:3])


def _by_reason(gaps: Sequence[Gap]) -> Grid:
    rows = []
    for status in Status:
        if bands := joined(gap.band for gap in gaps if gap.status is status):
            width = _width(sum(band.width_hz for band in bands))
            rows.append(
                Row([STATUS_WORDS[status], in_round_figures(bands), str(len(bands)), width])
            )
    columns = ["Reason", "Where", "Ranges", "Total width"]
    caption = f"The spreadsheet (.xlsx) lists all {len(gaps)} ranges, position by position."
    return Grid.of(columns, rows, numeric=columns[2:], caption=caption)


def _width(hertz: float) -> str:
    return _rounded(hertz, 3) if hertz else "one point"

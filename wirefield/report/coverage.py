"""How much of the band was judged, and what was not."""

from collections.abc import Sequence

from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.results import Gap, Result, Status
from wirefield.report.blocks import Block, Grid, Paragraph, Row
from wirefield.report.wording import frequency_column, sentence_case

_MOST_GAPS = 15


def coverage_verb(result: Result) -> str:
    return "measured" if result.verdict is None else "judged"


def coverage_blocks(result: Result) -> list[Block]:
    if not result.gaps and result.coverage >= 1:
        return []
    verb = coverage_verb(result)
    lead = f"{format_share(result.coverage)} of the band was {verb}."
    if not result.gaps:
        return [Paragraph(lead)]
    blocks: list[Block] = [Paragraph(f"{lead} Nothing is claimed for the stretches below.")]
    gaps, title, caption = result.gaps, "", ""
    if len(gaps) > _MOST_GAPS:
        blocks.append(_by_reason(gaps))
        title = f"The {_MOST_GAPS} widest stretches"
        caption = f"The spreadsheet (.xlsx) lists all {len(gaps)}."
        gaps = tuple(sorted(gaps, key=lambda gap: -gap.band.width_hz)[:_MOST_GAPS])
    return [*blocks, _stretches(sorted(gaps, key=lambda gap: gap.band), title, caption)]


def _stretches(gaps: Sequence[Gap], title: str, caption: str) -> Grid:
    unit, ends = frequency_column([hz for g in gaps for hz in (g.band.start_hz, g.band.stop_hz)])
    rows = (
        Row([start, stop, _width(gap.band.width_hz), sentence_case(gap.status), gap.where])
        for gap, start, stop in zip(gaps, ends[::2], ends[1::2], strict=True)
    )
    columns = [f"From\n{unit}", f"To\n{unit}", "Width", "Reason", "Where"]
    return Grid.of(columns, rows, numeric=columns[:3], title=title, caption=caption)


def _by_reason(gaps: Sequence[Gap]) -> Grid:
    rows = []
    for status in Status:
        if bands := sorted(gap.band for gap in gaps if gap.status is status):
            width_hz = reached_hz = 0.0
            for band in bands:
                width_hz += max(band.stop_hz - max(band.start_hz, reached_hz), 0.0)
                reached_hz = max(reached_hz, band.stop_hz)
            extent = [
                format_frequency(float(f"{hz:.5g}")) for hz in (bands[0].start_hz, reached_hz)
            ]
            rows.append(Row([sentence_case(status), str(len(bands)), _width(width_hz), *extent]))
    columns = ["Reason", "Stretches", "Total width", "Lowest", "Highest"]
    several_places = len({gap.where for gap in gaps}) > 1
    caption = "A frequency left out at several places counts once in the total width."
    return Grid.of(columns, rows, numeric=columns[1:], caption=caption if several_places else "")


def _width(hertz: float) -> str:
    return format_frequency(float(f"{hertz:.3g}")) if hertz else "one point"

"""The order and the words of a report, which HTML and PDF share."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.figures import Figure, Role, Scale
from wirefield.core.quantities import format_frequency, format_share
from wirefield.core.results import Emission, Result, Status, Table, Verdict
from wirefield.core.version import VERSION
from wirefield.dataset import Dataset
from wirefield.report import plots, record
from wirefield.report.blocks import (
    Block,
    Conclusion,
    Facts,
    Grid,
    Image,
    Items,
    Outline,
    Paragraph,
    Plot,
    Row,
    Section,
    Signatures,
    Tone,
)
from wirefield.report.cautions import cautions, stamp
from wirefield.report.coverage import coverage_blocks, coverage_verb
from wirefield.report.emissions import emission_blocks, margin_text, sum_blocks
from wirefield.report.equipment import equipment_blocks, limit_blocks
from wirefield.report.pictures import embeddable
from wirefield.report.wording import column_texts, counted, moment, sentence_case

_MOST_ROWS = 300
_LOGO_PX = 600
_MOST_LEADING_PLOTS = 3
_TONES: dict[Verdict | None, Tone] = {
    None: "",
    Verdict.PASS: "pass",
    Verdict.FAIL: "fail",
    Verdict.INCONCLUSIVE: "inconclusive",
}


def compose(result: Result, datasets: Sequence[Dataset]) -> Outline:
    found = cautions(datasets)
    mark = stamp(found)
    lab = lab_details(datasets)
    logos = (each for dataset in datasets for each in dataset.attachments if each.role == "logo")
    names = [dataset.path.name for dataset in datasets]
    source = names[0] if len(names) == 1 else counted(len(names), "dataset")
    return Outline(
        title=result.title,
        identification=identification(result, datasets),
        lab=lab.get("name") or "",
        address=lab.get("address") or "",
        logo=next(filter(None, (embeddable(each.data, _LOGO_PX) for each in logos)), None),
        issued=f"Measurement report\nIssued {moment(datetime.now(UTC))}",
        cautions=found,
        stamp=mark,
        outcome=outcome(result),
        sections=[each for each in _sections(result, datasets, mark) if each.blocks],
        footer=f"Made by Wirefield {VERSION}" + (f" from {source}" if names else ""),
    )


def lab_details(datasets: Sequence[Dataset]) -> dict[str, str]:
    """Gives the lab's details from the first dataset that names a lab."""
    labs = (dataset.header.bench.get("lab") or {} for dataset in datasets)
    return next((dict(lab) for lab in labs if lab.get("name")), {})


def identification(result: Result, datasets: Sequence[Dataset]) -> list[tuple[str, str]]:
    titles = {dataset.header.plan.get("title") or "" for dataset in datasets}
    subject = titles.pop() if len(titles) == 1 else ""
    pairs = [
        ("Subject", "" if subject in result.title else subject),
        ("Method", result.method),
    ]
    if datasets:
        pairs.append(record.when(datasets))
    return [pair for pair in pairs if pair[1]]


def outcome(result: Result) -> Conclusion:
    headlines = []
    if worst := _worst(result):
        where = format_frequency(worst.frequency_hz)
        judged = worst.status in (None, Status.PASS, Status.FAIL)
        name = "Worst margin" if judged else f"Worst margin ({worst.status})"
        headlines.append((name, f"{margin_text(worst)} dB at {where}"))
    headlines.append((f"Band {coverage_verb(result)}", format_share(result.coverage)))
    headlines.append(("Departures", str(len(result.deviations) or "none")))
    word = result.verdict.upper() if result.verdict else "Not judged"
    return Conclusion(result.headline or word, _TONES[result.verdict], headlines, result.findings)


def tables(result: Result, datasets: Sequence[Dataset]) -> tuple[Table, ...]:
    """Gives the result's tables, after a table of its values if a lab's script made it."""
    scripted = any(each.role == "script" for dataset in datasets for each in dataset.attachments)
    if not (scripted and result.values):
        return result.tables
    return (Table("Values", ("Name", "Value"), tuple(result.values.items())), *result.tables)


def _worst(result: Result) -> Emission | None:
    margin_db = result.worst_margin_db
    if margin_db is None:
        return None
    return next((each for each in result.emissions if each.margin_db == margin_db), None)


def _sections(result: Result, datasets: Sequence[Dataset], mark: str) -> list[Section]:
    figures = [_plot(figure, number, mark) for number, figure in enumerate(result.figures, 1)]
    emissions = emission_blocks(result.emissions)
    if not emissions and result.verdict and not result.tables:
        emissions = [Paragraph("There is no emission to list.")]
    facts: list[Block] = [_facts(result)] if result.facts else []
    log = record.log(datasets)
    signatures = Signatures(["Measured by", "Approved by"], ["Name", "Place and date", "Signature"])
    results: list[Block] = [*figures, *map(_table, tables(result, datasets))]
    leading = _leading(result.figures) if result.emissions else len(results)
    return [
        Section("Results", results[:leading]),
        Section("Highest emissions", emissions),
        Section("From reading to level", sum_blocks(result.emissions)),
        Section("Coverage", coverage_blocks(result)),
        Section(
            "Departures from the method",
            [Items(result.deviations) if result.deviations else Paragraph("None was recorded.")],
        ),
        Section("Further results", results[leading:]),
        Section("Site", record.site_blocks(datasets)),
        Section("Method", [*facts, *record.settings_blocks(datasets)]),
        Section("Limits", limit_blocks(datasets, _band_plotted(result))),
        Section("Uncertainty", [_table(table) for table in result.uncertainty]),
        Section("Equipment", equipment_blocks(datasets)),
        Section("Conventions", _conventions(result)),
        Section("Operator's log", [log] if log.rows else []),
        Section("Photos and attachments", record.attachment_blocks(datasets)),
        Section("Record", [Facts(record.provenance(dataset)) for dataset in datasets]),
        Section("Signatures", [signatures]),
    ]


def _leading(figures: Sequence[Figure]) -> int:
    """How many plots go before the emissions: the first, and the next few that show a limit."""
    count = min(len(figures), 1)
    for figure in figures[1:_MOST_LEADING_PLOTS]:
        if all(series.role is not Role.LIMIT for series in figure.series):
            break
        count += 1
    return count


def _facts(result: Result) -> Facts:
    return Facts([(sentence_case(name), value) for name, value in result.facts])


def _conventions(result: Result) -> list[Block]:
    lead = Paragraph("Where the method's text is silent, Wirefield decides as follows.")
    return [lead, Items(result.conventions)] if result.conventions else []


def _plot(figure: Figure, number: int, mark: str) -> Plot:
    image = Image(plots.render(figure, "svg", stamp=mark), "svg")
    return Plot(image, f"Figure {number}. {figure.title}", figure.caption)


def _table(table: Table) -> Block:
    rows = table.rows[:_MOST_ROWS]
    caption = table.caption
    if len(rows) < len(table.rows):
        caption += f" These are the first {len(rows)} rows of {len(table.rows)}; "
        caption += "the spreadsheet (.xlsx) has all."
    if not rows or not table.columns:
        return Paragraph(f"{table.title}: no entries. {caption}".strip())
    columns = [
        [row[index] if index < len(row) else None for row in rows]
        for index in range(len(table.columns))
    ]
    numeric = [any(not isinstance(cell, str | None) for cell in cells) for cells in columns]
    texts = [column_texts(*each) for each in zip(table.columns, columns, strict=True)]
    return Grid(
        [
            "\n".join(heading.rsplit(", ", 1)) if is_number else heading
            for heading, is_number in zip(table.columns, numeric, strict=True)
        ],
        [Row(cells) for cells in zip(*texts, strict=True)],
        numeric,
        table.title,
        caption.strip(),
    )


def _band_plotted(result: Result) -> Band | None:
    spectra = (each for each in result.figures if each.scale is Scale.FREQUENCY)
    ends = [
        float(extreme.reduce(series.x))
        for figure in spectra
        for series in figure.series
        if series.role is not Role.LIMIT and np.isfinite(series.x).any()
        for extreme in (np.fmin, np.fmax)
    ]
    if not ends:
        return None
    ends += [each.frequency_hz for each in result.emissions]
    ends += [hertz for gap in result.gaps for hertz in (gap.band.start_hz, gap.band.stop_hz)]
    return Band(min(ends), max(ends))

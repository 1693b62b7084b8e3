"""Datasets, results, tables and figures as a notebook shows them. Users' text stays text."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import singledispatch
from html import escape

from wirefield.core.figures import Figure
from wirefield.core.quantities import format_duration, format_frequency, format_share
from wirefield.core.results import Cell, Result, Table
from wirefield.core.vocabulary import outcome_words, verdict_words
from wirefield.core.wording import describe_setup
from wirefield.dataset import Dataset, Readings
from wirefield.report.cautions import cautions, stamp
from wirefield.report.drawing import plots
from wirefield.report.older_results import in_present_words, with_present_fields
from wirefield.report.sections.emissions import level_text, margin_text
from wirefield.report.wording import printable
from wirefield.report.writing import write_figure

__all__ = ["to_html", "to_png", "write_figure"]

_MOST_ROWS = 30
_MOST_FIGURES = 3
_WIDTH_PX = 700


def to_png(figure: Figure, mark: str = "") -> bytes:
    return plots.render(figure, "png", titled=True, stamp=mark)


@singledispatch
def to_html(shown: object) -> str:
    """Lays out anything that is `Displayed`."""
    return _tag("pre", repr(shown))


@to_html.register
def _figure(figure: Figure, mark: str = "") -> str:
    source = f"data:image/png;base64,{b64encode(to_png(figure, mark)).decode()}"
    return f'<div><img src="{source}" width="{_WIDTH_PX}" alt="{_text(figure.title)}"></div>'


@to_html.register
def _table(table: Table) -> str:
    caption = _tag("p", table.caption) if table.caption else ""
    return _tag("h4", table.title) + _grid(table.columns, table.rows) + caption


@to_html.register
def _result(result: Result, mark: str = "") -> str:
    result = in_present_words(result)
    emissions = [
        (
            format_frequency(emission.frequency_hz),
            f"{level_text(emission)} {emission.unit}",
            emission.detector,
            emission.limit,
            margin_text(emission),
            outcome_words(emission, targets=result.targets),
            emission.where,
        )
        for emission in result.emissions
    ]
    columns = ("Frequency", "Level", "Detector", "Limit", "Margin, dB", "Outcome", "Where")
    figures, tables = result.figures[:_MOST_FIGURES], () if emissions else result.tables[:2]
    rest = {
        "figures": len(result.figures) - len(figures),
        "tables": len(result.tables) - len(tables),
    }
    parts = (
        _tag("h3", f"{result.title}: {verdict_words(result)}"),
        _items((*result.findings, f"Coverage: {format_share(result.coverage)}")),
        *(_figure(figure, mark) for figure in figures),
        _grid(columns, emissions),
        _grid(("Name", "Value"), list(result.values.items())),
        *map(_table, tables),
        _items(result.departures, "Departures from the method"),
        _items(result.notes, "Notes"),
        *(_tag("p", f"{count} more in .{name}") for name, count in rest.items() if count),
    )
    return "".join(parts)


@to_html.register
def _dataset(dataset: Dataset) -> str:
    header, mark = dataset.header, stamp(cautions([dataset]))
    facts = {
        "Title": header.plan.get("title"),
        "Procedure": header.procedure,
        "Started": f"{header.started_at:%Y-%m-%d %H:%M} UTC",
        "State": "finished" if dataset.finished else "unfinished",
        "Marks": mark,
        **{role.capitalize(): identity for role, identity in header.instruments.items()},
        "Instrument time": format_duration(dataset.instrument_time_s),
        "Sweeps": len(dataset.sweeps),
    }
    labels = Counter(reading.label for reading in dataset.readings.outlines())
    parts = (
        _tag("h3", dataset.path.name),
        _items(f"{name}: {value}" for name, value in facts.items() if value),
        _grid(("Label", "Readings"), list(labels.items())),
        _result(with_present_fields(dataset.result, [dataset]), mark) if dataset.result else "",
    )
    return "".join(parts)


@to_html.register
def _readings(readings: Readings) -> str:
    rows = [
        (number, own.label, own.mode, own.settings.detector, describe_setup(own.setup))
        for number, own in zip(readings.numbers, readings.outlines(), strict=True)
    ]
    return _grid(("Reading", "Label", "Mode", "Detector", "Set-up"), rows) or "No readings"


def _text(cell: Cell) -> str:
    if isinstance(cell, float):
        cell = f"{cell:.2f}" if abs(cell) >= 0.1 or not cell else f"{cell:.3g}"
    return "" if cell is None else escape(printable(str(cell)))


def _tag(name: str, cell: Cell) -> str:
    # The classes keep MathJax from reading what stands between two dollar signs.
    return f'<{name} class="tex2jax_ignore mathjax_ignore">{_text(cell)}</{name}>'


def _items(sentences: Iterable[str], heading: str = "") -> str:
    items = "".join(_tag("li", sentence) for sentence in sentences)
    return f"{_tag('h4', heading) if heading else ''}<ul>{items}</ul>" if items else ""


def _grid(columns: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    if not rows:
        return ""
    head = "".join(_tag("th", column) for column in columns)
    body = "".join(f"<tr>{''.join(_tag('td', c) for c in row)}</tr>" for row in rows[:_MOST_ROWS])
    rest = _tag("p", f"The first {_MOST_ROWS} of {len(rows)}.") if len(rows) > _MOST_ROWS else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"

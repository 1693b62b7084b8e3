"""A worked study as text, as JSON and as a plot."""

import math
import textwrap
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wirefield.app.terminal.output import print_table
from wirefield.core.figures import Figure
from wirefield.core.results import Cell
from wirefield.studies.worksheets.sheet import Entry, show
from wirefield.studies.worksheets.study import Study, option

_WIDTH = 100
_SIMULATED = "SIMULATED: no real network was measured."
_BOUNDED = "The source's level is only an upper bound, so the harm may be far less."


class Worked:
    def __init__(
        self, name: str, study: Study, given: Collection[str], example: bool, dataset: Path | None
    ) -> None:
        measurements = None
        if dataset:
            from wirefield.app.study_inputs import DatasetMeasurements

            measurements = DatasetMeasurements(dataset)
        self.name, self.study, self.dataset = name, study, dataset
        self.sheet = study.work(measurements)
        self.simulated = bool(measurements and measurements.simulated)
        self.cautions = measurements.cautions if measurements else []
        self.published = study.published if example else None
        self.conclusion = self.sheet.conclusion + f" {_BOUNDED}" * self.sheet.bounded
        origins = dict.fromkeys(study.model_fields_set, "example") | dict.fromkeys(given, "given")
        self.inputs = {
            each: origins.get(each.name, "default") for each in study.inputs(dataset=bool(dataset))
        }

    def document(self) -> dict[str, Any]:
        sheet = self.sheet
        results = {name: each.value for name, each in sheet.results.items()}
        errors = {
            name: each.error for name, each in sheet.results.items() if each.error is not None
        }
        return {
            "study": self.name,
            "title": self.study.title(),
            "clause": self.study.clause,
            "dataset": self.dataset,
            "simulated": self.simulated,
            "inputs": {
                each.name: {"value": each.value, "unit": each.unit, "origin": origin}
                for each, origin in self.inputs.items()
            },
            "steps": [{"label": s.label, "value": s.value, "unit": s.unit} for s in sheet.steps],
            "results": results,
            "standard_errors": errors,
            "upper_bound": sheet.bounded,
            "conclusion": self.conclusion,
            "tables": [vars(each) for each in sheet.tables],
            "notes": sheet.notes,
            "deviations": self.cautions,
            "published": self.published,
        }

    def figure(self) -> Figure:
        figure = self.sheet.figure
        assert figure, "a study that offers --plot draws a figure"
        origin = f"From {self.dataset.name}." if self.dataset else ""
        caption = filter(None, (self.conclusion, figure.caption, origin, f"{self.study.clause}."))
        title = f"{figure.title} (simulated)" if self.simulated else figure.title
        return replace(figure, title=title, caption=" ".join(caption))

    def print(self) -> None:
        sheet = self.sheet
        print(f"{self.study.title()}\n{self.study.clause}")
        if self.dataset:
            print(f"From {self.dataset}" + f". {_SIMULATED}" * self.simulated)
        inputs = [
            (option(each.name), each.text if origin == "given" else f"{each.text}  ({origin})")
            for each, origin in self.inputs.items()
        ]
        _section("Inputs", inputs)
        _section("Steps", _aligned(sheet.steps))
        for table in sheet.tables:
            print(f"\n{table.title}")
            columns = table.columns
            print_table(
                (f"  {columns[0]}", *columns[1:]), (_row(columns, row) for row in table.rows)
            )
            _paragraphs([table.caption], "  ")
        _section(
            "Result, at worst" if sheet.bounded else "Result", _aligned(sheet.results.values())
        )
        print()
        _paragraphs([self.conclusion + " (Simulated.)" * self.simulated], "")
        for title, texts in (("Notes", sheet.notes), ("The measurement", self.cautions)):
            if texts:
                print(f"\n{title}")
                _paragraphs(texts, "  - ")
        if self.published:
            print()
            _paragraphs([f"For the unchanged example, the text gives {self.published}"], "")


def _aligned(entries: Iterable[Entry]) -> list[tuple[str, str]]:
    """Gives each entry's label and text, padded so that the numbers end in one column."""
    split = [(each.label, *each.text.partition(" ")[::2]) for each in entries]
    width = max((len(number) for _, number, _ in split), default=0)
    return [(label, f"{number:>{width}} {rest}".rstrip()) for label, number, rest in split]


def _section(title: str, rows: Sequence[tuple[str, str]]) -> None:
    if rows:
        print(f"\n{title}")
        width = max(len(label) for label, _ in rows)
        for label, text in rows:
            print(f"  {label:<{width}}  {text}")


def _paragraphs(texts: Iterable[str], bullet: str) -> None:
    for text in filter(None, texts):
        print(
            textwrap.fill(text, _WIDTH, initial_indent=bullet, subsequent_indent=" " * len(bullet))
        )


def _row(columns: Sequence[str], row: Sequence[Cell]) -> list[str]:
    cells = [_cell(column, cell) for column, cell in zip(columns, row, strict=True)]
    return [f"  {cells[0]}", *cells[1:]]


def _cell(column: str, cell: Cell) -> str:
    if cell is None or (isinstance(cell, float) and not math.isfinite(cell)):
        return "-"
    if not isinstance(cell, float):
        return str(cell)
    if column.startswith("±"):
        return f"{cell:.2g}"
    return f"{cell:.2f}" if "dB" in column else show(cell, "", digits=4)

"""What the text above a plain table states: its units, its settings and what it is."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.readings import Settings
from wirefield.formats.blocks import Line
from wirefield.formats.dialects.facts import Facts, cells_of
from wirefield.formats.grid import number_in
from wirefield.formats.sheet import Draft, RawColumn
from wirefield.formats.spelling import (
    LINEAR,
    TableUnit,
    frequency_unit,
    value_unit,
    value_unit_in,
)

_FREQUENCY_UNIT = re.compile(
    r"(?:freq\w*+|\bx(?:[ _-]?axis)?|\bunits?)[ _-]*+(?:units?|are|is|(?:range|span) *(?=[(\[]))?"
    r"[\s,;:=(\[/\"]*+(?:in +|freq_)?([kmg]?hz)\b",
    re.IGNORECASE,
)
_AXIS_SETTING = re.compile(r"(?i)range|start|stop|cent(er|re)|span|step|offset")
_UNIT_KEY = re.compile(r"(y|y.?axis|amplitude|level|rf|data|trace|vertical|value)?.?units?")
_NOT_OF_VALUES = re.compile(r"[mun]?s|%|°|deg(rees?)?|rad", re.IGNORECASE)
_BRACKETED_UNIT = re.compile(r"\s*[(\[]([kmg]?hz|db)[)\]]$", re.IGNORECASE)
_LEAST_BARE_RBW_HZ = 100
"""A bandwidth under this, with no unit, is more likely in kHz."""


class Preamble:
    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.text = "\n".join(line.text for line in lines)
        self.facts = _facts(lines)

    def complete(self, draft: Draft) -> None:
        """Gives the columns the units that no heading gives, where this text names exactly one."""
        columns = draft.columns
        if columns and not any(column.frequency_unit for column in columns):
            hertz = set(self._frequency_units(columns[0]))
            if len(hertz) == 1:
                columns = [replace(column, frequency_unit=min(hertz)) for column in columns]
        if not all(column.unit for column in columns):
            keyed, named = self._value_units()
            units = keyed or (set() if any(column.unit for column in columns) else named)
            if len(units) == 1:
                unit = units.pop()
                draft.notes.append(f"The unit, {unit}, is taken from the text above the table.")
                columns = [replace(column, unit=column.unit or unit) for column in columns]
            draft.named_units = tuple(sorted(units))
        draft.columns = columns

    def _frequency_units(self, column: RawColumn) -> Iterator[str]:
        """That of a setting such as "Start (MHz),30" counts if the rows have such numbers too."""
        low, high = np.nanmin(column.frequency), np.nanmax(column.frequency)
        for line in self.lines:
            numbers = [n for cell in cells_of(line.text) if (n := number_in(cell)) is not None]
            is_setting = numbers and _AXIS_SETTING.search(line.text)
            if not is_setting or any(0.5 * low <= n <= 2 * high and n for n in numbers):
                units = map(frequency_unit, _FREQUENCY_UNIT.findall(line.text))
                yield from filter(None, units)

    def _value_units(self) -> tuple[set[str], set[str]]:
        """The units given under a key such as "Y Axis Unit", and all that are named at all."""
        keyed = {
            value_unit(re.sub(r"(?i)^level_", "", cells[0]))
            for key, cells in self.facts.cells.items()
            if cells and _UNIT_KEY.fullmatch(key)
        }
        stating = (
            line for line in self.lines if not re.search(r"(?i)\d[\s,;\"]*(db|ohm|Ω)", line.text)
        )
        named = {value_unit_in(line.text) for line in stating}
        vague = {TableUnit.DB, LINEAR}
        return (
            {unit for unit in keyed - vague if unit},
            {unit for unit in named - vague if unit and not _NOT_OF_VALUES.fullmatch(unit)},
        )

    def settings(self) -> Settings | None:
        """An analyser's settings, if this is the header of one whose layout is not known."""
        settings = self.facts.settings()
        widths, detectors = self.facts.all("rbw", "resolution bandwidth"), self.facts.detectors()
        if not (widths or detectors or "trace mode" in settings.others):
            return None
        figures = [cell for cell in widths if number_in(cell) is not None]
        has_unit = any("hz" in cell.lower() for cell in widths)
        if len(figures) != 1 or not (
            has_unit or (settings.bandwidth_hz or 0) >= _LEAST_BARE_RBW_HZ
        ):
            settings = replace(settings, bandwidth_hz=None)
        several = len(detectors) > 1 or re.search(r"[/+&]| and ", "".join(detectors))
        if several or not re.search(r"(?i)samp|norm|neg|min|rms.?av", "".join(detectors)):
            others = {key: text for key, text in settings.others.items() if key != "detector"}
            settings = replace(settings, others=others)
        return replace(settings, detector=None) if several else settings


def _facts(lines: Sequence[Line]) -> Facts:
    """Reads "RBW: 9 kHz" and "# RBW (kHz),9" alike. A key with two values has none."""
    facts = Facts()
    seen: set[str] = set()
    for line in lines:
        text = re.sub(r'^[\s"#!%*/]+', "", line.text)
        if keyed := re.match(r"([^,;\t=:]+)[:=][\s,;\"]*(.*)", text):
            key, cells = keyed[1], cells_of(keyed[2])
            cells = [keyed[2]] if re.fullmatch(r"\d+,\d+ ?\w*", keyed[2]) else cells
        else:
            key, *cells = cells_of(re.sub(r'^([^",;\t]*)"', r"\1", text))
        unit = _BRACKETED_UNIT.findall(key)
        key = _BRACKETED_UNIT.sub("", key).strip().lower()
        cells = [cell for cell in cells if cell.strip("- ")]
        cells += unit if cells else []
        facts.cells[key] = [] if key in seen and facts.cells[key] != cells else cells
        seen.add(key)
    return facts

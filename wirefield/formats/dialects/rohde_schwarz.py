"""Trace exports of Rohde & Schwarz analysers and receivers."""

import re
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.readings import Identity, Settings
from wirefield.core.saved import Spacing
from wirefield.formats.blocks import Block, Line
from wirefield.formats.dialects import plain
from wirefield.formats.dialects.facts import Facts, over_range, traces
from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import Draft, RawColumn
from wirefield.formats.spelling import stated_unit

_MAKER = "Rohde & Schwarz"


def read_ascii(blocks: list[Block], options: ReadOptions) -> Draft:
    facts = Facts()
    columns: list[RawColumn] = []
    scans = _scans(blocks[0].above)
    for block, (frequency, level, *_) in traces(blocks, facts, options, "values"):
        # With the auto-peak detector a third column holds the minima, which no limit concerns.
        text = "\n".join(line.text for line in block.above)
        number = re.findall(r'(?im)^"?trace\W{1,3}(\d+)', text)
        settings = facts.settings()
        ranges = tuple((band, over_range(settings, scan)) for band, scan in scans)
        columns.append(
            RawColumn(
                name=f"Trace {number[-1] if number else len(columns) + 1}",
                frequency=frequency,
                frequency_unit=facts.text("x-unit") or "Hz",
                values=level,
                unit=stated_unit(facts.text("y-unit")),
                settings=settings,
                ranges=ranges,
                spacing=Spacing.STEPPED if scans else Spacing.SWEPT,
            )
        )
    facts.add(blocks[-1].below)
    if any(re.match(r"(?i)values\W+[1-9]", line.text) for line in blocks[-1].below):
        facts.check_count(blocks[-1], 0)
    return Draft(columns, TableKind.TRACE, facts.identity(_MAKER), facts.notes())


def _scans(lines: list[Line]) -> list[tuple[Band, Settings]]:
    starts = [at for at, line in enumerate(lines) if re.match(r'(?i)"?scan \d+:', line.text)]
    scans = []
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=False):
        facts = Facts(lines[start:stop])
        low, high = facts.hertz("start"), facts.hertz("stop")
        if low is not None and high is not None:
            scans.append((Band(low, high), facts.settings()))
    return scans


def read_fsh(blocks: list[Block], options: ReadOptions) -> Draft:
    facts = Facts(line for block in blocks for line in block.above)
    model, _, serial = facts.text("instrument").partition(" - ")
    draft = plain.read_sweep(blocks, options)
    columns = [replace(column, settings=facts.settings()) for column in draft.columns]
    identity = Identity(_MAKER, model, serial, facts.text("firmware version"))
    return Draft(columns, TableKind.TRACE, identity, draft.notes + facts.notes())

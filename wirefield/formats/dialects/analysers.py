"""Trace exports of Anritsu, Rigol, Siglent and Tektronix analysers."""

import re
from dataclasses import replace

from wirefield.core.errors import InputError
from wirefield.core.readings import Identity, Settings
from wirefield.core.units import Unit
from wirefield.formats.blocks import Block, Line, find_blocks
from wirefield.formats.dialects import plain
from wirefield.formats.dialects.facts import Facts, cells_of, has_key, traces
from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import Draft, RawColumn
from wirefield.formats.spelling import detector_in, stated_unit


def read_siglent(blocks: list[Block], options: ReadOptions) -> Draft:
    facts = Facts()
    columns = [
        RawColumn(
            name=facts.text("trace name"),
            frequency=frequency,
            frequency_unit=_siglent_axis(facts),
            values=level,
            unit=stated_unit(facts.text("y axis unit")),
            settings=facts.settings(),
        )
        for _, (frequency, level, *_) in traces(blocks, facts, options, "trace data")
    ]
    model, firmware, *_ = *facts.all("machine module"), "", ""
    return Draft(columns, TableKind.TRACE, Identity("Siglent", model, "", firmware), facts.notes())


def _siglent_axis(facts: Facts) -> str:
    start = facts.hertz("start frequency")
    return "s" if start is not None and start == facts.hertz("stop frequency") else "Hz"


def read_rigol(blocks: list[Block], options: ReadOptions) -> Draft:
    draft = plain.read_sweep(blocks, options)
    named = [replace(column, name=f"Trace {at}") for at, column in enumerate(draft.columns, 1)]
    return Draft(named, TableKind.TRACE, None, draft.notes)


def read_tektronix(blocks: list[Block], options: ReadOptions) -> Draft:
    """The spectrum display writes the level first, and the EMC display the frequency."""
    facts, columns = Facts(), []
    header = [line for block in blocks for line in block.above]
    for block, (first, second, *_) in traces(blocks, facts, options, "numberpoints"):
        titles = [at for at, line in enumerate(block.above) if has_key([line], "[trace]")]
        if not titles or titles[-1] + 1 == len(block.above):
            raise block.above[-1].unreadable("is not below a [Trace] line")
        name, _, unit, *_ = *cells_of(block.above[titles[-1] + 1].text), "", ""
        level_first = has_key(block.above, "xstart")
        columns.append(
            RawColumn(
                name=name,
                frequency=second if level_first else first,
                frequency_unit=facts.text("xstart", trace=1)
                if level_first
                else facts.text("xunits"),
                values=first if level_first else second,
                unit=stated_unit(unit),
                settings=_tektronix_settings(facts, header, name),
            )
        )
    return Draft(columns, TableKind.TRACE, None, facts.notes())


def _tektronix_settings(facts: Facts, header: list[Line], name: str) -> Settings:
    """Each trace has a section of its own, far above its rows."""
    own = Facts()
    rows = [cells_of(line.text) for line in header]
    start = next((at for at, row in enumerate(rows) if row[0] == name and not any(row[1:])), None)
    for line in header[start:] if start is not None else []:
        if line.text.lstrip('"').startswith("["):
            break
        own.add([line])
    detector = own.text("detection") or own.text("trace description").removeprefix(name)
    settings = replace(
        facts.settings(), detector=detector_in(detector), others=own.settings().others
    )
    # With several ranges in different bandwidths, no one figure is true of the trace.
    widths = {cell for cell in facts.all("rbw") if cell[0].isdigit()}
    return replace(settings, bandwidth_hz=None) if len(widths) > 1 else settings


def read_anritsu(text: str, options: ReadOptions) -> Draft:
    """Rows are "P_n=level , frequency MHz", and settings are numeric codes or in MHz."""
    draft = Draft([], TableKind.TRACE)
    marked = re.sub(r"(?im)^# Begin TRACE (\w) Data.*", r"Rows,\1", text)
    blocks = find_blocks(re.sub(r"(?im)^P_\d+=(.*?)MHz", r"\1", marked))
    facts = Facts()
    for block, (level, frequency, *_) in traces(blocks, facts, options, "rows"):
        name = facts.text("rows")
        setup = Facts(_anritsu_setup(text, name) or _anritsu_setup(text, "A"))
        if points := setup.all("ui_data_points"):
            setup.cells["values"] = points
        setup.check_count(block, len(level))
        in_dbm = setup.number("units") == 0 and options.unit is None
        if in_dbm:
            draft.notes.append("The level unit is given only as the code UNITS=0: taken as dBm.")
        width = setup.number("rbw")
        draft.columns.append(
            RawColumn(
                name=f"Trace {name}",
                frequency=frequency,
                frequency_unit="MHz",
                values=level,
                unit=Unit.DBM.value if in_dbm else None,
                settings=replace(
                    setup.settings(), bandwidth_hz=round(width * 1e6, 3) if width else None
                ),
            )
        )
        draft.notes += setup.notes()
    if not draft.columns:
        raise InputError("this Anritsu file holds a set-up but no trace: save the measurement")
    draft.identity = facts.identity("Anritsu")
    return draft


def _anritsu_setup(text: str, trace: str) -> list[Line]:
    section = re.search(rf"(?is)# Begin TRACE {re.escape(trace)} Setup([^#]*)", text)
    return [Line(0, line) for line in section[1].split("\n") if "=" in line] if section else []

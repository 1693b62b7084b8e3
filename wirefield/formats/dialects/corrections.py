"""Correction tables: those that analysers load, and those of EMC test software."""

import re
from dataclasses import replace

import numpy as np

from wirefield.formats.blocks import Block
from wirefield.formats.dialects import plain
from wirefield.formats.dialects.facts import Facts, numbers, only_block, traces
from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions
from wirefield.formats.sheet import Draft, RawColumn, Sense
from wirefield.formats.spelling import TableUnit, frequency_unit, stated_unit

# An analyser labels a transducer with the unit that a reading in dBµV has once it is added.
_FACTOR_UNITS = {
    "db": TableUnit.DB,
    "none": TableUnit.DB,
    "": TableUnit.DB,
    "dbuv": TableUnit.DB,
    "dbuvm": TableUnit.DB_M,
    "dbuam": TableUnit.DB_S_M,
    "dbpt": TableUnit.DB_PT_UV,
    "dbua": TableUnit.DB_S,
    "dbpw": TableUnit.DB,
}


def read_rs_transducer(blocks: list[Block], options: ReadOptions) -> Draft:
    return _correction(blocks, options, "noofpoints", ("yaxisunit",))


def read_keysight_correction(blocks: list[Block], options: ReadOptions) -> Draft:
    return _correction(blocks, options, "data", ("antenna unit", "transducer unit"))


def _correction(
    blocks: list[Block], options: ReadOptions, mark: str, unit_keys: tuple[str, ...]
) -> Draft:
    facts, draft = Facts(), Draft([])
    for _, (frequency, values, *_) in traces(blocks, facts, options, mark):
        result = facts.text(*unit_keys)
        bare = re.sub(r"^level|[^a-z]", "", re.sub("[µμ]", "u", result.lower()))
        draft.columns.append(
            RawColumn(
                name=facts.text("name") or "Correction",
                frequency=frequency,
                frequency_unit=frequency_unit(facts.text("frequency unit") or "Hz"),
                values=values,
                unit=_FACTOR_UNITS[bare].value if bare in _FACTOR_UNITS else result,
                sense=Sense.CORRECTION,
                interpolation=facts.interpolation(),
            )
        )
        draft.kind = TableKind.CLAMP_FACTOR if bare == "dbpw" else None
    return draft


def read_mpylab(blocks: list[Block], options: ReadOptions) -> Draft:
    """A row has a nominal value and its two bounds in any order, each perhaps with a phase."""
    block = only_block(blocks)
    stated = {
        key.strip().lower(): value.strip()
        for key, _, value in (line.text.partition(":") for line in block.above)
    }
    magnitudes = re.sub(r"[\[(] *+([-+.\w]++) *+,[^\])\n]{0,40}[\])]", r"\1", block.body)
    frequency, *values = numbers(replace(block, body=magnitudes), options)
    if len(values) not in (1, 3):
        raise next(block.rows()).unreadable("should have one value, or one with its two bounds")
    column = RawColumn(
        name="Nominal",
        frequency=frequency,
        frequency_unit=frequency_unit(stated.get("funit", "")),
        values=np.median(values, axis=0),
        unit=stated_unit(stated.get("unit", "")),
    )
    bounded = ["Of each row's three values, the middle one is taken as nominal."]
    return Draft([column], notes=bounded if len(values) == 3 else [])


def read_remi(blocks: list[Block], options: ReadOptions) -> Draft:
    block = only_block(blocks)
    facts = Facts(block.above)
    undated = re.sub(r"[ \t]\d\d?[./]\d\d?[./]\d{2,4} .*", "", block.body)
    frequency, values, *_ = numbers(replace(block, body=undated), options)
    column = RawColumn(
        name=facts.text("name"),
        frequency=frequency,
        frequency_unit=frequency_unit(facts.text("xunit")),
        values=values,
        unit=stated_unit(facts.text("yunit")),
    )
    return Draft([column])


def read_keysight_ena(blocks: list[Block], options: ReadOptions) -> Draft:
    """In a scalar format, the second value of each row is an unused zero."""
    frequency, *values = numbers(only_block(blocks), options)
    columns = [
        RawColumn(
            name="",
            frequency=frequency,
            frequency_unit="Hz",
            values=each,
            unit=None,
            sense=Sense.TRANSMISSION,
        )
        for at, each in enumerate(values)
        if at == 0 or each.any()
    ]
    return Draft(columns)


def read_anritsu_cable(blocks: list[Block], options: ReadOptions) -> Draft:
    return replace(plain.read_blocks(blocks, options), kind=TableKind.LOSS)

"""The highest emissions, and the sum that leads to each from the analyser's reading."""

import math
from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from wirefield.core.results import Basis, Emission, Status
from wirefield.core.units import Unit
from wirefield.report.blocks import Block, Grid, Paragraph, Row, Tone
from wirefield.report.wording import frequency_column, number, sentence_case

_MOST_EMISSIONS = 60
_SUMS_SIDE_BY_SIDE = 6

_LEVEL_MARKS = {Basis.MEASURED: "", Basis.BOUNDED: "≤\u00a0", Basis.ESTIMATED: "≈\u00a0"}
_MARGIN_MARKS = {**_LEVEL_MARKS, Basis.BOUNDED: "≥\u00a0"}
_BASIS_KEY = {
    Basis.BOUNDED: "≤ marks a bound: a peak reading stands in for a slower detector, so the level "
    "is at most this.",
    Basis.ESTIMATED: "≈ marks an estimate: the level was worked out from a reading of another "
    "kind, such as a radiated power from a field strength, and was not measured as such.",
}
_TONES: dict[Status | None, Tone] = {None: "", Status.PASS: "pass", Status.FAIL: "fail"}

_TermKey = tuple[str, int]
"""A label, and how many terms before it have the same one."""


def level_text(emission: Emission) -> str:
    level = number(emission.level)
    return level and _LEVEL_MARKS[emission.basis] + level


def margin_text(emission: Emission) -> str:
    """Even a margin that rounds to nothing keeps its sign."""
    margin_db = emission.margin_db
    if margin_db is None or math.isnan(margin_db):
        return ""
    return f"{_MARGIN_MARKS[emission.basis]}{'−' if margin_db < 0 else '+'}{number(abs(margin_db))}"


def emission_blocks(emissions: Sequence[Emission]) -> list[Block]:
    if not emissions:
        return []
    shown = emissions[:_MOST_EMISSIONS]
    name, frequencies = frequency_column([each.frequency_hz for each in shown])
    one_unit = len({each.unit for each in shown}) == 1
    one_place = len({each.where for each in shown}) == 1
    unit = f"\n{shown[0].unit}" if one_unit else ""
    numeric = [
        f"Frequency\n{name}",
        f"Level{unit}",
        f"Limit{unit}",
        "Margin\ndB",
        f"Ambient{unit}",
        "U\ndB",
    ]
    rows = [
        Row(
            [
                str(index + 1),
                frequencies[index],
                level_text(each),
                number(each.limit),
                margin_text(each),
                number(each.ambient),
                number(each.uncertainty_db, 1),
                "" if one_unit else each.unit,
                each.detector or "",
                sentence_case(each.status or ""),
            ],
            tone=_TONES.get(each.status, "inconclusive"),
            remark=" · ".join(filter(None, ["" if one_place else each.where, each.remark])),
        )
        for index, each in enumerate(shown)
    ]
    columns = ["No.", *numeric, "Unit", "Detector", "Status"]
    caption = _key(shown, one_place, len(emissions))
    return [Grid.of(columns, rows, numeric=numeric, caption=caption)]


def _key(shown: Sequence[Emission], one_place: bool, count: int) -> str:
    sentences = []
    if one_place and shown[0].where:
        sentences.append(f"Where: {shown[0].where}.")
    if any(each.limit is not None for each in shown):
        sentences.append("Margin is limit − level, before rounding: negative when over the limit.")
    if any(each.ambient is not None for each in shown):
        sentences.append("Ambient is the level with the network off, corrected in the same way.")
    if any(each.uncertainty_db is not None for each in shown):
        sentences.append("U is the measurement uncertainty.")
    sentences += [key for basis, key in _BASIS_KEY.items() if basis in (e.basis for e in shown)]
    if count > len(shown):
        sentences.append(f"These are the first {len(shown)} of {count}; the spreadsheet has all.")
    return " ".join(sentences)


def sum_blocks(emissions: Sequence[Emission]) -> list[Block]:
    """Sums side by side, each a column that can be added up by hand."""
    groups: dict[tuple[Unit, Unit], list[tuple[int, Emission]]] = {}
    for index, each in enumerate(emissions[:_MOST_EMISSIONS], 1):
        if each.terms or number(each.reading.value) != number(each.level):
            groups.setdefault((each.reading.unit, each.unit), []).append((index, each))
    if not groups:
        return []
    blocks: list[Block] = [
        Paragraph(
            "Each column adds up from the analyser's reading to the level reported. The sums are "
            "worked at full precision and printed to 0.01 dB."
        )
    ]
    for group in groups.values():
        width = math.ceil(len(group) / math.ceil(len(group) / _SUMS_SIDE_BY_SIDE))
        blocks += [_sums(dict(group[at : at + width])) for at in range(0, len(group), width)]
    return blocks


def _sums(numbered: dict[int, Emission]) -> Grid:
    emissions = list(numbered.values())
    first = emissions[0]
    terms = [keyed_terms(each) for each in emissions]
    rounding, unexplained = zip(*map(_remainders, emissions), strict=True)
    rows = [Row([f"Reading, {first.reading.unit}", *(number(e.reading.value) for e in emissions)])]
    rows += [
        Row([_capitalised(key[0]), *(number(each.get(key), signed=True) for each in terms)])
        for key in term_order(terms)
    ]
    rows += [
        Row(["Not itemised", *unexplained]),
        Row(["Rounding", *rounding], style="quiet"),
        Row([f"Level, {first.unit}", *map(level_text, emissions)], style="total"),
        Row([f"Limit, {first.unit}", *(number(each.limit) for each in emissions)]),
        Row(["Rounding", *map(_margin_rounding, emissions)], style="quiet"),
        Row(["Margin, dB", *map(margin_text, emissions)], style="total"),
    ]
    unit, frequencies = frequency_column([each.frequency_hz for each in emissions])
    headings = [f"No. {n}\n{at}\u00a0{unit}" for n, at in zip(numbered, frequencies, strict=True)]
    return Grid(
        ["", *headings],
        [row for row in rows if any(row.cells[1:])],
        [False, *(True for _ in headings)],
    )


def _capitalised(label: str) -> str:
    """With a capital, unless it starts with a unit or a symbol such as dBm."""
    word = label.partition(" ")[0]
    return sentence_case(label) if word.islower() and word.isascii() and len(word) > 1 else label


def keyed_terms(emission: Emission) -> dict[_TermKey, float]:
    seen: Counter[str] = Counter()
    keyed = {}
    for term in emission.terms:
        keyed[term.label, seen[term.label]] = term.db
        seen[term.label] += 1
    return keyed


def term_order(terms: Sequence[dict[_TermKey, float]]) -> list[_TermKey]:
    """Every term once, in an order that suits each of the sums if there is one."""
    every = dict.fromkeys(key for each in terms for key in each)
    sorter: TopologicalSorter[_TermKey] = TopologicalSorter(dict.fromkeys(every, ()))
    for each in terms:
        for earlier, later in pairwise(each):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError:
        return list(every)


def _margin_rounding(emission: Emission) -> str:
    if emission.limit is None:
        return ""
    level, limit = emission.level, emission.limit
    left = round(limit - level, 2) - (round(limit, 2) - round(level, 2))
    return number(left, signed=True) if abs(left) > 0.005 else ""


def _remainders(emission: Emission) -> tuple[str, str]:
    """What the printed figures leave over: as rounding, or as more than rounding explains."""
    addends = [emission.reading.value, *(term.db for term in emission.terms)]
    left = round(emission.level, 2) - sum(round(addend, 2) for addend in addends)
    if not abs(left) > 0.005:
        return "", ""
    text = number(left, signed=True)
    return (text, "") if abs(emission.level - sum(addends)) < 0.005 else ("", text)

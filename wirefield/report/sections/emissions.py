"""The highest emissions, and the sum that leads to each from the analyser's reading."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from wirefield.core.grammar import sentence_case
from wirefield.core.results import Basis, Emission, Status
from wirefield.core.units import Unit
from wirefield.core.vocabulary import limit_word, outcome_words
from wirefield.report.blocks import Block, Grid, Paragraph, Row, Tone
from wirefield.report.sections.tables import folded
from wirefield.report.wording import frequency_column, number

_MOST_EMISSIONS = 60
_SUMS_SIDE_BY_SIDE = 6

_LEVEL_MARKS = {Basis.MEASURED: "", Basis.BOUNDED: "≤\u00a0", Basis.ESTIMATED: "≈\u00a0"}
_MARGIN_MARKS = {**_LEVEL_MARKS, Basis.BOUNDED: "≥\u00a0"}
_BASIS_KEY = {
    Basis.BOUNDED: "≤ marks an upper bound, as when the peak detector stands in for a slower one "
    "or the reading is at the noise floor.",
    Basis.ESTIMATED: "≈ marks a level that was calculated from a reading of another kind, such as "
    "a radiated power from a field strength, with no substitution; from a record too short "
    "for the detector; or with a sample detector.",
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


def _measured_text(emission: Emission) -> str:
    mark = _LEVEL_MARKS[emission.basis] if emission.basis is Basis.ESTIMATED else ""
    return mark + number(emission.measured)


def _method_labels(emissions: Sequence[Emission]) -> list[str]:
    """Names what the method adds to the measured levels."""
    terms = (term for emission in emissions for term in emission.terms)
    return list(dict.fromkeys(term.label for term in terms if term.by_method))


def emission_blocks(emissions: Sequence[Emission], *, targets: bool = False) -> list[Block]:
    if not emissions:
        return []
    shown = emissions[:_MOST_EMISSIONS]
    name, frequencies = frequency_column([emission.frequency_hz for emission in shown])
    one_unit = len({emission.unit for emission in shown}) == 1
    one_place = len({emission.where for emission in shown}) == 1
    corrected = bool(_method_labels(shown))
    unit = f"\n{shown[0].unit}" if one_unit else ""
    numeric = [
        f"Frequency\n{name}",
        f"Measured{unit}",
        f"{'Assessed' if corrected else 'Level'}{unit}",
        f"{'Target' if targets else 'Limit'}{unit}",
        "Margin\ndB",
        f"Ambient{unit}",
        "U\ndB",
    ]
    rows = [
        Row(
            [
                str(index + 1),
                frequencies[index],
                _measured_text(emission) if corrected else "",
                level_text(emission),
                number(emission.limit),
                margin_text(emission),
                number(emission.ambient),
                number(emission.uncertainty_db, 1),
                "" if one_unit else emission.unit,
                "" if one_place else emission.where,
                emission.detector or "",
                outcome_words(emission, targets=targets),
            ],
            tone=_TONES.get(emission.status, "inconclusive"),
            remark=emission.remark,
        )
        for index, emission in enumerate(shown)
    ]
    columns = ["No.", *numeric, "Unit", "Where", "Detector", "Outcome"]
    caption = " ".join(_key(shown, one_place, len(emissions), limit_word(targets=targets)))
    return [folded(Grid.of(columns, rows, numeric=numeric, caption=caption), ["Where"])]


def _key(shown: Sequence[Emission], one_place: bool, count: int, limit: str) -> Iterator[str]:
    if one_place and shown[0].where:
        yield f"Where: {shown[0].where}."
    level = "level"
    if added := _method_labels(shown):
        level = "assessed level"
        yield (
            "Measured is the level at the antenna or port. Assessed is that with the method's "
            f"corrections: {', '.join(added)}."
        )
    if any(emission.limit is not None for emission in shown):
        yield f"Margin is {limit} − {level}, before rounding: negative when over the {limit}."
    if any(emission.ambient is not None for emission in shown):
        yield f"Ambient is read without the signal under test, and corrected like the {level}."
    if any(emission.uncertainty_db is not None for emission in shown):
        yield "U is the expanded uncertainty. The margin already follows the decision rule."
    bases = {emission.basis for emission in shown}
    yield from (key for basis, key in _BASIS_KEY.items() if basis in bases)
    if count > len(shown):
        yield f"These are the first {len(shown)} of {count}; the spreadsheet has all."


def sum_blocks(emissions: Sequence[Emission], *, targets: bool = False) -> list[Block]:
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
    limit = limit_word(targets=targets).capitalize()
    for group in groups.values():
        width = math.ceil(len(group) / math.ceil(len(group) / _SUMS_SIDE_BY_SIDE))
        blocks += [_sums(dict(group[at : at + width]), limit) for at in range(0, len(group), width)]
    return blocks


def _sums(numbered: dict[int, Emission], limit: str) -> Grid:
    emissions = list(numbered.values())
    first = emissions[0]
    readings = [emission.reading.value for emission in emissions]
    rows = [Row([f"Reading, {first.reading.unit}", *map(number, readings)])]
    if _method_labels(emissions):
        measured = [emission.measured for emission in emissions]
        rows += [
            *_additions(readings, [_only(e, by_method=False) for e in emissions], measured),
            Row([f"Measured, {first.unit}", *map(_measured_text, emissions)], style="total"),
        ]
        starts, rest = measured, [_only(emission, by_method=True) for emission in emissions]
        total = "Assessed"
    else:
        starts, rest, total = readings, emissions, "Level"
    rows += [
        *_additions(starts, rest, [emission.level for emission in emissions]),
        Row([f"{total}, {first.unit}", *map(level_text, emissions)], style="total"),
        Row([f"{limit}, {first.unit}", *(number(emission.limit) for emission in emissions)]),
        Row(["Rounding", *map(_margin_rounding, emissions)], style="quiet"),
        Row(["Margin, dB", *map(margin_text, emissions)], style="total"),
    ]
    unit, frequencies = frequency_column([emission.frequency_hz for emission in emissions])
    headings = [f"No. {n}\n{at}\u00a0{unit}" for n, at in zip(numbered, frequencies, strict=True)]
    return Grid(
        ["", *headings],
        [row for row in rows if any(row.cells[1:])],
        [False, *(True for _ in headings)],
    )


def _only(emission: Emission, *, by_method: bool) -> Emission:
    return replace(emission, terms=tuple(t for t in emission.terms if t.by_method is by_method))


def _additions(
    starts: Sequence[float], emissions: Sequence[Emission], ends: Sequence[float]
) -> Iterator[Row]:
    """A row for each of the emissions' terms, and for what else leads from start to end."""
    terms = [keyed_terms(emission) for emission in emissions]
    for key in term_order(terms):
        yield Row([_capitalised(key[0]), *(number(own.get(key), signed=True) for own in terms)])
    addends = ([start, *own.values()] for start, own in zip(starts, terms, strict=True))
    rounding, unexplained = zip(*map(_remainders, addends, ends), strict=True)
    yield Row(["Not itemised", *unexplained])
    yield Row(["Rounding", *rounding], style="quiet")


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


def _remainders(addends: Sequence[float], total: float) -> tuple[str, str]:
    """What the printed figures leave over: as rounding, or as more than rounding explains."""
    left = round(total, 2) - sum(round(addend, 2) for addend in addends)
    if not abs(left) > 0.005:
        return "", ""
    text = number(left, signed=True)
    return (text, "") if abs(total - sum(addends)) < 0.005 else ("", text)

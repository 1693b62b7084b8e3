"""The kinds of table, how a file gives its kind away, and the frequencies that each may span."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from wirefield.core.errors import InputError, suggestion
from wirefield.core.keywords import keyword
from wirefield.core.parts import PartKind
from wirefield.core.quantities import HERTZ
from wirefield.core.units import Unit
from wirefield.formats.spelling import TableUnit


class TableKind(StrEnum):
    ANTENNA_FACTOR = "antenna-factor"
    TRANSFER_IMPEDANCE = "transfer-impedance"
    CLAMP_FACTOR = "clamp-factor"
    LOSS = "loss"
    GAIN = "gain"
    TRACE = "trace"

    @classmethod
    def of(cls, kind: "Kind") -> "TableKind":
        if isinstance(kind, TableKind):
            return kind
        return cls.ANTENNA_FACTOR if kind in _ANTENNAS else _PART_TABLES.get(kind, cls.LOSS)

    @property
    def words(self) -> str:
        return self.value.replace("-", " ")


Kind: TypeAlias = TableKind | PartKind
"""A part's kind says more than its table's: a loop is no horn."""


@dataclass(frozen=True)
class _Span:
    """Where the tables of a family of hardware may start, and between what they end."""

    lowest_start_hz: float
    lowest_stop_hz: float
    highest_stop_hz: float


_LOOP = _Span(5.0, 10e6, 60e6)
_VHF = _Span(20e6, 100e6, 8e9)
_MICROWAVE = _Span(100e6, 1e9, 50e9)
_ANY = _Span(0.0, 100e3, 70e9)
_ANTENNAS = {
    PartKind.LOOP: (_LOOP,),
    PartKind.SEARCH_COIL: (_Span(0.0, 10e3, 6e9),),
    PartKind.MONOPOLE: (_LOOP,),
    PartKind.ACTIVE_DIPOLE: (_Span(5.0, 100e3, 6e9),),
    PartKind.BICONICAL: (_VHF, _MICROWAVE),
    PartKind.DIPOLE: (_VHF,),
    PartKind.LOG_PERIODIC: (_VHF, _MICROWAVE),
    PartKind.HORN: (_MICROWAVE,),
    PartKind.ANTENNA: (_LOOP, _VHF, _MICROWAVE),
}
_NETWORK = (_Span(1e3, 1e6, 1e9),)
_SPANS: dict[Kind | None, tuple[_Span, ...]] = {
    **{kind: spans for kind, spans in _ANTENNAS.items()},  # noqa: C416 (widens the key's type)
    TableKind.ANTENNA_FACTOR: _ANTENNAS[PartKind.ANTENNA],
    TableKind.TRANSFER_IMPEDANCE: (_Span(0.0, 1e6, 3e9),),
    TableKind.CLAMP_FACTOR: (_VHF,),
    PartKind.AMN: _NETWORK,
    PartKind.ISN: _NETWORK,
    PartKind.MAINS_COUPLER: _NETWORK,
}
_HIGHEST_IN_KILOHERTZ = 4e6
"""Nobody writes microwave frequencies in kHz."""

_PART_TABLES = {
    PartKind.CURRENT_PROBE: TableKind.TRANSFER_IMPEDANCE,
    PartKind.ABSORBING_CLAMP: TableKind.CLAMP_FACTOR,
    PartKind.PREAMPLIFIER: TableKind.GAIN,
}
UNITS: dict[TableKind, tuple[str, ...]] = {
    TableKind.ANTENNA_FACTOR: (TableUnit.DB_M, TableUnit.DB_S_M, TableUnit.DB_PT_UV),
    TableKind.TRANSFER_IMPEDANCE: (TableUnit.DB_OHM, TableUnit.OHM, TableUnit.DB_S),
    TableKind.CLAMP_FACTOR: (TableUnit.DB,),
    TableKind.LOSS: (TableUnit.DB,),
    TableKind.GAIN: (TableUnit.DB,),
    TableKind.TRACE: tuple(unit for unit in Unit if unit is not Unit.DB),
}
_WORDS = {
    TableKind.ANTENNA_FACTOR: r"antenna.?factor|antennen.?faktor|facteur d.antenne|\ba[c]?f[eh]?\b",
    TableKind.TRANSFER_IMPEDANCE: r"transfer.?(imped|admitt)|\bzt\b",
    TableKind.CLAMP_FACTOR: r"clamp.?factor",
    TableKind.LOSS: r"\bloss\b|attenuation(?!\W+\d)|d(ä|ae)mpfung|division factor",
    TableKind.GAIN: r"\bgain\b|verst(ä|ae)rkung",
}


def parse_kind(text: str) -> Kind:
    kinds: dict[str, Kind] = {**{k.value: k for k in PartKind}, **{k.value: k for k in TableKind}}
    if (name := keyword(text, kinds)) is None:
        raise InputError(f"'{text}' is not a kind of table. {suggestion(text, kinds)}")
    return kinds[name]


def kind_of_unit(unit: str | None) -> TableKind | None:
    kinds = [kind for kind, units in UNITS.items() if unit in units]
    return kinds[0] if len(kinds) == 1 else None


def kind_named_in(text: str) -> TableKind | None:
    words = text.lower().replace("_", " ")
    kinds = [kind for kind, pattern in _WORDS.items() if re.search(pattern, words)]
    return kinds[0] if len(kinds) == 1 else None


def plausible_units(lowest: float, highest: float, kind: Kind | None) -> list[str]:
    """The frequency units in which a table of this kind could run from `lowest` to `highest`."""
    spans = _SPANS.get(kind) or _SPANS.get(kind and TableKind.of(kind)) or (_ANY,)
    return [
        unit
        for unit, hertz in HERTZ.items()
        if (unit != "kHz" or highest <= _HIGHEST_IN_KILOHERTZ)
        and any(
            lowest * hertz >= span.lowest_start_hz
            and span.lowest_stop_hz <= highest * hertz <= span.highest_stop_hz
            for span in spans
        )
    ]

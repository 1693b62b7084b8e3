"""The parts between a transducer and the analyser: a voltage goes in, and a voltage comes out."""

from dataclasses import dataclass
from typing import Literal

from wirefield.calibration.part import Part
from wirefield.core.parts import PartKind


@dataclass(frozen=True, eq=False, kw_only=True)
class Cable(Part):
    kind: Literal[PartKind.CABLE] = PartKind.CABLE
    noun = "cable"
    figure = "cable loss"


@dataclass(frozen=True, eq=False, kw_only=True)
class Pad(Part):
    kind: Literal[PartKind.PAD] = PartKind.PAD
    noun = "pad"
    figure = "pad loss"


@dataclass(frozen=True, eq=False, kw_only=True)
class Limiter(Part):
    kind: Literal[PartKind.LIMITER] = PartKind.LIMITER
    noun = "transient limiter"
    figure = "limiter loss"


@dataclass(frozen=True, eq=False, kw_only=True)
class Filter(Part):
    kind: Literal[PartKind.FILTER] = PartKind.FILTER
    noun = "filter"
    figure = "filter loss"


@dataclass(frozen=True, eq=False, kw_only=True)
class Preamplifier(Part):
    kind: Literal[PartKind.PREAMPLIFIER] = PartKind.PREAMPLIFIER
    noun = "preamplifier"
    figure = "preamplifier gain"
    sign = -1

"""A limit: levels over frequency, per detector, and how far its figures can be trusted."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, UnitError
from wirefield.core.frequencies import Frequencies, in_hertz
from wirefield.core.units import Array, Mask, Unit
from wirefield.limits.distance_law import FCC_SLOPES, INVERSE_DISTANCE, DistanceLaw
from wirefield.limits.rules import Rules

AT_A_DISTANCE = (Unit.DBUV_M, Unit.DBUA_M, Unit.DBUV_M_MHZ)
"""The units of the limits that hold at a distance."""


class Provenance(StrEnum):
    """Where a figure was read, from the most trusted to the least."""

    STANDARD = "standard"
    USER = "user"
    DERIVED = "derived"
    SECOND_HAND = "second-hand"
    UNCONFIRMED = "unconfirmed"

    @classmethod
    def weakest(cls, among: Iterable["Provenance"]) -> "Provenance":
        return max(among, key=list(cls).index)

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self]


_DESCRIPTIONS = {
    Provenance.STANDARD: "read in the standard",
    Provenance.USER: "the user's own (Wirefield has not checked it)",
    Provenance.DERIVED: "derived (read off a graph in the standard)",
    Provenance.SECOND_HAND: "second-hand (read in a document that quotes the standard)",
    Provenance.UNCONFIRMED: "unconfirmed (not checked against any text of the standard)",
}


class Edge(StrEnum):
    """Which of two segments holds at the frequency that they share."""

    STRICTER = "stricter"
    BELOW = "below"
    ABOVE = "above"

    @property
    def description(self) -> str:
        if self is Edge.STRICTER:
            return "the stricter level holds at an edge"
        return f"each range includes its {'upper' if self is Edge.BELOW else 'lower'} edge"


@dataclass(frozen=True, kw_only=True)
class Segment:
    """One detector's level over one band, a straight line against log frequency.

    The band may be a single frequency: an edge at which the level from outside holds.
    """

    band: Band
    detector: Detector
    bandwidth_hz: float
    distance_m: float | None
    start_level: float
    stop_level: float
    provenance: Provenance
    distance_slope_db: float = INVERSE_DISTANCE.from_30_mhz
    """Per decade of distance: how a level read elsewhere is brought to `distance_m`."""

    @property
    def distance_law(self) -> DistanceLaw:
        return DistanceLaw.uniform(self.distance_slope_db)

    @property
    def db_per_decade(self) -> float:
        """The line's slope against frequency."""
        decades = math.log10(self.band.stop_hz / self.band.start_hz)
        return (self.stop_level - self.start_level) / decades if decades else 0.0

    def level(self, frequency_hz: Frequencies) -> Array:
        """The line itself, which goes on outside the band."""
        frequency_hz = in_hertz(frequency_hz)
        return self.start_level + self.db_per_decade * np.log10(frequency_hz / self.band.start_hz)

    def level_at(self, frequency_hz: float) -> float:
        return float(self.level(np.asarray(frequency_hz)))

    def within(self, band: Band) -> "Segment | None":
        part = self.band if band.covers(self.band) else self.band.overlap(band)
        return self.over(part) if part else None

    def over(self, band: Band) -> "Segment":
        """The same line, with other ends."""
        start, stop = self.level_at(band.start_hz), self.level_at(band.stop_hz)
        return replace(self, band=band, start_level=start, stop_level=stop)


@dataclass(frozen=True, kw_only=True)
class Notch:
    """A band that a transmitter must spare."""

    band: Band
    service: str = ""
    depth_db: float | None = None
    """The least by which it lies under the carriers beside it."""
    around_hz: float | None = None
    """Only this far either side of each broadcast carrier in the band is to be spared."""
    provenance: Provenance = Provenance.USER


@dataclass(frozen=True, kw_only=True)
class Limit:
    name: str
    title: str
    source: str
    unit: Unit
    edge: Edge
    segments: tuple[Segment, ...]
    """By rising frequency. Those of one detector never overlap."""
    note: str = ""
    notches: tuple[Notch, ...] = ()
    """By rising frequency."""
    notches_only: bool = False
    """Its levels hold in whichever bands are notched, and nowhere else."""
    rules: Rules = field(default_factory=Rules)
    rules_from_name: bool = False
    """It comes from a dataset that stored no rules or distance slopes."""

    @property
    def provenance(self) -> Provenance:
        """That of its least trusted segment or notch."""
        parts: tuple[Segment | Notch, ...] = (*self.segments, *self.notches)
        return Provenance.weakest(each.provenance for each in parts)

    @property
    def detectors(self) -> tuple[Detector, ...]:
        used = {segment.detector for segment in self.segments}
        return tuple(detector for detector in Detector if detector in used)

    @property
    def bands(self) -> tuple[Band, ...]:
        """Where it applies."""
        return joined(segment.band for segment in self.segments)

    @property
    def band(self) -> Band:
        """Its whole extent, holes included."""
        bands = self.bands
        return Band(bands[0].start_hz, bands[-1].stop_hz)

    @property
    def deviations(self) -> tuple[str, ...]:
        """What a report must say of the figures that were not read in the standard."""
        sentences = []
        for provenance in reversed(Provenance):
            bands = joined(each.band for each in self.segments if each.provenance is provenance)
            if bands and provenance is not Provenance.STANDARD:
                where = "" if bands == self.bands else f" over {', '.join(map(str, bands))}"
                sentences.append(f"The limit {self.name}{where} is {provenance.description}.")
        for provenance in dict.fromkeys(each.provenance for each in self.notches):
            if provenance is not Provenance.STANDARD:
                sentences.append(f"The list of notches in {self.name} is {provenance.description}.")
        return tuple(sentences)

    def level(self, frequency_hz: Frequencies, detector: Detector | str) -> Array:
        """NaN where there is no limit for that detector."""
        frequency_hz = in_hertz(frequency_hz)
        levels = np.full(np.shape(frequency_hz), np.nan)
        for segment, held in self.shares(frequency_hz, detector):
            levels[held] = segment.level(frequency_hz[held])
        return levels

    def distance(self, frequency_hz: Frequencies, detector: Detector | str) -> Array:
        """The distance in metres at which each of `level`'s values holds; NaN where none does."""
        distances = np.full(np.shape(frequency_hz), np.nan)
        for segment, held in self.shares(frequency_hz, detector):
            distances[held] = segment.distance_m or np.nan
        return distances

    def at(self, frequency_hz: float) -> list[tuple[Segment, float]]:
        """The segment that holds and its level, for each detector that has one."""
        return [
            (segment, segment.level_at(frequency_hz))
            for detector in self.detectors
            for segment, _ in self.shares(np.array([frequency_hz]), detector)
        ]

    def only_in(self, bands: Iterable[Band]) -> "Limit":
        """With no level elsewhere. At their edges, the level that held there still does."""
        kept = []
        for band in bands:
            inside = [part for each in self.segments if (part := each.within(band))]
            kept += inside
            for edge_hz in (band.start_hz, band.stop_hz):
                kept += [
                    holding.over(Band(edge_hz, edge_hz))
                    for holding, level in self.at(edge_hz)
                    for each in inside
                    if each.detector is holding.detector and edge_hz in each.band
                    if not math.isclose(each.level_at(edge_hz), level)
                    if holding.band.width_hz
                ]
        return replace(self, segments=in_order(kept))

    def shares(
        self, frequency_hz: Frequencies, detector: Detector | str
    ) -> list[tuple[Segment, Mask]]:
        """Each segment that holds at some of the frequencies, and at which, by the edge rule."""
        frequency_hz, detector = in_hertz(frequency_hz), Detector.parse(detector)
        shares: list[tuple[Segment, Mask]] = []
        for segment in (each for each in self.segments if each.detector is detector):
            held = np.asarray(segment.band.holds(frequency_hz))
            if shares and shares[-1][0].band.stop_hz == segment.band.start_hz:
                below, held_below = shares[-1]
                loser = held_below if self._above_holds(below, segment) else held
                loser[frequency_hz == segment.band.start_hz] = False
            shares.append((segment, held))
        return [(segment, held) for segment, held in shares if held.any()]

    def _above_holds(self, below: Segment, above: Segment) -> bool:
        """Whether the upper of two segments holds at the frequency that they share."""
        if self.edge is not Edge.STRICTER:
            return self.edge is Edge.ABOVE
        step_db = above.start_level - below.stop_level
        if above.distance_m and below.distance_m:
            # Levels at two distances are compared by the slopes of 47 CFR 15.31(f).
            edge_hz = above.band.start_hz
            step_db += float(FCC_SLOPES.correction_db(edge_hz, above.distance_m, below.distance_m))
        return step_db < -1e-9

    def require(
        self,
        *,
        unit: Unit | None = None,
        band: Band | None = None,
        detector: Detector | str | None = None,
        notched: bool = False,
    ) -> None:
        """Refuses a measurement that this limit cannot judge anywhere."""
        if self.notches_only and not notched:
            raise InputError(
                f"the limit {self.name} holds only in notched bands. Use it in a notch plan."
            )
        # A clamp's or a substitution's dBpW is not the power at the analyser's input.
        if unit and not (
            unit.converts_to(self.unit) and (unit is Unit.DBPW) == (self.unit is Unit.DBPW)
        ):
            raise UnitError(
                f"the limit {self.name} is {self.unit.quantity} ({self.unit}), but the measurement "
                f"gives {unit.quantity} ({unit}). Choose another limit, or a transducer that "
                f"gives {self.unit}."
            )
        segments = [each for each in self.segments if not band or _meet(each.band, band)]
        if not segments:
            holes = " with holes" if len(self.bands) > 1 else ""
            raise InputError(
                f"the limit {self.name} covers {self.band}{holes}, and nothing of {band}. "
                "Choose another band or limit."
            )
        if detector and all(each.detector is not Detector.parse(detector) for each in segments):
            others = " and ".join(dict.fromkeys(each.detector for each in segments))
            where = f" over {band}" if band else ""
            raise InputError(
                f"the limit {self.name} has no {detector} level{where}, only {others}. "
                "Choose another detector or limit."
            )


def in_order(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    detectors = list(Detector)
    return tuple(sorted(segments, key=lambda each: (each.band, detectors.index(each.detector))))


def _meet(segment: Band, band: Band) -> bool:
    return bool(segment.overlap(band)) if band.width_hz else band.start_hz in segment


def joined(bands: Iterable[Band]) -> tuple[Band, ...]:
    """The stretches that `bands` cover together, by rising frequency."""
    stretches: list[Band] = []
    for band in sorted(bands):
        if stretches and band.start_hz <= stretches[-1].stop_hz:
            stretches[-1] = Band(stretches[-1].start_hz, max(stretches[-1].stop_hz, band.stop_hz))
        else:
            stretches.append(band)
    return tuple(stretches)

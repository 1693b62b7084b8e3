"""What a transmit mask adds to a limit file: notches, breakpoints and a ceiling (SM.2212 §4.5)."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from wirefield.core.bands import Band, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.limits.limit import Provenance, Segment

MOST_IN_G9960 = 32
"""Breakpoints, and likewise masked bands."""

_WIDEST_PIECE = 1.05
"""Over this ratio of frequencies, a line against log frequency stands in for a linear one."""


def density_line(band: Band, ends: tuple[float, float], provenance: Provenance) -> list[Segment]:
    """An RMS density that runs straight against linear frequency, as G.9960's do."""
    found = []
    for part, bandwidth_hz in cispr_parts(band):
        count = math.ceil(math.log(part.stop_hz / part.start_hz, _WIDEST_PIECE))
        edges_hz = np.geomspace(part.start_hz, part.stop_hz, count + 1 if len(set(ends)) > 1 else 2)
        levels = np.interp(edges_hz, (band.start_hz, band.stop_hz), ends)
        found += [
            Segment(
                band=Band(*edges),
                detector=Detector.RMS,
                bandwidth_hz=bandwidth_hz,
                distance_m=None,
                start_level=start,
                stop_level=stop,
                provenance=provenance,
            )
            for edges, (start, stop) in zip(
                pairwise(edges_hz.tolist()), pairwise(levels.tolist()), strict=True
            )
        ]
    return found


def through(breakpoints: Sequence[tuple[float, float]], provenance: Provenance) -> list[Segment]:
    if len(breakpoints) == 1 or any(a[0] >= b[0] for a, b in pairwise(breakpoints)):
        raise InputError("breakpoints: give two or more, by rising frequency")
    return [
        segment
        for (start_hz, start), (stop_hz, stop) in pairwise(breakpoints)
        for segment in density_line(Band(start_hz, stop_hz), (start, stop), provenance)
    ]


def lowest(segments: Sequence[Segment]) -> list[Segment]:
    """Of one detector's segments, which may overlap, the lowest at each frequency."""
    edges_hz = {edge for each in segments for edge in (each.band.start_hz, each.band.stop_hz)}
    found: list[Segment] = []
    previous = None
    for ends in pairwise(sorted(edges_hz | set(_crossings(segments)))):
        band = Band(*ends)
        there = (each for each in segments if each.band.covers(band))
        chosen = min(there, key=lambda each: each.level_at(band.centre_hz), default=None)
        if chosen and chosen is previous:
            band = Band(found.pop().band.start_hz, band.stop_hz)
        if chosen:
            found.append(chosen.over(band))
        previous = chosen
    return found


def _crossings(segments: Sequence[Segment]) -> Iterator[float]:
    for index, one in enumerate(segments):
        for other in segments[:index]:
            if shared := one.band.overlap(other.band):
                ends_hz = (shared.start_hz, shared.stop_hz)
                first, last = (one.level_at(each) - other.level_at(each) for each in ends_hz)
                if first * last < -1e-12:
                    yield ends_hz[0] * (ends_hz[1] / ends_hz[0]) ** (first / (first - last))

"""Chooses the readings that stand for the source, and says what that choice leaves open."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, suggestion
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Mode
from wirefield.core.results import Table
from wirefield.core.setups import AXES, Origin
from wirefield.core.units import Term
from wirefield.limits.distance_law import INVERSE_DISTANCE
from wirefield.studies.field_spectra import FieldSpectrum, Stretch, loudest, receiver
from wirefield.studies.measured import Search, Source
from wirefield.studies.signals import Receiver, Signal, conversion

_BEST_DETECTORS_FIRST = (
    Detector.RMS,
    Detector.PEAK,
    Detector.QUASI_PEAK,
    Detector.AVERAGE,
    Detector.SAMPLE,
    None,
)
_MOST_PLACES_SHOWN = 12
_NARROW_SIGNAL_DB = 10.0
"""A narrow signal so far over the chosen level earns a note. A choice; it changes no figure."""


@dataclass(frozen=True, eq=False)
class _Candidate:
    stretch: Stretch
    distance_m: float
    receiver: Receiver

    def strength(self, signal: Signal) -> float:
        """Comparable between places and settings, as if the field fell by 20 dB per decade."""
        terms = conversion(self.receiver, Receiver(Detector.RMS, 1.0))
        per_hertz_db = sum(term.db for term in terms) if signal is Signal.NOISE else 0.0
        to_1_m_db = INVERSE_DISTANCE.correction_db(self.stretch.band.centre_hz, self.distance_m, 1)
        return self.stretch.level + per_hertz_db + float(to_1_m_db)

    @property
    def where(self) -> str:
        spectrum = self.stretch.spectrum
        return ", ".join(filter(None, (spectrum.antenna.place, spectrum.equipment)))


def choose_source(
    spectra: Sequence[FieldSpectrum], search: Search, distance_m: float | None
) -> Source:
    """The strongest source in the search. Readings with no position are at `distance_m`."""
    chosen = _narrowed(spectra, search, distance_m)
    stretches = [s for each in chosen if (s := loudest(each, search.bands, search.signal))]
    if not stretches:
        raise InputError(_why_nothing(list(chosen), search.bands))
    candidates = [
        _Candidate(each, chosen[each.spectrum], receiver(each.spectrum, spectra))
        for each in _most_telling(stretches)
    ]
    candidates.sort(key=lambda each: each.strength(search.signal), reverse=True)
    best = next((each for each in candidates if each.stretch.stands_out), None)
    if best is None and not search.bands:
        raise InputError(
            "the network nowhere stands out of the ambient. Name a --band, for an upper bound."
        )
    # The nearest place gives the tightest bound.
    best = best or min(candidates, key=lambda each: each.distance_m)

    stretch, position = best.stretch, best.stretch.spectrum.antenna.position
    if search.signal is Signal.NOISE and not (
        best.receiver.detector and best.receiver.bandwidth_hz
    ):
        raise InputError(
            "its readings state no detector or bandwidth: evaluate the traces again with both."
        )
    terms = []
    if stretch.ambient_db:
        terms.append(
            Term(f"The ambient, {stretch.rise_db:.1f} dB lower, taken out", stretch.ambient_db)
        )
    return Source(
        read_dbuv_m=stretch.on,
        distance_m=best.distance_m,
        receiver=best.receiver,
        frequency_hz=stretch.band.centre_hz,
        from_wall=position is not None and position.origin is Origin.WALL,
        label="Field measured" if stretch.stands_out else "Field with the ambient, measured",
        terms=tuple(terms),
        bounded=not stretch.stands_out,
        notes=tuple(_notes(best, search)),
        tables=(_places(candidates),) if len(candidates) > 1 else (),
    )


def _narrowed(
    spectra: Sequence[FieldSpectrum], search: Search, distance_m: float | None
) -> dict[FieldSpectrum, float]:
    """Those that the search admits, each with its distance."""
    for noun, wanted, name_of in (
        ("place", search.place, attrgetter("antenna.place")),
        ("equipment", search.equipment, attrgetter("equipment")),
    ):
        if wanted is not None:
            names = {name for each in spectra if (name := name_of(each))}
            if wanted not in names:
                hint = suggestion(wanted, names) if names else f"It names none: drop --{noun}."
                raise InputError(f"has no field readings for the {noun} '{wanted}'. {hint}")
            spectra = [each for each in spectra if name_of(each) == wanted]
    distances = {
        each: each.antenna.position.distance_m if each.antenna.position else distance_m
        for each in spectra
    }
    known = {each: metres for each, metres in distances.items() if metres}
    if not known:
        raise InputError("does not say how far the antenna was from the source: give --at.")
    if search.distance_m is None:
        return known
    if there := {
        s: m for s, m in known.items() if math.isclose(m, search.distance_m, rel_tol=0.01)
    }:
        return there
    listed = ", ".join(f"{each:g} m" for each in sorted(set(known.values())))
    raise InputError(f"has no field readings at {search.distance_m:g} m, only at {listed}.")


def _most_telling(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Those with an ambient before those without, scans before spots, then one for each antenna."""

    def rank(stretch: Stretch) -> tuple[bool, bool]:
        return stretch.rise_db is None, stretch.spectrum.mode is Mode.SPOT

    def preference(stretch: Stretch) -> tuple[bool, int, float]:
        detector = _BEST_DETECTORS_FIRST.index(stretch.spectrum.settings.detector)
        return stretch.stands_out, -detector, stretch.level

    best = min(map(rank, stretches))
    ranked = sorted((each for each in stretches if rank(each) == best), key=preference)
    return list(
        {(each.spectrum.antenna, each.spectrum.equipment): each for each in ranked}.values()
    )


def _why_nothing(spectra: Sequence[FieldSpectrum], bands: Sequence[Band]) -> str:
    grid = np.concatenate([each.frequency_hz for each in spectra])
    where = f"in {bands[0]}" if len(bands) == 1 else "in the bands that this study concerns"
    if bands and not any(band.holds(grid).any() for band in bands):
        extent = Band(float(grid.min()), float(grid.max()))
        return f"has no field readings {where}. They lie within {extent}."
    return (
        f"its readings {where} are overloaded, uncalibrated, short of an axis, "
        "or covered by other signals. Try another --band."
    )


def _span(band: Band) -> str:
    start, stop = (float(f"{edge:.5g}") for edge in (band.start_hz, band.stop_hz))
    return str(Band(start, stop)) if band.width_hz else format_frequency(band.start_hz)


def _places(candidates: Sequence[_Candidate]) -> Table:
    rows = tuple(
        (
            each.where,
            each.distance_m,
            _span(each.stretch.band),
            each.stretch.level,
            str(each.receiver) + ("" if each.stretch.stands_out else ", at most"),
        )
        for each in candidates[:_MOST_PLACES_SHOWN]
    )
    columns = ("Place", "Distance, m", "Frequency", "Field, dBµV/m", "Read with")
    return Table("The places measured", columns, rows)


def _notes(best: _Candidate, search: Search) -> Iterator[str]:
    stretch, spectrum = best.stretch, best.stretch.spectrum
    what = f"the median over {_span(stretch.band)}"
    if not stretch.band.width_hz:
        what = f"that at {_span(stretch.band)}"
    loudest_part = ", the loudest part searched" if stretch.stands_out else ""
    place = f" Place: {best.where}." if best.where else ""
    yield f"The level is {what}{loudest_part}; --band chooses another.{place}"
    if not stretch.stands_out:
        yield (
            f"The network does not stand out there (on − off is {stretch.rise_db:.1f} dB), so the "
            "level is an upper bound, set by the ambient or by the analyser's own noise."
        )
    if stretch.may_be_analyser_noise:
        yield (
            "The analyser had more attenuation than for the ambient, so the level may be its own "
            "noise, and the network's field lower."
        )
    if stretch.rise_db is None:
        yield "Nothing was read with the network off, so the level may be another signal's."
    if 0 < len(spectrum.axes) < len(AXES):
        yield "Not all three axes were read, so the whole field may be higher."
    if spectrum.magnetic:
        yield "The magnetic field was read, and is given as the equivalent E (377 Ω)."
    position = spectrum.antenna.position
    if position and position.origin in (Origin.LINE, Origin.SERVICE_WIRE):
        yield "Distances are along the ground. An overhead wire's field falls more slowly at first."
    searched = search.bands or [Band(0, math.inf)]
    if any(spectrum.on.overloaded[band.holds(spectrum.frequency_hz)].any() for band in searched):
        yield "Overloaded readings were left out, and the network may be louder there."
    narrow = loudest(spectrum, search.bands, Signal.CARRIER)
    if (
        narrow
        and narrow.rise_db
        and narrow.stands_out
        and narrow.level > stretch.level + _NARROW_SIGNAL_DB
    ):
        yield (
            f"A narrow signal at {_span(narrow.band)} is {narrow.level - stretch.level:.0f} dB "
            "higher, and was passed over. If it is the network's, study it with --signal carrier."
        )

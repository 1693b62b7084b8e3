"""Parts in signal order, from the transducer to the analyser."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from wirefield.calibration import antennas, inline, transducers
from wirefield.calibration.part import ANY_FREQUENCY, Part, common_band, with_rounding
from wirefield.calibration.table import CalibrationTable
from wirefield.calibration.transducers import Transducer
from wirefield.core.bands import Band
from wirefield.core.errors import InputError, UnitError
from wirefield.core.trace import Trace
from wirefield.core.units import Term, Unit

AnyPart: TypeAlias = (
    antennas.Loop
    | antennas.SearchCoil
    | antennas.ActiveDipole
    | antennas.Monopole
    | antennas.Biconical
    | antennas.Dipole
    | antennas.LogPeriodic
    | antennas.Horn
    | antennas.OtherAntenna
    | transducers.CurrentProbe
    | transducers.AbsorbingClamp
    | transducers.Amn
    | transducers.Isn
    | transducers.MainsCoupler
    | inline.Cable
    | inline.Pad
    | inline.Limiter
    | inline.Filter
    | inline.Preamplifier
)

_AT_THE_INPUT = (Unit.DBM, Unit.DBUV, Unit.DBMV)


@dataclass(frozen=True, eq=False)
class SignalPath:
    name: str
    parts: tuple[Annotated[AnyPart, Field(discriminator="kind")], ...] = ()

    def __post_init__(self) -> None:
        found = [part for part in self.parts if isinstance(part, Transducer)]
        if len(found) > 1:
            raise InputError(
                f"{self} has two transducers, the {found[0]} and the {found[1]}. "
                "Keep the one that feeds the analyser, and give the other a path of its own."
            )
        if found and found[0] is not self.parts[0]:
            raise InputError(
                f"{self} has the {self.parts[0]} before the {found[0]}. "
                "List the parts in signal order, the transducer first."
            )
        if self._common_band() is None:
            ends_first = min(self.parts, key=lambda part: part.band.stop_hz)
            starts_last = max(self.parts, key=lambda part: part.band.start_hz)
            raise InputError(
                f"{self} is calibrated nowhere: the {ends_first} covers {ends_first.band} and the "
                f"{starts_last} {starts_last.band}. Check the tables and their frequency units."
            )

    def __str__(self) -> str:
        return f"the path '{self.name}'"

    @property
    def transducer(self) -> Part | None:
        return next((part for part in self.parts if isinstance(part, Transducer)), None)

    @property
    def unit(self) -> Unit:
        """The unit of a corrected reading."""
        return self.parts[0].input_unit if self.parts else Unit.DBUV

    @property
    def band(self) -> Band:
        """The band in which every part is calibrated."""
        band = self._common_band()
        assert band is not None
        return band

    def _common_band(self) -> Band | None:
        return common_band([ANY_FREQUENCY, *(part.band for part in self.parts)])

    @property
    def mains_connected(self) -> bool:
        return any(part.mains_connected for part in self.parts)

    def require(self, band: Band) -> None:
        """Refuses a band that some part's calibration does not cover, and names that part."""
        for part in self.parts:
            if not with_rounding(part.band).covers(band):
                table = f" ({part.table.file})" if part.table and part.table.file else ""
                raise InputError(
                    f"in {self}, the {part} is calibrated over {part.band}{table}, which does not "
                    f"cover {band}. Narrow the band, or give a calibration that covers it."
                )

    def unit_for(self, reading_unit: Unit) -> Unit:
        """What a reading in that unit becomes. A field stays a field through cables alone."""
        if reading_unit in _AT_THE_INPUT:
            return self.unit
        density = reading_unit.converts_to(Unit.DBM_HZ)
        if self.transducer is None or (density and self.unit is Unit.DBUV):
            return reading_unit
        remedy = "Save it in dBm or dBµV" if density else "Leave the transducer out"
        raise UnitError(
            f"the trace is already {reading_unit.quantity} ({reading_unit}), so the "
            f"{self.transducer.figure} of the {self.transducer} cannot be applied to it. {remedy}."
        )

    def correct(self, trace: Trace) -> Trace:
        """Corrects a trace to the levels at the transducer. They are NaN outside `band`."""
        unit = self.unit_for(trace.unit)
        straight = self._straight_sum
        level = replace(straight, values=straight.values + _to_dbuv(trace.unit)).at(
            trace.frequency_hz
        )
        for part in self.parts:
            if part.corners_hz is None:
                level += part.correction(trace.frequency_hz)
        level += trace.level
        return Trace(trace.frequency_hz, level, unit)

    @cached_property
    def _straight_sum(self) -> CalibrationTable:
        """One table for all the parts that run straight in log f, so that they cost one lookup.

        A sum of broken lines is a broken line with all their corners, so nothing is approximated.
        """
        band, wider = self.band, with_rounding(self.band)
        straight = [(part, hz) for part in self.parts if (hz := part.corners_hz) is not None]
        corners_hz = np.concatenate([[band.start_hz, band.stop_hz], *(hz for _, hz in straight)])
        corners_hz = np.unique(corners_hz[band.holds(corners_hz)])
        total = sum((part.correction(corners_hz) for part, _ in straight), 0 * corners_hz)
        return CalibrationTable(
            np.r_[wider.start_hz, corners_hz, wider.stop_hz], np.pad(total, 1, "edge"), Unit.DB
        )

    def terms(self, frequency_hz: float, reading_unit: Unit) -> tuple[Term, ...]:
        """What `correct` adds at one frequency, from the analyser back to the transducer."""
        self.unit_for(reading_unit)
        conversion_db = _to_dbuv(reading_unit)
        conversion = [Term(f"{reading_unit} to dBµV", conversion_db)] if conversion_db else []
        return (*conversion, *(part.term(frequency_hz) for part in reversed(self.parts)))

    def overloads(self, trace: Trace, bandwidth_hz: float | None = None) -> bool:
        """Whether a raw trace puts some part's input above its `max_input`.

        An amplifier feels all frequencies at once. Given the bandwidth in which a scan was taken,
        its total power counts as well as its highest point.
        """
        if trace.unit not in _AT_THE_INPUT:
            return False
        for section, highest in self._guarded:
            # Were every point as high as the highest, their total would still be under it.
            if section._most_corrected(trace) + 10 * math.log10(max(len(trace), 1)) < highest:
                continue
            excess_db = section.correct(trace).level - highest
            if (excess_db > 0).any():
                return True
            if bandwidth_hz and len(trace) > 1:
                # Points closer than the bandwidth see the same power more than once.
                weight = np.minimum(np.gradient(trace.frequency_hz) / bandwidth_hz, 1.0)
                if np.nansum(weight * 10 ** (excess_db / 10)) > 1:
                    return True
        return False

    def _most_corrected(self, trace: Trace) -> float:
        """A bound on what `correct` gives, at a fraction of its cost."""
        if not len(trace) or any(part.corners_hz is None for part in self.parts):
            return math.inf
        table = self._straight_sum
        first, last = np.searchsorted(table.frequency_hz, trace.frequency_hz[[0, -1]])
        most_db = table.values[max(first - 1, 0) : last + 1].max() + _to_dbuv(trace.unit)
        return float(trace.level.max() + most_db)

    @cached_property
    def _guarded(self) -> list[tuple["SignalPath", float]]:
        """For each part with a highest input: the path from there on, and that level."""
        return [
            (SignalPath(self.name, self.parts[index:]), part.max_input.to(part.input_unit).value)
            for index, part in enumerate(self.parts)
            if part.max_input
        ]

    def deviations(self, on: date) -> tuple[str, ...]:
        """What a report must say of a measurement made through it on that day."""
        return tuple(dict.fromkeys(text for part in self.parts for text in part.deviations(on)))


def _to_dbuv(reading_unit: Unit) -> float:
    return reading_unit.offset_to(Unit.DBUV) if reading_unit in _AT_THE_INPUT else 0.0

"""The inputs and steps of every study that starts from a source's field."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, ClassVar

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.units import Unit
from wirefield.studies.criteria import parse_band
from wirefield.studies.measured import Search, Source, near
from wirefield.studies.propagation import Spreading
from wirefield.studies.signals import Crest, Receiver, Signal, conversion
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.sheet import Worksheet, show
from wirefield.studies.worksheets.study import FROM, Alternatives, Study, needed

TypedSignal = Annotated[Signal, values.choice(Signal)]

_HALF_A_HOUSE_M = 4.0


class SourceStudy(Study):
    alternatives: ClassVar[Alternatives] = (
        ({FROM}, {"level", "detector", "bandwidth", "filter"}),
        ({"frequency"}, {"band"}),
    )
    only_with_dataset = ("place", "equipment")
    example_source = ("at", "frequency", "signal", "slope")

    level: values.FieldStrength | None = None
    """The source's field, such as "40 dBµV/m" or "-10 dBµA/m"."""
    at: values.Distance | None = None
    """The distance at which it holds. With --from, picks the readings at that distance."""
    detector: values.TypedDetector | None = None
    """What it was read with: peak, quasi-peak, rms or average."""
    bandwidth: values.Bandwidth | None = None
    """The bandwidth that it was read in."""
    filter: values.TypedFilter | None = None
    """Where that bandwidth is stated: "6 dB" or "3 dB". By default it is the noise bandwidth."""
    crest: values.Loss | None = None
    """How far that detector reads above RMS for this signal, if you have measured it."""
    signal: TypedSignal = Signal.NOISE
    """noise (a modem), or carrier (a charger), which reads the same in any receiver."""
    frequency: values.Frequency | None = None
    """The frequency of concern."""
    band: values.BandText | None = None
    """Or a band: "40m", "fm", "7-7.2 MHz". With --from, its loudest stretch is taken."""
    place: str | None = None
    """With --from, the place whose readings to take. By default the worst."""
    equipment: str | None = None
    """With --from, the modem whose readings to take. By default the worst."""
    slope: values.Slope | None = None
    """How the field falls with distance. By default 40 inside λ/2π, and 20 beyond."""
    depth: values.Depth | None = None
    """How far the source's middle lies behind the wall that distances start from. By default 0;
    or 4 m, half a house, where a dataset was measured from a wall and --slope is not given."""

    def source(self, sheet: Worksheet, usual_bands: Sequence[Band] = ()) -> Source:
        """As typed, or from the dataset. `usual_bands` are searched if the user names none."""
        if sheet.measurements:
            search = Search(
                bands=self._bands() or usual_bands,
                named=bool(self._bands()),
                signal=self.signal,
                place=self.place,
                equipment=self.equipment,
                distance_m=self.at,
            )
            source = sheet.measurements.source(search)
            source = replace(source, frequency_hz=self.frequency or source.frequency_hz)
            sheet.result("frequency_hz", "Frequency", source.frequency_hz or math.nan, "Hz")
        else:
            source = Source(
                read_dbuv_m=needed(self.level, "--level and --at, or --from"),
                distance_m=needed(self.at, "--at, the distance at which --level holds"),
                receiver=Receiver(self.detector, self.bandwidth, self.filter),
                frequency_hz=self.stated_frequency(),
            )
            if self.band and source.frequency_hz:
                sheet.step("The middle of the band", source.frequency_hz, "Hz")
        if self.crest is not None:
            if source.receiver.detector not in (Detector.PEAK, Detector.QUASI_PEAK):
                raise InputError("--crest is for a level read with peak or quasi-peak.")
            crest = Crest(self.crest, "as given")
            source = replace(source, receiver=replace(source.receiver, crest=crest))

        sheet.bounded = source.bounded
        sheet.notes += source.notes
        sheet.tables += source.tables
        return source

    def stated_frequency(self) -> float | None:
        return parse_band(self.band).centre_hz if self.band else self.frequency

    def _bands(self) -> list[Band]:
        if self.frequency:
            return [near(self.frequency)]
        return [parse_band(self.band)] if self.band else []

    def converted(self, sheet: Worksheet, source: Source, wanted: Receiver) -> float:
        """The source's field as `wanted` would read it, at the source's own distance."""
        where = (f"{source.label} at {show(source.distance_m, 'm')}", str(source.receiver))
        sheet.step(", ".join(filter(None, where)), source.read_dbuv_m, Unit.DBUV_M)
        for term in source.terms:
            sheet.step(term.label, term.db, "dB")
        level = source.dbuv_m
        if self.signal is Signal.CARRIER:
            sheet.step("Bandwidth and detector: a carrier reads the same in all", 0.0, "dB")
            return level
        if wanted.bandwidth_hz:
            stated = source.receiver.detector and source.receiver.bandwidth_hz
            needed(stated, f"--detector and --bandwidth: the victim's level is {wanted}")
        elif source.receiver.bandwidth_hz:
            raise InputError(
                f"The source's level is {source.receiver}: "
                "give --victim-bandwidth, in which the victim's level holds."
            )
        elif not source.receiver.detector:
            sheet.notes.append("Both levels are taken to be in one bandwidth, with one detector.")
        terms = conversion(source.receiver, wanted)
        for term in terms:
            level += sheet.step(term.label, term.db, "dB")
        if terms:
            sheet.step(f"Source at {show(source.distance_m, 'm')}, {wanted}", level, Unit.DBUV_M)
        return level

    def spreading(self, sheet: Worksheet, source: Source) -> Spreading:
        if self.slope:
            return Spreading(self.slope, depth_m=self.depth_of(source))
        frequency_hz = needed(source.frequency_hz, "--slope, or --frequency")
        spreading = Spreading.at(frequency_hz, self.depth_of(source))
        sheet.notes.append(f"The field is taken to fall by {spreading}: see --slope and --depth.")
        return spreading

    def depth_of(self, source: Source) -> float:
        if self.depth is not None:
            return self.depth
        return _HALF_A_HOUSE_M if source.from_wall and not self.slope else 0.0

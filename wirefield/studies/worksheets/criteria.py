"""The protection criteria: which apply where, and what they come to."""

import math
from typing import ClassVar

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.results import Table
from wirefield.core.units import Unit
from wirefield.studies.criteria import WANTED_FIELDS, criteria_for, parse_band
from wirefield.studies.noise import Environment
from wirefield.studies.propagation import field_for_flux
from wirefield.studies.protection import Criterion, aeronautical_ceiling
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.sheet import Worksheet, show
from wirefield.studies.worksheets.study import Alternatives, Study, needed
from wirefield.studies.worksheets.victim import TypedEnvironment, TypedService

_POINTS = 60


class Criteria(Study):
    """The protection criteria of the radio services."""

    clause = "Recommendation ITU-R SM.1879-1 Annex 1; Report ITU-R SM.2212 §3"
    example: ClassVar = {
        "band": "88-153 MHz",
        "wanted": "-82 dBm",
        "protection": "20 dB",
        "bandwidth": "16 kHz",
        "flux": "-194 dBW/m²",
    }
    published = (
        "−170 dBm/Hz for airborne VHF, −48.2 dBµV/m for radio astronomy at 150 MHz, and "
        "2.0 dBµV/m per MHz for residential broadcasting at 88 MHz."
    )
    alternatives: ClassVar[Alternatives] = (({"frequency"}, {"band"}),)

    frequency: values.Frequency | None = None
    """List only the criteria at this frequency."""
    band: values.BandText | None = None
    """Or those in a band: "40m", "fm", "2-30 MHz"."""
    service: TypedService | None = None
    """List only those of one service, such as amateur or radio-astronomy."""
    environment: TypedEnvironment = Environment.RESIDENTIAL
    """The man-made noise: city, residential, rural or quiet-rural."""
    wanted: values.Power | None = None
    """To derive an aeronautical criterion: the weakest wanted signal."""
    protection: values.Ratio | None = None
    """And its ratio of wanted to unwanted."""
    bandwidth: values.Bandwidth | None = None
    """And the receiver's bandwidth."""
    flux: values.Flux | None = None
    """A radio-astronomy threshold, to be given as a field."""

    def fill(self, sheet: Worksheet) -> None:
        self._derive(sheet)
        where = parse_band(self.band) if self.band else None
        if self.frequency:
            where = Band(self.frequency, self.frequency)
        found = criteria_for(where, self.service)
        if not found:
            raise InputError(
                "The texts give no criterion there. Leave out the options to list all."
            )
        parts = {each: _part(each.band, where) for each in found}
        densities = {each: self._density(each, part.start_hz) for each, part in parts.items()}
        remarks = list(dict.fromkeys(_remark(each) for each in found))
        rows = tuple(
            (
                c.name,
                str(c.service),
                str(c.band),
                str(c.rule),
                density,
                1 + remarks.index(_remark(c)),
            )
            for c, density in densities.items()
        )
        columns = ("Name", "Service", "Band", "Criterion", f"Allowed, {Unit.DBUV_M_MHZ}", "Note")
        caption = (
            "Allowed is the RMS field of noise-like interference at the lowest frequency asked "
            "for. A power is taken from an isotropic antenna."
        )
        sheet.tables.append(Table("Criteria", columns, rows, caption))
        sheet.notes += [f"{number}: {remark}." for number, remark in enumerate(remarks, start=1)]
        if where and (planned := [row for c in found for row in WANTED_FIELDS.get(c.name, ())]):
            headings = ("Reception", "Field, dBµV/m")
            source = "From SM.2212 Tables 3 to 5."
            sheet.tables.append(
                Table("Wanted fields for planning", headings, tuple(planned), source)
            )
        sheet.conclusion = (
            "One criterion applies." if len(found) == 1 else f"{len(found)} criteria apply."
        )
        sheet.figure = Figure(
            title=f"Allowed interference, with {self.environment} noise",
            y_label=f"Field density, {Unit.DBUV_M_MHZ}",
            series=tuple(self._series(each, part) for each, part in parts.items()),
        )

    def _derive(self, sheet: Worksheet) -> None:
        if self.model_fields_set & {"wanted", "protection", "bandwidth"}:
            remedy = "--wanted, --protection and --bandwidth together"
            wanted, protection_db = needed(self.wanted, remedy), needed(self.protection, remedy)
            bandwidth_hz = needed(self.bandwidth, remedy)
            unwanted = sheet.step("Highest unwanted signal", wanted - protection_db, Unit.DBM)
            density = unwanted - 10 * math.log10(bandwidth_hz)
            sheet.step(f"Spread over {show(bandwidth_hz, 'Hz')}", density, Unit.DBM_HZ)
            ceiling = aeronautical_ceiling(wanted, protection_db, bandwidth_hz)
            sheet.step("For safety, and for many technologies", ceiling - density, "dB")
            sheet.result("aeronautical_dbm_hz", "Aeronautical criterion", ceiling, Unit.DBM_HZ)
        if self.flux is not None:
            field = field_for_flux(self.flux)
            sheet.result("astronomy_dbuv_m", "Radio-astronomy threshold", field, Unit.DBUV_M)

    def _density(self, criterion: Criterion, frequency_hz: float) -> float:
        try:
            return criterion.allowed_density(frequency_hz, self.environment)
        except InputError:
            return math.nan

    def _series(self, criterion: Criterion, part: Band) -> Series:
        frequency_hz = np.geomspace(part.start_hz, part.stop_hz, _POINTS)
        densities = np.array([self._density(criterion, each) for each in frequency_hz])
        role = Role.LEVEL if part.width_hz else Role.POINTS
        return Series(str(criterion.service), frequency_hz, densities, role)


def _part(band: Band, where: Band | None) -> Band:
    return band if where is None else band.overlap(where) or where


def _remark(criterion: Criterion) -> str:
    return "; ".join(filter(None, (criterion.clause, criterion.remark)))

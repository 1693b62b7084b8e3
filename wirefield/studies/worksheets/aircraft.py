"""A city of modems under a flight path (SM.2212 §A2.2 and §A2.3)."""

import math
from typing import ClassVar

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Scale, Series
from wirefield.core.results import Table
from wirefield.core.units import Unit
from wirefield.studies.city import AIRBORNE_SYSTEMS, DIPOLE_GAIN_DBI, flux_aloft, horizon
from wirefield.studies.criteria import CRITERIA, criteria_for
from wirefield.studies.measured import Source
from wirefield.studies.noise import Environment
from wirefield.studies.propagation import (
    NEAR_SLOPE_DB,
    Spreading,
    eirp_for_field,
    field_for_flux,
    near_field_edge,
)
from wirefield.studies.protection import Criterion, Service
from wirefield.studies.signals import Receiver
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.curves import POINTS, point, threshold
from wirefield.studies.worksheets.sheet import Worksheet, show
from wirefield.studies.worksheets.victim import TypedEnvironment, VictimStudy

_AERONAUTICAL = (Service.AERONAUTICAL_MOBILE, Service.AERONAUTICAL_RADIONAVIGATION)
_AIRBORNE = [each for each in CRITERIA if each.service in _AERONAUTICAL and each.remark != "ground"]
_TABLE_15 = Receiver(Detector.QUASI_PEAK, 120e3)
_OWN_VICTIM = {"allowed", "noise", "i_over_n", "service", "environment", "victim_bandwidth"}


class Aircraft(VictimStudy):
    """A city of modems, seen from an aircraft."""

    clause = "Report ITU-R SM.2212 §A2.2 and §A2.3"
    example: ClassVar = {
        "level": "33 dBµV/m",
        "at": "10 m",
        "detector": "peak",
        "bandwidth": "120 kHz",
    }
    published = (
        "30 dBµV/m aloft (3.90 pW/m² peak), and margins of −24, −9, −4, −7 and 0 dB. "
        "Its 4 nW for one modem is the peak ERP."
    )

    slope: values.Slope | None = None
    """How the field falls out to λ/2π, by default 40. Beyond lies free space."""
    environment: TypedEnvironment = Environment.QUIET_RURAL
    """The noise aloft, where the criterion is a rise in noise."""
    density: values.Density = 250.0
    """The sources that are sending, in each square kilometre."""
    altitude: values.Distance = 1000.0
    """The aircraft's height above them."""
    radius: values.Distance | None = None
    """The city's radius. By default it reaches the horizon."""

    def fill(self, sheet: Worksheet) -> None:
        bands = [each.band for each in AIRBORNE_SYSTEMS] + [each.band for each in _AIRBORNE]
        source = self.source(sheet, bands)
        receiver, allowed = self._victims(sheet, source.frequency_hz)
        level = self.converted(sheet, source, receiver)
        eirp = sheet.step("EIRP of one source", self._eirp(sheet, source, level), "dBm")
        radius_m = self.radius or math.inf
        sheet.step("Radius in sight", min(radius_m, horizon(self.altitude)), "m")
        flux = flux_aloft(eirp, self.density, self.altitude, radius_m)
        sheet.step("Power flux density aloft", flux, "dBW/m²")

        field = field_for_flux(flux)
        margins = {name: each - field for name, each in allowed.items()}
        worst = min(margins, key=lambda name: margins[name])
        sheet.result("field_dbuv_m", f"Field aloft, {receiver}", field, Unit.DBUV_M)
        margin_db = sheet.result("margin_db", f"Margin for {worst}", margins[worst], "dB")
        most = self.density * 10 ** (margin_db / 10)
        sheet.result("highest_density_per_km2", "Highest density", most, "per km²")
        rows = tuple(
            (name, allowed[name], eirp + each - DIPOLE_GAIN_DBI, each)
            for name, each in margins.items()
        )
        columns = ("System", "Allowed, dBµV/m", "Allowed ERP of a source, dBm", "Margin, dB")
        sheet.tables.append(Table("At the aircraft", columns, rows))
        sheet.conclusion = f"The aircraft is protected, with {margin_db:.1f} dB to spare."
        if margin_db < 0:
            sheet.conclusion = f"Each source must be {-margin_db:.1f} dB weaker to protect {worst}."
        sheet.notes.append("Each source is taken to radiate upwards as it does sideways.")

        densities = np.geomspace(self.density / 100, self.density * 10, POINTS)
        sheet.figure = Figure(
            title=f"Field at {show(self.altitude, 'm')} against the density of sources",
            scale=Scale.LOG,
            x_label="Sources per km²",
            y_label=f"Field, dBµV/m, {receiver}",
            series=(
                Series("Sum", densities, field + 10 * np.log10(densities / self.density)),
                point("As given", self.density, field),
                *(
                    threshold(f"{name}, {each:.3g}", densities, each)
                    for name, each in allowed.items()
                ),
            ),
        )

    def _victims(
        self, sheet: Worksheet, frequency_hz: float | None
    ) -> tuple[Receiver, dict[str, float]]:
        """The systems of Table 15 where they work, unless the user describes another victim."""
        systems = [s for s in AIRBORNE_SYSTEMS if frequency_hz is None or frequency_hz in s.band]
        if systems and not self.model_fields_set & _OWN_VICTIM:
            if frequency_hz is None:
                sheet.notes.append("The source is taken to be as strong in every system's band.")
            return _TABLE_15, {each.name: each.allowed_dbuv_m for each in systems}
        victim = self.victim(sheet, frequency_hz)
        return victim.receiver, {"the aircraft's receiver": victim.allowed_dbuv_m}

    def criteria(self, frequency_hz: float) -> list[Criterion]:
        if self.service:
            return [
                each for each in criteria_for(frequency_hz, self.service) if each.remark != "ground"
            ]
        own = [each for each in _AIRBORNE if frequency_hz in each.band]
        return own or super().criteria(frequency_hz)

    def _eirp(self, sheet: Worksheet, source: Source, level: float) -> float:
        edge_m = near_field_edge(source.frequency_hz) if source.frequency_hz else 0.0
        if self.altitude < edge_m:
            raise InputError(
                f"--altitude: the model holds beyond λ/2π, which is {show(edge_m, 'm')} here. "
                "`wirefield study adf` sums sources in the near field."
            )
        distance_m = source.distance_m + self.depth_of(source)
        if distance_m > source.distance_m:
            sheet.step("Distance from the source's middle (see --depth)", distance_m, "m")
        if distance_m >= edge_m:
            return eirp_for_field(level, distance_m)
        slope_db = self.slope or NEAR_SLOPE_DB
        label = f"Out to λ/2π = {show(edge_m, 'm')}, at {slope_db:g} dB per decade"
        level += sheet.step(label, -Spreading(slope_db).loss(distance_m, edge_m), "dB")
        return eirp_for_field(level, edge_m)

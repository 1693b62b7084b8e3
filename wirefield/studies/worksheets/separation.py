"""How far a victim must keep from one source (SM.2449 §5.2 to §5.4)."""

import math
from typing import ClassVar

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Scale, Series
from wirefield.core.results import Table
from wirefield.core.units import Unit
from wirefield.studies.propagation import (
    loop_wave_impedance,
    wall_factor,
    wanted_rise_for_distance,
)
from wirefield.studies.signals import Receiver, Signal
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.curves import POINTS, field_against_distance, point
from wirefield.studies.worksheets.sheet import Worksheet, show
from wirefield.studies.worksheets.source import SourceStudy, TypedSignal
from wirefield.studies.worksheets.study import Study
from wirefield.studies.worksheets.victim import VictimStudy

CHARGER = {"level": "-15 dBµV/m", "at": "300 m", "signal": "carrier", "slope": "40 dB"}

_LORAN_BAND = Band(90e3, 110e3)
_FAR_EXTRAPOLATION = 3


class Separation(VictimStudy):
    """How far from a source a radio service is unharmed."""

    clause = "Report ITU-R SM.2449 §5.3; criteria from Recommendation ITU-R SM.1879-1 Annex 1"
    example: ClassVar = CHARGER | {
        "frequency": "136.75 kHz",
        "noise": "31.6 dBµV/m",
        "i_over_n": "-6 dB",
        "wall_loss": "10 dB",
    }
    published = (
        "15.3 m behind a 10 dB wall, and 23.4 m behind a 3 dB wall. Each is 1 m under what its "
        "inputs give, which fits a charger 1 m inside the wall."
    )

    wall_loss: values.Loss = 0.0
    """The loss in walls that the source's level does not include."""

    def fill(self, sheet: Worksheet) -> None:
        source = self.source(sheet)
        victim = self.victim(sheet, source.frequency_hz)
        level = self.converted(sheet, source, victim.receiver)
        if self.wall_loss:
            level += sheet.step("Walls", -self.wall_loss, "dB")
        spreading = self.spreading(sheet, source)
        excess_db = sheet.step("Loss that distance must give", level - victim.allowed_dbuv_m, "dB")
        distance_m = spreading.distance(source.distance_m, excess_db)

        sheet.result(
            "source_dbuv_m", f"Source at {show(source.distance_m, 'm')}", level, Unit.DBUV_M
        )
        sheet.result("allowed_dbuv_m", "Allowed", victim.allowed_dbuv_m, Unit.DBUV_M)
        sheet.result("separation_m", "Separation", distance_m, "m")
        sheet.conclusion = f"The victim is protected from {show(distance_m, 'm')} outwards."
        if not 1 / _FAR_EXTRAPOLATION < distance_m / source.distance_m < _FAR_EXTRAPOLATION:
            sheet.conclusion += (
                f" That is extrapolated from {show(source.distance_m, 'm')}, so take it as an "
                "order of magnitude: ground and buildings can change it severalfold."
            )
        allowed = {"Allowed": victim.allowed_dbuv_m}
        unit = f"{Unit.DBUV_M}, {victim.receiver}"
        sheet.figure = field_against_distance(level, source.distance_m, spreading, allowed, unit)


class Loran(SourceStudy):
    """An inductive charger beside a Loran-C receiver."""

    clause = "Report ITU-R SM.2449 §5.4"
    example: ClassVar = CHARGER | {
        "frequency": "100 kHz",
        "wall_loss": "10 dB",
        "discrimination": "11.73 dB",
        "wanted": "56.18, 53.13 dBµV/m",
    }
    published = (
        "42.35 dBµV/m to be exceeded at 10 m, and separations of 4.51 and 5.37 m. On shore "
        "(--distance 50m --discrimination 0), 26.12 dBµV/m."
    )

    signal: TypedSignal = Signal.CARRIER
    """carrier (a charger), or noise, which is brought to the receiver's 20 kHz."""
    distance: values.Distance = 10.0
    """From the source to the receiver's antenna."""
    wall_loss: values.Loss = 0.0
    """The loss in walls or decks between them."""
    discrimination: values.Ratio = 0.0
    """How much more gain the antenna has for the wanted signal than for the source."""
    protection: values.Ratio = 20.0
    """The least ratio of the wanted signal to interference."""
    wanted: values.FieldStrengths = (45.0,)
    """The Loran-C signals to protect."""

    def fill(self, sheet: Worksheet) -> None:
        source = self.source(sheet, [_LORAN_BAND])
        frequency_hz = source.frequency_hz or _LORAN_BAND.centre_hz
        if frequency_hz not in _LORAN_BAND:
            raise InputError(f"Loran-C uses {_LORAN_BAND}, not {show(frequency_hz, 'Hz')}.")
        level = self.converted(sheet, source, Receiver(Detector.RMS, _LORAN_BAND.width_hz))
        spreading, there = self.spreading(sheet, source), show(self.distance, "m")
        spread_db = spreading.loss(source.distance_m, self.distance)
        field = level - spread_db
        sheet.step(f"Source at {there}", field, Unit.DBUV_M)
        field += sheet.step("Walls", -self.wall_loss, "dB")
        field += sheet.step("Antenna discrimination", -self.discrimination, "dB")
        least = field + sheet.step("Protection ratio", self.protection, "dB")
        sheet.result("least_wanted_dbuv_m", f"Signal to be exceeded at {there}", least, Unit.DBUV_M)
        impedance = loop_wave_impedance(frequency_hz, self.distance)
        sheet.result("wave_impedance_db_ohm", f"E/H of a small loop at {there}", impedance, "dBΩ")

        distances = [
            spreading.distance(source.distance_m, spread_db + least - each) for each in self.wanted
        ]
        sheet.result("separation_m", "Separation for the weakest signal", max(distances), "m")
        rows = tuple(zip(self.wanted, distances, strict=True))
        sheet.tables.append(Table("Separations", ("Wanted, dBµV/m", "Separation, m"), rows))
        sheet.conclusion = f"The receiver is protected from {show(max(distances), 'm')} outwards."
        sheet.notes.append("As in the report, E/H is not applied to the source's level.")
        allowed = {f"Allowed for {each:g} dBµV/m": each - self.protection for each in self.wanted}
        sheet.figure = field_against_distance(
            field + spread_db, source.distance_m, spreading, allowed, Unit.DBUV_M
        )


class ScreenedRoom(Study):
    """A near-field source in a screened room: the wall's error, and distances beyond the room."""

    clause = "Report ITU-R SM.2449 §5.2.6"
    example: ClassVar = {"receiver": "0.5 m", "source": "1.2 m", "generator": "-33 dBm"}
    published = "0.93, or −0.6 dB; and −15, −4.4 and +3 dBm for 2, 3 and 4 times the distance."

    receiver: values.Distance
    """The receiver's distance from the wall."""
    source: values.Distance
    """The source's distance from the same wall."""
    generator: values.Power | None = None
    """The wanted signal's generator, as set for the true distance."""
    times: values.Factors = (2.0, 3.0, 4.0)
    """The multiples of the distance to imitate."""

    def fill(self, sheet: Worksheet) -> None:
        factor = wall_factor(self.receiver, self.source)
        direct_m = sheet.step("Direct path", self.source - self.receiver, "m")
        sheet.step("Path from the image in the wall", self.source + self.receiver, "m")
        sheet.result("factor", "Field against that in free space", factor, "")
        error_db = sheet.result("error_db", "The same in decibels", 20 * math.log10(factor), "dB")
        sheet.conclusion = f"The wall weakens the field at the receiver by {-error_db:.1f} dB."

        rises = {each: wanted_rise_for_distance(each) for each in self.times}
        rows = tuple(
            (each, each * direct_m, rise, None if self.generator is None else self.generator + rise)
            for each, rise in rises.items()
        )
        columns = ("Times", "Acts as, m", "Raise the wanted signal, dB", "Generator, dBm")
        sheet.tables.append(Table("Greater distances", columns, rows))

        source_m = np.linspace(self.receiver, 3 * self.source, POINTS)[1:]
        errors = 20 * np.log10([wall_factor(self.receiver, each) for each in source_m])
        sheet.figure = Figure(
            title=f"The wall's error, with the receiver {show(self.receiver, 'm')} from it",
            scale=Scale.LINEAR,
            x_label="The source's distance from the wall, m",
            y_label="Error, dB",
            series=(Series("Error", source_m, errors), point("As given", self.source, error_db)),
        )

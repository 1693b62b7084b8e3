"""Mode conversion at a light switch (SM.2212 Annex 1)."""

import math
from typing import ClassVar

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.figures import Figure, Scale, Series
from wirefield.core.results import Cell, Table
from wirefield.core.units import SPEED_OF_LIGHT
from wirefield.studies.modes import Scattering, open_stub, shorted_stub
from wirefield.studies.worksheets import values
from wirefield.studies.worksheets.curves import point
from wirefield.studies.worksheets.sheet import Worksheet
from wirefield.studies.worksheets.study import Alternatives, Study, needed

_STATES = {"shorted": shorted_stub, "open": open_stub}
_POINTS = 721
_MOST_NEPERS = 100


class Stub(Study):
    """How much differential signal a light switch's cable turns into common mode."""

    clause = "Report ITU-R SM.2212 §A1.1"
    example: ClassVar = {"even_phase": "0.77 rad", "odd_phase": "0.70 rad"}
    published = "curves only, for this ratio of impedances and this dispersion among others."
    alternatives: ClassVar[Alternatives] = (
        ({"even_phase", "odd_phase"}, {"length", "frequency", "even_velocity", "odd_velocity"}),
    )

    even_impedance: values.Impedance = 600.0
    """Of the even (common) mode."""
    odd_impedance: values.Impedance = 50.0
    """Of the odd (differential) mode."""
    length: values.Distance | None = None
    """The cable to the switch."""
    frequency: values.Frequency | None = None
    """The frequency of concern."""
    even_velocity: values.Fraction = 1.0
    """The even mode's velocity factor."""
    odd_velocity: values.Fraction = 1.0
    """The odd mode's velocity factor."""
    even_phase: values.Phase | None = None
    """Or the even mode's electrical length: "0.77 rad", "44 deg"."""
    odd_phase: values.Phase | None = None
    """And the odd mode's. By default the same."""
    even_loss: values.Fraction = 0.0
    """The even mode's α/β."""
    odd_loss: values.Fraction = 0.0
    """The odd mode's α/β."""

    def fill(self, sheet: Worksheet) -> None:
        even, odd = self._phases()
        sheet.step("Electrical length, even mode", even, "rad")
        sheet.step("Electrical length, odd mode", odd, "rad")
        now = self._scattering(even, odd)
        rows: list[tuple[Cell, ...]] = [(k, *(abs(s) for s in each)) for k, each in now.items()]
        caption = "Shorted is the switch on. s13 converts backwards, and s14 forwards."
        sheet.tables.append(
            Table("Magnitudes", ("Stub", *Scattering._fields), tuple(rows), caption)
        )
        for state, each in now.items():
            label = f"Power turned into common mode, {state}"
            sheet.result(f"converted_{state}_percent", label, _converted(each), "%")
        most = max(map(_converted, now.values()))
        sheet.conclusion = f"Up to {most:.3g} % of the differential power becomes common mode."

        longest = max(even, odd)
        ratios = (even / longest, odd / longest) if longest else (1.0, 1.0)
        phases = np.linspace(0, max(2 * math.pi, longest), _POINTS)
        swept = [self._scattering(each * ratios[0], each * ratios[1]) for each in phases]
        x = phases / longest * self.frequency / 1e6 if self.frequency else phases
        here = self.frequency / 1e6 if self.frequency else longest
        curves = [Series(k, x, np.array([_converted(each[k]) for each in swept])) for k in _STATES]
        sheet.figure = Figure(
            title="Mode conversion at a series stub",
            scale=Scale.LINEAR,
            x_label="Frequency, MHz" if self.frequency else "The longer electrical length, rad",
            y_label="Power turned into common mode, %",
            series=(*curves, *(point("As given", here, _converted(s)) for s in now.values())),
        )

    def _phases(self) -> tuple[float, float]:
        if self.even_phase is not None:
            return self.even_phase, self.even_phase if self.odd_phase is None else self.odd_phase
        remedy = "--length and --frequency, or --even-phase"
        in_air = 2 * math.pi * needed(self.length, remedy) * needed(self.frequency, remedy)
        if not (self.even_velocity and self.odd_velocity):
            raise InputError("A velocity factor must be above 0.")
        in_air /= SPEED_OF_LIGHT
        return in_air / self.even_velocity, in_air / self.odd_velocity

    def _scattering(self, even: float, odd: float) -> dict[str, Scattering]:
        # Beyond so much loss nothing comes back, and the sines would overflow.
        lossy = [
            complex(phase, -min(phase * loss, _MOST_NEPERS))
            for phase, loss in ((even, self.even_loss), (odd, self.odd_loss))
        ]
        impedances = self.even_impedance, self.odd_impedance
        return {state: stub(*impedances, lossy[0], lossy[1]) for state, stub in _STATES.items()}


def _converted(scattering: Scattering) -> float:
    return 100 * (abs(scattering.s13) ** 2 + abs(scattering.s14) ** 2)

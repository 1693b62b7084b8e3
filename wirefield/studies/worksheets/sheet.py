"""The record of one study's working."""

from dataclasses import dataclass, field

from wirefield.core.figures import Figure
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Table
from wirefield.studies.measured import Measurements
from wirefield.studies.phasors import Estimate


@dataclass(frozen=True)
class Entry:
    label: str
    value: float
    unit: str
    error: float | None = None
    """One standard error of a Monte Carlo estimate."""

    @property
    def text(self) -> str:
        if self.error is None:
            return show(self.value, self.unit)
        decimals = 2 if self.unit else 4
        return f"{self.value:.{decimals}f} ± {self.error:.2g} {self.unit}".rstrip()


def show(value: float, unit: str, digits: int = 3) -> str:
    if unit == "Hz":
        return format_frequency(value)
    if unit.startswith("dB"):
        return f"{value:z.2f} {unit}"
    if unit == "m" and value >= 1e3:
        value, unit = value / 1e3, "km"
    return f"{float(f'{value:.{digits}g}'):.10g} {unit}".rstrip()


@dataclass
class Worksheet:
    measurements: Measurements | None = None
    steps: list[Entry] = field(default_factory=list)
    results: dict[str, Entry] = field(default_factory=dict)
    """By a name that ends in the unit, as in "separation_m"."""
    tables: list[Table] = field(default_factory=list)
    conclusion: str = ""
    notes: list[str] = field(default_factory=list)
    figure: Figure | None = None
    bounded: bool = False
    """The source's level is an upper bound, so the harm is at most what the results say."""

    def step(self, label: str, value: float, unit: str) -> float:
        self.steps.append(Entry(label, value, unit))
        return value

    def result(self, name: str, label: str, value: float | Estimate, unit: str) -> float:
        if isinstance(value, Estimate):
            self.results[name] = Entry(label, value.value, unit, value.error)
        else:
            self.results[name] = Entry(label, value, unit)
        return self.results[name].value

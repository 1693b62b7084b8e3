"""The [analyser] and [generator] tables of a bench file."""

from datetime import date
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from wirefield.core.config import Decibels, Duration, Frequency, Section, TypedLevel
from wirefield.core.details import Text
from wirefield.core.errors import SLIP, InputError, did_you_mean, nearest_word
from wirefield.core.units import Level, Unit

MANUAL = "manual"
"""In place of a resource: the analyser is worked by hand."""
SIMULATOR = "simulator"
"""In place of a VISA resource: Wirefield starts a simulated instrument for the run."""


def _in_one_spelling(resource: str) -> str:
    """Refuses a slip in typing a keyword, which would otherwise be taken for a VISA alias."""
    typed, keywords = resource.strip(), (MANUAL, SIMULATOR)
    if typed.lower() in keywords:
        return typed.lower()
    if meant := nearest_word(typed, keywords, SLIP):
        raise InputError(f"'{typed}' is not a VISA resource. {did_you_mean(meant)}")
    return typed


Resource = Annotated[str, Field(min_length=1), AfterValidator(_in_one_spelling)]


def names_a_file(driver: str) -> bool:
    """Whether `driver` is code to run, and not the name of a driver that is installed."""
    return driver.lower().endswith(".py")


class LinkConfig(Section):
    resource: Resource
    """Where the instrument is, such as "TCPIP::192.168.1.20::5025::SOCKET"."""
    visa_library: str = "@py"
    """The VISA back end: "@py" is built in, "@ivi" is the vendor VISA on this computer."""
    timeout: Annotated[Duration, Field(gt=0, le=3600)] = 10.0
    """How long a reply may take. The time a sweep needs is added to it."""
    due: date | None = None
    """When the instrument's calibration is due."""
    certificate: Text = ""
    """The number of its calibration certificate, for the report."""
    calibrated: date | None = None
    """The date of that calibration, as 2026-06-30."""


class AnalyserConfig(LinkConfig):
    """The `[analyser]` table of a bench file: how to reach the analyser and set its input."""

    driver: str | None = None
    """The driver to use, if not the one that the instrument's identity selects: its name, or a
    .py file of your own."""
    attenuation: Annotated[Decibels, Field(ge=0, le=70)] = 10.0
    """The least input attenuation. More is added on overload."""
    preamplifier: bool = False
    """Use the built-in preamplifier, except on overload and on a mains-connected path."""
    dc_coupling: bool = True
    """Allow DC coupling, which some inputs need below 10 MHz. Forbid it if the cable carries DC."""
    baud_rate: Annotated[int, Field(gt=0)] = 115200
    """The speed of a serial port."""
    time_domain: bool = True
    """Use a receiver's time-domain scan, if it has one. Otherwise it steps."""
    channel: Annotated[int, Field(ge=1, le=4)] = 1
    """With an oscilloscope: its input."""
    low_pass: Annotated[Frequency, Field(ge=9e3)] | None = None
    """With an oscilloscope: the cut-off of a filter ahead of it, against aliasing."""
    terminated: bool | None = None
    """With an oscilloscope: a 50 Ω feed-through termination is fitted, so its input stays 1 MΩ."""
    model: str = "Analyser worked by hand"
    """With resource = "manual": its maker and model, for the report."""
    serial: str = ""
    """With resource = "manual": its serial number, for the report."""
    points: Annotated[int, Field(ge=2)] | None = None
    """With resource = "manual": its number of points, if a band must be taken in pieces."""

    @field_validator("driver")
    @classmethod
    def _beside_the_bench(cls, driver: str | None, info: ValidationInfo) -> str | None:
        if driver is None or not names_a_file(driver):
            return driver
        folder: Path = (info.context or {}).get("folder", Path())
        return str(folder / driver.replace("\\", "/"))


class GeneratorConfig(LinkConfig):
    max_level: TypedLevel = Level(-10.0, Unit.DBM)
    """The generator is never set above this level."""

    @field_validator("max_level")
    @classmethod
    def _is_a_power(cls, level: Level) -> Level:
        level.to(Unit.DBM)
        return level

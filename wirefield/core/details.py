"""What a test report must say beside its results (ISO/IEC 17025:2017, 7.8.2 and 7.8.3).

None of it changes a reading or a verdict, so all of it can also be given when the report is
written.
"""

from collections.abc import Mapping
from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, Field

from wirefield.core.config import Decibels, Section
from wirefield.core.services import BandGroup


def _as_text(value: object) -> object:
    if isinstance(value, float):
        raise ValueError(f'put it in quotes, as in "{value}", or 1.10 would be read as 1.1')
    return str(value) if isinstance(value, int | date) and not isinstance(value, bool) else value


Text = Annotated[str, BeforeValidator(_as_text)]
"""Text, for which a whole number or a date may be typed without quotes."""


class ReportDetails(Section):
    """The `[report]` table of a plan."""

    number: Text = ""
    """The report's number. It is printed on every page."""
    revision: Text = ""
    """Its revision, if it has been issued before."""
    amendment: Text = ""
    """Which report this one replaces, what was changed, and why."""
    customer: Text = ""
    """The customer's name and address."""
    operator: Text = ""
    """Who measured."""
    approver: Text = ""
    """Who authorises the report."""
    standard: Text = ""
    """The standard, edition and clause that you test to. It is printed above Wirefield's method."""
    place: Text = ""
    """Where the test was made."""
    positions: Mapping[str, Text] = Field(default_factory=dict)
    """How to find each of the antenna's positions again, by its name: "2 m left of the door"."""
    weather: Text = ""
    """Temperature, humidity and rain; in a laboratory, its climate."""
    ground: Text = ""
    """The ground or the ground plane, such as "wet lawn"."""
    uncertainty: Decibels | None = Field(default=None, gt=0)
    """Your expanded uncertainty (k = 2), if you give no budget. It does not enter the verdict."""
    remarks: Text = ""
    """Your own opinions and interpretations. They are printed as such."""
    bands: tuple[BandGroup, ...] = ()
    """The radio services whose bands are marked on the spectrum plots."""


class Eut(Section):
    """The `[eut]` table of a plan: the equipment or network under test."""

    description: Text = ""
    """What it is, such as "LED driver" or "pair of power-line modems"."""
    make: Text = ""
    """Its manufacturer."""
    model: Text = ""
    """Its model or type."""
    serial: Text = ""
    """Its serial number."""
    firmware: Text = ""
    """Its firmware version."""
    settings: Text = ""
    """Its settings, such as transmit power and notches."""
    mode: Text = ""
    """What it did during the test: its operating mode, load or traffic."""
    received: Text = ""
    """When it was received, and in what condition."""

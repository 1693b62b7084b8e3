"""A notch plan, and the protected bands that it comes to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.config import Decibels, Duration, Frequency
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.limits import Limit, Notch
from wirefield.procedures.common.lines import LoopAxes, OlderLoop, Reach, WireHeight
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.survey import SurveyPlan
from wirefield.studies.criteria import NamedBand, criteria_named, parse_band

_NOT_IN_A_NOTCH = 'a scan has no one null, and the notches are what is tested. Use "move-away".'


class NotchPlan(BudgetPlan, SurveyPlan):
    highest: int = Field(default=1, ge=1, le=100)
    """How many distinct emissions to measure in each band."""
    limit: str | None = None
    """A mask that `wirefield limits` lists, any other limit, or your own .toml file."""
    pickup: Literal["antenna", "coupler", "amn"] = "antenna"
    """What takes the signal."""
    bands: tuple[NamedBand, ...] = ()
    """The protected bands, in place of the mask's: names or edges, as in ["40m", "5.9-6.2 MHz"]."""
    carriers: tuple[Frequency, ...] = ()
    """The broadcast carriers to be spared, for a mask such as fm-notches."""
    depth: Decibels | None = Field(default=None, gt=0, le=100)
    """The least depth below the neighbouring carriers, in place of the mask's."""
    judge_levels: bool = True
    """With false, the mask gives only its bands and depths, so any pickup will do."""
    distance: Reach = 3.0
    """Of the antenna, horizontally: from the wall, or from under the line."""
    line_height: WireHeight | None = None
    """Beside an overhead line: its height. The slant range then counts."""
    axes: LoopAxes = ("x", "y")
    """For levels below 30 MHz. With ["x", "y"] the loop stays upright and is turned for the
    maximum; ["x", "y", "z"] are added."""
    loop: OlderLoop = None
    ambient: Annotated[
        Literal["switch-off", "move-away"], only("move-away", reason=_NOT_IN_A_NOTCH)
    ] = "switch-off"
    """With "move-away" the network stays on, and the antenna is also taken further out."""
    bandwidth: Frequency | None = Field(default=None, ge=100, le=1e6)
    """For depth, width and density. By default CISPR's."""
    dwell: Duration = Field(default=0.05, ge=1e-3, le=10)
    """How long each point of those is watched. It should span many bursts."""
    duty: float | None = Field(default=None, gt=0, le=1)
    """The share of the time that the modem sends. A density mask needs it."""
    port_loss: Decibels = Field(default=0.0, ge=-20, le=40)
    """Added to a density: the power into the mask's own termination, over that into the
    coupler's 50 Ω."""

    def bandwidth_at(self, frequency_hz: float) -> float:
        return self.bandwidth or cispr_bandwidth(frequency_hz)

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.limit is None and not self.bands:
            raise ValueError('name a mask, as in limit = "homeplug-av", or give bands')
        if self.ambient == "move-away" and self.pickup != "antenna":
            raise ValueError(
                f"ambient: at the {self.pickup}, only switching the modem off tells it from other "
                'signals on the mains. To leave it on, use pickup = "antenna".'
            )
        return self


def protected_bands(plan: NotchPlan, limit: Limit | None) -> list[Notch]:
    """Those that reach into the plan's band, cut to it."""
    found = []
    for notch in _listed(plan, limit):
        if part := notch.band.overlap(plan.band):
            found.append(replace(notch, band=part, depth_db=plan.depth or notch.depth_db))
        elif plan.bands or notch.around_hz:
            raise InputError(f"{notch.band} lies outside {plan.band}: widen start and stop")
    return sorted(dict.fromkeys(found), key=lambda each: each.band)


def _listed(plan: NotchPlan, limit: Limit | None) -> Iterator[Notch]:
    own = limit.notches if limit else ()
    for carrier_hz in plan.carriers:
        yield _round_a_carrier(plan, own, carrier_hz)
    for text in plan.bands:
        named = criteria_named(text)
        band = parse_band(text)
        depths = (each.depth_db for each in own if each.depth_db and each.band.overlap(band))
        service = named[0].service if named else ""
        yield Notch(band=band, service=str(service), depth_db=max(depths, default=None))
    if limit is None or plan.bands:
        return
    if any(each.around_hz for each in own) and not plan.carriers:
        raise InputError(f'{limit.name} needs the stations to spare, as in carriers = ["98.5 MHz"]')
    yield from listed_in(limit)


def listed_in(limit: Limit) -> list[Notch]:
    """Its notches of fixed edges; or, of a limit with holes, the bands in which it holds."""
    if not limit.notches and len(limit.bands) > 1:
        return [Notch(band=each) for each in limit.bands]
    return [each for each in limit.notches if not each.around_hz]


def _round_a_carrier(plan: NotchPlan, notches: tuple[Notch, ...], carrier_hz: float) -> Notch:
    name = format_frequency(carrier_hz)
    for notch in notches:
        if notch.around_hz and carrier_hz in notch.band:
            if not (plan.depth or notch.depth_db):
                raise InputError('the mask gives no depth: give one, as in depth = "30 dB"')
            band = Band.around(carrier_hz, 2 * notch.around_hz)
            return replace(notch, band=band, service=f"{notch.service}, {name}")
    raise InputError(f'carriers: the mask spares none at {name}. For FM, use limit = "fm-notches".')


def interior(band: Band, bandwidth_hz: float) -> Band:
    """Where a filter no longer sees the carriers beside the band; its middle, if it is narrow."""
    return Band.around(band.centre_hz, max(band.width_hz - 2 * bandwidth_hz, bandwidth_hz / 2))

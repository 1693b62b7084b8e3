"""In-home BPL, in situ: Report ITU-R SM.2157, §A2.4 a and b."""

import math
from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from wirefield.core.config import Distance
from wirefield.core.prompts import Question
from wirefield.core.results import Result
from wirefield.core.setups import Origin, Position
from wirefield.procedures.common.lines import WireHeight, mid_band_wavelength
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods import fcc
from wirefield.procedures.methods.fcc.plan import FccPlan, Kind, Place, Radials, radials
from wirefield.procedures.methods.fcc.rules import FEWEST_RADIALS

_SERVICE_POINTS = 3
_FIRST_SERVICE_POINT_M = 10.0
_LEAST_SERVICE_STEP_M = 1.0

_SUITABLE = Question(
    "suitable building",
    "Is the modem on an outside wall, on the ground or first floor, in a building with no metal "
    "siding and no wiring in conduit or armoured cable?",
)
_UNSUITABLE = (
    "The operator did not confirm that the building and the modem's place in it are as the "
    "method requires."
)


class InHomePlan(FccPlan):
    fewest_for_a_slope = 2

    radials: Radials = FEWEST_RADIALS
    """Evenly spaced. Two more are added beside the highest if the pattern is directional."""
    service: Kind
    """How the mains reach the building. An overhead service wire adds three positions."""
    service_height: WireHeight | None = None
    """Of an overhead service wire, above the ground."""
    service_length: Distance | None = Field(default=None, gt=0)
    """Of an overhead service wire, from the building."""

    @property
    def kind(self) -> Kind:
        return self.service

    def places(self) -> list[Place]:
        """Radials round the building, then along an overhead service wire by slant range."""
        along_the_wire = [
            Position(f"{m:.1f} m down the service wire", self.distance, Origin.SERVICE_WIRE, m)
            for m in self.service_points()
        ]
        round_the_building = radials(self.radials, self.distance, Origin.WALL)
        return round_the_building + [Place(each, self.service_height) for each in along_the_wire]

    def service_points(self) -> list[float]:
        """From 10 m down the wire, a quarter wavelength apart, or closer if the wire is short."""
        if self.service == "underground" or self.service_length is None:
            return []
        room_m = self.service_length - _FIRST_SERVICE_POINT_M
        step_m = min(mid_band_wavelength(self.signal) / 4, room_m / (_SERVICE_POINTS - 1))
        step_m = max(math.floor(10 * step_m) / 10, _LEAST_SERVICE_STEP_M)
        offsets_m = (count * step_m for count in range(_SERVICE_POINTS))
        return [round(_FIRST_SERVICE_POINT_M + m, 1) for m in offsets_m if m <= room_m + 1e-9]

    @model_validator(mode="after")
    def _service_is_described(self) -> Self:
        if self.service == "overhead" and not (self.service_height and self.service_length):
            raise ValueError('service = "overhead" needs service_height and service_length')
        return self


def acquire(plan: InHomePlan, run: Run) -> None:
    run.ask(_SUITABLE)
    run.brief(
        f"{fcc.FULL_POWER} Mark the radials from the middle of the building, clockwise from its "
        "front. Distances are from the wall, or from under the service wire."
    )
    fcc.measure(plan, run)


def assess(plan: InHomePlan, record: Record) -> Result:
    suitable = record.answers(_SUITABLE.topic) == ["yes"]
    return fcc.result(
        plan,
        record,
        title="In-home BPL, in situ",
        clause="§A2.4",
        facts=[("Service", _service(plan))],
        findings=[
            "The modem must also be tested as a computer peripheral, against 47 CFR 15.107 and "
            "15.109: the procedures 'conducted' and 'radiated'."
        ],
        obstacles=[] if suitable else [_UNSUITABLE],
        deviations=_short_wire(plan),
        conventions=_conventions(plan),
    )


def _service(plan: InHomePlan) -> str:
    if plan.service == "underground":
        return plan.service
    return f"overhead, {plan.service_height:g} m high and {plan.service_length:g} m long"


def _short_wire(plan: InHomePlan) -> Iterator[str]:
    count = len(plan.service_points())
    if plan.service == "overhead" and count < _SERVICE_POINTS:
        yield (
            f"The service wire is only {plan.service_length:g} m long. Of the three positions "
            f"that start 10 m down it, it has room for {count or 'none'}."
        )


def _conventions(plan: InHomePlan) -> Iterator[str]:
    yield f"The maximum round the building is sought on {plan.radials} radials."
    if plan.service_points():
        yield (
            "The positions along the service wire are a quarter of the mid-band wavelength apart, "
            "or as far as its length allows, and at least 1 m."
        )


PROCEDURE = fcc.procedure(
    name="fcc-in-home",
    title="FCC in-home BPL, in situ",
    plan=InHomePlan,
    acquire=acquire,
    assess=assess,
    example="""
        title = "In-home BPL"
        start = "18 MHz"
        stop = "27 MHz"
        service = "overhead"
        service_height = "5 m"
        service_length = "25 m"
        site = { Place = "Simulated house", Equipment = "HomePlug AV modem pair" }
    """,
    site="loud",
)

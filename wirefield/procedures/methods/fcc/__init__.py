"""The FCC's three in-situ tests (SM.2157 Annex 2): `overhead`, `underground` and `in_home`."""

from collections.abc import Callable
from typing import TypeVar

from wirefield.core.bands import Band
from wirefield.core.results import Result
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.fcc.campaign import combine
from wirefield.procedures.methods.fcc.measuring import measure
from wirefield.procedures.methods.fcc.plan import FccPlan
from wirefield.procedures.methods.fcc.reporting import result

FULL_POWER = "Set the equipment to its highest power and its highest duty factor, up and down."

P = TypeVar("P", bound=FccPlan)

__all__ = ["FULL_POWER", "measure", "procedure", "result"]


def procedure(
    *,
    name: str,
    title: str,
    plan: type[P],
    acquire: Callable[[P, Run], None],
    assess: Callable[[P, Record], Result],
    example: str,
    site: str = "typical",
) -> Procedure[P]:
    """One of the three tests, with what they have in common."""
    return Procedure(
        name=name,
        title=title,
        plan=plan,
        acquire=acquire,
        assess=assess,
        combine=combine,
        needs=Needs(Band(1.705e6, 80e6)),
        example=Example(example, ("loop", "biconical", "log-periodic"), site),
    )

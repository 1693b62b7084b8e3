"""What a rehearsal found: a run's steps, and the least and most time that they take on site."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property, lru_cache
from itertools import groupby

from wirefield.core.effort import Effort, OperatorTimes, Tally
from wirefield.core.quantities import format_duration
from wirefield.core.setups import Position, Setup
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.analysers.planning import expected_time
from wirefield.instruments.analysers.requests import Request

REREADING_SHARE = 0.1
"""Of the instrument's time, allowed for ranging and for readings that are taken again. A choice:
the test of linearity alone may take half of it."""

_time_of = lru_cache(maxsize=4096)(expected_time)


class Need(Enum):
    """When a step of the rehearsal is made on site."""

    ALWAYS = auto()
    IF_STRONG = auto()
    """Only where the network is among the strongest. In a rehearsal it is so everywhere."""
    BEFORE_A_PASS = auto()
    """A failure may end the run without it."""


@dataclass
class Step:
    """One set-up, and what is read in it."""

    setup: Setup
    requests: list[tuple[str, Request]] = field(default_factory=list)
    """Each with its label."""
    transmits: bool = False
    capabilities: Capabilities | None = None
    """Of the analyser that it is timed for. With none, the time is the least that any takes."""
    need: Need = Need.ALWAYS

    @property
    def labels(self) -> list[str]:
        """Each without the detail that follows its comma."""
        return list(dict.fromkeys(label.partition(",")[0] for label, _ in self.requests))

    @property
    def time_s(self) -> float:
        return sum(_time_of(request, self.capabilities) for _, request in self.requests)


@dataclass(frozen=True)
class Cost:
    """The operator's steps and the instrument's time for some part of a run."""

    effort: Effort = field(default_factory=Effort)
    instrument_s: float = 0.0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.effort + other.effort, self.instrument_s + other.instrument_s)

    def __mul__(self, count: int) -> "Cost":
        return Cost(self.effort * count, self.instrument_s * count)

    def on_site_s(self, times: OperatorTimes) -> float:
        return self.instrument_s + times.time_s(self.effort)


@dataclass(frozen=True)
class Allowance:
    """Something that the site may call for, and that a rehearsal does not meet."""

    what: str
    """In the plural, to follow the count: "more finals"."""
    count: int
    cost: Cost
    """Of one."""


@dataclass(frozen=True)
class Forecast:
    """The least and the most that a run is expected to take."""

    on_site_s: tuple[float, float]
    switch_offs: tuple[int, int]
    allowances: tuple[str, ...]
    """What the most allows for, beyond the rehearsed steps."""

    @property
    def time_text(self) -> str:
        return " to ".join(dict.fromkeys(map(format_duration, self.on_site_s)))

    @property
    def switch_offs_text(self) -> str:
        return " to ".join(dict.fromkeys(map(str, self.switch_offs)))

    @property
    def basis(self) -> str:
        """What the range holds for."""
        return (
            f"The most allows for {', '.join(self.allowances)}. "
            "Sparse bursts can take longer, and a few narrow emissions less."
        )


@dataclass(frozen=True)
class Itinerary:
    legs: Sequence[Step]
    """Every set-up, also one that serves only to aim or to ask; split where its `need` changes."""
    needs_generator: bool = False
    """True also where only some readings would lead to a transmission."""
    allowances: Sequence[Allowance] = ()
    to_fail: Cost = field(default_factory=Cost)
    """The least that a failure takes, in place of the steps before a pass."""

    def timed_for(self, capabilities: Capabilities) -> "Itinerary":
        return replace(self, legs=[replace(leg, capabilities=capabilities) for leg in self.legs])

    @cached_property
    def steps(self) -> Sequence[Step]:
        """The set-ups in which something is read."""
        read = (leg for leg in self.legs if leg.requests)
        alike = (list(legs) for _, legs in groupby(read, key=lambda leg: leg.setup))
        return [
            replace(
                legs[0],
                requests=[request for leg in legs for request in leg.requests],
                transmits=any(leg.transmits for leg in legs),
            )
            for legs in alike
        ]

    @property
    def positions(self) -> list[Position]:
        return list(dict.fromkeys(s.setup.position for s in self.steps if s.setup.position))

    @property
    def time_s(self) -> float:
        """The instrument's."""
        return sum(step.time_s for step in self.steps)

    def on_site_by_label_s(self, times: OperatorTimes) -> dict[str, float]:
        """The time for the readings of each label, with the operator's steps that lead to them."""
        by_label: defaultdict[str, float] = defaultdict(float)
        tally = Tally()
        for leg in self.legs:
            if leg.requests and leg.need is not Need.IF_STRONG:
                by_label[leg.requests[0][0]] += times.time_s(tally.add(leg.setup))
                for label, request in leg.requests:
                    by_label[label] += _time_of(request, leg.capabilities)
        return dict(by_label)

    def forecast(self, times: OperatorTimes, slowest: Capabilities) -> Forecast:
        """The least is the quicker of a pass and a failure, with finals at one place alone.

        The most has every step and every allowance, on an analyser like `slowest`.
        """
        passing = _cost_of(leg for leg in self.legs if leg.need is not Need.IF_STRONG)
        failing = _cost_of(leg for leg in self.legs if leg.need is Need.ALWAYS) + self.to_fail
        most = _cost_of(self.timed_for(slowest).legs)
        counts: defaultdict[str, int] = defaultdict(int)
        for allowance in self.allowances:
            most += allowance.cost * allowance.count
            counts[allowance.what] += allowance.count
        most += Cost(instrument_s=REREADING_SHARE * most.instrument_s)
        least_s = min(passing.on_site_s(times), failing.on_site_s(times))
        return Forecast(
            (math.floor(least_s), math.ceil(most.on_site_s(times))),
            (min(passing.effort.switch_offs, failing.effort.switch_offs), most.effort.switch_offs),
            (
                *(f"{count} {what}" for what, count in counts.items() if count),
                f"{100 * REREADING_SHARE:g} % more instrument time",
            ),
        )


def _cost_of(legs: Iterable[Step]) -> Cost:
    tally, instrument_s = Tally(), 0.0
    for leg in legs:
        tally.add(leg.setup)
        instrument_s += leg.time_s
    return Cost(tally.total, instrument_s)

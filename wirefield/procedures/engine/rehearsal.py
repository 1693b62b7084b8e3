"""A procedure run with no instrument and no operator.

It finds what is wrong with a plan before anything is touched, and lists the steps and their time.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.detectors import Filter
from wirefield.core.prompts import Done, Expect, Instruction, Progress, Prompt, Reply
from wirefield.core.readings import Capture, Mode, Reading, Settings
from wirefield.core.setups import Network, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit
from wirefield.dataset import Attachment, Event
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.analysers.planning import expected_time
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.procedures.engine.run import Run

# A steady network well above its ambient and well under any limit, so that a procedure takes the
# readings it always takes and none of those that only trouble calls for.
_NETWORK_DBM, _AMBIENT_DBM = -170.0, -200.0


@dataclass
class Step:
    """One set-up, and what is read in it."""

    setup: Setup
    requests: list[tuple[str, Request]] = field(default_factory=list)
    """Each with its label."""
    transmits: bool = False
    capabilities: Capabilities | None = None
    """Of the analyser that it is timed for. With none, the time is the least that any takes."""

    @property
    def labels(self) -> list[str]:
        """Each without the detail that follows its comma."""
        return list(dict.fromkeys(label.partition(",")[0] for label, _ in self.requests))

    @property
    def time_s(self) -> float:
        return sum(expected_time(request, self.capabilities) for _, request in self.requests)


@dataclass(frozen=True)
class Itinerary:
    steps: Sequence[Step]
    needs_generator: bool = False
    """True also where only some readings would lead to a transmission."""

    def timed_for(self, capabilities: Capabilities) -> "Itinerary":
        steps = [replace(step, capabilities=capabilities) for step in self.steps]
        return replace(self, steps=steps)

    @property
    def positions(self) -> list[Position]:
        return list(dict.fromkeys(s.setup.position for s in self.steps if s.setup.position))

    @property
    def time_s(self) -> float:
        return sum(step.time_s for step in self.steps)

    @property
    def time_by_label_s(self) -> dict[str, float]:
        times: defaultdict[str, float] = defaultdict(float)
        for step in self.steps:
            for label, request in step.requests:
                times[label] += expected_time(request, step.capabilities)
        return dict(times)


def rehearse(
    acquire: Callable[[Run], None], apparatus: Apparatus, *, generator: Level | None
) -> Itinerary:
    """`generator` is the highest level that the bench's may be set to, if it has one."""
    stage = _Stage(generator or Level(-math.inf, Unit.DBM))
    Run(apparatus, stage, stage, stage, generator=stage if generator else None).perform(acquire)
    return Itinerary(stage.steps, stage.needs_generator)


class _Stage:
    """Stands in for the analyser, the generator, the operator and the store."""

    detects_together = False
    deviations = ()

    def __init__(self, max_level: Level) -> None:
        self.needs_generator = False
        self._max_level = max_level
        self.steps: list[Step] = []
        self._network: Network | None = None

    def prompt(self, prompt: Prompt) -> Reply:
        if isinstance(prompt, Instruction):
            self._network = prompt.setup.network
            return Done()
        return Done(prompt.choices[0] if prompt.expect is Expect.CHOICE else "1")

    def split(self, scan: Scan) -> list[Scan]:
        return [scan]

    def take(self, request: Request, *, protect: bool = False) -> list[Capture]:
        self._request = request
        level = _AMBIENT_DBM if self._network is Network.OFF else _NETWORK_DBM
        time_s = None
        match request:
            case Scan(band=band):
                points = math.ceil(band.width_hz / (request.step_hz or request.bandwidth_hz / 2))
                frequency_hz = np.linspace(band.start_hz, band.stop_hz, points + 1)
                mode, dwell_s = Mode.SCAN, request.dwell_s
            case Spot():
                frequency_hz = np.full(request.count, request.frequency_hz)
                mode, dwell_s = Mode.SPOT, request.dwell_s
            case ZeroSpan():
                frequency_hz = np.full(request.points, request.frequency_hz)
                mode, dwell_s = Mode.ZERO_SPAN, request.duration_s / request.points
                time_s = np.linspace(0, request.duration_s, request.points, endpoint=False)
        trace = Trace(frequency_hz, np.full_like(frequency_hz, level), Unit.DBM)
        return [
            Capture(
                mode=mode,
                trace=trace,
                settings=Settings(detector, request.bandwidth_hz, Filter.SIX_DB, dwell_s),
                time_s=time_s,
            )
            for detector in request.detectors
        ]

    @property
    def max_level(self) -> Level:
        self.needs_generator = True
        return self._max_level

    def transmit(self, frequency_hz: float, level: Level) -> AbstractContextManager[object]:
        self.needs_generator = True
        return nullcontext()

    def add(self, readings: Sequence[Reading]) -> None:
        setup = readings[0].setup.but(carrier=None)
        if not self.steps or self.steps[-1].setup != setup:
            self.steps.append(Step(setup))
        self.steps[-1].requests.append((readings[0].label, self._request))
        self.steps[-1].transmits |= readings[0].setup.carrier is not None

    def stored(self, key: str) -> list[Reading]:
        return []

    def inform(self, progress: Progress) -> None:
        pass

    def log(self, event: Event) -> None:
        pass

    def attach(self, attachment: Attachment) -> None:
        pass

"""A procedure run with no instrument and no operator.

It finds what is wrong with a plan before anything is touched, and lists the steps and their time.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from itertools import groupby

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.detectors import Filter
from wirefield.core.prompts import Done, Expect, Instruction, Progress, Prompt, Reply
from wirefield.core.readings import Capture, Mode, Reading, Settings
from wirefield.core.setups import Network, Position
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit
from wirefield.dataset import Attachment, Event
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan
from wirefield.procedures.engine.itinerary import Allowance, Cost, Itinerary, Need, Step
from wirefield.procedures.engine.run import Run, store_of

# A steady network well above its ambient and well under any limit, so that a procedure takes the
# readings it always takes and none of those that only trouble calls for.
_NETWORK_DBM, _AMBIENT_DBM = -170.0, -200.0


def rehearse(
    acquire: Callable[[Run], None], apparatus: Apparatus, *, generator: Level | None
) -> Itinerary:
    """`generator` is the highest level that the bench's may be set to, if it has one."""
    stage = Stage(generator or Level(-math.inf, Unit.DBM))
    Run(apparatus, stage, stage, stage, generator=stage if generator else None).perform(acquire)
    return Itinerary(stage.legs, stage.needs_generator, stage.allowances, stage.to_fail)


def stage_of(run: Run) -> "Stage | None":
    """The stage of a run that is a rehearsal."""
    store = store_of(run)
    return store if isinstance(store, Stage) else None


@contextmanager
def needed(run: Run, need: Need) -> Iterator[None]:
    """Tells a rehearsal that the steps within the block are not made on every site."""
    if not (stage := stage_of(run)) or stage.need is not Need.ALWAYS:
        yield
        return
    stage.need = need
    try:
        yield
    finally:
        stage.need = Need.ALWAYS


class Stage:
    """Stands in for the analyser, the generator, the operator and the store."""

    detects_together = False
    deviations = ()

    def __init__(self, max_level: Level) -> None:
        self.needs_generator = False
        self._max_level = max_level
        self.legs: list[Step] = []
        self.need = Need.ALWAYS
        self.allowances: list[Allowance] = []
        self.to_fail = Cost()
        self._network: Network | None = None

    def allow(self, allowance: Allowance) -> None:
        self.allowances.append(allowance)

    def copy_place(self, copies: Sequence[Mapping[Position, Position]]) -> None:
        """After each visit to one place, puts in the same steps at each of some others."""
        legs: list[Step] = []
        for there, group in groupby(self.legs, lambda leg: leg.setup.position in copies[0]):
            visit = list(group)
            legs += visit
            for positions in copies if there else ():
                legs += (
                    replace(leg, setup=leg.setup.but(position=positions[leg.setup.position]))
                    for leg in visit
                    if leg.setup.position and leg.need is not Need.BEFORE_A_PASS
                )
        self.legs = legs

    def prompt(self, prompt: Prompt) -> Reply:
        if isinstance(prompt, Instruction):
            self._network = prompt.setup.network
            self.legs.append(Step(prompt.setup, need=self.need))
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
        if not self.legs or (self.legs[-1].setup, self.legs[-1].need) != (setup, self.need):
            self.legs.append(Step(setup, need=self.need))
        self.legs[-1].requests.append((readings[0].label, self._request))
        self.legs[-1].transmits |= readings[0].setup.carrier is not None

    def stored(self, key: str) -> list[Reading]:
        return []

    def inform(self, progress: Progress) -> None:
        pass

    def log(self, event: Event) -> None:
        pass

    def attach(self, attachment: Attachment) -> None:
        pass

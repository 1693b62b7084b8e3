"""Opens a bench, real or simulated, and closes all of it again whatever happens."""

import hashlib
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from wirefield.app.bench.config import Bench
from wirefield.app.bench.motors import Motorised
from wirefield.core.errors import InstrumentError, StoppedError
from wirefield.core.prompts import Done, Operator, Progress, Question, Stop
from wirefield.core.readings import Identity
from wirefield.core.setups import Carrier
from wirefield.instruments import Analyser, open_analyser
from wirefield.instruments.config import MANUAL
from wirefield.instruments.generator import Generator, open_generator
from wirefield.instruments.positioner import Positioner, open_positioner
from wirefield.procedures.engine.ports import SiteClock


@dataclass(frozen=True)
class OpenBench:
    analyser: Analyser
    generator: Generator | None
    operator: Operator
    """Whoever carries out the set-ups: the person, or on a simulator perhaps its own operator."""
    positioner: Positioner | None = None
    unheeded: bool = False
    """Whether the analyser is simulated on a site that does not follow the set-ups."""
    site_clock: SiteClock | None = None
    """The virtual time of a simulated site in this process."""
    cabled: Callable[[Carrier | None], AbstractContextManager[object]] = nullcontext
    """On a simulated bench, plugs the analyser into a calibrator or the generator for a while."""

    @property
    def identities(self) -> dict[str, Identity]:
        instruments = {"analyser": self.analyser, "generator": self.generator}
        motors = self.positioner.identities if self.positioner else {}
        return {role: each.identity for role, each in instruments.items() if each} | motors


@contextmanager
def open_bench(
    bench: Bench, person: Operator, *, generator: bool = True, motors: bool = True
) -> Iterator[OpenBench]:
    analyser_config = bench.config.analyser
    generator_config = bench.config.generator if generator else None
    positioner_config = bench.config.positioner if motors else None
    with ExitStack() as stack:
        operator, site_clock, cabled = person, None, OpenBench.cabled
        if bench.simulated:
            from wirefield.app.bench.simulation import simulate

            simulation = stack.enter_context(simulate(bench, person))
            operator, site_clock, cabled = simulation.operator, simulation.clock, simulation.cabled
            analyser_config = analyser_config.model_copy(update={"resource": simulation.analyser})
            if generator_config:
                resource = simulation.generator
                generator_config = generator_config.model_copy(update={"resource": resource})
            if positioner_config:
                positioner_config = positioner_config.model_copy(update=simulation.motors)
        else:
            for address in positioner_config.resources.values() if positioner_config else ():
                stack.enter_context(_sole_use(address))
            for config in filter(None, (analyser_config, generator_config)):
                stack.enter_context(_sole_use(config.resource))
        analyser = stack.enter_context(open_analyser(analyser_config, ask=_asking(operator)))
        analyser.on_warning = lambda text: operator.inform(Progress(warning=text))
        unheeded = analyser.identity.simulated and not bench.simulated
        if unheeded:
            from wirefield.app.bench.simulation import on_a_served_site

            if followed := on_a_served_site(bench, analyser, person):
                operator, unheeded = followed, False
        source = stack.enter_context(open_generator(generator_config)) if generator_config else None
        if source:
            source.on_warning = analyser.on_warning
        positioner = None
        if positioner_config:
            positioner = stack.enter_context(open_positioner(positioner_config))
            operator = Motorised(positioner, operator)
        yield OpenBench(analyser, source, operator, positioner, unheeded, site_clock, cabled)


@contextmanager
def _sole_use(resource: str) -> Iterator[None]:
    """Locks an instrument for this run, since two runs would read each other's sweeps."""
    if resource == MANUAL:
        yield
        return
    name = hashlib.sha256(resource.lower().replace("tcpip0", "tcpip").encode()).hexdigest()[:16]
    lock = FileLock(Path(tempfile.gettempdir()) / f"wirefield-{name}.lock", mode=0o666)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InstrumentError(f"{resource} is in use by another run; wait for it to end") from None
    try:
        yield
    finally:
        lock.release()


def _asking(operator: Operator) -> Callable[[Question], str]:
    """Gives the function through which the manual analyser asks the operator."""

    def ask(question: Question) -> str:
        while not isinstance(reply := operator.prompt(question), Done | Stop):
            warning = "This reading is under way: answer it, or stop."
            operator.inform(Progress(warning=warning))
        if isinstance(reply, Stop):
            raise StoppedError("stopped by the operator")
        return reply.answer

    return ask

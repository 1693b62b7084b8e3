"""A simulated site behind a bench: one started for the run, or one that `sim serve` holds."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from wirefield.app.bench.config import Bench
from wirefield.core.errors import InstrumentError
from wirefield.core.prompts import Done, Instruction, Operator, Progress, Prompt, Reply
from wirefield.core.setups import Carrier, Setup
from wirefield.instruments import Analyser
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.instruments.oscilloscopes.analyser import ScopeAnalyser
from wirefield.sim import Fitting, SimulatedOperator, World, load_site, site_preset
from wirefield.sim.instruments import GENERATOR_MODELS, cues, serve
from wirefield.sim.timing import Clock

_CABLE = "the reference's cable"


@dataclass(frozen=True)
class Simulation:
    analyser: str
    generator: str | None
    operator: Operator
    motors: Mapping[str, str]
    """Resources, by role."""
    clock: Clock
    world: World

    @contextmanager
    def cabled(self, calibrator: Carrier | None) -> Iterator[None]:
        """Plugs the analyser into a calibrator or, with none, into the generator."""
        before = self.world.setup
        self.world.wire(_CABLE, [])
        self.world.arrange(Setup(path=_CABLE))
        if calibrator:
            self.world.feed(calibrator.frequency_hz, calibrator.level_dbm)
        try:
            yield
        finally:
            self.world.feed(None)
            self.world.arrange(before)


@contextmanager
def simulate(bench: Bench, person: Operator) -> Iterator[Simulation]:
    config, world = bench.config.simulator, make_world(bench)
    hands = SimulatedOperator(world, times=bench.config.operator)
    operator = _Stagehand(hands, person, asks=config.operator == "person")
    with ExitStack() as stack:
        analyser = stack.enter_context(serve(world, config.model))
        generator = None
        if bench.config.generator:
            generator = stack.enter_context(serve(world, GENERATOR_MODELS[0])).resource
        roles = bench.config.positioner.resources if bench.config.positioner else ()
        motors = {
            each: stack.enter_context(serve(world, f"2090-{each}")).resource for each in roles
        }
        yield Simulation(analyser.resource, generator, operator, motors, world.clock, world)


def make_world(bench: Bench) -> World:
    """Builds the simulated site, with simulated hardware of each kind that the bench names."""
    config = bench.config.simulator
    site = load_site(config.site) if config.site else site_preset("typical")
    world = World(site if config.seed is None else site.model_copy(update={"seed": config.seed}))
    for name in bench.paths:
        world.wire(name, _fittings(bench, name))
    return world


def on_a_served_site(bench: Bench, analyser: Analyser, person: Operator) -> Operator | None:
    """The person, with the site of a served analyser following them. `None` if it cannot."""
    if isinstance(analyser, RemoteAnalyser | ScopeAnalyser) and cues.takes_cues(analyser.identity):
        return _Stagehand(_CueGiver(bench, analyser), person, asks=True)
    return None


def _fittings(bench: Bench, path_name: str) -> tuple[Fitting, ...]:
    parts = bench.paths[path_name].parts
    return tuple(Fitting(part.kind, part.model, part.flat_db) for part in parts)


@dataclass(frozen=True)
class _CueGiver:
    """Carries out set-ups on a served site, through the analyser's own connection."""

    bench: Bench
    analyser: RemoteAnalyser | ScopeAnalyser

    def prompt(self, prompt: Prompt) -> Reply:
        if isinstance(prompt, Instruction):
            names = filter(None, (prompt.setup.path, prompt.setup.feed))
            cue = cues.Cue(
                setup=prompt.setup,
                previous=prompt.previous,
                paths={name: _fittings(self.bench, name) for name in names},
                times=self.bench.config.operator,
            )
            link = self.analyser.link
            answer = link.persist(lambda: self._send(cue), self.analyser.on_warning)
            if answer != cues.ACCEPTED:
                raise InstrumentError(f"The site at {link.resource} cannot follow: {answer}")
        return Done()

    def inform(self, progress: Progress) -> None:
        """Nobody is watching."""

    def _send(self, cue: cues.Cue) -> str:
        # A tinySA's messages end in CR, and the others' in LF.
        self.analyser.link.write(cue.message, end="\r\n")
        return self.analyser.link.read()


@dataclass(frozen=True)
class _Stagehand:
    """Moves things on the simulated site, by itself or once the person says it is done."""

    hands: Operator
    person: Operator
    asks: bool

    def prompt(self, prompt: Prompt) -> Reply:
        if not self.asks:
            return self.hands.prompt(prompt)
        aiming = isinstance(prompt, Instruction) and prompt.monitor is not None
        if aiming:
            self.hands.prompt(prompt)
        reply = self.person.prompt(prompt)
        if isinstance(prompt, Instruction) and isinstance(reply, Done) and not aiming:
            self.hands.prompt(prompt)
        return reply

    def inform(self, progress: Progress) -> None:
        self.person.inform(progress)

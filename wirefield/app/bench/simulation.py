"""A simulated site behind a bench, with its instruments served on loopback."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from wirefield.app.bench.config import Bench
from wirefield.core.prompts import Done, Instruction, Operator, Progress, Prompt, Reply
from wirefield.sim import Fitting, SimulatedOperator, World, load_site, site_preset
from wirefield.sim.instruments import GENERATOR_MODELS, serve


@dataclass(frozen=True)
class Simulation:
    analyser: str
    generator: str | None
    operator: Operator
    motors: Mapping[str, str]
    """Resources, by role."""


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
        yield Simulation(analyser.resource, generator, operator, motors)


def make_world(bench: Bench) -> World:
    """Builds the simulated site, with simulated hardware of each kind that the bench names."""
    config = bench.config.simulator
    site = load_site(config.site) if config.site else site_preset("typical")
    world = World(site if config.seed is None else site.model_copy(update={"seed": config.seed}))
    for name, path in bench.paths.items():
        world.wire(name, [Fitting(part.kind, part.model, part.flat_db) for part in path.parts])
    return world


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

"""An operator who does at once, and exactly, whatever is asked."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from wirefield.core.prompts import (
    LISTENING_GRADE,
    MAST_HEIGHT,
    TURNTABLE_ANGLE,
    Done,
    Expect,
    Instruction,
    Progress,
    Prompt,
    Question,
    Reply,
)
from wirefield.sim.listening import grade
from wirefield.sim.world import World

Answer: TypeAlias = str | Callable[[World, Question], str]

ANSWERS: dict[str, Answer] = {
    LISTENING_GRADE.topic: grade,
    TURNTABLE_ANGLE.topic: lambda world, _: f"{world.pickup.turntable_deg:g}",
    MAST_HEIGHT.topic: lambda world, _: f"{world.pickup.height_m:.2f}",
}
"""By a question's topic, where the first choice will not do."""

_UNPREPARED = {Expect.NUMBER: "0", Expect.TEXT: "simulated"}


class SimulatedOperator:
    def __init__(self, world: World, answers: Mapping[str, Answer] | None = None) -> None:
        self._world = world
        self._answers = {**ANSWERS, **(answers or {})}

    def prompt(self, prompt: Prompt) -> Reply:
        if isinstance(prompt, Instruction):
            self._world.arrange(prompt.setup)
            return Done()
        answer = self._answers.get(prompt.topic)
        if answer is None:
            return Done(_UNPREPARED.get(prompt.expect) or prompt.choices[0])
        return Done(answer if isinstance(answer, str) else answer(self._world, prompt))

    def inform(self, progress: Progress) -> None:
        """Nobody is watching."""

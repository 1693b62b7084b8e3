"""An operator who does exactly whatever is asked, while the site's clock runs on."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from wirefield.core.effort import Effort, OperatorTimes, Tally
from wirefield.core.prompts import (
    LISTENING_GRADE,
    MAST_HEIGHT,
    MAY_TRANSMIT,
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
    MAY_TRANSMIT: "yes",
    TURNTABLE_ANGLE.topic: lambda world, _: f"{world.pickup.turntable_deg:g}",
    MAST_HEIGHT.topic: lambda world, _: f"{world.pickup.height_m:.2f}",
}
"""By a question's topic, where the first choice will not do."""

_UNPREPARED = {Expect.NUMBER: "0", Expect.TEXT: "simulated"}


class SimulatedOperator:
    """Carries out a run's instructions in a `World`, and answers its questions by topic."""

    def __init__(
        self,
        world: World,
        answers: Mapping[str, Answer] | None = None,
        *,
        times: OperatorTimes | None = None,
    ) -> None:
        self._times = times or OperatorTimes()
        self._tally = Tally()
        self._world = world
        self._answers = {**ANSWERS, **(answers or {})}

    def prompt(self, prompt: Prompt) -> Reply:
        """Arranges the set-up and lets the time for that pass, or answers the question."""
        if isinstance(prompt, Instruction):
            self._world.clock.advance(self._time_for(prompt))
            self._world.arrange(prompt.setup)
            return Done()
        answer = self._answers.get(prompt.topic)
        if answer is None:
            return Done(_UNPREPARED.get(prompt.expect) or prompt.choices[0])
        return Done(answer if isinstance(answer, str) else answer(self._world, prompt))

    def inform(self, progress: Progress) -> None:
        """Nobody is watching."""

    def _time_for(self, instruction: Instruction) -> float:
        """Half of a switch-off's time passes on switching off, and half on switching on again."""
        was_off = self._tally.network_is_off
        effort = self._tally.add(instruction.setup, afresh=instruction.previous is None)
        switching_s = self._times.switch_off / 2 if self._tally.network_is_off != was_off else 0
        return self._times.time_s(Effort(effort.moves, effort.turns)) + switching_s

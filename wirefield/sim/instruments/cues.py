"""The message by which a run in another process tells a served site of each set-up.

No real instrument knows it. One that does says so at the end of its firmware version.
"""

import json
from collections.abc import Mapping

from pydantic import BaseModel, ConfigDict, ValidationError

from wirefield.core.effort import OperatorTimes
from wirefield.core.errors import InputError
from wirefield.core.prompts import Instruction
from wirefield.core.readings import Identity
from wirefield.core.setups import Setup
from wirefield.sim.kit import Fitting
from wirefield.sim.operator import SimulatedOperator
from wirefield.sim.world import World

HEADER = "WIREFIELD:SETUP? "
ACCEPTED = "OK"
_MARK = " (follows set-ups)"


def marked(identity: str) -> str:
    """An instrument's answer to *IDN? or `version`, with the mark that it takes cues."""
    first_line, line_end, rest = identity.partition("\n")
    return first_line + _MARK + line_end + rest


def takes_cues(identity: Identity) -> bool:
    return identity.simulated and identity.firmware.endswith(_MARK)


class Cue(BaseModel):
    """An instruction that has been carried out, with what the site must know of the bench."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    setup: Setup
    previous: Setup | None = None
    paths: Mapping[str, tuple[Fitting, ...]] = {}
    """What the signal paths of this set-up are made of."""
    times: OperatorTimes = OperatorTimes()

    @property
    def message(self) -> str:
        """One line of ASCII, whatever the names in the set-up."""
        return HEADER + json.dumps(self.model_dump(mode="json", exclude_defaults=True))


class CueTaker:
    """Carries out cues on a site."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._hands = SimulatedOperator(world)
        self._wired: dict[str, tuple[Fitting, ...]] = {}

    def answer(self, message: str) -> bytes:
        try:
            self._take(Cue.model_validate_json(message.removeprefix(HEADER)))
        except ValidationError:
            return b"the message is not a set-up\n"
        except InputError as error:
            return " ".join(str(error).split()).encode("ascii", "replace") + b"\n"
        return f"{ACCEPTED}\n".encode()

    def _take(self, cue: Cue) -> None:
        for name, fittings in cue.paths.items():
            # Wiring a path again would lose the antenna's aim.
            if self._wired.get(name) != fittings:
                self._world.wire(name, fittings)
                self._wired[name] = fittings
        if cue.previous is None:
            self._hands = SimulatedOperator(self._world, times=cue.times)
        self._hands.prompt(Instruction(cue.setup, cue.previous))

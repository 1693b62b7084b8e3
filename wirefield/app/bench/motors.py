"""An operator whose turntable and mast move by themselves. The person is asked for the rest."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from wirefield.core.errors import InputError
from wirefield.core.prompts import (
    MAST_HEIGHT,
    TURNTABLE_ANGLE,
    Done,
    Instruction,
    Operator,
    Progress,
    Prompt,
    Reply,
)
from wirefield.core.setups import POLARISATIONS, Orientation, Origin, Setup
from wirefield.core.units import Level
from wirefield.instruments.positioner import Motor, Positioner, PositionerConfig
from wirefield.instruments.positioner.search import maximise

_CLEAR_TO_MOVE = "The motors will move once you go on: keep clear of them."


def moves_motors(setup: Setup) -> bool:
    return setup.position is not None and setup.position.origin is Origin.EQUIPMENT


def check_travel(config: PositionerConfig, setups: Iterable[Setup]) -> None:
    """Refuses a plan that would send a motor past its limits, before anything moves."""
    (least_deg, most_deg), (least_m, most_m) = config.angles, config.heights
    for setup in filter(moves_motors, setups):
        angle_deg = least_deg if setup.turntable_deg is None else setup.turntable_deg
        if config.turntable and config.within_travel(angle_deg) is None:
            raise InputError(
                f"the turntable cannot reach {angle_deg:g}°: the bench's [positioner] "
                f"keeps it between {least_deg:g}° and {most_deg:g}°. Change the plan's angles."
            )
        height_m = setup.height_m or least_m
        if config.mast and setup.orientation in POLARISATIONS and not least_m <= height_m <= most_m:
            raise InputError(
                f"the mast cannot reach {height_m:g} m: the bench's [positioner] keeps it "
                f"between {least_m:g} and {most_m:g} m. Change the plan's heights."
            )


class Motorised:
    """An operator that moves the turntable and the mast, and asks a person for the rest.

    No motor starts before the person has finished their part of a set-up.
    """

    def __init__(self, positioner: Positioner, person: Operator) -> None:
        self._positioner = positioner
        self._person = person
        self._by_hand: Setup | None = None
        self._reason = ""
        self._polarisation: Orientation | None = None

    def inform(self, progress: Progress) -> None:
        self._person.inform(progress)

    def prompt(self, prompt: Prompt) -> Reply:
        if isinstance(prompt, Instruction):
            return self._arrange(prompt)
        motors = {TURNTABLE_ANGLE: self._positioner.turntable, MAST_HEIGHT: self._positioner.mast}
        motor = motors.get(prompt)
        return Done(f"{motor.position:g}") if motor else self._person.prompt(prompt)

    def _arrange(self, instruction: Instruction) -> Reply:
        setup, monitor = instruction.setup, instruction.monitor
        self._reason = instruction.reason
        if instruction.previous is None:
            if self._by_hand is None:
                self._person.inform(Progress(warning=_CLEAR_TO_MOVE))
            self._by_hand = None
        if not moves_motors(setup):
            return self._hand_over(setup, monitor)
        by_hand = self._left_to_the_person(setup)
        if setup.aim and self._by_hand and _only_switches(instruction):
            # It must stay where the maximum was found.
            return self._hand_over(by_hand.but(aim=self._by_hand.aim))
        if not isinstance(reply := self._hand_over(by_hand.but(aim=None)), Done):
            return reply
        self._move(setup)
        if setup.aim is None:
            return reply
        if monitor is None:
            # Only the person sees the level, so they search from the controller's panel.
            return self._hand_over(by_hand.but(aim=setup.aim))
        maximise(self._positioner, setup.aim, monitor, with_mast=bool(self._mast_for(setup)))
        return self._hand_over(by_hand, monitor)

    def _hand_over(self, setup: Setup, monitor: Callable[[], Level] | None = None) -> Reply:
        if setup == self._by_hand:
            return Done()
        # They may turn the antenna from the controller's own panel.
        self._polarisation = None
        reply = self._person.prompt(Instruction(setup, self._by_hand, monitor, self._reason))
        if isinstance(reply, Done):
            self._by_hand = setup
        return reply

    def _mast_for(self, setup: Setup) -> Motor | None:
        """Gives the mast if it carries this set-up's antenna. A loop has a stand of its own."""
        return self._positioner.mast if setup.orientation in POLARISATIONS else None

    def _left_to_the_person(self, setup: Setup) -> Setup:
        aim = setup.aim
        if self._positioner.turntable:
            setup, aim = setup.but(turntable_deg=None), aim and replace(aim, angles_deg=(0, 0))
        if self._mast_for(setup):
            setup, aim = setup.but(height_m=None), aim and replace(aim, heights_m=None)
            if self._positioner.config.polarises:
                setup = setup.but(orientation=None)
        some_left = aim and (aim.heights_m or len(set(aim.angles_deg or ())) > 1)
        return setup.but(aim=aim if some_left else None)

    def _move(self, setup: Setup) -> None:
        config, turntable = self._positioner.config, self._positioner.turntable
        if mast := self._mast_for(setup):
            wanted = setup.orientation
            if config.polarises and wanted and wanted is not self._polarisation:
                mast.polarise(wanted)
                self._polarisation = wanted
            if setup.height_m is not None:
                mast.seek(setup.height_m)
        if turntable and setup.turntable_deg is not None:
            reachable_deg = config.within_travel(setup.turntable_deg)
            turntable.seek(setup.turntable_deg if reachable_deg is None else reachable_deg)


def _only_switches(instruction: Instruction) -> bool:
    before, setup = instruction.previous, instruction.setup
    return before is not None and before.but(network=setup.network) == setup

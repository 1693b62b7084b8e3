"""A turntable and a mast on an ETS-Lindgren (EMCO) 2090 controller.

The commands follow the 2090's manual (399199, revision G, Appendix A), from firmware 2.3.
PH, PV and CP? are confirmed only for related controllers, so a refusal is looked for each time.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from wirefield.core.config import Angle, Distance, Duration, Section
from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.quantities import format_duration
from wirefield.core.readings import Identity
from wirefield.core.setups import Orientation
from wirefield.core.termination import unwinding_on_termination
from wirefield.instruments.config import SIMULATOR, LinkConfig, Resource
from wirefield.instruments.link.scpi import parse_identity
from wirefield.instruments.link.session import Link, LiveLink
from wirefield.instruments.link.transcripts import tapped

_POLL_S = 0.2
_STALLED_S = 10.0
_REFUSALS = 0b110000
_FAULTS = {
    1: "the controller lost its parameters",
    2: "the motor is not moving",
    3: "the motor is not stopping",
    4: "it moves the wrong way",
    5: "it hit a hard limit",
    6: "the height is outside the limits of that polarisation",
    7: "the link to the motor is lost",
    8: "flotation violation",
    9: "the encoder has failed",
}
"""By their bit in the answer to ERR?."""


class PositionerConfig(Section):
    turntable: Resource | None = None
    """Its resource, such as "GPIB::9::INSTR". Without it, the operator turns the table."""
    mast: Resource | None = None
    """Its resource. Without it, the operator sets height and polarisation."""
    angles: tuple[Angle, Angle] = (0.0, 360.0)
    """The turntable is never sent outside these."""
    heights: tuple[Distance, Distance] = (1.0, 4.0)
    """The mast is never sent outside these."""
    polarises: bool = True
    """Whether the mast turns the antenna between polarisations by itself."""
    polarising_time: Annotated[Duration, Field(le=120)] = 8.0
    """How long that takes. The controller cannot tell when it is done."""
    travel_time: Annotated[Duration, Field(gt=0, le=3600)] = 180.0
    """A motor that has not arrived after this long is stopped."""
    visa_library: str = "@py"
    timeout: Annotated[Duration, Field(gt=0, le=3600)] = 5.0
    """How long a reply may take."""

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if not self.resources:
            raise ValueError("give the resource of a turntable, a mast or both")
        if self.turntable == self.mast != SIMULATOR:
            raise ValueError("the turntable and the mast each have an address of their own")
        for key, (least, most) in (("angles", self.angles), ("heights", self.heights)):
            if least >= most:
                raise ValueError(f"{key} must give the lower limit first, then the upper")
        return self

    @property
    def resources(self) -> dict[str, str]:
        named = {"turntable": self.turntable, "mast": self.mast}
        return {role: resource for role, resource in named.items() if resource}

    def within_travel(self, angle_deg: float) -> float | None:
        """That direction as an angle that the turntable may be sent to, if there is one."""
        least, most = self.angles
        turned = angle_deg if least <= angle_deg <= most else least + (angle_deg - least) % 360
        return turned if turned <= most else None


@dataclass(frozen=True)
class _Axis:
    name: str
    unit: str
    counts_per_unit: float
    tolerance: float

    def show(self, position: float) -> str:
        return f"{position:.4g}{self.unit}"


_TURNTABLE = _Axis("turntable", "°", 1.0, 1.5)
_MAST = _Axis("mast", " m", 100.0, 0.02)


class Motor:
    """A turntable or a mast. It runs only inside `seek`, and is stopped however that ends."""

    def __init__(self, link: Link, axis: _Axis, config: PositionerConfig) -> None:
        self._link, self._axis, self._config = link, axis, config
        self._travel = config.angles if axis is _TURNTABLE else config.heights
        self.identity = link.persist(lambda: parse_identity(link.query("*IDN?"), link.resource))
        model = self.identity.model
        if not model.startswith("2090") or model.startswith("2090-TT") != (axis is _TURNTABLE):
            raise InputError(
                f"{link.resource} is a {self.identity.maker} {model}, not the {axis.name} of an "
                "ETS-Lindgren 2090. Check the addresses in [positioner]."
            )
        self.stop()
        self._ask("*ESR?")
        if faults := self._faults():
            raise self._error(f"reports that {faults}. See to that, and its limits, first")

    @property
    def position(self) -> float:
        """Where it stands now, in degrees or metres."""
        return self._ask("CP?") / self._axis.counts_per_unit

    def seek(self, target: float) -> float:
        """Move to `target`, and give the position at which it came to rest."""
        axis, (least, most) = self._axis, self._travel
        if not least <= target <= most:
            raise InputError(
                f"the {axis.name} cannot go to {axis.show(target)}: [positioner] keeps it between "
                f"{axis.show(least)} and {axis.show(most)}"
            )
        if self._off(target, here := self.position) <= axis.tolerance / 2:
            return here
        with unwinding_on_termination():
            try:
                return self._travel_to(target)
            except BaseException:
                self.stop()
                raise

    def polarise(self, polarisation: Orientation) -> None:
        self._command("PV" if polarisation is Orientation.VERTICAL else "PH")
        self._wait(self._config.polarising_time)
        if faults := self._faults():
            raise self._error(f"did not turn the antenna {polarisation}: {faults}")

    def stop(self) -> None:
        def halt() -> None:
            self._link.write("ST")
            # A write alone can vanish into a connection that is already dead.
            self._link.query("*OPC?")

        try:
            try:
                self._link.persist(halt)
            except KeyboardInterrupt:
                self._link.persist(halt)
                raise
        except InstrumentError as error:
            raise type(error)(
                f"The {self._axis.name} may still be moving: press STOP on its controller. {error}"
            ) from error

    def _travel_to(self, target: float) -> float:
        axis = self._axis
        self._command("N2")
        self._command(f"SK {target * axis.counts_per_unit:.1f}")
        last, waited_s, moved_at_s, cause = math.nan, 0.0, 0.0, ""
        while not cause and not self._ask("*OPC?"):
            if (here := self.position) != last:
                last, moved_at_s = here, waited_s
            if waited_s - moved_at_s >= _STALLED_S:
                cause = f"it has not moved for {format_duration(_STALLED_S)}"
            elif waited_s >= self._config.travel_time:
                cause = f"travel_time ({format_duration(self._config.travel_time)}) ran out"
            self._wait(_POLL_S)
            waited_s += _POLL_S
        here, cause = self.position, self._faults() or cause
        if cause or self._off(target, here) > axis.tolerance:
            raise self._error(
                f"did not arrive at {axis.show(target)}, and was stopped at {axis.show(here)}"
                f"{cause and f': {cause}'}. Look for a caught cable, and check its drive"
            )
        return here

    def _off(self, target: float, here: float) -> float:
        """The distance from `here` to `target`. For a turntable, 360° counts as 0°."""
        away = abs(here - target)
        return abs((away + 180) % 360 - 180) if self._axis is _TURNTABLE else away

    def _command(self, command: str) -> None:
        def send() -> str:
            self._link.write(command)
            return self._link.query("*ESR?")

        if int(self._number(self._link.persist(send))) & _REFUSALS:
            cause = self._faults() or "check the limits set on the controller"
            raise self._error(f"refused '{command}': {cause}")

    def _faults(self) -> str:
        bits = int(self._ask("ERR?"))
        return " and ".join(text for bit, text in _FAULTS.items() if bits >> bit & 1)

    def _ask(self, query: str) -> float:
        return self._number(self._link.persist(lambda: self._link.query(query)))

    def _number(self, reply: str) -> float:
        if not reply.lstrip("+-").replace(".", "", 1).isdecimal():
            raise self._error(f"answered {reply[:40]!r}, which is no number")
        return float(reply)

    def _wait(self, seconds: float) -> None:
        if not self.identity.simulated:
            self._link.pause(seconds)

    def _error(self, problem: str) -> InstrumentError:
        return InstrumentError(f"The {self._axis.name} ({self._link.resource}) {problem}.")


@dataclass(frozen=True)
class Positioner:
    config: PositionerConfig
    turntable: Motor | None = None
    mast: Motor | None = None

    @property
    def identities(self) -> dict[str, Identity]:
        motors = {"turntable": self.turntable, "mast": self.mast}
        return {role: each.identity for role, each in motors.items() if each}


@contextmanager
def open_positioner(config: PositionerConfig) -> Iterator[Positioner]:
    """Connects, and stops whatever is moving. Leaving the block stops it again."""
    with ExitStack() as stack:
        motors = {}
        for axis in (_TURNTABLE, _MAST):
            if resource := config.resources.get(axis.name):
                where = LinkConfig(
                    resource=resource, visa_library=config.visa_library, timeout=config.timeout
                )
                link = tapped(axis.name, LiveLink(where))
                stack.callback(link.close)
                motors[axis.name] = Motor(link, axis, config)
                stack.callback(motors[axis.name].stop)
        yield Positioner(config, **motors)

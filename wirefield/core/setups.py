"""How things stand while a reading is taken.

A set-up is data. The terminal and the browser put it into words, a person, a motor or the
simulated operator carries it out, and it is stored with the reading.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from wirefield.core.errors import InputError


class Network(StrEnum):
    """What the network under test is doing."""

    OFF = "off"
    IDLE = "idle"
    TRANSFER = "transfer"


class Origin(StrEnum):
    """What a position's distance is measured from."""

    WALL = "wall"
    LINE = "line"
    SERVICE_WIRE = "service wire"
    TRANSFORMER = "transformer"
    EQUIPMENT = "equipment"
    OUTLET = "outlet"
    CHARGER = "charger"


@dataclass(frozen=True)
class Position:
    """A place for the antenna.

    `distance_m` is horizontal: from the wall, or from the line's projection on the ground.
    `along_m` runs down a line from the injection point, or along a wall from its middle.
    `bearing_deg` picks a radial, clockwise from the front.
    """

    name: str
    distance_m: float
    origin: Origin = Origin.WALL
    along_m: float | None = None
    bearing_deg: float | None = None
    floor: int | None = None
    """Indoors: how many floors above the origin's."""

    def __post_init__(self) -> None:
        _read_words(self, origin=Origin)


class Orientation(StrEnum):
    """How the antenna is held. X, Y and Z give the direction of a loop's or a dipole's axis."""

    X = "x"
    """Horizontal, parallel to the wall or line."""
    Y = "y"
    """Horizontal, pointing at the wall or line."""
    Z = "z"
    """Vertical."""
    UPRIGHT = "upright"
    """A loop with its plane vertical, turned about the vertical as an `Aim` says."""
    FREE = "free"
    """Turned any way, as an `Aim` says."""
    VERTICAL = "vertical"
    HORIZONTAL = "horizontal"


AXES = (Orientation.X, Orientation.Y, Orientation.Z)
POLARISATIONS = (Orientation.VERTICAL, Orientation.HORIZONTAL)


@dataclass(frozen=True)
class Aim:
    """Turn the antenna for the highest level at one frequency (or the lowest), then leave it.

    The antenna stays as it was left for as long as only the network's state changes, or
    what the generator feeds.
    """

    frequency_hz: float
    null: bool = False
    heights_m: tuple[float, float] | None = None
    """Also raise and lower it between these heights."""
    angles_deg: tuple[float, float] | None = None
    """Turn the turntable between these angles, and not the antenna."""
    found_deg: float | None = None
    """On a reading, where the turntable was left. `found_m` is the height."""
    found_m: float | None = None


class Conductor(StrEnum):
    """What a probe or clamp encloses, or which line a network's output is switched to."""

    ALL = "all"
    LIVE = "live"
    NEUTRAL = "neutral"


class ArtificialNetwork(StrEnum):
    """What stands in for the mains or the data line on a test bench."""

    AMN = "AMN"
    ISN1 = "ISN1"
    """Japan's unbalanced network for the mains port."""
    ISN2 = "ISN2"
    """CISPR 22's network for a telecom port."""


@dataclass(frozen=True)
class Carrier:
    """What the signal generator puts out. The run sets it; the operator only permits it."""

    frequency_hz: float
    level_dbm: float


@dataclass(frozen=True)
class Setup:
    """How everything is arranged for a reading: the signal path, the antenna and the network.

    What is `None` does not matter to the reading, and is not asked for.
    """

    path: str | None = None
    """The bench's signal path that is connected to the analyser."""
    position: Position | None = None
    height_m: float | None = None
    orientation: Orientation | None = None
    aim: Aim | None = None
    turntable_deg: float | None = None
    port: str | None = None
    """The outlet, lead or port that a probe, clamp or network is on."""
    conductor: Conductor | None = None
    equipment: str | None = None
    """Which modem pair, component or mode is in use, where a plan has several."""
    network: Network | None = None
    carrier: Carrier | None = None
    feed: str | None = None
    """The signal path that the generator drives: a substitution antenna's, or a plain lead."""
    feed_outlet: str | None = None
    """The mains outlet that the lead goes into, through a matching network."""
    artificial_network: ArtificialNetwork | None = None
    terminated: bool | None = None
    """A 50 Ω load takes the transducer's place, to show the receiver's own noise."""

    def __post_init__(self) -> None:
        _read_words(
            self,
            orientation=Orientation,
            conductor=Conductor,
            network=Network,
            artificial_network=ArtificialNetwork,
        )

    def but(self, **changes: Any) -> "Setup":
        """Gives a copy with these fields changed."""
        return replace(self, **changes)


def _read_words(owner: Position | Setup, **kinds: type[StrEnum]) -> None:
    """Turns a word into its member. Left a string it would be equal to it, but not identical."""
    for name, kind in kinds.items():
        value = getattr(owner, name)
        if value is None or isinstance(value, kind):
            continue
        try:
            object.__setattr__(owner, name, kind(value))
        except ValueError:
            raise InputError(
                f"{name} cannot be {value!r}. Choose from: {', '.join(kind)}."
            ) from None

"""The plan key `ambient`, for methods that must say how they measure a network that stays on."""

from pydantic import BeforeValidator

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.core.setups import Network, Setup
from wirefield.procedures.survey.station import MOVE_AWAY_FACTOR, moved_away

_MEANS = ("move-away", "null", "notches", "quiet-frequencies", "none")

MOVED_AWAY = (
    f"The network stayed on, and its ambient was read at {MOVE_AWAY_FACTOR} times the distance. A "
    f"level counts as the network's where it falls by {CLEAR_DB:g} dB there. It keeps up to "
    f"{-float(subtract_ambient_db(CLEAR_DB)):.1f} dB of ambient, and another source close to the "
    "network cannot be told from it."
)


def only(*allowed: str, reason: str) -> BeforeValidator:
    """Refuses, with `reason`, a means of leaving the network on that only other methods have."""

    def check(means: object) -> object:
        if isinstance(means, str) and means.lower() in _MEANS and means.lower() not in allowed:
            raise ValueError(f'"{means}" cannot be used: {reason}')
        return means

    return BeforeValidator(check)


def without_the_network(pose: Setup, ambient: str) -> Setup:
    """Where the ambient of `pose` is read: with the network off, or on and further away."""
    if ambient == "move-away":
        return moved_away(pose).but(network=Network.TRANSFER)
    return pose.but(network=Network.OFF)

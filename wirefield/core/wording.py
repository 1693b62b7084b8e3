"""A set-up in words: as instructions for an operator, and as a label."""

from collections.abc import Iterator
from dataclasses import fields

from wirefield.core.grammar import counted
from wirefield.core.quantities import format_frequency
from wirefield.core.setups import (
    Aim,
    ArtificialNetwork,
    Conductor,
    Network,
    Orientation,
    Origin,
    Position,
    Setup,
)

_ORIGINS = {Origin.LINE: "under the line", Origin.SERVICE_WIRE: "under the service wire"}

_ORIENTATIONS = {
    Orientation.X: "Axis X: set the antenna's axis horizontal, parallel to the {origin}.",
    Orientation.Y: "Axis Y: set the antenna's axis horizontal, pointing at the {origin}.",
    Orientation.Z: "Axis Z: set the antenna's axis vertical (a loop lies flat).",
    Orientation.UPRIGHT: "Keep the loop's plane vertical.",
    Orientation.FREE: "",
    Orientation.VERTICAL: "Polarise the antenna vertically, pointing at the {origin}.",
    Orientation.HORIZONTAL: "Polarise the antenna horizontally, pointing at the {origin}.",
}

_CONDUCTORS = {
    Conductor.ALL: "all conductors together",
    Conductor.LIVE: "the live conductor alone",
    Conductor.NEUTRAL: "the neutral conductor alone",
}

_SUBSTITUTING = (
    "Connect the generator to '{path}', and stand that antenna 1 m in front of the wall or line, "
    "facing the measuring antenna. Vary its height (1–4 m), distance and polarisation for the "
    "HIGHEST level."
)

_ARTIFICIAL_NETWORKS = {
    ArtificialNetwork.AMN: "Feed the EUT's mains port from the AMN (LISN).",
    ArtificialNetwork.ISN1: "Feed the EUT's mains port from ISN1, with the other modem "
    "behind it. The probe goes round the whole mains lead, next to the ISN.",
    ArtificialNetwork.ISN2: "Lead the EUT's data cable through ISN2. A probe, if one is "
    "used, goes round the whole cable, next to the ISN.",
}

_TERMINATIONS = {
    True: "Put a 50 Ω load on the cable, in place of the antenna, clamp or coupler.",
    False: "Have the antenna, clamp or coupler on the cable, and no 50 Ω load.",
}

_NETWORKS = {
    Network.OFF: "Switch the network OFF.",
    Network.IDLE: "Have the network ON but IDLE, with no data flowing.",
    Network.TRANSFER: "Have the network ON, transferring data at its highest rate.",
}

_EUT = {
    Network.OFF: "Switch the EUT OFF.",
    Network.IDLE: "Have the EUT ON but IDLE (a modem: with no traffic).",
    Network.TRANSFER: "Have the EUT ON, in its operating mode of highest emission (a modem: at "
    "its highest data rate).",
}

_EUT_STATES = dict(zip(Network, ("EUT off", "EUT idle", "EUT operating"), strict=True))
_STATES = {state: f"network {state}" for state in Network}
_CHARGER_STATES = dict(zip(Network, ("charger off", "charger idle", "charging"), strict=True))

_CHARGER = {
    Network.OFF: "Switch the charger OFF.",
    Network.IDLE: "Have the charger ON, with no device on it.",
    Network.TRANSFER: "Have the charger ON, charging a device whose battery is low.",
}


def instructions(setup: Setup, previous: Setup | None = None) -> list[str]:
    """What to do, in order, to get from `previous` to `setup`."""
    before = previous or Setup()
    changed = {
        each.name
        for each in fields(Setup)
        if getattr(setup, each.name) not in (None, getattr(before, each.name))
    }
    if changed & {"path", "position"} or (before.aim and not setup.aim):
        changed |= {"height_m", "orientation"}
    if before.aim and before.aim.angles_deg and before.aim != setup.aim:
        changed |= {"height_m", "turntable_deg"}
    if changed - {"network", "feed"}:
        changed.add("aim")
    steps = [text for name, text in _steps(setup) if name in changed and text]
    if changed and changed <= {"network", "feed"} and setup.position:
        steps.append(f"Leave the {'measuring ' if setup.feed else ''}antenna as it is.")
    return steps or ["Leave everything as it is."]


def describe_position(position: Position) -> str:
    origin = _ORIGINS.get(position.origin, f"the {position.origin}")
    parts = [f"{position.distance_m:.3g} m from {origin}"]
    if position.along_m is not None:
        parts.append(f"{position.along_m:.1f} m along it")
    if position.bearing_deg is not None:
        parts.append(f"at {position.bearing_deg:g}° clockwise from the front")
    if floor := position.floor:
        parts.append(f"{counted(abs(floor), 'floor')} {'up' if floor > 0 else 'down'}")
    return ", ".join(parts)


def describe_setup(setup: Setup) -> str:
    """One line, as in "front wall (3 m), loop, 1 m high, x, network off"."""
    position, aim = setup.position, setup.aim
    parts = (
        position and f"{position.name} ({position.distance_m:.3g} m)",
        setup.path,
        setup.terminated and "50 Ω load",
        setup.artificial_network,
        setup.port,
        setup.conductor,
        setup.height_m and f"{setup.height_m:g} m high",
        setup.orientation is not Orientation.FREE and setup.orientation,
        setup.turntable_deg is not None and f"turntable {setup.turntable_deg:g}°",
        aim and f"{'null' if aim.null else 'maximum'} at {format_frequency(aim.frequency_hz)}",
        setup.equipment,
        setup.feed and f"generator into {setup.feed_outlet or setup.feed}",
        describe_state(setup),
    )
    return ", ".join(str(part) for part in parts if part)


def describe_state(setup: Setup) -> str:
    """What the item under test is doing, as in "network off" or "EUT operating"."""
    states = _CHARGER_STATES if _by_a_charger(setup) else _EUT_STATES if _is_eut(setup) else _STATES
    return states[setup.network] if setup.network else ""


def _by_a_charger(setup: Setup) -> bool:
    return setup.position is not None and setup.position.origin is Origin.CHARGER


def _is_eut(setup: Setup) -> bool:
    """Whether equipment is tested in a laboratory. It need not be a modem."""
    on_a_table = setup.position is not None and setup.position.origin is Origin.EQUIPMENT
    return on_a_table or setup.artificial_network is not None


def _steps(setup: Setup) -> Iterator[tuple[str, str]]:
    if setup.path:
        yield "path", f"Connect the signal path '{setup.path}' to the analyser."
    yield from _connecting(setup)
    by_a_charger = _by_a_charger(setup)
    if position := setup.position:
        carried = "radio" if by_a_charger and not setup.path else "antenna"
        yield "position", f"Take the {carried} to '{position.name}': {describe_position(position)}."
    if setup.height_m is not None:
        yield "height_m", f"Set it {setup.height_m:g} m high."
    if setup.orientation:
        origin = position.origin if position else Origin.WALL
        yield "orientation", _ORIENTATIONS[setup.orientation].format(origin=origin)
    if setup.turntable_deg is not None:
        yield "turntable_deg", f"Turn the turntable to {setup.turntable_deg:g}°."
    if setup.port:
        yield "port", f"Measure at '{setup.port}'."
    if setup.conductor:
        yield "conductor", f"Measure {_CONDUCTORS[setup.conductor]}."
    if setup.equipment:
        yield "equipment", f"Use '{setup.equipment}'."
    if setup.network:
        switching = _CHARGER if by_a_charger else _EUT if _is_eut(setup) else _NETWORKS
        yield "network", switching[setup.network]
    if setup.aim:
        yield "aim", _aiming(setup.aim)
    yield from _feeding(setup)


def _connecting(setup: Setup) -> Iterator[tuple[str, str]]:
    if setup.terminated is not None:
        yield "terminated", _TERMINATIONS[setup.terminated]
    if setup.artificial_network:
        yield "artificial_network", _ARTIFICIAL_NETWORKS[setup.artificial_network]


def _feeding(setup: Setup) -> Iterator[tuple[str, str]]:
    if setup.feed_outlet:
        outlet = f"the outlet '{setup.feed_outlet}', through '{setup.feed}'"
        yield "feed_outlet", f"Connect the generator to {outlet} and the matching network."
    elif setup.feed:
        yield "feed", _SUBSTITUTING.format(path=setup.feed)


def _maximising(aim: Aim, angles_deg: tuple[float, float]) -> str:
    first, last = (each % 360 for each in angles_deg)
    moves = [f"turn the turntable between {first:g}° and {last:g}°"] * (len(set(angles_deg)) > 1)
    if aim.heights_m:
        moves.insert(0, f"move the antenna between {aim.heights_m[0]:g} and {aim.heights_m[1]:g} m")
    frequency = format_frequency(aim.frequency_hz)
    return f"For the HIGHEST level at {frequency}, {', then '.join(moves)}."


def _aiming(aim: Aim) -> str:
    if aim.angles_deg:
        return _maximising(aim, aim.angles_deg)
    heights = ""
    if aim.heights_m:
        heights = f", and move it between {aim.heights_m[0]:g} and {aim.heights_m[1]:g} m,"
    sought = "LOWEST" if aim.null else "HIGHEST"
    return (
        f"Turn the antenna{heights} for the {sought} level at {format_frequency(aim.frequency_hz)}."
    )

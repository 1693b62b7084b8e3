"""From each limit to its test: which port, through what, and what the modem does meanwhile."""

from collections.abc import Sequence
from dataclasses import dataclass

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.bands import cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, UnitError
from wirefield.core.parts import PartKind
from wirefield.core.setups import ArtificialNetwork, Conductor, Network, Setup
from wirefield.core.units import Unit
from wirefield.limits import Limit
from wirefield.procedures.common.whole_limit import detectors_in, require_throughout
from wirefield.procedures.methods.conducted.ambient import PortStation
from wirefield.procedures.methods.conducted.plan import ConductedPlan
from wirefield.procedures.survey import Ambient

_CONNECTIONS = {
    ("mains", Unit.DBUV): (ArtificialNetwork.AMN, PartKind.AMN),
    ("mains", Unit.DBUA): (ArtificialNetwork.ISN1, PartKind.CURRENT_PROBE),
    ("telecom", Unit.DBUV): (ArtificialNetwork.ISN2, PartKind.ISN),
    ("telecom", Unit.DBUA): (ArtificialNetwork.ISN2, PartKind.CURRENT_PROBE),
}


@dataclass(frozen=True, eq=False)
class PortTest:
    """One limit on one port, with the EUT in one state."""

    name: str
    limit: Limit
    artificial_network: ArtificialNetwork
    state: Network
    by_conductor: tuple[tuple[PortStation, ...], ...]
    enforced: bool
    """It counts towards the verdict."""


def port_tests(plan: ConductedPlan, apparatus: Apparatus) -> list[PortTest]:
    """One test for each limit that the plan names."""
    tests = [_test(plan, apparatus, role, apparatus.limits[role]) for role in plan.limits()]
    names = [test.name for test in tests]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two limits ask for the same test ({twice}): leave one out")
    if plan.isn1 and all(test.artificial_network is not ArtificialNetwork.ISN1 for test in tests):
        raise InputError(
            'isn1: no test uses ISN1. Leave it out, or set limit = "japan-mains-current".'
        )
    return tests


def half_made(tests: Sequence[PortTest]) -> list[str]:
    """The names of the tests in two halves, transferring and idle, of which one is missing."""
    states: dict[str, set[Network]] = {}
    for rules in (test.limit.rules for test in tests if test.limit.rules.half_of):
        states.setdefault(rules.half_of, set()).add(rules.network_state)
    return [name for name, made in states.items() if len(made) < 2]


def _without_neutral(plan: ConductedPlan, apparatus: Apparatus) -> Apparatus:
    """The apparatus without the neutral's own signal path, which is checked first."""
    if plan.neutral_path is None:
        return apparatus
    amns = apparatus.paths_with((PartKind.AMN,))
    if plan.neutral_path not in amns or len(amns) < 2:
        raise InputError(
            f"neutral_path: '{plan.neutral_path}' must be one of two signal paths that start "
            f"with an amn. The bench has: {', '.join(amns) or 'none'}."
        )
    apparatus.only([plan.neutral_path]).path_for(plan.band, (PartKind.AMN,))
    return apparatus.only([name for name in apparatus.paths if name != plan.neutral_path])


def _test(plan: ConductedPlan, apparatus: Apparatus, role: str, limit: Limit) -> PortTest:
    """The test that `limit` asks for in its role: "limit", "idle" or "telecom"."""
    port = "telecom" if "telecom" in (role, limit.rules.port) else "mains"
    if (port, limit.unit) not in _CONNECTIONS:
        raise UnitError(
            f"the limit {limit.name} is {limit.unit.quantity} ({limit.unit}), but a conducted "
            "test gives dBµV or dBµA. Choose another limit, such as cispr22-b-mains."
        )
    if port == "telecom" and limit.rules.port == "mains":
        raise InputError(f"telecom_limit: {limit.name} is for the mains port. Choose another.")
    require_throughout(limit, plan.band, Detector.QUASI_PEAK)
    network, kind = _CONNECTIONS[port, limit.unit]
    path = _without_neutral(plan, apparatus).path_for(plan.band, (kind,))
    asked = Network.TRANSFER if plan.state == "operating" else plan.state
    states = {"limit": Network(asked or limit.rules.network_state), "idle": Network.IDLE}
    state = states.get(role, Network.TRANSFER)
    pose = Setup(path, network=state, artificial_network=network)
    name = f"{port} port on {network}, {state}"
    if network is ArtificialNetwork.AMN:
        lines = {Conductor.LIVE: path, Conductor.NEUTRAL: plan.neutral_path or path}
        poses = {f"{name}, {line}": pose.but(path=by, conductor=line) for line, by in lines.items()}
    else:
        poses = {name: pose}
    by_conductor = tuple(
        tuple(
            PortStation(
                where=where,
                band=band,
                poses=(line_pose,),
                limit=limit,
                limit_detector=detector,
                detector=detector,
                ambient=Ambient(plan.ambient),
                decision=plan.decision(apparatus, line_pose.path or path, band),
            )
            for band, _ in cispr_parts(plan.band)
            for detector in detectors_in(limit, band)
        )
        for where, line_pose in poses.items()
    )
    enforced = role == "limit" or limit.rules.enforced
    return PortTest(name, limit, network, state, by_conductor, enforced)

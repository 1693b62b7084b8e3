"""The loss from a mains outlet to an antenna nearby: Report ITU-R SM.2269, §2."""

import math

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS
from wirefield.analysis.decibels import mean_power_db
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, suggestion
from wirefield.core.prompts import Question
from wirefield.core.readings import Reading
from wirefield.core.results import Result
from wirefield.core.setups import Carrier, Network, Orientation, Setup
from wirefield.instruments.analysers.requests import Scan, Spot
from wirefield.procedures.engine.procedure import Example, Needs, Procedure
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.methods.coupling_loss import losses, reporting
from wirefield.procedures.methods.coupling_loss.plan import CouplingLossPlan

_HEIGHT_M = 1.5
_CHECK_LEVEL_DBM = -50.0
_MOST_CHECKS = 5
_CARRIER_DWELL_S = 0.1
_AMBIENT_DWELL_S = 3e-3
_NARROWEST_SCAN_HZ = 100e3


def acquire(plan: CouplingLossPlan, run: Run) -> None:
    _check_bench(plan, run)
    watched = Band.around(plan.frequency, max(plan.channel, _NARROWEST_SCAN_HZ))
    path = run.path_for(watched, ELECTRIC_ANTENNAS)
    ambient = Scan(watched, losses.BANDWIDTH_HZ, (Detector.RMS,), _AMBIENT_DWELL_S)
    unplugged = plan.ambient == "switch-off"
    modems = "Unplug any power-line modems." if unplugged else "Power-line modems may stay on."
    run.brief(
        f"The matching network must isolate the generator from the mains. {modems} "
        "Spread each group's places over its room, and step back from the antenna."
    )
    network = Network.OFF if unplugged else Network.TRANSFER
    if not run.may_transmit(plan.band):
        return
    _check_directly(plan, run)
    for group in plan.groups:
        for position in group.positions:
            setup = Setup(path, position, _HEIGHT_M, Orientation.VERTICAL, network=network)
            setup = setup.but(feed=plan.lead, feed_outlet=group.outlet or plan.outlet)
            run.take(losses.AMBIENT, setup, ambient)
            _step_across(plan, run, losses.RECEIVED, setup, plan.level.value)


def _check_bench(plan: CouplingLossPlan, run: Run) -> None:
    if plan.level.value > run.max_level_dbm():
        raise InputError(
            f"level ({plan.level}) is above the generator's max_level of "
            f"{run.max_level_dbm():g} dBm: lower it, or raise max_level in the bench"
        )
    if plan.lead not in run.paths:
        raise InputError(
            f"lead: the bench has no '{plan.lead}'. {suggestion(plan.lead, run.paths)}"
        )
    if transducer := run.paths[plan.lead].transducer:
        raise InputError(f"lead: '{plan.lead}' has the {transducer}; name a path of cables alone")
    run.paths[plan.lead].require(plan.band)


def _check_directly(plan: CouplingLossPlan, run: Run) -> None:
    setup = Setup(plan.lead, port="generator output")
    for _ in range(_MOST_CHECKS):
        readings = _step_across(
            plan, run, losses.CHECK, setup, min(_CHECK_LEVEL_DBM, plan.level.value)
        )
        error_db = losses.check_error_db(plan, run, readings)
        if math.isnan(error_db) or abs(error_db) <= losses.CHECK_TOLERANCE_DB:
            return
        text = (
            f"The analyser reads the generator {error_db:+.1f} dB out, and "
            f"{losses.CHECK_TOLERANCE_DB:g} dB is allowed. Look at the lead and its connectors."
        )
        if (
            run.ask(Question("direct-check", text, choices=("go on", "check again")))
            != "check again"
        ):
            return


def _step_across(
    plan: CouplingLossPlan, run: Run, label: str, setup: Setup, level_dbm: float
) -> list[Reading]:
    readings = []
    for frequency_hz in plan.carriers_hz:
        spot = Spot(frequency_hz, losses.BANDWIDTH_HZ, (Detector.RMS,), _CARRIER_DWELL_S)
        readings += run.take(label, setup.but(carrier=Carrier(frequency_hz, level_dbm)), spot)
    return readings


def assess(plan: CouplingLossPlan, record: Record) -> Result:
    groups = {
        group.name: [losses.place_at(plan, record, position) for position in group.positions]
        for group in plan.groups
    }
    injected_dbm = mean_power_db(losses.injected_dbm(plan, record))
    error_db = losses.check_error_db(plan, record, record.readings(losses.CHECK))
    return reporting.result(plan, groups, injected_dbm, error_db)


PROCEDURE = Procedure(
    name="coupling-loss",
    title="Coupling loss from a mains outlet to an antenna",
    plan=CouplingLossPlan,
    acquire=acquire,
    assess=assess,
    needs=Needs(Band(192e6, 199e6), (Detector.RMS,)),
    example=Example(
        plan="""
            title = "Coupling loss in a two-storey house"
            site = { Place = "Simulated house" }
            groups = [
                { name = "same room", distance = "2 m", places = 3 },
                { name = "next room", distance = "3.5 m", places = 3 },
                { name = "one floor up", distance = "2 m", floor = 1, places = 3 },
                { name = "outside at 4 m", distance = "4 m", outdoors = true, places = 3 },
                { name = "outside at 10 m", distance = "10 m", outdoors = true, places = 3 },
            ]
        """,
        paths=("tuned-dipole", "lead"),
        generator=True,
    ),
)

"""From readings to channel powers, and from those to a loss at each place.

The mean of the stepped carriers' powers is what a flat signal across the channel would give.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.decibels import mean_power_db, subtract_ambient_db
from wirefield.analysis.dipole import dipole_power_dbm
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.results import Status
from wirefield.core.setups import Position
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.coupling_loss.plan import CouplingLossPlan

CHECK, AMBIENT, RECEIVED = "direct check", "ambient", "received"
BANDWIDTH_HZ = 10e3
CHECK_TOLERANCE_DB = 1.0
"""A choice: about the level accuracy of a generator and an analyser together."""


@dataclass(frozen=True, eq=False)
class PlaceLoss:
    """The loss to one place; NaN where not known. If masked, it is at least `loss_db`."""

    name: str
    doubt: Status | None
    loss_db: float = math.nan
    received_dbm: float = math.nan
    rise_db: float = math.nan
    by_carrier_db: Array | None = None


def check_error_db(plan: CouplingLossPlan, apparatus: Apparatus, taken: Sequence[Reading]) -> float:
    """Read less set, in the last whole pass with the generator straight into the analyser."""
    count = len(plan.carriers_hz)
    last = list(taken)[: len(taken) - len(taken) % count][-count:]
    if not last:
        return math.nan
    read = np.array([apparatus.corrected(each).to(Unit.DBM).level[0] for each in last])
    sent = [each.setup.carrier.level_dbm for each in last if each.setup.carrier]
    return mean_power_db(read - sent)


def injected_dbm(plan: CouplingLossPlan, apparatus: Apparatus) -> Array:
    """What enters the wiring at each carrier."""
    frequency_hz = np.array(plan.carriers_hz)
    nothing = Trace(frequency_hz, np.zeros_like(frequency_hz), Unit.DBUV)
    lead_db = apparatus.paths[plan.lead].correct(nothing).level
    return plan.level.value - lead_db - plan.matching_loss


def place_at(plan: CouplingLossPlan, record: Record, position: Position) -> PlaceLoss:
    """The loss to one place: the injected power less that received, without the ambient's."""
    name = position.name
    carriers = list(record.readings(RECEIVED, position=position))
    scans = list(record.readings(AMBIENT, position=position))
    if len(carriers) < len(plan.carriers_hz) or not scans:
        return PlaceLoss(name, Status.SKIPPED)
    if any(map(record.overloaded, carriers)):
        return PlaceLoss(name, Status.OVERLOADED)
    field = Trace.joined([record.corrected(each) for each in carriers])
    ambient = Trace.joined([record.corrected(each) for each in scans])
    total = dipole_power_dbm(field)
    noise = np.interp(field.frequency_hz, ambient.frequency_hz, dipole_power_dbm(ambient))
    if np.isnan(total + noise).any():
        return PlaceLoss(name, Status.UNCALIBRATED)

    injected = injected_dbm(plan, record)
    rise_db = mean_power_db(total) - mean_power_db(noise)
    loss_db = -mean_power_db(total - injected)
    if rise_db < CLEAR_DB:
        return PlaceLoss(name, Status.MASKED, loss_db, mean_power_db(total), rise_db)
    # A peak reading of noise overstates its power, so only an RMS one is taken out.
    is_power = all(each.settings.detector is Detector.RMS for each in (*scans, *carriers))
    own_db = subtract_ambient_db(rise_db) if is_power else 0.0
    received_dbm = mean_power_db(total) + own_db
    return PlaceLoss(name, None, loss_db - own_db, received_dbm, rise_db, injected - total)

"""What each antenna makes of the source at one place, and the difference."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wirefield.analysis import decibels
from wirefield.core.bands import Band
from wirefield.core.setups import Network, Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.procedures.common import densities
from wirefield.procedures.common.held_scans import CLEAR_DB
from wirefield.procedures.common.state_scans import StateScan
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.antenna_correlation.plan import CorrelationPlan

SCAN = "scan"
_FEWEST_POINTS = 3


@dataclass(frozen=True, eq=False)
class Place:
    position: Position
    frequency_hz: Array
    reference: Array
    """The source's own field. NaN where it is not clear of the ambient."""
    antenna: Array
    offsets_db: Array
    """The antenna over the reference, in each slice. NaN where too few points are clear."""
    scans: tuple[StateScan, ...]


def place_at(plan: CorrelationPlan, record: Record, position: Position) -> Place:
    reference_pairs = [_pair(plan, record, each) for each in plan.reference_poses(position)]
    antenna_pair = _pair(plan, record, plan.antenna_pose(position))
    frequency_hz = reference_pairs[0][1].frequency_hz
    reference, antenna = (_own(frequency_hz, each) for each in (reference_pairs, [antenna_pair]))
    difference_db = antenna - reference
    offsets_db = []
    for edges_hz in pairwise(plan.edges_hz):
        found = difference_db[Band(*edges_hz).holds(frequency_hz) & np.isfinite(difference_db)]
        offsets_db.append(np.median(found) if len(found) >= _FEWEST_POINTS else np.nan)
    scans = tuple(scan for pair in (*reference_pairs, antenna_pair) for scan in pair)
    return Place(position, frequency_hz, reference, antenna, np.array(offsets_db), scans)


def _pair(plan: CorrelationPlan, record: Record, pose: Setup) -> tuple[StateScan, StateScan]:
    assert pose.position
    fields = {"path": pose.path, "position": pose.position, "orientation": pose.orientation}
    where = f"{pose.position.name}, {pose.path}"
    off, on = (
        StateScan.of(
            record, record.readings(SCAN, network=each, **fields), where, plan.band, Unit.DBUV_M
        )
        for each in (Network.OFF, Network.TRANSFER)
    )
    return off, on


def _own(frequency_hz: Array, pairs: Iterable[tuple[StateScan, StateScan]]) -> Array:
    """The axes' powers added, and the ambient's taken out."""
    total, ambient, floor = np.zeros((3, len(frequency_hz)))
    for off, on in pairs:
        power = decibels.to_power(on.at(frequency_hz))
        occupied = off.at(frequency_hz, densities.transmitters(off.level).astype(np.float64)) > 0
        total += np.where(occupied, np.nan, power)
        ambient += decibels.to_power(off.at(frequency_hz))
        floor += power / decibels.to_power(on.at(frequency_hz, on.rise_db(off)))
    clear = total >= floor * 10 ** (CLEAR_DB / 10)
    return np.asarray(10 * np.log10(np.where(clear, total - ambient, np.nan)))

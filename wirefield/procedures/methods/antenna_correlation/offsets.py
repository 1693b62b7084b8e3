"""What each antenna makes of the source at one place, and the difference."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wirefield.analysis.ambient import (
    RMS_ON_SITE,
    OnOff,
)
from wirefield.analysis.decibels import power_sum, subtract_ambient_db
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.staying_on import NearAndFar
from wirefield.core.bands import Band
from wirefield.core.results import Gap, Status
from wirefield.core.setups import Network, Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.procedures.common.staying_on import without_the_network
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.antenna_correlation.plan import CorrelationPlan

SCAN = "scan"
_FEWEST_POINTS = 3
"""The fewest whose median can pass over one stray point."""


@dataclass(frozen=True, eq=False)
class PlaceOffsets:
    """The source as both antennas read it at one place."""

    position: Position
    frequency_hz: Array
    reference: Array
    """The source's own field. NaN where it is not clear of the ambient."""
    antenna: Array
    offsets_db: Array
    """The antenna over the reference, in each slice. NaN where too few points are clear."""
    scans: tuple[CorrectedScan, ...]

    def masked(self, edges_hz: Array) -> list[Gap]:
        """The slices that have no offset, though every scan is whole."""
        if any(scan.gaps for scan in self.scans):
            return []
        slices = zip(pairwise(edges_hz.tolist()), self.offsets_db, strict=True)
        return [
            Gap(Band(*ends), Status.MASKED, self.position.name)
            for ends, offset_db in slices
            if np.isnan(offset_db)
        ]


def place_at(plan: CorrelationPlan, record: Record, position: Position) -> PlaceOffsets:
    reference_pairs = [_pair(plan, record, each) for each in plan.reference_poses(position)]
    antenna_pair = _pair(plan, record, plan.antenna_pose(position))
    frequency_hz = reference_pairs[0].on.frequency_hz
    reference, antenna = (_own(frequency_hz, each) for each in (reference_pairs, [antenna_pair]))
    difference_db = antenna - reference
    offsets_db = []
    for edges_hz in pairwise(plan.edges_hz):
        found = difference_db[Band(*edges_hz).holds(frequency_hz) & np.isfinite(difference_db)]
        offsets_db.append(np.median(found) if len(found) >= _FEWEST_POINTS else np.nan)
    scans = tuple(scan for pair in (*reference_pairs, antenna_pair) for scan in (pair.off, pair.on))
    return PlaceOffsets(position, frequency_hz, reference, antenna, np.array(offsets_db), scans)


def _pair(plan: CorrelationPlan, record: Record, pose: Setup) -> OnOff:
    assert pose.position
    where = f"{pose.position.name}, {pose.path}"

    def scan(setup: Setup) -> CorrectedScan:
        fields = ("path", "position", "orientation", "network")
        readings = record.readings(SCAN, **{name: getattr(setup, name) for name in fields})
        return CorrectedScan.joined(record, readings, where, plan.band, Unit.DBUV_M)

    on, off = (
        scan(pose.but(network=Network.TRANSFER)),
        scan(without_the_network(pose, plan.ambient)),
    )
    return NearAndFar(on, off) if plan.ambient == "move-away" else OnOff(on, off, RMS_ON_SITE)


def _own(frequency_hz: Array, axes: Sequence[OnOff]) -> Array:
    """The axes' powers added, and the ambient's taken out. NaN where the sum is not clear of it."""
    levels = [
        [
            axis.on.at(frequency_hz, level)
            for level in (
                np.where(axis.occupied, np.nan, axis.on.level),
                axis.ambient,
                axis.background,
            )
        ]
        for axis in axes
    ]
    total, ambient, background = power_sum(np.array(levels))
    clear = total >= background + RMS_ON_SITE.rise_db
    stays_in = isinstance(axes[0], NearAndFar)
    own = total if stays_in else total + subtract_ambient_db(total - ambient)
    return np.where(clear, own, np.nan)

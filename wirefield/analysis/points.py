"""The status of each point of a scan, as an ordered table of named cases."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.coverage import STATUSES
from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.analysis.thresholds import RISE_DB
from wirefield.core.results import Basis, Status
from wirefield.core.units import Array, Mask

BASES = tuple(Basis)
"""Points carry their basis as an index into this."""


@dataclass(frozen=True, eq=False)
class PointStatus:
    """What is known at each point. Excesses are decibels over the limit."""

    likely_excess: Array
    most_excess: Array
    status: NDArray[np.int8]
    """Indices into `STATUSES`."""
    basis: NDArray[np.int8]

    def has(self, *statuses: Status) -> Mask:
        """Where the status is one of those."""
        found: Mask = self.status == STATUSES.index(statuses[0])
        return found | self.has(*statuses[1:]) if statuses[1:] else found

    def rests_on(self, basis: Basis) -> Mask:
        found: Mask = self.basis == BASES.index(basis)
        return found


def status_from_scans(
    *, scanned: Mask, calibrated: Mask, overloaded: Mask, can_pass: Mask, most: Array, rise: Array
) -> NDArray[np.int8]:
    """The first case that holds at each point. A scan alone never shows a failure.

    `most` is the upper bound of the excess over the limit, and `rise` is on over off, in decibels.
    """
    networks_own = (rise >= RISE_DB) & (most + subtract_ambient_db(rise) > 0)
    table = (
        (~scanned, Status.SKIPPED),
        (~calibrated, Status.UNCALIBRATED),
        (overloaded, Status.OVERLOADED),
        ((most <= 0) & can_pass, Status.PASS),
        (most <= 0, Status.UNSUITABLE),
        (networks_own, Status.UNSETTLED),
    )
    codes = [STATUSES.index(status) for _, status in table]
    masked = STATUSES.index(Status.MASKED)
    return np.select([holds for holds, _ in table], codes, masked).astype(np.int8)

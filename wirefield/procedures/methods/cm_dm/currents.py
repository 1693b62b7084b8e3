"""Both currents at each outlet, and what follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.core.setups import Conductor
from wirefield.core.units import Array, Mask, Unit
from wirefield.procedures.common.held_scans import HF_BAND, Held
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.cm_dm.plan import Outlet

AMBIENT, CURRENT = "ambient", "current"
MODES = {Conductor.ALL: "common mode", Conductor.LIVE: "differential mode"}

_FEWEST_TO_CORRELATE = 20
_NOTCHED_DB = 15.0


@dataclass(frozen=True, eq=False)
class Current:
    where: str
    on: Held
    ambient: Held

    @property
    def own(self) -> Array:
        """The modems' share. NaN where it is not clear of the ambient."""
        share_db = subtract_ambient_db(
            np.nan_to_num(self.on.level - self.on.background(self.ambient))
        )
        return np.where(self.on.clear_of(self.ambient), self.on.level + share_db, np.nan)


@dataclass(frozen=True, eq=False)
class Currents:
    outlet: Outlet
    common: Current
    differential: Current

    @classmethod
    def at(cls, record: Record, outlet: Outlet) -> "Currents":
        def held(label: str, conductor: Conductor) -> Held:
            readings = record.readings(label, port=outlet.name, conductor=conductor)
            return Held.of(record, readings, HF_BAND, Unit.DBUA)

        common, differential = (
            Current(f"{outlet.name}, {mode}", held(CURRENT, conductor), held(AMBIENT, conductor))
            for conductor, mode in MODES.items()
        )
        return cls(outlet, common, differential)

    @property
    def both(self) -> tuple[Current, Current]:
        return self.common, self.differential

    @property
    def ratio_db(self) -> Array:
        """DM − CM."""
        return self.differential.own - self.common.own

    @property
    def least_ratio_db(self) -> Array:
        """Where the common mode is lost in the ambient, DM − CM is at least this."""
        lost = np.isnan(self.common.own)
        return np.where(lost, self.differential.own - self.common.on.level, np.nan)


def at_the_modems(outlets: Sequence[Currents]) -> Array:
    """The common-mode current at whichever modem has more. NaN unless one is clear."""
    highest: Array = np.fmax.reduce([each.common.own for each in outlets if each.outlet.modem])
    return highest


def at_full_power(outlets: Sequence[Currents]) -> Mask:
    """Where the modems send: outside their notches, which every curve would share."""
    sent = np.fmax.reduce([each.differential.own for each in outlets if each.outlet.modem])
    full: Mask = sent > (quantile(sent, 0.75) or 0.0) - _NOTCHED_DB
    return full


def quantile(values: Array, share: float) -> float | None:
    known = values[np.isfinite(values)]
    return float(np.quantile(known, share)) if len(known) else None


def correlation(one: Array, other: Array) -> tuple[float | None, int]:
    """Pearson's r of two curves in decibels, and the number of points that both have."""
    shared: Mask = np.isfinite(one + other)
    count = int(shared.sum())
    if count < _FEWEST_TO_CORRELATE or not (np.ptp(one[shared]) and np.ptp(other[shared])):
        return None, count
    return float(np.corrcoef(one[shared], other[shared])[0, 1]), count

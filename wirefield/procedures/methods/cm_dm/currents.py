"""Both currents at each outlet, the wiring's own properties, and how the field follows them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.ambient import (
    HELD_ON_SITE,
    OnOff,
)
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.staying_on import against_the_notches
from wirefield.core.setups import Conductor
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Mask, Unit
from wirefield.procedures.common.held_scans import HF_BAND, grid, on_the_grid
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.cm_dm.attachments import (
    HouseField,
    WiringSweep,
    antenna_gain,
    read_sweep,
)
from wirefield.procedures.methods.cm_dm.plan import CmDmPlan, Outlet

AMBIENT, CURRENT = "ambient", "current"
MODES = {Conductor.ALL: "common mode", Conductor.LIVE: "differential mode"}

_UNITS = {WiringSweep.LCL: "dB", WiringSweep.IMPEDANCE: "dBΩ"}
_FEWEST_TO_CORRELATE = 20
"""Points, or 1 MHz. A choice: with fewer, chance alone often gives an r over 0.4."""
_NOTCHED_DB = 15.0
"""Under the upper quartile of what is sent. A choice: half the depth of a usual notch."""


@dataclass(frozen=True, eq=False)
class Currents:
    """The common- and differential-mode currents at one outlet, each with its ambient."""

    outlet: Outlet
    common: OnOff
    differential: OnOff

    @classmethod
    def at(cls, record: Record, outlet: Outlet) -> "Currents":
        def current(conductor: Conductor) -> OnOff:
            where = f"{outlet.name}, {MODES[conductor]}"
            on, off = scan(CURRENT, conductor, where), scan(AMBIENT, conductor, f"ambient, {where}")
            return OnOff(on, off, HELD_ON_SITE)

        def scan(label: str, conductor: Conductor, where: str) -> CorrectedScan:
            readings = record.readings(label, port=outlet.name, conductor=conductor)
            return on_the_grid(record, readings, where, HF_BAND, Unit.DBUA)

        return cls(outlet, current(Conductor.ALL), current(Conductor.LIVE))

    @property
    def both(self) -> tuple[OnOff, OnOff]:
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


def at_every_outlet(plan: CmDmPlan, record: Record) -> list[Currents]:
    """The currents, each against the ambient that was read or else against the modems' notches."""
    outlets = [Currents.at(record, outlet) for outlet in plan.outlets]
    if plan.ambient == "switch-off":
        return outlets
    sent = np.fmax.reduce([found.differential.on.level for found in outlets if found.outlet.modem])
    silent = np.isfinite(sent) & ~_near_its_top(sent)
    return [
        Currents(found.outlet, *(against_the_notches(mode.on, silent) for mode in found.both))
        for found in outlets
    ]


def at_the_modems(outlets: Sequence[Currents]) -> Array:
    """The common-mode current at whichever modem has more. NaN unless one is clear."""
    highest: Array = np.fmax.reduce([each.common.own for each in outlets if each.outlet.modem])
    return highest


def at_full_power(outlets: Sequence[Currents]) -> Mask:
    """Where the modems send: outside their notches, which every curve would share."""
    sent = np.fmax.reduce([each.differential.own for each in outlets if each.outlet.modem])
    return _near_its_top(sent)


def _near_its_top(sent: Array) -> Mask:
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


@dataclass(frozen=True, eq=False)
class WiringProperty:
    """A property of the wiring, as seen from one outlet."""

    sweep: WiringSweep
    outlet: str
    trace: Trace

    @property
    def unit(self) -> str:
        return _UNITS.get(self.sweep, "dBi")

    @property
    def on_the_grid(self) -> Array:
        return np.interp(grid(HF_BAND), self.trace.frequency_hz, self.trace.level, np.nan, np.nan)


def properties(plan: CmDmPlan, record: Record) -> Iterator[WiringProperty]:
    probe_db = {
        WiringSweep.COMMON_GAIN: plan.common_probe_loss,
        WiringSweep.DIFFERENTIAL_GAIN: plan.differential_probe_loss,
    }
    for outlet in plan.outlets:
        for sweep, name, _ in outlet.sweeps:
            trace = read_sweep(sweep, record.file(name), name)
            if sweep is WiringSweep.LCL:
                trace = Trace(trace.frequency_hz, -trace.level - plan.lcl_probe_loss, Unit.DB)
            elif sweep.is_gain:
                loop = record.paths[plan.gain_path]
                trace = antenna_gain(trace, loop, plan.gain_distance, probe_db[sweep])
            yield WiringProperty(sweep, outlet.name, trace)


@dataclass(frozen=True, eq=False)
class FieldCorrelation:
    """How the field at one distance follows one curve."""

    what: str
    unit: str
    values: Array
    distance_m: float
    field: Array
    r: float | None
    points: int


def field_correlations(
    field: HouseField, outlets: Sequence[Currents], found: Sequence[WiringProperty]
) -> list[FieldCorrelation]:
    """The field's correlation with each current and property, the closest first."""
    curves = [
        (mode.on.where, str(Unit.DBUA), mode.own) for currents in outlets for mode in currents.both
    ]
    curves += [(f"{each.outlet}, {each.sweep}", each.unit, each.on_the_grid) for each in found]
    sent = at_full_power(outlets)
    fields = {at: np.where(sent, level, np.nan) for at, level in field.by_distance.items()}
    every = (
        FieldCorrelation(what, unit, values, distance_m, level, *correlation(values, level))
        for what, unit, values in curves
        for distance_m, level in fields.items()
    )
    return sorted(every, key=lambda each: -abs(each.r or 0.0))

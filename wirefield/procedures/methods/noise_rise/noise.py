"""The noise in a band with the network off and on, and its rise against each criterion.

Powers here are field densities, in (µV/m)² per megahertz.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wirefield.analysis import decibels
from wirefield.analysis.ambient import (
    RMS_TRANSMITTERS,
    analyser_noise_range,
)
from wirefield.analysis.coverage import share
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.verdict import decide
from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.results import Gap, Status, Verdict
from wirefield.core.units import Array, Mask
from wirefield.procedures.methods.noise_rise.plan import UNKNOWN, Bounds, NoiseRisePlan, Protected
from wirefield.studies.noise import Environment
from wirefield.studies.protection import Ceiling, Criterion

FEWEST_ROUNDS = 3
"""The fewest pairs whose scatter says anything: two degrees of freedom."""
_LEAST_FREE_SHARE = 0.2
"""Of a band. A choice: with less, what lies between the transmitters is mostly their skirts."""
_MEGAHERTZ_DB = 60.0
_CLEAR_OF_THE_FLOOR = 3.0
"""In standard errors: the usual limit of detection."""


@dataclass(frozen=True)
class Interval:
    """A value that is known to lie between two bounds, with the doubt of statistics on top."""

    low: float
    high: float
    error: float
    """One standard error."""

    @property
    def least(self) -> float:
        return self.low - 2 * self.error

    @property
    def most(self) -> float:
        return self.high + 2 * self.error


@dataclass(frozen=True)
class BandNoise:
    """What the scans show of the noise in one band."""

    rounds: int
    free_share: float
    """Of the band: the part that no transmitter occupies."""
    floor: float | None
    """The analyser's own."""
    one_attenuation: bool
    """It was the same in every scan, and on the load."""
    antenna: Bounds
    """An active antenna's own."""
    site: float
    """With the network off, and without those two: at most this."""
    network: Interval
    rise_db: Interval


@dataclass(frozen=True, eq=False)
class BandScans:
    """All the scans of one band."""

    floor: CorrectedScan
    pairs: Sequence[tuple[CorrectedScan, CorrectedScan]]
    """Off and on."""
    antenna: Bounds
    """An active antenna's own noise, which the load does not show."""

    @cached_property
    def complete(self) -> list[tuple[CorrectedScan, CorrectedScan]]:
        return [pair for pair in self.pairs if all(each.is_whole for each in pair)]

    @property
    def frequency_hz(self) -> Array:
        return self.complete[0][0].frequency_hz

    @cached_property
    def powers(self) -> Array:
        """By state (off, on), round and point."""
        return np.array([[self.power(pair[state]) for pair in self.complete] for state in (0, 1)])

    @cached_property
    def free(self) -> Mask:
        return ~RMS_TRANSMITTERS.stands_out(10 * np.log10(self.powers[0].mean(axis=0)))

    def power(self, scan: CorrectedScan) -> Array:
        level = scan.at(self.frequency_hz, scan.per_hertz)
        return decibels.to_power(level + _MEGAHERTZ_DB)

    def noise(self, band: Band) -> BandNoise | Status:
        """The noise in that part of the band, or the reason why it is not known."""
        if len(self.complete) < FEWEST_ROUNDS:
            gaps = (gap.status for pair in self.pairs for scan in pair for gap in scan.gaps)
            return next((each for each in gaps if each is not Status.SKIPPED), Status.SKIPPED)
        if not all(scan.is_rms for pair in self.complete for scan in pair):
            return Status.UNSUITABLE
        in_band = band.holds(self.frequency_hz) & np.isfinite(self.powers).all(axis=(0, 1))
        points = in_band & self.free
        if points.sum() <= _LEAST_FREE_SHARE * in_band.sum():
            return Status.MASKED
        return self._noise(points, float(points.sum() / in_band.sum()))

    def _noise(self, points: Mask, free_share: float) -> BandNoise:
        off, on = self.powers[:, :, points].mean(axis=2)
        rounds = len(off)
        # Few rounds may agree by luck, so the scatter of noise itself is the least that is assumed.
        least = float(self.complete[0][0].scatter[points].mean()) / points.sum() ** 0.5
        error = max((on - off).std(ddof=1), least * math.hypot(on.mean(), off.mean())) / rounds**0.5
        off_error = max(off.std(ddof=1), least * off.mean()) / rounds**0.5
        floor = float(self.power(self.floor)[points].mean()) if self.floor.is_whole else None
        in_off, in_on = (self._floor_in(state, floor) for state in (0, 1))
        added = float((on - off).mean())
        network = Interval(added, added, float(error))
        net_attenuation_db = {_net_attenuation_db(scan) for pair in self.complete for scan in pair}
        if len(net_attenuation_db) > 1:
            low, high = added - in_on[1] + in_off[0], added - in_on[0] + in_off[1]
            network = Interval(low, high, float(error))
        site_error = math.hypot(off_error, least * (floor or 0.0))
        least_read, most_read = float(off.mean()) - in_off[1], float(off.mean()) - in_off[0]
        # An antenna cannot give more noise than was read through it.
        credible = self.antenna[0] <= most_read + _CLEAR_OF_THE_FLOOR * site_error
        antenna = self.antenna if credible else UNKNOWN
        site = (least_read - antenna[1], most_read - antenna[0])
        return BandNoise(
            rounds=rounds,
            free_share=free_share,
            floor=floor,
            one_attenuation=floor is not None
            and net_attenuation_db == {_net_attenuation_db(self.floor)},
            antenna=antenna,
            site=site[1],
            network=network,
            rise_db=_rise(network, site, site_error),
        )

    def _floor_in(self, state: int, floor: float | None) -> Bounds:
        """The analyser's noise in those scans: it follows the attenuator."""
        if floor is None:
            return UNKNOWN
        more_db = [
            _net_attenuation_db(each[state]) - _net_attenuation_db(self.floor)
            for each in self.complete
        ]
        return analyser_noise_range(floor, more_db)


def _rise(network: Interval, sites: Bounds, site_error: float) -> Interval:
    """10 log(1 + network / site). It has no top if the site is lost in the bench's noise."""
    measurable = _CLEAR_OF_THE_FLOOR * site_error
    site = max(sites[1], measurable)
    ratio = max(network.low / site, -0.99)
    high = math.inf
    if sites[0] >= measurable:
        # The quietest that the site may be gives the highest rise, and the greatest error.
        site, high = sites[0], max(network.high / sites[0], -0.99)
    error = (network.error + abs(ratio) * site_error) / site / (1 + ratio)
    low_db, high_db = (10 * math.log10(1 + each) for each in (ratio, high))
    return Interval(low_db, max(low_db, high_db), decibels.DB_PER_UNIT * error)


def _net_attenuation_db(scan: CorrectedScan) -> float:
    return float(scan.net_attenuation_db.max())


@dataclass(frozen=True)
class Ruling:
    """A band's noise against one of its criteria."""

    protected: Protected
    criterion: Criterion
    noise: BandNoise | Status
    verdict: Verdict | None
    """`None` for a criterion that holds at another distance."""
    ceiling: float | None = None
    """The network's highest density in dBµV/m/MHz, where the criterion is not a rise on site."""
    longer_helps: bool = False

    @property
    def gap(self) -> Gap | None:
        """The criterion's band, if it was left undecided."""
        if self.verdict is not Verdict.INCONCLUSIVE:
            return None
        status = self.noise if isinstance(self.noise, Status) else Status.MASKED
        return Gap(self.criterion.band, status, self.protected.name)


def rulings(plan: NoiseRisePlan, protected: Protected, scans: BandScans) -> list[Ruling]:
    return [_rule(plan, protected, each, scans.noise(each.band)) for each in protected.criteria]


def coverage(applied: Sequence[Ruling]) -> float:
    """The share of the criteria's bands, in measuring bandwidths, that was decided."""
    bands = [ruling.criterion.band for ruling in applied]
    channels = [max(band.width_hz / cispr_bandwidth(band.centre_hz), 1.0) for band in bands]
    return share(np.array(channels), np.array([ruling.gap is None for ruling in applied]))


def _rule(
    plan: NoiseRisePlan, protected: Protected, criterion: Criterion, noise: BandNoise | Status
) -> Ruling:
    rule, middle_hz = criterion.rule, criterion.band.centre_hz
    ceiling = None
    if isinstance(rule, Ceiling):
        ceiling = rule.field_density(middle_hz, plan.gain)
        if rule.distance_m not in (None, plan.distance):
            return Ruling(protected, criterion, noise, None, ceiling)
    elif rule.temperature_k is not None:
        # The receiver's own noise is the reference, so the environment plays no part.
        ceiling = criterion.allowed_density(middle_hz, Environment.QUIET_RURAL)
    if isinstance(noise, Status):
        return Ruling(protected, criterion, noise, Verdict.INCONCLUSIVE, ceiling)
    if ceiling is not None:
        found, allowed = noise.network, 10 ** (ceiling / 10)
    else:
        assert not isinstance(rule, Ceiling)
        found, allowed = noise.rise_db, rule.rise_db
    verdict = two_sigma_verdict(found, allowed)
    # Not decidable where even the most rounds could show neither a pass nor this failure.
    at_best = found.error * math.sqrt(noise.rounds / plan.most_rounds)
    may_pass = found.high - 2 * found.error <= allowed and 2 * at_best < allowed
    decidable = may_pass or 2 * at_best < found.low - allowed
    longer_helps = verdict is Verdict.INCONCLUSIVE and decidable
    return Ruling(protected, criterion, noise, verdict, ceiling, longer_helps)


def two_sigma_verdict(found: Interval, allowed: float) -> Verdict:
    """Fails or passes a value that is over or under `allowed` by two standard errors."""
    # Noise that clearly fell when the network came on shows an ambient too restless to judge by.
    return decide(failed=found.least > allowed, in_doubt=not -allowed < found.most < allowed)

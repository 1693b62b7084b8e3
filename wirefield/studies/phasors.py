"""Sources that add with random phase, by Monte Carlo (SM.2269 §3.3, after ITU-T K.62)."""

import math
from dataclasses import dataclass

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.units import Array

_FEWEST_TRIALS = 100
_MOST_TRIALS = 20_000_000
_MOST_DRAWS = 5_000_000_000
_DRAWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float
    """One standard error of the sampling."""


@dataclass(frozen=True, eq=False)
class Distribution:
    levels: Array
    """One for each trial, ascending. It is −∞ where no source was active."""

    def exceeding(self, level: float) -> Estimate:
        """The probability of a higher level. Its error is Wilson's, which is never nil."""
        trials = len(self.levels)
        share = float(self.shares_above(np.array([level]))[0])
        return Estimate(share, math.sqrt(trials * share * (1 - share) + 0.25) / (trials + 1))

    def shares_above(self, levels: Array) -> Array:
        return 1 - np.searchsorted(self.levels, levels, side="right") / len(self.levels)

    def quantile(self, share: float) -> Estimate:
        """The level that `share` of the trials stay under. Its error comes from their ranks."""
        trials = len(self.levels)
        spread = math.sqrt(trials * share * (1 - share))
        ranks = np.clip(np.round(share * trials + np.array([-spread, 0, spread])), 0, trials - 1)
        low, middle, high = self.levels[ranks.astype(int)].tolist()
        return Estimate(middle, (high - low) / 2)

    def mean(self) -> Estimate:
        """Of the levels in decibels, over the trials in which any source was active."""
        heard = self.levels[np.isfinite(self.levels)]
        if len(heard) < 2:
            return Estimate(math.nan, math.nan)
        return Estimate(float(heard.mean()), float(heard.std(ddof=1)) / math.sqrt(len(heard)))


def power_sum(levels: Array, activity: float = 1.0) -> float:
    """The mean power of the sum, in the unit of `levels`."""
    top = float(levels.max())
    return top + 10 * math.log10(activity * float(np.sum(10 ** ((levels - top) / 10))))


def add_phasors(levels: Array, *, trials: int, seed: int, activity: float = 1.0) -> Distribution:
    """The distribution of 20 log abs(Σ aₖ·exp(jφₖ)) for sources of those levels (SM.2269 §3.3).

    In each trial every source has a uniform phase, and is on with probability `activity`.
    """
    most = min(_MOST_TRIALS, _MOST_DRAWS // len(levels))
    if not _FEWEST_TRIALS <= trials <= most:
        raise InputError(
            f"give from {_FEWEST_TRIALS} to {most} trials for {len(levels)} sources, not {trials}"
        )
    top = float(levels.max())
    # Single precision is several times faster, and its error is far under that of the sampling.
    amplitudes = (10 ** ((levels - top) / 20)).astype(np.float32)
    random = np.random.default_rng(seed)
    sums = np.empty(trials)
    for batch in np.array_split(
        sums, min(math.ceil(trials * len(levels) / _DRAWS_AT_ONCE), trials)
    ):
        draws = random.random((len(batch), len(levels)), dtype=np.float32)
        # Given that it fell under `activity`, a draw is still uniform, and so serves as the phase.
        weights = amplitudes * (draws < activity)
        phases = draws * np.float32(2 * np.pi / activity)
        real, imaginary = (np.einsum("ij,ij->i", weights, f(phases)) for f in (np.cos, np.sin))
        batch[:] = np.hypot(real, imaginary)
    sums.sort()
    with np.errstate(divide="ignore"):
        return Distribution(top + 20 * np.log10(sums))


def grid_distances(per_side: int, spacing_m: float, height_m: float) -> Array:
    """From each point of a square grid to a point above its middle."""
    offsets = (np.arange(per_side) - (per_side - 1) / 2) * spacing_m
    distances: Array = np.sqrt(np.add.outer(offsets**2, offsets**2) + height_m**2).ravel()
    return distances

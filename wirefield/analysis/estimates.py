"""Carries a few final readings over to the points that look like them.

A signal's final reading stands a fixed distance above its RMS level, and its crest (peak − RMS)
tells one signal from another. So each final gives an offset, which holds at other points with an
error that grows with the difference in crest and in frequency.
"""

import numpy as np

from wirefield.analysis.peaks import is_narrow, scalloping_db
from wirefield.analysis.smoothing import smooth
from wirefield.core.units import Array

# Tuned on the simulated sites of benchmarks/sites.py, and not yet on a real modem.
_FINAL_SCATTER_DB = 0.25
"""The standard deviation of one-second finals of the same signal."""
_CREST_TOLERANCE_DB = 1.0
"""Crests that differ by less are those of one signal."""
_DRIFT_DB, _DRIFT_POINTS = 0.4, 600
"""The further error of an offset that is carried so far."""

MARGIN_IN_ERRORS = 2.0
"""An estimate passes if it is under the limit by so many standard errors: 97.7 % confidence."""


class Estimator:
    """Estimates final readings from an RMS scan and the smoothed peak prescan."""

    def __init__(self, rms: Array, smooth_peak: Array) -> None:
        self.rms, self._error = smooth(rms)
        self._off_tune_db = np.where(rms <= self.rms, scalloping_db(rms), 0.0)
        self._crest = smooth_peak - self.rms
        self.points = np.flatnonzero(np.isfinite(self._crest))

    def is_typical(self, index: int) -> bool:
        """Whether a final there can stand for others. On a narrow peak it may be off the top."""
        return bool(np.isfinite(self._crest[index])) and not is_narrow(self.rms, index)

    def estimate(self, finals: dict[int, float]) -> tuple[Array, Array]:
        """At each of `points`, the likely final reading and the highest it might well be."""
        at, points = np.array(list(finals)), self.points
        offsets = np.array(list(finals.values())) - self.rms[at]
        unlike = np.abs(self._crest[points, None] - self._crest[at]) - _CREST_TOLERANCE_DB
        drift = _DRIFT_DB * np.minimum(np.abs(points[:, None] - at) / _DRIFT_POINTS, 1.0)
        variances = (
            _FINAL_SCATTER_DB**2 + self._error[at] ** 2 + np.maximum(unlike, 0) ** 2 + drift**2
        )
        # Squared, so that many unlike finals cannot outvote one that is alike.
        weights = variances**-2
        weights /= weights.sum(axis=1, keepdims=True)
        offset = weights @ offsets
        disagreement = np.maximum(weights @ offsets**2 - offset**2, 0.0)
        likely = self.rms[points] + offset
        error = np.sqrt(self._error[points] ** 2 + np.maximum(variances.min(axis=1), disagreement))
        return likely, likely + self._off_tune_db[points] + MARGIN_IN_ERRORS * error

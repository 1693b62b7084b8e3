"""The readings of one reference check as they are taken, and their tolerances."""

import math
from dataclasses import dataclass, field

import numpy as np

from wirefield.analysis.reference import noise_lift_db
from wirefield.core.detectors import Detector
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Capture
from wirefield.core.reference import ReferenceReading
from wirefield.core.setups import Carrier
from wirefield.instruments.analysers.remote import RemoteAnalyser
from wirefield.instruments.analysers.requests import Request
from wirefield.instruments.drivers.driver import Gain

LEVEL_TOLERANCE_DB = 2.0
"""The sine-wave accuracy that CISPR 16-1-1 asks of a receiver."""
AGREEMENT_DB = 1.0
"""Of one setting with the median of all, in which the error of the source cancels. A choice."""
_TUNING_BANDWIDTHS, _TUNING_SHARE = 0.1, 25e-6
"""A frequency may be out by a tenth of the RBW, and by what a plain crystal source may add."""
_MOST_LIFT_DB = 1.0
_CRESTS_DB = {Detector.PEAK: 10.0, Detector.SAMPLE: 10.0, Detector.QUASI_PEAK: 5.0}
"""Of noise, over its RMS."""


@dataclass(frozen=True)
class _Result:
    setting: str
    error_db: float
    tolerance_db: float
    agreement_db: float | None = None
    """For a level of the steady carrier, which must also agree with the other settings."""
    lift_db: float = 0.0
    frequency_error_hz: float | None = None
    problem: str = ""


@dataclass
class Proof:
    """Takes readings of a carrier at chosen inputs, and keeps their errors."""

    analyser: RemoteAnalyser
    carrier: Carrier
    gain: Gain
    """The input setting, wherever that is not what is being tested."""
    tuned_hz: float
    """Where this analyser shows the carrier."""
    untested: list[str] = field(default_factory=list)
    _results: list[_Result] = field(default_factory=list)

    def take(self, request: Request, gain: Gain | None = None) -> Capture:
        return self.analyser.take_at(request, gain or self.gain)[0]

    def lift_db(self, request: Request, gain: Gain | None = None, down_db: float = 0.0) -> float:
        """How far the analyser's own noise may raise a signal `down_db` under the carrier."""
        able, width_hz = self.analyser.capabilities, request.bandwidth_hz
        used = able.detector_for(request.detectors[0], width_hz)
        noise_dbm = able.noise_dbm_hz + (gain or self.gain).attenuation_db
        noise_dbm += 10 * math.log10(able.filter_for(width_hz)[0])
        # Between pulses, an average detector adds the voltage of the noise.
        crest_db = 0.0 if down_db and used is Detector.AVERAGE else _CRESTS_DB.get(used)
        return noise_lift_db(self.carrier.level_dbm - down_db - noise_dbm, crest_db=crest_db)

    def is_clear(
        self, setting: str, request: Request, gain: Gain | None = None, down_db: float = 0.0
    ) -> bool:
        """Whether the signal stands clear of the noise. If not, the setting is left untested."""
        is_clear = self.lift_db(request, gain, down_db) <= _MOST_LIFT_DB
        if not is_clear:
            self.untested.append(f"{setting}: the carrier is too weak")
        return is_clear

    def read_level(
        self,
        setting: str,
        request: Request,
        gain: Gain | None = None,
        agreement_db: float = AGREEMENT_DB,
    ) -> None:
        """Reads the steady carrier with one setting, if it is strong enough for that."""
        if self.is_clear(setting, request, gain):
            capture = self.take(request, gain)
            is_scan = capture.trace.band.width_hz > 0
            level_dbm = float((np.nanmax if is_scan else np.nanmedian)(capture.trace.level))
            problem = "overloads: use a weaker carrier" * capture.overloaded
            error_db, lift_db = level_dbm - self.carrier.level_dbm, self.lift_db(request, gain)
            self._results.append(
                _Result(setting, error_db, LEVEL_TOLERANCE_DB, agreement_db, lift_db, None, problem)
            )

    def add_line(
        self, setting: str, request: Request, level_dbm: float, at_hz: float, step_hz: float = 0.0
    ) -> None:
        """Keeps the level and the frequency at which a scan, with that step, shows the carrier."""
        error_hz = at_hz - self.carrier.frequency_hz
        width_hz = self.analyser.capabilities.filter_for(request.bandwidth_hz)[0]
        allowed_hz = _TUNING_BANDWIDTHS * width_hz + _TUNING_SHARE * at_hz + step_hz
        problem = ""
        if abs(error_hz) > allowed_hz:
            out, allowed = (format_frequency(round(abs(hz))) for hz in (error_hz, allowed_hz))
            side = "high" if error_hz > 0 else "low"
            problem = f"shows the carrier {out} too {side} ({allowed} allowed)"
        error_db, lift_db = level_dbm - self.carrier.level_dbm, self.lift_db(request)
        self._results.append(
            _Result(setting, error_db, LEVEL_TOLERANCE_DB, AGREEMENT_DB, lift_db, error_hz, problem)
        )

    def add(
        self,
        setting: str,
        error_db: float,
        tolerance_db: float,
        lift_db: float = 0.0,
        problem: str = "",
    ) -> None:
        """Keeps an error that is not one of the steady carrier's level."""
        self._results.append(_Result(setting, error_db, tolerance_db, None, lift_db, None, problem))

    @property
    def common_error_db(self) -> float:
        """The error that all settings share: of the source, the cable and the calibration."""
        errors_db = [each.error_db for each in self._results if each.agreement_db is not None]
        return float(np.median(errors_db)) if errors_db else 0.0

    def readings(self) -> tuple[ReferenceReading, ...]:
        return tuple(map(self._judged, self._results))

    def _judged(self, result: _Result) -> ReferenceReading:
        def beyond(error_db: float, allowed_db: float) -> bool:
            return not -allowed_db <= error_db <= allowed_db + result.lift_db

        problems = [result.problem] if result.problem else []
        apart_db = result.error_db - self.common_error_db
        if beyond(result.error_db, result.tolerance_db):
            problems.append(
                f"is out by {result.error_db:+.1f} dB ({result.tolerance_db:g} dB allowed)"
            )
        elif result.agreement_db and beyond(apart_db, result.agreement_db):
            problems.append(
                f"differs from the other settings by {apart_db:+.1f} dB "
                f"({result.agreement_db:g} dB allowed)"
            )
        error_hz = (
            None if result.frequency_error_hz is None else float(round(result.frequency_error_hz))
        )
        error_db = round(result.error_db, 2) + 0.0
        return ReferenceReading(result.setting, error_db, error_hz, ", and ".join(problems))

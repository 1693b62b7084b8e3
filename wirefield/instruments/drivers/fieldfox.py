"""Keysight FieldFox handhelds, in spectrum analyser mode."""

import math
import time
from collections.abc import Mapping

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Identity, Mode
from wirefield.instruments.analysers.capabilities import Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import Sweep, unconfirmed_correction
from wirefield.instruments.drivers.swept import SweptDriver
from wirefield.instruments.link.scpi import same

_SLOWEST_ACQUISITION = 5000
_TOP_GHZ = {"14": 6.5, "15": 9.0, "16": 14.0, "17": 18.0, "18": 26.5}
_TOP_GHZ |= {"34": 6.5, "35": 9.0, "36": 14.0, "37": 18.0, "38": 26.5}
_TOP_GHZ |= {"50": 32.0, "51": 44.0, "52": 50.0, "53": 54.0, "60": 32.0, "61": 44.0, "62": 50.0}
_FREE_SWEEPS = 2.5
"""Left to run for so many sweep times, it has made one whole sweep since it was set."""


class FieldFox(SweptDriver):
    name = "fieldfox"
    models = r"(Agilent|Keysight)[^,]*,N99\d\d"
    dialect = Dialect(
        wishes=("POW:ATT:AUTO OFF", "AVER:COUN 1", "SOUR:ENAB OFF"),
        fixed={"AMPL:UNIT": "DBM", "TRAC1:TYPE": "CLRW"},
        corrections={"POW:EXTG": "0"},
        rare_corrections={"AMPL:CORR:ANT": "OFF", "AMPL:CORR:CABL": "OFF"},
        probes=("SOUR:ENAB", "AMPL:CORR", "INIT:CONT", "SWE:MTIM?"),
        widest_video_hz=2e6,
        detector="DET:FUNC",
        detectors={Detector.PEAK: "POS", Detector.RMS: "AVER"},
        # Its byte order is reported differently by different sources; text has none.
        trace="TRAC1:DATA?",
        local=("INST:GTL",),
        caveats={
            Detector.RMS: "RMS was read with the FieldFox's average detector, "
            "which is not confirmed to average power."
        },
    )

    _sweeps_singly = _tells_time = True

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        return Capabilities(
            band=Band(100e3, _TOP_GHZ.get(identity.model[3:5], 4.0) * 1e9),
            bandwidths_hz=(*series((1, 3), 10, 1e6), 2e6),
            detectors=(Detector.PEAK, Detector.RMS),
            min_points=101,
            max_points=10001,
            longest_sweep_s=100.0,
            preamplifier=True,
        )

    def start_up(self) -> None:
        # Both are overlapped: a command sent before they end is lost.
        self.link.query('INST "SA";*OPC?')
        # Old firmware does not wait for that, and lacks the two commands that are tried next.
        deadline = time.monotonic() + 3 * self.link.timeout_s
        while not same(self.scpi.ask("INST?")[0], "SA"):
            if time.monotonic() > deadline:
                raise self.error("did not go into its spectrum analyser mode")
            self.link.pause(0.1)
        self._tells_time = self.scpi.answers("SWE:MTIM?")
        self._sweeps_singly = self.scpi.answers("INIT:CONT?")
        if self._sweeps_singly:
            self.link.query("INIT:CONT 0;*OPC?")
        self.apply("FORM ASC,0")

    def prepare(self) -> None:
        super().prepare()
        if not self.dialect.rare_corrections.keys() <= self.fixed.keys():
            self.deviations.append(unconfirmed_correction("this FieldFox does not tell"))

    def run(self, sweep: Sweep) -> None:
        # For a unit that cannot read its corrections back, so it is sent for every sweep.
        self.scpi.accepts("AMPL:CORR:DIS")
        if self._sweeps_singly:
            super().run(sweep)
        elif not self.identity.simulated:
            self.link.pause(_FREE_SWEEPS * sweep.time_s + self.link.timeout_s / 10)

    def set_time(self, sweep: Sweep) -> None:
        """Set the sweep time in zero span, and else the acquisition factor that reaches it.

        Outside zero span there is no sweep time, only a factor that slows the sweep.
        """
        if sweep.mode is not Mode.SCAN:
            super().set_time(sweep)
            return
        self.apply("SWE:ACQ 1")
        fastest_s = _least_time_s(sweep)
        if self._tells_time:
            fastest_s = max(self.scpi.ask_number("SWE:MTIM?"), 1e-3)
        factor = min(math.ceil(sweep.time_s / fastest_s), _SLOWEST_ACQUISITION)
        self.apply(f"SWE:ACQ {factor}")

    def headers(self, sweep: Sweep | None) -> dict[str, str]:
        headers = super().headers(sweep)
        if "start" not in headers:
            return headers
        del headers["sweep time"]
        return headers | ({"sweep time": "SWE:MTIM"} if self._tells_time else {"factor": "SWE:ACQ"})

    def extent_in(self, settings: Mapping[str, str], sweep: Sweep) -> tuple[Band, int, float]:
        if "factor" in settings:
            time_s = self.number(settings, "factor") * _least_time_s(sweep)
            settings = {**settings, "sweep time": str(time_s)}
        return super().extent_in(settings, sweep)


def _least_time_s(sweep: Sweep) -> float:
    """No filter can watch a point for less than 1 / bandwidth."""
    return sweep.points / sweep.bandwidth_hz

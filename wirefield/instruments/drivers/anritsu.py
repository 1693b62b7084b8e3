"""Anritsu MS2721A and B. It has no *OPC? and no error queue, and *RST would reset its LAN."""

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import Sweep
from wirefield.instruments.drivers.swept import SweptDriver

_SWEEP_COMPLETE = 1 << 8


class Anritsu(SweptDriver):
    name = "anritsu-ms272x"
    models = r"Anritsu[^,]*,MS272"
    dialect = Dialect(
        start_up=('INST "SPA"', "INIT:CONT OFF", "POW:ATT:AUTO OFF"),
        fixed={"UNIT:POW": "DBM", "AVER:TYPE": "NONE", "FORM:DATA": "REAL,32"},
        # The field-strength measurement would add an antenna factor.
        corrections={"DISP:WIND:TRAC:Y:RLEV:OFFS": "0", "FSTR:STAT": "OFF"},
        detector="DET",
        detectors={Detector.PEAK: "POS", Detector.RMS: "RMS"},
        points=None,
        # Its sweep time is a minimum, which it exceeds by itself where the filter needs that.
        auto_sweep_time=None,
        trace="TRAC:DATA? 1",
        binary=True,
        options="SYST:OPT?",
        errors=None,
    )

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        return Capabilities(
            band=Band(100e3 if identity.model.upper().endswith("A") else 9e3, 7.1e9),
            bandwidths_hz=series((1, 3), 10, 3e6),
            detectors=(Detector.PEAK, Detector.RMS),
            min_points=551,
            max_points=551,
            longest_sweep_s=600.0,
            max_attenuation_db=60.0,
            preamplifier=True,
        )

    def run(self, sweep: Sweep) -> None:
        self.scpi.send("INIT")
        self.wait_until(
            lambda: bool(int(self.scpi.ask_number("STAT:OPER?")) & _SWEEP_COMPLETE), sweep
        )

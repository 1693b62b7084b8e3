"""Anritsu MS2721A and B. It has no *OPC? and no error queue, and *RST would reset its LAN."""

import re

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import Sweep
from wirefield.instruments.drivers.swept import SweptDriver

_SWEEP_COMPLETE = 1 << 8
_TOP_GHZ = {"MS2720": 9, "MS2722": 9, "MS2723": 13, "MS2724": 20, "MS2725": 32, "MS2726": 43}


class Anritsu(SweptDriver):
    name = "anritsu-ms272x"
    models = r"Anritsu[^,]*,MS272"
    dialect = Dialect(
        start_up=('INST "SPA"', "INIT:CONT OFF", "POW:ATT:AUTO OFF"),
        wishes=("TRIG:SOUR IMM", "CORR:IMP 50"),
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
        model = identity.model.upper()
        ranges = (re.fullmatch(r"0?7(09|13|20|32|43)", option) for option in identity.options)
        by_option = [int(found[1]) for found in ranges if found]
        top_ghz = max(by_option, default=_TOP_GHZ.get(model[:6], 7.1))
        return Capabilities(
            band=Band(100e3 if model.endswith("A") else 9e3, top_ghz * 1e9),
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

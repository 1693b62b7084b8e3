"""Rohde & Schwarz FPC1000, FPC1500 and Spectrum Rider FPH, in spectrum mode."""

import re
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.swept import SweptDriver

_FPH_TOP_GHZ = {"06": 6.0, "13": 13.6, "23": 13.6, "26": 26.5, "36": 26.5}
"""By the end of its material number. The basic model reaches 2 GHz."""


class RohdeSchwarzCompact(SweptDriver):
    name = "rs-compact"
    models = r"Rohde ?& ?Schwarz,(FPC|FPH)"
    dialect = Dialect(
        start_up=("INST SAN", "INIT:CONT OFF", "INP:ATT:AUTO OFF", "SWE:COUN 1"),
        wishes=("TRIG:SOUR IMM", "SOUR:TG OFF"),
        # The two models differ in how their binary form is chosen.
        fixed={"UNIT:POW": "DBM", "DISP:TRAC:MODE": "WRIT", "FORM": "ASC"},
        corrections={"DISP:TRAC:Y:RLEV:OFFS": "0", "CORR:TRAN1": "OFF", "CORR:TRAN2": "OFF"},
        rare_corrections={"FREQ:OFFS": "0", "INP:IMP": "50", "CALC:MATH:STAT": "OFF"},
        probes=("SOUR:TG", "INP:GAIN:STAT", "TRAC:DATA:X?"),
        # The FPH takes a bare number for megahertz or gigahertz.
        hertz=" Hz",
        detector="DET",
        detectors={Detector.PEAK: "POS", Detector.RMS: "RMS"},
        points=None,
        attenuation="INP:ATT",
        preamplifier="INP:GAIN:STAT",
        reference_level="DISP:TRAC:Y:RLEV",
        trace="TRAC? TRACE1",
        axis="TRAC:DATA:X?",
    )

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        is_fpc = identity.model.upper().startswith("FPC")
        variant = re.match(r"\d{4}\.\d{4}\D(\d\d)", identity.serial)
        basic_ghz = 1.0 if is_fpc else _FPH_TOP_GHZ.get(variant[1] if variant else "", 2.0)
        upgrades = (re.fullmatch(r"(?:FP[CH]-)?B([2348])", option) for option in identity.options)
        points = 1183 if is_fpc else 711
        return Capabilities(
            band=Band(9e3, max([basic_ghz, *(int(found[1]) for found in upgrades if found)]) * 1e9),
            bandwidths_hz=series((1, 3), 10, 3e6),
            detectors=(Detector.PEAK, Detector.RMS),
            min_points=points,
            max_points=points,
            longest_sweep_s=100.0,
            max_attenuation_db=40.0,
            preamplifier=True,
        )

    def explore(self) -> None:
        """Count the points as well: the FPC's manual gives two numbers for them."""
        super().explore()
        self.link.query(":SWE:TIME:AUTO ON;:BAND:AUTO ON;:INIT:IMM;*OPC?")
        points = len(self.scpi.floats(self.dialect.trace, binary=False))
        self.capabilities = replace(self.capabilities, min_points=points, max_points=points)

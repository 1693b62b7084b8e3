"""Rigol DSA800, and RSA3000 and RSA5000 as swept analysers.

One unanswered query can kill a DSA815's socket server, so none is speculative.
"""

import re
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ, Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.swept import SweptDriver
from wirefield.instruments.link.scpi import same

_POINTS = 601
_PLAIN_SWEEP = ("TRIG:SEQ:SOUR IMM", "SENS:SWE:COUN 1", "CALC:MARK1:STAT ON", "CALC:MARK1:MODE POS")
_CHANGE_OF_MODE_S = 8.0
_TOP_HZ = {"DSA832": 3.2e9, "DSA875": 7.5e9}


class Rigol(SweptDriver):
    name = "rigol-dsa"
    models = r"Rigol[^,]*,DSA8"
    dialect = Dialect(
        start_up=("INIT:CONT OFF", "SENS:POW:RF:ATT:AUTO OFF", "SENS:BAND:RES:AUTO OFF"),
        # The DSA815 has no points setting, and only -TG models have an output.
        wishes=(f"SENS:SWE:POIN {_POINTS}", "OUTP OFF", *_PLAIN_SWEEP),
        fixed={
            "UNIT:POW": "DBM",
            "FORM:TRAC:DATA": "REAL,32",
            "FORM:BORD": "SWAP",
        },
        corrections={"SENS:CORR:CSET:ALL:STAT": "OFF", "DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS": "0"},
        rare_corrections={
            "DISP:WIN:TRAC:X:SPAC": "LIN",
            "SENS:FREQ:OFFS": "0",
            "INP:IMP": "50",
            "CALC:NTD": "OFF",
        },
        # Some DSA815 are reported not to answer its query.
        unread=("TRAC1:MODE WRIT",),
        probes=("SENS:SWE:POIN", "OUTP", "CALC:NTD"),
        start="SENS:FREQ:STAR",
        stop="SENS:FREQ:STOP",
        centre="SENS:FREQ:CENT",
        span="SENS:FREQ:SPAN",
        zero_span="SENS:FREQ:SPAN 0",
        bandwidth="SENS:BAND:RES",
        video_bandwidth="SENS:BAND:VID",
        filter="SENS:BAND:EMIF:STAT",
        filters={Filter.SIX_DB: "ON", Filter.THREE_DB: "OFF"},
        detector="SENS:DET:FUNC",
        detectors={
            Detector.PEAK: "POS",
            Detector.QUASI_PEAK: "QPE",
            Detector.AVERAGE: "VAV",
            Detector.RMS: "RMS",
        },
        points=None,
        sweep_time="SENS:SWE:TIME",
        auto_sweep_time="SENS:SWE:TIME:AUTO ON",
        attenuation="SENS:POW:RF:ATT",
        preamplifier="SENS:POW:RF:GAIN:STAT",
        reference_level="DISP:WIN:TRAC:Y:SCAL:RLEV",
        trace="TRAC:DATA? TRACE1",
        binary=True,
        marker="CALC:MARK1",
        options=None,
        local=("SYST:COMM:BRMT OFF",),
    )

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        return Capabilities(
            band=Band(9e3, _TOP_HZ.get(identity.model[:6].upper(), 1.5e9)),
            bandwidths_hz=series((1, 3), 10, 1e6),
            cispr_filters_hz=(200.0, 9e3, 120e3),
            detectors=MEASURING_DETECTORS,
            min_points=_POINTS,
            max_points=_POINTS,
            longest_sweep_s=1500.0,
            preamplifier=True,
            noise_dbm_hz=-125.0,
        )


class RigolRealTime(SweptDriver):
    name = "rigol-rsa"
    models = r"Rigol[^,]*,RSA[35]"
    # Sources differ on the short form of WINDOW. The long one suits both.
    dialect = replace(
        Rigol.dialect,
        wishes=("OUTP OFF", *_PLAIN_SWEEP),
        fixed={**Rigol.dialect.fixed, "TRAC1:MODE": "WRIT"},
        corrections={
            "SENS:CORR:CSET:ALL:STAT": "OFF",
            "SENS:CORR:SA:GAIN": "0",
            "DISP:WINDOW:TRAC:Y:SCAL:RLEV:OFFS": "0",
        },
        rare_corrections={
            "DISP:WINDOW:TRAC:X:SPAC": "LIN",
            "SENS:FREQ:OFFS": "0",
            "SENS:CORR:IMP": "50",
            "CALC:NTD": "OFF",
        },
        unread=(),
        probes=("OUTP", "CALC:NTD"),
        detectors={**Rigol.dialect.detectors, Detector.AVERAGE: "AVER", Detector.RMS: "RAV"},
        points="SENS:SWE:POIN",
        reference_level="DISP:WINDOW:TRAC:Y:SCAL:RLEV",
        local=(),
    )

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        tenths_of_ghz = re.match(r"(?i)RSA\d\d(\d\d)", identity.model)
        return Capabilities(
            band=Band(9e3, int(tenths_of_ghz[1] if tenths_of_ghz else 15) * 1e8),
            bandwidths_hz=series((1, 3), 10, 3e6),
            cispr_filters_hz=CISPR_FILTERS_HZ,
            detectors=MEASURING_DETECTORS,
            min_points=101,
            max_points=10001,
            longest_sweep_s=4000.0,
            max_attenuation_db=50.0,
            preamplifier=True,
        )

    def start_up(self) -> None:
        if not same(self.scpi.ask("INST:SEL?")[0], "SA"):
            self.scpi.send("INST:SEL SA")
            # The guide asks for this wait.
            self.link.pause(0.0 if self.identity.simulated else _CHANGE_OF_MODE_S)
        super().start_up()

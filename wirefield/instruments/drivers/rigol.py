"""Rigol DSA800. One unanswered query can kill its socket server, so none is speculative."""

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.swept import SweptDriver

_POINTS = 601
_TOP_HZ = {"DSA832": 3.2e9, "DSA875": 7.5e9}


class Rigol(SweptDriver):
    name = "rigol-dsa"
    models = r"Rigol[^,]*,DSA8"
    dialect = Dialect(
        start_up=("INIT:CONT OFF", "SENS:POW:RF:ATT:AUTO OFF", "SENS:BAND:RES:AUTO OFF"),
        # The DSA815 has no points setting, and only -TG models have an output.
        wishes=(f"SENS:SWE:POIN {_POINTS}", "OUTP OFF"),
        fixed={
            "UNIT:POW": "DBM",
            "TRAC1:MODE": "WRIT",
            "FORM:TRAC:DATA": "REAL,32",
            "FORM:BORD": "SWAP",
        },
        corrections={"SENS:CORR:CSET:ALL:STAT": "OFF", "DISP:WIN:TRAC:Y:SCAL:RLEV:OFFS": "0"},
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

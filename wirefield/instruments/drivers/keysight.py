"""Keysight and Agilent X-series analysers and the MXE, in spectrum analyser mode."""

import re

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.readings import Identity
from wirefield.core.units import Array
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ, Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.swept import SweptDriver

_E24 = (1, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2, 2.2, 2.4, 2.7, 3, 3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6)
_BANDWIDTHS_HZ = (*series((*_E24, 6.2, 6.8, 7.5, 8.2, 9.1), 10, 3e6), 4e6, 5e6, 6e6, 8e6)


class KeysightX(SweptDriver):
    name = "keysight-x"
    models = r"(Agilent|Keysight)[^,]*,N90[0-4]\d"
    dialect = Dialect(
        start_up=("INIT:CONT OFF", "POW:ATT:AUTO OFF"),
        wishes=(
            "EMC:STAN NONE",
            "BAND:SHAP GAUS",
            "BAND:TYPE DB3",
            "SWE:TYPE SWE",
            "TRIG:SOUR IMM",
        ),
        fixed={"UNIT:POW": "DBM", "TRAC1:TYPE": "WRIT", "FORM": "REAL,32", "FORM:BORD": "SWAP"},
        corrections={
            "CORR:CSET:ALL": "OFF",
            "CORR:SA:GAIN": "0",
            "DISP:WIND:TRAC:Y:RLEV:OFFS": "0",
        },
        rare_corrections={"FREQ:OFFS": "0", "CORR:IMP": "50", "DISP:WIND:TRAC:X:SPAC": "LIN"},
        probes=("EMC:STAN CISP", "DET:TRAC1 QPE", "DET:TRAC1 EAV", "POW:GAIN:STAT"),
        filter="EMC:STAN",
        filters={Filter.SIX_DB: "CISP", Filter.THREE_DB: "NONE"},
        detector="DET:TRAC1",
        detectors={
            Detector.PEAK: "POS",
            Detector.QUASI_PEAK: "QPE",
            Detector.AVERAGE: "AVER",
            Detector.RMS: "AVER",
        },
        cispr_average="EAV",
        average_type="AVER:TYPE",
        average_types={Detector.QUASI_PEAK: "SCAL", Detector.AVERAGE: "SCAL", Detector.RMS: "RMS"},
        preamplifier="POW:GAIN:STAT",
        coupling="INP:COUP",
        trace="TRAC:DATA? TRACE1",
        binary=True,
        overload=("STAT:QUES:INT?", "STAT:QUES:INT:COND?"),
        overload_bits=1 << 4,
        compound=True,
        polled=True,
        abort="ABOR",
    )

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        ranges = (re.fullmatch(r"5(\d\d)", option) for option in identity.options)
        return Capabilities(
            band=Band(9e3, max((int(each[1]) for each in ranges if each), default=3) * 1e9),
            bandwidths_hz=_BANDWIDTHS_HZ,
            cispr_filters_hz=CISPR_FILTERS_HZ,
            detectors=MEASURING_DETECTORS,
            cispr_average=True,
            min_points=101,
            max_points=20001,
            longest_sweep_s=4000.0,
            # Its flag watches the ADC, which a strong signal outside the span never reaches.
            overload_flag=False,
            max_attenuation_db=50.0,
            preamplifier=True,
            noise_dbm_hz=-142.0,
        )

    def start_up(self) -> None:
        self.apply("INST:SEL SA")
        # This presets the measurement, attenuator and all, which is set again in the same message.
        self.apply("CONF:SAN", self._safe_attenuation)
        super().start_up()

    def _told_frequencies(self) -> Array:
        """Each level comes after its frequency."""
        return self.scpi.floats("FETC:SAN1?", binary=True)[::2]

"""Rohde & Schwarz spectrum analysers: FSV, FSVA, FSW, FPL1000, FSL, ESL, FSP and FSU."""

import re
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.errors import InstrumentError, LinkError
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ, Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import (
    PROTECTING_DB,
    Outcome,
    Sweep,
    unconfirmed_correction,
)
from wirefield.instruments.drivers.swept import SweptDriver

_ACTIVE_TRANSDUCERS = "CORR:TRAN:ACT?"
_ALL_TRANSDUCERS = "CORR:TRAN:CAT?"
_MOST_TRANSDUCERS = 8
_FSP_POINTS = (125, 251, 501, 1001, 2001, 4001, 8001)
_FSU_POINTS = (155, 313, 625, 1251, 2501, 5001, 10001, 20001, 30001)
_POINT_COUNTS = {
    "FSP": _FSP_POINTS,
    "ESC": _FSP_POINTS,
    "ESP": _FSP_POINTS,
    "FSU": _FSU_POINTS,
    "ESU": _FSU_POINTS,
    "FSQ": _FSU_POINTS,
}
_REACHING_3_6_GHZ = ("ESR", "FSV", "FSU")


class RohdeSchwarz(SweptDriver):
    name = "rs-analyser"
    models = r"Rohde ?& ?Schwarz,(FSV|FSW|FPL|FSL|ESL|FSP(?![A-Z])|FSU(?![A-Z]))"
    dialect = Dialect(
        start_up=("INST:SEL SAN", "INIT:CONT OFF", "INP:ATT:AUTO OFF", "SWE:COUN 1"),
        wishes=("SYST:DISP:UPD ON", "SWE:TYPE SWE", "TRIG:SOUR IMM", "SWE:EGAT OFF", "OUTP OFF"),
        fixed={"CALC:UNIT:POW": "DBM", "DISP:TRAC1:MODE": "WRIT", "FORM": "REAL,32"},
        corrections={"DISP:TRAC:Y:RLEV:OFFS": "0"},
        rare_corrections={
            "DISP:TRAC:X:SPAC": "LIN",
            "FREQ:OFFS": "0",
            "INP:IMP": "50",
            "INP:EGA": "OFF",
            "DISP:TRAC1:SMO": "OFF",
            "CALC:MATH:STAT": "OFF",
            # The normalisation that goes with a tracking generator.
            "CORR:STAT": "OFF",
        },
        probes=(
            *("SWE:TYPE", "INP:EGA", "DISP:TRAC1:SMO", "OUTP", "CORR:STAT", "TRAC:X?"),
            *("INP:COUP", "INP:GAIN:STAT", "BAND:TYPE PULS", "DET1 QPE", "DET1 CAV"),
        ),
        widest_video_hz=10e6,
        filter="BAND:TYPE",
        filters={Filter.SIX_DB: "PULS", Filter.THREE_DB: "NORM"},
        detector="DET1",
        detectors={
            Detector.PEAK: "POS",
            Detector.QUASI_PEAK: "QPE",
            Detector.AVERAGE: "AVER",
            Detector.RMS: "RMS",
        },
        cispr_average="CAV",
        attenuation="INP:ATT",
        preamplifier="INP:GAIN:STAT",
        reference_level="DISP:TRAC:Y:RLEV",
        coupling="INP:COUP",
        trace="TRAC? TRACE1",
        binary=True,
        axis="TRAC:X? TRACE1",
        overload=("STAT:QUES:POW?", "STAT:QUES:POW:COND?"),
        # RF overload, IF overload, and input protection or an overload held in the trace.
        overload_bits=0b1101,
        compound=True,
        polled=True,
        abort="ABOR",
    )
    _tells_transducers = False

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        family = identity.model[:3].upper()
        is_fsl = family in ("FSL", "ESL")
        coarse_hz = series((1, 3), 300 if is_fsl else 10, 10e6)
        counts = _POINT_COUNTS.get(family, ())
        return Capabilities(
            band=Band(9e3, top_frequency(identity.model)),
            bandwidths_hz=coarse_hz
            if is_fsl or family == "FSP"
            else series((1, 2, 3, 5), 10, 10e6),
            cispr_filters_hz=CISPR_FILTERS_HZ,
            detectors=MEASURING_DETECTORS,
            cispr_average=family not in ("FSL", "FSP", "FSU"),
            min_points=min(counts, default=101),
            max_points=max(counts, default=32001),
            point_counts=counts,
            longest_sweep_s=2500.0 if is_fsl else 8000.0,
            overload_flag=True,
            max_attenuation_db=40.0 if family == "FPL" else 50.0,
            preamplifier=True,
        )

    def explore(self) -> None:
        """Try the highest attenuation as well: some models of a family stop at 40 dB."""
        super().explore()
        if not self.scpi.takes("INP:ATT", f"{self.capabilities.max_attenuation_db:.0f}"):
            self.capabilities = replace(self.capabilities, max_attenuation_db=PROTECTING_DB)

    def start_up(self) -> None:
        # Each mode has an attenuation of its own, which is made safe in the same message.
        self.apply(*self.dialect.start_up, self._safe_attenuation)

    def _set_fixed(self) -> None:
        self.switch_transducers_off()
        try:
            super()._set_fixed()
        except LinkError:
            raise
        except InstrumentError:
            # A factor that was not listed as active may be holding the unit.
            if self.scpi.answers(_ALL_TRANSDUCERS):
                self._switch_off(self._transducers(_ALL_TRANSDUCERS))
            super()._set_fixed()

    def switch_transducers_off(self) -> None:
        """Switch off the transducer factors that the instrument lists.

        Each has to be selected by its name; and a name that is not there would be created.
        """
        self._tells_transducers = self.scpi.answers(_ACTIVE_TRANSDUCERS)
        if self._tells_transducers:
            for _ in range(_MOST_TRANSDUCERS):
                if not (names := self._transducers(_ACTIVE_TRANSDUCERS)):
                    break
                self._switch_off(names)
        elif self.scpi.answers(_ALL_TRANSDUCERS):
            self._switch_off(self._transducers(_ALL_TRANSDUCERS))
        elif not self.scpi.accepts("CORR:TRAN OFF"):
            self.deviations.append(unconfirmed_correction("it refused CORR:TRAN"))

    def _transducers(self, query: str) -> list[str]:
        """The names in a list that may be quoted, and may hold file sizes too."""
        # With a second query beside it, an empty list is not a blank line to be waited out.
        listed, _ = self.scpi.ask(query, "*ESE?")
        fields = (field.strip("\"' ") for field in listed.split(","))
        names = (re.sub(r"(?i)\.tdf$", "", field) for field in fields)
        return [name for name in names if name and not name.isdigit() and name.upper() != "NONE"]

    def _switch_off(self, names: list[str]) -> None:
        for name in names:
            quoted = name.replace("'", "''")
            self.apply(f"CORR:TRAN:SEL '{quoted}'", "CORR:TRAN OFF")

    def sweep(self, sweep: Sweep) -> Outcome:
        outcome = super().sweep(sweep)
        if self._tells_transducers and (names := self._transducers(_ACTIVE_TRANSDUCERS)):
            raise self.error(f"has the transducer '{names[0]}' on. Switch it off at the instrument")
        return outcome

    def go_to_local(self) -> None:
        on_lan = self.link.resource.upper().startswith("TCPIP")
        self.link.write("&GTL" if on_lan else "@LOC")
        self.link.go_to_local()


def top_frequency(model: str) -> float:
    """Read the highest frequency from the model's name: FSV-7, ESR 26, FSVA3044, FPL1003."""
    digits = re.search(r"\d+", model)
    top_ghz = max(int(digits[0][-2:]), 3) if digits else 3
    return 3.6e9 if top_ghz == 3 and model[:3].upper() in _REACHING_3_6_GHZ else top_ghz * 1e9

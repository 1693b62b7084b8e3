"""Rohde & Schwarz spectrum analysers: FSV, FSVA, FSW, FPL1000 and FSL."""

import re

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ, Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import Outcome, Sweep, unconfirmed_correction
from wirefield.instruments.drivers.swept import SweptDriver

_ACTIVE_TRANSDUCERS = "CORR:TRAN:ACT?"
_ALL_TRANSDUCERS = "CORR:TRAN:CAT?"
_MOST_TRANSDUCERS = 8


class RohdeSchwarz(SweptDriver):
    name = "rs-analyser"
    models = r"Rohde ?& ?Schwarz,(FSV|FSW|FPL|FSL)"
    dialect = Dialect(
        start_up=("INST:SEL SAN", "INIT:CONT OFF", "INP:ATT:AUTO OFF", "SWE:COUN 1"),
        wishes=("SYST:DISP:UPD ON", "SWE:TYPE SWE", "SWE:SPAC LIN", "TRIG:SOUR IMM", "FREQ:OFFS 0"),
        fixed={"CALC:UNIT:POW": "DBM", "DISP:TRAC1:MODE": "WRIT", "FORM": "REAL,32"},
        corrections={"DISP:TRAC:Y:RLEV:OFFS": "0"},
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
        is_fsl = identity.model.upper().startswith("FSL")
        return Capabilities(
            band=Band(9e3, top_frequency(identity.model)),
            bandwidths_hz=series((1, 3), 300, 10e6) if is_fsl else series((1, 2, 3, 5), 10, 10e6),
            cispr_filters_hz=CISPR_FILTERS_HZ,
            detectors=MEASURING_DETECTORS,
            cispr_average=not is_fsl,
            min_points=101,
            max_points=32001,
            longest_sweep_s=2500.0 if is_fsl else 8000.0,
            overload_flag=True,
            max_attenuation_db=40.0 if identity.model.upper().startswith("FPL") else 50.0,
            preamplifier=True,
        )

    def prepare(self) -> None:
        super().prepare()
        self.switch_transducers_off()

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
        fields = (field.strip("\"' ") for field in self.scpi.ask(query)[0].split(","))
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
    return max(int(digits[0][-2:]), 3) * 1e9 if digits else 3e9

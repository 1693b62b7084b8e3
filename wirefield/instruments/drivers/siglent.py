"""Siglent SSA3000X and SSA3000X Plus."""

import re
import time

from wirefield.core.bands import Band
from wirefield.core.detectors import MEASURING_DETECTORS, Detector, Filter
from wirefield.core.readings import Identity
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ, Capabilities, series
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import Sweep
from wirefield.instruments.drivers.swept import SweptDriver
from wirefield.instruments.link.scpi import same

_WAITED_SHARE = 0.9
_MARGIN = 1.25
_RETRACE_S = 0.2


class Siglent(SweptDriver):
    name = "siglent-ssa"
    models = r"Siglent[^,]*,(SSA3|SVA1)"
    dialect = Dialect(
        start_up=("INIT:CONT OFF", "POW:ATT:AUTO OFF", "BWID:AUTO OFF"),
        wishes=(
            "OUTP:STAT OFF",
            "SWE:MODE SWE",
            "SWE:COUN 1",
            "TRIG:SOUR IMM",
            "CALC:MARK1:STAT ON",
        ),
        # Sources disagree on the width and header of its binary form.
        fixed={"UNIT:POW": "DBM", "TRAC1:MODE": "WRIT", "FORM": "ASC"},
        corrections={
            "CORR:CSET:ALL:STAT": "OFF",
            "DISP:WIND:TRAC:Y:SCAL:RLEV:OFFS": "0",
            "CORR:IMP": "OHM50",
        },
        rare_corrections={"FREQ:OFFS": "0", "DISP:WIND:TRAC:X:SPAC": "LIN"},
        probes=("DISP:WIND:TRAC:X:SPAC",),
        zero_span="FREQ:SPAN:ZERO",
        bandwidth="BWID:RES",
        video_bandwidth="BWID:VID",
        widest_video_hz=1e6,
        filter="FILT:TYPE",
        filters={Filter.SIX_DB: "EMI", Filter.THREE_DB: "GAUSS"},
        detector="DET:TRAC1",
        detectors={
            Detector.PEAK: "POS",
            Detector.QUASI_PEAK: "QUAS",
            Detector.AVERAGE: "AVER",
            Detector.RMS: "AVER",
        },
        average_type="AVER:TYPE",
        average_types={Detector.AVERAGE: "VOLT", Detector.RMS: "POW"},
        points=None,
        trace="TRAC:DATA? 1",
        marker="CALC:MARK1",
        options="SYST:OPT?",
        errors="*ESR?",
        caveats={
            Detector.RMS: "RMS was read with the Siglent's average detector set to power, "
            "which is not confirmed to be true RMS."
        },
    )

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        tenths_of_ghz = re.match(r"...\d\d(\d\d)", identity.model)
        return Capabilities(
            band=Band(9e3, int(tenths_of_ghz[1] if tenths_of_ghz else 15) * 1e8),
            bandwidths_hz=series((1, 3), 10, 1e6),
            cispr_filters_hz=CISPR_FILTERS_HZ,
            detectors=MEASURING_DETECTORS,
            min_points=751,
            max_points=751,
            preamplifier=True,
        )

    def start_up(self) -> None:
        # The SVA, the X-R and the Plus have other modes. Early firmware has no such command.
        if self.scpi.knows("INST") and not same(self.scpi.ask("INST?")[0], "SA"):
            self.scpi.send("INST SA")
            self.link.query("*OPC?")
        super().start_up()

    def set_time(self, sweep: Sweep) -> None:
        if Detector.QUASI_PEAK in sweep.detectors:
            self.apply(f"QPD:DWEL:TIME {sweep.time_s / sweep.points:.9g}")
        super().set_time(sweep)

    def run(self, sweep: Sweep) -> None:
        """Make one sweep. If *OPC? answers before it can have ended, wait it out with a margin."""
        started = time.monotonic()
        self.scpi.send("INIT:IMM")
        self.await_completion("*OPC?", sweep)
        waited_s = time.monotonic() - started
        # A simulated sweep takes no wall time.
        if waited_s < _WAITED_SHARE * sweep.time_s and not self.identity.simulated:
            self.link.pause(_MARGIN * sweep.time_s + _RETRACE_S - waited_s)

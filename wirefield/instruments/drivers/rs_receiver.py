"""Rohde & Schwarz EMI test receivers: ESR, ESRP, ESW, ESU, ESCI and ESPI.

Scans and fixed frequencies at a CISPR bandwidth are read in receiver mode, with the preselector
and several detectors at once. Zero span and 3 dB filters need spectrum mode.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Identity, Mode
from wirefield.core.units import DBM_TO_DBUV, Array
from wirefield.instruments.analysers.capabilities import Capabilities, dwell_for, series
from wirefield.instruments.analysers.requests import rounded_up
from wirefield.instruments.drivers.driver import Gain, Outcome, Sweep
from wirefield.instruments.drivers.rohde_schwarz import RohdeSchwarz
from wirefield.instruments.link.scpi import same

_TRACES = 3
_SHORTEST_DWELL_S = 1e-4
_LONGEST_DWELL_S = 100.0
# Whatever order they were asked in. CISPR average is never read beside RMS: its place is unknown.
_BARGRAPH_ORDER = (Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE, Detector.RMS)

_STEPPED_DWELLS_S = tuple(step / 1e4 for step in series((1, 2, 5), 1, 1e6))
_LEAST_MEAN_S = {200.0: 0.05, 9e3: 1e-3}
"""By bandwidth: the shortest measurement time of the older models for average and RMS."""
_OLDER = ("ESU", "ESCI", "ESPI")

_SPECTRUM = replace(
    RohdeSchwarz.dialect,
    wishes=(*RohdeSchwarz.dialect.wishes, "CORR:TSET OFF"),
    probes=(*RohdeSchwarz.dialect.probes, "DISP:BARG:TCO", "DET:REC CAV", "FREQ:MODE TDOM"),
)
_RECEIVER = replace(
    _SPECTRUM,
    start_up=("INST:SEL REC", "INIT1:CONT OFF", "INIT2:CONT OFF", "INP:ATT:AUTO OFF"),
    wishes=(
        "SYST:DISP:UPD ON",
        "SCAN1:INP:ATT:AUTO OFF",
        "SCAN1:INP:GAIN:AUTO OFF",
        "INP:GAIN:AUTO OFF",
        "DISP:BARG:TCO OFF",
        "SWE:COUN 1",
        "TRIG:SOUR IMM",
        "CORR:TSET OFF",
    ),
    fixed={"CALC:UNIT:POW": "DBUV", "FORM": "REAL,32"},
    corrections={},
    rare_corrections={**_SPECTRUM.corrections, "INP:IMP": "50", "SCAN:RANG:COUN": "1"},
    # The ESU repeats the bits for its second screen. Bit 1 is underload.
    overload_bits=0b1101_0000_1101,
)


class RohdeSchwarzReceiver(RohdeSchwarz):
    name = "rs-receiver"
    models = r"Rohde ?& ?Schwarz,(ESR|ESW|ESU|ESCI|ESPI)"
    dialect = _SPECTRUM

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        has_steps = identity.model.upper().startswith(("ESCI", "ESPI"))
        return replace(
            super().describe(identity),
            bandwidths_hz=series((1, 3), 10, 3e6),
            detectors_per_pass=_TRACES,
            max_points=8001,
            dwells_s=_STEPPED_DWELLS_S if has_steps else (),
            stepped=True,
            time_domain=not identity.model.upper().startswith(_OLDER),
        )

    def explore_cispr(self) -> None:
        """Find out whether this unit has CISPR average, and the time-domain scan.

        The CISPR filters and quasi-peak are standard. CISPR average came with later firmware, and
        the time-domain scan is an option (K53).
        """
        self._enter(receiving=True)
        self.scpi.send("DET:REC POS", "BAND:TYPE PULS", "BAND 9000")
        has_average = self.scpi.takes("DET:REC", "CAV")
        wanted = self.capabilities.time_domain and self.config.time_domain
        self.capabilities = replace(
            self.capabilities,
            cispr_average=has_average,
            time_domain=wanted and self.scpi.takes("FREQ:MODE", "TDOM"),
        )

    @property
    def _receiving(self) -> bool:
        return self.dialect is _RECEIVER

    def _enter(self, *, receiving: bool) -> None:
        if receiving != self._receiving:
            self.dialect = _RECEIVER if receiving else _SPECTRUM
            self.prepare()

    def sweep(self, sweep: Sweep) -> Outcome:
        self._enter(receiving=sweep.filter is Filter.SIX_DB and sweep.mode is not Mode.ZERO_SPAN)
        return super().sweep(self._in_its_time(sweep) if self._receiving else sweep)

    def _in_its_time(self, sweep: Sweep) -> Sweep:
        """`sweep`, slowed to a measurement time that this model has for those detectors."""
        if sweep.time_domain:
            return sweep
        dwell_s = sweep.dwell_s
        has_mean = {Detector.AVERAGE, Detector.RMS} & set(sweep.detectors)
        if has_mean and self.identity.model.upper().startswith(_OLDER):
            dwell_s = max(dwell_s, _LEAST_MEAN_S.get(sweep.bandwidth_hz, 0.0))
        return replace(sweep, time_s=dwell_for(self.capabilities, dwell_s) * sweep.points)

    def configure(self, sweep: Sweep) -> None:
        if not self._receiving:
            super().configure(sweep)
            return
        # A CISPR detector holds the bandwidth, so the detectors go to peak first and come last.
        commands = [*self.gain_commands(sweep.gain), "DET:REC POS"]
        commands += [f"DET{trace} POS" for trace in range(1, _TRACES + 1)]
        commands += ["BAND:AUTO OFF", "BAND:TYPE PULS"]
        if sweep.mode is Mode.SCAN:
            commands += self._scan_commands(sweep)
        else:
            commands += [
                f"FREQ:CENT {sweep.band.start_hz:.12g}",
                f"BAND {sweep.bandwidth_hz:.0f}",
                f"SWE:TIME {min(rounded_up(sweep.time_s, 2), _LONGEST_DWELL_S):.9g}",
                f"DET:REC {','.join(self._bargraph_words(sweep))}",
            ]
        self.apply(*commands, *(f"{key} {value}" for key, value in self.choices(sweep).items()))

    def _scan_commands(self, sweep: Sweep) -> list[str]:
        start_hz, step_hz, stop_hz = _grid(sweep)
        dwell_s = max(rounded_up(sweep.dwell_s, 2), _SHORTEST_DWELL_S)
        ends = (f"STAR {start_hz}", f"STOP {stop_hz}", f"STAR {start_hz}")
        return [
            f"FREQ:MODE {'TDOM' if sweep.time_domain else 'SCAN'}",
            "SWE:SPAC LIN",
            *(f"{node}:{end}" for node in ("FREQ", "SCAN1") for end in ends),
            f"SCAN1:BAND:RES {sweep.bandwidth_hz:.0f}",
            f"SCAN1:STEP {step_hz}",
            f"SCAN1:TIME {dwell_s:.9g}",
        ]

    def gain_commands(self, gain: Gain) -> list[str]:
        if not self._receiving:
            return super().gain_commands(gain)
        commands = [f"INP:ATT {gain.attenuation_db:.0f}"]
        if self.capabilities.preamplifier:
            commands.append(f"INP:GAIN:STAT {'ON' if gain.preamplifier else 'OFF'}")
        return [*commands, *(f"SCAN1:{command}" for command in commands)]

    def choices(self, sweep: Sweep) -> dict[str, str]:
        if not self._receiving:
            return super().choices(sweep)
        choices = self.coupling(sweep)
        if sweep.mode is Mode.SCAN:
            choices["SWE:SPAC"] = "LIN"
            if self.capabilities.time_domain:
                choices["FREQ:MODE"] = "TDOM" if sweep.time_domain else "SCAN"
            for trace, detector in enumerate(sweep.detectors, start=1):
                choices[f"DISP:TRAC{trace}:MODE"] = "WRIT"
                choices[f"DET{trace}"] = self.dialect.detector_word(detector, sweep)
        return choices

    def _bargraph_words(self, sweep: Sweep) -> list[str]:
        in_order = sorted(sweep.detectors, key=_BARGRAPH_ORDER.index)
        return [self.dialect.detector_word(detector, sweep) for detector in in_order]

    def headers(self, sweep: Sweep | None) -> dict[str, str]:
        if not self._receiving:
            return super().headers(sweep)
        if sweep and sweep.mode is Mode.SCAN:
            prefix = "SCAN1:"
            headers = {"start": "SCAN1:STAR", "stop": "SCAN1:STOP", "step": "SCAN1:STEP"}
            headers |= {"overall start": "FREQ:STAR", "dwell": "SCAN1:TIME"}
        else:
            prefix = ""
            headers = {"centre": "FREQ:CENT", "dwell": "SWE:TIME", "detectors": "DET:REC"}
        headers |= {"bandwidth": f"{prefix}BAND:RES", "attenuation": f"{prefix}INP:ATT"}
        if self.capabilities.preamplifier:
            headers["preamplifier"] = f"{prefix}INP:GAIN:STAT"
        return headers | {"filter": "BAND:TYPE"}

    def extent_in(self, settings: Mapping[str, str], sweep: Sweep) -> tuple[Band, int, float]:
        if not self._receiving:
            return super().extent_in(settings, sweep)
        dwell_s = self.number(settings, "dwell")
        if sweep.mode is not Mode.SCAN:
            words, wanted = settings["detectors"].split(","), self._bargraph_words(sweep)
            if len(words) != len(wanted) or not all(
                any(same(word, each) for word in words) for each in wanted
            ):
                raise self.error(f"has the detectors {','.join(words)}, not {','.join(wanted)}")
            return Band.around(self.number(settings, "centre"), 0.0), 1, dwell_s
        start_hz = max(self.number(settings, name) for name in ("start", "overall start"))
        stop_hz, step_hz = self.number(settings, "stop"), max(self.number(settings, "step"), 1.0)
        steps = max(math.floor((stop_hz - start_hz) / step_hz + 1e-9), 0)
        time_s = dwell_s * (1 if sweep.time_domain else steps + 1)
        return Band(start_hz, start_hz + steps * step_hz), steps + 1, time_s

    def run(self, sweep: Sweep) -> None:
        if self._receiving:
            self.poll("INIT2" if sweep.mode is Mode.SCAN else "INIT1", sweep)
        else:
            super().run(sweep)

    def fetch(self, sweep: Sweep) -> tuple[Array, ...]:
        if not self._receiving:
            return super().fetch(sweep)
        if sweep.mode is Mode.SCAN:
            traces = range(1, len(sweep.detectors) + 1)
            levels = [self.scpi.floats(f"TRAC? TRACE{trace}", binary=True) for trace in traces]
            if sweep.time_domain and len(levels[0]) != sweep.points:
                raise self.error(
                    f"sent {len(levels[0])} points for a time-domain scan of {sweep.points}, so "
                    "its step is not known. Set time_domain = false in the bench"
                )
        else:
            bars = self.scpi.floats("TRAC? SINGLE", binary=True)
            if len(bars) != len(sweep.detectors):
                raise self.error(f"sent {len(bars)} levels for {len(sweep.detectors)} detectors")
            in_order = sorted(sweep.detectors, key=_BARGRAPH_ORDER.index)
            levels = [bars[[in_order.index(detector)]] for detector in sweep.detectors]
        return tuple(level - DBM_TO_DBUV for level in levels)


def _grid(sweep: Sweep) -> tuple[int, int, int]:
    """Start, step and stop in whole hertz, the stop on a step: then the count is not in doubt."""
    start_hz = math.ceil(sweep.band.start_hz)
    if sweep.time_domain:
        # The receiver chooses this step itself.
        step_hz = round(sweep.bandwidth_hz / 4)
        return start_hz, step_hz, start_hz + (sweep.points - 1) * step_hz
    width_hz = math.floor(sweep.band.stop_hz) - start_hz
    widest_hz = max(width_hz // (sweep.points - 1), 1)
    nearly_as_wide = range(widest_hz, int(0.9 * widest_hz), -1)
    step_hz = next((each for each in nearly_as_wide if width_hz % each == 0), widest_hz)
    return start_hz, step_hz, start_hz + width_hz // step_hz * step_hz

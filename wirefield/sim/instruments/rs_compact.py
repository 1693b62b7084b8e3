"""Rohde & Schwarz's FPC and Spectrum Rider FPH, which have a smaller dialect than the FSV's."""

from dataclasses import replace

from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.commands import (
    SWITCH,
    WHOLE_DECIBELS,
    Answer,
    Choice,
    Command,
    Table,
    coupled,
    inert,
    question,
    setting,
)
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, first_trace
from wirefield.sim.instruments.scpi_device import COMMON, ERROR_QUEUE
from wirefield.sim.instruments.sweeps import Sensing

_DETECTORS = Choice({**shared.PLAIN_DETECTORS, "RMS": Sensing.RMS, "APEak": Sensing.AUTO_PEAK})
_DEFAULT_UNITS = {"FREQ:CENT": "MHZ", "BAND": "GHZ"}


class Compact(ScpiAnalyser):
    """One value for each pixel. The FPH has the feature "default-units" and more modes."""

    preset_detector = Sensing.AUTO_PEAK
    start_clears_hold = True
    transducer_locks_unit = True

    def power_on(self) -> None:
        self.features.add("SAN")
        super().power_on()

    def out_of_range(self) -> None:
        raise RefusalError(Code.DATA_OUT_OF_RANGE)

    def select_mode(self, call: Call) -> None:
        is_spectrum = Choice({"SANalyzer|SPECtrum": True, "PM|ADEMod": False}).parse(call.only)
        (self.features.add if is_spectrum else self.features.discard)("SAN")

    def _dispatch(self, header: str, asks: bool, parameters: list[str]) -> Answer | None:
        if "default-units" in self.features and parameters and parameters[0][-1].isdigit():
            for start, unit in _DEFAULT_UNITS.items():
                if header.removeprefix("SENS:").startswith(start) and "AUTO" not in header:
                    parameters = [f"{parameters[0]} {unit}"]
        return super()._dispatch(header, asks, parameters)

    commands = Table(
        *COMMON,
        ERROR_QUEUE,
        question("*OPT", lambda a: ",".join(a.options) or "0"),
        Command(
            "INSTrument:[SELect]", select_mode, lambda a, c: "SAN" if "SAN" in a.features else "PM"
        ),
        *shared.frequencies(),
        shared.FREQUENCY_OFFSET,
        setting("[SENSe]:DETector:[FUNCtion]", "detector", _DETECTORS, first_trace, "SAN"),
        setting("DISPlay:[WINDow]:TRACe:MODE", "mode", shared.ALL_MODES, first_trace),
        *shared.SWEEP_TIME,
        shared.SWEEP_COUNT,
        *shared.TRIGGER,
        shared.TRIGGER_SOURCE,
        *coupled("INPut:ATTenuation", "attenuation_db", WHOLE_DECIBELS),
        setting("INPut:GAIN:STATe", "preamplifier", SWITCH, needs="preamplifier"),
        setting("INPut:IMPedance", "impedance_ohm", shared.IMPEDANCE),
        *shared.reference_level("DISPlay:[WINDow]:TRACe:Y:[SCALe]"),
        setting("UNIT:POWer", "unit", Choice("DBM DBUV DBMV V W")),
        setting("CALCulate:MATH:STATe", "subtracting", SWITCH),
        inert("[SENSe]:CORRection:TRANsducer#:[STATe]", SWITCH, False),
        setting("[SENSe]:CORRection:TRANsducer:[STATe]", "transducer", SWITCH),
        setting("SOURce:TG:[STATe]", "source", SWITCH, needs="tracking"),
        shared.data_format("FORMat:[DATA]"),
        replace(shared.TRACE_BY_NAME, needs="SAN"),
        question("TRACe:DATA:X", lambda a: a.encode(a.frequency_hz), needs="axis"),
        *shared.MARKER,
    )

"""Anritsu's MS2721B: no error queue, no *OPC?, and a *RST that takes it off the network."""

from dataclasses import replace

from wirefield.core.units import Array
from wirefield.sim.instruments import scpi
from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.commands import (
    COUNT,
    SECONDS,
    SWITCH,
    Choice,
    Command,
    Table,
    action,
    question,
    setting,
)
from wirefield.sim.instruments.device import RebootError
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, first_trace
from wirefield.sim.instruments.scpi_device import IDENTITY, PRESET
from wirefield.sim.instruments.settings import Mode
from wirefield.sim.instruments.sweeps import Sensing, Sweep

_DETECTORS = Choice({**shared.PLAIN_DETECTORS, "RMS": Sensing.RMS})
_MODES = Choice(
    {"NONE": Mode.WRITE, "MAXimum": Mode.MAX_HOLD, "MINimum": Mode.MIN_HOLD, "SCALar": Mode.AVERAGE}
)
_SWEEP_COMPLETE = 256


class Anritsu(ScpiAnalyser):
    data_formats = ("ASC", "REAL,32", "INT,32")
    level_format = "%.3f"

    def reset(self) -> None:
        self.reachable = False
        raise RebootError

    def select_mode(self, call: Call) -> None:
        if scpi.parse_string(call.only) != "SPA":
            raise RefusalError(Code.ILLEGAL_PARAMETER_VALUE)

    @property
    def duration_s(self) -> float:
        """The sweep time that was set is only the least that a sweep may take."""
        return max(self.settings.sweep_time_s, self.coupled_time_s())

    @property
    def sweep_count(self) -> int:
        return 1

    def plan(self) -> Sweep:
        return replace(super().plan(), swept=False)

    def trace_data(self, call: Call) -> bytes:
        return self.send_trace(self.trace_named(call.parameters[0] if call.parameters else "1", ""))

    def without_data(self, levels: Array, filler: float) -> Array:
        return levels[:0]

    def encode(self, values: Array) -> bytes:
        return super().encode(values) if len(values) else b"#0"

    def encode_text(self, values: Array, separator: str = ",") -> bytes:
        return scpi.block(super().encode_text(values))

    commands = Table(
        IDENTITY,
        PRESET,
        action("*RST", reset),
        question("SYSTem:OPTions", "25/27"),
        Command("INSTrument:[SELect]", select_mode, lambda a, call: '"SPA"'),
        *shared.frequencies(),
        setting("[SENSe]:DETector:[FUNCtion]", "detector", _DETECTORS, first_trace),
        setting("[SENSe]:AVERage:TYPE", "mode", _MODES, first_trace),
        setting("[SENSe]:AVERage:COUNt", "count", COUNT),
        setting("[SENSe]:SWEep:TIME:[LLIMit]", "sweep_time_s", SECONDS),
        *shared.RF_INPUT,
        *shared.reference_level(shared.Y_SCALE),
        setting("UNIT:POWer", "unit", Choice("DBM DBV DBMV DBUV V W")),
        *shared.TRIGGER,
        shared.TRIGGER_SOURCE,
        setting(
            "[SENSe]:CORRection:IMPedance:[INPut]:[MAGNitude]", "impedance_ohm", shared.IMPEDANCE
        ),
        question("STATus:OPERation", lambda a: _SWEEP_COMPLETE * (not a.busy)),
        shared.data_format("FORMat:[READings]:[DATA]"),
        Command("TRACe:[DATA]", query=trace_data),
        setting("[SENSe]:FSTRength:STATe", "transducer", SWITCH),
        *shared.MARKER,
    )

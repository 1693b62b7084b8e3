"""Keysight's FieldFox handheld, as a spectrum analyser."""

import math
from dataclasses import replace
from typing import Any

from wirefield.sim.instruments import scpi
from wirefield.sim.instruments import scpi_analyser as shared
from wirefield.sim.instruments.commands import (
    COUNT,
    DECIBELS,
    SECONDS,
    SWITCH,
    Choice,
    Command,
    Table,
    action,
    inert,
    itself,
    question,
    setting,
)
from wirefield.sim.instruments.keysight import DETECTORS, Keysight
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.scpi import Call, Code, RefusalError
from wirefield.sim.instruments.scpi_analyser import ScpiAnalyser, first_trace, numbered_trace
from wirefield.sim.instruments.settings import Mode
from wirefield.sim.instruments.sweeps import Sensing, Sweep

_MODES = Choice(
    {"CLRW": Mode.WRITE, "MAXH": Mode.MAX_HOLD, "MINH": Mode.MIN_HOLD, "AVG": Mode.AVERAGE}
    | shared.IDLE_MODES
)
_CHANGE_OF_MODE_S = 0.05
"""Of wall time, which old firmware does not wait out for *OPC?."""


class FieldFox(Keysight):
    """It wakes as a cable tester, and has no spectrum until it is told to be an analyser."""

    data_formats = ("ASC", "REAL,32", "REAL,64")

    def power_on(self) -> None:
        self.features.discard("SA")
        self._analyser_from = math.inf
        super().power_on()

    def preset(self) -> None:
        self.acquisition = 1.0
        super().preset()
        self.settings.averaging = Sensing.RMS

    def leave_offset(self, offset_db: float) -> None:
        self.settings.external_gain_db = -offset_db

    def select_mode(self, call: Call) -> None:
        mode = scpi.parse_string(call.only)
        if mode not in ("SA", "CAT"):
            raise RefusalError(Code.ILLEGAL_PARAMETER_VALUE)
        if mode != "SA":
            self.features.discard("SA")
        elif Quirk.OLD_FIRMWARE in self.quirks:
            self._analyser_from = min(self._analyser_from, self.now + _CHANGE_OF_MODE_S)
        else:
            self.features.add("SA")

    def execute(self, message: str) -> bytes | None:
        if self.now >= self._analyser_from:
            self.features.add("SA")
            self._analyser_from = math.inf
        return super().execute(message)

    def fit(self, name: str, value: Any) -> Any:
        if name == "sweep_time_s" and self.settings.span_hz:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        if name == "acquisition":
            return self.within(value, 1, 5000)
        return super().fit(name, value)

    @property
    def duration_s(self) -> float:
        if self.settings.span_hz:
            return self.acquisition * self.coupled_time_s()
        return self.settings.sweep_time_s

    @property
    def sweep_count(self) -> int:
        return 1

    def plan(self) -> Sweep:
        return replace(super().plan(), swept=False)

    commands = Table(
        *Keysight.commands,
        question("*OPT", lambda a: f'"{",".join(("233", *a.options))}"'),
        Command(
            "INSTrument:[SELect]",
            select_mode,
            lambda a, call: '"SA"' if "SA" in a.features else '"CAT"',
        ),
        question("INSTrument:CATalog", '"CAT","SA"'),
        action("INSTrument:GTL", ScpiAnalyser.go_to_local),
        setting(
            "[SENSe]:DETector:FUNCtion",
            "detector",
            Choice({**DETECTORS, "AUTO": Sensing.AUTO_PEAK}),
            first_trace,
            "SA",
        ),
        setting("TRACe#:TYPE", "mode", _MODES, numbered_trace, "SA"),
        action("INITiate:RESTart", ScpiAnalyser.clear_holds),
        setting("[SENSe]:SWEep:TIME", "sweep_time_s", SECONDS),
        setting("[SENSe]:SWEep:ACQuisition", "acquisition", COUNT, itself),
        Command(
            "[SENSe]:SWEep:ACQuisition:AUTO",
            lambda a, call: SWITCH.parse(call.only) and a.change("acquisition", 1, a),
            lambda a, call: a.acquisition == 1,
        ),
        replace(question("[SENSe]:SWEep:MTIMe", lambda a: a.duration_s), recent=True),
        replace(setting("INITiate:CONTinuous", "continuous", SWITCH), recent=True),
        setting("SOURce:ENABle", "source", SWITCH),
        setting("[SENSe]:AMPLitude:UNIT", "unit", Choice("DBM DBMV DBUV DBUA V W A")),
        setting("[SENSe]:POWer:[RF]:EXTGain", "external_gain_db", DECIBELS),
        action("[SENSe]:AMPLitude:CORRections:DISable", lambda a: a.change("transducer", False)),
        setting("[SENSe]:AMPLitude:CORRections:ANTenna:[STATe]", "transducer", SWITCH),
        inert("[SENSe]:AMPLitude:CORRections:CABLe:[STATe]", SWITCH, False),
        shared.data_format("FORMat:[DATA]", ASC="ASC,0"),
        setting("FORMat:BORDer", "big_endian", Choice({"NORMal": False, "SWAPped": True})),
        Command("TRACe#:DATA", query=lambda a, c: a.send_trace(a.trace(c.suffix)), needs="SA"),
    )

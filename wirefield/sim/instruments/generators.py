"""Signal generators, whose carrier goes into the simulated world."""

import math
from dataclasses import dataclass
from typing import Any

from wirefield.sim.instruments.commands import (
    DBM,
    DECIBELS,
    HERTZ,
    SECONDS,
    SWITCH,
    Choice,
    Table,
    inert,
    question,
    setting,
)
from wirefield.sim.instruments.faults import Fault, FaultKind
from wirefield.sim.instruments.scpi import Code, RefusalError
from wirefield.sim.instruments.scpi_device import COMMON, ERROR_QUEUE, ScpiDevice
from wirefield.sim.timing import Bursts
from wirefield.sim.world import key_carrier

_POWER = "[SOURce]:POWer:[LEVel]:[IMMediate]"


@dataclass
class Output:
    frequency_hz: float = 1e9
    level_dbm: float = -30.0
    """As displayed: the offset stands for a gain after the output, and is taken off there."""
    offset_db: float = 0.0
    limit_dbm: float = math.inf
    output: bool = False
    modulation: bool = False
    pulsing: bool = False
    pulse_width_s: float = 2e-6
    pulse_period_s: float = 1e-5


class Generator(ScpiDevice):
    immune_to = frozenset(
        {
            FaultKind.LINE_FEED_IN_BLOCK,
            FaultKind.CUT_BLOCK,
            FaultKind.SLOW_SWEEP,
            FaultKind.WRONG_POINT_COUNT,
            FaultKind.NO_DATA,
            FaultKind.LEFTOVER_TRANSDUCER,
            FaultKind.COMPRESSION,
        }
    )

    settings: Output

    def preset(self) -> None:
        super().preset()
        self.settings = Output(limit_dbm=self.hardware.level_dbm[1])
        self.settings.modulation = "output-modulation" in self.features
        self.couple("")

    def leave_over(self, fault: Fault) -> None:
        self.settings.offset_db = fault.amount
        self.couple("")

    def execute(self, message: str) -> bytes | None:
        if message == "&GTL" and "go-to-local" in self.features:
            self.go_to_local()
            return None
        # With no sweeps and no traces, any message and any answer is an occasion for a fault.
        self.risk_restart()
        answer = super().execute(message)
        self.sending_trace = answer is not None
        return answer

    def out_of_range(self) -> None:
        if "clamps" not in self.features:
            raise RefusalError(Code.DATA_OUT_OF_RANGE)

    def fit(self, name: str, value: Any) -> Any:
        low_dbm, high_dbm = self.hardware.level_dbm
        match name:
            case "frequency_hz":
                return self.within(value, self.hardware.bottom_hz, self.hardware.top_hz)
            case "level_dbm":
                offset_db = self.settings.offset_db
                return round(self.within(value, low_dbm + offset_db, high_dbm + offset_db), 2)
            case "limit_dbm":
                return self.within(value, low_dbm, 30.0)
            case "pulse_width_s":
                return self.within(value, 2e-8, self.settings.pulse_period_s)
            case "pulse_period_s":
                return self.within(value, self.settings.pulse_width_s, 40.0)
            case "offset_db":
                return self.within(value, -100.0, 100.0)
        return value

    def couple(self, changed: str) -> None:
        settings = self.settings
        level_dbm = min(settings.level_dbm - settings.offset_db, settings.limit_dbm)
        self.world.feed(settings.frequency_hz if settings.output else None, level_dbm)
        if settings.output and settings.modulation and settings.pulsing:
            key_carrier(self.world, Bursts(settings.pulse_width_s, settings.pulse_period_s))

    commands = Table(
        *COMMON,
        ERROR_QUEUE,
        question("*OPT", "0"),
        setting("[SOURce]:FREQuency:[CW|FIXed]", "frequency_hz", HERTZ),
        inert("[SOURce]:FREQuency:MODE", Choice("CW|FIXed"), "CW"),
        setting(f"{_POWER}:[AMPLitude]", "level_dbm", DBM),
        setting(f"{_POWER}:OFFSet", "offset_db", DECIBELS),
        inert("UNIT:POWer", Choice("DBM"), "DBM"),
        setting("OUTPut:[STATe]", "output", SWITCH),
        setting("[SOURce]:POWer:LIMit:[AMPLitude]", "limit_dbm", DBM, needs="limit"),
        setting(
            "[SOURce]:MODulation:[ALL]:[STATe]", "modulation", SWITCH, needs="source-modulation"
        ),
        setting("OUTPut:MODulation:[STATe]", "modulation", SWITCH, needs="output-modulation"),
        inert("[SOURce]:AM|FM|PM:STATe", SWITCH, False),
        setting("[SOURce]:PULM:STATe", "pulsing", SWITCH, needs="pulse"),
        inert("[SOURce]:PULM:SOURce", Choice("INTernal EXTernal"), "INT", needs="pulse"),
        setting("[SOURce]:PULM:WIDTh", "pulse_width_s", SECONDS, needs="source-modulation"),
        setting("[SOURce]:PULM:PERiod", "pulse_period_s", SECONDS, needs="source-modulation"),
        inert("[SOURce]:PULM:SOURce:INTernal", Choice("FRUN SQUare"), "FRUN", "output-modulation"),
        setting(
            "[SOURce]:PULM:INTernal:PWIDth", "pulse_width_s", SECONDS, needs="output-modulation"
        ),
        setting(
            "[SOURce]:PULM:INTernal:PERiod", "pulse_period_s", SECONDS, needs="output-modulation"
        ),
    )

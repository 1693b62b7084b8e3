"""Oscilloscopes that sample and quantise the site's voltage: Rigol's and Siglent's dialects."""

import math
import struct
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.instruments.commands import (
    COUNT,
    SECONDS,
    SWITCH,
    Choice,
    Command,
    Number,
    Table,
    action,
    inert,
    question,
    setting,
)
from wirefield.sim.instruments.faults import Fault, FaultKind
from wirefield.sim.instruments.scpi import Call, Code, RefusalError, block, parse_number
from wirefield.sim.instruments.scpi_device import COMMON, ERROR_QUEUE, ScpiDevice
from wirefield.sim.waveforms import Record
from wirefield.sim.world import sampled_record

_VOLTS = Number({"V": 1.0, "MV": 1e-3})
_DIVISIONS = 10
_INPUT_NOISE_V = 70e-6
_RANGE_NOISE = {8: 0.012, 12: 0.003}
"""RMS, in divisions, by the converter's bits. With the input's, it is typical of such scopes."""
_LOW_PASS_HZ = (30e6, 32e6)
"""The filter that can be fitted ahead of the input: an ideal one, which falls between these."""


@dataclass
class Channel:
    shown: bool = False
    scale_v: float = 0.05
    """Per division, as displayed: the probe factor is in it."""
    offset_v: float = 0.0
    probe: float = 1.0
    coupling: str = "DC"
    fifty_ohms: bool = False
    limited: bool = False
    """To 20 MHz."""


@dataclass
class Controls:
    channels: list[Channel] = field(
        default_factory=lambda: [Channel(shown=not slot) for slot in range(4)]
    )
    timebase_s: float = 1e-6
    fine: bool = False
    depth: float = 1e4
    acquisition: str = "NORM"
    status: str = "running"
    source: int = 1
    whole_memory: bool = False
    words: bool = False
    first: int = 0
    count: int = 1000


@dataclass
class Memory:
    """What a single acquisition left. Its samples are made when they are read."""

    record: Record
    channel: Channel
    rate_hz: float
    points: int
    latest: tuple[int, Any] = (-1, None)


def _channel(device: "Oscilloscope", call: Call) -> Channel:
    if not 1 <= call.suffix <= len(device.settings.channels):
        raise RefusalError(Code.UNDEFINED_HEADER)
    return device.settings.channels[call.suffix - 1]


class Oscilloscope(ScpiDevice):
    """The site is on every channel, and reads 6 dB high unless something terminates it."""

    immune_to = frozenset(
        {
            FaultKind.LINE_FEED_IN_BLOCK,
            FaultKind.ROUNDED_SETTING,
            FaultKind.SLOW_SWEEP,
            FaultKind.NO_DATA,
            FaultKind.LEFTOVER_TRANSDUCER,
            FaultKind.COMPRESSION,
        }
    )
    depths: ClassVar[tuple[float, ...]]
    rate_steps: ClassVar[tuple[float, ...]]
    """The sample rates in each decade."""
    codes_per_division: ClassVar[float]
    """Of a byte."""
    page: ClassVar[int]

    settings: Controls

    def preset(self) -> None:
        super().preset()
        self.settings = Controls(whole_memory="screen-mode" not in self.features)
        self.memory: Memory | None = None

    def leave_over(self, fault: Fault) -> None:
        for channel in self.settings.channels:
            channel.probe = 10 ** (fault.amount / 20)

    @property
    def bits(self) -> int:
        return 12 if "12-bit" in self.features else 8

    @property
    def deepest(self) -> float:
        """The channels that are on share the memory."""
        shown = sum(channel.shown for channel in self.settings.channels)
        most = self.hardware.points[1] / (1 if "deep" in self.features else 2) / max(shown, 1)
        return max(depth for depth in self.depths if depth <= most)

    @property
    def rate_hz(self) -> float:
        """The highest at which the memory lasts across the screen."""
        most_hz = min(self.settings.depth, self.deepest) / (_DIVISIONS * self.settings.timebase_s)
        rates = (step * 10**decade for decade in range(9) for step in self.rate_steps)
        return max((rate for rate in rates if rate <= most_hz * (1 + 1e-9)), default=1.0)

    def fit(self, name: str, value: Any) -> Any:
        if name == "timebase_s":
            value = self.within(value, 1e-8, 100.0)
            steps = (step * 10.0**decade for decade in range(-8, 3) for step in (1, 2, 5))
            coarse = min(steps, key=lambda step: abs(math.log(step / value)))
            return value if self.settings.fine else coarse
        if name == "scale_v":
            fifty_ohms = any(channel.fifty_ohms for channel in self.settings.channels)
            return self.within(value, 5e-4, 1.0 if fifty_ohms else 10.0)
        if name == "fifty_ohms" and value:
            self.require("fifty-ohms", Code.INVALID_CHARACTER_DATA)
        return value

    def couple(self, changed: str) -> None:
        """Nothing follows another setting, but for the sample rate."""

    def ignores(self, setting: str) -> bool:
        known_as = {"scale_v": "attenuation", "depth": "points", "timebase_s": "sweep_time"}
        return super().ignores((known_as | {"acquisition": "mode"}).get(setting, setting))

    def set_depth(self, call: Call) -> None:
        depth = parse_number(call.only, {"K": 1e3, "M": 1e6})
        if self.settings.status != "running" or depth not in self.depths or depth > self.deepest:
            raise RefusalError(Code.SETTINGS_CONFLICT)
        self.change("depth", depth)

    def arm(self) -> None:
        self.settings.status = "waiting"

    def trigger(self) -> None:
        if self.settings.status != "waiting":
            return
        self.risk_restart()
        settings, rate_hz = self.settings, self.rate_hz
        channel = Channel(**vars(next((c for c in settings.channels if c.shown), Channel())))
        range_v = _RANGE_NOISE[self.bits] * channel.scale_v / channel.probe
        points = round(rate_hz * _DIVISIONS * settings.timebase_s)
        record = sampled_record(
            self.world,
            rate_hz,
            points / rate_hz,
            lambda frequency_hz: self._response(channel, frequency_hz),
            top_hz=_LOW_PASS_HZ[1] if "low-pass" in self.features else self.hardware.top_hz,
            own_noise=1e12 * (_INPUT_NOISE_V**2 + range_v**2) / (rate_hz / 2),
            grounded=channel.coupling == "GND",
        )
        self.memory, settings.status = Memory(record, channel, rate_hz, points), "stopped"

    def _response(self, channel: Channel, frequency_hz: Array) -> Array:
        """The power gain from a matched load's voltage to the converter's."""
        loads = channel.fifty_ohms + ("terminator" in self.features)
        gain = np.full_like(frequency_hz, (2 / (1 + loads)) ** 2)
        if "low-pass" in self.features:
            gain *= np.interp(frequency_hz, _LOW_PASS_HZ, (1.0, 0.0)) ** 4
        if channel.limited:
            gain /= 1 + (frequency_hz / 20e6) ** 2
        if self.settings.acquisition != "NORM":
            gain *= np.sinc(frequency_hz / self.rate_hz) ** 2
        return gain

    def acquired(self) -> Memory:
        if self.memory is None or self.settings.status != "stopped":
            raise RefusalError(Code.SETTINGS_CONFLICT)
        return self.memory

    def codes(self) -> Any:
        """The page that is asked for, as signed bytes or words. A word is filled from the top."""
        memory, settings = self.acquired(), self.settings
        count = min(settings.count or self.page, self.page if settings.whole_memory else 1000)
        first = round(settings.first)
        last = min(first + round(count), memory.points)
        if self.faults.strike(FaultKind.WRONG_POINT_COUNT):
            last -= 1
        pieces, length = [np.empty(0, np.int16)], memory.record.block_length
        for number in range(first // length, (last - 1) // length + 1):
            if memory.latest[0] != number:
                memory.latest = number, self._quantised(memory.record.block(number), memory.channel)
            pieces.append(
                memory.latest[1][max(first - number * length, 0) : last - number * length]
            )
        self.sending_trace = True
        words = np.concatenate(pieces)
        return words.astype("<i2", copy=False) if settings.words else (words >> 8).astype(np.int8)

    def _quantised(self, microvolts: Any, channel: Channel) -> Any:
        per_volt = self.codes_per_division * 2 ** (self.bits - 8) / channel.scale_v
        microvolts *= 1e-6 * channel.probe * per_volt
        if channel.offset_v:
            microvolts += channel.offset_v * per_volt
        top = 2 ** (self.bits - 1)
        np.clip(np.rint(microvolts, out=microvolts), -top, top - 1, out=microvolts)
        return microvolts.astype(np.int16) << (16 - self.bits)


_CHANNEL = (
    setting("CHANnel#:SCALe", "scale_v", _VOLTS, _channel),
    setting("CHANnel#:OFFSet", "offset_v", _VOLTS, _channel),
    setting("CHANnel#:COUPling", "coupling", Choice("AC DC GND"), _channel),
    inert("CHANnel#:INVert", SWITCH, False),
)


class RigolScope(Oscilloscope):
    depths = (1e3, 1e4, 1e5, 1e6, 1e7, 2.5e7, 5e7, 1e8, 2e8)
    rate_steps = (1, 1.25, 2, 2.5, 4, 5, 6.25)
    codes_per_division = 7500 / 256
    page = 1_000_000
    number_format = "{:.6E}"

    def preamble(self) -> str:
        """Its count of points is that of a page, and not of the memory."""
        memory, words = self.acquired(), self.settings.words
        step_v = memory.channel.scale_v / self.codes_per_division / (256 if words else 1)
        return (
            f"{int(words)},{2 * self.settings.whole_memory},{min(memory.points, self.page)},1,"
            f"{1 / memory.rate_hz:.6E},{-memory.points / memory.rate_hz / 2:.6E},0,{step_v:.6E},"
            f"{round(memory.channel.offset_v / step_v)},{32768 if words else 128}"
        )

    def data(self) -> bytes:
        codes = self.codes()
        unsigned = codes.view("<u2") ^ 0x8000 if self.settings.words else codes.view("u1") ^ 0x80
        return block(unsigned.tobytes(), 9)

    def set_window(self, first: float | None, last: float | None) -> None:
        settings = self.settings
        end = settings.first + settings.count if last is None else round(last)
        settings.first = settings.first if first is None else round(first) - 1
        settings.count = end - settings.first

    commands = Table(
        *COMMON,
        ERROR_QUEUE,
        *_CHANNEL,
        setting("CHANnel#:DISPlay", "shown", SWITCH, _channel),
        setting("CHANnel#:PROBe", "probe", Number(), _channel),
        setting("CHANnel#:BWLimit", "limited", Choice({"OFF": False, "20M": True}), _channel),
        setting(
            "CHANnel#:IMPedance", "fifty_ohms", Choice({"OMEG": False, "FIFTy": True}), _channel
        ),
        inert("CHANnel#:UNITs", Choice("VOLTage WATT AMPere UNKNown"), "VOLT"),
        setting("TIMebase:[MAIN]:SCALe", "timebase_s", SECONDS),
        setting("TIMebase:VERNier", "fine", SWITCH),
        inert("TIMebase:MODE", Choice("MAIN XY ROLL"), "MAIN"),
        inert("TIMebase:ROLL", SWITCH, True, needs="12-bit"),
        setting("ACQuire:TYPE", "acquisition", Choice("NORMal PEAK AVERages HRESolution")),
        Command("ACQuire:MDEPth", Oscilloscope.set_depth, lambda scope, call: scope.settings.depth),
        question("ACQuire:SRATe", lambda scope: float(scope.rate_hz)),
        action("RUN", lambda scope: scope.change("status", "running")),
        action("STOP", lambda scope: scope.change("status", "stopped")),
        action("SINGle", Oscilloscope.arm),
        action("TFORce", Oscilloscope.trigger),
        question(
            "TRIGger:STATus",
            lambda scope: {"running": "AUTO", "waiting": "WAIT"}.get(scope.settings.status, "STOP"),
        ),
        setting("WAVeform:SOURce", "source", Choice({f"CHAN{n}": n for n in range(1, 5)})),
        setting("WAVeform:MODE", "whole_memory", Choice({"NORMal": False, "RAW": True})),
        setting("WAVeform:FORMat", "words", Choice({"BYTE": False, "WORD": True})),
        Command(
            "WAVeform:STARt", lambda scope, call: scope.set_window(COUNT.parse(call.only), None)
        ),
        Command(
            "WAVeform:STOP", lambda scope, call: scope.set_window(None, COUNT.parse(call.only))
        ),
        question("WAVeform:PREamble", preamble),
        question("WAVeform:DATA", data),
    )


class _OnOff:
    def parse(self, text: str) -> bool:
        return SWITCH.parse(text)

    def show(self, value: bool) -> str:
        return "ON" if value else "OFF"


class SiglentScope(Oscilloscope):
    depths = (2e4, 2e5, 2e6, 2e7, 1e8, 2e8)
    rate_steps = (1, 2, 5)
    codes_per_division = 30.0
    page = 2_500_000
    number_format = "{:.2E}"

    def preamble(self) -> bytes:
        """Its volts leave out the probe factor."""
        memory, words, data = self.acquired(), self.settings.words, bytearray(346)
        channel, per_division = memory.channel, self.codes_per_division * (256 if words else 1)
        data[:8] = b"WAVEDESC"
        struct.pack_into("<h", data, 32, words)
        struct.pack_into("<i", data, 116, memory.points)
        volts = (channel.scale_v / channel.probe, channel.offset_v / channel.probe)
        struct.pack_into("<3f", data, 156, *volts, per_division)
        struct.pack_into("<h2xf", data, 172, self.bits, 1 / memory.rate_hz)
        struct.pack_into("<f", data, 328, channel.probe)
        return block(bytes(data), 9)

    def set_mode(self, call: Call) -> None:
        mode = Choice("AUTO NORMal SINGle FTRIG").parse(call.only)
        if mode == "FTRIG":
            self.trigger()
        elif mode == "SING":
            self.arm()

    def set_probe(self, call: Call) -> None:
        *how, factor = call.parameters or [""]
        if [word.upper() for word in how] not in (["VAL"], ["VALUE"]):
            raise RefusalError(Code.INVALID_CHARACTER_DATA)
        self.change("probe", parse_number(factor, {}), _channel(self, call))

    def depth_text(self, call: Call) -> str:
        depth = self.settings.depth
        return f"{depth / 1e6:g}M" if depth >= 1e6 else f"{depth / 1e3:g}k"

    commands = Table(
        *COMMON,
        *_CHANNEL,
        setting("CHANnel#:SWITch", "shown", _OnOff(), _channel),
        Command("CHANnel#:PROBe", set_probe, lambda scope, call: _channel(scope, call).probe),
        setting("CHANnel#:BWLimit", "limited", Choice({"FULL": False, "20M": True}), _channel),
        setting(
            "CHANnel#:IMPedance",
            "fifty_ohms",
            Choice({"ONEMeg": False, "FIFTy": True}, long_answers=True),
            _channel,
        ),
        inert("CHANnel#:UNIT", Choice("V A"), "V"),
        setting("TIMebase:SCALe", "timebase_s", SECONDS),
        setting(
            "ACQuire:TYPE", "acquisition", Choice("NORMal PEAK AVERage ERES", long_answers=True)
        ),
        inert("ACQuire:MODE", Choice("YT XY ROLL"), "YT"),
        inert("ACQuire:SEQuence", _OnOff(), False),
        inert("ACQuire:MMANagement", Choice("AUTO FSRate FMDepth"), "AUTO"),
        Command("ACQuire:MDEPth", Oscilloscope.set_depth, depth_text),
        question("ACQuire:SRATe", lambda scope: float(scope.rate_hz)),
        action("TRIGger:RUN", lambda scope: scope.change("status", "running")),
        action("TRIGger:STOP", lambda scope: scope.change("status", "stopped")),
        Command("TRIGger:MODE", set_mode),
        question(
            "TRIGger:STATus",
            lambda scope: {"running": "Auto", "waiting": "Ready"}.get(
                scope.settings.status, "Stop"
            ),
        ),
        setting("WAVeform:SOURce", "source", Choice({f"C{n}": n for n in range(1, 5)})),
        setting("WAVeform:WIDTh", "words", Choice({"BYTE": False, "WORD": True})),
        inert("WAVeform:INTerval", COUNT, 1),
        setting("WAVeform:STARt", "first", COUNT),
        setting("WAVeform:POINt", "count", COUNT),
        question("WAVeform:MAXPoint", "5000000"),  # more than it sends
        question("WAVeform:PREamble", preamble),
        # It ends a block with two line feeds.
        question("WAVeform:DATA", lambda scope: block(scope.codes().tobytes(), 9) + b"\n"),
    )

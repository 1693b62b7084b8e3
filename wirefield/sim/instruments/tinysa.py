"""The tinySA and tinySA Ultra: a text shell on a serial line."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.instruments.analyser import Analyser
from wirefield.sim.instruments.faults import FaultKind
from wirefield.sim.instruments.quirks import Quirk
from wirefield.sim.instruments.settings import Mode
from wirefield.sim.instruments.sweeps import Hold, Sensing, Sweep

_LONGEST_LINE = 47
_MOST_ARGUMENTS = 4
_MOST_RAW_POINTS = 1_000_000
_LOW_PASS_HZ = 800e6
_OUT_OF_BAND_LOSS_DB = 30.0
_RETUNING_S = 2e-4
_HASTY_UNDER_S, _BUDGETED_S, _HASTY_SAMPLE_S = 0.1, 127e-6, 6e-6
_MICRO = "\x1d"
_AUTOMATIC_ATTENUATION_DB = 0
_UNITS = {"dBm": "DBM", "dBmV": "DBMV", "dBuV": "DBUV", "V": "V", "W": "W"}
_CALCULATIONS = {
    "off": Mode.WRITE,
    "minh": Mode.MIN_HOLD,
    **dict.fromkeys(("maxh", "maxd", "quasi"), Mode.MAX_HOLD),
    **dict.fromkeys(("aver4", "aver16", "aver"), Mode.AVERAGE),
}
_PREFIXES = {"m": 1e-3, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}


class _UsageError(Exception):
    """The arguments are wrong, so the shell prints how the command is used."""


def _number(arguments: list[str]) -> float:
    """The one argument. It may end in a prefix, as 1.5M does, but it takes no exponent."""
    match = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+))([mkMG]?)", " ".join(arguments))
    if not match:
        raise _UsageError
    return float(match[1]) * _PREFIXES[match[2]]


def _word(arguments: list[str], *choices: str) -> str:
    if len(arguments) != 1 or arguments[0] not in choices:
        raise _UsageError
    return arguments[0]


def _with_prefix(value: float) -> str:
    if value < 1e-3:
        return f"{value * 1e6:.4g}{_MICRO}"
    prefix = next((name for name in ("k", "") if value >= _PREFIXES[name]), "m")
    return f"{value / _PREFIXES[prefix]:.4g}{prefix}"


class TinySa(Analyser):
    terminator = b"ch> "
    message_end = b"\r"
    greeting = b"\r\ntinySA Shell\r\nch> "
    immune_to = frozenset({FaultKind.LEFTOVER_TRANSDUCER})

    def preset(self) -> None:
        self.ultra = False
        self.generating = False
        self.calculation = "off"
        self.frozen = False
        self.spur_removal = False
        self.automatic_attenuation = True
        self.zero_dbm = 174 if "ultra" in self.features else 128
        super().preset()
        self.settings.stop_hz = min(self.hardware.top_hz, _LOW_PASS_HZ)
        self.settings.attenuation_db = 0
        self.settings.automatic.discard("attenuation_db")

    def leave_offset(self, offset_db: float) -> None:
        self.settings.external_gain_db = -offset_db

    def execute(self, message: str) -> bytes:
        line = message.replace("\n", "")[:_LONGEST_LINE]
        output = self._run(line.split())
        self.wait()
        if isinstance(output, str):
            output = output.replace("\n", "\r\n").encode("latin-1") + b"\r\n"
        echo = line.encode("latin-1") + b"\r\n"
        if Quirk.DOUBLED_PROMPT not in self.quirks:
            return echo + (output or b"")
        # The shell and the sweep are two threads, and each prints the prompt when it is done.
        if line.startswith("scan"):
            return echo + self.terminator + (output or b"")
        return echo + (output or b"") + self.terminator

    def _run(self, words: list[str]) -> str | bytes | None:
        if not words:
            return None
        name, *arguments = words
        if len(arguments) > _MOST_ARGUMENTS:
            return f"too many arguments, max {_MOST_ARGUMENTS}"
        if name not in self._SHELL or (name in ("lna", "ultra") and "ultra" not in self.features):
            return f"{name}?"
        run, usage = self._SHELL[name]
        try:
            return run(self, arguments)
        except _UsageError:
            return f"usage: {name} {usage}".format(**self._shown())

    def _shown(self) -> dict[str, object]:
        """The present values, which follow the usage text of some commands."""
        settings = self.settings
        return {
            "widths": "0.2..850" if "ultra" in self.features else "2..600",
            "bandwidth": _with_prefix(settings.bandwidth_hz),
            "attenuation": settings.attenuation_db,
            "time": _with_prefix(self.duration_s),
            "zero": self.zero_dbm,
            "calculation": self.calculation.upper(),
        }

    def coupled_time_s(self) -> float:
        """It steps by half a bandwidth however few points are asked for, and keeps the highest."""
        settings = self.settings
        steps = max(settings.points, 2 * settings.span_hz / settings.bandwidth_hz)
        return steps * (_RETUNING_S + 2 / settings.bandwidth_hz)

    @property
    def duration_s(self) -> float:
        """Spare time is slept away. A short zero span counts on more for a sample than it takes."""
        asked_s, points = self.settings.sweep_time_s, self.settings.points
        if not self.settings.span_hz and asked_s < _HASTY_UNDER_S:
            return max(asked_s - points * _BUDGETED_S, 0.0) + points * _HASTY_SAMPLE_S
        return max(asked_s, self.coupled_time_s())

    @property
    def frequency_hz(self) -> Array:
        frequency_hz = super().frequency_hz
        if Quirk.MULTI_BAND not in self.quirks:
            return frequency_hz
        # Two bands, at the ends of the span, share the points.
        share = np.linspace(0, 0.2, len(frequency_hz))
        share[len(share) // 2 :] += 0.8
        return np.asarray(frequency_hz[0] + share * self.settings.span_hz)

    @property
    def top_hz(self) -> float:
        return self.hardware.top_hz if self.ultra else min(self.hardware.top_hz, _LOW_PASS_HZ)

    def plan(self) -> Sweep:
        return replace(super().plan(), swept=False, video_hz=math.inf, samples=True)

    def sweep(self, count: int = 1) -> None:
        if not self.frozen:
            super().sweep(count)

    def measure(
        self, sweep: Sweep, wanted: list[tuple[Sensing, Hold]], count: int = 1
    ) -> list[Array]:
        if self.automatic_attenuation:
            self.settings.attenuation_db = _AUTOMATIC_ATTENUATION_DB
        deaf = (sweep.frequency_hz > self.top_hz) | self.generating
        levels = super().measure(sweep, wanted, count)
        if self.spur_removal:
            levels = list(map(np.minimum, levels, super().measure(sweep, wanted, count)))
        return [level - _OUT_OF_BAND_LOSS_DB * deaf for level in levels]

    def _tune(self, arguments: list[str], most_points: int) -> str | None:
        """Takes up "start stop [points]", or says what is wrong with them."""
        if len(arguments) < 2:
            raise _UsageError
        start_hz, stop_hz, *rest = (_number([argument]) for argument in arguments)
        points = int(rest[0]) if rest else self.settings.points
        if not 0 <= start_hz <= stop_hz:
            return "frequency range is invalid"
        if not 1 <= points <= most_points:
            return f"sweep points exceeds range {most_points}"
        settings = self.settings
        wanted = (float(int(start_hz)), float(int(stop_hz)), points)
        if wanted != (settings.start_hz, settings.stop_hz, settings.points):
            settings.start_hz, settings.stop_hz, settings.points = wanted
            self.couple("")
        return None

    def _scan(self, arguments: list[str]) -> str | None:
        self.begin()
        if complaint := self._tune(arguments, self.hardware.points[1]):
            return complaint
        self.settings.continuous = False
        self.sweep()
        self.wait()
        mask = int(_number(arguments[3:])) if arguments[3:] else 0
        if not mask & 3:
            return None
        levels = self._levels()[: self.settings.points]
        both = (self.frequency_hz.round()[: len(levels)], levels)
        columns = [column for bit, column in enumerate(both) if mask >> bit & 1]
        form = "%d " * (mask & 1) + "%e 0.000000000 " * (mask >> 1 & 1)
        return "\n".join([form] * len(levels)) % tuple(np.column_stack(columns).ravel().tolist())

    def _levels(self) -> Array:
        return self.outgoing(self.displayed(self.trace_dbm(self.settings.traces[0])))

    def without_data(self, levels: Array, filler: float) -> Array:
        return super().without_data(levels, math.nan)

    def _scan_raw(self, arguments: list[str]) -> str | bytes:
        self.begin()
        shown = replace(self.settings)
        if complaint := self._tune(arguments, _MOST_RAW_POINTS):
            return complaint
        settings = self.settings
        step_hz = settings.span_hz // settings.points
        frequency_hz = settings.start_hz + step_hz * np.arange(settings.points, dtype=np.float64)
        sweep = replace(self.plan(), frequency_hz=frequency_hz, bin_hz=step_hz)
        settings.start_hz, settings.stop_hz = shown.start_hz, shown.stop_hz
        settings.points = shown.points
        (level_dbm,) = self.measure(sweep, [(Sensing.PEAK, Hold.LAST)])
        level_dbm = self.outgoing(self.displayed(level_dbm, "DBM"))
        level_dbm = level_dbm[~np.isnan(level_dbm)]  # An interrupted sweep closes early.
        records = np.full(len(level_dbm), ord("x"), dtype=[("mark", "u1"), ("level", "<u2")])
        records["level"] = np.clip(np.rint(32 * (level_dbm + self.zero_dbm)), 0, 0xFFFF)
        if self.faults.strike(FaultKind.LINE_FEED_IN_BLOCK) and len(records):
            # The point whose low byte is nearest already, so that its level moves least.
            low_bytes = (records["level"] & 0xFF).astype(int)
            nearest = np.abs(low_bytes - ord("\n")).argmin()
            records["level"][nearest] = records["level"][nearest] & 0xFF00 | ord("\n")
        return b"{" + records.tobytes() + b"}"

    def _sweep(self, arguments: list[str]) -> str | None:
        settings = self.settings
        names = {"start": "start_hz", "stop": "stop_hz", "center": "centre_hz", "span": "span_hz"}
        match arguments:
            case []:
                return f"{settings.start_hz:.0f} {settings.stop_hz:.0f} {settings.points}"
            case ["normal" | "precise" | "fast" | "noise"]:
                pass
            case ["cw", *value]:
                self.change("centre_hz", _number(value))
                self.change("span_hz", 0.0)
            case [word, *value] if word in names:
                self.change(names[word], min(_number(value), self.top_hz))
            case _:
                return self._tune(arguments, self.hardware.points[1])
        return None

    def _rbw(self, arguments: list[str]) -> None:
        if arguments in (["auto"], ["0"]):
            self.set_automatic("bandwidth_hz", True)
        elif 200 <= (width_hz := 1e3 * _number(arguments)) <= self.hardware.widths_hz[-1]:
            self.change("bandwidth_hz", width_hz)
        else:
            raise _UsageError

    def _trace(self, arguments: list[str]) -> str | None:
        settings = self.settings
        match arguments:
            case []:
                unit = next(name for name, known in _UNITS.items() if known == settings.unit)
                return f"1: {unit} -10.000000 10.000000"
            case ["1", "freeze", *state]:
                self.frozen = _word(state, "on", "off") == "on"
            case ["1", "subtract", stored]:
                # Naming a trace toggles it.
                settings.subtracting = stored != "off" and not settings.subtracting
            case ["reflevel" | "scale", _] | ["1", "view", "on" | "off"]:
                pass
            case _:
                self.change("unit", _UNITS[_word(arguments, *_UNITS)])
        return None

    def _attenuate(self, arguments: list[str]) -> None:
        if arguments == ["auto"]:
            self.automatic_attenuation = True
        elif (attenuation_db := _number(arguments)) != self.settings.attenuation_db:
            self.automatic_attenuation = False
            self.change("attenuation_db", attenuation_db)

    def _trigger(self, arguments: list[str]) -> None:
        free_running = _word(arguments, "auto", "normal", "single") == "auto"
        self.settings.trigger = "IMM" if free_running else "VID"

    def _spur(self, arguments: list[str]) -> None:
        choices = ("on", "off", "auto") if "ultra" in self.features else ("on", "off")
        self.spur_removal = _word(arguments, *choices) == "on"

    def _calc(self, arguments: list[str]) -> None:
        word = _word(arguments[arguments[:1] == ["1"] :], *_CALCULATIONS)
        if not self.ignores("mode"):
            self.calculation, self.settings.traces[0].mode = word, _CALCULATIONS[word]
            self.clear_holds()

    def _mode(self, arguments: list[str]) -> None:
        if "ultra" not in self.features or len(arguments) == 2:
            _word(arguments[:1], "low")
        generating = _word(arguments[-1:], "input", "output") == "output"
        if generating != self.generating:
            self.preset()
            self.generating = generating

    def _data(self, arguments: list[str]) -> str:
        _word(arguments, "0", "1", "2")
        return "\n".join(f"{level:e}" for level in self._levels())

    def _run_freely(self, running: bool) -> None:
        self.settings.continuous = running
        self.remote = not running

    _SHELL: ClassVar[dict[str, tuple[Callable[["TinySa", list[str]], str | bytes | None], str]]] = {
        "version": (lambda t, a: t.model.identity, ""),
        "info": (lambda t, a: "tinySA ULTRA" if "ultra" in t.features else "tinySA v0.3", ""),
        "help": (lambda t, a: "commands: " + " ".join(t._SHELL), ""),
        "mode": (_mode, "[low] input|output"),
        "ultra": (lambda t, a: setattr(t, "ultra", _word(a, "on", "off") == "on"), "off|on"),
        "sweep": (_sweep, "{{start(Hz)}} [stop(Hz)] [points]"),
        "rbw": (_rbw, "{widths}|auto\n{bandwidth}Hz"),
        "attenuate": (_attenuate, "0..31|auto\n{attenuation:4}"),
        "trigger": (_trigger, "auto|normal|single"),
        "repeat": (lambda t, a: None if _number(a) >= 1 else "", "1..1000"),
        "sweeptime": (lambda t, a: t.change("sweep_time_s", _number(a)), "0.003..60\n{time:>5}s"),
        "lna": (lambda t, a: t.change("preamplifier", _word(a, "on", "off") == "on"), "off|on"),
        "spur": (_spur, "off|on|auto"),
        "calc": (_calc, f"[{{{{trace#}}}}] {'|'.join(_CALCULATIONS)}\n{{calculation}}"),
        "trace": (_trace, "{{dBm|dBmV|dBuV|V|W}}"),
        "ext_gain": (lambda t, a: t.change("external_gain_db", _number(a)), "-100.0..+100.0"),
        "zero": (lambda t, a: setattr(t, "zero_dbm", int(_number(a))), "{{level}}\n{zero}dBm"),
        "scan": (_scan, "{{start(Hz)}} {{stop(Hz)}} [points] [outmask]"),
        "scanraw": (_scan_raw, "{{start(Hz)}} {{stop(Hz)}} [points] [options]"),
        "frequencies": (lambda t, a: "\n".join(f"{hz:.0f}" for hz in t.frequency_hz), ""),
        "data": (_data, "[0-2]"),
        "pause": (lambda t, a: t._run_freely(False), ""),
        "resume": (lambda t, a: t._run_freely(True), ""),
        "status": (lambda t, a: "Resumed" if t.settings.continuous else "Paused", ""),
    }

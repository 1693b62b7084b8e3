"""tinySA and tinySA Ultra: a text shell on a serial port, with one sampling detector."""

import logging
import re
from dataclasses import replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InstrumentError
from wirefield.core.readings import Identity
from wirefield.core.units import Array
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.drivers.driver import (
    Driver,
    Gain,
    Outcome,
    Sweep,
    unconfirmed_correction,
)
from wirefield.instruments.drivers.readback import require_linear_axis
from wirefield.instruments.link.session import Link

_log = logging.getLogger(__name__)

_PROMPT = "ch> "
_MICRO = "\x1d"
_ULTRA = "tinySA Ultra"
_ULTRA_FROM_HZ = 1e9
_MOST_STALE_REPLIES = 4
_PREFIXES = {"": 1.0, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
_SWEEP_TIMES_S = (0.11, 60.0)
"""Under 0.1 s, a zero span is filled in haste and ends well before its time."""
_SETTLING_CYCLES = 20
_RETUNING_S = 0.005
"""Both are allowed for each step, the first in 1 / bandwidth. It tells its time only afterwards."""

_PLAIN_TRACE = ("trace 1 freeze off", "trace 1 subtract off", "trigger auto", "calc off")
_WISHES = ("trace 1 view on", "repeat 1", "sweep normal")


def converse(link: Link, command: str, extra_s: float = 0.0, *, tells: bool = False) -> list[str]:
    """Send `command` and give the lines that answer it, told from a banner by its echo.

    The prompt can come twice, and so before the answer of a command that `tells` something.
    """

    def next_lines() -> list[str]:
        text = link.read(extra_s, end=_PROMPT).replace(_MICRO, "u")
        return [line for line in map(str.strip, text.splitlines()) if line]

    link.write(command, end="\r")
    for _ in range(_MOST_STALE_REPLIES):
        if command in (lines := next_lines()):
            answer = lines[lines.index(command) + 1 :]
            return next_lines() if tells and not answer else answer
    raise InstrumentError(f"{link.resource} does not echo '{command}', as a tinySA would.")


class TinySA(Driver):
    name = "tinysa"
    models = r"tinySA"

    _configured: Sweep | None = None
    _was_ultra = True

    @classmethod
    def identify(cls, link: Link) -> Identity:
        version = next(iter(converse(link, "version", tells=True)), "")
        if not version.startswith("tinySA"):
            raise InstrumentError(
                f"{link.resource} gives its version as {version[:40]!r}: it is not a tinySA. "
                "A NanoVNA looks the same on USB."
            )
        model = _ULTRA if version.startswith("tinySA4") else "tinySA"
        return Identity("", model, firmware=version)

    @classmethod
    def drives(cls, identity: Identity) -> bool:
        return identity.model.startswith(cls.models)

    @classmethod
    def describe(cls, identity: Identity) -> Capabilities:
        is_ultra = identity.model == _ULTRA
        shared_hz = (3e3, 10e3, 30e3, 100e3, 300e3, 600e3)
        return Capabilities(
            band=Band(100e3, 5.3e9 if is_ultra else 350e6),
            bandwidths_hz=(200.0, 1e3, *shared_hz, 850e3) if is_ultra else shared_hz,
            detectors=(Detector.SAMPLE,),
            min_points=51,
            max_points=450 if is_ultra else 290,
            shortest_sweep_s=_SWEEP_TIMES_S[0],
            longest_sweep_s=_SWEEP_TIMES_S[1],
            stepped=True,
        )

    def explore(self) -> None:
        """Find out whether the Ultra's upper range is on, so as to leave it as it was."""
        if self.identity.model == _ULTRA and self._was_ultra:
            self._set("mode low input", f"sweep stop {2 * _ULTRA_FROM_HZ:.0f}")
            extent = re.match(r"\d+ (\d+)", " ".join(converse(self.link, "sweep", tells=True)))
            self._was_ultra = not extent or int(extent[1]) > _ULTRA_FROM_HZ

    def prepare(self) -> None:
        self._configured = None
        if self.identify(self.link) != self.identity:
            raise self.error("has been replaced by another unit")
        # Automatic attenuation ends only when the value changes.
        self._set("mode low input", "attenuate 31", "attenuate 30")
        # The LNA stays off: its state cannot be read back, and it bypasses the attenuator.
        # Spur removal keeps the lower of two samples; the Ultra needs it in its upper range.
        is_ultra = self.identity.model == _ULTRA
        front_end = ("lna off", "ultra on", "spur auto") if is_ultra else ("spur off",)
        self._set(*front_end, *_PLAIN_TRACE, "trace dBm")
        for wish in _WISHES:
            if reply := converse(self.link, wish):
                _log.info("%s refused '%s': %s", self.identity.model, wish, reply[0])

    def sweep(self, sweep: Sweep) -> Outcome:
        if sweep != self._configured:
            self.set_gain(sweep.gain)
            self._set(
                f"rbw {sweep.bandwidth_hz / 1e3:g}",
                f"sweeptime {max(sweep.time_s, _SWEEP_TIMES_S[0]):.6f}",
            )
            self._configured = sweep
        # The firmware does not tell its offset, so it is cleared for every sweep.
        self._set("ext_gain 0")
        start_hz, stop_hz = round(sweep.band.start_hz), round(sweep.band.stop_hz)
        # It steps by half a bandwidth, however few points are asked for.
        steps = max(sweep.points, 2 * sweep.band.width_hz / sweep.bandwidth_hz)
        stepping_s = steps * (_RETUNING_S + _SETTLING_CYCLES / sweep.bandwidth_hz)
        command = f"scan {start_hz} {stop_hz} {sweep.points} 3"
        lines = converse(self.link, command, sweep.patience_s + stepping_s, tells=True)
        frequency_hz, level = self._columns(lines, sweep.points)
        doubts = self._require_plain_dbm()
        made = replace(
            sweep,
            band=Band(frequency_hz.min(), frequency_hz.max()),
            bandwidth_hz=self._value("rbw"),
            time_s=self._value("sweeptime"),
            gain=Gain(self._value("attenuate")),
        )
        require_linear_axis(self, made, frequency_hz, remedy="Switch its multi-band mode off")
        return Outcome(
            sweep=made, frequency_hz=frequency_hz, levels_dbm=(level,), deviations=tuple(doubts)
        )

    def _columns(self, lines: list[str], points: int) -> tuple[Array, Array]:
        if len(lines) != points:
            raise self.error(f"sent {len(lines)} points for a sweep of {points}")
        try:
            # Some firmware prints a mantissa that rounds up to 10 as ":", as in -:.000000e+01.
            rows = "\n".join(lines).replace(":", "10").split("\n")
            frequency_hz, level = np.loadtxt(rows, usecols=(0, 1), comments=None, ndmin=2).T
        except ValueError:
            raise self.error("sent a trace that is not numbers") from None
        if not (np.diff(frequency_hz) >= 0).all():
            raise self.error("sent frequencies that are out of order")
        return frequency_hz, level

    def _require_plain_dbm(self) -> list[str]:
        """Refuse a unit other than dBm, or an offset, where the firmware tells of them."""
        unit = re.search(r"^\d+: (\w+)", "\n".join(converse(self.link, "trace")), re.MULTILINE)
        if unit and unit[1] != "dBm":
            raise self.error(f"reads in {unit[1]}, though it was set to dBm")
        if offset_db := _last_number(converse(self.link, "ext_gain")):
            raise self.error(f"keeps an external gain of {offset_db:g} dB. Set it to 0")
        reason = "a tinySA does not tell its external gain, which was set to 0 for each sweep"
        return [unconfirmed_correction(reason)] if offset_db is None else []

    def set_gain(self, gain: Gain) -> None:
        self._configured = None
        self._set(f"attenuate {gain.attenuation_db:.0f}")

    def _set(self, *commands: str) -> None:
        for command in commands:
            # A setting that is taken is not answered. One that is not gets "?" or its usage.
            reply = " ".join(converse(self.link, command))
            if reply.endswith("?") or "usage" in reply or "{" in reply:
                raise self.error(f"refused '{command}' ({reply[:60]}). Update its firmware")

    def _value(self, setting: str) -> float:
        """Read a setting: sent bare, its command prints its usage and then the value in use."""
        value = _last_number(converse(self.link, setting, tells=True))
        if value is None:
            raise self.error(
                f"does not tell its '{setting}'. It needs firmware of May 2022 or later"
            )
        return value

    def snapshot(self) -> dict[str, str]:
        return {name: f"{self._value(name):g}" for name in ("rbw", "attenuate", "sweeptime")}

    def release(self) -> None:
        """Give back the automatic bandwidth, the fastest sweep and the range. Attenuation stays."""
        self._set("rbw auto", "sweeptime 0.003", *(() if self._was_ultra else ("ultra off",)))
        self._set("resume")


def _last_number(lines: list[str]) -> float | None:
    match = re.fullmatch(r"([-+]?[\d.]*\d) ?([umkM]?)(?:Hz|s|dB)?", lines[-1] if lines else "")
    return float(f"{float(match[1]) * _PREFIXES[match[2]]:.9g}") if match else None

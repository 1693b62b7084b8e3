"""tinySA and tinySA Ultra: a text shell on a serial port, with one sampling detector."""

import re
from dataclasses import replace

import numpy as np

from wirefield.core.bands import Band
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
from wirefield.instruments.link.session import Link

_PROMPT = "ch> "
_ULTRA = "tinySA Ultra"
_MOST_STALE_REPLIES = 4
_PREFIXES = {"": 1.0, "u": 1e-6, "m": 1e-3, "k": 1e3, "M": 1e6}
_SWEEP_TIMES_S = (0.003, 60.0)
_SETTLING_CYCLES = 20
"""Allowed for each point, in units of 1/bandwidth. The unit tells its time only afterwards."""
_SAMPLES = "The tinySA samples each point and does not hold its peak: short pulses can be missed."


def converse(link: Link, command: str, extra_s: float = 0.0) -> list[str]:
    """Send `command` and give the lines that answer it, told from a banner by its echo."""
    link.write(command, end="\r")
    for _ in range(_MOST_STALE_REPLIES):
        lines = [line.strip() for line in link.read(extra_s, end=_PROMPT).splitlines()]
        if command in lines:
            return [line for line in lines[lines.index(command) + 1 :] if line]
    raise InstrumentError(f"{link.resource} does not echo '{command}', as a tinySA would.")


class TinySA(Driver):
    name = "tinysa"
    models = r"tinySA"

    @classmethod
    def identify(cls, link: Link) -> Identity:
        version = next(iter(converse(link, "version")), "")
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
            min_points=51,
            max_points=450 if is_ultra else 290,
            longest_sweep_s=_SWEEP_TIMES_S[1],
            stepped=True,
        )

    def prepare(self) -> None:
        if self.identify(self.link) != self.identity:
            raise self.error("has been replaced by another unit")
        # The LNA stays off: its state cannot be read back, and it bypasses the attenuator.
        ultra = ("ultra on", "lna off") if self.identity.model == _ULTRA else ()
        self._set("mode low input", *ultra, "calc off", "trace dBm")

    def sweep(self, sweep: Sweep) -> Outcome:
        self.set_gain(sweep.gain)
        start_hz, stop_hz = round(sweep.band.start_hz), round(sweep.band.stop_hz)
        self._set(
            f"rbw {sweep.bandwidth_hz / 1e3:g}",
            f"sweeptime {max(sweep.time_s, _SWEEP_TIMES_S[0]):.6f}",
            # Most firmware cannot tell its offset, so it is cleared for every sweep.
            "ext_gain 0",
        )
        patience_s = sweep.patience_s + sweep.points * _SETTLING_CYCLES / sweep.bandwidth_hz
        lines = converse(self.link, f"scan {start_hz} {stop_hz} {sweep.points} 3", patience_s)
        frequency_hz, level = self._columns(lines, sweep.points)
        doubts = self._require_plain_dbm()
        made = replace(
            sweep,
            band=Band(frequency_hz.min(), frequency_hz.max()),
            bandwidth_hz=self._value("rbw"),
            time_s=self._value("sweeptime"),
            gain=Gain(self._value("attenuate")),
        )
        return Outcome(
            sweep=made,
            frequency_hz=frequency_hz,
            levels_dbm=(level,),
            deviations=(_SAMPLES, *doubts),
        )

    def _columns(self, lines: list[str], points: int) -> tuple[Array, Array]:
        if len(lines) != points:
            raise self.error(f"sent {len(lines)} points for a sweep of {points}")
        try:
            # Some firmware prints a mantissa that rounds up to 10 as ":", as in -:.000000e+01.
            rows = np.array([line.replace(":", "10").split()[:2] for line in lines], dtype=float)
            frequency_hz, level = rows.T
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
        return [unconfirmed_correction("this firmware does not tell")] if offset_db is None else []

    def set_gain(self, gain: Gain) -> None:
        self._set(f"attenuate {gain.attenuation_db:.0f}")

    def _set(self, *commands: str) -> None:
        for command in commands:
            reply = " ".join(converse(self.link, command))
            if reply.endswith("?") or "usage" in reply:
                raise self.error(f"refused '{command}' ({reply[:60]}). Update its firmware")

    def _value(self, setting: str) -> float:
        """Read a setting: sent bare, its command prints its usage and then the value in use."""
        value = _last_number(converse(self.link, setting))
        if value is None:
            raise self.error(f"does not tell its '{setting}'. Update its firmware")
        return value

    def snapshot(self) -> dict[str, str]:
        return {name: f"{self._value(name):g}" for name in ("rbw", "attenuate", "sweeptime")}

    def release(self) -> None:
        self._set("resume")


def _last_number(lines: list[str]) -> float | None:
    match = re.fullmatch(r"([-+]?[\d.]*\d) ?([umkM]?)(?:Hz|s|dB)?", lines[-1] if lines else "")
    return float(f"{float(match[1]) * _PREFIXES[match[2]]:.9g}") if match else None

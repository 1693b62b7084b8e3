"""Rigol DHO and MSO5000, and the Siglent SDS models that have the newer command set."""

import struct

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.instruments.oscilloscopes.driver import Dialect, Scaling, ScopeDriver

_MILLION = 1_000_000


class RigolScope(ScopeDriver):
    name = "rigol-scope"
    models = r"Rigol[^,]*,(DHO|MSO5)"
    dialect = Dialect(
        errors="SYST:ERR?",
        run="RUN",
        single="SING",
        force="TFOR",
        waiting="WAIT",
        channel_switch="CHAN{n}:DISP",
        wishes=("TIM:VERN ON", "TIM:ROLL OFF", "CHAN{n}:INV OFF"),
        fixed={
            "CHAN{n}:UNIT": "VOLT",
            "CHAN{n}:OFFS": "0",
            "CHAN{n}:BWL": "OFF",
            "ACQ:TYPE": "NORM",
            "TIM:MODE": "MAIN",
        },
        one_megohm="OMEG",
        probe="CHAN{n}:PROB 1",
        depths=tuple(_MILLION * depth for depth in (1, 5, 10, 25, 50, 100, 200, 250, 500)),
    )

    def scaling(self) -> Scaling:
        """Volts = (code − origin − reference) × increment."""
        words = not self.identity.model.upper().startswith("MSO5")
        # A DHO keeps the old depth until the mode has changed.
        self.scpi.send(f"WAV:SOUR CHAN{self.config.channel}", "WAV:MODE NORM")
        self._require({"WAV:MODE": "RAW", "WAV:FORM": "WORD" if words else "BYTE"}, send=True)
        self._require({"WAV:SOUR": f"CHAN{self.config.channel}"})
        self.scpi.send("WAV:STAR 1")
        fields = [self.scpi.number(f, "WAV:PRE?") for f in self.scpi.ask("WAV:PRE?")[0].split(",")]
        if len(fields) != 10 or fields[4] <= 0:
            raise self.scpi.error("sent a preamble that is not whole")
        dtype = np.dtype("<u2" if words else "u1")
        return Scaling(dtype, float(f"{1 / fields[4]:.6g}"), fields[7], fields[8] + fields[9])

    def page(self, first: int, most: int) -> bytes:
        last = first + min(most, _MILLION)
        self.scpi.send(f"WAV:STOP {last}", f"WAV:STAR {first + 1}", "WAV:DATA?")
        return self.link.read_block()


class SiglentScope(ScopeDriver):
    name = "siglent-scope"
    models = r"Siglent[^,]*,SDS(\d+X (HD|Plus)|[567]\d{3})"
    dialect = Dialect(
        errors=None,
        run="TRIG:RUN",
        single="TRIG:MODE SINGLE",
        force="TRIG:MODE FTRIG",
        waiting="READY",
        channel_switch="CHAN{n}:SWIT",
        wishes=("TRIG:MODE AUTO", "ACQ:MMAN AUTO", "CHAN{n}:INV OFF"),
        fixed={
            "CHAN{n}:UNIT": "V",
            "CHAN{n}:OFFS": "0",
            "CHAN{n}:BWL": "FULL",
            "ACQ:TYPE": "NORM",
            "ACQ:MODE": "YT",
            "ACQ:SEQ": "OFF",
        },
        one_megohm="ONEM",
        probe="CHAN{n}:PROB VAL,1",
        depths=tuple(
            round(_MILLION * depth) for depth in (1, 2, 2.5, 10, 20, 25, 50, 100, 200, 250, 500)
        ),
    )

    def scaling(self) -> Scaling:
        """Volts = probe × (code × V/div ÷ codes/div − offset), with signed codes."""
        words = "HD" in self.identity.model.upper()
        wanted = {"WAV:SOUR": f"C{self.config.channel}", "WAV:WIDT": "WORD" if words else "BYTE"}
        self._require(wanted | {"WAV:INT": "1"}, send=True)
        self.scpi.send("WAV:STAR 0", "WAV:POIN 0", "WAV:PRE?")
        preamble = self._block()
        if len(preamble) < 332:
            raise self.scpi.error("sent a preamble that is not whole")
        per_division_v, offset_v, codes, interval_s = struct.unpack_from("<3f8xf", preamble, 156)
        (probe,) = struct.unpack_from("<f", preamble, 328)
        if not min(per_division_v, codes, interval_s, probe) > 0:
            raise self.scpi.error("sent a preamble with no scale")
        self._page = max(int(self.scpi.ask_number("WAV:MAXP?")), 1)
        step_v, rate_hz = per_division_v / codes, float(f"{1 / interval_s:.6g}")
        return Scaling(
            np.dtype("<i2" if words else "i1"), rate_hz, probe * step_v, offset_v / step_v
        )

    def page(self, first: int, most: int) -> bytes:
        self.scpi.send(f"WAV:STAR {first}", f"WAV:POIN {min(most, self._page)}", "WAV:DATA?")
        return self._block()

    def _block(self) -> bytes:
        """On a socket a block ends in one or two line feeds. A short exchange gets past them."""
        data = self.link.read_block()
        if (self.link.query("*OPC?") or self.link.read()) != "1":
            raise self.scpi.error("sent a block that is longer than its header says")
        return data


SCOPES: tuple[type[ScopeDriver], ...] = (RigolScope, SiglentScope)
SIMULATED_RECORDS_S = {"dho": 1.6, "mso5000": 3.2, "sds": 2.0}
"""The longest record of each simulated model, for a rehearsal."""


def scope_driver(identity: Identity, name: str | None) -> type[ScopeDriver] | None:
    """The driver of that name, or else of that instrument. `None` if it is no oscilloscope."""
    if name:
        return next((driver for driver in SCOPES if driver.name == name), None)
    found = next((driver for driver in SCOPES if driver.drives(identity)), None)
    if not found and identity.model.upper().startswith(("SDS", "DS1", "DS2", "MSO", "DSO")):
        raise InputError(
            f"there is no driver for the {identity.maker} {identity.model}. Save a record on it, "
            "and give that to `wirefield evaluate`."
        )
    return found

"""What an oscilloscope's driver does: one record at a time, with its settings read back."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wirefield.core.bands import TOP_OF_HF_HZ, Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.readings import Identity
from wirefield.core.waveform import format_rate
from wirefield.instruments.analysers.capabilities import CISPR_FILTERS_HZ, Capabilities, series
from wirefield.instruments.config import AnalyserConfig
from wirefield.instruments.link.scpi import Scpi, same
from wirefield.instruments.link.session import Link

FULL_RATE_HZ = 62.5e6
"""The least that serves 30 MHz."""
SCREEN_DIVISIONS = 4
"""From the middle of the screen to its top."""
_DIVISIONS_ACROSS = 10
_POLL_S = 0.02
_RANGES_V = tuple(step * 10.0**decade for decade in range(-3, 2) for step in (1, 2, 5))
_MOST_V = {True: 1.0, False: 10.0}
"""Per division, by whether the input is 50 Ω."""


@dataclass(frozen=True)
class Dialect:
    """A family's commands. "{n}" stands for the channel's number."""

    errors: str | None
    """The query of its error queue."""
    run: str
    single: str
    force: str
    waiting: str
    """The trigger's status while it is armed."""
    channel_switch: str
    wishes: tuple[str, ...]
    """Commands that some models lack."""
    fixed: Mapping[str, str]
    """Settings that must read back: any other value would spoil the levels."""
    one_megohm: str
    probe: str
    depths: tuple[int, ...]
    """Those that some model of the family offers, ascending."""


@dataclass(frozen=True)
class Scaling:
    """Of one record: volts = (code − offset) × scale."""

    dtype: np.dtype[Any]
    rate_hz: float
    scale_v: float
    offset: float


class ScopeDriver(ABC):
    name: ClassVar[str]
    """What `driver` in a bench file calls it."""
    models: ClassVar[str]
    """A regular expression for the start of "maker,model", whatever the case."""
    dialect: ClassVar[Dialect]

    def __init__(self, link: Link, identity: Identity, config: AnalyserConfig) -> None:
        self.link, self.identity, self.config = link, identity, config
        self.scpi = Scpi(link, identity, errors=self.dialect.errors)
        self.fifty_ohms = False
        self.depths = self.dialect.depths
        self._fine_timebase = False

    @classmethod
    def drives(cls, identity: Identity) -> bool:
        return bool(re.match(cls.models, f"{identity.maker},{identity.model}", re.IGNORECASE))

    @staticmethod
    def describe(longest_record_s: float) -> Capabilities:
        return Capabilities(
            band=Band(1e3, TOP_OF_HF_HZ),
            bandwidths_hz=series((1, 3), 30, 1e6),
            cispr_filters_hz=CISPR_FILTERS_HZ,
            detectors=(Detector.PEAK, Detector.QUASI_PEAK, Detector.AVERAGE, Detector.RMS),
            cispr_average=True,
            detectors_per_pass=4,
            min_points=2,
            max_points=16_001,
            overload_flag=True,
            time_domain=True,
            longest_record_s=longest_record_s,
        )

    @abstractmethod
    def scaling(self) -> Scaling:
        """Prepare to send the record that was just taken, and read its preamble."""

    @abstractmethod
    def page(self, first: int, most: int) -> bytes:
        """The samples from number `first` on, counted from 0. There may be fewer than `most`."""

    @property
    def ranges_v(self) -> list[float]:
        """Volts per division, ascending."""
        return [float(f"{v:.1g}") for v in _RANGES_V if v <= _MOST_V[self.fifty_ohms] * 1.01]

    def explore(self) -> None:
        """Find this unit's memory depths, and whether it has a 50 Ω input and a fine timebase."""
        self.prepare()
        if not self.config.terminated and self.config.dc_coupling:
            self.fifty_ohms = self.scpi.takes(self._own("CHAN{n}:IMP"), "FIFT")
        self._set_timebase(0.016)
        self._fine_timebase = math.isclose(self.scpi.ask_number("TIM:SCAL?"), 0.016, rel_tol=1e-3)
        self.depths = tuple(depth for depth in self.dialect.depths if self._takes_depth(depth))
        if not self.depths:
            raise self.scpi.error("takes no memory depth of a million points or more")

    def prepare(self) -> None:
        """Bring it to a known state, with one channel on, so that this has all the memory."""
        dialect, channel = self.dialect, self.config.channel
        self.scpi.confirm_identity()
        self.scpi.send("*CLS", dialect.run)
        switch = dialect.channel_switch.format
        self.scpi.send(f"{switch(n=channel)} ON", self._own(dialect.probe))
        self.scpi.send(*(f"{switch(n=other)} OFF" for other in range(1, 5) if other != channel))
        impedance = "FIFT" if self.fifty_ohms else dialect.one_megohm
        self.scpi.send(*map(self._own, (*dialect.wishes, f"CHAN{{n}}:IMP {impedance}")))
        self.scpi.send(*(f"{self._own(header)} {value}" for header, value in dialect.fixed.items()))
        self.scpi.errors()
        if not same(self.scpi.ask(f"{switch(n=channel)}?")[0], "ON"):
            raise InputError(f"the {self.identity.model} has no channel {channel}")
        self._require_fixed()

    def span_s(self, depth: int, rate_hz: float) -> float:
        """The longest record that this depth holds at that rate or faster."""
        most_s = depth / rate_hz / _DIVISIONS_ACROSS * (1 + 1e-9)
        decade = 10.0 ** math.floor(math.log10(most_s))
        steps = np.arange(10, 100) / 10 if self._fine_timebase else (1, 2, 5)
        timebase_s = max(step * decade for step in steps if step * decade <= most_s)
        return float(f"{timebase_s * _DIVISIONS_ACROSS:.3g}")

    def set_range(self, range_v: float) -> None:
        self._require({"CHAN{n}:SCAL": f"{range_v:g}"}, send=True)

    def can_ground(self) -> bool:
        return self.scpi.takes(self._own("CHAN{n}:COUP"), "GND")

    def acquire(
        self, duration_s: float, least_rate_hz: float, range_v: float, *, grounded: bool = False
    ) -> tuple[Scaling, float]:
        """Take one record of that length, or the longest there is. Gives the time that it lasts."""
        self.scpi.send(self.dialect.run)
        coupling = "GND" if grounded else "DC" if self.config.dc_coupling else "AC"
        self._require({"CHAN{n}:COUP": coupling}, send=True)
        self.set_range(range_v)
        fits = (d for d in self.depths if self.span_s(d, least_rate_hz) >= duration_s * (1 - 1e-9))
        depth = next(fits, self.depths[-1])
        span_s, rate_hz = self._set_span(depth, least_rate_hz)
        self._trigger(span_s)
        self._require_fixed()
        self._require({"CHAN{n}:COUP": coupling})
        scaling = self.scaling()
        if not math.isclose(scaling.rate_hz, rate_hz, rel_tol=5e-3):
            raise self.scpi.error(
                f"sends {format_rate(scaling.rate_hz)} of a record at {format_rate(rate_hz)}"
            )
        reach = 2 ** (8 * scaling.dtype.itemsize - 1) * scaling.scale_v / range_v
        if not 0.99 * SCREEN_DIVISIONS <= reach <= 1.6 * SCREEN_DIVISIONS:
            raise self.scpi.error(f"scales its codes to ±{reach:.3g} divisions, which cannot be")
        return scaling, span_s

    def pages(self, scaling: Scaling, points: int) -> Iterator[NDArray[Any]]:
        fetched = 0
        while fetched < points:
            data = self.page(fetched, points - fetched)
            count, odd = divmod(len(data), scaling.dtype.itemsize)
            if odd or not count:
                raise self.scpi.error(f"sent {fetched + count} of {points} samples")
            yield np.frombuffer(data, scaling.dtype)[: points - fetched]
            fetched += count

    def snapshot(self) -> dict[str, str]:
        headers = {"range": "CHAN{n}:SCAL", "depth": "ACQ:MDEP", "sample rate": "ACQ:SRAT"}
        read = {name: self.scpi.ask(f"{self._own(header)}?")[0] for name, header in headers.items()}
        impedance = "50 Ω" if self.fifty_ohms else "1 MΩ"
        return {"channel": str(self.config.channel), "input": impedance, **read}

    def release(self) -> None:
        self.scpi.send(self.dialect.run)
        self.link.go_to_local()

    def _own(self, command: str) -> str:
        return command.format(n=self.config.channel)

    def _require_fixed(self) -> None:
        self._require({**self.dialect.fixed, "CHAN{n}:PROB": "1"})
        header = self._own("CHAN{n}:IMP")
        # A model with no 50 Ω input may lack the command.
        if self.fifty_ohms or (self.scpi.accepts(f"{header} {self.dialect.one_megohm}")):
            self._require({header: "FIFT" if self.fifty_ohms else self.dialect.one_megohm})

    def _require(self, settings: Mapping[str, str], *, send: bool = False) -> None:
        for header, value in settings.items():
            if send:
                self.scpi.send(f"{self._own(header)} {value}")
            if not same(found := self.scpi.ask(f"{self._own(header)}?")[0], value):
                raise self.scpi.error(f"has {self._own(header)} at {found}, not {value}")

    def _set_timebase(self, per_division_s: float) -> None:
        self.scpi.send(f"TIM:SCAL {per_division_s:.3g}")

    def _takes_depth(self, depth: int) -> bool:
        self.scpi.send(f"ACQ:MDEP {depth / 1e6:g}M")
        self.scpi.ask("*OPC?")
        self.scpi.errors()
        found = self.scpi.ask("ACQ:MDEP?")[0].upper().replace("M", "E6").replace("K", "E3")
        return same(found, str(depth))

    def _set_span(self, depth: int, least_rate_hz: float) -> tuple[float, float]:
        """The length and rate as read back. A scope that rounds its rate down gets less time."""
        rate_hz = 0.0
        for haste in (1, 1.6, 2, 4):
            self._set_timebase(self.span_s(depth, least_rate_hz * haste) / _DIVISIONS_ACROSS)
            if not self._takes_depth(depth):
                raise self.scpi.error(f"no longer takes a memory depth of {depth / 1e6:g}M")
            if (rate_hz := self.scpi.ask_number("ACQ:SRAT?")) >= least_rate_hz * (1 - 1e-6):
                span_s = _DIVISIONS_ACROSS * self.scpi.ask_number("TIM:SCAL?")
                return min(span_s, depth / rate_hz), rate_hz
        raise self.scpi.error(
            f"samples at {format_rate(rate_hz)}, where {format_rate(least_rate_hz)} is needed"
        )

    def _trigger(self, span_s: float) -> None:
        """The trigger is forced: waiting for a signal would choose the moments that are seen."""
        self.scpi.send(self.dialect.single)
        self.scpi.ask("*OPC?")
        deadline = time.monotonic() + 3 * span_s + self.link.timeout_s
        forced = False
        while (status := self.scpi.ask("TRIG:STAT?")[0].upper()) != "STOP":
            if time.monotonic() > deadline:
                raise self.scpi.error(f"did not finish its record (its trigger is at {status})")
            if status == self.dialect.waiting:
                self.scpi.send(self.dialect.force)
            if forced or status != self.dialect.waiting:
                self.link.pause(_POLL_S)
            forced = forced or status == self.dialect.waiting

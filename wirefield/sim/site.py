"""A simulated site, as its TOML file describes it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wirefield.core import config
from wirefield.core.config import (
    Angle,
    Decibels,
    Distance,
    Duration,
    Frequency,
    Section,
    TypedLevel,
)
from wirefield.core.units import Level, Unit

_EXTREME_DB = 200


def _plausible(unit: Unit, level: Level) -> Level:
    if abs(level.to(unit).value) > _EXTREME_DB:
        raise ValueError(f"{level} is not a plausible level: keep within ±{_EXTREME_DB} {unit}")
    return level.to(unit)


def _at_a_transducer(level: Level) -> Level:
    """A field, a current or a voltage, in the unit that the simulator reckons it in."""
    if level.unit.is_field:
        return _plausible(Unit.DBUV_M, level)
    return _plausible(Unit.DBUA if level.unit is Unit.DBUA else Unit.DBUV, level)


FieldStrength = Annotated[TypedLevel, AfterValidator(partial(_plausible, Unit.DBUV_M))]
PowerDensity = Annotated[TypedLevel, AfterValidator(partial(_plausible, Unit.DBM_HZ))]
RadioFrequency = Annotated[Frequency, Field(ge=1e3, le=18e9)]
Period = Annotated[Duration, Field(gt=0)]
Gain = Annotated[Decibels, Field(ge=-150, le=150)]


class Notch(Section):
    start: RadioFrequency
    stop: RadioFrequency
    depth: Gain = 30.0
    """How far under the modem's power density the notch lies."""

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if self.start >= self.stop:
            raise ValueError("a notch's start must be below its stop")
        return self


class Modem(Section):
    """A pair of power-line modems."""

    name: str = "modem"
    """What a plan calls this equipment."""
    standard: Literal["homeplug-av", "g.hn-50", "g.hn-100"] = "homeplug-av"
    density: PowerDensity = Level(-55.0, Unit.DBM_HZ)
    """Power density during a burst, below 30 MHz. The rest of the mask moves with it."""
    notches: tuple[Notch, ...] = ()
    """Notches besides those for the amateur bands."""
    duty: float = Field(default=0.8, gt=0, le=1)
    """The share of the time that it sends during a transfer."""
    burst_period: Period = 3.1e-3
    beacon_period: Period = 40e-3
    """When idle it sends only beacons: one in two mains cycles."""
    beacon_length: Period = 0.5e-3
    beacons: bool = True
    """Without them it is silent when idle, as in the test mode for Japan and Korea."""


class NetworkCarrier(Section):
    """A narrowband emission of the network, there whenever the network is not off."""

    frequency: RadioFrequency
    level: FieldStrength
    """The highest field 3 m from the front wall: 1 m high up to 30 MHz, 1–4 m above."""


class Resonance(Section):
    """A narrow peak in what the wiring makes of the modems' signal."""

    frequency: RadioFrequency
    width: Annotated[Frequency, Field(gt=0)] = 50e3
    """Between its 3 dB points."""
    gain: Gain = 12.0


class Broadcaster(Section):
    frequency: RadioFrequency
    level: FieldStrength
    """The median field, in the whole channel."""
    bandwidth: Frequency = 0.0
    """0 for a carrier; otherwise the width of a noise-like, digital signal."""
    polarisation: Literal["vertical", "horizontal"] = "vertical"
    fading: Gain = 0.0
    """How far the level wanders, either way."""
    fading_period: Period = 60.0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.bandwidth >= self.frequency:
            raise ValueError("a broadcaster's bandwidth must be less than its frequency")
        return self


class Clicks(Section):
    """Switching clicks from an appliance that is no part of the network."""

    interval: Annotated[Duration, Field(ge=1)] = 300.0
    """The mean time between them."""
    level: FieldStrength = Level(45.0, Unit.DBUV_M)
    """The RMS field during a click, in 9 kHz at 1 MHz. It falls by 20 dB a decade above."""


class Outlet(Section):
    """An outlet with no modem in it, and an open-ended lead for the probe."""

    name: str
    """What a plan calls it."""
    loss: Gain = 10.0
    """Of the differential mode, on its way from the modem."""
    conversion: Gain = 6.0
    """How far the common mode lies over the modem's own, from unbalanced branches on the way."""
    lead: Annotated[Distance, Field(gt=0, le=100)] = 3.0


class House(Section):
    width: Annotated[Distance, Field(ge=2)] = 10.0
    depth: Annotated[Distance, Field(ge=2)] = 8.0
    floors: int = Field(default=2, ge=1, le=10)
    balance: Gain = 36.0
    """How far the common-mode current lies under the differential, on average."""
    wall_loss: Gain = 0.0
    """What the outer walls take from the field."""
    spread: Annotated[Decibels, Field(ge=0, le=30)] = 0.0
    """The standard deviation of the balance, from one seed's house to the next."""
    outlets: tuple[Outlet, ...] = ()


class Neighbour(Section):
    gap: Annotated[Distance, Field(ge=0, le=1000)] = 3.0
    """Between the two houses, which stand side by side."""
    house: House = House()
    modem: Modem = Modem()


class OverheadLine(Section):
    height: Annotated[Distance, Field(ge=2, le=100)] = 11.0
    length: Annotated[Distance, Field(ge=10, le=1000)] = 200.0
    """Between the taps that reflect its signal. The modem is about a third of the way along."""
    balance: Gain = 26.0
    """How far the common-mode current lies under the differential."""


class ServiceWire(Section):
    height: Annotated[Distance, Field(ge=2, le=100)] = 5.0
    length: Annotated[Distance, Field(ge=1, le=1000)] = 25.0
    loss: Gain = 0.0
    """In the meter and the fuse box, between the house's wiring and the wire."""


class Transformer(Section):
    balance: Gain = 26.0
    """How far the current on its earthed metal lies under that in the cable."""


class Harmonics(Section):
    frequency: RadioFrequency
    level: Gain
    """Of the first. Each further one is weaker by its number."""
    count: int = Field(default=9, ge=1, le=40)


class Equipment(Section):
    """The modem as a laboratory sees it, on a bench or a turntable."""

    balance: Gain = 40.0
    """How far the common-mode current on its cables lies under the differential."""
    converter: Harmonics | None = None
    """Its power supply, at an AMN. The level is in dB over 1 µV."""
    clock: Harmonics | None = None
    """The common-mode current that its clock drives on its cables, in dB over 1 µA."""


class Motors(Section):
    """Where the turntable or the mast sticks, if it does."""

    turntable_jams_at: Angle | None = None
    mast_jams_at: Distance | None = None
    jam_reported: bool = True
    """Otherwise the controller goes on saying that the motor runs."""


class Charger(Section):
    """An inductive charger. It is on whenever the network is."""

    frequency: Annotated[Frequency, Field(ge=9e3, le=1e6)] = 127.7e3
    level: FieldStrength = Level(76.5, Unit.DBUV_M)
    """Of the fundamental, 3 m away in the coil's plane."""
    tilt: Angle = 15.0
    """Of the coil's axis, from the vertical towards the antenna."""
    wander: Frequency = 8.0
    """How far the fundamental wanders, either way."""
    hops: tuple[RadioFrequency, ...] = ()
    """Other fundamentals, which it takes as its load changes."""
    hop_interval: Period = 70.0


class Drifting(Section):
    """The frequency goes up and down at a constant rate. A short period spreads the spectrum."""

    deviation: Annotated[Frequency, Field(gt=0, le=10e6)]
    """Either way."""
    period: Annotated[Duration, Field(ge=1e-6)]
    """Up and down again."""


class Hopping(Section):
    """The frequency jumps at random to another of some evenly spaced channels."""

    deviation: Annotated[Frequency, Field(gt=0)]
    """Of the outer channels, either way."""
    period: Annotated[Duration, Field(ge=1e-3)]
    """From one jump to the next."""
    channels: int = Field(default=7, ge=2, le=100)


class Switching(Section):
    """On for `length` once in every `period`."""

    period: Period
    length: Period
    jitter: float = Field(default=0.0, ge=0, le=1)
    """Each start is late at random, by up to this share of the pause."""

    @model_validator(mode="after")
    def _pauses(self) -> Self:
        if self.length >= self.period:
            raise ValueError("the length must be less than the period")
        return self


class Wandering(Section):
    """The level follows a sine, in decibels."""

    depth: Annotated[Decibels, Field(ge=0, le=60)]
    """Either way."""
    period: Annotated[Duration, Field(ge=5)]


_FRAMES = {"period": 1.0, "length": 0.04}
_SYSTEMS: dict[str, tuple[float, float, dict[str, float] | None]] = {
    "g3-cenelec-a": (35.9e3, 90.6e3, _FRAMES),
    "g3-fcc": (154.7e3, 487.5e3, _FRAMES),
    "prime": (42e3, 89e3, _FRAMES),
    "adsl2+": (138e3, 2.208e6, None),
    "vdsl2-17a": (138e3, 17.664e6, None),
}
"""The band of each, and its gate."""
_LONGEST_GATE_S, _SHORTEST_CYCLE_S = 20.0, 2.0


class Emitter(Section):
    """A signal that may move, switch and wander, in any combination."""

    system: Literal["g3-cenelec-a", "g3-fcc", "prime", "adsl2+", "vdsl2-17a"] | None = None
    """Sets the shape, frequency, width and gate, where they are not given."""
    ambient: bool = False
    """It is no part of the network, and stays when that is switched off."""
    shape: Literal["carrier", "noise", "hump", "impulses"] = "carrier"
    frequency: RadioFrequency
    """Of the middle."""
    width: Annotated[Frequency, Field(ge=0)] = 0.0
    """Of flat noise or impulses; of a hump of noise, between its 3 dB points."""
    level: Annotated[TypedLevel, AfterValidator(_at_a_transducer)]
    """While it is on, in the CISPR bandwidth at `frequency`: the RMS level, or an impulse's peak.
    The unit says where: a field 3 m from the front wall, a voltage at an AMN, or a current in a
    probe."""
    harmonics: int = Field(default=1, ge=1, le=40)
    """How many a carrier has. Each is weaker by its number, and moves further by it."""
    rate: Annotated[Frequency, Field(ge=1, le=100e3)] = 100.0
    """Of impulses. By default there is one in each half cycle of 50 Hz mains."""
    drift: Drifting | None = None
    hops: Hopping | None = None
    gate: Switching | None = None
    """Bursts, with a period of up to 20 s."""
    cycle: Switching | None = None
    """An appliance's turns, each at least 2 s long."""
    wander: Wandering | None = None
    starts: Annotated[Duration, Field(ge=0)] = 0.0
    """In virtual time."""
    stops: Period | None = None

    @model_validator(mode="before")
    @classmethod
    def _of_its_system(cls, data: Any) -> Any:
        if not isinstance(data, Mapping) or str(data.get("system")) not in _SYSTEMS:
            return data
        start_hz, stop_hz, gate = _SYSTEMS[data["system"]]
        band = {"frequency": (start_hz + stop_hz) / 2, "width": stop_hz - start_hz}
        return {"shape": "noise", **band, "gate": gate, **data}

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.shape == "carrier":
            if self.width:
                raise ValueError("a carrier has no width: choose another shape, or give it a drift")
            if sum(move.deviation for move in (self.drift, self.hops) if move) >= self.frequency:
                raise ValueError("the deviation must be less than the frequency")
        elif self.drift or self.hops or self.harmonics > 1:
            raise ValueError("only a carrier can drift, hop or have harmonics")
        elif not 0 < self.width < 2 * self.frequency:
            raise ValueError(f"the shape '{self.shape}' needs a width, under twice the frequency")
        if self.gate and self.gate.period > _LONGEST_GATE_S:
            raise ValueError(f"a gate's period is at most {_LONGEST_GATE_S:g} s: use a cycle")
        if self.cycle and self.cycle.length < _SHORTEST_CYCLE_S:
            raise ValueError(f"a cycle's length is at least {_SHORTEST_CYCLE_S:g} s: use a gate")
        if self.stops is not None and self.stops <= self.starts:
            raise ValueError("an emitter must start before it stops")
        return self


class Site(Section):
    """A simulated site, as a `site.toml` describes it: wiring, sources and ambient."""

    seed: int = Field(default=0, ge=0)
    """Lays out the wiring and sets every random number."""
    environment: Literal["city", "residential", "rural", "quiet rural"] = "residential"
    """The class of man-made noise, after ITU-R P.372."""
    noise_rise: Gain = 0.0
    """Added to that noise."""
    network_gain: Gain = 0.0
    """Added to everything that the network emits."""
    house: House = House()
    line: OverheadLine = OverheadLine()
    service_wire: ServiceWire = ServiceWire()
    transformer: Transformer = Transformer()
    equipment: Equipment = Equipment()
    motors: Motors = Motors()
    modems: tuple[Modem, ...] = (Modem(),)
    carriers: tuple[NetworkCarrier, ...] = ()
    resonances: tuple[Resonance, ...] = ()
    broadcasters: tuple[Broadcaster, ...] = ()
    emitters: tuple[Emitter, ...] = ()
    clicks: Clicks | None = None
    charger: Charger | None = None
    neighbour: Neighbour | None = None

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [modem.name for modem in self.modems]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"two modems are called '{twice}': give each its own name")
        return self


def load_site(path: Path) -> Site:
    """Reads and checks a `site.toml`."""
    return config.load(Site, path)

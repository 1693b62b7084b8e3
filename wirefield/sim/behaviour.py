"""How an emitter's frequency and level change, as functions of virtual time.

A sampled waveform follows from these alone. A carrier has the instantaneous frequency
`frequency + offset_hz(t)`, and any emitter has the power `power * gain(t) * is_on(t)`.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from wirefield.core.units import Array, Mask
from wirefield.sim.decibels import ratio
from wirefield.sim.timing import Bursts

_SETTLED_S = 1.25
"""After this time, every CISPR meter is within 0.05 dB of its final reading."""
_LONGEST_WATCH_S = 60.0
_JITTERED_BURSTS_WATCHED = 40
_VISITS_WATCHED = 8


@dataclass(frozen=True, eq=False)
class Drift:
    """A triangle wave of frequency. The phase is in periods, from the lowest frequency."""

    deviation_hz: float
    period_s: float
    phase: Array | float = 0.0

    @property
    def rate_hz_per_s(self) -> float:
        return 4 * self.deviation_hz / self.period_s

    def legs(self, time_s: Array) -> Array:
        """The number of half periods so far. The frequency rises during the even ones."""
        return 2 * (time_s / self.period_s + self.phase)

    def offset_hz(self, time_s: Array) -> Array:
        return np.asarray(self.deviation_hz * (1 - 2 * np.abs(self.legs(time_s) % 2 - 1)))

    def passing(self, offset_hz: Array, time_s: float) -> "Drift":
        """The same drift, shifted in time to be as near as it can to `offset_hz` at `time_s`."""
        risen = (np.clip(offset_hz / self.deviation_hz, -1, 1) + 1) / 4
        return replace(self, phase=risen - time_s / self.period_s)


@dataclass(frozen=True, eq=False)
class Hops:
    """Stays for `period_s` at each offset of `sequence_hz` in turn, and then starts again."""

    sequence_hz: Array
    period_s: float
    delay_s: float = 0.0

    @property
    def channels_hz(self) -> Array:
        return np.unique(self.sequence_hz)

    def offset_hz(self, time_s: Array) -> Array:
        turn = np.floor((time_s - self.delay_s) / self.period_s).astype(int)
        return np.take(self.sequence_hz, turn, mode="wrap")

    def nearest_hz(self, offset_hz: Array) -> Array:
        channels_hz = self.channels_hz
        nearest: Array = channels_hz[np.abs(offset_hz[..., None] - channels_hz).argmin(axis=-1)]
        return nearest


@dataclass(frozen=True)
class Gate(Bursts):
    """Bursts that each start late by a random part of the pause."""

    lateness: tuple[float, ...] = (0.0,)
    """For each burst in turn, as a share of the pause. The list repeats."""

    @property
    def jitters(self) -> bool:
        return len(self.lateness) > 1

    def is_on(self, time_s: Array) -> Mask:
        return self.age(time_s) < self.length_s

    def onsets_s(self, start_s: float, stop_s: float) -> Array:
        """The times at which bursts begin, from `start_s` up to `stop_s`."""
        first, last = self._slot(np.array([start_s, stop_s]))
        onsets_s = self._onset(np.arange(first, last + 1))
        return onsets_s[(onsets_s >= start_s) & (onsets_s < stop_s)]

    def _onset(self, slot: Array) -> Array:
        late: Array = np.take(self.lateness, slot.astype(int) % len(self.lateness))
        return self.delay_s + slot * self.period_s + late * (self.period_s - self.length_s)


@dataclass(frozen=True)
class Wander:
    """A level that follows a sine, in decibels. The phase is in periods."""

    depth_db: float = 0.0
    period_s: float = math.inf
    phase: float = 0.0

    def gain(self, time_s: Array) -> Array:
        return ratio(self.depth_db * np.sin(2 * np.pi * (time_s / self.period_s + self.phase)))


@dataclass(frozen=True, eq=False)
class Behaviour:
    """Everything about one emission that changes with time."""

    drift: Drift | None = None
    hops: Hops | None = None
    impulses: Gate | None = None
    """One impulse at each onset. Its energy per hertz is the spectrum's density × `length_s`."""
    gate: Gate | None = None
    cycle: Gate | None = None
    wander: Wander = Wander()
    starts_s: float = -math.inf
    stops_s: float = math.inf
    detuning_hz: Array | float = 0.0
    """A fixed offset. It stands for the hops in `at_worst`."""

    def offset_hz(self, time_s: Array) -> Array:
        """The instantaneous frequency, less the nominal one."""
        drifted_hz = self.drift.offset_hz(time_s) if self.drift else 0.0
        return self.channel_hz(time_s) + drifted_hz

    def channel_hz(self, time_s: Array) -> Array:
        """The offset without the drift."""
        hopped_hz = self.hops.offset_hz(time_s) if self.hops else np.zeros_like(time_s)
        return hopped_hz + self.detuning_hz

    def gain(self, time_s: Array) -> Array:
        """The power while it is on, against the nominal one."""
        return self.wander.gain(time_s)

    def is_on(self, time_s: Array) -> Mask:
        """Whether it emits. For impulses: whether one that is due then takes place."""
        on = (time_s >= self.starts_s) & (time_s < self.stops_s)
        for gate in (self.gate, self.cycle):
            if gate:
                on &= gate.is_on(time_s)
        return on

    @property
    def deviation_hz(self) -> float:
        """The largest offset, either way."""
        hopped_hz = float(np.abs(self.hops.sequence_hz).max()) if self.hops else 0.0
        return hopped_hz + (self.drift.deviation_hz if self.drift else 0.0)

    @property
    def resting_hz(self) -> Array:
        """The offsets at which it stays longest: its channels, or where its drift turns."""
        channels_hz = self.hops.channels_hz if self.hops else np.zeros(1)
        turns_hz = [-self.drift.deviation_hz, self.drift.deviation_hz] if self.drift else [0.0]
        return np.add.outer(channels_hz, turns_hz).ravel()

    def nearest_hz(self, offset_hz: Array) -> Array:
        """Of all the offsets that it takes, the nearest to each of these."""
        channel_hz = self.hops.nearest_hz(offset_hz) if self.hops else np.zeros_like(offset_hz)
        reach_hz = self.drift.deviation_hz if self.drift else 0.0
        return channel_hz + np.clip(offset_hz - channel_hz, -reach_hz, reach_hz)

    def at_worst(self, offset_hz: Array) -> "Behaviour":
        """With its phases set so that a watch from time 0 reads the most at each of these offsets.

        What is slow against the meter is held: the level at its top, the cycle on, a hop in the
        nearest channel. A drift and a gate keep their speed, and meet once the meter has settled.
        """
        channel_hz = self.hops.nearest_hz(offset_hz) if self.hops else 0.0
        stays = self.hops is None or self.hops.period_s >= _SETTLED_S
        gate = self.gate and replace(self.gate, delay_s=_SETTLED_S - self.gate.length_s / 2)
        return Behaviour(
            drift=self.drift and self.drift.passing(offset_hz - channel_hz, _SETTLED_S),
            hops=None if stays else self.hops,
            impulses=self.impulses,
            gate=gate,
            wander=Wander(self.wander.depth_db, phase=0.25),
            detuning_hz=channel_hz if stays else 0.0,
        )

    @property
    def worst_watch_s(self) -> float:
        """How long `at_worst` must be watched. What is random gets many tries."""
        watch_s = 0.0
        if self.hops and self.hops.period_s < _SETTLED_S:
            watch_s = _VISITS_WATCHED * len(self.hops.channels_hz) * self.hops.period_s
        if self.gate and self.gate.jitters:
            watch_s = max(watch_s, _JITTERED_BURSTS_WATCHED * self.gate.period_s)
        return min(max(watch_s, 2 * _SETTLED_S), _LONGEST_WATCH_S)

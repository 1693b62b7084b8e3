"""Virtual time, and how emissions vary with it."""

import math
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.decibels import ratio


class Clock:
    """Time that passes only when something is measured or waited for."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self.simultaneous = False
        self._lock = threading.Lock()

    @contextmanager
    def at_once(self, simultaneous: bool) -> Iterator[None]:
        """Within the block, the points of a pass are all watched at one time, as by an FFT."""
        self.simultaneous = simultaneous
        try:
            yield
        finally:
            self.simultaneous = False

    def advance(self, seconds: float) -> None:
        with self._lock:
            self.now_s += seconds


def stream(seed: int, name: str) -> np.random.Generator:
    """Random numbers for one feature of a site, so that adding another leaves it as it was."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


@dataclass(frozen=True)
class Bursts:
    """On for `length_s` once in every `period_s`."""

    length_s: float
    period_s: float
    delay_s: float = 0.0
    irregular: bool = False
    """Each burst falls anywhere in its period."""

    @property
    def duty(self) -> float:
        return self.length_s / self.period_s

    def on_time(self, start_s: Array, dwell_s: float) -> Array:
        return np.clip(self._on_until(start_s + dwell_s) - self._on_until(start_s), 0, dwell_s)

    def age(self, time_s: Array) -> Array:
        """The time since the latest burst began."""
        slot = self._slot(time_s)
        age = time_s - self._onset(slot)
        return np.where(age >= 0, age, time_s - self._onset(slot - 1))

    def smeared(self, response_s: float) -> Self:
        """As drawn out by a filter that rings for `response_s`, at most until they join up."""
        return replace(self, length_s=min(math.hypot(self.length_s, response_s), self.period_s))

    def _slot(self, time_s: Array) -> Array:
        return np.floor((time_s - self.delay_s) / self.period_s)

    def _onset(self, slot: Array) -> Array:
        start = self.delay_s + slot * self.period_s
        if not self.irregular:
            return start
        scrambled = (slot * slot * math.sqrt(2) + slot * self.delay_s) % 1
        return start + scrambled * (self.period_s - self.length_s)

    def _on_until(self, time_s: Array) -> Array:
        slot = self._slot(time_s)
        return slot * self.length_s + np.clip(time_s - self._onset(slot), 0, self.length_s)


class Fading:
    """A level that wanders by up to `depth_db` either way, over about `period_s`."""

    def __init__(self, depth_db: float, period_s: float, random: np.random.Generator) -> None:
        self._swing_db = depth_db * np.array([0.6, 0.25, 0.15])
        self._rate = 2 * np.pi / period_s * np.array([1.0, 0.37, 2.3]) * random.uniform(0.9, 1.1, 3)
        self._phase = random.uniform(0, 2 * np.pi, 3)

    def at_top(self) -> "Fading":
        """Held at the highest level that it can reach."""
        held = copy(self)
        held._rate, held._phase = np.zeros(3), np.copysign(np.pi / 2, self._swing_db)
        return held

    def gain(self, time_s: Array) -> Array:
        return ratio(np.sin(time_s[:, None] * self._rate + self._phase) @ self._swing_db)

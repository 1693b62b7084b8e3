"""The readings at one frequency in the order taken, as the network was switched off and on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.samples import LONG_READING_S, Sample, steady_level
from wirefield.analysis.steadiness import is_sustained, onsets, without_spikes
from wirefield.core.units import Array


@dataclass(frozen=True, eq=False)
class Entry:
    """A sample, and the count of changes between on and off that came before it."""

    sample: Sample
    phase: int


class History:
    """The samples in the pose that read highest. Levels are as read there."""

    def __init__(self, on: Sequence[Entry], off: Sequence[Entry], *, keep_spikes: bool) -> None:
        self.off = off
        self.series: Array = np.concatenate([entry.sample.series for entry in on])
        """Each reading with the network on."""
        self.on = [Entry(self._counted(entry.sample, keep_spikes), entry.phase) for entry in on]

    def _counted(self, sample: Sample, keep_spikes: bool) -> Sample:
        """A short sample's spike shows as isolated only beside the readings that came after it."""
        if keep_spikes:
            return sample.at(float(sample.series.max()))
        if len(sample.series) >= LONG_READING_S:
            return sample
        ceiling = steady_level(self.series)[0]
        kept = sample.series[sample.series <= ceiling]
        return sample.at(float(kept.max()) if len(kept) else float(np.median(self.series)))

    @property
    def spikes(self) -> Array:
        """The readings with the network on that are left out as isolated."""
        return self.series[self.series > max(entry.sample.level for entry in self.on) + 1e-6]

    @property
    def on_s(self) -> float:
        return sum(entry.sample.duration_s for entry in self.on)

    @property
    def off_s(self) -> float:
        return sum(entry.sample.duration_s for entry in self.off)

    @property
    def on_by_phase(self) -> dict[int, float]:
        """The highest level each time that the network was on."""
        highest: dict[int, float] = {}
        for entry in self.on:
            highest[entry.phase] = max(highest.get(entry.phase, -math.inf), entry.sample.level)
        return highest

    @property
    def longest_on_s(self) -> float:
        """The longest that it was watched with the network on, from one switch-off to the next."""
        return max(
            sum(entry.sample.duration_s for entry in self.on if entry.phase == phase)
            for phase in self.on_by_phase
        )

    @property
    def is_a_plain_mean(self) -> bool:
        """Whether it is an average of which no reading had the meter's time constant."""
        samples = [entry.sample for entry in self.on]
        return samples[0].plain_mean and not any(sample.metered for sample in samples)

    def sitting(self) -> Array:
        """The readings since the network was last switched on, or the analyser last retuned."""
        last, series = self.on[-1], []
        for entry in reversed(self.on):
            if (entry.phase, entry.sample.frequency_hz) != (last.phase, last.sample.frequency_hz):
                break
            series.append(entry.sample.series)
        return np.concatenate(series[::-1])

    def is_sustained(self, least: float) -> bool:
        """Whether the readings of `least` or more are of a lasting signal, not of short events."""
        high = [entry.sample.series for entry in self.on if entry.sample.level >= least]
        long = [series for series in high if len(series) > 1]
        return not long or sum(map(is_sustained, long)) * 2 >= len(long)

    def ambient_level(self, sample: Sample, *, sustained: bool) -> float:
        """Of a sample with the network off. A click explains only another short event."""
        if sustained:
            return min(sample.level, without_spikes(sample.series))
        return float(sample.series.max())

    def chance(self, least: float) -> float:
        """That the events of `least` or more, coming at random, all fell into the time on."""
        events = sum(len(onsets(entry.sample.series >= least)) for entry in self.on)
        return float((self.on_s / (self.on_s + self.off_s)) ** events)

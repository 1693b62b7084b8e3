"""One sweep of the world, and what an analyser's own circuits do to it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from wirefield.core.detectors import Detector, Filter
from wirefield.core.units import DBM_TO_DBUV, Array
from wirefield.sim.chain import FrontEnd
from wirefield.sim.instruments.hardware import Hardware
from wirefield.sim.world import World

_MOST_PASSES = 3
_AC_CORNER_HZ = 1e6
_SHORTEST_SAMPLE_S = 25e-6
_MOST_SLICES = 20_000
_SLICES_OF_A_WIDE_BIN = 8
# In noise, the mean of the voltage lies 1.05 dB below the RMS, and that of the decibels 1.45 dB
# lower still. On a carrier all three agree.
_LOG_BELOW_AVERAGE = 1.45 / 1.05


class Sensing(Enum):
    """The detectors that analysers offer."""

    PEAK = auto()
    AUTO_PEAK = auto()
    NEGATIVE_PEAK = auto()
    SAMPLE = auto()
    AVERAGE = auto()
    LOG_AVERAGE = auto()
    RMS = auto()
    QUASI_PEAK = auto()
    CISPR_AVERAGE = auto()
    CISPR_RMS = auto()

    @property
    def weighted(self) -> bool:
        return self in (Sensing.QUASI_PEAK, Sensing.CISPR_AVERAGE, Sensing.CISPR_RMS)


# The world's detector that each is, or is estimated from.
_DETECTORS = {
    Sensing.PEAK: Detector.PEAK,
    Sensing.AUTO_PEAK: Detector.PEAK,
    Sensing.NEGATIVE_PEAK: Detector.PEAK,
    Sensing.SAMPLE: Detector.AVERAGE,
    Sensing.AVERAGE: Detector.AVERAGE,
    Sensing.LOG_AVERAGE: Detector.AVERAGE,
    Sensing.RMS: Detector.RMS,
    Sensing.QUASI_PEAK: Detector.QUASI_PEAK,
    Sensing.CISPR_AVERAGE: Detector.AVERAGE,
    Sensing.CISPR_RMS: Detector.RMS,
}


class Hold(Enum):
    """How a trace makes one level out of several sweeps."""

    LAST = auto()
    MAX = auto()
    MIN = auto()
    MEAN = auto()

    def join(self, levels: Sequence[Array]) -> Array:
        if self is Hold.LAST or len(levels) == 1:
            return levels[-1]
        if self is Hold.MEAN:
            return np.asarray(np.mean(levels, axis=0))
        return np.asarray((np.max if self is Hold.MAX else np.min)(levels, axis=0))


@dataclass(frozen=True)
class Sweep:
    frequency_hz: Array
    duration_s: float
    bandwidth_hz: float
    filter: Filter
    attenuation_db: float
    preamplifier: bool
    ac_coupled: bool = False
    video_hz: float = math.inf
    bin_hz: float = 0.0
    swept: bool = False
    """Whether the filter is dragged across the span, so that haste costs level."""
    samples: bool = False
    """Whether each point is read for an instant, with the rest of its time passing unseen."""
    at_once: bool = False
    """Whether the points are watched together, so that it is over in the time of one."""

    @property
    def zero_span(self) -> bool:
        return len(self.frequency_hz) > 1 and self.frequency_hz[0] == self.frequency_hz[-1]

    @property
    def haste_loss_db(self) -> float:
        """What a carrier loses in a Gaussian filter that is swept too fast to settle."""
        if not self.swept:
            return 0.0
        width_hz = self.bandwidth_hz / (math.sqrt(2) if self.filter is Filter.SIX_DB else 1)
        rate = (self.frequency_hz[-1] - self.frequency_hz[0]) / self.duration_s / width_hz**2
        return 5 * math.log10(1 + (2 * math.log(2) / math.pi * rate) ** 2)

    @property
    def uncalibrated(self) -> bool:
        return self.haste_loss_db > 0.5


def measure(
    world: World,
    hardware: Hardware,
    sweep: Sweep,
    wanted: Sequence[tuple[Sensing, Hold]],
    count: int,
    blocker_db: float | None,
) -> tuple[list[Array], bool]:
    """A level in dBm for each trace after `count` sweeps, and whether the mixer was overloaded.

    Only a few sweeps are worked out. Where watching longer is the same as holding, they share
    the whole time between them; otherwise the rest of it passes unseen. At a site with emitters,
    which may be caught by any one sweep, all are worked out.
    """
    ends_s = world.clock.now_s + count * sweep.duration_s / (
        len(sweep.frequency_hz) if sweep.at_once else 1
    )
    most = count if world.site.emitters else _MOST_PASSES
    passes = 1 if all(hold is Hold.LAST for _, hold in wanted) else min(count, most)
    peak_held = all(_DETECTORS[s] is Detector.PEAK and hold is Hold.MAX for s, hold in wanted)
    duration_s = sweep.duration_s * (count / passes if peak_held and not sweep.zero_span else 1)
    front_end = FrontEnd(
        sweep.attenuation_db, sweep.preamplifier, hardware.noise_figure_db, hardware.compression_dbm
    )
    detectors = list(dict.fromkeys(d for sensing, _ in wanted for d in _sources(sensing, sweep)))
    metered = any(sensing is Sensing.CISPR_AVERAGE for sensing, _ in wanted)
    look = _sample if sweep.samples else _look
    seen = [look(world, sweep, detectors, duration_s, front_end, metered) for _ in range(passes)]
    world.clock.advance(max(ends_s - world.clock.now_s, 0.0))

    overloaded = any(flag for _, flag in seen)
    loss_db: Array | float = sweep.haste_loss_db
    if sweep.ac_coupled:
        loss_db += 10 * np.log10(1 + (_AC_CORNER_HZ / np.maximum(sweep.frequency_hz, 1.0)) ** 2)
    if blocker_db is not None:
        blocker_dbuv = hardware.compression_dbm + min(blocker_db, 100) + DBM_TO_DBUV
        gain, flagged = front_end.strain(10 ** (blocker_dbuv / 10))
        loss_db -= 10 * math.log10(gain)
        overloaded |= flagged
    return [
        hold.join([_sense(sensing, sweep, levels) for levels, _ in seen]) - loss_db
        for sensing, hold in wanted
    ], overloaded


def _smoothed(sensing: Sensing, sweep: Sweep) -> bool:
    return _DETECTORS[sensing] is Detector.PEAK and sweep.video_hz < sweep.bandwidth_hz


def _sources(sensing: Sensing, sweep: Sweep) -> tuple[Detector, ...]:
    if sensing in (Sensing.LOG_AVERAGE, Sensing.NEGATIVE_PEAK) or _smoothed(sensing, sweep):
        return _DETECTORS[sensing], Detector.AVERAGE, Detector.RMS
    return (_DETECTORS[sensing],)


def _sense(sensing: Sensing, sweep: Sweep, levels: Mapping[Detector, Array]) -> Array:
    level = levels[_DETECTORS[sensing]]
    if len(_sources(sensing, sweep)) == 1:
        return level
    average = levels[Detector.AVERAGE]
    log_average = average - _LOG_BELOW_AVERAGE * np.maximum(levels[Detector.RMS] - average, 0)
    if sensing is Sensing.LOG_AVERAGE:
        return log_average
    # A narrow video filter draws the peaks, up and down, towards the mean of the decibels.
    swing = (level - log_average) * math.sqrt(min(sweep.video_hz / sweep.bandwidth_hz, 1))
    return log_average - swing if sensing is Sensing.NEGATIVE_PEAK else log_average + swing


def _look(
    world: World,
    sweep: Sweep,
    detectors: Sequence[Detector],
    duration_s: float,
    front_end: FrontEnd,
    metered: bool,
) -> tuple[dict[Detector, Array], bool]:
    # In zero span this is the world's envelope, with every detector in the one pass.
    with world.clock.at_once(sweep.at_once):
        detection = world.detect(
            sweep.frequency_hz,
            bin_hz=sweep.bin_hz,
            bandwidth_hz=sweep.bandwidth_hz,
            filter=sweep.filter,
            detectors=detectors,
            dwell_s=duration_s / len(sweep.frequency_hz),
            front_end=front_end,
            metered=metered,
        )
    return dict(zip(detectors, detection.level_dbm, strict=True)), detection.overloaded


def _sample(
    world: World,
    sweep: Sweep,
    detectors: Sequence[Detector],
    duration_s: float,
    front_end: FrontEnd,
    metered: bool,
) -> tuple[dict[Detector, Array], bool]:
    """Reads each point for one time constant of the filter, at the start of its dwell."""
    points = len(sweep.frequency_hz)
    dwell_s = duration_s / points
    slices = max(int(dwell_s / max(1 / sweep.bandwidth_hz, _SHORTEST_SAMPLE_S)), 1)
    if sweep.bin_hz > sweep.bandwidth_hz:
        # Such a point is the highest of many steps, each of which has its own sample.
        slices = min(slices, _SLICES_OF_A_WIDE_BIN)
    if points * slices <= _MOST_SLICES:
        sliced = replace(sweep, frequency_hz=np.repeat(sweep.frequency_hz, slices))
        levels, overloaded = _look(world, sliced, detectors, duration_s, front_end, metered)
        return {detector: level[::slices] for detector, level in levels.items()}, overloaded
    seen = []
    for frequency_hz in sweep.frequency_hz:
        point = replace(sweep, frequency_hz=np.array([frequency_hz]))
        seen.append(_look(world, point, detectors, dwell_s / slices, front_end, metered))
        world.clock.advance(dwell_s - dwell_s / slices)
    levels = {d: np.concatenate([level[d] for level, _ in seen]) for d in detectors}
    return levels, any(flag for _, flag in seen)

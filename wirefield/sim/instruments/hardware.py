"""The figures that tell one model from another."""

from dataclasses import dataclass


def widths(low_hz: float, high_hz: float, steps: tuple[float, ...] = (1, 3)) -> tuple[float, ...]:
    """A bank of filters, in the same steps in every decade."""
    every = (round(step * 10.0**decade, 6) for decade in range(8) for step in steps)
    return tuple(width for width in every if low_hz <= width <= high_hz)


CISPR_WIDTHS_HZ = (200.0, 9e3, 120e3, 1e6)


@dataclass(frozen=True)
class Hardware:
    """Pairs are the least and the most. A generator uses the first three fields only."""

    top_hz: float
    bottom_hz: float = 0.0
    level_dbm: tuple[float, float] = (-130.0, 30.0)
    """Of an analyser's reference level, or a generator's output."""
    least_span_hz: float = 10.0
    widths_hz: tuple[float, ...] = widths(10, 3e6)
    cispr_widths_hz: tuple[float, ...] = CISPR_WIDTHS_HZ
    video_widths_hz: tuple[float, ...] = widths(1, 3e6)
    points: tuple[int, int] = (101, 32001)
    point_counts: tuple[int, ...] = ()
    """The only ones that it takes, where it does not take any."""
    preset_points: int = 1001
    sweep_time_s: tuple[float, float] = (1e-3, 16000.0)
    most_attenuation_db: int = 70
    attenuation_step_db: int = 5
    traces: int = 6
    noise_figure_db: float = 24.0
    """With no attenuation and the preamplifier off."""
    compression_dbm: float = 3.0
    """The mixer's 1 dB compression point."""

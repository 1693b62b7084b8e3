"""What a saved file shows of its points beyond an analyser's settings. It is stored with them."""

from dataclasses import replace
from enum import StrEnum

from wirefield.core.readings import Settings

_SPACING, _LEVELS, _RELATIVE = "point spacing", "levels", "relative"


class Spacing(StrEnum):
    """What is known of the frequencies between one point and the next."""

    SWEPT = "swept"
    """The receiver passed over them, so a peak detector has kept their highest level."""
    STEPPED = "stepped"
    """The receiver may have gone from point to point, and seen only its bandwidth at each."""
    LISTED = "listed"
    """Each point is a signal of its own, as in a list of peaks or of final measurements."""


def spacing_of(settings: Settings) -> Spacing:
    return Spacing(settings.others.get(_SPACING, Spacing.SWEPT))


def with_spacing(settings: Settings, spacing: Spacing) -> Settings:
    if spacing is Spacing.SWEPT:
        return settings
    return replace(settings, others={**settings.others, _SPACING: spacing.value})


def is_relative(settings: Settings) -> bool:
    """Whether the levels come from a receiver with no calibration, whatever unit they are given."""
    return settings.others.get(_LEVELS) == _RELATIVE


def as_relative(settings: Settings) -> Settings:
    return replace(settings, others={**settings.others, _LEVELS: _RELATIVE})

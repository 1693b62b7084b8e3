"""The turntable and the mast: their controller, and the search for the highest level."""

from wirefield.instruments.positioner.controller import (
    Motor,
    Positioner,
    PositionerConfig,
    open_positioner,
)

__all__ = ["Motor", "Positioner", "PositionerConfig", "open_positioner"]

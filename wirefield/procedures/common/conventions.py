"""Wirefield's own decisions that several methods state on their reports."""

from wirefield.analysis.samples import ISOLATED_DB, LONG_READING_S

FIFTEEN_SECONDS = (
    f"The {LONG_READING_S} s reading is the highest of {LONG_READING_S} consecutive readings, less "
    f"any (at most two) that stand more than {ISOLATED_DB:g} dB above the third highest."
)
EQUIVALENT_FIELD = (
    "A loop measures the magnetic field; its levels are the equivalent electric field for 377 Ω. "
    "Inside λ/2π (at 3 m, below 16 MHz) that is a convention."
)

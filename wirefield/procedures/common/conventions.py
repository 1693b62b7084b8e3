"""Wirefield's own decisions that several methods state on their reports."""

FIFTEEN_SECONDS = (
    "The 15 s reading is the highest of 15 consecutive readings, less any (at most two) that "
    "stand more than 6 dB above the third highest."
)
EQUIVALENT_FIELD = (
    "A loop measures the magnetic field; its levels are the equivalent electric field for 377 Ω. "
    "Inside λ/2π (at 3 m, below 16 MHz) that is a convention."
)

"""Units, traces, the set-up of a reading, and errors: what every other layer speaks."""

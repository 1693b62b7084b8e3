"""The bench: its file, and its real or simulated instruments opened and checked."""

"""Measure radio emissions from wired networks, by the published method."""

__version__ = "0.1.0"

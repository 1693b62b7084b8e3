"""Figures and sketches, drawn with matplotlib."""

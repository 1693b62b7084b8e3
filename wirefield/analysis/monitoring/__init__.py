"""Arithmetic on repeated sweeps, for a watch and for the live view."""

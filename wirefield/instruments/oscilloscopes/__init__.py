"""Oscilloscopes as analysers: drivers fetch a record, and the receiver in software reads it."""

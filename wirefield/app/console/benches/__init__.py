"""Benches from the browser: their form, their uploaded tables, and their addresses."""

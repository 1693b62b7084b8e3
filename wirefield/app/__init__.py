"""The command line, the browser console, and the wiring of a real or simulated bench."""

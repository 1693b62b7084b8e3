"""The thresholds that several rules share, each with its origin.

Reports word their rules from these. A number that serves one function stands beside it.
"Tuned" means on the simulated sites of `tests/procedures/hard_sites.py`.
"""

RISE_DB = 2.0
"""The least rise from off to on that counts as the network's signal: the least (S+N)/N for which
SM.2157 §A3.7.1 gives a correction."""

LEAST_COVERAGE = 0.8
"""The share of a band that must be judged for a pass, unless a plan or method asks for another. A
choice: broadcasters alone may mask a tenth or more of the HF band."""

QUIET_DB = 6.0
"""How far under the limit the ambient must be to be disregarded: SM.2157 §A1.3.2 and §A2.2, and
CISPR 16-2-1."""

UNLIKE_FADING_DB = 10.0
"""A rise that a fading transmitter seldom makes between two readings. Tuned."""

BEYOND_FADING_DB = 20.0
"""A rise that is taken as the network's even on a transmitter, without further pairs. Tuned."""

STEADY_DB = 1.5
"""Readings that agree within this are of a steady signal: six times the 0.25 dB by which
one-second finals of noise scatter."""

PAIRS = 2
"""Off/on pairs that a failure needs: one, and its repetition."""

PAIRS_AGAINST_FADING = 4
"""The same where the ambient may fade. By chance alone, four readings all lie above four others
once in 70 times."""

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

ALIKE_DB = 3.0
"""Levels within half power of each other may be one signal, seen twice."""

REPEATS_DB = 1.0
"""A later reading that is no further under the limit repeats an excess: twice the scatter of
one-second peak readings of noise."""

DECIDING_PAIRS = 3
"""Switch-offs for the failure that decides a run. With the scans and the first final, an appliance
that runs half the time would have to keep step nine times: once in 500."""

CHANCE = 0.01
"""The greatest chance that short events all fell into the times with the network on."""

WATCH_S = 0.1
"""For each bandwidth, before a pass. A choice: it holds a burst of every second mains cycle, and a
burst a second if that is 100 kHz wide, in five minutes for 150 kHz to 30 MHz."""

NEAR_THE_LIMIT_DB = 8.0
"""A level within this is not taken to be steady: it covers a wander of ±4 dB. A choice."""

LONGEST_WATCH_S = 300.0
"""A level that moves is watched for this long at the most. A choice."""

BETWEEN_FILTERS_DB = 0.5
"""The most that a carrier loses between the points of a time-domain scan, which are at most
B/3.6 apart: 6 dB × (1/3.6)²."""

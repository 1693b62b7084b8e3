"""A measuring receiver in software: every frequency and every detector from one sampled record.

`filters` turns samples into the envelope at each frequency, `detectors` weights those envelopes,
and `reception` streams a record through both. No compliance with CISPR 16-1-1 is claimed.
"""

from wirefield.analysis.receiver.reception import (
    SETTLED_S,
    Reception,
    envelope_at,
    receive,
    shortest_record_s,
)

__all__ = ["SETTLED_S", "Reception", "envelope_at", "receive", "shortest_record_s"]

"""The labels under which a survey stores its readings."""

AMBIENT = "ambient"
QUICK_LOOK = "quick look"
BURSTS = "bursts"
PRESCAN = "prescan"
RMS_SCAN = "RMS scan"
EXHAUSTIVE = "exhaustive scan"
WATCH = "band watch"
SECOND_AMBIENT = "second ambient"
RESCAN = "rescan"
ZOOM = "zoom"
FINAL = "final"
FINAL_AMBIENT = "final ambient"
CHECK = "presence check"
NEARBY = "search nearby"
NARROWBAND_TEST = "narrowband test"

EXCERPT = "excerpt of"
"""Among the other settings of a final that comes out of time-domain scans."""

AMBIENTS = (AMBIENT, SECOND_AMBIENT)
SCANS = (*AMBIENTS, QUICK_LOOK, PRESCAN, RMS_SCAN, EXHAUSTIVE, WATCH, RESCAN)
SPOTS = (FINAL, FINAL_AMBIENT, CHECK, NARROWBAND_TEST)


def nearby(frequency_hz: float) -> str:
    """The label of a search for the signal of the final at that frequency."""
    return f"{NEARBY}, {frequency_hz:.0f} Hz"


def searched_from(label: str) -> float | None:
    """The frequency in a label of `nearby`; `None` for any other label."""
    kind, _, detail = label.partition(", ")
    return float(detail.removesuffix(" Hz")) if kind == NEARBY else None

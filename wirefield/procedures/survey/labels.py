"""The labels under which a survey stores its readings."""

AMBIENT = "ambient"
QUICK_LOOK = "quick look"
BURSTS = "bursts"
PRESCAN = "prescan"
RMS_SCAN = "RMS scan"
EXHAUSTIVE = "exhaustive scan"
ZOOM = "zoom"
FINAL = "final"
FINAL_AMBIENT = "final ambient"
NARROWBAND_TEST = "narrowband test"

SCANS = (AMBIENT, PRESCAN, RMS_SCAN, EXHAUSTIVE)
SPOTS = (FINAL, FINAL_AMBIENT, NARROWBAND_TEST)

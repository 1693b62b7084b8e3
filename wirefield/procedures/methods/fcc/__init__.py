"""What `fcc-overhead`, `fcc-underground` and `fcc-in-home` share (SM.2157 Annex 2)."""

from wirefield.core.bands import Band
from wirefield.procedures.engine.procedure import Needs
from wirefield.procedures.methods.fcc.campaign import combine
from wirefield.procedures.methods.fcc.measuring import measure
from wirefield.procedures.methods.fcc.reporting import result

FULL_POWER = "Set the equipment to its highest power and its highest duty factor, up and down."
NEEDS = Needs(Band(1.705e6, 80e6))
EXAMPLE_PATHS = ("loop", "biconical", "log-periodic")

__all__ = ["EXAMPLE_PATHS", "FULL_POWER", "NEEDS", "combine", "measure", "result"]

"""A simulated place, worked out from physics, for simulated instruments to measure."""

from wirefield.sim.chain import FrontEnd
from wirefield.sim.kit import KIT_PATHS, Certificate, Fitting, certificate
from wirefield.sim.operator import SimulatedOperator
from wirefield.sim.presets import PRESETS, site_preset
from wirefield.sim.site import Site, load_site
from wirefield.sim.world import Detection, World

__all__ = [
    "KIT_PATHS",
    "PRESETS",
    "Certificate",
    "Detection",
    "Fitting",
    "FrontEnd",
    "SimulatedOperator",
    "Site",
    "World",
    "certificate",
    "load_site",
    "site_preset",
]

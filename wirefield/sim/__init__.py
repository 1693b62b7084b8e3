"""A simulated place, worked out from physics, and simulated instruments that measure it.

`__all__` is the public API. The instruments are imported at their first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from wirefield.sim.chain import FrontEnd
from wirefield.sim.kit import KIT_PATHS, Fitting, certificate
from wirefield.sim.operator import SimulatedOperator
from wirefield.sim.presets import PRESETS, site_preset
from wirefield.sim.site import Site, load_site
from wirefield.sim.world import World

if TYPE_CHECKING:
    from wirefield.sim.instruments import MODELS, Fault, faults_for, serve
else:

    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(import_module("wirefield.sim.instruments"), name)
        raise AttributeError(f"module 'wirefield.sim' has no attribute '{name}'")


__all__ = [  # noqa: RUF022 - grouped by use
    # The place
    "Site", "PRESETS", "site_preset", "load_site", "World", "SimulatedOperator",
    # The kit on it
    "KIT_PATHS", "Fitting", "certificate", "FrontEnd",
    # Instruments
    "serve", "MODELS", "Fault", "faults_for",
]  # fmt: skip

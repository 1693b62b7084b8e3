"""Impact calculations: from a level to the harm that it does to a radio service.

The names listed here are public API: one function or two for each model.
"""

from wirefield.studies.budgets import highest_current, highest_modem_density, threshold_power
from wirefield.studies.city import flux_aloft
from wirefield.studies.criteria import criteria_for
from wirefield.studies.modes import open_stub, shorted_stub
from wirefield.studies.noise import Environment, noise_density
from wirefield.studies.phasors import add_phasors
from wirefield.studies.propagation import Spreading, field_for_flux, field_for_power
from wirefield.studies.protection import Criterion, Service

__all__ = [  # noqa: RUF022 - grouped by use
    # What a victim can bear
    "criteria_for", "Criterion", "Service", "Environment", "noise_density", "threshold_power",
    # What reaches it
    "Spreading", "add_phasors", "flux_aloft", "field_for_flux", "field_for_power",
    # What a source may put out, and what wiring makes of it
    "highest_modem_density", "highest_current", "open_stub", "shorted_stub",
]  # fmt: skip

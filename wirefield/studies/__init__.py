"""Impact calculations: from a level to the harm that it does to a radio service."""

from wirefield.studies.budgets import highest_current, highest_modem_density, threshold_power
from wirefield.studies.city import flux_aloft
from wirefield.studies.criteria import CRITERIA, criteria_for, criteria_named, parse_band
from wirefield.studies.modes import open_stub, shorted_stub
from wirefield.studies.noise import Environment, i_over_n_for_rise, noise_density, rise_for_i_over_n
from wirefield.studies.phasors import add_phasors, power_sum
from wirefield.studies.propagation import (
    Spreading,
    eirp_for_field,
    field_for_flux,
    field_for_power,
    free_space_loss,
    loop_wave_impedance,
    wall_factor,
)
from wirefield.studies.protection import (
    Ceiling,
    Criterion,
    NoiseRise,
    Service,
    aeronautical_ceiling,
)
from wirefield.studies.signals import Receiver, conversion

__all__ = [
    "CRITERIA",
    "Ceiling",
    "Criterion",
    "Environment",
    "NoiseRise",
    "Receiver",
    "Service",
    "Spreading",
    "add_phasors",
    "aeronautical_ceiling",
    "conversion",
    "criteria_for",
    "criteria_named",
    "eirp_for_field",
    "field_for_flux",
    "field_for_power",
    "flux_aloft",
    "free_space_loss",
    "highest_current",
    "highest_modem_density",
    "i_over_n_for_rise",
    "loop_wave_impedance",
    "noise_density",
    "open_stub",
    "parse_band",
    "power_sum",
    "rise_for_i_over_n",
    "shorted_stub",
    "threshold_power",
    "wall_factor",
]

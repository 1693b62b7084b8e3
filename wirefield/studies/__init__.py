"""Impact calculations: from a level to the harm that it does to a radio service."""

from wirefield.studies.criteria import CRITERIA, criteria_for, criteria_named, parse_band
from wirefield.studies.noise import (
    Environment,
    i_over_n_for_rise,
    noise_density,
    rise_for_i_over_n,
)
from wirefield.studies.protection import (
    Ceiling,
    Criterion,
    NoiseRise,
    Service,
    aeronautical_ceiling,
)

__all__ = [
    "CRITERIA",
    "Ceiling",
    "Criterion",
    "Environment",
    "NoiseRise",
    "Service",
    "aeronautical_ceiling",
    "criteria_for",
    "criteria_named",
    "i_over_n_for_rise",
    "noise_density",
    "parse_band",
    "rise_for_i_over_n",
]

"""Simulated instruments, which speak their makers' dialects on a real port."""

from wirefield.sim.instruments.device import Transport
from wirefield.sim.instruments.faults import Fault, FaultKind
from wirefield.sim.instruments.models import (
    GENERATOR_MODELS,
    MODELS,
    SCOPE_MODELS,
    faults_for,
    find_model,
)
from wirefield.sim.instruments.server import Server, serve

__all__ = [
    "GENERATOR_MODELS",
    "MODELS",
    "SCOPE_MODELS",
    "Fault",
    "FaultKind",
    "Server",
    "Transport",
    "faults_for",
    "find_model",
    "serve",
]

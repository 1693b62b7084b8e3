"""How an antenna is held for a set-up, and how it is turned and raised for an aim."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.bands import cispr_bandwidth
from wirefield.core.parts import PartKind
from wirefield.core.setups import AXES, Aim, Orientation, Setup
from wirefield.core.units import SPEED_OF_LIGHT, Array
from wirefield.sim.emissions import STANDARD_HEIGHT_M, Emission, Measurand, Pickup
from wirefield.sim.spectra import Passband

_XYZ = np.eye(3)
_HEIGHT_STEPS_M = (0.1, 0.25)
_TURNTABLE_STEP_DEG = 5.0


def _turns(step_deg: float, elevation_deg: float = 0.0) -> Array:
    azimuth, tilt = np.radians(np.arange(0, 180, step_deg)), math.radians(elevation_deg)
    level = math.cos(tilt)
    up = np.full_like(azimuth, math.sin(tilt))
    return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), up])


_ABOUT_THE_VERTICAL = _turns(3)
_ANY_WAY = np.vstack([*(_turns(12, tilt) for tilt in range(-84, 85, 12)), _XYZ[2:]])


def candidates(kind: PartKind | None, measurand: Measurand, setup: Setup) -> list[Pickup]:
    """A pickup for each height that the set-up allows, with every axis that it allows."""
    height_m = STANDARD_HEIGHT_M if setup.height_m is None else setup.height_m
    if not measurand.is_field:
        return [Pickup(kind, measurand, setup, height_m, _XYZ[:1])]
    heights_m = [height_m]
    if setup.aim and setup.aim.heights_m:
        low, high = setup.aim.heights_m
        step_m = np.clip(SPEED_OF_LIGHT / setup.aim.frequency_hz / 4, *_HEIGHT_STEPS_M)
        heights_m = np.linspace(low, high, math.ceil(abs(high - low) / step_m) + 1).tolist()
    axes = _axes(measurand, setup)
    angle_deg = setup.turntable_deg or 0.0
    return [Pickup(kind, measurand, setup, height, axes, angle_deg) for height in heights_m]


def hold(
    kind: PartKind | None, measurand: Measurand, setup: Setup, emissions: Sequence[Emission]
) -> Pickup:
    """The transducer as it is left. An aim goes by the whole signal, as a person's would."""
    pickups = candidates(kind, measurand, setup)
    if setup.aim is None or not measurand.is_field:
        return pickups[0]
    held = _best(pickups, setup.aim, emissions)
    if setup.aim.angles_deg and len(set(setup.aim.angles_deg)) > 1:
        first, last = setup.aim.angles_deg
        angles_deg = np.linspace(first, last, math.ceil((last - first) / _TURNTABLE_STEP_DEG) + 1)
        turned = [replace(held, turntable_deg=each % 360) for each in angles_deg.tolist()]
        held = _best(turned, setup.aim, emissions)
    return held


def _best(pickups: Sequence[Pickup], aim: Aim, emissions: Sequence[Emission]) -> Pickup:
    tuned_hz = np.array([aim.frequency_hz])
    passband = Passband(cispr_bandwidth(aim.frequency_hz))
    power = np.zeros((len(pickups), len(pickups[0].axes)))
    for emission in emissions:
        passed = _passed(emission, passband, tuned_hz)
        if passed == 0 or emission.passing:
            continue
        for row, pickup in zip(power, pickups, strict=True):
            if gain := emission.coupling(pickup):
                row += passed * gain(tuned_hz)[0]
    height, axis = divmod(int(power.argmin() if aim.null else power.argmax()), power.shape[1])
    return replace(pickups[height], axes=pickups[height].axes[axis : axis + 1])


def _passed(emission: Emission, passband: Passband, tuned_hz: Array) -> float:
    """The power in the filter, when an emitter that moves is at its nearest."""
    spectrum, behaviour = emission.spectrum, emission.behaviour
    if behaviour:
        tuned_hz = tuned_hz - behaviour.nearest_hz(tuned_hz - spectrum.band.start_hz)
    power = float(spectrum.through(passband, tuned_hz)[0])
    if behaviour and behaviour.impulses:
        return power * behaviour.impulses.length_s / passband.response_s
    return power


def _axes(measurand: Measurand, setup: Setup) -> Array:
    """With neither orientation nor aim, all three: their powers add up to the whole field."""
    orientation = setup.orientation
    if orientation in AXES:
        return _XYZ[[AXES.index(orientation)]]
    if orientation in (None, Orientation.FREE):
        return _ANY_WAY if setup.aim else _XYZ
    # A loop takes a vertically polarised wave when its own axis is level.
    vertically_polarised = orientation is not Orientation.HORIZONTAL
    if vertically_polarised == (measurand is Measurand.ELECTRIC):
        return _XYZ[2:]
    return _ABOUT_THE_VERTICAL if setup.aim and not setup.aim.angles_deg else _XYZ[:1]

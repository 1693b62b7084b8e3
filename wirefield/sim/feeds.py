"""What a generator radiates: from a substitution antenna, or from the wiring behind an outlet."""

import math
from collections.abc import Iterator
from functools import cache, partial
from itertools import product

import numpy as np

from wirefield.core.parts import PartKind
from wirefield.core.setups import Origin, Position, Setup
from wirefield.core.units import SPEED_OF_LIGHT, Array
from wirefield.sim.chain import Chain
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import FREE_SPACE_OHM, Dipoles, Phasors, wavenumber
from wirefield.sim.emissions import Emission, Measurand, Pickup
from wirefield.sim.house import FLOOR_HEIGHT_M, VELOCITY_FACTOR
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve, Line
from wirefield.sim.timing import stream

_PICOWATTS_PER_MW = 1e9
_SHORT_DIPOLE_GAIN = 1.5

_HEIGHTS_M = np.linspace(1, 4, 13)
_FROM_THE_WALL_M = (0.7, 1.0, 1.3)
_BRICK_REFLECTION = (1 - math.sqrt(5)) / (1 + math.sqrt(5))
_WITHOUT_A_REFLECTOR = (PartKind.DIPOLE, PartKind.BICONICAL)

_MATCHING_LOSS_DB = 3.0
_RADIATED_SHARE_DB = -13.0
"""Chosen so that the loss within a room is near the 48 dB of Report ITU-R SM.2269."""
_CABLE_LOSS_DB_PER_M = 1.2
"""At 200 MHz, branches included. It grows as the root of the frequency."""
_RUNS_PER_FLOOR = 12
_ROOM_M = 4.0
_INNER_WALL_DB, _OUTER_WALL_DB, _FLOOR_DB = 3.0, 5.0, 6.0


class Feeds:
    def __init__(self, site: Site) -> None:
        self._outlet = cache(partial(_Outlet, site))

    def __call__(self, setup: Setup, feed: Chain) -> Iterator[Emission]:
        """`feed` is the hardware that the generator drives, from the analyser's end."""
        if setup.carrier is None:
            return
        at_hz = setup.carrier.frequency_hz
        sent_mw = float(ratio(setup.carrier.level_dbm) * feed.response(np.array([at_hz]))[0][0])
        if setup.feed_outlet:
            power = sent_mw * float(ratio(-_MATCHING_LOSS_DB))
            yield Emission(Line(at_hz, power), self._outlet(setup.feed_outlet).field)
        elif feed.measurand is Measurand.ELECTRIC:
            # By reciprocity, its gain is its effective area over that of an isotropic antenna.
            isotropic = (SPEED_OF_LIGHT / at_hz) ** 2 / (4 * math.pi) * 50 / FREE_SPACE_OHM
            lit_wall = feed.kind in _WITHOUT_A_REFLECTOR
            yield Emission(Line(at_hz, sent_mw / isotropic), partial(_substitute, lit_wall))


def _moment(frequency_hz: Array) -> Array:
    """Of a current element whose broadside field is that of 1 mW radiated isotropically."""
    field_at_1_m = math.sqrt(FREE_SPACE_OHM / (4 * math.pi) * _PICOWATTS_PER_MW)
    return field_at_1_m * 4 * math.pi / (FREE_SPACE_OHM * wavenumber(frequency_hz))


def _substitute(lit_wall: bool, pickup: Pickup) -> Curve | None:
    """Between the wall and the pickup, at whatever height, distance and polarisation is best."""
    if pickup.measurand is not Measurand.ELECTRIC:
        return None
    at_m = np.array([0, pickup.position.distance_m, pickup.height_m])
    reflection = _BRICK_REFLECTION if lit_wall and pickup.position.origin is Origin.WALL else 0.0
    with_images = [
        Dipoles(np.array([[0, out_m, up_m], [0, -out_m, up_m]]), np.array([direction, direction]))
        for up_m, out_m, direction in product(_HEIGHTS_M, _FROM_THE_WALL_M, np.eye(3)[::2])
    ]

    @cache
    def best(at_hz: float) -> Array:
        frequency_hz = np.array([at_hz])
        moments: Phasors = _moment(frequency_hz) * np.array([1, reflection], dtype=complex)
        fields = [each.field(frequency_hz, moments, at_m, False)[0] for each in with_images]
        highest: Array = (np.abs(np.array(fields) @ pickup.axes.T) ** 2).max(axis=0)
        return highest

    return lambda frequency_hz: np.array([best(each) for each in frequency_hz.tolist()])


class _Outlet:
    """An outlet on the ground floor. Cable runs on every floor radiate what reaches them."""

    def __init__(self, site: Site, name: str) -> None:
        self._seed, house = site.seed, site.house
        self._half_m = np.array([house.width, house.depth]) / 2
        random = stream(site.seed, "rooms")
        self._floors = np.repeat(np.arange(house.floors), _RUNS_PER_FLOOR)
        count = len(self._floors)
        heights_m = self._floors * FLOOR_HEIGHT_M + random.uniform(0.3, 2.4, count)
        places_m = np.column_stack([random.uniform(-1, 1, (count, 2)) * self._half_m, heights_m])
        directions = random.normal(0, 1, (count, 3))
        self._runs = Dipoles(places_m, directions / np.linalg.norm(directions, axis=1)[:, None])

        random = stream(site.seed, f"outlet {name}")
        self._at_m = random.uniform(-0.5, 0.5, 2) * self._half_m
        along_the_walls_m = np.abs(places_m - [*self._at_m, 0.3]).sum(axis=1)
        self._cable_m = along_the_walls_m * random.uniform(1, 2, count)

    def field(self, pickup: Pickup) -> Curve | None:
        if not pickup.measurand.is_field:
            return None
        position = pickup.position
        spot_m, floor = self._spot(position), position.floor or 0
        at_m = np.append(spot_m, floor * FLOOR_HEIGHT_M + pickup.height_m)
        through = ratio(-self._obstacles_db(spot_m, floor, position.origin is Origin.OUTLET))
        magnetic = pickup.measurand is Measurand.MAGNETIC

        def gain(frequency_hz: Array) -> Array:
            moments = self._moments(frequency_hz) * np.sqrt(through)
            field = self._runs.field(frequency_hz, moments, at_m, magnetic)
            return np.abs(field @ pickup.axes.T) ** 2

        return gain

    def _moments(self, frequency_hz: Array) -> Phasors:
        loss_db = _CABLE_LOSS_DB_PER_M * np.sqrt(frequency_hz[:, None] / 200e6) * self._cable_m
        share = ratio(-loss_db)
        share *= ratio(_RADIATED_SHARE_DB) * _SHORT_DIPOLE_GAIN / share.sum(axis=1, keepdims=True)
        delay = np.exp(-1j * wavenumber(frequency_hz) * self._cable_m / VELOCITY_FACTOR)
        moments: Phasors = _moment(frequency_hz) * np.sqrt(share) * delay
        return moments

    def _spot(self, position: Position) -> Array:
        """Each named place lies in a direction of its own."""
        turn = stream(self._seed, f"place {position.name}").uniform(-1, 1)
        if position.origin is not Origin.OUTLET:
            return np.array([turn * self._half_m[0], self._half_m[1] + position.distance_m])
        heading = np.array([math.sin(math.pi * turn), math.cos(math.pi * turn)])
        spot_m: Array = self._at_m + position.distance_m * heading
        return spot_m

    def _obstacles_db(self, spot_m: Array, floor: int, indoors: bool) -> Array:
        """From each run: inner walls, floors, and the outer walls of this house and the next."""
        inside_m = np.clip(spot_m, -self._half_m, self._half_m)
        walls = np.linalg.norm(self._runs.places_m[:, :2] - inside_m, axis=1) // _ROOM_M
        outer_walls = (2 if indoors else 1) * bool((inside_m != spot_m).any())
        floors = np.abs(self._floors - floor) * indoors
        total: Array = walls * _INNER_WALL_DB + outer_walls * _OUTER_WALL_DB + floors * _FLOOR_DB
        return total

"""The drivers that come with Wirefield."""

from wirefield.instruments.driver import Driver
from wirefield.instruments.drivers.rohde_schwarz import RohdeSchwarz

BUILT_IN: tuple[type[Driver], ...] = (RohdeSchwarz,)

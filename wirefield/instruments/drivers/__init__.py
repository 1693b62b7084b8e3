"""The drivers that come with Wirefield."""

from wirefield.instruments.driver import Driver
from wirefield.instruments.drivers.anritsu import Anritsu
from wirefield.instruments.drivers.fieldfox import FieldFox
from wirefield.instruments.drivers.keysight import KeysightX
from wirefield.instruments.drivers.rigol import Rigol
from wirefield.instruments.drivers.rohde_schwarz import RohdeSchwarz
from wirefield.instruments.drivers.rs_receiver import RohdeSchwarzReceiver
from wirefield.instruments.drivers.siglent import Siglent
from wirefield.instruments.drivers.tinysa import TinySA

BUILT_IN: tuple[type[Driver], ...] = (
    RohdeSchwarz,
    RohdeSchwarzReceiver,
    KeysightX,
    FieldFox,
    Siglent,
    Rigol,
    Anritsu,
    TinySA,
)

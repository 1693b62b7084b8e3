"""The state in which the last user may have left an analyser."""

from wirefield.sim.instruments.anritsu import Anritsu
from wirefield.sim.instruments.device import Device
from wirefield.sim.instruments.faults import Fault, FaultKind
from wirefield.sim.instruments.fieldfox import FieldFox
from wirefield.sim.instruments.keysight import XSeries
from wirefield.sim.instruments.oscilloscopes import RigolScope, SiglentScope
from wirefield.sim.instruments.receivers import Receiver
from wirefield.sim.instruments.rigol import RealTimeRigol, Rigol
from wirefield.sim.instruments.rohde_schwarz import RohdeSchwarz
from wirefield.sim.instruments.rs_compact import Compact
from wirefield.sim.instruments.scpi_device import ScpiDevice
from wirefield.sim.instruments.siglent import SiglentPlus
from wirefield.sim.instruments.tinysa import TinySa
from wirefield.sim.timing import stream

_SHARE = 0.75
"""Of its family's settings, so many are left over."""

# Commands are parted by "|". One that ends in "!" is always sent, since the next ones need it.
_TUNING = "FREQ:STAR 88 MHz|FREQ:STOP 108 MHz|BAND:RES 300 kHz|BAND:VID 10 Hz|SWE:TIME 2"
_INPUT = "POW:ATT 0|POW:GAIN ON"
_ROHDE_SCHWARZ_LEVELS = (
    "INP:ATT 0|INP:GAIN:STAT ON|INP:COUP DC|INP:IMP 75|DISP:TRAC:Y:RLEV -60|"
    "DISP:TRAC:Y:RLEV:OFFS 6|UNIT:POW DBMV|DISP:TRAC:MODE VIEW|DET NEG|SWE:COUN 20|TRIG:SOUR EXT"
)
_ROHDE_SCHWARZ = (
    f"{_TUNING}|{_ROHDE_SCHWARZ_LEVELS}|FREQ:OFFS 50 kHz|DISP:TRAC:X:SPAC LOG|DISP:TRAC:SMO ON|"
    "CALC:MATH:STAT ON|INP:EGA ON|SWE:TYPE FFT|OUTP ON|CORR ON|SOUR:TG ON"
)
_RIGOL = (
    f"{_TUNING}|{_INPUT}|FREQ:OFFS 50 kHz|DISP:WINDOW:TRAC:X:SPAC LOG|INP:IMP 75|CORR:IMP 75|"
    "DISP:WINDOW:TRAC:Y:SCAL:RLEV:OFFS 6|UNIT:POW DBMV|TRAC1:MODE VIEW|DET NEG|SWE:COUN 20|"
    "TRIG:SEQ:SOUR EXT|OUTP ON|CALC:NTD ON|CORR:SA:GAIN 20|FORM:BORD NORM"
)
_OSCILLOSCOPE = "CHAN1:OFFS 0.1|CHAN1:BWL 20M|CHAN1:COUP GND|ACQ:TYPE PEAK|WAV:STAR 500"
_COMMANDS: dict[type[Device], str] = {
    Receiver: f"INST SAN!|{_ROHDE_SCHWARZ}|INST REC!|{_ROHDE_SCHWARZ_LEVELS}|SCAN:RANG:COUN 3|"
    "SCAN1:INP:ATT 0|DET:REC RMS,NEG|INST SAN",
    RohdeSchwarz: _ROHDE_SCHWARZ,
    Compact: f"{_ROHDE_SCHWARZ}|FORM REAL,32|INST PM",
    XSeries: f"{_TUNING}|{_INPUT}|FREQ:OFFS 50 kHz|DISP:WIND:TRAC:X:SPAC LOG|CORR:IMP 75|"
    "CORR:SA:GAIN 20|DISP:WIND:TRAC:Y:RLEV:OFFS 6|UNIT:POW DBMV|TRAC1:TYPE MINH|DET:TRAC1 NEG|"
    "BAND:TYPE DB6|TRIG:SOUR EXT|INP:COUP DC|FORM INT,32",
    FieldFox: f'INST "SA"!|{_TUNING}|{_INPUT}|POW:EXTG 20|DISP:WIND:TRAC:Y:RLEV -60|AMPL:UNIT DBMV|'
    'TRAC1:TYPE MINH|DET:FUNC NEG|SWE:ACQ 900|SOUR:ENAB ON|FORM REAL,64|INST "CAT"',
    SiglentPlus: f"{_TUNING}|{_INPUT}|FREQ:OFFS 50 kHz|DISP:WIND:TRAC:X:SPAC LOG|CORR:IMP OHM75|"
    "DISP:WIND:TRAC:Y:RLEV:OFFS 6|UNIT:POW DBMV|TRAC1:MODE VIEW|DET:TRAC1 NEG|SWE:COUN 20|"
    "TRIG:SOUR EXT|OUTP ON|SWE:MODE FFT|INST VNA",
    RealTimeRigol: f"{_RIGOL}|INST RTSA",
    Rigol: _RIGOL,
    Anritsu: f"{_TUNING}|{_INPUT}|DISP:WIND:TRAC:Y:RLEV:OFFS 6|UNIT:POW DBMV|AVER:TYPE MIN|DET NEG|"
    "TRIG:SOUR EXT|CORR:IMP 75|FORM INT,32",
    RigolScope: f"{_OSCILLOSCOPE}|CHAN2:DISP ON|CHAN1:PROB 10|CHAN1:UNIT AMP|TIM:MODE ROLL|STOP",
    SiglentScope: f"{_OSCILLOSCOPE}|CHAN2:SWIT ON|CHAN1:PROB VAL,10|ACQ:SEQ ON|WAV:INT 10",
    TinySa: "scan 88M 108M 101!|rbw 300|sweeptime 20|attenuate 30|attenuate auto|lna on|spur on|"
    "ext_gain 20|trace dBmV|calc minh|trace 1 subtract 2|trace 1 freeze on|trigger normal",
}
"""A family comes before the one that it is derived from."""


def leave_used(device: Device, seed: int) -> None:
    """Makes a seeded choice of the settings that spoil a reading, and leaves errors unread."""
    random = stream(seed, "leftovers")
    commands = next((text for kind, text in _COMMANDS.items() if isinstance(device, kind)), "")
    for command in filter(None, commands.split("|")):
        if random.random() < _SHARE or command.endswith("!"):
            device.execute(command.removesuffix("!"))
    has_transducers = commands and FaultKind.LEFTOVER_TRANSDUCER not in device.immune_to
    if has_transducers and random.random() < _SHARE:
        device.leave_over(Fault(FaultKind.LEFTOVER_TRANSDUCER))
    if isinstance(device, ScpiDevice):
        device.errors_raised.clear()

"""The models that can be simulated.

Noise figures and compression points are typical of each class of instrument, not specifications.
"""

from dataclasses import replace

from wirefield.core.errors import InputError, suggestion
from wirefield.sim.instruments import families
from wirefield.sim.instruments.anritsu import Anritsu
from wirefield.sim.instruments.device import Model, Transport
from wirefield.sim.instruments.faults import FaultKind
from wirefield.sim.instruments.fieldfox import FieldFox
from wirefield.sim.instruments.generators import Generator
from wirefield.sim.instruments.hardware import Hardware, widths
from wirefield.sim.instruments.keysight import XSeries
from wirefield.sim.instruments.oscilloscopes import RigolScope, SiglentScope
from wirefield.sim.instruments.positioners import Tower, Turntable
from wirefield.sim.instruments.receivers import Receiver
from wirefield.sim.instruments.rigol import RealTimeRigol, Rigol
from wirefield.sim.instruments.rohde_schwarz import RohdeSchwarz
from wirefield.sim.instruments.rs_compact import Compact
from wirefield.sim.instruments.siglent import Siglent, SiglentPlus
from wirefield.sim.instruments.tinysa import TinySa

_VXI11_ONLY = (Transport.VXI11,)
_VXI11_FIRST = (Transport.VXI11, Transport.SOCKET)
_WITH_HISLIP = (Transport.SOCKET, Transport.VXI11, Transport.HISLIP)
_SERIAL = (Transport.SERIAL, Transport.PTY)


def _receiver(
    name: str, part: str, hardware: Hardware, features: str, *, old: bool = False
) -> Model:
    return Model(
        Receiver,
        f"Rohde&Schwarz,{name},{part},3.48 SP3",
        hardware,
        _VXI11_ONLY if old else _WITH_HISLIP,
        f"emi cav narrow coupling preamplifier {features}",
        {} if old else {"K53": "time-domain"},
    )


_ANALYSERS = {
    "fsv": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSV-7,1307.9002K07/SIMULATED,2.30 SP1",
        families.FSV,
        _WITH_HISLIP,
        features="emi narrow fft coupling",
        options={"B22": "preamplifier", "K54": "cav final-test"},
    ),
    "fsw": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSW-26,1312.8000K26/SIMULATED,5.10",
        replace(families.FSW, top_hz=26.5e9, noise_figure_db=20, compression_dbm=10),
        _WITH_HISLIP,
        features="narrow fft coupling strict channels axis",
        options={"B24": "preamplifier", "K54": "emi cav final-test"},
    ),
    "fpl": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FPL1003,1304.0004K03/SIMULATED,1.90",
        replace(families.FSW, top_hz=3e9, most_attenuation_db=45, attenuation_step_db=5),
        _WITH_HISLIP,
        features="narrow fft strict channels axis",
        options={"B22": "preamplifier", "K54": "emi cav final-test"},
    ),
    "fsl": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSL-6,1300.2502K06/SIMULATED,1.80",
        families.FSL,
        _VXI11_FIRST,
        features="emi tracking",
        options={"B7": "narrow", "B22": "preamplifier"},
    ),
    "esl": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,ESL-3,SIMULATED/003,1.83",
        replace(families.FSL, top_hz=3e9),
        _VXI11_FIRST,
        features="emi cav narrow",
        options={"B22": "preamplifier"},
    ),
    "fsp": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSP-7,SIMULATED/007,4.50",
        families.FSP,
        _VXI11_ONLY,
        features="emi narrow",
        options={"B9": "tracking", "B25": "preamplifier"},
    ),
    "fsu": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSU-8,SIMULATED/008,4.71",
        families.FSU,
        _VXI11_ONLY,
        features="emi narrow coupling",
        options={"B25": "preamplifier"},
    ),
    "fpc": Model(
        Compact,
        "Rohde&Schwarz,FPC1500,1328.6660K03/SIMULATED,1.90",
        families.FPC,
        _VXI11_ONLY,
        features="axis tracking",
        options={"B3": "", "B22": "preamplifier"},
    ),
    "fph": Model(
        Compact,
        "Rohde&Schwarz,FPH,1321.1111.02/SIMULATED,V2.21",
        replace(families.FPC, top_hz=4e9, points=(711, 711), preset_points=711),
        _VXI11_ONLY,
        features="default-units",
        options={"B4": "", "B22": "preamplifier"},
    ),
    "esr": _receiver("ESR-7", "1316.3003K07/SIMULATED", families.ESR, "fft axis"),
    "esrp": _receiver(
        "ESRP-3", "1316.4500K03/SIMULATED", replace(families.ESR, top_hz=3.6e9), "fft axis"
    ),
    "esw": _receiver("ESW-26", "SIMULATED", replace(families.ESR, top_hz=26.5e9), "fft axis"),
    "esu": _receiver("ESU-8", "SIMULATED/008", families.ESU, "held-overload slow-mean", old=True),
    "esci": _receiver(
        "ESCI-3", "SIMULATED/003", families.ESCI, "three-bars slow-mean stepped-times", old=True
    ),
    "espi": _receiver(
        "ESPI 3", "SIMULATED/003", families.ESCI, "three-bars slow-mean stepped-times", old=True
    ),
    "n9010": Model(
        XSeries,
        "Keysight Technologies,N9010B,MYSIMULATED,A.25.08",
        families.X_SERIES,
        _WITH_HISLIP,
        features="coupling",
        options={"EMC": "emi", "FSA": "fine-steps", "P03": "preamplifier"},
    ),
    "n9030": Model(
        XSeries,
        "Keysight Technologies,N9030B,MYSIMULATED,A.25.08",
        replace(families.X_SERIES, top_hz=26.5e9, most_attenuation_db=70, noise_figure_db=19),
        _WITH_HISLIP,
        features="coupling fine-steps",
        options={"EMC": "emi", "P26": "preamplifier"},
    ),
    "n9038": Model(
        XSeries,
        "Agilent Technologies,N9038A,MYSIMULATED,A.13.58",
        replace(families.X_SERIES, top_hz=8.4e9, most_attenuation_db=70, noise_figure_db=21),
        _WITH_HISLIP,
        features="coupling fine-steps emi preamplifier",
    ),
    "fieldfox": Model(
        FieldFox,
        "Keysight Technologies,N9918A,MYSIMULATED,A.12.16",
        Hardware(
            26.5e9,
            widths_hz=tuple(width for width in families.FIELDFOX_WIDTHS if width >= 10),
            video_widths_hz=families.FIELDFOX_WIDTHS,
            points=(2, 10001),
            preset_points=401,
            sweep_time_s=(10e-3, 1000),
            most_attenuation_db=30,
            traces=4,
            noise_figure_db=35,
        ),
        (Transport.SOCKET,),
    ),
    "ssa3000x": Model(
        Siglent,
        "Siglent Technologies,SSA3032X,SIMULATED,1.3.9.8",
        families.SSA,
        options={"EMI": "emi"},
    ),
    "ssa3000x-plus": Model(
        SiglentPlus,
        "Siglent Technologies,SSA3032X Plus,SIMULATED,3.2.2.5.1R1",
        replace(families.SSA, widths_hz=widths(1, 1e6), sweep_time_s=(450e-6, 1500)),
        features="log-axis",
        options={"EMI": "emi"},
    ),
    "dsa815": Model(
        Rigol,
        "Rigol Technologies,DSA815,DSA8ASIMULATED,00.01.19.00.02",
        families.DSA,
        _VXI11_FIRST,
        features="fragile-socket",
        options={"EMI": "emi", "TG": "tracking"},
    ),
    "dsa832e": Model(
        Rigol,
        "Rigol Technologies,DSA832E,DSA8HSIMULATED,00.01.04.00.00",
        replace(families.DSA, top_hz=3.2e9, noise_figure_db=34),
        _VXI11_FIRST,
        features="points quasi-peak-filter",
        options={"EMI": "emi", "TG": "tracking"},
    ),
    "rsa3000": Model(
        RealTimeRigol,
        "Rigol Technologies,RSA3045,RSA3ASIMULATED,00.01.00",
        families.RSA,
        _VXI11_FIRST,
        options={"EMC": "emi", "TG": "tracking"},
    ),
    "rsa5000": Model(
        RealTimeRigol,
        "Rigol Technologies,RSA5065,RSA5ASIMULATED,00.01.00",
        replace(families.RSA, top_hz=6.5e9, widths_hz=widths(1, 10e6), noise_figure_db=27),
        _VXI11_FIRST,
        options={"EMC": "emi", "TG": "tracking"},
    ),
    "ms2721": Model(
        Anritsu,
        "Anritsu,MS2721B/25/27,SIMULATED,1.71",
        Hardware(
            7.1e9,
            points=(551, 551),
            preset_points=551,
            sweep_time_s=(10e-6, 600),
            most_attenuation_db=65,
            traces=3,
            noise_figure_db=34,
        ),
        _VXI11_ONLY,
    ),
    "tinysa": Model(
        TinySa,
        "tinySA4_v1.4-143-SIMULATED\nHW Version:V0.4.5.1.1",
        families.TINYSA,
        _SERIAL,
        features="ultra",
    ),
    "tinysa-basic": Model(
        TinySa,
        "tinySA_v1.4-143-SIMULATED",
        replace(
            families.TINYSA,
            top_hz=350e6,
            widths_hz=(3e3, 10e3, 30e3, 100e3, 300e3, 600e3),
            points=(1, 290),
            preset_points=290,
        ),
        _SERIAL,
    ),
}

_GENERATORS = {
    "smb": Model(
        Generator,
        "Rohde&Schwarz,SMB100A,1406.6000k02/SIMULATED,3.1.19.15-3.20.390.24",
        Hardware(6e9, 9e3, (-145, 30)),
        features="limit source-modulation go-to-local",
        options={"K22": "pulse"},
    ),
    "smc": Model(
        Generator,
        "Rohde&Schwarz,SMC100A,1411.4002k02/SIMULATED,3.1.18.2-3.01.134.07",
        Hardware(3.2e9, 9e3, (-120, 19)),
        features="limit source-modulation go-to-local pulse",
    ),
    "mxg": Model(
        Generator,
        "Agilent Technologies, N5182A, MYSIMULATED, A.01.86",
        Hardware(6e9, 100e3, (-110, 17)),
        features="output-modulation",
        options={"UNW": "pulse"},
    ),
    "exg": Model(
        Generator,
        "Keysight Technologies, N5171B, MYSIMULATED, B.01.90",
        Hardware(3e9, 9e3, (-144, 19)),
        features="output-modulation",
        options={"UNW": "pulse"},
    ),
    "ssg": Model(
        Generator,
        "Siglent Technologies,SSG3032X,SIMULATED, 03.01.16r2",
        Hardware(3.2e9, 9e3, (-110, 20)),
        features="clamps source-modulation pulse",
    ),
}

_DEEP_MEMORY = Hardware(100e6, points=(1000, 100_000_000))
_AHEAD_OF_THE_INPUT = {"LOW-PASS": "low-pass", "TERMINATOR": "terminator"}
_SCOPES = {
    "dho": Model(
        RigolScope,
        "RIGOL TECHNOLOGIES,DHO1104,HDO1ASIMULATED,00.02.12",
        _DEEP_MEMORY,
        features="12-bit screen-mode",
        options={"RLU": "deep", **_AHEAD_OF_THE_INPUT},
    ),
    "mso5000": Model(
        RigolScope,
        "RIGOL TECHNOLOGIES,MSO5104,MS5ASIMULATED,00.01.03.03.00",
        replace(_DEEP_MEMORY, points=(1000, 200_000_000)),
        features="screen-mode",
        options={"2RL": "deep", **_AHEAD_OF_THE_INPUT},
    ),
    "sds": Model(
        SiglentScope,
        "Siglent Technologies,SDS2104X HD,SIMULATED,2.5.1.2.2.5",
        replace(_DEEP_MEMORY, points=(1000, 200_000_000)),
        features="12-bit deep fifty-ohms",
        options={"LOW-PASS": "low-pass"},
    ),
}

_MOTORS = {
    "2090-turntable": Model(Turntable, "EMCO,2090-TT,SIMULATED,REV 3.11", Hardware(0.0)),
    "2090-mast": Model(Tower, "EMCO,2090-TWR,SIMULATED,REV 3.11", Hardware(0.0)),
}

MODELS = tuple(_ANALYSERS)
"""The names of the analysers and receivers that can be simulated."""
SCOPE_MODELS = tuple(_SCOPES)
GENERATOR_MODELS = tuple(_GENERATORS)


def find_model(name: str) -> Model:
    known = _ANALYSERS | _SCOPES | _GENERATORS | _MOTORS
    if (name := name.lower()) not in known:
        raise InputError(f"'{name}' is not a simulated model. {suggestion(name, known)}")
    return known[name]


def faults_for(model: str) -> tuple[FaultKind, ...]:
    """The faults that can be injected into a model."""
    return tuple(kind for kind in FaultKind if kind not in find_model(model).dialect.immune_to)

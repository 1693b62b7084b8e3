"""The models that can be simulated.

Noise figures and compression points are typical of each class of instrument, not specifications.
"""

from dataclasses import replace

from wirefield.core.errors import InputError, suggestion
from wirefield.sim.instruments.device import Model, Transport
from wirefield.sim.instruments.faults import FaultKind
from wirefield.sim.instruments.hardware import Hardware, widths
from wirefield.sim.instruments.rohde_schwarz import RohdeSchwarz

_VXI11_ONLY = (Transport.VXI11,)
_FINE_WIDTHS = widths(1, 10e6, (1, 2, 3, 5))
_FSV = Hardware(7e9, widths_hz=_FINE_WIDTHS, video_widths_hz=_FINE_WIDTHS, preset_points=691)
_FSW = replace(_FSV, points=(101, 100_001), preset_points=1001, attenuation_step_db=1)

_ANALYSERS = {
    "fsv": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSV-7,1307.9002K07/SIMULATED,2.30 SP1",
        _FSV,
        features="emi narrow fft coupling",
        options={"B22": "preamplifier", "K54": "cav final-test"},
    ),
    "fsw": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSW-26,1312.8000K26/SIMULATED,5.10",
        replace(_FSW, top_hz=26.5e9, noise_figure_db=20, compression_dbm=10),
        features="narrow fft coupling strict channels axis",
        options={"B24": "preamplifier", "K54": "emi cav final-test"},
    ),
    "fpl": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FPL1003,1304.0004K03/SIMULATED,1.90",
        replace(_FSW, top_hz=3e9, most_attenuation_db=45, attenuation_step_db=5),
        features="narrow fft strict channels axis",
        options={"B22": "preamplifier", "K54": "emi cav final-test"},
    ),
    "fsl": Model(
        RohdeSchwarz,
        "Rohde&Schwarz,FSL-6,1300.2502K06/SIMULATED,1.80",
        Hardware(
            6e9,
            level_dbm=(-80, 20),
            widths_hz=widths(10, 10e6),
            video_widths_hz=widths(1, 10e6),
            preset_points=501,
            sweep_time_s=(2.5e-3, 16000),
            most_attenuation_db=50,
            traces=4,
            noise_figure_db=34,
            compression_dbm=0,
        ),
        (Transport.VXI11, Transport.SOCKET),
        features="emi",
        options={"B7": "narrow", "B22": "preamplifier"},
    ),
}

_GENERATORS: dict[str, Model] = {}

MODELS = tuple(_ANALYSERS)
GENERATOR_MODELS = tuple(_GENERATORS)


def find_model(name: str) -> Model:
    known = _ANALYSERS | _GENERATORS
    if name not in known:
        raise InputError(f"'{name}' is not a simulated model. {suggestion(name, known)}")
    return known[name]


def faults_for(model: str) -> tuple[FaultKind, ...]:
    """The faults that can be injected into a model."""
    return tuple(kind for kind in FaultKind if kind not in find_model(model).dialect.immune_to)

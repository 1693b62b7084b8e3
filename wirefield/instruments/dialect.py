"""How one family of swept analysers spells each setting."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wirefield.core.detectors import Detector, Filter


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """A header is set as `HEADER value` and read back as `HEADER?`. `None`: there is none."""

    start_up: tuple[str, ...] = ()
    """Commands that select the mode and a plain, single sweep."""
    wishes: tuple[str, ...] = ()
    """Start-up commands that some units lack, to no harm."""
    fixed: Mapping[str, str]
    """Settings that every level depends on: set at start-up and read back with each sweep."""
    corrections: Mapping[str, str] = field(default_factory=dict)
    """Offsets and transducers at their neutral values. As `fixed`; but if the unit refuses
    one, the report says so and the work goes on."""
    rare_corrections: Mapping[str, str] = field(default_factory=dict)
    """As `corrections`, where a unit that refuses one is taken not to have it."""

    start: str = "FREQ:STAR"
    stop: str = "FREQ:STOP"
    centre: str = "FREQ:CENT"
    span: str = "FREQ:SPAN"
    zero_span: str = "FREQ:SPAN 0"
    bandwidth: str = "BAND:RES"
    video_bandwidth: str | None = "BAND:VID"
    widest_video_hz: float = 3e6
    filter: str | None = None
    filters: Mapping[Filter, str] = field(default_factory=dict)
    detector: str
    detectors: Mapping[Detector, str]
    cispr_average: str | None = None
    average_type: str | None = None
    average_types: Mapping[Detector, str] = field(default_factory=dict)
    """Where one detector serves for RMS and for average, by this setting."""
    points: str | None = "SWE:POIN"
    sweep_time: str = "SWE:TIME"
    auto_sweep_time: str | None = "SWE:TIME:AUTO ON"
    attenuation: str = "POW:ATT"
    preamplifier: str = "POW:GAIN"
    reference_level: str = "DISP:WIND:TRAC:Y:RLEV"
    coupling: str | None = None
    """Where the input has a DC block to switch out at low frequencies."""

    trace: str
    binary: bool = False
    """Whether the trace is a block of little-endian 32-bit floats, rather than text."""
    overload: tuple[str, ...] = ()
    """Queries of status registers, any of which shows an overload in `overload_bits`."""
    overload_bits: int = 0
    options: str | None = "*OPT?"
    errors: str | None = "SYST:ERR?"
    compound: bool = False
    """Whether several commands may share a message."""
    polled: bool = False
    """Whether it answers during a sweep, so that *ESR? can be polled instead of awaiting *OPC?."""
    abort: str | None = None
    local: tuple[str, ...] = ()
    caveats: Mapping[Detector, str] = field(default_factory=dict)
    """Sentences for the report, whenever that detector is used."""

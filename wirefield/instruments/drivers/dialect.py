"""How one family of swept analysers spells each setting."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Mode
from wirefield.instruments.analysers.capabilities import series
from wirefield.instruments.drivers.driver import Gain, Sweep

_HIGHEST_REFERENCE_DBM = 20.0


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """The SCPI headers and words with which one family of swept analysers is set.

    A header is set as `HEADER value` and read back as `HEADER?`. `None`: there is none.
    """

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
    unread: tuple[str, ...] = ()
    """Commands that are sent before every sweep, because their settings cannot be read back."""
    probes: tuple[str, ...] = ()
    """The starts of the commands that a unit may refuse, for want of an option. Any other refusal
    that is lived with is logged as a warning: the command is probably wrong."""

    hertz: str = ""
    """What follows each frequency, where a bare number is not taken for hertz."""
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
    axis: str | None = None
    """The query for the trace's frequencies, against which those that are stored are checked."""
    marker: str | None = None
    """A marker's node, by which they are checked where there is no such query."""
    overload: tuple[str, ...] = ()
    """Queries of status registers, any of which shows an overload in `overload_bits`."""
    overload_bits: int = 0
    options: str | None = "*OPT?"
    errors: str | None = "SYST:ERR?"
    compound: bool = False
    """Whether several commands may share a message."""
    polled: bool = False
    """Whether it answers during a sweep, so that polling `*ESR?` can replace awaiting `*OPC?`."""
    abort: str | None = None
    local: tuple[str, ...] = ()
    caveats: Mapping[Detector, str] = field(default_factory=dict)
    """Sentences for the report, whenever that detector is used."""

    @property
    def peak_command(self) -> str:
        """The command that selects the peak detector."""
        return f"{self.detector} {self.detectors[Detector.PEAK]}"

    def detector_word(self, detector: Detector, sweep: Sweep) -> str:
        """The instrument's word for `detector`, using CISPR average if the sweep asks for it."""
        detector = Detector.parse(detector)
        if detector is Detector.AVERAGE and sweep.cispr_average and self.cispr_average:
            return self.cispr_average
        return self.detectors[detector]

    def gain_commands(self, gain: Gain, has_preamplifier: bool) -> list[str]:
        """The commands that set the attenuation, the reference level and any preamplifier."""
        reference_dbm = min(gain.reference_dbm, _HIGHEST_REFERENCE_DBM)
        commands = [
            f"{self.attenuation} {gain.attenuation_db:.0f}",
            f"{self.reference_level} {reference_dbm:.0f}",
        ]
        if not has_preamplifier:
            return commands
        if gain.preamplifier:
            # Switching it on can move the other two, and is refused at a high reference level.
            return [*commands, f"{self.preamplifier} ON", *commands]
        return [f"{self.preamplifier} OFF", *commands]

    def tuning_commands(self, sweep: Sweep) -> list[str]:
        """The commands that set the frequencies, the bandwidths and the number of points."""
        if sweep.mode is Mode.SCAN:
            # A start above the old stop is moved by some instruments, so it is sent twice.
            start = f"{self.start} {sweep.band.start_hz:.12g}{self.hertz}"
            commands = [start, f"{self.stop} {sweep.band.stop_hz:.12g}{self.hertz}", start]
        else:
            # Span first: a wide one would keep the centre away from the ends of the range.
            commands = [self.zero_span, f"{self.centre} {sweep.band.start_hz:.12g}{self.hertz}"]
        commands.append(f"{self.bandwidth} {sweep.bandwidth_hz:.12g}{self.hertz}")
        if self.video_bandwidth:
            video_hz = min(_video_bandwidth(sweep.bandwidth_hz), self.widest_video_hz)
            commands.append(f"{self.video_bandwidth} {video_hz:.0f}{self.hertz}")
        if self.points:
            commands.append(f"{self.points} {sweep.points}")
        return commands


def _video_bandwidth(bandwidth_hz: float) -> float:
    """Choose a VBW of at least three times the RBW, in the 1-3 steps that every family has."""
    return next((each for each in series((1, 3), 1, 3e7) if each >= 3 * bandwidth_hz), 3e7)

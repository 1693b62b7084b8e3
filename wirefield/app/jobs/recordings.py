"""Receives a recording, so that `evaluate` can take its traces like an analyser's."""

import hashlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.peaks import scalloping_db
from wirefield.analysis.receiver import Reception, receive, shortest_record_s
from wirefield.analysis.receiver.converter import extremes, quantisation_noise_dbuv, rails_of
from wirefield.analysis.receiver.spectrogram import Spectrogram
from wirefield.analysis.thresholds import BETWEEN_FILTERS_DB
from wirefield.app.terminal.output import say
from wirefield.core.bands import TOP_OF_QUASI_PEAK_HZ, Band, cispr_parts
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.readings import Capture
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.core.waveform import (
    Waveform,
    aliasing_warning,
    format_rate,
    low_pass_note,
    short_record_warning,
)
from wirefield.dataset import Attachment
from wirefield.formats import ReadOptions, TraceFile
from wirefield.formats.recordings import (
    Recording,
    is_binary_recording,
    is_recording,
    read_recording,
)
from wirefield.limits import Limit
from wirefield.limits.limit import joined
from wirefield.procedures.evaluate.recordings import HASH, RECORD, SPECTROGRAM

_CISPR_A_TO_D = Band(9e3, TOP_OF_QUASI_PEAK_HZ)
_FULL_SCALE_DBUV = 120.0
"""A relative record is received as if its full scale were 1 V."""
_MOST_FREQUENCIES = 200_000
_WORTH_A_WORD = 20_000_000
"""Samples: with more, the wait is long enough to be announced."""


@dataclass(frozen=True)
class RecordingOptions:
    """What the user states of the recordings. Each overrules what a file says."""

    rate_hz: float | None = None
    scale_v: float | None = None
    offset: float | None = None
    centre_hz: float | None = None
    channel: str | None = None
    start_hz: float | None = None
    stop_hz: float | None = None
    low_pass_hz: float | None = None
    full_scale_v: float | None = None

    def __post_init__(self) -> None:
        positive = {"--rate": self.rate_hz, "--scale": self.scale_v, "--range": self.full_scale_v}
        positive |= {"--stop": self.stop_hz, "--low-pass": self.low_pass_hz}
        for flag, value in positive.items():
            if value is not None and not 0 < value < 1e12:
                raise InputError(f"{flag} must be above 0 and a possible figure, not {value:g}")
        if not math.isfinite(self.offset or 0):
            raise InputError("--offset must be a number")
        if self.stop_hz is not None and (self.start_hz or 0) >= self.stop_hz:
            raise InputError("--start must be below --stop")

    def apply_to(self, path: Path, for_traces: ReadOptions) -> bool:
        """Whether to receive the file. Text is a trace if it looks like one or is said to be."""
        if for_traces.unit or for_traces.frequency_unit:
            return is_binary_recording(path)
        return is_recording(path, rate_given=self.rate_hz is not None)

    def refuse_if_unused(self, files: Iterable[TraceFile]) -> None:
        if self != RecordingOptions() and not any(isinstance(f, ReceivedFile) for f in files):
            raise InputError(
                "--rate, --scale, --offset, --centre, --channel, --start, --stop, --low-pass and "
                "--range are for recordings, and these files are an analyser's traces."
            )


@dataclass(frozen=True)
class ReceivedFile(TraceFile):
    spectrograms: tuple[Attachment, ...] = ()


def receive_file(
    name: str,
    path: Path,
    options: RecordingOptions,
    apparatus: Apparatus,
    bandwidth_hz: float | None,
) -> ReceivedFile:
    """Gives a trace for each detector in each band, with all that the report must say of them."""
    recording = read_recording(path, options.channel)
    limit, notes = apparatus.limits.get("limit"), list(recording.notes)
    try:
        waveform, relative = _waveform(recording, options, notes)
        if relative and (limit or apparatus.paths):
            raise InputError(
                "its levels are relative to full scale, so they can be neither corrected nor "
                "judged. Give --scale, the volts of one code at that gain; or leave out the limit "
                "and the tables."
            )
        if limit and not apparatus.paths:
            notes.append("No table was given, so the loss of a LISN or a limiter is not added.")
        overloaded = _check_rails(recording, waveform, options, notes)
        parts = _parts(waveform, options, limit, bandwidth_hz, notes)
        if len(waveform) > _WORTH_A_WORD:
            say(f"{name}: receiving {_described(waveform)}")
        receptions = [receive(waveform, band, width_hz) for band, width_hz in parts]
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    notes += _limits_of_the_record(waveform, receptions, options, relative)
    others = {RECORD: _described(waveform), HASH: _hashes(recording.parts or (path,))}
    deviations = [f"{name}: {note}" for note in notes]
    captures: list[Capture] = []
    spectrograms: list[Attachment] = []
    for reception in receptions:
        noise = None if relative else quantisation_noise_dbuv(waveform, reception.bandwidth_hz)
        for detector in reception.levels:
            capture = reception.capture(
                detector, others, own_noise_dbuv=noise, overloaded=overloaded, deviations=deviations
            )
            capture = _with_true_tops(capture)
            captures.append(_relative(capture) if relative else capture)
        spectrogram = Spectrogram.of(reception, -_FULL_SCALE_DBUV * relative).to_bytes()
        file = f"{name}.{len(spectrograms) + 1}.npz"
        spectrograms.append(Attachment(file, spectrogram, name, SPECTROGRAM))
    return ReceivedFile(tuple(captures), recording.identity, (), spectrograms=tuple(spectrograms))


def _waveform(
    recording: Recording, options: RecordingOptions, notes: list[str]
) -> tuple[Waveform, bool]:
    """The samples with their rate and scale, and whether that scale is only relative."""
    kind = recording.codes[:1].dtype.kind
    iq = kind == "c"
    rate_hz = options.rate_hz or recording.rate_hz
    centre_hz = recording.centre_hz if options.centre_hz is None else options.centre_hz
    scale_v = options.scale_v or recording.scale_v
    if scale_v is None and kind == "f" and not recording.whole_codes:
        scale_v = 1.0
    missing = []
    if not 0 < (rate_hz or 0) < math.inf:
        missing.append("its sample rate: give --rate, such as --rate 62.5MS/s")
    if scale_v is None and not (iq or recording.full_scale):
        missing.append("its scale: give --scale, the volts of one code, and any --offset")
    if iq and centre_hz is None:
        missing.append("the centre frequency of its IQ samples: give --centre")
    if missing or not rate_hz:
        raise InputError(f"it does not state {'. Nor does it state '.join(missing)}.")
    if not iq and options.centre_hz is not None:
        raise InputError("its samples are real, not IQ. Leave out --centre.")
    if scale_v is not None and not 0 < abs(scale_v) < 1e12:
        raise InputError(f"its header gives a scale of {scale_v:g} V. Give --scale.")
    for what, own, stated in (
        ("sample rate", recording.rate_hz, options.rate_hz),
        ("centre frequency", recording.centre_hz, options.centre_hz),
        ("scale", recording.scale_v, options.scale_v),
    ):
        if stated is not None and own is not None and not math.isclose(own, stated, rel_tol=1e-6):
            notes.append(f"The {what} is {stated:g} as stated by the user. The file has {own:g}.")
    offset = (recording.offset or 0.0) if options.offset is None else options.offset
    waveform = Waveform(
        recording.codes,
        rate_hz,
        scale_v or 1 / (recording.full_scale or 1.0),
        complex(offset, offset) if iq else offset,
        centre_hz if iq else None,
    )
    return waveform, scale_v is None


def _check_rails(
    recording: Recording, waveform: Waveform, options: RecordingOptions, notes: list[str]
) -> bool:
    """Whether any sample is at a rail. Where the range is not stated, a flat top is one too."""
    low, high = extremes(waveform.codes)
    if low.code == high.code:
        raise InputError("all its samples are the same. Check the channel and its range.")
    dtype = np.dtype(getattr(recording.codes, "dtype", float))
    lowest, highest = recording.rails or rails_of(dtype)
    if options.full_scale_v:
        reach = options.full_scale_v / abs(waveform.scale_v) * (1 - 1e-6)
        lowest = max(lowest, waveform.offset.real - reach)
        highest = min(highest, waveform.offset.real + reach)
    if count := low.samples * (low.code <= lowest) + high.samples * (high.code >= highest):
        notes.append(
            f"Overload: the record is clipped, with {count} of its samples at a rail. "
            "No level can be trusted. Record again on a higher range."
        )
    elif not options.full_scale_v:
        if count := low.samples * low.flat + high.samples * high.flat:
            notes.append(
                f"Overload: {count} samples lie on a flat top, so the record looks clipped. Record "
                "again on a higher range; or, if that is the signal's own shape, give --range."
            )
        elif dtype.kind not in "iu" and not recording.rails:
            notes.append(
                "The file does not give the converter's range, so a few clipped samples could go "
                "unseen. --range states it."
            )
    return bool(count)


def _parts(
    waveform: Waveform,
    options: RecordingOptions,
    limit: Limit | None,
    bandwidth_hz: float | None,
    notes: list[str],
) -> list[tuple[Band, float]]:
    """The bands to receive, each with its bandwidth: the user's, the limit's, or else CISPR's."""
    default = limit.band if limit else _CISPR_A_TO_D
    if not limit and (bandwidth_hz or waveform.centre_hz):
        default = Band(min(default.start_hz, 2 * (bandwidth_hz or math.inf)), math.inf)
    start_hz = default.start_hz if options.start_hz is None else options.start_hz
    stop_hz = options.stop_hz or default.stop_hz
    if (cut_off_hz := options.low_pass_hz) is not None:
        if cut_off_hz <= max(start_hz, waveform.usable.start_hz):
            raise InputError("--low-pass is below the band asked for, so nothing can be judged.")
        notes.append(low_pass_note(cut_off_hz))
        stop_hz = min(stop_hz, cut_off_hz)
    usable, described = waveform.usable, _described(waveform)
    band = Band(start_hz, max(start_hz, stop_hz)).overlap(usable)
    parts = list(_with_bandwidths(band, limit, bandwidth_hz)) if band else []
    if not parts:
        raise InputError(
            f"{described} can be received over {usable}, which has no part in the band asked for. "
            "Check --rate, --centre, --start, --stop and the limit."
        )
    if (limit or options.stop_hz) and stop_hz > usable.stop_hz * (1 + 1e-6):
        notes.append(
            f"Nothing is judged above {format_frequency(usable.stop_hz)}, where the usable part "
            f"of {format_rate(waveform.rate_hz)} ends."
        )
    kept, reasons = [], []
    for part, width_hz in parts:
        filters = f"the {format_frequency(width_hz)} filter of {part}"
        if waveform.duration_s < 1.001 * (least_s := shortest_record_s(width_hz)):
            reasons.append(f"{filters} needs {format_duration(least_s)}")
        elif usable.width_hz < 2 * width_hz:
            reasons.append(f"{filters} is too wide for that rate")
        elif part.width_hz * least_s > _MOST_FREQUENCIES:
            reasons.append(f"{filters} would give over {_MOST_FREQUENCIES} points")
        else:
            kept.append((part, width_hz))
    if not kept:
        raise InputError(
            f"it holds {described}, and {reasons[-1]}. Record for longer, or at another "
            "rate; or give another --rbw."
        )
    notes += [f"A band is left out: {reason}." for reason in reasons]
    return kept


def _with_bandwidths(
    band: Band, limit: Limit | None, bandwidth_hz: float | None
) -> Iterator[tuple[Band, float]]:
    if bandwidth_hz:
        yield band, bandwidth_hz
    elif limit is None:
        yield from cispr_parts(band)
    else:
        for width_hz in dict.fromkeys(segment.bandwidth_hz for segment in limit.segments):
            own = (segment.band for segment in limit.segments if segment.bandwidth_hz == width_hz)
            parts = (stretch.overlap(band) for stretch in joined(own))
            yield from ((part, width_hz) for part in parts if part)


def _limits_of_the_record(
    waveform: Waveform, receptions: list[Reception], options: RecordingOptions, relative: bool
) -> Iterator[str]:
    if receptions[0].estimated:
        yield short_record_warning(waveform.duration_s)
    if relative:
        yield "It has no scale in volts: levels are relative, in dB from full scale."
    elif waveform.centre_hz is not None:
        yield "The magnitude of an IQ sample is taken as the RMS voltage of the carrier."
    if waveform.centre_hz is None:
        stop_hz = max(reception.frequency_hz[-1] for reception in receptions)
        if warning := aliasing_warning(waveform.rate_hz, stop_hz, options.low_pass_hz):
            yield warning if options.low_pass_hz else f"{warning} --low-pass declares a filter."


def _with_true_tops(capture: Capture) -> Capture:
    """Gives back what a carrier lost between two filters, as no final is tuned to it here."""
    level = capture.trace.level
    lost_db = np.minimum(scalloping_db(level), BETWEEN_FILTERS_DB)
    return replace(capture, trace=replace(capture.trace, level=level + lost_db))


def _relative(capture: Capture) -> Capture:
    trace = capture.trace
    return replace(
        capture, trace=Trace(trace.frequency_hz, trace.level - _FULL_SCALE_DBUV, Unit.DB)
    )


def _described(waveform: Waveform) -> str:
    kind = "real" if waveform.centre_hz is None else "IQ"
    lasts, rate = format_duration(waveform.duration_s), format_rate(waveform.rate_hz)
    return f"{lasts} of {kind} samples at {rate}"


def _hashes(parts: tuple[Path, ...]) -> str:
    digests = []
    for part in parts:
        with part.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        digests.append(f"{digest} ({part.name})" if len(parts) > 1 else digest)
    return ", ".join(digests)

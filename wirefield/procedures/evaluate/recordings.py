"""What the result of `evaluate` adds for recordings: their names and hashes, and spectrograms."""

from dataclasses import replace

import numpy as np

from wirefield.analysis.receiver.spectrogram import Spectrogram
from wirefield.core.figures import Figure, Waterfall
from wirefield.core.quantities import format_duration
from wirefield.core.readings import Reading
from wirefield.core.results import Result
from wirefield.core.trace import Trace
from wirefield.procedures.engine.record import Record

SPECTROGRAM = "spectrogram"
"""The role of an attachment. Its caption is the label of its recording's readings."""
RECORD, HASH = "record", "SHA-256"
"""Among the other settings of a recording's readings."""

_MOST_SPECTROGRAMS = 8
_CONVENTION = (
    "A recording is received in software: Gaussian filters, and the detectors of CISPR 16-1-1, on "
    "every frequency for the whole record. Its levels are the volts at the recorder's input, which "
    "is taken to be terminated in 50 Ω. No compliance with CISPR 16-1-1 is claimed."
)


def with_recordings(result: Result, record: Record) -> Result:
    outlines = record.dataset.readings.outlines()
    recordings = {reading.label: reading for reading in outlines if HASH in reading.settings.others}
    if not recordings:
        return result
    facts = [
        (name, f"{reading.settings.others[RECORD]}; {HASH} {reading.settings.others[HASH]}")
        for name, reading in recordings.items()
    ]
    stored = [file for file in record.dataset.attachments if file.role == SPECTROGRAM]
    figures = [
        _figure(Spectrogram.from_bytes(file.data), recordings[file.caption], record)
        for file in stored[:_MOST_SPECTROGRAMS]
    ]
    clipped = [name for name, reading in recordings.items() if reading.overloaded]
    findings = (*result.findings, *(f"{name} is overloaded: it is clipped." for name in clipped))
    short = [reading.settings.dwell_s or 0.0 for reading in outlines if reading.settings.estimated]
    if short:
        findings += (
            f"Quasi-peak and average are estimates from a record of {format_duration(min(short))}. "
            "Record for 1 s or more to measure them.",
        )
    only_recordings = all(reading.label in recordings for reading in outlines)
    return replace(
        result,
        title="Evaluation of recordings" if only_recordings else result.title,
        findings=findings,
        facts=(*result.facts, *facts),
        figures=(*result.figures, *figures),
        conventions=(*(() if only_recordings else result.conventions), _CONVENTION),
    )


def _figure(spectrogram: Spectrogram, reading: Reading, record: Record) -> Figure:
    centres_hz = (spectrogram.edges_hz[1:] + spectrogram.edges_hz[:-1]) / 2
    nothing = Trace(centres_hz, np.zeros_like(centres_hz), reading.trace.unit)
    correction = record.corrected(replace(reading, trace=nothing))
    unit, per_second = ("s", 1.0) if spectrogram.edges_s[-1] >= 1 else ("ms", 1e3)
    return Figure(
        title=f"Level over time: {reading.label}",
        y_label=f"Time, {unit}",
        series=(),
        waterfall=Waterfall(
            f"Peak, {correction.unit}",
            spectrogram.edges_hz,
            spectrogram.edges_s * per_second,
            spectrogram.level + correction.level[:, None],
        ),
        caption="Each cell is the highest level within it. A burst is a horizontal line, a steady "
        "carrier a vertical one, and a drifting carrier a slanted one.",
    )

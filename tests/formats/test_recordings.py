"""Readers of sampled records, on made-up files and on real ones."""

import csv
import io
import json
import re
import struct
import sys
import tarfile
import wave

import numpy as np
import pytest

from wirefield.core.errors import InputError
from wirefield.formats.recordings import is_recording, read_recording

VOLTS = np.round(np.sin(np.arange(60) / 3), 3)


def volts_of(recording):
    scale = recording.scale_v or 1 / (recording.full_scale or 1)
    return (recording.codes[:].astype(complex) - (recording.offset or 0)) * scale


def rows(form):
    return "".join(
        form.format(n=n, t=(n - 30) * 2e-8, us=(n - 30) * 0.02, v=v, mv=v * 1e3) + "\n"
        for n, v in enumerate(VOLTS)
    )


TEXTS = {
    "plain": "Time (s),Voltage (V)\n" + rows("{t:.6e},{v}"),
    "time last": "CH1 (V),Time (s),Remark\n" + rows("{v},{t:.6e},none"),
    "no headings": rows("{t:.6e} {v}"),
    "decimal commas": "Zeit [µs];U [mV]\n" + rows("{us:.2f};{mv:.1f}").replace(".", ","),
    "Rigol DS": "X,CH1,Start,Increment,\nSequence,Volt,-6e-07,2.0e-08\n" + rows("{n},{v:.2e},"),
    "Rigol DHO": "CH1V,t0 = -6e-07, tInc = 2e-08,\n" + rows("{v:.6e},,"),
    "Keysight": "x-axis,1,2\nsecond,Volt,Volt\n" + rows("{t:+.5E},{v},0.5"),
    "Siglent": "Record Length,Analog:60\nSample Interval,CH1:2.0E-08\nVertical Units,CH1:V\n"
    "Source,CH1\nSecond,Value\n" + rows("{t:.8f},{v}"),
    "Tektronix": "Model,MSO54\nSample Interval,2e-08\nRecord Length,60\n\nTIME,CH1\n"
    + rows("{t:.4e},{v}"),
    "Tektronix TDS": "Record Length,6.0e+01," + rows(",,,{t:.9f},{v},")[2:],
    "LeCroy": "LECROYWR,1234,Waveform\nSegments,1,SegmentSize,60\nTime,Ampl\n" + rows("{t:g},{v}"),
    "PicoScope": "Time,Channel A\n(us),(mV)\n\n" + rows("{us:.8f},{mv:.4f}"),
}


@pytest.mark.parametrize("layout", TEXTS)
def test_waveform_text_is_read_in_each_layout(tmp_path, layout):
    (path := tmp_path / "wave.csv").write_text(TEXTS[layout], encoding="utf-8")
    assert is_recording(path)
    recording = read_recording(path)
    assert recording.rate_hz == pytest.approx(50e6)
    assert volts_of(recording) == pytest.approx(VOLTS)


@pytest.mark.parametrize("heading", ["Frequency (Hz),Level (dBm)", "Time (s),Level (dBm)", ""])
def test_an_analysers_trace_is_no_recording(tmp_path, heading):
    (path := tmp_path / "trace.csv").write_text(heading + "\n" + rows("1{n:02}000,{v}"), "utf-8")
    assert not is_recording(path)


def without_line(text, number):
    lines = text.splitlines(keepends=True)
    return "".join(lines[:number] + lines[number + 1 :])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (without_line(TEXTS["plain"], 20), "uneven: sample 20"),
        (without_line(TEXTS["Rigol DS"], 20), "uneven: sample 19"),
        (without_line(TEXTS["Tektronix"], 64), "59 of 60 samples"),
        (TEXTS["plain"] + "6.0e-07", "line 62 is not whole"),
        (TEXTS["plain"].replace(f",{VOLTS[40]}\n", ",∞\n"), "line 42 lacks a number"),
        (TEXTS["plain"].replace("Voltage (V)", "Current (A)"), "not in volts"),
        ("Sample Interval,1e-08\n" + TEXTS["plain"], "but its times step by 2e-08"),
        ("Acquisition Mode,Peak Detect\n" + TEXTS["plain"], "peak-detected"),
    ],
    ids=[
        "gap",
        "gap in a count",
        "short",
        "cut",
        "off screen",
        "amperes",
        "two rates",
        "peak detect",
    ],
)
def test_text_that_would_mislead_is_refused(tmp_path, text, message):
    (path := tmp_path / "wave.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_recording(path)


def test_times_with_few_digits_still_give_the_rate(tmp_path):
    lines = (f"{n * 16e-9:.3e},{n % 7 / 10}\n" for n in range(20_000))
    (path := tmp_path / "wave.csv").write_text("Time,CH1\n" + "".join(lines), encoding="utf-8")
    assert read_recording(path).rate_hz == pytest.approx(62.5e6, rel=2e-4)


@pytest.mark.parametrize(
    "arrange", [np.array, np.transpose, np.asfortranarray, lambda a: a.T.copy()]
)
def test_an_arrays_channel_is_found_however_it_is_stored(tmp_path, arrange):
    np.save(path := tmp_path / "two.npy", arrange(np.stack([VOLTS, -VOLTS])))
    assert read_recording(path, "2").codes[5:9] == pytest.approx(-VOLTS[5:9])
    with pytest.raises(InputError, match="Give --channel"):
        read_recording(path)


def test_an_array_of_objects_is_not_unpickled(tmp_path):
    np.save(path := tmp_path / "objects.npy", np.array([{}, {}]), allow_pickle=True)
    with pytest.raises(InputError, match="Save one row of numbers"):
        read_recording(path)


PAIRS = np.arange(-20, 20, dtype="<i2") * 800
IQ = (PAIRS[::2] + 1j * PAIRS[1::2]) / 32768


def write_wav(folder):
    with wave.open(str(path := folder / "SDRSharp_20240101_7100000Hz_IQ.wav"), "wb") as file:
        file.setparams((2, 2, 48_000, 0, "NONE", ""))
        file.writeframes(PAIRS.tobytes())
    return path


def write_sigmf(folder, centres_hz=(7.1e6,)):
    captures = [{"core:sample_start": n, "core:frequency": hz} for n, hz in enumerate(centres_hz)]
    meta = {"global": {"core:datatype": "ci16_be", "core:sample_rate": 48e3}, "captures": captures}
    (folder / "a.sigmf-meta").write_text(json.dumps(meta), encoding="utf-8")
    (path := folder / "a.sigmf-data").write_bytes(PAIRS.astype(">i2").tobytes())
    return path


def write_sigmf_archive(folder):
    data = write_sigmf(folder)
    with tarfile.open(path := folder / "a.sigmf", "w") as archive:
        for part in (data, data.with_suffix(".sigmf-meta")):
            archive.add(part, f"a/{part.name}")
    return path


def write_npy(folder):
    np.save(path := folder / "a.npy", VOLTS)
    return path


def write_keysight(folder, kind=1):
    waveform = struct.pack(
        "<iiiiifdddii16s16s24s16s12x",
        *(140, kind, 1, 60, 1, 0, 0, 2e-8, 0, 2, 1, b"", b"", b"DSO:12", b"1"),
    )
    buffer = struct.pack("<ihhi", 12, kind, 4, 240) + VOLTS.astype("<f4").tobytes()
    (path := folder / "a.bin").write_bytes(b"AG10" + struct.pack("<ii", 404, 1) + waveform + buffer)
    return path


def write_lecroy(folder, segments=1):
    header = bytearray(346)
    header[:8], header[16:26] = b"WAVEDESC", b"LECROY_2_3"
    struct.pack_into("<hhi", header, 32, 1, 1, 346)
    struct.pack_into("<i", header, 60, 120)
    struct.pack_into("<i", header, 116, 60)
    struct.pack_into("<iixxxxff", header, 144, segments, 1, 1e-3, 0)
    struct.pack_into("<f", header, 176, 2e-8)
    (path := folder / "a.trc").write_bytes(header + np.round(VOLTS * 1e3).astype("<i2").tobytes())
    return path


@pytest.mark.parametrize("write", [write_wav, write_sigmf, write_sigmf_archive])
def test_iq_files_give_their_samples_and_centre_but_no_scale(tmp_path, write):
    recording = read_recording(write(tmp_path))
    assert (recording.rate_hz, recording.centre_hz, recording.scale_v) == (48e3, 7.1e6, None)
    assert volts_of(recording) == pytest.approx(IQ)


@pytest.mark.parametrize("write", [write_keysight, write_lecroy])
def test_oscilloscope_files_give_volts(tmp_path, write):
    recording = read_recording(write(tmp_path))
    assert recording.rate_hz == 50e6
    assert volts_of(recording) == pytest.approx(VOLTS, abs=1e-6)


def test_what_is_not_one_plain_record_is_refused(tmp_path):
    for path, message in (
        (write_keysight(tmp_path, kind=2), "peak-detected"),
        (write_lecroy(tmp_path, segments=3), "several acquisitions"),
        (write_sigmf(tmp_path, (1e6, 2e6)), "not one gapless record"),
    ):
        with pytest.raises(InputError, match=message):
            read_recording(path)


@pytest.mark.parametrize("write", [write_wav, write_sigmf, write_npy, write_keysight, write_lecroy])
@pytest.mark.parametrize("kept", [-3, 50])
def test_a_cut_file_is_refused(tmp_path, write, kept):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="cut short"):
        read_recording(path)


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "RigolWFM", None)
    with pytest.raises(InputError, match=r"wirefield\[scopes\]"):
        read_recording(write_lecroy(tmp_path))


def test_real_files_read_as_their_manifest_says(samples):
    folder = samples / "recordings"
    manifest = (folder / "MANIFEST.csv").read_text(encoding="utf-8")
    for row in csv.DictReader(io.StringIO(manifest)):
        path = folder / row["file"]
        if path.name == "rigol_ds1054z.wfm":
            with pytest.raises(InputError, match="Save the record as CSV"):
                read_recording(path)
            path = path.with_suffix(".csv")
        recording = read_recording(path)
        assert len(recording.codes) == int(row["samples"]), path.name
        if path.suffix == ".npy":
            continue
        assert recording.rate_hz == pytest.approx(float(row["sample_rate_hz"]), rel=1e-6)
        volts = volts_of(recording)
        read = {
            "min": volts.real.min(),
            "max": volts.real.max(),
            "max magnitude": abs(volts).max(),
            "AC rms": volts.std(),
        }
        stated = re.findall(r"(min|max magnitude|max|AC rms) (-?[\d.]+)", row["expected"])
        assert len(stated) >= 2
        for name, value in stated:
            assert read[name] == pytest.approx(float(value), rel=2e-4), (path.name, name)

"""The command on consoles that are not UTF-8, and with its streams closed."""

import io
import os
import subprocess
import sys

import pytest

from wirefield import open_dataset
from wirefield.app.terminal.operator import Terminal
from wirefield.app.terminal.output import print_table, say
from wirefield.app.terminal.streams import tolerant_streams
from wirefield.core.prompts import Note, Question, Stop

LINE = "3–30 MHz: −3 dBµV/m, 50 Ω, 45°, ±2 dB, Köln"
BARE_C_LOCALE = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def attach(monkeypatch, name, encoding, content=b""):
    buffer = io.BytesIO(content)
    monkeypatch.setattr(sys, name, io.TextIOWrapper(buffer, encoding, newline="\n"))
    return buffer


def wirefield(*arguments, env=None, **streams):
    command = [sys.executable, "-c", "from wirefield.app.cli import main; main()", *arguments]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run(command, env=os.environ | (env or {}), timeout=120, **streams)


@pytest.fixture
def unread_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("encoding", "expected"),
    [
        ("ascii", "3-30 MHz: -3 dBuV/m, 50 ohm, 45 deg, +/-2 dB, Koln"),
        ("cp1252", "3–30 MHz: -3 dBµV/m, 50 ohm, 45°, ±2 dB, Köln"),
        ("cp437", "3-30 MHz: -3 dBµV/m, 50 Ω, 45°, ±2 dB, Köln"),
        ("utf-8", LINE),
    ],
)
def test_what_a_console_cannot_show_is_spelt_out(monkeypatch, encoding, expected):
    out, err = (attach(monkeypatch, name, encoding) for name in ("stdout", "stderr"))
    with tolerant_streams():
        print(LINE)
        say(LINE)
    assert out.getvalue().decode(encoding) == err.getvalue().decode(encoding) == expected + "\n"


def test_columns_stay_in_line_and_no_letter_is_lost(monkeypatch):
    out = attach(monkeypatch, "stdout", "ascii")
    with tolerant_streams():
        print_table(("Unit", "Where"), [("dBΩ", "東"), ("dB", "lab")])
    assert out.getvalue() == b"Unit   Where\ndBohm  \\u6771\ndB     lab\n"


@pytest.mark.parametrize(
    ("encoding", "typed_in"), [("ascii", "utf-8"), ("utf-8", "cp1252"), ("cp437", "cp437")]
)
def test_a_note_survives_being_typed_in_another_encoding(monkeypatch, encoding, typed_in):
    attach(monkeypatch, "stdin", encoding, "n Köln, 45°\n".encode(typed_in))
    with tolerant_streams():
        assert Terminal().prompt(Question("weather", "Dry?")) == Note("Köln, 45°")


def test_with_no_streams_at_all_a_prompt_stops_the_run(monkeypatch):
    for name in ("stdin", "stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    with tolerant_streams():
        assert Terminal().prompt(Question("weather", "Dry?")) == Stop()


def test_usage_errors_are_spelt_out_too():
    done = wirefield("dBµV", env={"PYTHONIOENCODING": "ascii"})
    assert b"'dBuV'" in done.stderr


@pytest.mark.slow
def test_a_run_needs_no_reader_and_no_locale(plan, tmp_path, unread_pipe):
    (tmp_path / "bench.toml").rename(tmp_path / "Prüfplatz.toml")
    plan.write_bytes(plan.read_bytes().replace(b"bench.toml", "Prüfplatz.toml".encode()))
    out = tmp_path / "Köln 測定.h5"
    done = wirefield("run", plan, "--out", out, env=BARE_C_LOCALE, stdout=unread_pipe)
    assert done.returncode == 0
    assert b"Error" not in done.stderr
    assert open_dataset(out).finished


@pytest.mark.slow
def test_a_run_whose_prompts_nobody_reads_is_stopped(plan, out, unread_pipe):
    assert wirefield("run", plan, "--out", out, stderr=unread_pipe).returncode == 130
    assert not open_dataset(out).finished


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_output_lost_to_a_full_disk_is_an_error():
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        done = wirefield("--version", stdout=full)
    assert done.returncode == 3
    assert b"the output cannot be written" in done.stderr


def test_a_suggested_command_quotes_a_path_with_a_space(cli, tmp_path):
    said = cli("init", "conducted", tmp_path / "my lab").stdout
    quote = '"' if sys.platform == "win32" else "'"
    assert f"wirefield run {quote}{tmp_path / 'my lab' / 'plan.toml'}{quote} " in said

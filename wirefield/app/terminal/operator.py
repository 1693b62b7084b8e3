"""An operator at a terminal: plain prompts on stderr, answers on stdin."""

import shutil
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wirefield.app.bench.location import location_note
from wirefield.app.terminal.output import say
from wirefield.core.errors import InputError, WirefieldError
from wirefield.core.prompts import (
    Done,
    Instruction,
    Note,
    Progress,
    Prompt,
    Question,
    Repeat,
    Reply,
    Skip,
    Stop,
)
from wirefield.core.quantities import format_duration
from wirefield.core.units import Level
from wirefield.core.wording import instructions

_HELP = (
    "Also: r repeat the last step, s REASON skip this one, n TEXT add a note, "
    "gps LAT, LON give the location, q stop."
)
_CONFIRMATIONS = ("", "y", "yes", "ok", "done")
_MOST_TRIES_FROM_A_SCRIPT = 3
_MONITOR_INTERVAL_S = 0.25


class Terminal:
    """The person at the terminal. An operator of your own may derive from it."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._status = ""
        self._helped = False
        self._noted: Prompt | None = None
        self._announced: set[str] = set()

    def prompt(self, prompt: Prompt) -> Reply:
        """Shows an instruction or a question, and waits for the reply."""
        question = prompt if isinstance(prompt, Question) and len(prompt.choices) != 1 else None
        how = f"Answer {question.hint}." if question else "Press Enter when done."
        if prompt == self._noted:
            say(f"Noted. {how}")
        else:
            self._announce(prompt, how)
        tries = 0
        while sys.stdin.isatty() or tries < _MOST_TRIES_FROM_A_SCRIPT:
            with self._monitoring(prompt.monitor if isinstance(prompt, Instruction) else None):
                line = _read_line("> ")
            if line is None:
                say("The input has ended.")
                break
            if reply := _command(line) or _answer(line, prompt):
                self._noted = prompt if isinstance(reply, Note) else None
                return reply
            _say_wrapped(f"{how} {_HELP}" if line == "?" else f"Not understood. {how} {_HELP}")
            tries += 1
        return Stop()

    def _announce(self, prompt: Prompt, how: str) -> None:
        self._show_status("")
        self._announced.clear()
        say("")
        if isinstance(prompt, Instruction) and prompt.reason:
            _say_wrapped(prompt.reason)
        for line in (
            instructions(prompt.setup, prompt.previous)
            if isinstance(prompt, Instruction)
            else [prompt.text]
        ):
            _say_wrapped(line, "  ")
        _say_wrapped(f"{how} {'(? for other replies)' if self._helped else _HELP}")
        self._helped = True

    def inform(self, progress: Progress) -> None:
        """Shows what is being read, the time left, and any warning."""
        if progress.warning:
            self._show_status("")
            say(f"! {progress.warning}")
        if not progress.activity:
            self._show_status("")
            return
        left = f" (about {format_duration(progress.left_s)} left)" if progress.left_s else ""
        label = progress.activity.partition(",")[0]
        if self._live:
            self._show_status(progress.activity + left)
        elif label not in self._announced:
            say(label + left)
        self._announced.add(label)

    def _show_status(self, text: str) -> None:
        """Rewrites the line in place, with no escape codes, which older consoles would print."""
        text = text[: shutil.get_terminal_size().columns - 1]
        if text or self._status:
            print(f"\r{text:{len(self._status)}}\r{text}", end="", file=sys.stderr, flush=True)
        self._status = text

    @contextmanager
    def _monitoring(self, monitor: Callable[[], Level] | None) -> Iterator[None]:
        if monitor is None or not (self._live and sys.stdin.isatty()):
            yield
            return
        answered = threading.Event()
        thread = threading.Thread(target=self._follow, args=(monitor, answered), daemon=True)
        thread.start()
        try:
            yield
        finally:
            answered.set()
            thread.join()
            self._status = ""

    def _follow(self, monitor: Callable[[], Level], answered: threading.Event) -> None:
        values = []
        while not answered.wait(_MONITOR_INTERVAL_S):
            try:
                level = monitor()
            except WirefieldError as error:
                say(f"\n! No live level: {error}")
                return
            values.append(level.value)
            if not answered.is_set():
                self._show_status(
                    f"now {level}, highest {max(values):.1f}, lowest {min(values):.1f} > "
                )


def _say_wrapped(text: str, indent: str = "") -> None:
    """Prints text wrapped to the terminal's width, or unwrapped if it goes to a log."""
    width = shutil.get_terminal_size().columns - 1 if sys.stderr.isatty() else sys.maxsize
    say(textwrap.fill(text, max(width, 20), initial_indent=indent, subsequent_indent=indent))


def _read_line(invitation: str) -> str | None:
    print(invitation, end="", file=sys.stderr, flush=True)
    line = sys.stdin.readline()
    return line.strip() if line else None


def _command(line: str) -> Reply | None:
    word, _, rest = line.partition(" ")
    match word.lower(), rest.strip():
        case ("r" | "repeat", ""):
            return Repeat()
        case ("q" | "quit" | "stop", ""):
            return Stop()
        case ("s" | "skip", reason):
            reason = reason or _read_line("Why is it skipped? ") or ""
            return Skip(reason) if reason else None
        case ("n" | "note", text):
            text = text or _read_line("Note: ") or ""
            return Note(text) if text else None
        case ("gps", coordinates):
            try:
                return location_note(coordinates)
            except InputError as error:
                say(str(error))
    return None


def _answer(line: str, prompt: Prompt) -> Done | None:
    if isinstance(prompt, Instruction):
        return Done() if line.lower() in _CONFIRMATIONS else None
    if len(prompt.choices) == 1 and line.lower() in _CONFIRMATIONS:
        return Done(prompt.choices[0])
    answer = prompt.understand(line)
    return None if answer is None else Done(answer)

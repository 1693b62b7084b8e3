"""The SCPI that analysers and generators share: identity, replies and the error queue."""

import math
import re
from collections.abc import Sequence

import numpy as np

from wirefield.core.errors import InstrumentError, LinkError
from wirefield.core.readings import Identity
from wirefield.core.units import Array
from wirefield.instruments.link.session import Link

_QUEUE_ENTRY = re.compile(r'([+-]?\d+)\s*,\s*"?[A-Za-z].*')
_QUERY_INTERRUPTED = -410
_LONGEST_QUEUE = 50
_ESR_ERRORS = 0b111100
_NO_NUMBER = 9e37


def parse_identity(reply: str, resource: str) -> Identity:
    fields = [field.strip() for field in reply.strip('"').split(",")]
    if len(fields) < 3 or not all(re.search("[A-Za-z]", field) for field in fields[:2]):
        raise InstrumentError(
            f"{resource} answered *IDN? with {reply[:60]!r}, which is no identity. "
            "Check the address and the port."
        )
    model, *options = fields[1].split("/")
    return Identity(fields[0], model, fields[2], "".join(fields[3:4]), tuple(options))


def same(reply: str, value: str) -> bool:
    """Whether `reply` is how an instrument may read back `value`: 1 for ON, POSitive for POS."""
    switches = {"ON": "1", "OFF": "0"}
    reply, value = (text.strip("\"' ").upper() for text in (reply, value))
    reply, value = switches.get(reply, reply), switches.get(value, value)
    try:
        return math.isclose(float(reply), float(value), abs_tol=1e-6)
    except ValueError:
        # DBMV and DBUV_M are other units, not the long forms of DBM and DBUV.
        has_long_form = value.isalpha() and not value.startswith("DB")
        return reply == value or (has_long_form and reply.startswith(value))


class Scpi:
    def __init__(
        self, link: Link, identity: Identity, *, errors: str | None, compound: bool = False
    ) -> None:
        self.link = link
        self._identity = identity
        self._errors = errors
        self._compound = compound
        self._known: dict[str, bool] = {}
        self._refused: set[str] = set()

    def confirm_identity(self) -> None:
        """Be sure that replies are in step with queries, and come from the same instrument."""
        found = parse_identity(self.link.query("*IDN?"), self.link.resource)
        if (found.model, found.serial) != (self._identity.model, self._identity.serial):
            raise self.error(f"has been replaced by {found}")

    def send(self, *commands: str) -> None:
        for message in self._messages(commands):
            self.link.write(message)

    def ask(self, *queries: str) -> list[str]:
        replies = [self.link.query(message) for message in self._messages(queries)]
        if self._compound and len(queries) > 1:
            replies = [reply.strip() for reply in replies[0].split(";")]
        if len(replies) != len(queries):
            raise self.error(f"gave {len(replies)} replies to {len(queries)} queries")
        return replies

    def _messages(self, commands: Sequence[str]) -> list[str]:
        rooted = [each if each.startswith(("*", ":")) else f":{each}" for each in commands]
        return [";".join(rooted)] if self._compound and rooted else rooted

    def ask_number(self, query: str) -> float:
        return self.number(self.ask(query)[0], query)

    def number(self, reply: str, name: str) -> float:
        try:
            value = float(reply)
        except ValueError:
            value = math.nan
        if not abs(value) < _NO_NUMBER:
            raise self.error(f"gave {reply[:40]!r} for {name}, which is not a number")
        return value

    def errors(self) -> list[str]:
        """What the instrument has refused since this was last asked, where it can tell."""
        if self._errors == "*ESR?":
            status = int(self.ask_number("*ESR?"))
            return [f"event status {status}"] if status & _ESR_ERRORS else []
        entries: list[str] = []
        while self._errors and len(entries) < _LONGEST_QUEUE:
            (entry,) = self.ask(self._errors)
            if not self.number(entry.partition(",")[0], self._errors):
                break
            entries.append(entry)
        return entries

    def accepts(self, *commands: str) -> bool:
        """Send commands that this unit may lack, and tell whether it had them."""
        self.errors()
        self.send(*commands)
        return not self.errors()

    def takes(self, header: str, value: str) -> bool:
        """Whether a setting that this unit may lack, or silently ignore, reads back."""
        is_there = self.accepts(f"{header} {value}") and self.knows(header)
        return is_there and same(self.ask(f"{header}?")[0], value)

    def accepted(self, commands: Sequence[str]) -> list[str]:
        """Send commands that this unit may lack, and give those that it had."""
        likely = [command for command in commands if command not in self._refused]
        taken = set(likely) if likely and self.accepts(*likely) else set()
        taken |= {command for command in commands if command not in taken and self.accepts(command)}
        self._refused |= set(commands) - taken
        return [command for command in commands if command in taken]

    def knows(self, header: str) -> bool:
        """Whether a header that was not refused can be asked.

        A unit without an error queue may ignore what it lacks. That costs one time-out to find.
        """
        if self._errors not in (None, "*ESR?"):
            return True
        if header not in self._known:
            try:
                self.ask(f"{header}?")
                self._known[header] = True
            except LinkError:
                self.confirm_identity()
                self.errors()
                self._known[header] = False
        return self._known[header]

    def answers(self, query: str) -> bool:
        """Whether this unit knows `query`, found from the error queue and not by a time-out.

        The queue is asked before the reply is read. A socket then delivers both in turn;
        other transports discard the reply and report the query as interrupted.
        """
        self.errors()
        self.send(query)
        (first,) = self.ask("SYST:ERR?")
        entry = _QUEUE_ENTRY.fullmatch(first)
        if not entry:
            self.link.read()
        self.errors()
        return not entry or int(entry[1]) in (0, _QUERY_INTERRUPTED)

    def floats(self, query: str, binary: bool) -> Array:
        """Read a trace, sent as little-endian 32-bit floats in a block or as text."""
        self.send(query)
        if binary:
            data = self.link.read_block()
            if len(data) % 4:
                raise self.error(f"sent a trace of {len(data)} bytes, which is not whole levels")
            with np.errstate(invalid="ignore"):
                levels = np.frombuffer(data, "<f4").astype(np.float64)
            # A block one byte short takes in its terminator, and ends in a number like 1e-32.
            if ((levels != 0) & (np.abs(levels) < 1e-20)).any():
                raise self.error("sent a trace whose bytes are out of order")
            return levels
        text = self.link.read()
        if header := re.match(r"#([1-9])", text := text.removeprefix("#0")):
            length, text = text[2 : 2 + int(header[1])], text[2 + int(header[1]) :]
            # The count may take in a terminator; any more missing, and the last level is cut.
            if not length.isdigit() or len(text) < int(length) - 1:
                raise self.error("sent a trace that is empty or cut short")
        try:
            return np.array(text.rstrip(", ").split(","), dtype=np.float64)
        except ValueError:
            raise self.error(f"sent a trace that is not numbers: {text[:40]!r}") from None

    def error(self, problem: str) -> InstrumentError:
        return InstrumentError(f"{self._identity.model} at {self.link.resource} {problem}.")

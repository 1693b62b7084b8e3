"""CW signal generators: R&S SMB and SMC, Keysight MXG and EXG, Siglent SSG."""

import atexit
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Self

from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.quantities import format_frequency
from wirefield.core.termination import unwinding_on_termination
from wirefield.core.units import Level, Unit
from wirefield.instruments.config import GeneratorConfig
from wirefield.instruments.link.scpi import Scpi, parse_identity, same
from wirefield.instruments.link.session import Link, LiveLink
from wirefield.instruments.link.transcripts import tapped

_LEVEL_TOLERANCE_DB = 0.06
_PULSE = "PULM:STAT"
_OTHER_MODULATIONS = ("AM:STAT OFF", "FM:STAT OFF", "PM:STAT OFF")


@dataclass(frozen=True)
class _Dialect:
    models: str
    frequency: str
    level: str
    output: str
    offset: str
    modulation: str
    pulse_source: tuple[str, ...] = ("PULM:SOUR INT",)
    pulse_width: str = "PULM:WIDT"
    pulse_period: str = "PULM:PER"
    errors: str = "SYST:ERR?"
    local_on_lan: str | None = None


_DIALECTS = (
    _Dialect(
        models=r"Rohde ?& ?Schwarz,SM[BC]",
        frequency="SOUR:FREQ:CW",
        level="SOUR:POW:LEV:IMM:AMPL",
        output="OUTP:STAT",
        offset="SOUR:POW:LEV:IMM:OFFS",
        modulation="MOD:STAT",
        local_on_lan="&GTL",
    ),
    _Dialect(
        models=r"(Agilent|Keysight)[^,]*,N51",
        frequency="SOUR:FREQ",
        level="SOUR:POW",
        output="OUTP:STAT",
        offset="POW:OFFS",
        modulation="OUTP:MOD",
        pulse_source=("PULM:SOUR INT", "PULM:SOUR:INT FRUN"),
        pulse_width="PULM:INT:PWID",
        pulse_period="PULM:INT:PER",
    ),
    _Dialect(
        models=r"Siglent[^,]*,SSG",
        frequency="FREQ",
        level="POW",
        output="OUTP",
        offset="POW:OFFS",
        modulation="MOD",
        errors="*ESR?",
    ),
)


class Generator:
    """A CW generator. Its output is on only inside `transmit`, and never above `max_level`."""

    def __init__(self, link: Link, max_level: Level) -> None:
        self.max_level = max_level
        self.on_warning: Callable[[str], None] = lambda _: None
        self.identity = link.persist(lambda: parse_identity(link.query("*IDN?"), link.resource))
        self.deviations: tuple[str, ...] = ()
        """Sentences for the report, on what the generator could not confirm."""
        self._link = link
        name = f"{self.identity.maker},{self.identity.model}"
        dialect = next((each for each in _DIALECTS if re.match(each.models, name, re.I)), None)
        if dialect is None:
            raise InputError(
                f"{link.resource} is a {self.identity.maker} {self.identity.model}, not a "
                "generator that Wirefield drives (R&S SMB/SMC, Keysight MXG/EXG, Siglent SSG)."
            )
        self._dialect = dialect
        self._scpi = Scpi(link, self.identity, errors=dialect.errors)
        self._frequency_hz: float | None = None
        self._may_be_on = True
        self.off()

    @contextmanager
    def transmit(self, frequency_hz: float, level: Level) -> Iterator[Level]:
        """Put out a carrier for the length of a `with` block, which gets the level read back."""
        self._capped_dbm(level)
        with unwinding_on_termination():
            atexit.register(self.off)
            try:
                self._frequency_hz = frequency_hz
                yield self.set_level(level)
                self._confirm_still_on()
            finally:
                self.off()
                atexit.unregister(self.off)

    def set_level(self, level: Level) -> Level:
        """Change the level inside `transmit`. Gives the level read back."""
        level_dbm, frequency_hz = self._capped_dbm(level), self._frequency_hz
        if frequency_hz is None:
            raise InputError("the generator's level can be set only inside transmit()")
        try:
            set_dbm = self._link.persist(
                lambda: self._send(frequency_hz, level_dbm), self.on_warning
            )
        except BaseException:
            self.off()
            raise
        return Level(set_dbm, Unit.DBM)

    def can_pulse(self) -> bool:
        """Whether this unit has a pulse modulator, and a pulse generator to drive it."""
        commands = (f"{_PULSE} OFF", *self._dialect.pulse_source)
        return self._link.persist(lambda: self._scpi.accepts(*commands), self.on_warning)

    @contextmanager
    def pulsed(self, width_s: float, period_s: float) -> Iterator[None]:
        """Key the carrier on for `width_s` in every `period_s`, inside `transmit`."""
        if self._frequency_hz is None:
            raise InputError("the generator can pulse only inside transmit()")
        try:
            self._link.persist(lambda: self._key(width_s, period_s), self.on_warning)
            yield
        finally:
            # A lost link is reported by the switching off that follows.
            with suppress(InstrumentError):
                self._scpi.accepts(f"{_PULSE} OFF", f"{self._dialect.modulation} OFF")

    def _key(self, width_s: float, period_s: float) -> None:
        scpi, dialect = self._scpi, self._dialect
        # The main switch brings back whatever modulation was on before.
        scpi.accepts(f"{dialect.modulation} ON")
        scpi.accepted(_OTHER_MODULATIONS)
        # A width above the old period is refused, and so is a period under the old width.
        period = (dialect.pulse_period, f"{period_s:.6g}")
        scpi.accepts(" ".join(period))
        for header, value in ((dialect.pulse_width, f"{width_s:.6g}"), period, (_PULSE, "ON")):
            if not scpi.takes(header, value):
                raise scpi.error(f"did not take '{header} {value}'. Preset it and try again")

    def try_settings(self, frequency_hz: float, level: Level) -> None:
        """Set and read back all that `transmit` would, with the output left off."""
        level_dbm = self._capped_dbm(level)
        self._link.persist(lambda: self._tune(frequency_hz, level_dbm), self.on_warning)

    def off(self) -> None:
        """Switch the output off, and make sure of it."""
        self._frequency_hz = None
        try:
            try:
                self._link.persist(lambda: self._switch("OFF"), self.on_warning)
            except KeyboardInterrupt:
                self._link.persist(lambda: self._switch("OFF"), self.on_warning)
                raise
        except InstrumentError as error:
            raise type(error)(
                f"The generator may still be transmitting: switch its output off by hand. {error}"
            ) from error
        self._may_be_on = False

    def close(self) -> None:
        atexit.unregister(self.off)
        try:
            if self._may_be_on:
                self.off()
            with suppress(InstrumentError):
                self._go_to_local()
        finally:
            self._link.close()

    def _go_to_local(self) -> None:
        if self._dialect.local_on_lan and self._link.resource.upper().startswith("TCPIP"):
            self._link.write(self._dialect.local_on_lan)
        self._link.go_to_local()

    def _capped_dbm(self, level: Level) -> float:
        level_dbm = level.to(Unit.DBM).value
        if not level_dbm <= self.max_level.to(Unit.DBM).value + 1e-9:
            raise InputError(
                f"{level} is above the generator's max_level of {self.max_level}. "
                "Ask for less, or raise max_level in the bench."
            )
        return level_dbm

    def _send(self, frequency_hz: float, level_dbm: float) -> float:
        """Set and read back the frequency and the level, and only then switch the output on."""
        set_dbm = self._tune(frequency_hz, level_dbm)
        self._may_be_on = True
        self._switch("ON")
        return set_dbm

    def _tune(self, frequency_hz: float, level_dbm: float) -> float:
        scpi, dialect = self._scpi, self._dialect
        scpi.confirm_identity()
        scpi.accepts("UNIT:POW DBM")
        self._neutralise(dialect.offset, "0", "level offset")
        self._neutralise(dialect.modulation, "OFF", "modulation")
        scpi.send(f"{dialect.frequency} {frequency_hz:.12g}", f"{dialect.level} {level_dbm:.2f}")
        set_hz = scpi.ask_number(f"{dialect.frequency}?")
        set_dbm = scpi.ask_number(f"{dialect.level}?")
        if abs(set_hz - frequency_hz) > 1 or abs(set_dbm - level_dbm) > _LEVEL_TOLERANCE_DB:
            self._switch("OFF")
            raise scpi.error(
                f"was set to {level_dbm:.2f} dBm at {format_frequency(frequency_hz)} but reads "
                f"back {set_dbm:.2f} dBm at {format_frequency(set_hz)}. Check its range"
            )
        return set_dbm

    def _neutralise(self, header: str, value: str, name: str) -> None:
        if not self._scpi.accepts(f"{header} {value}"):
            doubt = f"The generator refused '{header} {value}': its {name} is not confirmed off."
            if doubt not in self.deviations:
                self.deviations += (doubt,)
                self.on_warning(doubt)
        elif not same(self._scpi.ask(f"{header}?")[0], value):
            raise self._scpi.error(f"keeps its {name} on. Preset it and try again")

    def _confirm_still_on(self) -> None:
        """Raise if the output went off, as after a restart: the reading is then wrong."""
        if self._frequency_hz is None:
            return
        query = f"{self._dialect.output}?"
        (state,) = self._link.persist(lambda: self._scpi.ask(query), self.on_warning)
        if not same(state, "ON"):
            raise self._scpi.error("switched its output off during a reading. Take it again")

    def _switch(self, state: str) -> None:
        output = self._dialect.output
        self._scpi.send(f"{output} {state}")
        if not same(self._scpi.ask(f"{output}?")[0], state):
            raise self._scpi.error(f"did not switch its output {state.lower()}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open_generator(config: GeneratorConfig) -> Generator:
    """Connect, and switch the output off. Use the result in a `with` block."""
    link = tapped("generator", LiveLink(config))
    try:
        return Generator(link, config.max_level)
    except BaseException:
        link.close()
        raise

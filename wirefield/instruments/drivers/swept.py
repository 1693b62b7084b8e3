"""The driver of any swept analyser that speaks SCPI. A family adds its dialect and its quirks."""

import logging
import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import LinkError
from wirefield.core.quantities import format_duration
from wirefield.core.readings import Identity, Mode
from wirefield.core.units import Array
from wirefield.instruments.analysers.requests import rounded_up
from wirefield.instruments.config import AnalyserConfig
from wirefield.instruments.drivers.axis import confirmed_by_marker
from wirefield.instruments.drivers.dialect import Dialect
from wirefield.instruments.drivers.driver import (
    PROTECTING_DB,
    Driver,
    Gain,
    Outcome,
    Sweep,
    unconfirmed_correction,
)
from wirefield.instruments.drivers.exploring import with_cispr_as_found
from wirefield.instruments.drivers.readback import require_as_asked, require_linear_axis
from wirefield.instruments.link.scpi import Scpi, same
from wirefield.instruments.link.session import Link

_log = logging.getLogger(__name__)

AC_COUPLED_FROM_HZ = 10e6
_LONGEST_POLL_S = 0.1
_CHECKED_BEFOREHAND_S = 5.0
"""Settings are read back after every sweep, and also before one that is too long to waste."""


class SweptDriver(Driver):
    """The driver of a swept SCPI analyser. A subclass gives `dialect` and `describe`."""

    dialect: Dialect

    def __init__(self, link: Link, identity: Identity, config: AnalyserConfig) -> None:
        super().__init__(link, identity, config)
        self.scpi = Scpi(link, identity, errors=self.dialect.errors, compound=self.dialect.compound)
        self.has_coupling = False
        self.overload_queries: tuple[str, ...] = ()
        self.fixed: dict[str, str] = {}
        self.deviations: list[str] = []
        self._configured: Sweep | None = None
        self._gain: Gain | None = None
        self._tells_axis: dict[tuple[str, ...], bool] = {}
        self._marker_agreed = False

    def explore(self) -> None:
        """Try each optional feature and read it back: option lists do not tell the whole story."""
        scpi, dialect = self.scpi, self.dialect
        scpi.confirm_identity()
        if dialect.options:
            listed = re.split(r"[,/]", scpi.ask(dialect.options)[0].strip('"'))
            options = (each.strip() for each in listed if each.strip() not in ("", "0", "NONE"))
            self.identity = replace(self.identity, options=tuple(options))
        self.capabilities = able = self.describe(self.identity)
        self.prepare()
        self.has_coupling = bool(dialect.coupling and scpi.takes(dialect.coupling, "AC"))
        self.overload_queries = tuple(filter(scpi.answers, dialect.overload))
        # Tried with OFF alone: the input may be on the mains.
        preamplifier = able.preamplifier and scpi.accepts(f"{dialect.preamplifier} OFF")
        preamplifier = preamplifier and scpi.knows(dialect.preamplifier)
        lowest_hz = able.band.start_hz
        if self.has_coupling and not self.config.dc_coupling:
            lowest_hz = AC_COUPLED_FROM_HZ
        self.capabilities = replace(
            able,
            band=Band(lowest_hz, able.band.stop_hz),
            overload_flag=able.overload_flag and bool(self.overload_queries),
            preamplifier=preamplifier,
        )
        self.explore_cispr()

    def explore_cispr(self) -> None:
        """Narrow `capabilities` to the CISPR filters and detectors that this unit has."""
        self.capabilities = with_cispr_as_found(self.capabilities, self.scpi, self.dialect)

    def prepare(self) -> None:
        """Confirm the instrument's identity, stop any sweep, and bring it to a known state.

        It is not preset, since that would take the attenuation off an input on the mains.
        """
        scpi, dialect = self.scpi, self.dialect
        self._configured = None
        scpi.confirm_identity()
        self.abort()
        scpi.errors()
        self.deviations = []
        self.start_up()
        self._protect_input()
        self._try(dialect.wishes)
        neutral = {**dialect.corrections, **dialect.rare_corrections}
        taken = self._try([f"{header} {value}" for header, value in neutral.items()])
        self.fixed = dict(dialect.fixed)
        for header, value in neutral.items():
            if f"{header} {value}" in taken and scpi.knows(header):
                self.fixed[header] = value
            elif header in dialect.corrections:
                self.deviations.append(unconfirmed_correction(f"it refused {header}"))
        # Last, because a transducer factor holds the unit for as long as it is on.
        self._set_fixed()

    def _set_fixed(self) -> None:
        self.apply(*(f"{header} {value}" for header, value in self.dialect.fixed.items()))

    def _try(self, commands: Sequence[str]) -> list[str]:
        """Send commands whose refusal can be lived with, and give those that were taken."""
        taken = self.scpi.accepted(commands)
        for command in (command for command in commands if command not in taken):
            level = logging.INFO if command.startswith(self.dialect.probes) else logging.WARNING
            _log.log(level, "%s refused '%s'", self.identity.model, command)
        return taken

    @property
    def _safe_attenuation(self) -> str:
        """The command for the attenuation last in use, or at first for one that is safe."""
        safe_db = min(PROTECTING_DB, self.capabilities.max_attenuation_db)
        return f"{self.dialect.attenuation} {(self._gain or Gain(safe_db)).attenuation_db:.0f}"

    def _protect_input(self) -> None:
        # Switching the preamplifier can move the attenuator.
        preamplifier = [f"{self.dialect.preamplifier} OFF"] * self.capabilities.preamplifier
        self._try([*preamplifier, self._safe_attenuation])

    def start_up(self) -> None:
        """Send the dialect's start-up commands, all of which must be accepted."""
        for command in self.dialect.start_up:
            self.apply(command)

    def apply(self, *commands: str) -> None:
        """Send commands, and raise an `InstrumentError` if the instrument reports an error."""
        self.scpi.send(*commands)
        if errors := self.scpi.errors():
            raise self.error(f"reported {errors[0]} after '{'; '.join(commands)}'")

    def sweep(self, sweep: Sweep) -> Outcome:
        """Set the instrument if need be, sweep once, and read back the trace and the settings."""
        if is_new := sweep != self._configured:
            self._configured, self._gain = None, sweep.gain
            self.configure(sweep)
            if sweep.time_s > _CHECKED_BEFOREHAND_S:
                require_as_asked(self, sweep, self.read_back(sweep)[0])
            self._configured = sweep
        self.scpi.send(*self.dialect.unread)
        header = self.headers(sweep).get("sweep time")
        announced_s = self.scpi.ask_number(f"{header}?") if header else 0.0
        self.run(replace(sweep, time_s=max(announced_s, sweep.time_s)))
        overloaded = self.overloaded()
        levels = self.fetch(sweep)
        # Last, so as to show a restart or a hand on the front panel during the sweep.
        made, others = self.read_back(sweep)
        if is_new and made.mode is Mode.SCAN:
            self._check_axis(made, levels[0])
        caveats = self.dialect.caveats
        return Outcome(
            sweep=made,
            frequency_hz=np.linspace(made.band.start_hz, made.band.stop_hz, made.points),
            levels_dbm=levels,
            overloaded=overloaded,
            others=others,
            deviations=(*self.deviations, *(caveats[d] for d in made.detectors if d in caveats)),
        )

    def _check_axis(self, made: Sweep, level_dbm: Array) -> None:
        dialect = self.dialect
        if (told_hz := self._told_frequencies()) is not None:
            require_linear_axis(self, made, told_hz)
        elif dialect.marker and not self._marker_agreed:
            self._marker_agreed = confirmed_by_marker(self.scpi, dialect.marker, made, level_dbm)

    def _told_frequencies(self) -> Array | None:
        """The frequencies of the last sweep, if this unit tells them in its present mode."""
        dialect = self.dialect
        if not dialect.axis:
            return None
        if dialect.start_up not in self._tells_axis:
            # Tried as text, since the end of a reply cannot be told in bytes that are not awaited.
            self.scpi.accepts("FORM ASC")
            self._tells_axis[dialect.start_up] = self.scpi.answers(dialect.axis)
            SweptDriver._set_fixed(self)
        tells = self._tells_axis[dialect.start_up]
        return self.scpi.floats(dialect.axis, dialect.binary) if tells else None

    def configure(self, sweep: Sweep) -> None:
        """Send every setting of `sweep`, in an order that the instrument accepts."""
        dialect = self.dialect
        # A CISPR detector holds the filter and the bandwidth, so it goes first and comes last.
        commands = [
            *self.gain_commands(sweep.gain),
            dialect.peak_command,
        ]
        if self.capabilities.cispr_filters_hz:
            commands.append(f"{dialect.filter} {dialect.filters[sweep.filter]}")
        commands += dialect.tuning_commands(sweep)
        commands += [f"{header} {value}" for header, value in self.choices(sweep).items()]
        self.apply(*commands)
        self.set_time(sweep)

    def gain_commands(self, gain: Gain) -> list[str]:
        """The commands that set this unit's input to `gain`."""
        return self.dialect.gain_commands(gain, self.capabilities.preamplifier)

    def choices(self, sweep: Sweep) -> dict[str, str]:
        """The settings of this sweep that must read back word for word."""
        dialect, (detector,) = self.dialect, sweep.detectors
        choices = self.coupling(sweep)
        if dialect.average_type and detector in dialect.average_types:
            choices[dialect.average_type] = dialect.average_types[detector]
        return choices | {dialect.detector: dialect.detector_word(detector, sweep)}

    def coupling(self, sweep: Sweep) -> dict[str, str]:
        """The input coupling for `sweep`, by header: DC for low frequencies, else AC."""
        if not (self.has_coupling and self.dialect.coupling):
            return {}
        return {self.dialect.coupling: "DC" if sweep.band.start_hz < AC_COUPLED_FROM_HZ else "AC"}

    def set_time(self, sweep: Sweep) -> None:
        """Set the sweep time, never under the instrument's own choice: too fast reads low."""
        dialect = self.dialect
        if sweep.mode is Mode.SCAN and dialect.auto_sweep_time:
            self.scpi.send(dialect.auto_sweep_time)
            if self.scpi.ask_number(f"{dialect.sweep_time}?") >= sweep.time_s:
                return
        time_s = rounded_up(sweep.time_s, 3) if sweep.mode is Mode.SCAN else sweep.time_s
        self.apply(f"{dialect.sweep_time} {time_s:.9g}")

    def headers(self, sweep: Sweep | None) -> dict[str, str]:
        """The settings to read back, by name. With no sweep, all that are always readable."""
        dialect, able = self.dialect, self.capabilities
        scanning = sweep is None or sweep.mode is Mode.SCAN
        headers = {
            "start": dialect.start if scanning else None,
            "stop": dialect.stop if scanning else None,
            "centre": None if scanning else dialect.centre,
            "span": None if scanning else dialect.span,
            "bandwidth": dialect.bandwidth,
            "video bandwidth": dialect.video_bandwidth,
            "filter": dialect.filter if able.cispr_filters_hz else None,
            "points": dialect.points,
            "sweep time": dialect.sweep_time,
            "attenuation": dialect.attenuation,
            "preamplifier": dialect.preamplifier if able.preamplifier else None,
            "reference level": dialect.reference_level,
        }
        return {name: header for name, header in headers.items() if header}

    def read_settings(
        self, headers: Mapping[str, str], expected: Mapping[str, str]
    ) -> dict[str, str]:
        """The value of each of `headers` by name, once every `expected` one is confirmed."""
        every = {**headers, **{header: header for header in expected}}
        replies = self.scpi.ask(*(f"{header}?" for header in every.values()))
        settings = dict(zip(every, replies, strict=True))
        for header, value in expected.items():
            if not same(settings[header], value):
                raise self.error(
                    f"reads back {settings[header][:40]!r} for {header}, which was set to {value}. "
                    "Preset the instrument and try again"
                )
        return settings

    def read_back(self, sweep: Sweep) -> tuple[Sweep, dict[str, str]]:
        """The sweep that the instrument is set for, and its other settings."""
        choices = self.choices(sweep)
        settings = self.read_settings(self.headers(sweep), self.fixed | choices)
        if "video bandwidth" in settings and sweep.detectors == (Detector.PEAK,):
            needed_hz = min(sweep.bandwidth_hz, self.dialect.widest_video_hz)
            if self.number(settings, "video bandwidth") < needed_hz:
                raise self.error("kept a video bandwidth so narrow that peaks would read low")
        band, points, time_s = self.extent_in(settings, sweep)
        is_cispr = "filter" in settings and same(
            settings["filter"], self.dialect.filters[Filter.SIX_DB]
        )
        preamplifier = same(settings.get("preamplifier", "OFF"), "ON")
        made = replace(
            sweep,
            band=band,
            points=points,
            time_s=time_s,
            bandwidth_hz=self.number(settings, "bandwidth"),
            filter=Filter.SIX_DB if is_cispr else Filter.THREE_DB,
            gain=Gain(self.number(settings, "attenuation"), preamplifier),
        )
        kept = ("video bandwidth", "reference level", *choices)
        return made, {name: settings[name] for name in kept if name in settings}

    def extent_in(self, settings: Mapping[str, str], sweep: Sweep) -> tuple[Band, int, float]:
        """The band, the number of points and the sweep time that `settings` give."""
        if sweep.mode is Mode.SCAN:
            band = Band(*sorted(self.number(settings, end) for end in ("start", "stop")))
        else:
            band = Band.around(self.number(settings, "centre"), abs(self.number(settings, "span")))
        points = self.number(settings, "points") if "points" in settings else sweep.points
        return band, int(points), self.number(settings, "sweep time")

    def number(self, settings: Mapping[str, str], name: str) -> float:
        """Parse the setting `name`, as it was read back, as a number."""
        return self.scpi.number(settings[name], f"the {name}")

    def run(self, sweep: Sweep) -> None:
        """Make one sweep, and return when it has ended."""
        if self.dialect.polled:
            self.poll("INIT:IMM", sweep)
        else:
            self.await_completion(":INIT:IMM;*OPC?", sweep)

    def await_completion(self, query: str, sweep: Sweep) -> None:
        """Send a query such as `*OPC?`, and wait for the "1" that ends the sweep.

        A unit that answers "0" while it sweeps is asked again.
        """
        reply = self.link.query(query, sweep.patience_s)
        if same(reply, "0"):
            self.wait_until(lambda: same(self.link.query("*OPC?", sweep.patience_s), "1"), sweep)
        elif not same(reply, "1"):
            raise self.error("answered out of turn while sweeping")

    def poll(self, initiate: str, sweep: Sweep) -> None:
        """Start a sweep with `initiate`, and poll until the instrument reports its end.

        Polling leaves the instrument free to be aborted, and shows a dead link at once.
        """
        self.scpi.send("*CLS", initiate, "*OPC")
        self.wait_until(self._complete, sweep)

    def _complete(self) -> bool:
        status = int(self.scpi.ask_number("*ESR?"))
        if status & 0b1011_0000:
            problem = next(iter(self.scpi.errors()), "a restart")
            raise self.error(f"reported {problem} during a sweep")
        return bool(status & 1)

    def wait_until(self, done: Callable[[], bool], sweep: Sweep) -> None:
        """Poll `done`, and raise a `LinkError` if the sweep takes longer than it may."""
        allowed_s = sweep.patience_s + self.link.timeout_s
        started = time.monotonic()
        while not done():
            waited_s = time.monotonic() - started
            if waited_s > allowed_s:
                raise LinkError(
                    f"{self.identity.model} at {self.link.resource} did not finish a sweep of "
                    f"{format_duration(sweep.time_s)} in {format_duration(allowed_s)}. "
                    "Check its trigger, or raise `timeout` in the bench."
                )
            self.link.pause(min(waited_s / 4, _LONGEST_POLL_S))

    def overloaded(self) -> bool:
        """Whether any of the instrument's status registers flags an overload."""
        replies = self.scpi.ask(*self.overload_queries)
        registers = (int(self.scpi.number(reply, "the overload status")) for reply in replies)
        return any(register & self.dialect.overload_bits for register in registers)

    def fetch(self, sweep: Sweep) -> tuple[Array, ...]:
        """Read the levels of the last sweep in dBm: one array for each detector."""
        return (self.scpi.floats(self.dialect.trace, self.dialect.binary),)

    def set_gain(self, gain: Gain) -> None:
        """Stop any sweep, and set the input attenuation and the preamplifier."""
        self._configured, self._gain = None, gain
        self.abort()
        self.apply(*self.gain_commands(gain))

    def snapshot(self) -> dict[str, str]:
        """Read every setting that is always readable, by name."""
        headers = self.headers(None) | {"detector": self.dialect.detector}
        return self.read_settings(headers | {header: header for header in self.fixed}, {})

    def abort(self) -> None:
        """Stop the sweep under way, if the dialect has a command for that."""
        if self.dialect.abort:
            self.scpi.send(self.dialect.abort)

    def release(self) -> None:
        """Stop any sweep, restore AC coupling and continuous sweep, and go to local."""
        self.abort()
        if self.has_coupling:
            self.scpi.send(f"{self.dialect.coupling} AC")
        self.scpi.accepts("INIT:CONT ON")
        self.go_to_local()

    def go_to_local(self) -> None:
        """Give the instrument back to its front panel.

        Last of all, and unchecked: any later command would take remote control again.
        """
        self.scpi.send(*self.dialect.local)
        self.link.go_to_local()

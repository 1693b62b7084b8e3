"""What `acquire` is given: the means to ask for set-ups, readings and answers."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from datetime import UTC, datetime

from wirefield.analysis.apparatus import Apparatus, unit_to_show
from wirefield.core.bands import Band, cispr_bandwidth, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.effort import OperatorTimes, Tally
from wirefield.core.errors import InputError, InstrumentError, StoppedError
from wirefield.core.prompts import Operator, Progress, Question
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Capture, Location, Reading
from wirefield.core.setups import Network, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit
from wirefield.dataset import Event, EventKind
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.analysers.planning import expected_time, in_time_domain
from wirefield.instruments.analysers.requests import Request, Scan, Spot
from wirefield.procedures.engine.choices import Choice, Choices
from wirefield.procedures.engine.dialogue import Dialogue, RepeatAsked
from wirefield.procedures.engine.keys import Keys
from wirefield.procedures.engine.ports import Receiver, Store, Transmitter

_MONITOR_DWELL_S = 0.05


class Run(Apparatus):
    """Every reading is stored before the next starts, and one already stored comes back at once.

    So resuming is running again, and the operator hears only of set-ups that a new reading needs.
    A step that the operator skips gives no readings.
    """

    def __init__(
        self,
        apparatus: Apparatus,
        analyser: Receiver,
        operator: Operator,
        store: Store,
        *,
        generator: Transmitter | None = None,
        history: Iterable[Event] = (),
        expected_s: Mapping[str, float] | None = None,
        times: OperatorTimes | None = None,
        capabilities: Capabilities | None = None,
        locate: Callable[[], Location | None] = lambda: None,
        live_level: bool = True,
        chosen: Callable[[], Iterable[float]] = tuple,
    ) -> None:
        super().__init__(apparatus.paths, apparatus.limits)
        self._analyser = analyser
        self._generator = generator
        self._store = store
        history = tuple(history)
        self._dialogue = Dialogue(operator, store, history)
        self._choices = Choices(chosen, store.log, history)
        self._expected_s = expected_s or {}
        self._times = times or OperatorTimes()
        self._capabilities = capabilities
        self._locate = locate
        self._live_level = live_level
        self._start_over()

    def _start_over(self) -> None:
        self._keys = Keys()
        self._choices.start_over()
        self._closing: list[Callable[[], None]] = []
        self._last_setup: Setup | None = None
        self._tally = Tally()
        self._spent_s = 0.0
        self._done_s: defaultdict[str, float] = defaultdict(float)

    def perform(self, acquire: Callable[["Run"], None], stored: Iterable[str] = ()) -> None:
        """Of the `stored` keys, those that a changed script no longer asks for are withdrawn."""
        while True:
            try:
                acquire(self)
                self._close()
                break
            except (StoppedError, InstrumentError):
                self._choices.keep(self._last_setup)
                raise
            except RepeatAsked:
                self._dialogue.take_back()
                self._start_over()
        for key in dict.fromkeys(stored):
            if not self._keys.gave(key) and self._store.stored(key):
                self._dialogue.log(Event(EventKind.WITHDRAWAL, "No longer asked for", key))

    def _close(self) -> None:
        """Does what was left for the end, and again for as long as finals are chosen meanwhile."""
        while True:
            for close in self._closing:
                close()
            key = self._keys.numbered("end")
            if not (self._choices.come_to(key) or self._choices.take_in(key, self._last_setup)):
                return

    @property
    def detects_together(self) -> bool:
        """Whether the analyser reads several detectors in one pass."""
        return self._analyser.detects_together

    def scan(
        self,
        label: str,
        setup: Setup,
        band: Band,
        *detectors: Detector,
        dwell_s: float = 0.0,
        hold_s: float = 0.0,
    ) -> list[Reading]:
        """Each part of `band` at its CISPR bandwidth; with the peak detector if none is named."""
        chosen = detectors or (Detector.PEAK,)
        scans = (Scan(part, width, chosen, dwell_s, hold_s) for part, width in cispr_parts(band))
        return [reading for scan in scans for reading in self.take(label, setup, scan)]

    def spot(
        self, label: str, setup: Setup, frequency_hz: float, *detectors: Detector
    ) -> list[Reading]:
        """One second at the CISPR bandwidth; with the quasi-peak detector if none is named."""
        chosen = detectors or (Detector.QUASI_PEAK,)
        return self.take(label, setup, Spot(frequency_hz, cispr_bandwidth(frequency_hz), chosen))

    def take(self, label: str, setup: Setup, request: Request) -> list[Reading]:
        """A reading for each detector, and for each sweep that a scan has to be split into."""
        pieces = self._analyser.split(request) if isinstance(request, Scan) else [request]
        return [reading for piece in pieces for reading in self._obtain(label, setup, piece)]

    def ask(self, question: Question, setup: Setup | None = None) -> str | None:
        """The operator's answer, given in `setup` if one is named. `None` if they skip it."""
        return self._dialogue.answer(self._keys.numbered(question.topic), question, setup)

    def brief(self, text: str) -> None:
        """Tells the operator something, and waits until they have seen to it."""
        self.ask(Question("briefing", text, choices=("done",)))

    def max_level_dbm(self) -> float:
        """The most that the bench lets its generator put out. Refuses a bench without one."""
        return self._transmitter().max_level.to(Unit.DBM).value

    def may_transmit(self, band: Band) -> bool:
        """Asks once for a whole band, in place of a question at each frequency in it."""
        return self._dialogue.may_transmit(band)

    def _obtain(self, label: str, setup: Setup, request: Request) -> list[Reading]:
        key = self._keys.for_reading(label, setup, request)
        stored = self._store.stored(key)
        self._choices.come_to(key)
        self._dialogue.come_to(setup, stored=bool(stored))
        readings = stored or self._measure(key, label, setup, request)
        if readings:
            self._dialogue.step.add_reading(key, setup)
            self._last_setup = setup
            self._count_the_operator(label, setup)
        self._spent_s += sum(reading.duration_s for reading in readings)
        self._done_s[label] += expected_time(request, self._capabilities)
        return readings

    def _count_the_operator(self, label: str, setup: Setup) -> None:
        """The steps that lead to a set-up count with the first reading in it."""
        time_s = self._times.time_s(self._tally.add(setup))
        self._spent_s += time_s
        self._done_s[label] += time_s

    def _measure(self, key: str, label: str, setup: Setup, request: Request) -> list[Reading]:
        if self._dialogue.meets_skip(setup, label) or not self._prepare(label, setup, request):
            return []
        self._choices.take_in(key, self._last_setup)
        self._count_the_operator(label, setup)
        activity = f"{label}, {_describe(request)}"
        expected_s = expected_time(request, self._capabilities)
        self._inform(activity, setup, max(self._left_s(), expected_s))
        captures = self._capture(setup, request)
        now, location = datetime.now(UTC), self._locate()
        readings = [
            Reading(
                **vars(each),
                key=key,
                label=label,
                setup=self._dialogue.as_found(setup),
                taken_at=now,
                location=location,
                asked=asked,
            )
            for each, asked in zip(captures, request.detectors, strict=True)
        ]
        self._store.add(readings)
        warning = f"Overloaded: {activity}" if any(map(self.overloaded, readings)) else None
        left_s = max(self._left_s() - expected_s, 0.0)
        self._inform(activity, setup, left_s, self.corrected(readings[0]), warning)
        return readings

    def _prepare(self, label: str, setup: Setup, request: Request) -> bool:
        if setup.carrier and not self.may_transmit(Band.around(setup.carrier.frequency_hz, 0)):
            return False
        if setup.aim and setup.feed and not self._dialogue.is_aimed(setup):
            # As on resuming: the measuring antenna is aimed at the network, never at a substitute.
            unfed = setup.but(feed=None, carrier=None, network=Network.TRANSFER)
            if not self._prepare(label, unfed, request):
                return False
        if not (setup.aim and self._live_level):
            return self._dialogue.arrange(setup, label)
        tuned_hz = (setup.carrier or setup.aim).frequency_hz
        look = Spot(tuned_hz, request.bandwidth_hz, (Detector.PEAK,), _MONITOR_DWELL_S)
        return self._dialogue.arrange(setup, label, lambda: self._monitor(setup, look))

    def _monitor(self, setup: Setup, look: Spot) -> Level:
        trace = self._capture(setup, look)[0].trace
        trace = self.paths[setup.path].correct(trace) if setup.path else trace
        level = Level(float(trace.level.max()), trace.unit)
        return level.to(unit_to_show(level.unit))

    def _capture(self, setup: Setup, request: Request) -> list[Capture]:
        protect = bool(setup.path and self.paths[setup.path].mains_connected)
        with self._transmitting(setup):
            captures = self._analyser.take(request, protect=protect)
        doubts = self._transmitter().deviations if setup.carrier else ()
        return [replace(each, deviations=(*each.deviations, *doubts)) for each in captures]

    def _transmitting(self, setup: Setup) -> AbstractContextManager[object]:
        if setup.carrier is None:
            return nullcontext()
        level = Level(setup.carrier.level_dbm, Unit.DBM)
        return self._transmitter().transmit(setup.carrier.frequency_hz, level)

    def _transmitter(self) -> Transmitter:
        if self._generator is None:
            raise InputError("this method needs a signal generator: add [generator] to the bench")
        return self._generator

    def _left_s(self) -> float:
        return sum(max(time - self._done_s[label], 0) for label, time in self._expected_s.items())

    def _inform(
        self,
        activity: str,
        setup: Setup,
        left_s: float,
        latest: Trace | None = None,
        warning: str | None = None,
    ) -> None:
        progress = Progress(activity, self._spent_s, left_s, setup, latest, warning)
        self._dialogue.operator.inform(progress)


def at_the_end(run: Run, close: Callable[[], None]) -> None:
    """Has `close` called when the procedure has asked for all its own readings."""
    run._closing.append(close)


def choices(run: Run) -> list[Choice]:
    """The finals that the operator has chosen so far, oldest first."""
    return list(run._choices.holding)


def forgo(run: Run, label: str) -> None:
    """Leaves the readings of that label out of the time left: they are not needed after all."""
    run._done_s[label] = math.inf


def store_of(run: Run) -> Store:
    return run._store


def last_setup(run: Run) -> Setup | None:
    """That of the latest reading, be it new or stored."""
    return run._last_setup


def watches_at_once(run: Run, scan: Scan) -> bool:
    """Whether the analyser would make `scan` in the time domain: every frequency, without gaps."""
    return run._capabilities is not None and in_time_domain(scan, run._capabilities)


def keep_excerpt(run: Run, label: str, setup: Setup, spot: Spot, excerpt: Capture) -> list[Reading]:
    """Stores levels out of earlier scans as a reading of their own. Nothing is set up or read."""
    key = run._keys.for_reading(label, setup, spot)
    if not (readings := run._store.stored(key)):
        now, asked = datetime.now(UTC), spot.detectors[0]
        readings = [
            Reading(**vars(excerpt), key=key, label=label, setup=setup, taken_at=now, asked=asked)
        ]
        run._store.add(readings)
    # It is withdrawn with the step under way, which may hold its scans.
    run._dialogue.step.keys.append(key)
    return readings


@contextmanager
def because(run: Run, reason: str) -> Iterator[None]:
    """Gives the operator `reason` with each set-up that is asked for within the block."""
    dialogue = run._dialogue
    outer, dialogue.reason = dialogue.reason, reason
    try:
        yield
    finally:
        dialogue.reason = outer


def _describe(request: Request) -> str:
    where = request.band if isinstance(request, Scan) else format_frequency(request.frequency_hz)
    return f"{where}, {' and '.join(request.detectors)}"

"""The run's side of the talk with its operator: set-ups, questions, notes and skips."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from wirefield.core.bands import Band
from wirefield.core.errors import StoppedError
from wirefield.core.prompts import (
    MAST_HEIGHT,
    TURNTABLE_ANGLE,
    Done,
    Instruction,
    Note,
    Operator,
    Progress,
    Prompt,
    Question,
    Repeat,
    Skip,
    Stop,
    may_transmit,
)
from wirefield.core.quantities import format_frequency
from wirefield.core.services import safety_services
from wirefield.core.setups import Aim, Network, Setup
from wirefield.core.units import Level
from wirefield.dataset import Attachment, Event, EventKind
from wirefield.dataset.records import AFRESH
from wirefield.procedures.engine.ports import Store
from wirefield.procedures.engine.skips import Reach, Skips


class RepeatAsked(Exception):  # noqa: N818 - a request, not an error
    """Unwinds the procedure, so that it can run again without its last step."""


class LastStep:
    """The latest answer or skip, or else the latest readings that share a set-up.

    It follows one pass of a procedure, stored steps included, so it is the same after resuming.
    """

    def __init__(self) -> None:
        self.keys: list[str] = []
        self._setup: Setup | None = None
        self._replies: set[str] = set()

    def begin(self, setup: Setup) -> None:
        """An aim is a step before it has a reading, so repeating it withdraws nothing."""
        by_hand = setup.but(carrier=None)
        if by_hand != self._setup:
            self.keys, self._setup = [], by_hand

    def add_reading(self, key: str, setup: Setup) -> None:
        self.begin(setup)
        self.keys.append(key)

    def add_reply(self, key: str) -> None:
        """A skip is a step where it was given, and not wherever it leaves something out later."""
        if key not in self._replies:
            self._replies.add(key)
            self.keys, self._setup = [key], None


class Dialogue:
    def __init__(self, operator: Operator, store: Store, history: Iterable[Event] = ()) -> None:
        self.operator = operator
        self.standing: Setup | None = None
        self.step = LastStep()
        self.reason = ""
        """Why the next set-ups are asked for."""
        self._last_stood: Setup | None = None
        self._replaying = True
        self._found: Aim | None = None
        self._store = store
        self._skips = Skips()
        self._answers: dict[str, str | None] = {}
        self._may_transmit: dict[Band, bool] = {}
        for event in history:
            self._remember(event)

    def log(self, event: Event) -> None:
        self._store.log(event)
        self._remember(event)

    def take_back(self) -> None:
        """Withdraws the last step, for the procedure to start over."""
        # From the end, so that a crash half-way leaves no reading that follows from a lost one.
        for key in reversed(self.step.keys):
            text = "A skip was taken back" if key in self._skips else "Repeated"
            self.log(Event(EventKind.WITHDRAWAL, text, key))
        self.step = LastStep()
        self._skips.start_over()

    def come_to(self, setup: Setup, *, stored: bool) -> None:
        """Notes that the procedure asks for a reading or an answer in `setup`."""
        self._skips.come_to(setup.but(carrier=None))
        if stored and self._replaying and setup != Setup():
            # So that a skip reaches as far after resuming as it would have without the break.
            self._last_stood = setup

    def meets_skip(self, setup: Setup, label: str) -> bool:
        """Whether a skip leaves this reading out. The first time, that skip is the last step."""
        key = self._skips.meet(setup.but(carrier=None), label)
        if key:
            self.step.add_reply(key)
        return key is not None

    def arrange(self, setup: Setup, label: str, monitor: Callable[[], Level] | None = None) -> bool:
        """Has the operator bring about `setup`, if it does not stand. False if they skip it."""
        wanted = setup.but(carrier=None)
        if wanted in (self.standing, Setup()):
            return True
        must_aim = wanted.aim and (wanted.feed or not self.is_aimed(wanted))
        if must_aim and wanted.network is Network.OFF and not setup.carrier:
            # There is nothing to aim at while the network is off.
            running = wanted.but(network=Network.TRANSFER)
            return self.arrange(running, label, monitor) and self.arrange(wanted, label)
        live = monitor if must_aim else None
        reply = self._prompt(Instruction(wanted, self.standing, live, self.reason))
        if isinstance(reply, Skip):
            self._skip(wanted, reply.reason, label)
            return False
        key = "" if self.standing else AFRESH
        self.log(Event(EventKind.SETUP, self.reason, key, wanted, label=label))
        if must_aim:
            self._found = self._where_it_was_left(wanted)
        self.standing = self._last_stood = wanted
        self._replaying = False
        self.step.begin(wanted)
        return True

    def _skip(self, setup: Setup, reason: str, label: str) -> None:
        reach = Reach.between(self._last_stood, setup)
        self.log(self._skips.event(reach, setup, reason, label))
        self.meets_skip(setup, label)
        self.standing = None
        if warning := reach.warning(setup):
            self.operator.inform(Progress(warning=warning))

    def as_found(self, setup: Setup) -> Setup:
        """The set-up that stands, with where a turntable and a mast were left for its aim."""
        return setup.but(aim=self._found) if setup.aim and self._found else setup

    def _where_it_was_left(self, setup: Setup) -> Aim | None:
        if setup.aim is None or setup.aim.angles_deg is None:
            return None
        turned = len(set(setup.aim.angles_deg)) > 1
        angle_deg = self._number(TURNTABLE_ANGLE) if turned else setup.turntable_deg
        height_m = self._number(MAST_HEIGHT) if setup.aim.heights_m else setup.height_m
        return replace(setup.aim, found_deg=angle_deg, found_m=height_m)

    def _number(self, question: Question) -> float | None:
        reply = self._prompt(question)
        return float(reply.answer) if isinstance(reply, Done) else None

    def is_aimed(self, setup: Setup) -> bool:
        """Whether it stands but for the network's state and the generator."""
        free = {"network": None, "carrier": None, "feed": None}
        return self.standing is not None and self.standing.but(**free) == setup.but(**free)

    def answer(self, key: str, question: Question, setup: Setup | None) -> str | None:
        """The stored answer, or else a new one. `None` if the question is skipped."""
        if setup:
            self.come_to(setup, stored=key in self._answers)
        if key not in self._answers:
            topic = question.topic
            if setup and (self.meets_skip(setup, topic) or not self.arrange(setup, topic)):
                return None
            reply = self._prompt(question)
            if isinstance(reply, Skip):
                self.log(Event(EventKind.SKIP, reply.reason, key, question=question.text))
            else:
                self.log(Event(EventKind.ANSWER, reply.answer, key, setup, question=question.text))
        self.step.add_reply(key)
        return self._answers[key]

    def may_transmit(self, band: Band) -> bool:
        """Asked afresh on resuming: a frequency that was free yesterday may not be today."""
        for asked, permitted in self._may_transmit.items():
            if asked.covers(band):
                return permitted
        where = f"in {band}" if band.width_hz else f"at {format_frequency(band.start_hz)}"
        permitted = self._prompt(may_transmit(where, safety_services(band))) == Done("yes")
        self._may_transmit[band] = permitted
        outcome = "permitted" if permitted else "did not permit"
        self.log(Event(EventKind.NOTE, f"The operator {outcome} transmitting {where}."))
        return permitted

    def _prompt(self, prompt: Prompt) -> Done | Skip:
        while isinstance(reply := self.operator.prompt(prompt), Note):
            if reply.photo:
                self._store.attach(Attachment("photo", reply.photo, reply.text))
            else:
                at = prompt.setup if isinstance(prompt, Instruction) else self.standing
                self.log(Event(EventKind.NOTE, reply.text, setup=at))
        if isinstance(reply, Stop):
            raise StoppedError("stopped by the operator")
        if isinstance(reply, Repeat):
            # They may have begun the change, so the whole set-up is asked for again.
            self.standing = None
            raise RepeatAsked
        return reply

    def _remember(self, event: Event) -> None:
        self._skips.remember(event)
        if event.kind is EventKind.SKIP and not event.setup:
            self._answers[event.key] = None
        elif event.kind is EventKind.ANSWER:
            self._answers[event.key] = event.text
        elif event.kind is EventKind.WITHDRAWAL:
            self._answers.pop(event.key, None)

"""Sweeps again and again, or stays on one frequency, until it is stopped."""

import threading
import time
from datetime import date

from wirefield.app.bench.config import Bench
from wirefield.app.bench.wiring import OpenBench, open_bench
from wirefield.app.console.feed import Feed
from wirefield.app.console.live.screen import Screen, Tuning, corrected
from wirefield.app.console.live.settings import View
from wirefield.core.bands import cispr_bandwidth
from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.prompts import Done, Instruction, Progress, Prompt, Reply
from wirefield.core.readings import Capture
from wirefield.core.setups import Setup
from wirefield.instruments import Analyser
from wirefield.instruments.analysers.requests import Request, ZeroSpan

_SHORTEST_TURN_S = 0.05
"""Faster sweeps would not be seen."""
_SHORTEST_PROTECTED_TURN_S = 1.0
"""On the mains, each sweep switches the attenuator out and in again, and its relays wear."""
_RETRY_S = 2.0
_ABANDONED_S = 600.0


class FreeRun:
    """Live on one bench. `sweep` runs on the task's thread; requests call the rest."""

    def __init__(self, feed: Feed, bench_name: str, bench: Bench, view: View) -> None:
        if bench.manual:
            raise InputError("An analyser worked by hand has no live view: look at its own screen.")
        self.bench_name, self.bench = bench_name, bench
        self._feed, self._first_view = feed, view
        self._screen: Screen | None = None
        self._analyser: Analyser | None = None
        self._changed = threading.Event()
        self._stopping = False
        self._arranged: Setup | None = None
        self._warnings: list[str] = []
        self._notes: dict[str, list[str]] = {}

    @property
    def screen(self) -> Screen:
        if self._screen is None:
            raise InputError("The analyser is still being opened.")
        return self._screen

    def sweep(self) -> None:
        with open_bench(self.bench, self, generator=False, motors=False) as opened:
            self._analyser = opened.analyser
            self._first_view.pieces(opened.analyser)
            self._screen = Screen(self._feed, self._first_view)
            identity = opened.analyser.identity
            self._feed.publish(analyser={"name": identity.model, "simulated": identity.simulated})
            while not self._stopping:
                started = time.monotonic()
                turn_s = self._turn(opened) if self._feed.unwatched_s < _ABANDONED_S else _RETRY_S
                self._changed.wait(max(started + turn_s - time.monotonic(), 0))
                self._changed.clear()

    def show(self, view: View) -> None:
        screen = self.screen
        assert self._analyser
        view.pieces(self._analyser)
        screen.show(view)
        self._changed.set()

    def tune(self, tuning: Tuning | None) -> None:
        self.screen.tune(tuning)
        self._changed.set()

    def reset_hold(self) -> None:
        self.screen.reset_hold()

    def stop(self) -> None:
        self._stopping = True
        self._feed.publish(stopping=True)
        self._changed.set()

    def prompt(self, prompt: Prompt) -> Reply:
        """Nobody is asked: the user has chosen the path that is connected."""
        return Done()

    def inform(self, progress: Progress) -> None:
        if progress.warning:
            self._warnings.append(progress.warning)

    def _turn(self, opened: OpenBench) -> float:
        """Takes one sweep or zero span, and gives the least time until the next may start."""
        screen = self.screen
        view, tuning, self._warnings = screen.view, screen.tuning, []
        try:
            self._arrange(opened, view)
            captures = self._take(opened.analyser, view, tuning)
        except InstrumentError as error:
            self._publish_notes([f"{error} Live keeps trying."], [])
            return _RETRY_S
        if not captures:
            return 0.0
        whole = corrected(view, captures)
        if tuning:
            screen.add_zero_span(view, tuning, whole)
        else:
            screen.add_sweep(view, whole.trace, overloaded=whole.overloaded)
        overload = ["Overloaded: these levels are not to be trusted."] * whole.overloaded
        departures = [text for capture in captures for text in capture.deviations]
        self._publish_notes(overload, [*departures, *view.path.deviations(date.today())])
        # A simulated sweep takes no time, and is given that of a real one.
        least_s = _SHORTEST_PROTECTED_TURN_S if view.path.mains_connected else _SHORTEST_TURN_S
        return max(least_s, sum(capture.duration_s for capture in captures))

    def _arrange(self, opened: OpenBench, view: View) -> None:
        """Lets a simulated site follow the settings."""
        setup = Setup(view.path.name if self.bench.paths else None, network=view.settings.network)
        if setup != self._arranged:
            opened.operator.prompt(Instruction(setup))
            self._arranged = setup

    def _take(self, analyser: Analyser, view: View, tuning: Tuning | None) -> list[Capture]:
        """Gives the captures of one turn, or none if it was cut short by a change."""
        requests: list[Request] = [_zero_span(view, tuning)] if tuning else [*view.pieces(analyser)]
        captures = []
        for request in requests:
            if self._changed.is_set():
                return []
            captures += analyser.take(request, protect=view.path.mains_connected)
        return captures

    def _publish_notes(self, alarms: list[str], remarks: list[str]) -> None:
        notes = {"alarms": alarms, "remarks": list(dict.fromkeys([*self._warnings, *remarks]))}
        if notes != self._notes:
            self._notes = notes
            self._feed.publish(notes=notes)


def _zero_span(view: View, tuning: Tuning) -> ZeroSpan:
    width_hz = view.settings.rbw or cispr_bandwidth(tuning.frequency_hz)
    return ZeroSpan(tuning.frequency_hz, width_hz, tuning.duration_s)

"""An analyser under remote control: retries, overload, and the protection of its input."""

import logging
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, InstrumentError
from wirefield.core.readings import Capture
from wirefield.instruments.analysers import linearity, planning
from wirefield.instruments.analysers.analyser import Analyser
from wirefield.instruments.analysers.captures import as_one, assemble
from wirefield.instruments.analysers.linearity import STEP_DB
from wirefield.instruments.analysers.planning import Pass
from wirefield.instruments.analysers.requests import Request, Scan, Spot
from wirefield.instruments.drivers.driver import PROTECTING_DB, Driver, Gain, Outcome, Sweep
from wirefield.instruments.drivers.readback import can_top_up, validated
from wirefield.instruments.link.session import Link

_LEAST_PROTECTED_DB = 10.0
_HEADROOM_DB = 6.0
_LINEARITY_HOLDS_S = 10.0
"""Of reading time; or longer, on an instrument where the test would take more than its share."""
_LINEARITY_SHARE = 0.05

_log = logging.getLogger(__name__)


class RemoteAnalyser(Analyser):
    def __init__(self, driver: Driver) -> None:
        super().__init__()
        self._driver = driver
        self._prepared = False
        self._spent_s = 0.0
        self._linearity: linearity.LinearityTest | None = None
        self._was_overloaded = False
        self._exposed = False
        try:
            driver.link.persist(driver.explore)
            driver.link.persist(self._prepare)
        except BaseException:
            self.close()
            raise
        self.identity = driver.identity
        self.capabilities = driver.capabilities
        _log.info("%s", self.capabilities)

    @property
    def link(self) -> Link:
        return self._driver.link

    def take(self, request: Request, *, protect: bool = False) -> list[Capture]:
        plans = self._plan(request)
        self._spent_s, self._exposed = 0.0, protect
        gains = self._protected_gains(request) if protect else self._gains()
        outcomes, overloaded = self._read_in_range(request, plans, gains)
        if protect:
            self.protect()
        return self._captures(request, plans, outcomes, overloaded)

    def take_at(self, request: Request, gain: Gain) -> list[Capture]:
        """As `take`, with the input set to `gain` and left so on overload."""
        plans, self._spent_s = self._plan(request), 0.0
        return self._captures(request, plans, *self._read(plans, gain, give_up=False))

    def gains(self) -> list[Gain]:
        """Every input setting that `take` may come to, the most sensitive first."""
        ladders = (self._gains(least_db) for least_db in (0, _LEAST_PROTECTED_DB, PROTECTING_DB))
        plain = {gain for ladder in ladders for gain in ladder if not gain.preamplifier}
        return sorted({self._gains()[0], *plain}, key=lambda gain: gain.reference_dbm)

    def protect(self) -> None:
        """Leave the input at an attenuation that is safe on the mains."""
        self._driver.link.persist(self._protect, self.on_warning)

    def _plan(self, request: Request) -> list[Pass]:
        self._check(request)
        if isinstance(request, Scan) and len(self.split(request)) > 1:
            raise InputError(f"{request.band} does not fit one sweep: take each piece of split()")
        _log.info("%s", request)
        return planning.passes(request, self.capabilities)

    def _captures(
        self, request: Request, plans: list[Pass], outcomes: list[list[Outcome]], overloaded: bool
    ) -> list[Capture]:
        captures = []
        for asked in request.detectors:
            used = self.capabilities.detector_for(asked, request.bandwidth_hz)
            at = next(at for at, plan in enumerate(plans) if used in plan.sweep.detectors)
            captures.append(assemble(request, asked, used, plans[at], outcomes[at]))
        share_s = self._spent_s / len(captures)
        return [replace(each, overloaded=overloaded, duration_s=share_s) for each in captures]

    def snapshot(self) -> dict[str, str]:
        settings = self._driver.link.persist(self._driver.snapshot, self.on_warning)
        return {"driver": self._driver.name, **settings}

    def close(self) -> None:
        try:
            # A lost instrument cannot be given back, and the error that lost it says more.
            with suppress(InstrumentError):
                try:
                    if self._exposed:
                        self._protect()
                finally:
                    self._driver.release()
        finally:
            self._driver.link.close()

    def _gains(self, least_db: float = 0.0, preamplifier: bool = True) -> list[Gain]:
        """The input settings to try, the most sensitive first."""
        config, most_db = self._driver.config, self.capabilities.max_attenuation_db
        least_db = min(max(config.attenuation, least_db), most_db)
        steps = range(math.ceil((most_db - least_db) / STEP_DB) + 1)
        gains = [Gain(min(least_db + step * STEP_DB, most_db)) for step in steps]
        if preamplifier and config.preamplifier and self.capabilities.preamplifier:
            gains.insert(0, Gain(least_db, preamplifier=True))
        return gains

    def _protecting(self) -> Gain:
        return self._gains(PROTECTING_DB, preamplifier=False)[0]

    def _protect(self) -> None:
        """Leave the input safe from the transient of the operator's next switching."""
        self._driver.set_gain(self._protecting())
        self._exposed = False

    def _protected_gains(self, request: Request) -> list[Gain]:
        """The settings that a look through high attenuation shows to be safe."""
        top_hz = max(planning.band_of(request).stop_hz, 30e6)
        found = linearity.survey(self._sweep, self.capabilities, self._protecting(), top_hz)
        needed_dbm = max(each.level_dbm for each in found) + _HEADROOM_DB
        gains = self._gains(_LEAST_PROTECTED_DB, preamplifier=False)
        return [gain for gain in gains if gain.reference_dbm >= needed_dbm] or gains[-1:]

    def _read_in_range(
        self, request: Request, plans: list[Pass], gains: list[Gain]
    ) -> tuple[list[list[Outcome]], bool]:
        """The outcomes of each pass at the first gain that is not overloaded, or at the last."""
        flagged = self.capabilities.overload_flag
        at = self._first_unflagged(request, gains) if flagged else self._first_linear(gains)
        while True:
            is_last = gains[at] == gains[-1]
            outcomes, overloaded = self._read(plans, gains[at], give_up=not is_last)
            needed = at + overloaded
            if not flagged and not overloaded:
                seen = [linearity.strongest(each) for made in outcomes for each in made]
                needed = self._first_linear(gains, max(seen, key=lambda each: each.level_dbm))
                overloaded = needed > at or not (self._linearity and self._linearity.linear)
            if is_last or not overloaded:
                break
            previous, at = gains[at], max(needed, at + 1)
            self.on_warning(f"Overload with {previous}: reading again with {gains[at]}.")
        if overloaded:
            self.on_warning(f"Overload even with {gains[at]}. Add an attenuator or a filter.")
        self._was_overloaded = at > 0
        if self._linearity:
            self._linearity.left_s -= sum(each.sweep.time_s for made in outcomes for each in made)
        return outcomes, overloaded

    def _read(
        self, plans: list[Pass], gain: Gain, *, give_up: bool
    ) -> tuple[list[list[Outcome]], bool]:
        outcomes: list[list[Outcome]] = [[] for _ in plans]
        overloaded = False
        for plan, made in zip(plans, outcomes, strict=True):
            for _ in range(plan.repeats):
                made.append(self._full_sweep(replace(plan.sweep, gain=gain)))
                overloaded |= self._overloads(made[-1])
                if overloaded and give_up:
                    return outcomes, True
        return outcomes, overloaded

    def _overloads(self, outcome: Outcome) -> bool:
        if outcome.overloaded or self.capabilities.overload_flag:
            return outcome.overloaded
        return linearity.strongest(outcome).level_dbm > outcome.sweep.gain.reference_dbm

    def _full_sweep(self, sweep: Sweep) -> Outcome:
        """Sweep for the whole time asked, repeating where the instrument cannot sweep so slowly."""
        outcomes = [self._sweep(sweep)]
        while (
            can_top_up(sweep) and sum(each.sweep.time_s for each in outcomes) < 0.999 * sweep.time_s
        ):
            outcomes.append(self._sweep(sweep))
        return as_one(outcomes) if len(outcomes) > 1 else outcomes[0]

    def _first_unflagged(self, request: Request, gains: list[Gain]) -> int:
        """After an overload, range with quick looks and not by spoiling each long reading."""
        if not self._was_overloaded:
            return 0
        band = planning.band_of(request)
        look = (
            Scan(band, request.bandwidth_hz, step_hz=request.step_hz)
            if isinstance(request, Scan)
            else Spot(band.start_hz, request.bandwidth_hz, (Detector.PEAK,), linearity.LOOK_S)
        )
        (plan,) = planning.passes(look, self.capabilities)
        for at, gain in enumerate(gains[:-1]):
            if not self._sweep(replace(plan.sweep, gain=gain)).overloaded:
                return at
        return len(gains) - 1

    def _first_linear(self, gains: list[Gain], seen: linearity.StrongSignal | None = None) -> int:
        """The first of `gains` that is linear, tested anew if the last test no longer tells."""
        test, able = self._linearity, self.capabilities
        if test is None or not test.tells_of(gains[0], seen, able):
            before_s = self._spent_s
            test = linearity.examine(self._sweep, able, gains, seen, self.on_warning)
            # Added attenuation costs sensitivity, so the need for it is soon looked at again.
            cost_s = self._spent_s - before_s if test.gain == gains[0] else 0.0
            test.left_s = max(_LINEARITY_HOLDS_S, cost_s / _LINEARITY_SHARE)
            self._linearity = test
            _log.info("%s", test)
        too_sensitive = sum(gain.reference_dbm < test.gain.reference_dbm for gain in gains)
        return min(too_sensitive, len(gains) - 1)

    def _prepare(self) -> None:
        if not self._prepared:
            self._driver.prepare()
            self._prepared = True

    def _sweep(self, sweep: Sweep) -> Outcome:
        """Make and validate one sweep. One with gaps is made once more before it is accepted."""
        outcome = self._driver.link.persist(lambda: self._try(sweep), self.on_warning)
        if np.isnan(outcome.levels_dbm).any():
            self.on_warning("The analyser gave no valid level at some points: reading again.")
            outcome = self._driver.link.persist(lambda: self._try(sweep), self.on_warning)
        return outcome

    def _try(self, sweep: Sweep) -> Outcome:
        self._prepare()
        # Whatever goes wrong from here, even Ctrl-C, the instrument's state is no longer known.
        self._prepared = False
        outcome = self._driver.sweep(sweep)
        self._spent_s += outcome.sweep.time_s
        outcome = validated(self._driver, sweep, outcome)
        self._prepared = True
        return outcome

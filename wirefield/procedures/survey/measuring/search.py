"""One station's finals: reads those that are picked, and resolves what they leave in doubt."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.analysis.finals import Case
from wirefield.analysis.points import PointStatus
from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.sightings import Sighting
from wirefield.core.results import Status
from wirefield.procedures.engine.run import because, choices
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.spectrum import Spectrum
from wirefield.procedures.survey.judging.station_data import StationData, network_profile, suspects
from wirefield.procedures.survey.measuring.following import Follower
from wirefield.procedures.survey.measuring.picking import BATCH, Picker
from wirefield.procedures.survey.measuring.prescan import SPARE_DB, PrescanSession
from wirefield.procedures.survey.measuring.switching import MOST_PAIRS, Switcher
from wirefield.procedures.survey.plan import SurveyPlan

_MOST_LOST = 2
"""After so many signals that could not be found again, a pass is out of reach."""
_WAITS_FOR_THE_LOST = 3
"""Switch-offs in which a lost signal may show itself to be an ambient. A choice."""


class Search:
    """One station's finals. It can be run again when something new is known."""

    def __init__(
        self,
        session: PrescanSession,
        data: StationData,
        plan: SurveyPlan,
        rivals: Sequence["Search"],
        site_is_failing: Callable[[], bool],
    ) -> None:
        self.session, self.data, self.station, self.rivals = session, data, data.station, rivals
        self.follower = Follower(session, data)
        self.switcher = Switcher(session, data, self.follower)
        self._plan, self._is_failing = plan, site_is_failing
        self._picker = Picker(session, data, plan, site_is_failing, self.suspects)
        self._budget = plan.most_finals
        self._opened = False
        self._choices_seen = 0
        self._required: list[Final] = []
        self._looked_at: set[tuple[Final, Sighting | None]] = set()
        self._watched: set[Final] = set()
        self._summary: tuple[PointStatus, list[Suspect], list[Final]] | None = None

    @property
    def _spectrum(self) -> Spectrum:
        return self.data.spectrum

    def run(self, *, after_the_watch: bool = False) -> bool:
        """Reads until more could change nothing, or a failure shows. Says whether it read any."""
        before = self.session.count
        others = (each for rival in self.rivals if rival is not self for each in rival.suspects())
        self._picker.earlier = distinct(others, self._plan.highest, failures_first=False)
        if after_the_watch:
            self._budget = max(self._budget, BATCH)
            self._picker.reopen()
        picks = self._more() if self._opened else self._open_up()
        while True:
            self._budget -= len(picks)
            if not (self._read(picks) if picks else self._resolve(after_the_watch)):
                return self.session.count > before
            self.read_chosen()
            picks = self._more()

    def _more(self) -> list[int]:
        # With bursts, samples can show only a failure, and the highest were read first.
        hopeless = self._lost() or (self.data.scans.sampled_bursts and self.data.finals)
        return [] if self._budget <= 0 or hopeless else self._picker.next()[: self._budget]

    def suspects(self) -> list[Suspect]:
        return self._summarised()[1]

    def failing(self) -> list[Final]:
        """The finals that fail, or that look like the network's and wait for the switch."""
        switcher = self.switcher
        return [
            final
            for final in self._summarised()[2]
            if final.result.status is Status.FAIL or switcher.pairs_of(final) < MOST_PAIRS
        ]

    def _summarised(self) -> tuple[PointStatus, list[Suspect], list[Final]]:
        points = self.data.points()
        if self._summary is None or self._summary[0] is not points:
            failing = list(filter(self._looks_like_a_failure, self.data.finals.values()))
            self._summary = points, suspects(self.data, network_profile(self.data, points)), failing
        return self._summary

    def _looks_like_a_failure(self, final: Final) -> bool:
        """Not if it may be a transmitter that has faded up, or is over only with the ambient."""
        spectrum, index, result = self._spectrum, final.index, final.result
        if not result.waits_for_an_ambient:
            return result.status is Status.FAIL
        own_excess_db = result.excess_db + subtract_ambient_db(float(spectrum.rise_db[index]))
        return bool(spectrum.is_the_networks(index) and own_excess_db > 0)

    def has_decided(self) -> bool:
        return any(self.data.decides(final) for final in self.failing())

    def strength_db(self) -> float:
        """How far the network's highest emission here is over the limit."""
        return max((each.excess_db for each in self.suspects() if each.is_network), default=-np.inf)

    def is_standing(self) -> bool:
        """Whether the operator is at this station's place."""
        standing = self.session.standing
        return standing is not None and standing.position == self.station.poses[0].position

    def finals_of(self, listed: Iterable[Suspect]) -> list[Final]:
        by_emission = {id(final.result.emission): final for final in self.data.finals.values()}
        return [final for each in listed if (final := by_emission.get(id(each.emission)))]

    def waiting(self, listed: Iterable[Final]) -> list[Final]:
        """Of the listed and the required finals, those that have yet to have their ambient."""
        paired = self.station.always_pair or self.station.series
        return [
            final
            for final in dict.fromkeys((*listed, *self._required))
            if (emission := final.result.emission) and not self.switcher.pairs_of(final)
            if final.result.waits_for_an_ambient or (paired and emission.ambient is None)
        ]

    def test(self, lead: Final, listed: Sequence[Suspect]) -> None:
        """Puts an apparent failure to the switch, and serves the others that can be meanwhile."""
        waiting = [final for final in self.waiting(self.finals_of(listed)) if final is not lead]
        self.switcher.test(lead, self.switcher.sharing(waiting, lead))

    def read_ambients(self, listed: Sequence[Suspect]) -> None:
        """Those of the listed emissions that are over the limit, and any that the method wants."""
        finals = self.finals_of(listed)
        while self.switcher.is_possible and (served := self.switcher.sharing(self.waiting(finals))):
            self.switcher.serve(served, "The ambient of the emissions that the report lists.")

    def read_at(self, frequencies_hz: Iterable[float]) -> list[Final]:
        """Takes a final at each of those frequencies that is in the station's band."""
        inside = (at_hz for at_hz in frequencies_hz if at_hz in self.station.band)
        finals = list(dict.fromkeys(map(self.data.final_at, inside)))
        self._picker.strike_off(finals)
        self._read_finals(finals)
        return finals

    def read_chosen(self, *, anywhere: bool = False) -> None:
        """Takes the finals that the operator has chosen at this place since the last call.

        A station that is only now begun takes those from `anywhere`, like the plan's own.
        """
        so_far = choices(self.session.run)
        new, self._choices_seen = so_far[self._choices_seen :], len(so_far)
        place = self.station.poses[0].position
        wanted_hz = [
            choice.frequency_hz
            for choice in new
            if choice.frequency_hz in self.station.band and (anywhere or choice.position == place)
        ]
        if wanted_hz:
            for frequency_hz in wanted_hz:
                self.data.choose(frequency_hz)
            with because(self.session.run, "For a final that you chose."):
                self._required += self.read_at(wanted_hz)

    def _open_up(self) -> list[int]:
        self._opened = True
        self._required += self.read_at(self._plan.finals_at)
        self.read_chosen(anywhere=True)
        if self._plan.final == "exhaustive":
            self.session.scan_exhaustively(self.data)
        elif self._plan.final == "margin":
            self._read_finals(self._picker.every_peak_near_the_limit())
        return self._picker.opening()

    def _resolve(self, after_the_watch: bool) -> bool:
        """What stands in the way of a pass once no final is left to take. False if nothing does."""
        if self._is_failing():
            return False
        before, finals = self.session.count, list(self.data.finals.values())
        self._look_closer(finals)
        for final in finals:
            if final.result.case is Case.STILL_MOVING and final not in self._watched:
                self._watched.add(final)
                self.follower.watch_level(final)
        if self.session.count == before and self.switcher.is_possible:
            self._switch_off(finals, second_ambient=after_the_watch or not self.data.scans.borrowed)
        return self.session.count > before

    def _switch_off(self, finals: Sequence[Final], *, second_ambient: bool) -> None:
        switcher, lost = self.switcher, self._lost()
        waiting = [f for f in finals if f.result.waits_for_an_ambient and switcher.may_serve(f)]
        unchecked = second_ambient and self.data.lacks_a_second_ambient(SPARE_DB).any()
        if not (waiting or lost or unchecked):
            return
        listed = distinct([*self._picker.earlier, *self.suspects()], self._plan.highest)
        served = switcher.sharing(
            list(dict.fromkeys([*waiting, *self.waiting(self.finals_of(listed))]))
        )
        number = 1 + max(map(switcher.pairs_of, [*waiting, *lost]), default=0)
        reason = "Something is over the limit that may be the ambient."
        if number > 1:
            reason += f" Switch-off {number} of at most {MOST_PAIRS}."
        switcher.serve([*(f for f in served if f not in lost), *lost], reason, scanning=True)
        if lost := [final for final in lost if final.result.case is Case.LOST]:
            self.follower.look_closer(lost[:1], rounds=2)

    def _lost(self) -> list[Final]:
        """Those that may yet be explained by a switch-off. The search waits for that."""
        lost = [final for final in self.data.finals.values() if final.result.case is Case.LOST]
        lost = list(filter(self._was_sought, lost))
        hopeful = [f for f in lost if self.switcher.pairs_of(f) < _WAITS_FOR_THE_LOST]
        given_up = len(lost) - len(hopeful) >= _MOST_LOST
        if given_up or not self.switcher.is_possible or self._is_failing():
            return []
        return sorted(hopeful, key=lambda final: -self._spectrum.bound_excess[final.index])

    def _read(self, picks: Sequence[int]) -> bool:
        """False if nothing came of it, as when the operator has skipped this place."""
        spectrum, likely = self._spectrum, self.data.points().likely_excess
        by_pose = self.session.by_setup(
            [(spectrum.strongest_pose(index), index) for index in picks]
        )
        tuned = {index: self._picker.tune(index, likely) for _, index in by_pose}
        wanted = self._picker.wanted_by_the_method
        self._required += [tuned[index] for index in picks if index in wanted]
        self._read_finals(list(dict.fromkeys(tuned[index] for index in picks)))
        return any(final.result.emission for final in self.data.finals.values())

    def _read_finals(self, finals: Sequence[Final]) -> None:
        for batch in self.follower.batches(finals):
            self.follower.read(batch)
            self._look_closer(batch)

    def _look_closer(self, finals: Sequence[Final]) -> None:
        """Once for each. Beside an apparent failure, only at what could be worse than it."""
        for _, final in self.session.by_setup([(f.pose, f) for f in finals if f.result.emission]):
            # A later scan may see more at the same frequency.
            seen = final, final.sighting
            if seen not in self._looked_at and not (self._lost() or self._is_moot(final)):
                self._looked_at.add(seen)
                self.follower.look_closer([final], rounds=2)

    def _was_sought(self, final: Final) -> bool:
        return (final, final.sighting) in self._looked_at

    def _is_moot(self, final: Final) -> bool:
        if final.result.excess_db > 0 or not self._is_failing():
            return False
        spectrum, everyone = self._spectrum, (*self._picker.earlier, *self.suspects())
        scanned_db = spectrum.smooth_peak[final.index] + spectrum.to_excess_db[final.index]
        return bool(scanned_db < max((each.excess_db for each in everyone), default=0.0))

"""The survey of a whole site: station after station, and then what is done once for all of them."""

from collections.abc import Iterable, Sequence
from copy import copy
from itertools import groupby

from wirefield.analysis.ranking import Suspect, distinct
from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.thresholds import NEAR_THE_LIMIT_DB, WATCH_S
from wirefield.core.readings import Reading
from wirefield.core.results import Status
from wirefield.procedures.engine.itinerary import Need
from wirefield.procedures.engine.rehearsal import needed, stage_of
from wirefield.procedures.engine.run import Run, at_the_end, because, forgo
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.station_data import StationData
from wirefield.procedures.survey.measuring import rehearsing
from wirefield.procedures.survey.measuring.prescan import PrescanSession
from wirefield.procedures.survey.measuring.search import Search
from wirefield.procedures.survey.measuring.switching import is_unproven
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.station import Station, check_station, watched_as

_WATCH_BUDGET_S = 300.0
"""What `WATCH_S` takes from 1.7 to 30 MHz. A narrower band gets the same time."""
_LONGEST_WATCH_S = 1.0
_MOST_CANDIDATES = 6
"""So many apparent failures are put to the switch before the survey gives up. A choice."""


class Survey:
    """Measures stations one after another, and remembers the highest emissions among them."""

    def __init__(self, run: Run, plan: SurveyPlan) -> None:
        self._run = run
        self._plan = plan
        self._rivals: list[Search] = []
        self._searches: list[Search] = []
        self._ambients: list[Reading] = []
        self._tested: list[Final] = []
        self._watched: set[object] = set()
        self._copies: list[rehearsing.Copies] = []
        at_the_end(run, self.conclude)
        at_the_end(run, self._complete_a_rehearsal)

    def measure(self, stations: Iterable[Station]) -> None:
        """Takes the scans and the finals of each station, and concludes."""
        if stage_of(self._run):
            stations = list(stations)
            for station in stations:
                check_station(station, self._run)
            stations, copies = rehearsing.in_brief(stations)
            self._copies += copies
        for _, group in groupby(stations, key=lambda station: station.poses):
            self.finish(self.prescan(list(group)), confirm=False)
        self.conclude()

    def prescan(self, stations: Sequence[Station]) -> PrescanSession:
        """Stations that share their poses. Their `spectrum` can be looked at before `finish`."""
        run, plan = self._run, self._plan
        for station in stations:
            check_station(station, run)
        data = [StationData(station, run, plan) for station in stations]
        session = PrescanSession(run, data, self._ambients)
        session.prescan(find_period=plan.burst_period is None, with_rms=plan.final == "search")
        return session

    def watch(self, station: Station) -> StationData:
        """Only what shows the network's timing, for a method that needs to know it beforehand."""
        data = StationData(station, self._run, self._plan.model_copy(update={"burst_period": None}))
        PrescanSession(self._run, [data], self._ambients).watch()
        return data

    def finish(
        self, visit: PrescanSession, only: Sequence[StationData] = (), *, confirm: bool = True
    ) -> None:
        """Takes the finals of all the visit's stations, or `only` of those that were chosen.

        Without `confirm`, an apparent failure is left to `conclude`, which tests the worst alone.
        """
        for data in only or visit.evidence:
            search = Search(visit, data, self._plan, self._rivals, self._is_failing)
            chosen = self._plan.final == "search" and not data.station.always_pair
            may_be_outdone = chosen and bool(self._rivals)
            self._rivals.append(search)
            self._searches.append(search)
            with needed(self._run, Need.IF_STRONG if may_be_outdone else Need.ALWAYS):
                search.run()
        if confirm:
            self._confirm()

    def conclude(self, *, always_watch: bool = False) -> None:
        """Confirms the worst failure by switching; with none, watches the whole band.

        A run does this by itself when its procedure ends. `always_watch` is for a method whose
        later steps can overturn a failure.
        """
        if self._is_failing() and not always_watch:
            forgo(self._run, labels.WATCH)
        self._confirm()
        with needed(self._run, Need.ALWAYS if always_watch else Need.BEFORE_A_PASS):
            while (always_watch or not self._is_failing()) and self._watch_a_band():
                self._confirm()

    def _complete_a_rehearsal(self) -> None:
        if stage := stage_of(self._run):
            for copies in self._copies:
                stage.copy_place(copies)
            stations = [search.station for search in self._searches]
            rehearsing.allow_for_trouble(stage, self._plan, stations, sum(map(len, self._copies)))

    def _apart(self, plan: SurveyPlan) -> "Survey":
        apart = copy(self)
        apart._plan, apart._rivals = plan, []
        return apart

    def _finals(self) -> list[tuple[Search, Final]]:
        return [(search, final) for search in self._searches for final in search.failing()]

    def _is_failing(self) -> bool:
        return any(search.failing() for search in self._searches)

    def _confirm(self) -> None:
        """Until one failure decides, or nothing is left that looks like one."""
        for search in self._nearest_first():
            search.read_chosen()
        while not any(search.has_decided() for search in self._searches):
            untested = [
                (s, f) for s, f in self._finals() if is_unproven(f) and s.switcher.may_serve(f)
            ]
            if untested and len(self._tested) < _MOST_CANDIDATES:
                search, lead = max(untested, key=lambda pair: pair[1].result.excess_db)
                self._tested.append(lead)
                search.test(lead, self._listed(search))
            elif self._is_failing() or not any([search.run() for search in self._searches[::-1]]):  # noqa: C419
                break
        for search in self._nearest_first():
            search.read_ambients(self._listed(search))

    def _nearest_first(self) -> list[Search]:
        return sorted(self._searches, key=Search.is_standing)[::-1]

    def _listed(self, search: Search) -> list[Suspect]:
        everyone = (suspect for rival in search.rivals for suspect in rival.suspects())
        return distinct(everyone, self._plan.highest, failures_first=False)

    def _watch_a_band(self) -> bool:
        """The next that has not been watched, where its network is strongest. False if none is."""
        left = [s for s in self._searches if watched_as(s.station) not in self._watched]
        left = [search for search in left if search.data.spectrum.usable.any()]
        # No watch lets a sample detector clear a signal that bursts.
        left = [search for search in left if not search.data.scans.sampled_bursts]
        if not left or self._plan.watch == 0:
            return False
        kind = watched_as(next(s for s in self._nearest_first() if s in left).station)
        self._watched.add(kind)
        alike = [search for search in left if watched_as(search.station) == kind]
        strongest = max(alike[::-1], key=Search.strength_db)
        here = [search for search in alike if search.session is strongest.session]
        reason = "Before a pass, the whole band is watched once, where the network is strongest."
        with because(self._run, reason):
            strongest.session.watch_band([s.data for s in here], self._watch_s(), self._least_s())
            for search in here:
                search.run(after_the_watch=True)
            for search in here:
                self._watch_levels(search)
        return True

    def _least_s(self) -> float:
        return WATCH_S if self._plan.watch is None else self._plan.watch

    def _watch_s(self) -> float:
        """For each bandwidth, in the pose that read highest."""
        if self._plan.watch is not None:
            return self._plan.watch
        bands = {watched_as(search.station): search.station for search in self._searches}
        channels = sum(each.band.width_hz / each.bandwidth_hz for each in bands.values())
        return min(max(round(_WATCH_BUDGET_S / channels, 1), WATCH_S), _LONGEST_WATCH_S)

    def _watch_levels(self, search: Search) -> None:
        """Steadiness is checked, not assumed: the highest passing finals are read once more."""
        listed = distinct(search.suspects(), self._plan.highest)
        near = [each for each in listed if each.excess_db > -NEAR_THE_LIMIT_DB and each.is_network]
        for number, final in enumerate(search.finals_of(near)):
            history, result = final.result.history, final.result
            if result.status is not Status.PASS or history is None or self._is_failing():
                continue
            if number == 0:
                search.follower.watch_level(final, 2 * LONG_READING_S)
            elif history.on_s < LONG_READING_S:
                # Further down, it is enough that two readings minutes apart agree.
                close = result.excess_db > -NEAR_THE_LIMIT_DB / 2
                search.follower.watch_level(final, LONG_READING_S if close else final.dwell_s)


def ranked_apart(survey: Survey, plan: SurveyPlan) -> Survey:
    """The same survey, for stations whose highest emissions make a list of their own."""
    return survey._apart(plan)


def read_also(survey: Survey, frequencies_hz: Sequence[float]) -> None:
    """Takes a final at those frequencies too, at each station of the survey's own list."""
    for search in survey._rivals:
        search.read_at(frequencies_hz)

"""Readings with the network off. One switch-off serves everything that is waiting for it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.finals import Case
from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.thresholds import PAIRS_AGAINST_FADING
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Status
from wirefield.core.setups import Setup
from wirefield.core.units import Mask
from wirefield.instruments.analysers.requests import Request
from wirefield.procedures.engine.run import because
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.finals import Final
from wirefield.procedures.survey.judging.station_data import StationData
from wirefield.procedures.survey.measuring.following import Follower
from wirefield.procedures.survey.measuring.prescan import SPARE_DB, PrescanSession

MOST_PAIRS = PAIRS_AGAINST_FADING + 1
"""For one frequency: one more than it can need, for an excess that fails to return once."""

_OFF_S = (5.0, 10.0, 20.0)
"""Unequal, so that no appliance with a fixed cycle keeps step with the switch."""
_ON_S = 3.0
_PATIENCE_S = 120.0
"""How long a signal is waited for. A choice: a third more than a switch-off takes."""
_HOLD_S = 5.0
_MOST_REFUSALS = 2


class Switcher:
    """Has one station's network switched off, and reads what is then to be read."""

    def __init__(self, session: PrescanSession, data: StationData, follower: Follower) -> None:
        self._session, self._data, self._station = session, data, data.station
        self._follower = follower
        self._pairs: dict[Final, int] = {}
        self._refusals = 0

    @property
    def is_possible(self) -> bool:
        """False once the operator has twice declined."""
        pose = self._station.final_poses(self._station.band.centre_hz, self._station.poses[0])[0]
        return self._refusals < _MOST_REFUSALS and bool(self._station.switched_pose(pose))

    def may_serve(self, final: Final) -> bool:
        return self.is_possible and self._pairs.get(final, 0) < MOST_PAIRS

    def pairs_of(self, final: Final) -> int:
        return self._pairs.get(final, 0)

    def test(self, lead: Final, others: Sequence[Final] = ()) -> None:
        """Off and on again, until `lead` has decided the run or is shown to be something else."""
        while self.may_serve(lead) and is_unproven(lead):
            number, levels = self.pairs_of(lead) + 1, lead.result.levels
            needed = max(levels.pairs_to_decide if levels else 0, number)
            at = format_frequency(round(lead.tuned_hz, -2))
            reason = f"Does the level at {at} follow the switch? Pair {number} of {needed}."
            with because(self._session.run, reason):
                self._count([lead])
                if not self._watch_off(lead, _OFF_S[min(number, len(_OFF_S)) - 1]):
                    self._refusals += 1
                    continue
                refuted = not is_unproven(lead, pending=True)
                self._read_off([lead, *others], self._open() if refuted else None, lead)
                self._count(others)
                if refuted:
                    self._rescan()
                    return
                others = [final for final in others if final.result.waits_for_an_ambient]
                others = self.sharing(others, lead)
                for _, final in self._session.by_setup([(f.pose, f) for f in (lead, *others)]):
                    self._watch_on(final, patiently=final is lead)
                others = [final for final in others if final.result.waits_for_an_ambient]

    def serve(self, finals: Sequence[Final], reason: str, *, scanning: bool = False) -> None:
        """One switch-off for those finals; if `scanning`, also for each stretch in doubt."""
        with because(self._session.run, reason):
            self._count(finals)
            lost = [final for final in finals if final.result.case is Case.LOST]
            doubtful = self._open() | self._data.lacks_a_second_ambient(SPARE_DB)
            if not self._read_off(
                [f for f in finals if f not in lost], doubtful if scanning else None
            ):
                self._refusals += not lost
            for final in lost[:1]:
                self._wait_off(final, lost)
            self._rescan()
            again = [final for final in finals if final.result.case is Case.RISE_NOT_REPEATED]
            for _, final in self._session.by_setup([(f.pose, f) for f in again if scanning]):
                self._watch_on(final, patiently=False)

    def _count(self, finals: Sequence[Final]) -> None:
        for final in finals:
            self._pairs[final] = self.pairs_of(final) + 1

    def _watch_off(self, final: Final, least_s: float) -> bool:
        """In the pose that read highest, for as long as it was waited for with the network on."""
        pose, result = self._station.switched_pose(final.pose), final.result
        assert pose is not None
        assert result.history is not None
        first_s = self._station.seconds * final.dwell_s
        waited_s = result.history.longest_on_s - first_s if self.pairs_of(final) > 1 else 0.0
        if result.levels and result.levels.chance:
            waited_s = 2 * result.history.longest_on_s
        left_s = min(max(least_s, waited_s), _PATIENCE_S)
        while left_s > 0 and is_unproven(final, pending=True):
            block_s = left_s if left_s < 2 * LONG_READING_S else LONG_READING_S
            if not self._follower.observe(final, block_s, pose, alone=True):
                return False
            if final.has_moved and not self._follower.search_nearby(final, pose, _HOLD_S):
                return False
            left_s -= block_s
        return True

    def _watch_on(self, final: Final, *, patiently: bool) -> None:
        """Until the excess is back, following it if it has moved."""
        follower, waited_s = self._follower, 0.0
        narrow = bool(final.sighting and final.sighting.narrow)
        if not (final.found_nearby and follower.catch(final, _ON_S)):
            follower.observe(final, _ON_S, alone=patiently)
        while patiently and not _is_back(final) and waited_s < _PATIENCE_S:
            if narrow and follower.catch(final, _ON_S) and _is_back(final):
                return
            if not follower.observe(final, LONG_READING_S, alone=True):
                return
            waited_s += LONG_READING_S

    def _read_off(
        self, finals: Sequence[Final], stretches: Mask | None, lead: Final | None = None
    ) -> bool:
        """Their ambients, and scans of the stretches, pose by pose. False if none was taken."""
        station, session = self._station, self._session
        aimed_for = lead or next(filter(self._needs_its_own_aim, finals), None)
        if aimed_for is None and len({final.poses for final in finals}) == 1 and stretches is None:
            aimed_for = finals[0]
        wanted: list[tuple[Setup, tuple[str, Request]]] = []
        for final in finals:
            setups, count = final.setups(labels.FINAL_AMBIENT), station.seconds
            if station.aimed and not (aimed_for and final.poses == aimed_for.poses):
                setups, count = final.bounding_setups, 1
            first = final is lead or final.result.case is not Case.RISE_NOT_REPEATED
            if not first and setups == final.setups(labels.FINAL_AMBIENT):
                # After a whole round, the pose that read highest is enough.
                setups = [setups[final.poses.index(final.pose)]]
                count = max(math.ceil(_OFF_S[0] / final.dwell_s), count)
            spot = self._follower.spot(final, count)
            wanted += [
                (setup, (labels.FINAL_AMBIENT, spot))
                for setup in setups
                if not first or final.lacks(labels.FINAL_AMBIENT, setup)
            ]
        scans = session.scans_of(self._data, stretches) if stretches is not None else []
        wanted += [
            (off, (labels.SECOND_AMBIENT, scan)) for off in self._off_poses for scan in scans
        ]
        taken = [
            session.take(label, at, request) for at, (label, request) in session.by_setup(wanted)
        ]
        return any(taken)

    def _needs_its_own_aim(self, final: Final) -> bool:
        """Whether no reading in the prescan's poses can stand for its ambient."""
        bounds = final.bounding_setups
        tried = bounds and not final.lacks(labels.FINAL_AMBIENT, bounds[0])
        bound_failed = tried and final.result.case is Case.NO_AMBIENT
        aimed = not final.lacks(labels.FINAL_AMBIENT, final.setups(labels.FINAL_AMBIENT)[0])
        return bool(
            self._station.aimed and (self._station.unmoved or not bounds or bound_failed or aimed)
        )

    def sharing(self, finals: Sequence[Final], lead: Final | None = None) -> list[Final]:
        """Those that one switch-off can serve. The antenna can keep only one aim through it."""
        lead = lead or next(filter(self._needs_its_own_aim, finals), None)
        return [
            final
            for final in finals
            if (lead and final.poses == lead.poses) or not self._needs_its_own_aim(final)
        ]

    def _wait_off(self, final: Final, lost: Sequence[Final]) -> None:
        """Holds the maximum with the network off, in case what was lost is an ambient."""
        session, pose = self._session, self._station.switched_pose(final.strongest)
        if pose is None:
            return
        scans = [
            replace(scan, hold_s=_HOLD_S) for scan in session.scans_of(self._data, self._open())
        ]
        narrow = [each for each in lost if each.sighting and each.sighting.narrow]
        for _ in range(max(round(_PATIENCE_S / _HOLD_S / (len(scans) + len(narrow) or 1)), 1)):
            if final.result.case is not Case.LOST:
                return
            taken = [self._follower.search_nearby(each, pose, _HOLD_S) for each in narrow]
            taken += [bool(session.take(labels.SECOND_AMBIENT, pose, scan)) for scan in scans]
            if not any(taken):
                self._refusals += 1
                return

    def _rescan(self) -> None:
        """With the network on, where the ambient comes and goes: it may be absent now."""
        spectrum = self._data.spectrum
        wanted = spectrum.seen_off & ~spectrum.seen_without & (spectrum.bound_excess > 0)
        scans = self._session.scans_of(self._data, wanted)
        for pose in self._session.nearest_first(self._station.poses) if scans else ():
            for scan in scans:
                self._session.take(labels.RESCAN, pose, scan)

    @property
    def _off_poses(self) -> list[Setup]:
        poses = (self._station.switched_pose(pose) for pose in self._station.poses)
        return list(dict.fromkeys(pose for pose in poses if pose))

    def _open(self) -> Mask:
        """The points that are over the limit, or may be, and are not known to be the ambient's."""
        found = self._data.points().has(Status.UNSETTLED, Status.FAIL)
        found[[i for i, final in self._data.finals.items() if final.result.excess_db > 0]] = True
        return np.asarray(found)


def is_unproven(final: Final, *, pending: bool = False) -> bool:
    """Whether it looks like a failure, and has not yet followed the switch often enough.

    With `pending`, one that needs nothing but a reading with the network on again counts too.
    """
    result = final.result
    failing = result.waits_for_an_ambient or result.status is Status.FAIL
    return failing and (pending or not result.decides)


def _is_back(final: Final) -> bool:
    """Whether the readings since the network came on again show the excess."""
    levels = final.result.levels
    return levels is None or levels.on[-1] in levels.repeated

"""What one station's stored readings come to."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.coverage import channels, gaps
from wirefield.analysis.thresholds import RISE_DB
from wirefield.core.results import Basis, Emission, Gap, Status
from wirefield.core.units import Mask
from wirefield.procedures.engine.record import Record
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.figures import Curves
from wirefield.procedures.survey.finals import ANALYSER_NOISE
from wirefield.procedures.survey.plan import SurveyPlan
from wirefield.procedures.survey.ranking import Suspect, distinct, network_profile, suspects
from wirefield.procedures.survey.station import Ambient, Station, check_station
from wirefield.procedures.survey.station_data import BASES, PointStatus, StationData

_AMBIENT_DEVIATIONS = {
    Ambient.MOVE_AWAY: "The network stayed on: its ambient was read at three times the distance.",
    Ambient.NULL: "The network stayed on: its ambient was read with the loop nulled.",
}


@dataclass(frozen=True, eq=False)
class StationOutcome:
    station: Station
    curves: Curves
    finals: tuple[Emission, ...]
    """Every final reading, by frequency."""
    by_distance: Mapping[float, tuple[float, ...]]
    """For each final's frequency, the levels that a distance series' line was fitted to."""
    suspects: tuple[Suspect, ...]
    channels: float
    judged: Counter[Basis]
    """Channels, by what their verdict rests on."""
    doubts: Counter[Status]
    """Points that stand in the way of a pass."""
    masked_excess_db: float
    """How far over the limit the ambient gets where it masks."""
    dwell_s: float
    deviations: tuple[str, ...]

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.curves.gaps

    def percent(self, channels: float) -> float:
        return round(100 * max(channels, 0.0) / self.channels, 1) if self.channels else 0.0

    @property
    def worst(self) -> Emission | None:
        return next((each.emission for each in distinct(self.suspects, 1)), None)


def gather(record: Record, plan: SurveyPlan, station: Station) -> StationData:
    check_station(station, record)
    evidence = StationData(station, record, plan)
    near = station.poses[0]
    further = station.series.further if station.series else ()
    away = station.ambient_pose(near) or near
    for label in (labels.BURSTS, labels.ZOOM, *labels.SCANS, *labels.SPOTS):
        for position in dict.fromkeys((near.position, away.position, *further)):
            for reading in record.readings(label, path=near.path, position=position):
                evidence.add(reading)
    return evidence


def summarise(evidence: StationData) -> StationOutcome:
    station, spectrum, picture = evidence.station, evidence.spectrum, evidence.picture()
    limited = np.isfinite(spectrum.limit)
    weights = channels(spectrum.frequency_hz, station.bandwidth_hz) * limited
    judged = picture.has(Status.PASS, Status.FAIL)
    found = (evidence.finals[index].finding.emission for index in sorted(evidence.finals))
    finals = tuple(filter(None, found))
    estimated = judged & (picture.basis == BASES.index(Basis.ESTIMATED))
    unjudged = tuple(gaps(spectrum.frequency_hz, picture.status, limited, station.where))
    masked, ambient_excess = (
        picture.has(Status.MASKED),
        spectrum.ambient.level + spectrum.to_excess_db,
    )
    by_basis = np.bincount(picture.basis, weights * judged, len(BASES))
    return StationOutcome(
        station=station,
        curves=Curves.of(spectrum, finals, unjudged, estimated),
        finals=finals,
        by_distance={
            each.finding.emission.frequency_hz: each.finding.by_distance
            for each in evidence.finals.values()
            if station.series and each.finding.emission
        },
        suspects=tuple(suspects(evidence, network_profile(evidence, picture)) if finals else ()),
        channels=float(weights.sum()),
        judged=Counter(dict(zip(BASES, by_basis.tolist(), strict=True))),
        doubts=_doubts(evidence, picture, limited),
        masked_excess_db=float(np.fmax.reduce(ambient_excess[masked], initial=-np.inf)),
        dwell_s=spectrum.peak.dwell_s,
        deviations=tuple(_deviations(evidence)),
    )


def _doubts(evidence: StationData, picture: PointStatus, limited: Mask) -> Counter[Status]:
    doubts = Counter(
        {
            status: int(np.count_nonzero(picture.has(status) & limited))
            for status in (Status.SKIPPED, Status.UNSETTLED)
        }
    )
    if (overloaded := picture.has(Status.OVERLOADED)).any():
        over = (picture.most_excess > 0) & (evidence.spectrum.rise_db >= RISE_DB)
        doubts[Status.OVERLOADED] = int(np.count_nonzero(overloaded & over))
    return doubts


def _deviations(evidence: StationData) -> Iterable[str]:
    station, spectrum = evidence.station, evidence.spectrum
    if station.ambient in _AMBIENT_DEVIATIONS:
        yield _AMBIENT_DEVIATIONS[station.ambient]
    if spectrum.bursts.too_rare:
        yield (
            f"In {station.band} a signal came too rarely for its period to be found, so the "
            "prescan cannot show a pass. Give burst_period."
        )
    elif spectrum.peak.settings and not spectrum.bounds:
        yield f"In {station.band} the prescan's dwell, detector or bandwidth cannot show a pass."
    unsettled = (
        e.finding for e in evidence.finals.values() if e.finding.status is Status.UNSETTLED
    )
    if any(each.emission and ANALYSER_NOISE in each.emission.remark for each in unsettled):
        yield (
            f"In {station.band} a level over the limit may be the analyser's own noise, as the "
            "network's signal called for more attenuation. Keep that signal out with a filter."
        )

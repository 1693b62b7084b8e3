"""What Live is asked to sweep: the choices that a bench offers, and those that were made."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import Field, field_validator

from wirefield.analysis.apparatus import ANTENNAS, unit_to_show
from wirefield.app.bench.config import Bench
from wirefield.calibration import SignalPath
from wirefield.core.bands import Band, cispr_parts
from wirefield.core.config import Frequency, Section
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, suggestion
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.setups import Network
from wirefield.core.units import Unit
from wirefield.instruments import Analyser
from wirefield.instruments.analysers.planning import expected_time
from wirefield.instruments.analysers.requests import Scan, points_needed, widest_step
from wirefield.limits import Limit
from wirefield.studies.criteria import CRITERIA
from wirefield.studies.protection import Service

_INPUT = SignalPath("analyser input")
"""Stands in on a bench that has no signal path yet."""
_USUAL_RANGE = Band(150e3, 1e9)
"""Below it a sweep is slow, and above it many analysers end."""
_USUAL_LIMITS = {
    **dict.fromkeys(ANTENNAS, "nb30"),
    PartKind.AMN: "cispr32-b-mains",
    PartKind.ISN: "cispr32-b-telecom-voltage",
}
"""By the kind of transducer."""
_MOST_POINTS = 200_000
_LONGEST_SWEEP_S = 60.0


class LiveSettings(Section):
    path: str = ""
    start: Frequency = Field(gt=0)
    stop: Frequency
    rbw: Frequency | None = Field(default=None, ge=1)
    """By default CISPR's for each part of the band."""
    detector: Literal["peak", "rms", "average"] = "peak"
    rate: Literal["quick", "cispr"] = "quick"
    limit: str = ""
    network: Network = Network.TRANSFER
    """What the network of a simulated site does."""

    @field_validator("rbw", mode="before")
    @classmethod
    def _may_be_left_empty(cls, typed: object) -> object:
        return None if typed == "" else typed


@dataclass(frozen=True, eq=False)
class View:
    """Settings that have been checked against the bench."""

    settings: LiveSettings
    path: SignalPath
    limit: Limit | None

    @classmethod
    def of(cls, settings: LiveSettings, bench: Bench, limit: Limit | None) -> "View":
        paths = paths_of(bench)
        name = settings.path or next(iter(paths))
        if name not in paths:
            raise InputError(f"the bench has no path '{name}'. {suggestion(name, paths)}")
        if settings.start >= settings.stop:
            start, stop = map(format_frequency, (settings.start, settings.stop))
            raise InputError(f"start ({start}) must be below stop ({stop})")
        view = cls(settings, paths[name], limit)
        view.path.require(view.band)
        if limit:
            limit.require(unit=view.path.unit)
        points = sum(points_needed(scan.band.width_hz, widest_step(scan)) for scan in view.scans)
        if points > _MOST_POINTS:
            raise InputError(
                f"{view.band} at an RBW of {view.bandwidths} has {points:,} points, and Live "
                f"shows at most {_MOST_POINTS:,}. Choose a narrower band or a wider RBW."
            )
        return view

    @property
    def typed(self) -> dict[str, Any]:
        """The settings as a form shows them."""
        settings = self.settings
        return settings.model_dump() | {
            "path": self.path.name,
            "start": format_frequency(settings.start),
            "stop": format_frequency(settings.stop),
            "rbw": format_frequency(settings.rbw) if settings.rbw else "",
        }

    @property
    def band(self) -> Band:
        return Band(self.settings.start, self.settings.stop)

    @property
    def unit(self) -> Unit:
        return unit_to_show(self.path.unit, self.limit)

    @property
    def scans(self) -> list[Scan]:
        settings = self.settings
        parts = cispr_parts(self.band, settings.rbw)
        detectors, quick = (Detector.parse(settings.detector),), settings.rate == "quick"
        return [Scan(band, width_hz, detectors, quick=quick) for band, width_hz in parts]

    @property
    def bandwidths(self) -> str:
        return " and ".join(format_frequency(scan.bandwidth_hz) for scan in self.scans)

    @property
    def tag(self) -> str:
        """The path, detector and RBW, in words that a file's name can hold."""
        words = f"{self.path.name[:40]} {self.settings.detector} {self.bandwidths}"
        return "({})".format(" ".join(re.findall(r"[\w.]+", words)))

    @property
    def acquisition(self) -> tuple[object, ...]:
        """What must stay the same for a max hold to go on."""
        return self.path.name, self.unit, *self.scans

    def pieces(self, analyser: Analyser) -> list[Scan]:
        """Splits the band into that analyser's sweeps. Refuses one out of range, or too slow."""
        pieces = [piece for scan in self.scans for piece in analyser.split(scan)]
        time_s = sum(expected_time(scan, analyser.capabilities) for scan in self.scans)
        if time_s > _LONGEST_SWEEP_S:
            raise InputError(
                f"one sweep of {self.band} at an RBW of {self.bandwidths} would take "
                f"{format_duration(time_s)}. Choose a narrower band or a wider RBW."
            )
        return pieces


def paths_of(bench: Bench) -> dict[str, SignalPath]:
    return dict(bench.paths) or {_INPUT.name: _INPUT}


def path_choices(bench: Bench, limits: dict[str, Limit]) -> Iterator[dict[str, Any]]:
    """Describes each signal path, with a band to start from and the limits that suit it."""
    for path in paths_of(bench).values():
        band = path.band.overlap(_USUAL_RANGE) or path.band
        suitable = [name for name, limit in limits.items() if _suits(limit, path)]
        usual = path.transducer and _USUAL_LIMITS.get(path.transducer.kind)
        yield {
            "name": path.name,
            "of_the_bench": path is not _INPUT,
            "start": format_frequency(band.start_hz),
            "stop": format_frequency(band.stop_hz),
            "limit": usual if usual in suitable else "",
            "limits": [(name, limits[name].title) for name in suitable],
        }


def named_bands() -> list[dict[str, Any]]:
    """Lists the radio services' bands, by rising frequency."""
    own = {band.name: band for band in CRITERIA if band.service is not Service.OTHER}
    return [
        {"name": name, "service": named.service, "span": (named.band.start_hz, named.band.stop_hz)}
        for name, named in own.items()
    ]


def _suits(limit: Limit, path: SignalPath) -> bool:
    try:
        limit.require(unit=path.unit, band=path.band)
    except InputError:
        return False
    return True

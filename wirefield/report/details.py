"""A report's details: those stored with its runs, and those given when it is written."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from pydantic import Field

from wirefield.core.config import Section
from wirefield.core.details import Eut, ReportDetails, Text
from wirefield.core.errors import InputError, suggestion
from wirefield.core.services import BandGroup
from wirefield.dataset import Dataset


class Letterhead(Section):
    name: Text = ""
    address: Text = ""
    accreditation: Text = ""


class Certificate(Section):
    """A calibration certificate, under the keys that a bench file has for it."""

    certificate: Text = ""
    calibrated: date | None = None
    due: date | None = None


class Corrections(Section):
    """Details that add to the stored ones, or replace them, in one report. No dataset changes."""

    report: ReportDetails = ReportDetails()
    eut: Eut = Eut()
    site: Mapping[str, Text] = Field(default_factory=dict)
    lab: Letterhead = Letterhead()
    certificates: Mapping[str, Certificate] = Field(default_factory=dict)
    """By a part's serial number or model, or by an instrument's role, such as "analyser"."""

    def given(self) -> dict[str, dict[str, Any]]:
        """The tables, with only the keys that were typed."""
        return self.model_dump(mode="json", exclude_unset=True)


@dataclass(frozen=True)
class Details:
    """Looks a detail up: first in the corrections, then in each run's plan or bench."""

    datasets: Sequence[Dataset]
    corrections: Corrections = field(default_factory=Corrections)

    def __post_init__(self) -> None:
        self._require_known("certificates", self.corrections.certificates, self._equipment_names())
        setups = (reading.setup for run in self.datasets for reading in run.readings.outlines())
        positions = {setup.position.name for setup in setups if setup.position}
        self._require_known("report.positions", self.corrections.report.positions, positions)

    @property
    def runs(self) -> Sequence[Dataset | None]:
        """The datasets; or one `None`, so that a report without any still shows the corrections."""
        return [*self.datasets] or [None]

    def table(self, name: str, dataset: Dataset | None) -> dict[str, Any]:
        """One run's `report`, `eut`, `site` or `lab` table, corrected."""
        stored, given = _stored(dataset, name), self.corrections.given().get(name, {})
        merged = {**stored, **given}
        if "positions" in given:
            merged["positions"] = {**stored.get("positions", {}), **given["positions"]}
        return merged

    def values(self, table: str, key: str) -> list[Any]:
        """What each run gives for a key, without the runs that give nothing."""
        found = (self.table(table, dataset).get(key) for dataset in self.runs)
        return [value for value in found if value]

    def text(self, table: str, key: str) -> str:
        """A detail as text. Where the runs of a campaign differ, each value is given."""
        return "; ".join(dict.fromkeys(map(str, self.values(table, key))))

    @property
    def band_groups(self) -> list[BandGroup]:
        named = {name for names in self.values("report", "bands") for name in names}
        return [group for group in BandGroup if group in named]

    def certificate(self, stored: Mapping[str, Any], *names: str) -> Certificate:
        """The certificate in a table of the bench, corrected under any of those names."""
        found = {key: stored[key] for key in Certificate.model_fields if stored.get(key)}
        for name in names:
            found |= self.corrections.given().get("certificates", {}).get(name, {})
        return Certificate.model_validate(found)

    def changes(self) -> Iterator[str]:
        """Names each detail that was given afterwards, with any stored value that it replaces."""
        for table, given in self.corrections.given().items():
            for key, value in given.items():
                stored = (_stored(dataset, table).get(key) for dataset in self.datasets)
                replaced = dict.fromkeys(str(old) for old in stored if old and old != value)
                was = f" (the run has: {'; '.join(replaced)})" if replaced else ""
                yield f"{table}.{key}{was}"

    def _equipment_names(self) -> set[str]:
        headers = [dataset.header for dataset in self.datasets]
        parts = [
            part for header in headers for path in header.paths.values() for part in path.parts
        ]
        names = {name for part in parts for name in (part.serial, part.model)}
        for header in headers:
            names |= {*header.instruments, *(unit.serial for unit in header.instruments.values())}
        return names - {""}

    @staticmethod
    def _require_known(key: str, given: Mapping[str, Any], known: set[str]) -> None:
        for name in given.keys() - known:
            raise InputError(f"{key}: the run has no '{name}'. {suggestion(name, sorted(known))}")


def _stored(dataset: Dataset | None, table: str) -> Mapping[str, Any]:
    if dataset is None:
        return {}
    stored = (dataset.header.bench if table == "lab" else dataset.header.plan).get(table)
    # A laboratory's own plan may have a key of that name which is no table.
    return stored if isinstance(stored, Mapping) else {}

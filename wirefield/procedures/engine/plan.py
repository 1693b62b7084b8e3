"""The keys that every plan has."""

from collections.abc import Mapping
from typing import Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band
from wirefield.core.config import Frequency, RelativePath, Section
from wirefield.core.details import Eut, ReportDetails
from wirefield.core.quantities import format_frequency

MOST_PLACES = 500
"""In one plan. At a quarter of an hour each, that is three weeks' work."""


def check_places(count: int) -> None:
    if count > MOST_PLACES:
        raise ValueError(
            f"the plan measures at {count} places, and {MOST_PLACES} is the most. Share them out "
            "between several plans: `wirefield report` makes one report of their datasets."
        )


class Photo(Section):
    file: RelativePath
    """A PNG or JPEG photo or sketch. It is copied into the dataset."""
    caption: str = ""


class Plan(Section):
    """What to measure. A procedure adds its own keys in a subclass."""

    procedure: str
    """The method's name, or a .py file that holds your own."""
    bench: RelativePath
    """The file that describes the analyser and the signal paths."""
    title: str = ""
    """The report's heading."""
    paths: tuple[str, ...] = ()
    """Use only these signal paths of the bench. By default, the first that suits each band."""
    site: Mapping[str, str] = Field(default_factory=dict)
    """Details for the report, under names of your choice."""
    photos: tuple[Photo, ...] = ()
    """Photos and sketches for the report."""
    report: ReportDetails = ReportDetails()
    """The report's number, the customer, and the conditions of the test."""
    eut: Eut = Eut()
    """The equipment or network under test, for the report."""

    def limits(self) -> Mapping[str, str]:
        """The limits to load and store with the run: a name or file for each role."""
        limit = getattr(self, "limit", None)
        return {"limit": limit} if limit else {}

    def files(self) -> Mapping[str, RelativePath]:
        """Other files that the assessment needs, by name. They are copied into the dataset."""
        return {}

    def check_file(self, name: str, content: bytes) -> None:
        """Refuses one of `files` that the assessment could not use, before anything is measured."""


class BandPlan(Plan):
    """A plan for a method that measures from `start` to `stop`."""

    start: Frequency
    """The lowest frequency."""
    stop: Frequency
    """The highest frequency."""

    @property
    def band(self) -> Band:
        """The band from `start` to `stop`."""
        return Band(self.start, self.stop)

    @model_validator(mode="after")
    def _band_ascends(self) -> Self:
        if self.start >= self.stop:
            raise ValueError(
                f"start ({format_frequency(self.start)}) must be below "
                f"stop ({format_frequency(self.stop)})"
            )
        return self

"""What must be plain on every page, plot and sheet: that this is not a real, whole measurement."""

from collections.abc import Sequence

from wirefield.dataset import Dataset
from wirefield.limits import Provenance
from wirefield.procedures.engine.assessment import SIMULATED, UNFINISHED
from wirefield.report.blocks import Caution
from wirefield.report.sections.equipment import paths_used
from wirefield.report.sections.limits import planned_band, segments_in

_SIMULATED = Caution(
    "Simulated",
    "The readings come from a simulator. They say nothing about any real network or site.",
)
_EXAMPLE_TABLES = Caution(
    "Example tables",
    "Example tables stand in for calibration certificates. The levels are not traceable.",
)
_ESTIMATE = Caution(
    "First-order estimate",
    "An antenna's table comes from a correlation with a reference loop, not from a calibration.",
)
_UNCONFIRMED = Caution(
    "Unconfirmed limit",
    "Its levels were not checked against any text of the standard. Check them before you rely on "
    "the result.",
)
_UNFINISHED = Caution(
    "Unfinished",
    "The run stopped before its end. Only the readings taken until then are reported.",
)


def cautions(datasets: Sequence[Dataset]) -> list[Caution]:
    found = []
    for caution, applies in (
        (_SIMULATED, _simulated),
        (_EXAMPLE_TABLES, _has_example_tables),
        (_ESTIMATE, _has_estimated_tables),
        (_UNCONFIRMED, has_unconfirmed_limit),
        (_UNFINISHED, _unfinished),
    ):
        names = [dataset.path.name for dataset in datasets if applies(dataset)]
        if names and len(names) < len(datasets):
            found.append(Caution(caution.title, f"{', '.join(names)}: {caution.text}"))
        elif names:
            found.append(caution)
    return found


def stamp(found: Sequence[Caution]) -> str:
    return " · ".join(caution.title.upper() for caution in found)


def repeats_a_caution(note: str) -> bool:
    """Whether one of a result's notes says only what a mark on page 1 has said."""
    return note in (SIMULATED, UNFINISHED) or "is an example computed from physics" in note


def _simulated(dataset: Dataset) -> bool:
    return any(identity.simulated for identity in dataset.header.instruments.values())


def _has_example_tables(dataset: Dataset) -> bool:
    return any(part.example for path in paths_used(dataset) for part in path.parts)


def _has_estimated_tables(dataset: Dataset) -> bool:
    return any(part.estimate for path in paths_used(dataset) for part in path.parts)


def has_unconfirmed_limit(dataset: Dataset) -> bool:
    """Whether a level in the plan's band, or a mask's list of notches, is unconfirmed."""
    band = planned_band(dataset)
    return any(
        Provenance.UNCONFIRMED in (part.provenance for part in parts)
        for limit in dataset.header.limits.values()
        for parts in (segments_in(limit, band), limit.notches)
    )


def _unfinished(dataset: Dataset) -> bool:
    return not dataset.finished

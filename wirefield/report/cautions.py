"""What must be plain on every page, plot and sheet: that this is not a real, whole measurement."""

from collections.abc import Sequence

from wirefield.dataset import Dataset
from wirefield.report.blocks import Caution
from wirefield.report.equipment import paths_used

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


def _simulated(dataset: Dataset) -> bool:
    return any(identity.simulated for identity in dataset.header.instruments.values())


def _has_example_tables(dataset: Dataset) -> bool:
    return any(part.example for path in paths_used(dataset) for part in path.parts)


def _has_estimated_tables(dataset: Dataset) -> bool:
    return any(part.estimate for path in paths_used(dataset) for part in path.parts)


def _unfinished(dataset: Dataset) -> bool:
    return not dataset.finished

"""What `assess` is given: a run's stored readings, and what they were taken with."""

from collections.abc import Mapping, Sequence
from typing import Any

from wirefield.analysis.apparatus import Apparatus
from wirefield.calibration import SignalPath
from wirefield.core.readings import Reading
from wirefield.dataset import Dataset, EventKind
from wirefield.dataset.dataset import for_a_procedure


class Record(Apparatus):
    """A run's stored readings, signal paths and limits, as a procedure's `assess` gets them."""

    def __init__(
        self, dataset: Dataset, measured_through: Mapping[str, SignalPath] | None = None
    ) -> None:
        super().__init__(dataset.header.paths, dataset.header.limits, measured_through)
        self.dataset = for_a_procedure(dataset)
        self.version = dataset.header.version

    def readings(self, label: str | None = None, **setup: Any) -> Sequence[Reading]:
        """Those with that label and those set-up fields, in the order taken."""
        return self.dataset.select(label, **setup)

    def answers(self, topic: str) -> list[str]:
        """What the operator answered on a topic, in order."""
        answers = (each for each in self.dataset.events if each.kind is EventKind.ANSWER)
        return [each.text for each in answers if each.key.rpartition(":")[0] == topic]

    def file(self, name: str) -> bytes:
        """The content of one of the plan's `files`."""
        return next(each.data for each in self.dataset.attachments if each.name == name)

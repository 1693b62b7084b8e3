"""The record of a run: an HDF5 file, and the journal that keeps it safe while it is measured."""

from wirefield.dataset.contents import FORMAT_VERSION
from wirefield.dataset.dataset import Dataset, dataset_exists, open_dataset
from wirefield.dataset.readings import Readings
from wirefield.dataset.recorder import Recorder
from wirefield.dataset.records import Attachment, Event, EventKind, Header

__all__ = [
    "FORMAT_VERSION",
    "Attachment",
    "Dataset",
    "Event",
    "EventKind",
    "Header",
    "Readings",
    "Recorder",
    "dataset_exists",
    "open_dataset",
]

"""Gives a study its source's level, or its coupling loss, from a dataset."""

from dataclasses import replace
from pathlib import Path

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.errors import InputError, suggestion
from wirefield.core.quantities import format_frequency
from wirefield.dataset import open_dataset
from wirefield.studies.field_spectra import spectra
from wirefield.studies.measured import CouplingLoss, Search, Source, near
from wirefield.studies.source_choice import choose_source

_LOSS, _DEVIATION = "coupling_loss_db", "coupling_loss_deviation_db"


class DatasetMeasurements:
    def __init__(self, path: Path) -> None:
        self._dataset = open_dataset(path)
        self._name = f"{path} ({self._dataset.header.procedure})"

    @property
    def simulated(self) -> bool:
        return any(each.simulated for each in self._dataset.header.instruments.values())

    @property
    def cautions(self) -> list[str]:
        """What its report would say against the measurement."""
        dataset = self._dataset
        if dataset.result:
            return list(dataset.result.deviations)
        unfinished = [] if dataset.finished else ["The run is unfinished."]
        return [*unfinished, *dataset.deviations]

    def source(self, search: Search) -> Source:
        apparatus, readings = Apparatus(self._dataset.header.paths, {}), self._dataset.readings
        found = list(spectra(apparatus, readings, readings.outlines()))
        if not found:
            raise InputError(
                f"{self._name}: holds no field strengths of a network at work. "
                "This study needs readings through an antenna, as nb30 or crc-field take them."
            )
        planned = self._dataset.header.plan.get("distance")
        distance_m = planned if isinstance(planned, float) else search.distance_m
        victim_hz = self._dataset.header.plan.get("victim")
        notes: tuple[str, ...] = ()
        if isinstance(victim_hz, float) and _concerns(search, victim_hz):
            search = replace(search, bands=[near(victim_hz)])
            notes = (f"The search is round the complaint's victim, {format_frequency(victim_hz)}.",)
        try:
            source = choose_source(found, search, distance_m)
        except InputError as error:
            raise InputError(" ".join((f"{self._name}: {error}", *notes))) from error
        return replace(source, notes=(*notes, *source.notes))

    def coupling_loss(self, group: str | None) -> CouplingLoss:
        values = self._dataset.result.values if self._dataset.result else {}
        if _LOSS not in values:
            raise InputError(
                f"{self._name}: holds no coupling loss. "
                "This study needs an assessed run of the coupling-loss method."
            )
        suffix = "" if group is None else f"/{group}"
        if _LOSS + suffix not in values:
            groups = [key.partition("/")[2] for key in values if key.startswith(f"{_LOSS}/")]
            raise InputError(
                f"{self._name}: has no group '{group}'. {suggestion(suffix[1:], groups)}"
            )
        deviation_db = values.get(_DEVIATION + suffix, values.get(_DEVIATION))
        return CouplingLoss(values[_LOSS + suffix], deviation_db, values.get("frequency_hz"))


def _concerns(search: Search, victim_hz: float) -> bool:
    """Whether a search that the user has left open could be about a complaint's victim."""
    inside = not search.bands or any(victim_hz in band for band in search.bands)
    return inside and not search.named

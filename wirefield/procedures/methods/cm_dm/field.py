"""The field of the same house, from a crc-field dataset that is kept inside this one."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wirefield.core.errors import InputError, suggestion
from wirefield.core.setups import Network
from wirefield.core.units import Array
from wirefield.dataset import Dataset, open_dataset
from wirefield.procedures.engine.assessment import stored_plan
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods import crc_field
from wirefield.procedures.methods.crc_field.house import House


@dataclass(frozen=True, eq=False)
class HouseField:
    modem: str
    by_distance: Mapping[float, Array]
    """The higher of front and back, in dBµV/m. NaN where it is not clear of the ambient."""
    deviations: tuple[str, ...]


def field_from(data: bytes, name: str, modem: str | None) -> HouseField:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "field.h5"
        copy.write_bytes(data)
        try:
            return _field(open_dataset(copy), modem)
        except InputError as error:
            problem = str(error).replace(str(copy), "it").removeprefix("it: ")
            raise InputError(f"{name}: {problem}") from error


def _field(dataset: Dataset, modem: str | None) -> HouseField:
    if dataset.header.procedure != crc_field.PROCEDURE.name:
        raise InputError(f"it was measured with '{dataset.header.procedure}', not 'crc-field'")
    if dataset.result is None:
        raise InputError("its run is unfinished; finish it with --resume")
    plan = stored_plan(crc_field.PROCEDURE, dataset)
    if modem is None and len(plan.modems) > 1:
        raise InputError(f"it has several pairs; set modem to one of: {', '.join(plan.modems)}")
    if (modem := modem or plan.modems[0]) not in plan.modems:
        raise InputError(f"it has no modem '{modem}'. {suggestion(modem, plan.modems)}")
    house, by_distance = House(plan, Record(dataset)), {}
    for distance_m in sorted(plan.distances):
        sides = house.at(plan.ranges[0], modem, Network.TRANSFER, distance_m)
        own = [np.where(e.field.clear_of(e.ambient), e.field.level, np.nan) for e in sides]
        by_distance[distance_m] = np.fmax.reduce(own)
    noted = (*dataset.result.deviations, *filter(None, [house.exclusion]))
    return HouseField(modem, by_distance, tuple(f"Field dataset: {each}" for each in noted))

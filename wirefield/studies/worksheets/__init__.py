"""The studies as `wirefield study` works them: inputs, steps and results, with their clause."""

from wirefield.studies.worksheets.aggregate import Adf, Aggregate
from wirefield.studies.worksheets.aircraft import Aircraft
from wirefield.studies.worksheets.budgets import CurrentLimit, MaxPsd, PointSource
from wirefield.studies.worksheets.criteria import Criteria
from wirefield.studies.worksheets.separation import Loran, ScreenedRoom, Separation
from wirefield.studies.worksheets.stub import Stub
from wirefield.studies.worksheets.study import Study
from wirefield.studies.worksheets.zones import Zones

STUDIES: dict[str, type[Study]] = {
    "criteria": Criteria,
    "max-psd": MaxPsd,
    "point-source": PointSource,
    "aggregate": Aggregate,
    "aircraft": Aircraft,
    "stub": Stub,
    "current-limit": CurrentLimit,
    "separation": Separation,
    "loran": Loran,
    "adf": Adf,
    "screened-room": ScreenedRoom,
    "zones": Zones,
}

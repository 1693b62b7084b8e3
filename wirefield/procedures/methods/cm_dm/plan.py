"""A plan for the currents in a house: its outlets, and the files that go with them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wirefield.core.config import Decibels, Distance, RelativePath, Section
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import MOST_PLACES, Plan
from wirefield.procedures.methods.cm_dm.attachments import WiringSweep, field_from, read_sweep

FIELD = "field dataset"
_ON_A_WIRE = 'a probe on a wire can be neither moved away nor nulled. Use "notches".'


class Outlet(Section):
    name: str = Field(min_length=1)
    modem: bool = False
    """A modem is plugged in here."""
    lcl: RelativePath | None = None
    """Touchstone: S21 through an LCL probe, from common to differential mode."""
    impedance: RelativePath | None = None
    """Touchstone: S11 of the common mode."""
    common_gain: RelativePath | None = None
    """Touchstone: S21 from the common mode to a loop outside."""
    differential_gain: RelativePath | None = None
    """Touchstone: S21 from the differential mode to that loop."""

    @property
    def sweeps(self) -> Iterator[tuple[WiringSweep, str, Path]]:
        """Each file, with its name in the dataset."""
        for sweep in WiringSweep:
            if path := getattr(self, sweep.name.lower()):
                yield sweep, f"{sweep} at {self.name}", path


class CmDmPlan(BudgetPlan, Plan):
    outlets: tuple[Outlet, ...] = Field(
        default=(
            Outlet(name="front modem", modem=True),
            Outlet(name="ground floor"),
            Outlet(name="upper floor"),
            Outlet(name="back modem", modem=True),
        ),
        min_length=1,
        max_length=MOST_PLACES,
    )
    """In the order of the walk: the two modems' outlets, and one more on each floor."""
    modem: str | None = None
    """The pair's name, as the field dataset has it. Needed if that has several."""
    ambient: Annotated[Literal["switch-off", "notches"], only("notches", reason=_ON_A_WIRE)] = (
        "switch-off"
    )
    """With "notches" the modems stay on, and the ambient is taken from where they send nothing."""
    limit: str = "japan-mains-current"
    """Shown beside the common-mode current, as a guide only."""
    field: RelativePath | None = None
    """A crc-field dataset of the same house, to correlate with."""
    lcl_probe_loss: Decibels = Field(default=0.0, ge=0, le=60)
    """What the LCL probe loses in a sweep of the LCL, unless the analyser took it out."""
    common_probe_loss: Decibels = Field(default=0.0, ge=0, le=60)
    """What it loses into the common mode, in a sweep of the gain."""
    differential_probe_loss: Decibels = Field(default=0.0, ge=0, le=60)
    """And into the differential mode."""
    gain_path: str = "loop"
    """The bench's signal path of the loop outside, in the sweeps of the gain."""
    gain_distance: Distance = Field(default=10.0, ge=1, le=1000)
    """From the wall to that loop."""

    def files(self) -> Mapping[str, Path]:
        files = {name: path for outlet in self.outlets for _, name, path in outlet.sweeps}
        return files | {FIELD: self.field} if self.field else files

    def check_file(self, name: str, content: bytes) -> None:
        sweeps = {own: sweep for outlet in self.outlets for sweep, own, _ in outlet.sweeps}
        source = str(self.files()[name])
        if name in sweeps:
            read_sweep(sweeps[name], content, source)
        else:
            field_from(content, source, self.modem)

    @model_validator(mode="after")
    def _has_a_modem(self) -> Self:
        if len({outlet.name for outlet in self.outlets}) < len(self.outlets):
            raise ValueError("outlets: each needs a name of its own")
        if not any(outlet.modem for outlet in self.outlets):
            raise ValueError("outlets: mark those that the modems are in with modem = true")
        return self

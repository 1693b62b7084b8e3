"""The bench file: the instruments, the signal paths, and the lab."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from wirefield.app.bench.location import LocationConfig
from wirefield.calibration import PartConfig, SignalPath, build_path
from wirefield.core.config import (
    RelativePath,
    Section,
    as_written,
    explaining_bare_numbers,
    parse_toml,
    validate,
)
from wirefield.core.effort import OperatorTimes
from wirefield.core.errors import InputError
from wirefield.core.text import read_text
from wirefield.formats.options import naming
from wirefield.instruments.config import MANUAL, SIMULATOR, AnalyserConfig, GeneratorConfig
from wirefield.instruments.positioner import PositionerConfig


class Lab(Section):
    name: str = ""
    address: str = ""
    accreditation: str = ""
    """The accreditation body and number, printed under the address."""
    logo: RelativePath | None = None
    """A PNG or JPEG for the head of reports."""


class SimulatorConfig(Section):
    model: Annotated[str, AfterValidator(lambda name: name.lower())] = "fsv"
    """Which analyser to simulate."""
    site: RelativePath | None = None
    """The simulated site's file."""
    seed: int | None = Field(default=None, ge=0)
    """In place of the site's own."""
    operator: Literal["simulated", "person"] = "simulated"
    """With "person" you answer the prompts, and the simulated site follows you."""


class BenchConfig(Section):
    analyser: AnalyserConfig
    generator: GeneratorConfig | None = None
    positioner: PositionerConfig | None = None
    """The motors of a turntable and a mast."""
    paths: Mapping[str, tuple[PartConfig, ...]] = Field(default_factory=dict)
    """Each signal path's parts, from the transducer to the analyser."""
    location: LocationConfig | None = None
    """Where each reading's coordinates come from."""
    operator: OperatorTimes = OperatorTimes()
    """How long the operator's steps take, for the time on site."""
    lab: Lab = Lab()
    simulator: SimulatorConfig = SimulatorConfig()
    """Used only while a resource is "simulator"."""


@dataclass(frozen=True)
class Bench:
    config: BenchConfig
    paths: Mapping[str, SignalPath]
    document: Mapping[str, Any]
    """Every key, defaults included, as it is stored with a run."""
    text: str = ""
    folder: Path = Path()
    """Where its file is, and the outcomes of its reference checks."""

    @property
    def manual(self) -> bool:
        return self.config.analyser.resource == MANUAL

    @property
    def simulated(self) -> bool:
        return self.config.analyser.resource == SIMULATOR


def load_bench(path: str | Path) -> Bench:
    """Reads a bench file and all its tables. No instrument is touched."""
    path = Path(path)
    text = read_text(path)
    return make_bench(parse_toml(text, str(path)), str(path), path.parent, text)


def make_bench(
    data: Mapping[str, Any], source: str, folder: Path = Path(), text: str = ""
) -> Bench:
    config = validate(BenchConfig, data, source, folder)
    if config.generator and (config.generator.resource == SIMULATOR) != (
        config.analyser.resource == SIMULATOR
    ):
        raise InputError(f"{source}: analyser and generator must be both real or both simulated")
    for role, resource in config.positioner.resources.items() if config.positioner else ():
        if (resource == SIMULATOR) != (config.analyser.resource == SIMULATOR):
            raise InputError(
                f"{source}: analyser and {role} must be both real or both simulated. "
                "To work the turntable and mast by hand, leave out [positioner]."
            )
    with explaining_bare_numbers(BenchConfig, data), naming(source):
        paths = {name: build_path(name, parts) for name, parts in config.paths.items()}
    return Bench(config, paths, as_written(BenchConfig, data), text, folder)

"""A plan file with all that it names, loaded and checked before any instrument is touched."""

import tomllib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from wirefield.analysis.apparatus import Apparatus
from wirefield.app.bench.config import Bench, load_bench
from wirefield.app.bench.motors import check_travel
from wirefield.core.config import (
    as_written,
    explaining_bare_numbers,
    other_spellings,
    parse_toml,
    validate,
)
from wirefield.core.errors import InputError, suggestion
from wirefield.core.text import read_bytes, read_text
from wirefield.dataset import Attachment
from wirefield.formats.options import naming
from wirefield.instruments.drivers.registry import capabilities_for
from wirefield.limits import load_limit
from wirefield.procedures import catalogue
from wirefield.procedures.engine.itinerary import Forecast, Itinerary
from wirefield.procedures.engine.plan import Plan
from wirefield.procedures.engine.procedure import Procedure
from wirefield.procedures.engine.rehearsal import rehearse

_IMAGE_MARKS = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")


@dataclass(frozen=True)
class Job:
    procedure: Procedure[Any]
    plan: Plan
    bench: Bench
    apparatus: Apparatus
    itinerary: Itinerary
    """The steps that the plan takes on an even site that passes. Trouble adds finals."""
    attachments: tuple[Attachment, ...]
    document: Mapping[str, Any]
    """Every key of the plan, defaults included, as it is stored with the run."""
    text: str

    @property
    def forecast(self) -> Forecast:
        """The time on site and the switch-offs. The most is timed for the simulator's model."""
        config = self.bench.config
        return self.itinerary.forecast(config.operator, capabilities_for(config.simulator.model))


def load_plan(
    path: str | Path, overrides: Mapping[str, Any] | None = None, *, bench: Bench | None = None
) -> Job:
    """Reads a plan, its bench, tables and limits, and rehearses it.

    `overrides` replace the plan's keys; a dotted key reaches into a table.
    """
    path = Path(path)
    text = read_text(path)
    data = parse_toml(text, str(path))
    for key, value in (overrides or {}).items():
        _override(data, key, value)
    return make_job(data, str(path), path.parent, text, bench, overridden=overrides or ())


def make_job(
    data: Mapping[str, Any],
    source: str,
    folder: Path,
    text: str = "",
    bench: Bench | None = None,
    *,
    overridden: Collection[str] = (),
) -> Job:
    """Checks and rehearses a plan. A key in `overridden` replaces its other spellings."""
    procedure, script = _procedure(data, source, folder)
    data = data if script else {**data, "procedure": procedure.name}
    replaced = {name for key in overridden for name in other_spellings(procedure.plan, key)}
    data = {key: value for key, value in data.items() if key in overridden or key not in replaced}
    plan: Plan = validate(procedure.plan, data, source, folder)
    bench = bench or load_bench(plan.bench)
    with explaining_bare_numbers(procedure.plan, data), naming(source):
        limits = {role: load_limit(name, folder) for role, name in plan.limits().items()}
        for name in plan.paths:
            if name not in bench.paths:
                raise InputError(
                    f"paths: the bench has no '{name}'. {suggestion(name, bench.paths)}"
                )
        apparatus = Apparatus(
            {name: bench.paths[name] for name in plan.paths or bench.paths}, limits
        )
        max_level = bench.config.generator.max_level if bench.config.generator else None
        itinerary = rehearse(partial(procedure.acquire, plan), apparatus, generator=max_level)
        if bench.simulated:
            itinerary = itinerary.timed_for(capabilities_for(bench.config.simulator.model))
        if bench.config.positioner:
            check_travel(bench.config.positioner, (step.setup for step in itinerary.steps))
    attachments = (*script, *_attachments(plan, bench))
    document = as_written(procedure.plan, data)
    return Job(procedure, plan, bench, apparatus, itinerary, attachments, document, text)


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """From `key=value`. A value is TOML if it reads as TOML, and otherwise plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write it as key=value, like stop=30MHz")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def _override(data: dict[str, Any], key: str, value: Any) -> None:
    *tables, last = key.split(".")
    for name in tables:
        data = data.setdefault(name, {})
        if not isinstance(data, dict):
            raise InputError(f"cannot set {key}: '{name}' is not a table; set it as a whole")
    data[last] = value


def _procedure(
    data: Mapping[str, Any], source: str, folder: Path
) -> tuple[Procedure[Any], tuple[Attachment, ...]]:
    name = data.get("procedure")
    if not isinstance(name, str):
        known = ", ".join(catalogue.METHODS)
        raise InputError(f"{source}: the key 'procedure' must name one of: {known}, or a .py file")
    if name.endswith(".py"):
        script = folder / name
        record = Attachment(script.name, read_bytes(script), role="script")
        return catalogue.from_script(script), (record,)
    try:
        return catalogue.built_in(name), ()
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def _attachments(plan: Plan, bench: Bench) -> Iterable[Attachment]:
    for photo in plan.photos:
        yield Attachment(photo.file.name, read_image(photo.file), photo.caption)
    for name, path in plan.files().items():
        plan.check_file(name, data := read_bytes(path))
        yield Attachment(name, data, path.name, role="file")
    if logo := bench.config.lab.logo:
        yield Attachment(logo.name, read_image(logo), role="logo")


def read_image(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(_IMAGE_MARKS):
        raise InputError(f"{path}: not a PNG or JPEG image; save it as one")
    return data

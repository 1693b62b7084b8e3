"""A bench as a form, and the form back into its file."""

import os
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import tomlkit

from wirefield.app.bench.config import BenchConfig
from wirefield.app.console.benches.addresses import typed_resource
from wirefield.app.console.folder import RefusedError, new_name
from wirefield.app.console.forms import Control, Kind, form_for, into_form, out_of_form
from wirefield.app.console.plans import Json
from wirefield.app.console.vetting import INSTALLED_VISA, Vetting
from wirefield.calibration import SignalPath
from wirefield.calibration.part import ANY_FREQUENCY, Part
from wirefield.core.config import parse_toml
from wirefield.core.errors import InputError
from wirefield.instruments.drivers.registry import BUILT_IN
from wirefield.instruments.oscilloscopes.families import SCOPES
from wirefield.sim.instruments import MODELS, SCOPE_MODELS

_OFFERED = {
    "analyser": (
        *(
            "resource",
            "due",
            "certificate",
            "calibrated",
            "attenuation",
            "preamplifier",
            "dc_coupling",
            "driver",
        ),
        *("visa_library", "timeout", "baud_rate", "model", "serial", "points"),
    ),
    "lab": ("name", "address", "accreditation"),
    "simulator": ("model",),
}
"""What else a bench has stays as its file says, such as the limits of a generator and of motors."""
_HEAD = "# The analyser, and each signal path from its transducer to the analyser.\n\n"


class Benches:
    def __init__(self, vetting: Vetting) -> None:
        self._vetting, self._folder = vetting, vetting.folder

    def summary(self, name: str) -> Json:
        """Describes a bench, or else why it cannot be used. No instrument is touched."""
        _, data, _ = self._open(name)
        about = {"resource": str(data["analyser"].get("resource"))}
        try:
            bench = self._vetting.bench(name)
        except InputError as error:
            return about | {"problem": self._folder.message(error)}
        paths = [_described(path) for path in bench.paths.values()]
        return about | {"simulated": bench.simulated, "manual": bench.manual, "paths": paths}

    def form(self, name: str) -> Json:
        """Gives the controls, with the values of the named bench or with none."""
        data = self._open(name)[1] if name else {}
        controls = {control.name: asdict(control) for control in bench_form().inner}
        return {"controls": controls, "values": into_form(bench_form(), data)}

    def home(self, name: str) -> Path:
        """The folder from which a bench names its tables. A new bench has no name yet."""
        return self._open(name)[0].parent if name else self._folder.root

    def create(self, name: str, typed: Json) -> str:
        path = self._folder.inside(f"{new_name(name.strip().removesuffix('.toml'))}.toml")
        if os.path.lexists(path):
            raise InputError(f"there is a '{path.name}' already. Choose another name.")
        self._save(path, _HEAD + tomlkit.dumps(_checked({}, typed)))
        return self._folder.name(path)

    def edit(self, name: str, typed: Json) -> str:
        """Saves a form into its bench. Comments and unchanged keys stay as they are written."""
        path, data, text = self._open(name)
        before = out_of_form(bench_form(), into_form(bench_form(), data)) or {}
        document = tomlkit.parse(text)
        _apply(document, before, _checked(before, typed))
        self._save(path, tomlkit.dumps(document))
        return name

    def _open(self, name: str) -> tuple[Path, Json, str]:
        path = self._folder.inside(name).resolve()
        data, text = self._vetting.read(path) if path.suffix == ".toml" else ({}, "")
        if "procedure" in data or not isinstance(data.get("analyser"), dict):
            raise InputError(f"{name} is not a bench")
        return path, data, text

    def _save(self, path: Path, text: str) -> None:
        self._vetting.bench_from(path, parse_toml(text, str(path)), text)
        self._folder.write(path, text.encode())


@cache
def bench_form() -> Control:
    tables = {control.name: control for control in form_for(BenchConfig).inner}
    choices = {
        ("analyser", "driver"): [*(own.name for own in BUILT_IN), *(own.name for own in SCOPES)],
        ("analyser", "visa_library"): INSTALLED_VISA,
        ("simulator", "model"): [*MODELS, *SCOPE_MODELS],
    }

    def offered(table: str, name: str) -> Control:
        control = next(key for key in tables[table].inner if key.name == name)
        if names := choices.get((table, name)):
            return replace(control, kind=Kind.CHOICE, choices={name: name for name in names})
        return control

    pruned = (
        replace(tables[table], inner=tuple(offered(table, name) for name in names))
        for table, names in _OFFERED.items()
    )
    return Control(Kind.TABLE, inner=(*pruned, tables["paths"]))


def part_form() -> Control:
    paths = bench_form().inner[-1]
    return paths.inner[0].inner[0]


def _checked(before: Json, typed: Json) -> Json:
    """Turns a form into a bench's keys, refusing any new value that a browser may not give."""
    after: Json = out_of_form(bench_form(), typed) or {}
    analyser, was = after.get("analyser"), before.get("analyser", {})
    if not isinstance(analyser, dict) or "resource" not in analyser:
        raise InputError("Give the analyser's address.")
    # A table can also come as TOML text, whose keys the form has not seen.
    for table, names in _OFFERED.items():
        given = after.get(table, {})
        if not isinstance(given, dict) or not given.keys() <= set(names):
            raise RefusedError(f"[{table}] has keys that only an editor may set")
    if analyser["resource"] != was.get("resource"):
        analyser["resource"] = typed_resource(str(analyser["resource"]))
    drivers = [None, was.get("driver"), *(driver.name for driver in BUILT_IN)]
    if analyser.get("driver") not in drivers:
        raise RefusedError("A browser may choose only one of Wirefield's own drivers.")
    return after


def _apply(table: Any, before: Json, after: Json) -> None:
    """Makes in a TOML table the changes that lead from `before` to `after`, and no others."""
    for key in before | after:
        old, new = before.get(key), after.get(key)
        if old == new:
            continue
        if isinstance(table.get(key), dict) and isinstance(new, dict | None):
            _apply(table[key], old or {}, new or {})
        elif new is None:
            del table[key]
        elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
            for part, was, now in zip(table[key], old, new, strict=True):
                _apply(part, was, now)
        else:
            table[key] = new


def _described(path: SignalPath) -> Json:
    parts = [(str(part), _calibration(part), part.due and str(part.due)) for part in path.parts]
    band = "any frequency" if path.band == ANY_FREQUENCY else str(path.band)
    return {"name": path.name, "unit": path.unit, "band": band, "parts": parts}


def _calibration(part: Part) -> str:
    if part.table:
        return part.table.file
    return "computed" if part.flat_db is None else f"a flat {part.figure} of {part.flat_db:.4g} dB"

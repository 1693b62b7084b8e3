"""What Wirefield promises, a line each. Run this module to add what is new to the pin."""

import dataclasses
import enum
import importlib
import inspect
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

from wirefield.app.bench.config import BenchConfig
from wirefield.app.cli import app
from wirefield.app.jobs.plan_keys import keys_of
from wirefield.limits import limit_names, mask_names
from wirefield.procedures import catalogue
from wirefield.sim import Site
from wirefield.sim.instruments import MODELS, SCOPE_MODELS

PIN = Path(__file__).with_name("interface.txt")
PUBLIC_MODULES = ("wirefield", "wirefield.instruments", "wirefield.sim", "wirefield.studies")


def pinned():
    return set(PIN.read_text(encoding="utf-8").splitlines())


def offered():
    lines = {*_commands(get_command(app), "wirefield")}
    lines |= {*_keys("bench", keys_of(BenchConfig, older=True))}
    lines |= {*_keys("site", keys_of(Site, older=True))}
    for name in catalogue.METHODS:
        lines |= {*_keys(f"plan {name}", keys_of(catalogue.built_in(name).plan, older=True))}
    lines |= {f"limit {name}" for name in (*limit_names(), *mask_names())}
    lines |= {f"model {name}" for name in MODELS + SCOPE_MODELS}
    for module in map(importlib.import_module, PUBLIC_MODULES):
        for name in module.__all__:
            lines |= {*_python(f"python {module.__name__}.{name}", getattr(module, name))}
    return lines


def _commands(command, name):
    for parameter in command.params:
        yield f"command {name} {parameter.opts[0]}"
    for inner in command.list_commands(None) if hasattr(command, "list_commands") else ():
        yield f"command {name} {inner}"
        yield from _commands(command.get_command(None, inner), f"{name} {inner}")


def _keys(file, keys, table=""):
    for key in keys:
        yield f"{file} {table}{key.name}"
        yield from (f"{file} {table}{key.name} = {choice}" for choice in key.choices)
        yield from _keys(file, key.inner, f"{table}{key.name}.")


def _python(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _parameters(name, value)
    elif inspect.isclass(value) and issubclass(value, enum.Enum):
        yield from (f"{name}.{each.name} = {each.value}" for each in value)
    elif inspect.isclass(value):
        if dataclasses.is_dataclass(value):
            yield from _parameters(name, value)
        elif issubclass(value, BaseModel):
            yield from (f"{name}.{each}" for each in value.model_fields)
        for base in value.__mro__:
            own = vars(base) if base.__module__.startswith("wirefield") else {}
            for member, found in own.items():
                if not member.startswith(("_", "model_")) and hasattr(found, "__get__"):
                    yield from _python(f"{name}.{member}", found)


def _parameters(name, function):
    """With its place, for each that can be given by position."""
    parameters = [
        each for each in inspect.signature(function).parameters.values() if each.name != "self"
    ]
    for place, each in enumerate(parameters, start=1):
        positional = each.kind is each.POSITIONAL_OR_KEYWORD
        yield f"{name}({place}: {each.name})" if positional else f"{name}({each.name})"


if __name__ == "__main__":
    lines = sorted(offered() | (pinned() if PIN.exists() else set()))
    PIN.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")

"""Writes a plan, a bench and example tables that run as they are on the simulator."""

import textwrap
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from wirefield.app.jobs.plan_keys import commented_toml, toml_value
from wirefield.core.config import parse_toml
from wirefield.core.errors import InputError, StorageError, suggestion
from wirefield.core.keywords import keyword
from wirefield.formats import write_table
from wirefield.procedures import catalogue
from wirefield.procedures.engine.procedure import Example, Procedure
from wirefield.sim import KIT_PATHS, PRESETS, Fitting, certificate
from wirefield.sim.instruments import MODELS, SCOPE_MODELS

PLAN, BENCH, SITE = "plan.toml", "bench.toml", "site.toml"

_BENCH_HEAD = """\
# The instruments, and each signal path from its transducer to the analyser.
# To measure for real: give the analyser's address, and your own tables, serials and due dates.
# Then try it all with: wirefield check bench.toml

[analyser]
# A VISA resource, such as TCPIP::192.168.1.20::5025::SOCKET, or "manual" for one worked by hand.
resource = "simulator"
# due = 2030-01-31  # of its calibration
# certificate = ""  # its number, and `calibrated` its date; each part of a path takes both too
{input}
{generator}{positioner}
[operator]  # how long your own steps take, for the time on site
# move = "60 s"
# switch_off = "90 s"  # off and on again
# turn = "15 s"

[lab]
name = "Example laboratory"
# address = ""
# logo = "logo.png"

[simulator]  # used only while the resource is "simulator"
model = {model}
site = "site.toml"
{seed}# operator = "person"  # answer the prompts yourself, to practise
"""

_ATTENUATION = '# attenuation = "10 dB"  # the least; more is added on overload'
_OSCILLOSCOPE = """\
# channel = 1
# low_pass = "30 MHz"  # the cut-off of your filter ahead of it; with none, the report warns
# terminated = true  # a 50 Ω feed-through termination is fitted at its 1 MΩ input"""

_GENERATOR = """
[generator]
resource = "simulator"
max_level = "10 dBm"  # it is never set higher
"""

_POSITIONER = """
[positioner]  # an ETS-Lindgren 2090; leave out whatever you work by hand
turntable = "simulator"  # such as GPIB::9::INSTR
mast = "simulator"
angles = ["0°", "360°"]  # the motors are never sent outside these limits
heights = ["1 m", "4 m"]
"""


def write_example(
    name: str,
    folder: str | Path,
    *,
    model: str = "fsv",
    seed: int | None = None,
    overwrite: bool = False,
) -> Path:
    """Writes a method's plan and bench, set up for the simulator, and gives the plan's path."""
    folder = Path(folder)
    name, model = catalogue.method_name(name), keyword(model, MODELS + SCOPE_MODELS) or model
    if model not in (models := MODELS + SCOPE_MODELS):
        raise InputError(f"unknown model '{model}'. {suggestion(model, models)}")
    procedure = catalogue.built_in(name)
    example = procedure.example
    texts = {
        PLAN: _plan_text(procedure),
        BENCH: _bench_text(example, model, seed),
        SITE: PRESETS[example.site],
    }
    tables = {_table_name(each): each for path in example.paths for each in KIT_PATHS[path]}
    taken = next((each for each in (*texts, *tables) if (folder / each).exists()), None)
    if taken and not overwrite:
        raise InputError(f"{folder / taken} exists. Use another folder, or --overwrite.")
    try:
        (folder / "tables").mkdir(parents=True, exist_ok=True)
        for file, text in texts.items():
            (folder / file).write_text(text, encoding="utf-8")
    except OSError as error:
        raise StorageError(f"{folder}: cannot be written ({error.strerror})") from error
    for file, fitting in tables.items():
        found = certificate(fitting)
        comments = [f"{found.description}: computed from physics, not measured"]
        write_table(
            folder / file,
            found.frequency_hz,
            found.values,
            found.unit,
            comments=comments,
            example=True,
        )
    return folder / PLAN


def example_keys(procedure: Procedure[Any]) -> dict[str, Any]:
    keys = parse_toml(textwrap.dedent(procedure.example.plan), f"the example of {procedure.name}")
    return {"procedure": procedure.name, "bench": BENCH, **keys}


def _plan_text(procedure: Procedure[Any]) -> str:
    head = f"# {procedure.title}. Keys that are commented out show their default.\n\n"
    return head + commented_toml(procedure.plan, example_keys(procedure))


def _bench_text(example: Example, model: str, seed: int | None) -> str:
    preamplifier = "preamplifier = true" if _is_noisy(model) else "# preamplifier = false"
    head = _BENCH_HEAD.format(
        input=_OSCILLOSCOPE if model in SCOPE_MODELS else f"{_ATTENUATION}\n{preamplifier}",
        generator=_GENERATOR if example.generator else "",
        positioner=_POSITIONER if example.positioner else "",
        model=toml_value(model),
        seed="" if seed is None else f"seed = {seed}\n",
    )
    parts = (_part_lines(name, each) for name in example.paths for each in KIT_PATHS[name])
    return head + "".join(f"{line}\n" for lines in parts for line in lines)


def _is_noisy(model: str) -> bool:
    """Whether this model's own noise, without its preamplifier, would mask a field limit."""
    return model.startswith(("fsl", "ssa", "dsa", "ms27", "fieldfox"))


def _part_lines(path: str, fitting: Fitting) -> Iterator[str]:
    found = certificate(fitting)
    yield f"\n[[paths.{path}]]"
    yield f'kind = "{fitting.kind}"'
    yield f'model = "{fitting.model}"'
    yield 'serial = "example"'
    yield f"due = {date.today() + timedelta(days=365)}"
    yield f'table = "{_table_name(fitting)}"'
    if limit := found.max_input:
        yield f'max_input = "{limit.value:g} {limit.unit}"  # above this, a reading is overloaded'


def _table_name(fitting: Fitting) -> str:
    return f"tables/{fitting.model.lower().removeprefix('sim-')}.csv"

"""Finds a procedure: one of Wirefield's by name, or a lab's own in a .py file."""

import importlib
import re
from pathlib import Path
from typing import Any

from wirefield.core.errors import InputError, did_you_mean, suggestion
from wirefield.core.keywords import keyword, squeezed
from wirefield.core.scripts import run_script
from wirefield.procedures.engine.procedure import Procedure

METHODS = (
    "nb30",
    "nb30-substitution",
    "k60",
    "fcc-overhead",
    "fcc-underground",
    "fcc-in-home",
    "crc-field",
    "cm-dm",
    "conducted",
    "radiated",
    "crc-lab",
    "notch",
    "noise-rise",
    "coupling-loss",
    "antenna-correlation",
    "wpt-harmonics",
)
"""Each is the module of that name in `wirefield.procedures.methods`; the FCC's share a package."""

_COMMANDS = ("evaluate", "sweep", "watch")
"""Procedures whose plan is made by the command of that name."""

_COMMON_NAMES = {
    r"lisn|amn|isn|mains|conductedemissions?|(cispr|en550)\d\dconducted": ("conducted",),
    r"oats|radiatedemissions?|(cispr|en550)\d\dradiated": ("radiated",),
    r"(cispr|(en)?550)\d\d.*": ("conducted", "radiated"),
    r"(itut?)?k60": ("k60",),
    r"schutsev|regtp322mv05": ("nb30",),
    r"fcc|(fcc)?part15|(access)?bpl": ("fcc-overhead", "fcc-underground", "fcc-in-home"),
    r"wpt|wirelesspower.*": ("wpt-harmonics",),
    r"notch(es|ing|depth)": ("notch",),
}
"""The methods that a name means, once it is in lower case and has only letters and digits."""


def method_name(typed: str) -> str:
    """The name of the method that `typed` means: "NB 30" is nb30, and "LISN" is conducted."""
    letters = squeezed(typed).replace(".", "")
    common = (names for pattern, names in _COMMON_NAMES.items() if re.fullmatch(pattern, letters))
    meant = (own,) if (own := keyword(typed, METHODS)) else next(common, ())
    if len(meant) == 1:
        return meant[0]
    hint = did_you_mean(*meant) if meant else suggestion(typed, METHODS)
    raise InputError(f"unknown procedure '{typed}'. {hint}")


def is_resumable(name: str) -> bool:
    """Whether the command that starts a run of this procedure can also carry it on."""
    return name not in ("evaluate", "sweep")


def is_built_in(name: str) -> bool:
    return name in METHODS or name in _COMMANDS


def built_in(name: str) -> Procedure[Any]:
    name = name if is_built_in(name) else method_name(name)
    package = "wirefield.procedures.methods" if name in METHODS else "wirefield.procedures"
    module_name = name.replace("fcc-", "fcc.").replace("-", "_")
    module = importlib.import_module(f"{package}.{module_name}")
    procedure: Procedure[Any] = module.PROCEDURE
    return procedure


def from_script(path: Path) -> Procedure[Any]:
    """Runs the file. Only a plan on disk or the user's own argument may name one."""
    procedure = getattr(run_script(path), "PROCEDURE", None)
    if not isinstance(procedure, Procedure):
        raise InputError(f"{path}: the script must set PROCEDURE = wirefield.Procedure(...)")
    return procedure

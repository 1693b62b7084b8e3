"""Runs a Python file of the user's own: a procedure or a driver."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from wirefield.core.errors import InputError
from wirefield.core.text import read_bytes


def run_script(path: Path) -> ModuleType:
    """Runs the file as a module. Only a file on disk or the user's own argument may name one."""
    source = read_bytes(path)
    module = ModuleType(f"wirefield_script_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    return module

"""The one folder that the console may read and write."""

import os
import re
from collections.abc import Iterator
from itertools import chain, count
from pathlib import Path, PureWindowsPath

from wirefield.core.errors import InputError
from wirefield.dataset import files

_DEEPEST = 4
_NEW_NAME = re.compile(r"\w([\w .+-]{0,78}\w)?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\..*)?", re.IGNORECASE)


class RefusedError(InputError):
    """A request that would leave the folder, or run code."""


class Folder:
    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputError(f"{root} is not a folder. Make it first, or name another.")
        self.root = root.resolve()

    def inside(self, path: Path | str, base: Path | None = None) -> Path:
        """Resolves `path` from `base`, refusing it if it or its links lead out of the folder."""
        whole = (base or self.root) / str(path).replace("\\", "/")
        # Windows would log on to a file server merely to resolve a path that names one.
        elsewhere = PureWindowsPath(whole).drive != PureWindowsPath(self.root).drive
        if "\0" in str(whole) or elsewhere or not self._holds(whole):
            raise RefusedError(
                f"'{path}' is outside the console's folder. Copy it in, or start the console "
                "in a folder that holds it."
            )
        if os.path.exists(whole) and not (whole.is_file() or whole.is_dir()):  # noqa: PTH110 - never raises
            raise RefusedError(f"'{path}' is a device, not a file")
        return whole

    def dataset(self, name: Path | str) -> Path:
        path = self.inside(name).resolve()
        if path.suffix != ".h5":
            raise InputError(f"'{name}' is not a dataset: its name must end in .h5")
        for companion in (files.JOURNAL_SUFFIX, ".lock"):
            self.inside(f"{path}{companion}")
        return path

    def name(self, path: Path) -> str:
        """Gives the name by which the browser knows a file."""
        return path.resolve().relative_to(self.root).as_posix()

    def files(self, *suffixes: str) -> Iterator[Path]:
        """Lists the files with these suffixes, entering no hidden folder or link to a folder."""
        for parent, folders, names in os.walk(self.root):
            deep = len(Path(parent).relative_to(self.root).parts) >= _DEEPEST
            folders[:] = [] if deep else sorted(e for e in folders if not e.startswith("."))
            paths = (Path(parent, each) for each in sorted(names) if each.endswith(suffixes))
            yield from (each for each in paths if self._holds(each) and each.is_file())

    def write(self, path: Path, data: bytes) -> None:
        """Writes a file whole or not at all, making its folder if need be."""
        path = self.inside(path)
        with files.writing(path):
            path.parent.mkdir(exist_ok=True)
        files.write_whole(path, data)

    def message(self, error: Exception) -> str:
        """Words an error for the browser: relative names, and no command-line remedy."""
        lines = str(error).replace(os.path.join(self.root, ""), "").splitlines()  # noqa: PTH118
        return "\n".join(line for line in lines if not line.endswith("--resume."))

    def _holds(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(self.root)


def new_name(typed: str) -> str:
    """One step of a path that every operating system takes as it is."""
    name = typed.strip()
    if not _NEW_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name):
        raise InputError(f"'{typed}' cannot be a name: use up to 80 letters, digits and dashes")
    return name


def unused(path: Path) -> Path:
    """Gives `path`, or if that is taken the first free one of name-2, name-3 and so on."""
    numbered = (path.with_name(f"{path.stem}-{number}{path.suffix}") for number in count(2))
    return next(free for free in chain([path], numbered) if not os.path.lexists(free))

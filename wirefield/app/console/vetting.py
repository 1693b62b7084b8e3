"""Loads plans and benches for the browser, once it is sure what loading them reads and runs."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from wirefield.app.bench.config import Bench, BenchConfig, make_bench
from wirefield.app.console.folder import Folder, RefusedError
from wirefield.app.jobs.job import Job, make_job
from wirefield.core.config import parse_toml, read_toml, validate
from wirefield.core.errors import InputError
from wirefield.core.text import read_text
from wirefield.instruments.config import SIMULATOR, names_a_file
from wirefield.limits import Limit, load_limit
from wirefield.limits.files import is_table, own_file
from wirefield.procedures import catalogue
from wirefield.procedures.engine.procedure import Procedure

INSTALLED_VISA = ("@py", "@ivi")


class Vetting:
    """Loads plans and benches once it is sure that they stay in the folder.

    `scripts` and `drivers` are a lab's own, named on the command line. No other is ever run.
    """

    def __init__(
        self, folder: Folder, scripts: Sequence[Path] = (), drivers: Sequence[Path] = ()
    ) -> None:
        self.folder = folder
        paths = [folder.inside(each.absolute()).resolve() for each in scripts]
        self.scripts = {each: catalogue.from_script(each) for each in paths}
        self._drivers = {folder.inside(each.absolute()).resolve() for each in drivers}

    def read(self, path: Path) -> tuple[dict[str, Any], str]:
        text = read_text(self.folder.inside(path))
        return parse_toml(text, str(path)), text

    def procedure(self, name: object, plan: Path) -> Procedure[Any]:
        if not isinstance(name, str):
            raise InputError(f"{plan} is not a plan: it names no procedure")
        if not name.endswith(".py"):
            return catalogue.built_in(name)
        script = self.folder.inside(name, plan.parent).resolve()
        if script not in self.scripts or script != (plan.parent / name).resolve():
            raise RefusedError(
                f"{plan} names the script {name}, and a browser may not run code. If you trust "
                f"it, start the console with --procedure {script}"
            )
        return self.scripts[script]

    def job(
        self, path: Path, data: Mapping[str, Any], text: str = "", *, simulate: bool = False
    ) -> Job:
        procedure = self.procedure(data.get("procedure"), path)
        plan = validate(procedure.plan, data, str(path), path.parent)
        self._vet_paths(plan, path)
        self._vet_paths(plan.files(), path)  # Only now: a plan may try its files as it lists them.
        for limit in plan.limits().values():
            self._vet_limit(limit, path, ())
        bench = self.bench(plan.bench, simulate=simulate)
        return make_job(data, str(path), path.parent, text, bench)

    def limit(self, name: str) -> Limit:
        """Loads one of Wirefield's limits, or a file in the folder."""
        self._vet_limit(name, self.folder.root / "limit", ())
        return load_limit(name, self.folder.root)

    def bench(self, name: Path | str, *, simulate: bool = False) -> Bench:
        path = self.folder.inside(name)
        return self.bench_from(path, *self.read(path), simulate=simulate)

    def bench_from(
        self, path: Path, data: dict[str, Any], text: str, *, simulate: bool = False
    ) -> Bench:
        """Makes a bench of what `path` holds, or is about to hold."""
        config = validate(BenchConfig, data, str(path), path.parent)
        self._vet_paths(config, path)
        for link in (config.analyser, config.generator, config.positioner):
            if link and link.visa_library not in INSTALLED_VISA:
                raise RefusedError(
                    f"{path}: visa_library names a library to load, and a browser may not run "
                    'code. Use "@py" or "@ivi", or run this plan in a terminal.'
                )
        is_replaced = simulate and config.analyser.resource != SIMULATOR
        if (driver := config.analyser.driver) and names_a_file(driver) and not is_replaced:
            self._vet_driver(Path(driver), path)
        if is_replaced:
            data["analyser"] = {"resource": SIMULATOR}
            if config.generator:
                data["generator"]["resource"] = SIMULATOR
            for role in config.positioner.resources if config.positioner else ():
                data["positioner"][role] = SIMULATOR
        if simulate or config.analyser.resource == SIMULATOR:
            data.setdefault("simulator", {})["operator"] = "person"
        return make_bench(data, str(path), path.parent, text)

    def _vet_driver(self, driver: Path, named_in: Path) -> None:
        self._require_inside(driver, named_in)
        if driver.resolve() not in self._drivers:
            raise RefusedError(
                f"{named_in} names the driver {driver.name}, and a browser may not run code. If "
                f"you trust it, start the console with --driver {driver}"
            )

    def _vet_paths(self, value: object, named_in: Path) -> None:
        for path in _paths_in(value):
            self._require_inside(path, named_in)

    def _vet_limit(self, name: object, referrer: Path, seen: tuple[Path, ...]) -> None:
        """Refuses a limit file outside the folder, and likewise any that it is built on."""
        if not isinstance(name, str) or not (own := own_file(name, referrer.parent)):
            return
        path = self._require_inside(own, referrer)
        if path.is_file() and not is_table(path) and path.resolve() not in seen:
            data = read_toml(path)
            rows = [row for table in data.values() if isinstance(table, list) for row in table]
            borrowed = [row.get("limit") for row in rows if isinstance(row, dict)]
            for each in (data.get("only_where"), *borrowed):
                self._vet_limit(each, path, (*seen, path.resolve()))

    def _require_inside(self, path: Path, named_in: Path) -> Path:
        try:
            return self.folder.inside(path)
        except RefusedError as error:
            raise RefusedError(f"{named_in}: {error}") from error


def _paths_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | Mapping):
        yield from _paths_in(list(dict(value).values()))
    elif isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from _paths_in(item)

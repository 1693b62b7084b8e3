"""The plans and benches in the folder: listed, shown, created and edited."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array, InlineTable

from wirefield.app.console.folder import RefusedError, new_name, unused
from wirefield.app.console.forms import Control, bare_frequencies, form_for, into_form, out_of_form
from wirefield.app.console.vetting import Vetting
from wirefield.app.jobs.job import Job
from wirefield.app.jobs.plan_keys import commented_toml, toml_value
from wirefield.app.jobs.scaffold import BENCH, PLAN, example_keys, write_example
from wirefield.core.config import other_spellings, parse_toml, respelt
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration
from wirefield.core.wording import describe_position, describe_setup
from wirefield.dataset import Dataset, files
from wirefield.instruments.config import SIMULATOR
from wirefield.limits import Limit, limit_names, load_limit, mask_names
from wirefield.procedures import catalogue
from wirefield.procedures.engine.procedure import Procedure

Json = dict[str, Any]

_NOT_IN_THE_FORM = ("procedure", "bench")


class Plans:
    def __init__(self, vetting: Vetting) -> None:
        self._vetting, self._folder = vetting, vetting.folder

    def listing(self) -> Json:
        found: Json = {"plans": [], "benches": [], "limits": [], "problems": []}
        for path in self._folder.files(".toml"):
            name = self._folder.name(path)
            try:
                data, _ = self._vetting.read(path)
            except InputError as error:
                found["problems"].append(self._folder.message(error))
                continue
            if "procedure" in data:
                about = {key: str(data.get(key, "")) for key in ("procedure", "title")}
                found["plans"].append({"name": name, **about})
            elif isinstance(analyser := data.get("analyser"), dict):
                found["benches"].append({"name": name, "resource": str(analyser.get("resource"))})
            elif {"title", "source", "unit"} <= data.keys():
                found["limits"].append(name)
        return found

    def limits(self) -> dict[str, Limit]:
        """Loads the folder's own limits that can be read, and then Wirefield's, by name.

        A table is taken for a limit only if its name, or its folder's, says so.
        """
        tables = map(self._folder.name, self._folder.files(".csv", ".xlsx"))
        own = {}
        for name in (*self.listing()["limits"], *(n for n in tables if "limit" in n.lower())):
            with suppress(InputError):
                own[name] = self._vetting.limit(name)
        return own | _built_in_limits()

    def limit_key(self, name: str, home: Path | None = None) -> str:
        """Names one of `limits` as a plan in `home` must; by default, a new plan."""
        if name in _built_in_limits():
            return name
        return self._relative(name, home or self._folder.root / "new")

    def free_name(self, wanted: str) -> str:
        """Gives a name for a new plan's folder."""
        return unused(self._folder.inside(wanted)).name

    def likeliest_for(self, dataset: Dataset) -> list[str]:
        """The plans of its method: the one with its very text first, then those beside it."""
        header, ranks = dataset.header, {}
        for each in self.listing()["plans"]:
            if each["procedure"] == header.plan.get("procedure"):
                path, _, text = self._open(each["name"])
                ranks[each["name"]] = (text != header.plan_text, path.parent != dataset.path.parent)
        return sorted(ranks, key=ranks.__getitem__)

    def job(self, name: str, bench: str = "", *, simulate: bool = False) -> Job:
        """Loads a plan as a job, with `bench` in place of its own if one is named."""
        path, data, text = self._open(name)
        if bench and bench != self._bench_of(path, data):
            data["bench"] = self._relative(bench, path.parent)
        return self._vetting.job(path, data, text, simulate=simulate)

    def preview(self, name: str, bench: str = "") -> Json:
        """Describes a plan's steps, or else why it cannot be run, so that it can be mended."""
        path, data, _ = self._open(name)
        about = {
            "title": str(data.get("title", "")),
            "procedure": str(data["procedure"]),
            "bench": bench or self._bench_of(path, data),
            "benches": self.listing()["benches"],
        }
        try:
            return about | _itinerary(self.job(name, bench))
        except InputError as error:
            return about | {"problem": self._folder.message(error)}

    def blank_form(self, method: str, bench: str = "") -> Json:
        procedure = _method(method)
        keys = example_keys(procedure)
        keys["site"] = dict.fromkeys(keys.get("site", ()))
        return self._form(procedure, keys, bench or SIMULATOR)

    def filled_form(self, name: str) -> Json:
        path, data, _ = self._open(name)
        procedure = self._vetting.procedure(data["procedure"], path)
        return self._form(procedure, data, self._bench_of(path, data), path.parent)

    def create(self, name: str, method: str, bench: str, typed: Json) -> str:
        """Writes a plan in a new folder, which its runs will share, and gives its name."""
        procedure, home = _method(method), self._folder.inside(new_name(name))
        path = home / PLAN
        keys = out_of_form(_form_of(procedure), typed) or {}
        bench_key = BENCH if bench == SIMULATOR else self._relative(bench, path.parent)
        data = {"procedure": method, "bench": bench_key, **keys}
        with _new_folder(home), _noting_hertz(procedure, keys):
            if bench == SIMULATOR:
                write_example(method, home)
            self._save(path, f"# {procedure.title}\n\n{commented_toml(procedure.plan, data)}")
        return self._folder.name(path)

    def edit(self, name: str, bench: str, typed: Json) -> str:
        """Saves a form into its plan. Comments and unchanged keys stay as they are written."""
        path, data, text = self._open(name)
        procedure = self._vetting.procedure(data["procedure"], path)
        form = _form_of(procedure)
        shown = into_form(form, respelt(procedure.plan, data))
        before, after = (out_of_form(form, values) or {} for values in (shown, typed))
        if bench != self._bench_of(path, data):
            after["bench"] = self._relative(bench, path.parent)
        document = tomlkit.parse(text)
        for key in (key for key in before | after if after.get(key) != before.get(key)):
            for spelling in other_spellings(procedure.plan, key):
                document.pop(spelling, None)
            if key in after:
                _set(document, key, after[key])
            else:
                document.pop(key, None)
        with _noting_hertz(procedure, after):
            self._save(path, tomlkit.dumps(document))
        return name

    def _open(self, name: str) -> tuple[Path, Json, str]:
        path = self._folder.inside(name).resolve()
        data, text = self._vetting.read(path) if path.suffix == ".toml" else ({}, "")
        if "procedure" not in data:
            raise InputError(f"{name} is not a plan")
        return path, data, text

    def _save(self, path: Path, text: str) -> None:
        self._vetting.job(path, parse_toml(text, str(path)), text)
        self._folder.write(path, text.encode())

    def _form(
        self, procedure: Procedure[Any], data: Json, bench: str, home: Path | None = None
    ) -> Json:
        form = _form_of(procedure)
        return {
            "title": procedure.title,
            "controls": [asdict(each) for each in form.inner],
            "values": into_form(form, respelt(procedure.plan, data)),
            "bench": bench,
            "benches": self.listing()["benches"],
            "limits": [
                (self.limit_key(name, home), limit.title) for name, limit in self.limits().items()
            ],
        }

    def _relative(self, name: str, home: Path) -> str:
        return Path(os.path.relpath(self._folder.inside(name), home)).as_posix()

    def _bench_of(self, plan: Path, data: Json) -> str:
        try:
            return self._folder.name(self._folder.inside(str(data["bench"]), plan.parent))
        except (KeyError, RefusedError):
            return ""


def methods() -> list[Json]:
    return [{"name": name, "title": _method(name).title} for name in catalogue.METHODS]


@cache
def _built_in_limits() -> dict[str, Limit]:
    return {name: load_limit(name) for name in (*limit_names(), *mask_names())}


def _method(name: str) -> Procedure[Any]:
    if name not in catalogue.METHODS:
        raise RefusedError(f"'{name}' is not one of Wirefield's methods")
    return catalogue.built_in(name)


def _form_of(procedure: Procedure[Any]) -> Control:
    form = form_for(procedure.plan)
    return Control(form.kind, inner=tuple(e for e in form.inner if e.name not in _NOT_IN_THE_FORM))


def _set(document: tomlkit.TOMLDocument, key: str, value: Any) -> None:
    old = document.get(key)
    if isinstance(old, dict | list) and not isinstance(old, InlineTable | Array):
        del document[key]  # A [table] cannot become a value where it stands.
    try:
        document[key] = tomlkit.value(toml_value(value))
    except ValueError as error:
        raise InputError(f"{key}: {value} cannot be written in a plan") from error


@contextmanager
def _noting_hertz(procedure: Procedure[Any], keys: Json) -> Iterator[None]:
    """Adds to a plan's refusal which of its frequencies have no unit, as the likely cause."""
    try:
        yield
    except InputError as error:
        if bare := ", ".join(bare_frequencies(_form_of(procedure), keys)):
            error.args = (f"{error}\nRead as hertz, for want of a unit: {bare}. Add kHz or MHz.",)
        raise


@contextmanager
def _new_folder(path: Path) -> Iterator[None]:
    if os.path.lexists(path):
        raise InputError(f"there is a '{path.name}' already. Choose another name.")
    with files.writing(path):
        path.mkdir()
    try:
        yield
    except BaseException:
        shutil.rmtree(path, ignore_errors=True)
        raise


def _itinerary(job: Job) -> Json:
    itinerary, forecast = job.itinerary, job.forecast
    return {
        "method": job.procedure.title,
        "simulated": job.bench.simulated,
        "transmits": itinerary.needs_generator,
        "time": format_duration(itinerary.time_s),
        "on_site_s": forecast.on_site_s,
        "switch_offs": forecast.switch_offs,
        "forecast": {
            "time": forecast.time_text,
            "switch_offs": forecast.switch_offs_text,
            "basis": forecast.basis,
        },
        "places": [vars(each) for each in itinerary.positions],
        "positions": [(each.name, describe_position(each)) for each in itinerary.positions],
        "steps": [
            (describe_setup(each.setup), ", ".join(each.labels), format_duration(each.time_s))
            for each in itinerary.steps
        ],
    }

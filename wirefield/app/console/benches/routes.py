"""The addresses of benches and their tables."""

from flask import Blueprint, request

from wirefield.app.console.benches.editing import Benches
from wirefield.app.console.benches.tables import (
    READING_KEYS,
    store_table,
    table_as_read,
    table_names,
)
from wirefield.app.console.bodies import MOST_UPLOAD_BYTES, body
from wirefield.app.console.plans import Json
from wirefield.app.console.tasks import Tasks
from wirefield.app.console.vetting import Vetting
from wirefield.core.config import Section


class _Saved(Section):
    bench: str = ""
    """The bench to change, or else none, and the `name` of a new one."""
    name: str = ""
    values: Json


class _Part(Section):
    bench: str = ""
    part: Json


class _Check(Section):
    bench: str
    limit: str
    connect: bool = False


def bench_routes(routes: Blueprint, vetting: Vetting, tasks: Tasks) -> None:
    benches, folder = Benches(vetting), vetting.folder

    @routes.get("/api/bench")
    def bench_summary() -> Json:
        return benches.summary(request.args["bench"])

    @routes.get("/api/bench/form")
    def bench_form() -> Json:
        name = request.args.get("bench", "")
        tables = table_names(folder, benches.home(name))
        return benches.form(name) | {"tables": tables, "readingKeys": READING_KEYS}

    @routes.post("/api/bench/save")
    def save_bench() -> Json:
        saved = body(_Saved)
        if saved.bench:
            return {"bench": benches.edit(saved.bench, saved.values)}
        return {"bench": benches.create(saved.name, saved.values)}

    @routes.post("/api/bench/upload")
    def upload_table() -> Json:
        request.max_content_length = MOST_UPLOAD_BYTES
        home = benches.home(request.args.get("bench", ""))
        return {"table": store_table(folder, home, request.args["name"], request.get_data())}

    @routes.post("/api/bench/table")
    def read_table() -> Json:
        asked = body(_Part)
        return table_as_read(folder, benches.home(asked.bench), asked.part)

    @routes.post("/api/bench/check")
    def check_bench() -> Json:
        asked = body(_Check)
        bench, limit = vetting.bench(asked.bench), vetting.limit(asked.limit)
        tasks.check_bench({"bench": asked.bench}, bench, limit, connect=asked.connect)
        return {}

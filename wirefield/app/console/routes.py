"""The console's addresses. Each lies under the token, and is reached only past `Access`."""

from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from typing import Literal

import segno
from flask import Blueprint, Flask, Response, jsonify, request, send_file
from pydantic import Field
from werkzeug.exceptions import HTTPException, NotFound, RequestEntityTooLarge

from wirefield.app.console.access import Access
from wirefield.app.console.benches.routes import bench_routes
from wirefield.app.console.bodies import MOST_UPLOAD_BYTES, body
from wirefield.app.console.feed import Feed
from wirefield.app.console.folder import Folder, RefusedError
from wirefield.app.console.live.routes import live_routes
from wirefield.app.console.operator import ConflictError
from wirefield.app.console.plans import Json, Plans, methods
from wirefield.app.console.replies import ReplyKind, photo_note, reply_to
from wirefield.app.console.runs import Runs
from wirefield.app.console.tasks import Tasks
from wirefield.app.console.vetting import Vetting
from wirefield.core.config import Frequency, Section
from wirefield.core.errors import InputError, WirefieldError

_MOST_REQUEST_BYTES = 1_000_000

_PATIENCE_S = 15.0
_PAGE = Path(__file__).parent / "page"
# Not from `mimetypes`: on Windows that reads the registry, where .js is often plain text.
_MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_STATUSES = ((RefusedError, 403), (ConflictError, 409), (InputError, 400), (WirefieldError, 500))
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class _NewPlan(Section):
    name: str
    method: str
    bench: str
    values: Json


class _EditedPlan(Section):
    plan: str
    bench: str
    values: Json


class _Start(Section):
    plan: str
    bench: str = ""
    simulate: bool = False
    name: str = ""


class _Watch(Section):
    bench: str
    name: str = ""
    keys: dict[str, str]
    """Of a watch's plan, as they were typed. An empty one keeps its default."""


class _Resume(Section):
    dataset: str


class _Reply(Section):
    prompt: int
    kind: ReplyKind = "done"
    text: str = Field(default="", max_length=10_000)


class _Choice(Section):
    frequency: Frequency


class _Command(Section):
    command: Literal["stop", "hand-over", "reset-hold"]


def make_app(access: Access, vetting: Vetting, feed: Feed, plans: Plans, tasks: Tasks) -> Flask:
    folder, runs = vetting.folder, Runs(vetting)
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_REQUEST_BYTES
    app.json.sort_keys = False  # type: ignore[attr-defined]
    _guard(app, access, folder)
    routes = Blueprint("console", __name__, url_prefix=f"/{access.token}")
    _page_routes(routes, access, folder, plans, runs)
    _plan_routes(routes, plans)
    _task_routes(routes, feed, tasks)
    _reply_routes(routes, folder, tasks)
    _run_routes(routes, runs)
    bench_routes(routes, vetting, tasks)
    live_routes(routes, vetting, plans, tasks)
    app.register_blueprint(routes)
    return app


def _guard(app: Flask, access: Access, folder: Folder) -> None:
    @app.before_request
    def admit() -> Response | None:
        headers = request.headers
        refusal = access.refusal(request.path, headers.get("Host"), headers.get("Origin"))
        return Response(refusal, 403, mimetype="text/plain") if refusal else None

    @app.after_request
    def protect(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

    @app.errorhandler(WirefieldError)
    def explain(error: WirefieldError) -> tuple[Response, int]:
        status = next(status for kind, status in _STATUSES if isinstance(error, kind))
        return jsonify(error=folder.message(error)), status

    @app.errorhandler(HTTPException)
    def explain_http(error: HTTPException) -> tuple[Response, int]:
        text = error.description
        if isinstance(error, RequestEntityTooLarge):
            text = f"That is too large: the most is {(request.max_content_length or 0) / 1e6:g} MB."
        return jsonify(error=text), error.code or 500


def _page_routes(
    routes: Blueprint, access: Access, folder: Folder, plans: Plans, runs: Runs
) -> None:
    files = {each.name: each for each in _PAGE.iterdir() if each.suffix in _MEDIA}

    @routes.get("/")
    @routes.get("/page/<name>")
    def page(name: str = "index.html") -> Response:
        if name not in files:
            raise NotFound
        return Response(files[name].read_bytes(), mimetype=_MEDIA[files[name].suffix])

    @routes.get("/api/folder")
    def contents() -> Json:
        links = access.links if access.on_the_network else []
        codes = [segno.make(link).svg_data_uri(light="white", scale=5) for link in links]
        return {
            "folder": folder.root.name,
            **plans.listing(),
            "runs": runs.listing(),
            "methods": methods(),
            "links": list(zip(links, codes, strict=True)),
        }


def _plan_routes(routes: Blueprint, plans: Plans) -> None:
    @routes.get("/api/form")
    def form() -> Json:
        if "plan" in request.args:
            return plans.filled_form(request.args["plan"])
        return plans.blank_form(request.args["method"], request.args.get("bench", ""))

    @routes.get("/api/plan")
    def preview() -> Json:
        return plans.preview(request.args["plan"], request.args.get("bench", ""))

    @routes.post("/api/create")
    def create() -> Json:
        new = body(_NewPlan)
        return {"plan": plans.create(new.name, new.method, new.bench, new.values)}

    @routes.post("/api/edit")
    def edit() -> Json:
        edited = body(_EditedPlan)
        return {"plan": plans.edit(edited.plan, edited.bench, edited.values)}


def _task_routes(routes: Blueprint, feed: Feed, tasks: Tasks) -> None:
    @routes.get("/api/feed")
    def news() -> Json:
        patience_s = _PATIENCE_S if request.args.get("wait", 1, int) else 0.0
        return feed.since(request.args.get("since", -1, int), patience_s)

    @routes.post("/api/start")
    def start() -> Json:
        asked = body(_Start)
        tasks.start(asked.plan, asked.bench, asked.simulate, asked.name)
        return {}

    @routes.post("/api/check")
    def check() -> Json:
        asked = body(_Start)
        tasks.check(asked.plan, asked.bench, asked.simulate)
        return {}

    @routes.post("/api/watch")
    def watch() -> Json:
        asked = body(_Watch)
        keys = {key: typed for key, typed in asked.keys.items() if typed}
        tasks.watch(asked.bench, asked.name, keys)
        return {}

    @routes.post("/api/resume")
    def resume() -> Json:
        tasks.resume(body(_Resume).dataset)
        return {}


def _reply_routes(routes: Blueprint, folder: Folder, tasks: Tasks) -> None:
    @routes.post("/api/reply")
    def reply() -> Json:
        sent = body(_Reply)
        tasks.operator.answer(sent.prompt, lambda to: reply_to(to, sent.kind, sent.text, folder))
        return {}

    @routes.post("/api/choose")
    def choose() -> Json:
        tasks.operator.choose(body(_Choice).frequency)
        return {}

    @routes.post("/api/photo")
    def photo() -> Json:
        request.max_content_length = MOST_UPLOAD_BYTES
        note = photo_note(request.get_data(), request.args.get("caption", ""))
        tasks.operator.answer(request.args.get("prompt", 0, int), lambda _: note)
        return {}

    @routes.post("/api/command")
    def command() -> Json:
        match body(_Command).command:
            case "stop":
                tasks.stop()
            case "hand-over":
                tasks.hand_over()
            case "reset-hold":
                tasks.current.reset_hold()
        return {}


def _run_routes(routes: Blueprint, runs: Runs) -> None:
    @routes.get("/api/run")
    def details() -> Json:
        return runs.details(request.args["dataset"])

    @routes.get("/api/figure")
    def figure() -> Json:
        return runs.figure(_datasets(), request.args.get("number", 0, int))

    @routes.get("/api/picture")
    def picture() -> Response:
        png = runs.picture(request.args["dataset"], request.args.get("number", 0, int))
        return Response(png, mimetype="image/png")

    @routes.get("/api/compare")
    def comparison() -> Json:
        return runs.comparison(_datasets())

    @routes.get("/api/report")
    def report() -> Response:
        name, suffix = request.args["dataset"], request.args["suffix"]
        if suffix == ".h5":
            return _download(runs.whole_file(name))
        media = _MEDIA.get(suffix, "application/octet-stream")
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        return Response(runs.report(_datasets(), suffix), mimetype=media, headers=headers)


def _datasets() -> list[str]:
    """The dataset that a request names, or the several that it wants compared."""
    return [request.args["dataset"], *request.args.getlist("dataset")[1:]]


def _download(file: AbstractContextManager[Path]) -> Response:
    """Sends a file that lasts only as long as its context, which ends when it has been sent."""
    with ExitStack() as stack:
        response = send_file(stack.enter_context(file), as_attachment=True)
        response.direct_passthrough = False  # Or nothing is called on closing.
        response.call_on_close(stack.pop_all().close)
    return response

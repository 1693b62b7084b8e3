"""The addresses of Live."""

from flask import Blueprint, request
from pydantic import Field

from wirefield.app.bench.config import Bench
from wirefield.app.console.bodies import body
from wirefield.app.console.live.planning import plan_view
from wirefield.app.console.live.references import keep_reference, load_reference, reference_names
from wirefield.app.console.live.screen import Tuning
from wirefield.app.console.live.settings import LiveSettings, View, named_bands, path_choices
from wirefield.app.console.plans import Json, Plans
from wirefield.app.console.tasks import Tasks
from wirefield.app.console.vetting import Vetting
from wirefield.core.bands import Band
from wirefield.core.config import Duration, Frequency, Section


class _Start(Section):
    bench: str
    settings: LiveSettings


class _Frequency(Section):
    frequency: Frequency | None = None


class _Tune(_Frequency):
    duration: Duration = Field(default=0.25, ge=0.01, le=10)


class _Reference(Section):
    name: str


class _Span(Section):
    start: Frequency
    stop: Frequency


def live_routes(routes: Blueprint, vetting: Vetting, plans: Plans, tasks: Tasks) -> None:
    def view_of(settings: LiveSettings, bench: Bench) -> View:
        return View.of(settings, bench, vetting.limit(settings.limit) if settings.limit else None)

    @routes.get("/api/live")
    def live_choices() -> Json:
        bench = vetting.bench(request.args["bench"])
        return {
            "resource": bench.config.analyser.resource,
            "simulated": bench.simulated,
            "paths": list(path_choices(bench, plans.limits())),
            "bands": named_bands(),
            "references": reference_names(vetting.folder),
        }

    @routes.post("/api/live/start")
    def start_live() -> Json:
        asked = body(_Start)
        bench = vetting.bench(asked.bench)
        tasks.go_live(asked.bench, bench, view_of(asked.settings, bench))
        return {}

    @routes.post("/api/live/settings")
    def change_settings() -> Json:
        live = tasks.live
        live.show(view_of(body(LiveSettings), live.bench))
        return {}

    @routes.post("/api/live/tune")
    def tune() -> Json:
        asked = body(_Tune)
        sweeps = asked.frequency is None
        tasks.live.tune(None if sweeps else Tuning(asked.frequency or 0.0, asked.duration))
        return {}

    @routes.post("/api/live/plan")
    def make_plan() -> Json:
        asked, live = body(_Span), tasks.live
        band, screen = Band(asked.start, asked.stop), live.screen
        return plan_view(plans, live.bench_name, screen.view, band, screen.markers_hz)

    _marker_routes(routes, vetting, tasks)


def _marker_routes(routes: Blueprint, vetting: Vetting, tasks: Tasks) -> None:
    @routes.post("/api/live/mark")
    def mark() -> Json:
        tasks.live.screen.mark(body(_Frequency).frequency)
        return {}

    @routes.post("/api/live/unmark")
    def unmark() -> Json:
        tasks.live.screen.unmark(body(_Frequency).frequency or 0.0)
        return {}

    @routes.post("/api/live/keep")
    def keep() -> Json:
        screen = tasks.live.screen
        screen.compare_with(load_reference(vetting.folder, keep_reference(vetting.folder, screen)))
        screen.clear_hold()
        return {}

    @routes.post("/api/live/reference")
    def choose_reference() -> Json:
        name = body(_Reference).name
        tasks.live.screen.compare_with(load_reference(vetting.folder, name) if name else None)
        return {}

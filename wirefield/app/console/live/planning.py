"""Turns what Live shows into a plan for the same band, path and limit."""

import json
from collections.abc import Sequence
from datetime import date

from wirefield.app.console.live.settings import View
from wirefield.app.console.plans import Json, Plans
from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.parts import PartKind
from wirefield.core.quantities import format_frequency

_METHODS_OF_LIMITS = {
    "nb30": "nb30",
    "schutsev": "nb30",
    "k60": "k60",
    "fcc-bpl": "fcc-in-home",
    "cispr": "radiated",
    "fcc-class": "radiated",
    "korea": "radiated",
}
"""By how the name of a field limit begins."""
_FOR_ANY_FIELD = "k60"


def plan_view(plans: Plans, bench: str, view: View, band: Band, marked_hz: Sequence[float]) -> Json:
    """Writes a plan with finals at the markers in `band`, and gives its name.

    If the method needs more than the view can say, this gives the start of a form instead.
    """
    method = _method_for(view)
    band = (view.limit and band.overlap(view.limit.band)) or band
    keys: Json = {
        "title": str(band),
        "start": format_frequency(band.start_hz),
        "stop": format_frequency(band.stop_hz),
        "paths": [view.path.name],
        "finals_at": [format_frequency(hz) for hz in sorted(marked_hz) if hz in band],
    }
    if limit := view.settings.limit:
        keys["limit"] = plans.limit_key(limit)
    try:
        name = plans.free_name(f"{method}-{date.today()}")
        return {"plan": plans.create(name, method, bench, keys)}
    except InputError:
        return {"form": {"method": method, "bench": bench, "given": json.dumps(keys)}}


def _method_for(view: View) -> str:
    if view.path.transducer is None:
        raise InputError("A plan needs a signal path that starts with an antenna, probe or LISN.")
    if view.path.transducer.kind is PartKind.ABSORBING_CLAMP:
        return "radiated"
    if not view.path.unit.is_field:
        return "conducted"
    suitable = (
        method
        for beginning, method in _METHODS_OF_LIMITS.items()
        if view.settings.limit.startswith(beginning)
    )
    return next(suitable, _FOR_ANY_FIELD)

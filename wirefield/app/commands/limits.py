"""`wirefield limits`: lists the limits, shows one, or evaluates them at a frequency."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wirefield.app.terminal.output import JsonFlag, print_json, print_table, quoted
from wirefield.core.errors import remark
from wirefield.core.quantities import format_frequency, parse_frequency, unlikely_hertz

if TYPE_CHECKING:
    from wirefield.core.bands import Band
    from wirefield.limits import Limit, Notch, Segment

_SETTINGS = ("Detector", "Bandwidth", "Distance", "Provenance")


def limits(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A limit's name, or your own file.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="F", help='Give the level at a frequency: "10 MHz".')
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the limits and notch masks, show one, or give levels at a frequency."""
    from wirefield.limits import limit_names, load_limit, mask_names
    from wirefield.limits.files import names_meant_by

    frequency_hz = None if at is None else parse_frequency(at)
    if text := unlikely_hertz("--at", at):
        remark(text)
    meant = [] if name is None or Path(name).is_file() else names_meant_by(name)
    names = limit_names() if name is None else meant if len(meant) > 1 else [name]
    chosen = [load_limit(typed) for typed in names]
    if frequency_hz is not None:
        _evaluate(chosen, names[0], frequency_hz, as_json)
    elif len(meant) > 1:
        _list(chosen, [], as_json)
    elif name is not None:
        _show(chosen[0], as_json)
    else:
        _list(chosen, [load_limit(each) for each in mask_names()], as_json)


def _list(plain: list[Limit], masks: list[Limit], as_json: bool) -> None:
    if as_json:
        print_json({"limits": list(map(_summary, plain)), "masks": list(map(_summary, masks))})
        return
    for heading, listed in (("Name", plain), ("Mask, for notch", masks))[: 1 + bool(masks)]:
        print_table(
            (heading, "Band", "Unit", "Provenance", "Title"),
            ((each.name, each.band, each.unit, each.provenance, each.title) for each in listed),
        )
        if listed is plain and masks:
            print()


def _evaluate(chosen: list[Limit], typed: str, frequency_hz: float, as_json: bool) -> None:
    found = [(limit, *held) for limit in chosen for held in limit.at(frequency_hz)]
    if as_json:
        entries = [
            {"name": limit.name, "level": level, "unit": limit.unit, **_settings(segment)}
            for limit, segment, level in found
        ]
        print_json({"frequency_hz": frequency_hz, "limits": entries})
    elif found:
        print_table(
            ("Name", f"Level at {format_frequency(frequency_hz)}", *_SETTINGS),
            (
                (limit.name, f"{level:.2f} {limit.unit}", *_setting_cells(segment))
                for limit, segment, level in found
            ),
        )
    elif len(chosen) == 1:
        print(f"{chosen[0].name} sets no level at {format_frequency(frequency_hz)}.")
        print(f"`wirefield limits {quoted(Path(typed))}` shows where it applies.")
    else:
        print(f"No limit sets a level at {format_frequency(frequency_hz)}.")


def _show(limit: Limit, as_json: bool) -> None:
    if as_json:
        segments = [
            {
                "start_hz": segment.band.start_hz,
                "stop_hz": segment.band.stop_hz,
                "start_level": segment.start_level,
                "stop_level": segment.stop_level,
                **_settings(segment),
                "distance_slope_db": segment.distance_slope_db if segment.distance_m else None,
            }
            for segment in limit.segments
        ]
        notches = [
            {**vars(each.band), **{key: at for key, at in vars(each).items() if key != "band"}}
            for each in limit.notches
        ]
        rules = vars(limit.rules)
        print_json({**_summary(limit), "rules": rules, "segments": segments, "notches": notches})
        return
    print(f"{limit.name}: {limit.title}\n")
    print_table(
        ("Band", f"Level, {limit.unit}", *_SETTINGS),
        ((each.band, _ends(each), *_setting_cells(each)) for each in limit.segments),
    )
    print()
    if limit.notches:
        print_table(("Notch", "Service", "Depth", "Provenance"), map(_notch_cells, limit.notches))
        print()
    if limit.notches_only:
        print("The levels hold only in the bands that are notched.")
    trust = limit.deviations or (f"The levels were {limit.provenance.description}.",)
    rule = f"Slopes are straight against log frequency, and {limit.edge.description}."
    applied = " ".join((*_distance_slopes(limit), *limit.rules.statements()))
    for paragraph in filter(None, (f"Source: {limit.source}", *trust, rule, applied, limit.note)):
        print(textwrap.fill(paragraph, 100))


def _distance_slopes(limit: Limit) -> Iterator[str]:
    from wirefield.limits.limit import joined

    bands: dict[float, list[Band]] = {}
    for segment in limit.segments:
        if segment.distance_m:
            bands.setdefault(segment.distance_slope_db, []).append(segment.band)
    slopes = [
        f"{slope_db:g} dB per decade"
        + (f" over {', '.join(map(str, joined(where)))}" if len(bands) > 1 else "")
        for slope_db, where in bands.items()
    ]
    if slopes:
        yield f"The distance slope is {', and '.join(slopes)}."


def _summary(limit: Limit) -> dict[str, Any]:
    keys = ("name", "title", "source", "provenance", "unit", "detectors", "edge", "note")
    band = {"start_hz": limit.band.start_hz, "stop_hz": limit.band.stop_hz}
    return {key: getattr(limit, key) for key in keys} | band


def _settings(segment: Segment) -> dict[str, Any]:
    keys = ("detector", "bandwidth_hz", "distance_m", "provenance")
    return {key: getattr(segment, key) for key in keys}


def _setting_cells(segment: Segment) -> tuple[str, ...]:
    distance = f"{segment.distance_m:g} m" if segment.distance_m else "-"
    return segment.detector, format_frequency(segment.bandwidth_hz), distance, segment.provenance


def _notch_cells(notch: Notch) -> tuple[str, ...]:
    where = str(notch.band)
    if notch.around_hz:
        where = f"±{format_frequency(notch.around_hz)} round each carrier in {where}"
    depth = f"{notch.depth_db:g} dB" if notch.depth_db else "-"
    return where, notch.service, depth, notch.provenance


def _ends(segment: Segment) -> str:
    start, stop = f"{segment.start_level:.2f}", f"{segment.stop_level:.2f}"
    return start if start == stop else f"{start} to {stop}"

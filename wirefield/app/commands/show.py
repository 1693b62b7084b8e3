"""`wirefield show`: what a dataset holds, finished or not."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wirefield.app.terminal.output import JsonFlag, print_json, print_table
from wirefield.app.terminal.summary import print_result, result_json
from wirefield.core.quantities import format_duration

if TYPE_CHECKING:
    from wirefield.dataset import Event


def show(
    dataset: Annotated[Path, typer.Argument(help="The dataset.")], as_json: JsonFlag = False
) -> None:
    """Show what a dataset holds, finished or not."""
    from wirefield.dataset import open_dataset
    from wirefield.procedures.catalogue import is_resumable

    opened = open_dataset(dataset)
    header, result = opened.header, opened.result
    by_label = Counter(each.label for each in opened.readings.outlines())
    events = [each for each in opened.events if each.kind != "answer"]
    if as_json:
        about = {
            "procedure": header.procedure,
            "dataset": dataset,
            "finished": opened.finished,
            "started_at": header.started_at.isoformat(),
            "instruments": header.instruments,
            "readings": len(opened.readings),
            "sweeps": len(opened.sweeps),
            "readings_by_label": by_label,
            "instrument_time_s": opened.instrument_time_s,
            "events": [{"kind": e.kind, "text": e.text, "at": e.at.isoformat()} for e in events],
        }
        return print_json(about | (result_json(result) if result else {"verdict": None}))
    command = "watch" if header.procedure == "watch" else "run"
    remedy = f"; carry on with {command} --resume" if is_resumable(header.procedure) else ""
    facts = [
        ("Procedure", header.procedure),
        ("State", "finished" if opened.finished else f"unfinished{remedy}"),
        ("Started", f"{header.started_at:%Y-%m-%d %H:%M} UTC, with Wirefield {header.version}"),
        *((role.capitalize(), identity) for role, identity in header.instruments.items()),
        *(("Limit", limit.title) for limit in header.limits.values()),
        ("Readings", f"{len(opened.readings)}, in {format_duration(opened.instrument_time_s)}"),
        *([("  sweeps", len(opened.sweeps))] if opened.sweeps else []),
        *((f"  {label}", number) for label, number in by_label.items()),
        *((each.kind.capitalize(), f"{each.at:%H:%M} {_event_text(each)}") for each in events),
        *((each.role.capitalize(), each.caption or each.name) for each in opened.attachments),
    ]
    print_table(("Dataset", str(dataset)), facts)
    if result:
        print_result(result)
    return None


def _event_text(event: "Event") -> str:
    from wirefield.core.wording import describe_setup

    return f"{event.text} [{describe_setup(event.setup)}]" if event.setup else event.text

"""A command for each study, with an option for each of its inputs."""

from collections.abc import Callable, Iterator, Sequence
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

from wirefield.app.commands.study.printing import Worked
from wirefield.app.terminal.output import JsonFlag, print_json, say
from wirefield.studies.worksheets import STUDIES
from wirefield.studies.worksheets.study import Input, Study, option

_EXAMPLE = "Fill in the published inputs. Other options override them."


def studies(arguments: Sequence[str]) -> typer.Typer:
    """Builds the commands of `wirefield study`.

    Only the study that `arguments` start with, if they name one: options are slow to build.
    """
    group = typer.Typer(
        help="Work out what a level does to a radio service. Each study takes --example.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    # Without a callback, a lone command would take the group's place.
    group.callback()(lambda: None)
    for name in [each for each in arguments[:1] if each in STUDIES] or STUDIES:
        kind = STUDIES[name]
        text = f"{kind.__doc__}\n\n{kind.clause}."
        group.command(name, help=text, short_help=kind.title())(_command(name, kind))
    return group


def _command(name: str, kind: type[Study]) -> Callable[..., None]:
    def command(
        example: bool,
        as_json: bool,
        dataset: Path | None = None,
        plot: Path | None = None,
        **typed: str | None,
    ) -> None:
        given = {key: text for key, text in typed.items() if text is not None}
        study = kind.from_options(given, example=example, dataset=dataset is not None)
        worked = Worked(name, study, given, example, dataset)
        if plot:
            from wirefield.report import write_figure

            write_figure(worked.figure(), plot)
            say(f"Plot: {plot}")
        if as_json:
            print_json(worked.document())
        else:
            worked.print()

    vars(command)["__signature__"] = Signature(list(_parameters(kind)))
    return command


def _parameters(kind: type[Study]) -> Iterator[Parameter]:
    def parameter(name: str, annotation: Any, default: Any = None) -> Parameter:
        return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    yield parameter("example", Annotated[bool, typer.Option("--example", help=_EXAMPLE)], False)
    if kind.takes_dataset():
        source = typer.Option(
            "--from", metavar="X.h5", help="Take what was measured from a dataset."
        )
        yield parameter("dataset", Annotated[Path | None, source])
    for name, field in kind.model_fields.items():
        unit, text = kind.unit_of(name), " ".join((field.description or "").split())
        if field.is_required():
            text += "  [needed]"
        elif field.default not in (None, ()):
            text += f"  [default: {Input(name, field.default, unit).text}]"
        typed = typer.Option(option(name), metavar=unit.replace(" per ", "/") or "VALUE", help=text)
        yield parameter(name, Annotated[str | None, typed])
    if kind.plots:
        plot = typer.Option(metavar="FILE", help="Save a plot as .png, .svg or .pdf.")
        yield parameter("plot", Annotated[Path | None, plot])
    yield parameter("as_json", JsonFlag, False)

"""`wirefield study NAME`: impact calculations."""

import typer

study = typer.Typer()


# The studies' options come from their models, which `wirefield --help` must not load.
@study.command(
    "study",
    add_help_option=False,
    context_settings={
        "allow_extra_args": True,
        "allow_interspersed_args": False,
        "ignore_unknown_options": True,
    },
)
def hand_over(context: typer.Context) -> None:
    """Work out what a level does to a radio service."""
    from wirefield.app.commands.study.commands import studies

    studies(context.args)(args=context.args, prog_name=context.command_path)

"""`wirefield sim`: simulated instruments for other programs, or another Wirefield, to talk to."""

import contextlib
import time
from pathlib import Path
from typing import Annotated

import typer

from wirefield.app.terminal.output import print_table, say
from wirefield.core.errors import InputError, suggestion
from wirefield.core.quantities import format_frequency

sim = typer.Typer(help="Run simulated instruments.", no_args_is_help=True, rich_markup_mode=None)


@sim.command()
def serve(
    model: Annotated[
        str, typer.Option(metavar="M", help="One of those that `wirefield sim models` lists.")
    ] = "fsv",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 0,
    site: Annotated[
        str, typer.Option(metavar="F", help="A site file, or the name of a built-in site.")
    ] = "typical",
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Replaces the site's seed.")
    ] = None,
    transport: Annotated[
        str | None,
        typer.Option(metavar="T", help="socket, vxi11, hislip, serial or pty."),
    ] = None,
    options: Annotated[
        str | None,
        typer.Option(metavar="A,B", help='The options fitted, or "none"; by default all.'),
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND[,K=V]", help='Such as "late-reply,after=3". May be repeated.'),
    ] = None,
    quirk: Annotated[
        list[str] | None,
        typer.Option(
            metavar="Q", help='A habit or defect, such as "level-error". May be repeated.'
        ),
    ] = None,
    used: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Start with left-over settings, from this seed."),
    ] = None,
    generator: Annotated[
        str | None,
        typer.Option(metavar="M", help="Also serve a generator; its resource is the second line."),
    ] = None,
    follow: Annotated[
        bool, typer.Option(help="Whether the site follows the set-ups of a run that uses it.")
    ] = True,
) -> None:
    """Serve a simulated instrument on loopback. The first line printed is its VISA resource."""
    from wirefield.sim import World, instruments, load_site, site_preset

    faults = [instruments.Fault.parse(text) for text in fault or ()]
    if generator and generator not in instruments.GENERATOR_MODELS:
        hint = suggestion(generator, instruments.GENERATOR_MODELS)
        raise InputError(f"'{generator}' is not a simulated generator. {hint}")
    place = (
        load_site(Path(site)) if Path(site).suffix or Path(site).is_file() else site_preset(site)
    )
    world = World(place if seed is None else place.model_copy(update={"seed": seed}))
    fitted = None if options is None else options.replace(",", " ").split()
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        server = instruments.serve(
            world,
            model,
            port=port,
            faults=faults,
            options=[] if fitted == ["none"] else fitted,
            transport=transport,
            quirks=quirk or (),
            used=used,
            follow=follow and model not in instruments.GENERATOR_MODELS,
        )
        servers = [stack.enter_context(server)]
        if generator:
            servers.append(stack.enter_context(instruments.serve(world, generator)))
        print(*(server.resource for server in servers), sep="\n", flush=True)
        say(f"Simulating {' and '.join(server.model for server in servers)}. Ctrl-C stops.")
        while True:
            time.sleep(3600)


@sim.command()
def models() -> None:
    """List the simulated analysers, receivers, oscilloscopes and generators."""
    from wirefield.sim.instruments import GENERATOR_MODELS, MODELS, SCOPE_MODELS, find_model

    groups = {"analyser": MODELS, "oscilloscope": SCOPE_MODELS, "generator": GENERATOR_MODELS}
    kinds = {name: kind for kind, names in groups.items() for name in names}
    found = {name: find_model(name) for name in kinds}
    print_table(
        ("Model", "Kind", "Up to", "Transports", "Options"),
        (
            (
                name,
                kinds[name],
                format_frequency(model.hardware.top_hz),
                ", ".join(model.transports),
                ", ".join(model.options),
            )
            for name, model in found.items()
        ),
    )

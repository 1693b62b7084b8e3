"""Options that several commands take."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import typer

OutDataset = Annotated[Path, typer.Option("--out", help="The dataset to write, such as run.h5.")]
OverwriteFlag = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]
StrictFlag = Annotated[
    bool, typer.Option("--strict", help="Exit with 1 unless the verdict is pass.")
]
ModelOption = Annotated[
    str, typer.Option(help="The analyser to simulate: fsv, esr, n9010, ssa3000x, dsa815, tinysa...")
]
LimitOption = Annotated[
    str | None, typer.Option(help="A name from `wirefield limits`, or a limit file.")
]
RecordOption = Annotated[
    Path | None, typer.Option(help="Save the exchange with the instruments in this file.")
]
ReplayOption = Annotated[
    Path | None, typer.Option(help="Answer from such a file, and touch no instrument.")
]


@contextmanager
def transcribing(record: Path | None, replay: Path | None) -> Iterator[None]:
    from wirefield import instruments

    with ExitStack() as stack:
        if replay:
            stack.enter_context(instruments.replay(replay))
        if record:
            stack.enter_context(instruments.record(record))
        yield

"""Chooses the format by suffix, and puts the file in place whole or not at all."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from uuid import uuid4

from wirefield.core.errors import InputError, StorageError
from wirefield.core.figures import Figure
from wirefield.core.readers_words import for_readers
from wirefield.core.results import Result

if TYPE_CHECKING:
    from wirefield.dataset import Dataset
    from wirefield.report.details import Corrections, Details

REPORT_SUFFIXES = (".html", ".pdf", ".xlsx", ".docx", ".csv", ".png", ".geojson")
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def write_report(
    result: Result,
    datasets: Sequence["Dataset"],
    out: Path | str,
    *,
    corrections: "Corrections | None" = None,
    template: Path | None = None,
    warn: Callable[[str], object] = warnings.warn,
) -> list[Path]:
    """Writes the format that `out`'s suffix names, and gives the files written.

    A CSV of emissions has its traces in a second file, and the result's own files lie beside `out`.
    `template` is a Word document with the laboratory's letterhead, for a .docx.
    """
    from wirefield.report.details import Corrections, Details
    from wirefield.report.older_results import in_present_words, with_present_fields
    from wirefield.report.writers import csv_files, geojson, workbook

    out = Path(out)
    suffix = _suffix(out, REPORT_SUFFIXES)
    if any(dataset.path.resolve() == out.resolve() for dataset in datasets):
        raise _is_a_dataset(out)
    if template and suffix != ".docx":
        raise InputError(f"{template}: a template is for a .docx report, and {out} is not one.")
    if template and template.resolve() == out.resolve():
        raise InputError(f"{out} is the template, and is left as it is. Choose another name.")
    details = Details(datasets, corrections or Corrections())
    result = with_present_fields(result, datasets)
    written = [out]
    with _replacing(out) as draft:
        if suffix == ".xlsx":
            workbook.write_workbook(result, details, draft)
        elif suffix == ".geojson":
            geojson.write_geojson(datasets, draft)
        elif suffix == ".csv":
            csv_files.write_emissions(result, datasets, draft)
            if any(len(dataset.readings) for dataset in datasets):
                written.append(out.with_suffix(f".traces{out.suffix}"))
                with _replacing(written[-1]) as traces:
                    csv_files.write_traces(datasets, traces)
        else:
            draft.write_bytes(
                _document(for_readers(in_present_words(result)), details, out, template, warn)
            )
    for name, text in result.files:
        # The name comes from a dataset, which may be anyone's.
        written.append(out.with_suffix("." + re.sub(r"[^\w-]", "_", name) + ".csv"))
        with _replacing(written[-1]) as draft:
            draft.write_bytes(text.encode())
    return written


def _document(
    result: Result,
    details: "Details",
    out: Path,
    template: Path | None,
    warn: Callable[[str], object],
) -> bytes:
    """Renders one of the formats that people read."""
    from wirefield.report import fonts, outline
    from wirefield.report.cautions import cautions, stamp
    from wirefield.report.drawing import plots
    from wirefield.report.drawing.callouts import with_service_bands
    from wirefield.report.writers import html, pdf

    suffix = out.suffix.lower()
    if suffix == ".html":
        return html.render(outline.compose(result, details))
    if suffix == ".docx":
        from wirefield.report.writers import word

        return word.render(outline.compose(result, details, "png"), template)
    if suffix == ".pdf":
        pdf.require_typst()
        composed = outline.compose(result, details)
        if signs := pdf.unprintable(composed):
            warn(f"{out}: {fonts.warning(signs)}")
        return pdf.render(composed)
    if not result.figures:
        raise InputError(f"{out}: this result has no plot. Ask for .html or .pdf instead.")
    figures = [with_service_bands(figure, details.band_groups) for figure in result.figures]
    return plots.stacked_png(figures, stamp(cautions(details.datasets)), result.emissions)


def write_figure(figure: Figure, path: Path | str) -> None:
    """Writes one plot with its title, in the format that `path`'s suffix names."""
    from wirefield.report.drawing import plots

    path = Path(path)
    suffix = _suffix(path, FIGURE_SUFFIXES)
    with _replacing(path) as draft:
        draft.write_bytes(plots.render(figure, suffix[1:], titled=True))


def _suffix(path: Path, known: tuple[str, ...]) -> str:
    suffix = path.suffix.lower()
    if suffix not in known:
        raise InputError(f"{path}: end the name with one of {', '.join(known)}.")
    return suffix


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """An empty file beside `path`, which takes its place if all goes well."""
    draft = path.with_name(f".{uuid4().hex[:12]}.part")
    try:
        _refuse_to_destroy(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Close it if it is open in another program, or choose another place."
        ) from error


def _refuse_to_destroy(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE:
                raise _is_a_dataset(path)


def _is_a_dataset(path: Path) -> InputError:
    return InputError(f"{path} is a dataset, and is left as it is. Choose another name.")

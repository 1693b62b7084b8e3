"""The hooks by which a notebook shows an object."""

from importlib import import_module
from typing import Any


def notebook() -> Any:
    """The module that draws and words them.

    It lies in a layer above, which nothing here depends on: it is found only when a user asks to
    see something.
    """
    return import_module("wirefield.report.notebook")


class Displayed:
    """Shows itself in Jupyter, as `report.notebook.to_html` lays it out."""

    def _repr_html_(self) -> str:
        return str(notebook().to_html(self))

"""Measure radio emissions from wired networks, by the published method.

The public API is listed in `_api`. It is imported at its first use, which keeps the command line
quick to start.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from wirefield.core.version import VERSION as __version__  # noqa: F401, N811

if TYPE_CHECKING:
    from wirefield._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from wirefield import sim` asks here before it looks for a subpackage.
        if name == "__all__" or not (name.startswith("_") or find_spec(f"wirefield.{name}")):
            api = import_module("wirefield._api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module 'wirefield' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]

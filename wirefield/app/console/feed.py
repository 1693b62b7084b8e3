"""What every open tab is shown. The server holds all of it, so a tab has nothing to lose."""

import threading
import time
from typing import Any

_STILL_WATCHING_S = 2.0


class Feed:
    """Named parts, each with the version at which it last changed."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._parts: dict[str, tuple[int, Any]] = {}
        self._version = 0
        self._waiting = 0
        self._seen_at = time.monotonic() - _STILL_WATCHING_S
        self._closed = False

    @property
    def watched(self) -> bool:
        return self.unwatched_s < _STILL_WATCHING_S

    @property
    def unwatched_s(self) -> float:
        """How long it is since any tab was in view."""
        return 0.0 if self._waiting else time.monotonic() - self._seen_at

    def publish(self, **parts: Any) -> None:
        """Sets the named parts, and removes each that is given as `None`."""
        with self._changed:
            self._version += 1
            for name, value in parts.items():
                if value is None:
                    self._parts.pop(name, None)
                else:
                    self._parts[name] = (self._version, value)
            self._changed.notify_all()

    def replace(self, **parts: Any) -> None:
        """Begins a new task's parts."""
        with self._changed:
            self._parts.clear()
            self.publish(**parts)

    def since(self, version: int, patience_s: float) -> dict[str, Any]:
        """The parts that are newer than `version`, as soon as there is news, and all the names."""
        with self._changed:
            self._waiting += 1
            self._changed.wait_for(lambda: self._version != version or self._closed, patience_s)
            self._waiting -= 1
            self._seen_at = time.monotonic()
            changed = {name: value for name, (at, value) in self._parts.items() if at > version}
            return {"version": self._version, "names": list(self._parts), "changed": changed}

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

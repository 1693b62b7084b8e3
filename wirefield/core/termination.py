"""Lets `finally` blocks switch off what is live, however the program is ended."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


@contextmanager
def unwinding_on_termination() -> Iterator[None]:
    """Treat a kill or a closed terminal like Ctrl-C: by default they would skip every `finally`."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    caught = [
        each
        for each in _ENDING_SIGNALS
        if in_main_thread and signal.getsignal(each) == signal.SIG_DFL
    ]
    for each in caught:
        signal.signal(each, signal.default_int_handler)
    try:
        yield
    finally:
        for each in caught:
            signal.signal(each, signal.SIG_DFL)

"""Puts the console together, and serves it for as long as a `with` block lasts."""

import socket
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from cheroot.wsgi import Server

from wirefield.app.console.access import Access, names_for
from wirefield.app.console.bodies import MOST_UPLOAD_BYTES
from wirefield.app.console.feed import Feed
from wirefield.app.console.folder import Folder
from wirefield.app.console.plans import Plans
from wirefield.app.console.routes import make_app
from wirefield.app.console.tasks import Tasks
from wirefield.app.console.vetting import Vetting
from wirefield.core.errors import InputError

_THREADS = 32
"""Each open tab holds one while it waits for news."""
_SLOW_LINK_S = 30


@dataclass(frozen=True)
class Console:
    access: Access
    tasks: Tasks


@contextmanager
def open_console(
    root: Path,
    *,
    host: str = "127.0.0.1",
    port: int = 0,
    scripts: Sequence[Path] = (),
    drivers: Sequence[Path] = (),
) -> Iterator[Console]:
    """Opens the console for a `with` block. On leaving, a run is stopped as by its operator."""
    folder, feed, names = Folder(root), Feed(), names_for(host)
    vetting = Vetting(folder, scripts, drivers)
    plans = Plans(vetting)
    tasks = Tasks(vetting, plans, feed)
    server = _listen(host, port)
    access = Access(names, server.bind_addr[1])
    server.wsgi_app = make_app(access, vetting, feed, plans, tasks)
    threading.Thread(target=server.serve, name="console", daemon=True).start()
    try:
        yield Console(access, tasks)
    finally:
        try:
            tasks.close()
        finally:
            feed.close()
            server.stop()


def _listen(host: str, port: int) -> Server:
    server = Server((host, port), None, _THREADS, timeout=_SLOW_LINK_S, shutdown_timeout=1)
    server.request_queue_size = 2 * _THREADS
    server.max_request_header_size = 65_536
    # Above the limit that is explained, so that an upload which is too large gets that explanation.
    server.max_request_body_size = 2 * MOST_UPLOAD_BYTES
    try:
        server.prepare()
    except OSError as error:
        reason = str(error).rpartition("] ")[2].rstrip(")")
        raise InputError(
            f"cannot listen on {host}, port {port} ({reason}). "
            "Give an address of this computer, and a free port or 0."
        ) from error
    if sys.platform != "win32":
        # cheroot leaves this off for port 0. The connections that linger after the console has
        # ended would then keep the next one off the same port for a minute.
        server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    return server

"""One controller's connection to a device."""

import threading
import time
from collections.abc import Callable

from wirefield.sim.instruments.device import Device, Reply


class Link:
    def __init__(self, device: Device, lock: threading.Lock, closing: threading.Event) -> None:
        self.device = device
        self.lock = lock
        self._closing = closing
        self._boots = device.boots

    def ask(self, message: bytes, not_before: float = 0.0) -> Reply:
        with self.lock:
            if self.device.boots != self._boots:
                return Reply(hang_up=True)
            return self.device.respond(message.decode("latin-1"), not_before)

    def sleep_until(self, moment: float) -> bool:
        """False if the server is closed first."""
        delay_s = min(moment - time.monotonic(), threading.TIMEOUT_MAX)
        return delay_s <= 0 or not self._closing.wait(delay_s)


def converse(link: Link, receive: Callable[[], bytes], send: Callable[[bytes], None]) -> None:
    """Answers on a plain stream of bytes, until either side hangs up."""
    device = link.device
    send(device.greeting)
    pending = b""
    while data := receive():
        *messages, pending = (pending + data).split(device.message_end)
        for message in messages:
            if not device.socket_alive:
                continue
            reply = link.ask(message.strip(b"\r\n"))
            if not link.sleep_until(reply.ready_at):
                return
            if reply.data:
                send(reply.data)
            elif b"?" in message and "fragile-socket" in device.features and not reply.hang_up:
                device.socket_alive = False
            if reply.hang_up:
                return

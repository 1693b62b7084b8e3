"""The time of a watch: the computer's, or on a simulated bench the site's virtual time."""

import threading
import time

from wirefield.procedures.engine.ports import SiteClock


class Clock:
    """The computer's clock. A wait ends early when `stop` is set."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop

    def now(self) -> float:
        """Seconds since 1970."""
        return time.time()

    def steady_s(self) -> float:
        """Seconds from any origin, which do not jump when the clock is set."""
        return time.monotonic()

    def swept(self, seconds: float) -> None:
        """Hears how long the analyser says that it swept."""

    def wait(self, seconds: float) -> None:
        self._stop.wait(seconds)


class VirtualClock(Clock):
    """Time on a simulated site, which passes only in sweeps and waits.

    It goes on from `resumes_s` after `origin`. A site in another process has no clock to read, so
    its time is the sum of the sweep times. `paced` lets each sweep take its time in reality too.
    """

    def __init__(
        self,
        stop: threading.Event,
        site: SiteClock | None,
        origin: float,
        resumes_s: float,
        *,
        paced: bool,
    ) -> None:
        super().__init__(stop)
        self._site, self._origin, self._paced = site, origin, paced
        self._own_s = resumes_s
        self._woke = time.monotonic()
        if site:
            site.advance(max(resumes_s - site.now_s, 0.0))

    def now(self) -> float:
        return self._origin + self.steady_s()

    def steady_s(self) -> float:
        return self._site.now_s if self._site else self._own_s

    def swept(self, seconds: float) -> None:
        self._own_s += seconds
        if self._paced:
            super().wait(self._woke + seconds - time.monotonic())
            self._woke = time.monotonic()

    def wait(self, seconds: float) -> None:
        self._own_s += seconds
        if self._site:
            self._site.advance(seconds)
        if self._paced or not self._site:
            super().wait(seconds)

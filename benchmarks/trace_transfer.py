"""Reading a 10,001-point trace from one simulated FSL: Wirefield against PyMeasure.

The sweep is made beforehand, so only the transfer is timed. Wirefield's time includes reading
every setting back, from which it has the frequencies; PyMeasure's, the two queries for its own.
"""

import statistics
import warnings
from collections.abc import Callable

import numpy as np

from benchmarks.costs import Row, times_s
from wirefield.core.bands import Band
from wirefield.instruments import AnalyserConfig, Scan, Spot, open_analyser
from wirefield.instruments.analysers.planning import passes
from wirefield.instruments.drivers.rohde_schwarz import RohdeSchwarz
from wirefield.instruments.link.session import LiveLink
from wirefield.sim import World, site_preset
from wirefield.sim.instruments import Transport, serve

POINTS = 10_001
REPEATS = 30


def _median_ms(work: Callable[[], object]) -> float:
    return statistics.median(times_s(REPEATS, work)[0]) * 1e3


def _transfer_ms(transport: Transport) -> tuple[float, float]:
    from pymeasure.instruments.rohdeschwarz import FSL

    with serve(World(site_preset("typical")), "fsl", transport=transport) as server:
        config = AnalyserConfig(resource=server.resource)
        link = LiveLink(config)
        driver = RohdeSchwarz(link, RohdeSchwarz.identify(link), config)
        driver.explore()
        (plan,) = passes(Scan(Band(2e6, 22e6), 9e3, step_hz=2e3), driver.capabilities)
        outcome = driver.sweep(plan.sweep)
        ours_ms = _median_ms(lambda: (driver.fetch(plan.sweep), driver.read_back(plan.sweep)))
        driver.apply("FORM ASC")
        link.close()

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            peer = FSL(
                server.resource, visa_library="@py", read_termination="\n", write_termination="\n"
            )
        levels = peer.read_trace()[1]
        theirs_ms = _median_ms(peer.read_trace)
        peer.adapter.close()
    if len(levels) != POINTS or not np.allclose(levels, outcome.levels_dbm[0], atol=0.01):
        raise RuntimeError("the two did not read the same trace")
    return ours_ms, theirs_ms


def _take_ms() -> float:
    frequencies_hz = iter(np.linspace(2e6, 30e6, REPEATS))
    with (
        serve(World(site_preset("typical")), "fsv") as server,
        open_analyser(server.resource) as analyser,
    ):
        return _median_ms(lambda: analyser.take(Spot(next(frequencies_hz), 9e3)))


def measure() -> list[Row]:
    rows = []
    for transport in (Transport.SOCKET, Transport.VXI11):
        ours_ms, theirs_ms = _transfer_ms(transport)
        rows.append(
            (
                f"Reading a 10,001-point trace ({transport}), against PyMeasure's read_trace",
                "at most 0.5 of its time",
                f"{ours_ms / theirs_ms:.2f} ({ours_ms:.1f} ms against {theirs_ms:.1f} ms)",
            )
        )
    whole = "One whole reading on the simulator: set, sweep, fetch, read back"
    return [*rows, (whole, "a few ms", f"{_take_ms():.1f} ms")]

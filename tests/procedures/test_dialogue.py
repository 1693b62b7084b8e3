"""Skips, reasons and the time on site, with a script of a few readings."""

from dataclasses import replace

import pytest

from tests.procedures.scripted import Scripted
from wirefield.analysis.apparatus import Apparatus
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import StoppedError
from wirefield.core.prompts import Repeat, Skip, Stop
from wirefield.core.readings import Capture, Mode, Settings
from wirefield.core.setups import Aim, Network, Orientation, Position, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.dataset import Event, EventKind, Header, Recorder
from wirefield.procedures.engine.run import Run, because

ON = Setup(position=Position("front", 3), orientation=Orientation.X, network=Network.TRANSFER)
OFF = ON.but(network=Network.OFF)
BACK = ON.but(position=Position("back", 3))
STEPS = [("a", ON), ("b", OFF), ("c", OFF), ("d", ON), ("e", OFF), ("f", BACK), ("g", ON)]
SKIP = Skip("in use")


class OneSecond:
    detects_together = False

    def take(self, request, *, protect=False):
        trace = Trace([request.frequency_hz], [-80.0], Unit.DBM)
        settings = Settings(Detector.QUASI_PEAK, 9e3, Filter.SIX_DB, 1.0)
        return [Capture(mode=Mode.SPOT, trace=trace, settings=settings, duration_s=1.0)]


@pytest.fixture
def carry_out(tmp_path):
    """Runs the steps to their end, resuming after each stop. Replies go by the prompt's number."""

    def run(replies, steps=STEPS, *, logged=(), bench=None):
        operator = Scripted(lambda _: replies.get(len(operator.prompts)))

        def acquire(run):
            for label, setup in steps:
                with because(run, f"For {label}."):
                    run.spot(label, setup, 5e6)

        with Recorder.create(tmp_path / "run.h5", Header("own", {}, bench=bench or {})) as recorder:
            for event in logged:
                recorder.log(event)
            while True:
                history = recorder.dataset().events
                sitting = Run(Apparatus({}, {}), OneSecond(), operator, recorder, history=history)
                try:
                    sitting.perform(acquire)
                except StoppedError:
                    continue
                return recorder.dataset(), operator.prompts

    return run


def labels(dataset):
    return "".join(reading.label for reading in dataset.readings.outlines())


@pytest.mark.parametrize("stop_at", [0, 3, 4, 5, 6])
def test_a_skip_leaves_out_one_step_and_names_it(carry_out, stop_at):
    dataset, _ = carry_out({2: SKIP, stop_at: Stop()})
    assert labels(dataset) == "adefg"
    assert [(event.label, event.setup) for event in dataset.events] == [("b", OFF)]


def test_one_set_up_may_be_skipped_twice(carry_out):
    dataset, prompts = carry_out({2: SKIP, 4: SKIP, 6: Stop()})
    assert (labels(dataset), len(prompts)) == ("adfg", 7)


def test_a_skip_on_resuming_does_not_give_up_the_place(carry_out):
    assert labels(carry_out({2: Stop(), 3: SKIP})[0]) == "adefg"


def test_a_skip_that_was_stored_without_a_label_leaves_out_one_step(carry_out):
    skip = Event(EventKind.SKIP, "in use", "set-up:1", OFF)
    assert labels(carry_out({3: Stop()}, logged=[skip])[0]) == "adefg"


def test_a_skipped_move_leaves_out_the_place(carry_out):
    steps = [("a", ON), ("b", BACK), ("c", ON), ("d", BACK.but(network=Network.OFF))]
    assert labels(carry_out({2: SKIP, 3: Stop()}, steps)[0]) == "ac"


def test_a_skipped_aim_leaves_out_the_readings_that_need_it(carry_out):
    aimed = ON.but(aim=Aim(5e6))
    steps = [("a", ON), ("b", aimed.but(network=Network.OFF)), ("c", aimed), ("d", OFF)]
    dataset, prompts = carry_out({2: SKIP, 3: Stop()}, [*steps, ("e", aimed)])
    assert (labels(dataset), len(prompts)) == ("ade", 5)


def test_a_skip_that_is_taken_back_leaves_out_nothing(carry_out):
    assert labels(carry_out({2: SKIP, 3: Repeat()})[0]) == "abcdefg"


def test_each_prompt_has_the_reason_of_its_block(carry_out):
    reasons = [prompt.reason for prompt in carry_out({})[1]]
    assert reasons == [f"For {label}." for label in "abdefg"]


@pytest.mark.parametrize("stop_at", [0, 2, 3, 5])
def test_the_time_on_site_is_the_same_after_resuming(carry_out, stop_at):
    dataset, _ = carry_out({stop_at: Stop()})
    assert (dataset.on_site_s, dataset.switch_offs) == (7 + 3 * 60 + 2 * 90, 2)


def test_an_aim_counts_though_nothing_is_read_with_the_network_on(carry_out):
    steps = [("a", OFF), ("b", replace(OFF, aim=Aim(5e6)))]
    dataset, _ = carry_out({}, steps, bench={"operator": {"switch_off": "5 min"}})
    assert (dataset.on_site_s, dataset.switch_offs) == (2 + 60 + 15 + 2 * 300, 2)

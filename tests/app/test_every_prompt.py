"""Stopping, repeating and skipping at each prompt of a short NB 30 run."""

from collections import Counter
from itertools import count, groupby

import pytest

from tests.app.conftest import write_plan
from wirefield.app.bench.wiring import open_bench
from wirefield.app.jobs.job import load_plan
from wirefield.app.terminal.summary import result_json
from wirefield.core.errors import StoppedError, StorageError
from wirefield.core.prompts import Instruction, Repeat, Skip, Stop
from wirefield.core.setups import Network
from wirefield.dataset import EventKind, Header, Recorder, open_dataset
from wirefield.procedures.engine.assessment import assess_dataset
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import labels

SHORT = {"stop": 24.2e6, "burst_period": 0.003, "most_finals": 1}
PURPOSES = {
    "compliance": SHORT,
    "complaint": SHORT | {"purpose": "complaint", "victim": 24.1e6},
}
SKIP = Skip("no access")


@pytest.fixture(scope="module", params=PURPOSES)
def job(request, tmp_path_factory):
    return load_plan(write_plan(tmp_path_factory.mktemp("job")), PURPOSES[request.param])


class Sitting:
    """Carries a run to its end, resuming it after each stop, and checks what it leaves.

    `reply(sitting, prompt)` gives a reply, or `None` for the simulated operator's.
    """

    def __init__(self, job, out, reply):
        self.prompts, self.replies = [], []
        self._job, self._reply, self._asked_for = job, reply, []
        header = Header(
            "nb30", job.document, paths=job.apparatus.paths, limits=job.apparatus.limits
        )
        with open_bench(job.bench, None) as self._bench, Recorder.create(out, header) as recorder:
            self.recorder = recorder
            while not self._reaches_the_end():
                pass
            self.result = assess_dataset(job.procedure, recorder.dataset(), finished=True)
            # From the journal, as another process would read it.
            self.dataset = open_dataset(out)
        self._check()

    def prompt(self, prompt):
        self.replies.append(self._reply(self, prompt) or self._bench.operator.prompt(prompt))
        self.prompts.append(prompt)
        return self.replies[-1]

    def inform(self, progress):
        pass

    def stored(self, key):
        self._asked_for.append(key)
        return self.recorder.stored(key)

    def __getattr__(self, name):
        return getattr(self.recorder, name)

    def _reaches_the_end(self):
        def acquire(run):
            self._asked_for.clear()
            self._job.procedure.acquire(self._job.plan, run)

        history = self.recorder.dataset().events
        try:
            Run(self._job.apparatus, self._bench.analyser, self, self, history=history).perform(
                acquire
            )
        except (StoppedError, StorageError):
            return False
        return True

    def _check(self):
        stored = [each.key for each in self.dataset.readings.outlines()]
        # Each once, in the order asked for, and none that the last pass did not ask for.
        assert stored == [key for key in self._asked_for if key in stored]
        again = assess_dataset(self._job.procedure, self.dataset, finished=True)
        assert result_json(again) == result_json(self.result)
        answers = Counter(each.key for each in self.events(EventKind.ANSWER))
        skips = Counter(each.setup or each.key for each in self.events(EventKind.SKIP))
        assert set((answers + skips).values()) <= {1}

    def events(self, kind):
        return [each for each in self.dataset.events if each.kind is kind]

    @property
    def steps(self):
        return [(each.label, each.setup.network) for each in self.dataset.readings.outlines()]


def by_number(replies):
    return lambda sitting, _: replies.get(len(sitting.prompts))


def subject(prompt):
    return prompt.setup if isinstance(prompt, Instruction) else prompt


@pytest.fixture(scope="module")
def undisturbed(job, tmp_path_factory):
    return Sitting(job, tmp_path_factory.mktemp("run") / "run.h5", by_number({}))


@pytest.mark.parametrize("interruption", [Stop(), Repeat()], ids=["stop", "repeat"])
def test_an_interruption_at_every_prompt(job, undisturbed, out, interruption):
    reached = set()

    def reply(sitting, prompt):
        where = (len(sitting.recorder.dataset().readings), subject(prompt))
        if where not in reached:
            reached.add(where)
            return interruption
        return None

    sitting = Sitting(job, out, reply)
    setups = [each.setup for each in sitting.dataset.readings.outlines()]
    assert sitting.replies.count(interruption) > len(list(groupby(setups)))
    assert sitting.result.verdict is undisturbed.result.verdict
    # A reading that is taken again has other noise, which may or may not call for a check.
    assert set(sitting.steps) ^ set(undisturbed.steps) <= {(labels.CHECK, Network.TRANSFER)}
    assert bool(sitting.dataset.withdrawn) == (interruption == Repeat())


@pytest.mark.slow
def test_a_skip_at_any_prompt_holds_on_resuming(job, undisturbed, tmp_path):
    for at in range(len(undisturbed.prompts)):
        replies = {at: SKIP, at + 1: Stop(), at + 3: Repeat()}
        sitting = Sitting(job, tmp_path / f"{at}.h5", by_number(replies))
        skipped, *next_two = map(subject, sitting.prompts[at : at + 3])
        assert [each.text for each in sitting.events(EventKind.SKIP)] == [SKIP.reason], at
        assert skipped not in next_two, at
        assert sitting.result.verdict != "pass", at


@pytest.mark.parametrize("between", [(), (Stop(),)], ids=["at once", "after resuming"])
def test_repeat_takes_back_a_skip(job, undisturbed, out, between):
    replies = dict(zip(count(2), (SKIP, *between, Repeat())))
    sitting = Sitting(job, out, by_number(replies))
    assert subject(sitting.prompts[max(replies) + 1]) == subject(sitting.prompts[2])
    assert (sitting.events(EventKind.SKIP), len(sitting.dataset.withdrawn)) == ([], 0)
    assert Counter(sitting.steps) == Counter(undisturbed.steps)


def test_two_skips_in_a_row_do_not_give_up_the_place(job, out):
    sitting = Sitting(job, out, by_number({2: SKIP, 3: SKIP}))
    assert [each.setup.orientation for each in sitting.dataset.select("ambient")] == ["x"]
    assert len(sitting.dataset.select("prescan")) == 3


def test_a_repeat_that_is_cut_short_leaves_no_hole_before_a_stored_reading(out, monkeypatch):
    log, withdrawals = Recorder.log, count(1)

    def failing(recorder, event):
        if event.kind is EventKind.WITHDRAWAL and next(withdrawals) == 2:
            raise StorageError("the disk is full")
        log(recorder, event)

    def reply(sitting, _):
        so_far = sitting.recorder.dataset()
        latest = [each.setup for each in so_far.readings.outlines()[-2:]]
        if len(latest) == 2 and latest[0] == latest[1] and not so_far.withdrawn:
            return Repeat()
        return None

    monkeypatch.setattr(Recorder, "log", failing)
    job = load_plan(write_plan(out.parent), {"stop": 24.2e6, "most_finals": 1})
    dataset = Sitting(job, out, reply).dataset
    (withdrawn,) = dataset.withdrawn.numbers
    assert dataset.readings[withdrawn].key == dataset.withdrawn[0].key

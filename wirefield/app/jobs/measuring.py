"""Runs a job on its bench, into a dataset."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from wirefield.analysis.apparatus import Apparatus
from wirefield.app.bench.location import Locator, open_locator
from wirefield.app.bench.motors import moves_motors
from wirefield.app.bench.reference.records import saved_checks
from wirefield.app.bench.wiring import OpenBench, open_bench
from wirefield.app.jobs.assessing import result_of
from wirefield.app.jobs.job import Job, load_plan
from wirefield.app.jobs.resuming import check_same_instruments, check_same_job
from wirefield.app.jobs.vigil import is_a_watch, keep_watch, unattended
from wirefield.app.terminal.operator import Terminal
from wirefield.core.errors import InputError, StoppedError, StorageError, WirefieldError
from wirefield.core.prompts import Operator, Progress
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Result
from wirefield.core.termination import unwinding_on_termination
from wirefield.dataset import Event, EventKind, Header, Recorder, dataset_exists, open_dataset
from wirefield.instruments.analysers.requests import Scan
from wirefield.procedures.catalogue import is_resumable
from wirefield.procedures.engine.assessment import assess_dataset
from wirefield.procedures.engine.run import Run

_SERVED = (
    "This analyser is simulated, and its site does not follow your set-ups: the network stays on. "
    "To practise, use `wirefield sim serve` without --no-follow."
)


def run(
    plan: Job | str | Path,
    out: str | Path,
    *,
    resume: bool = False,
    overwrite: bool = False,
    operator: Operator | None = None,
) -> Result:
    """Measures into the dataset `out`, and gives the result that is stored there.

    With `resume`, an unfinished dataset is carried on, a finished one is left as it is, and a
    missing one is started. Prompts go to the terminal unless an `operator` is given.
    """
    job = plan if isinstance(plan, Job) else load_plan(plan)
    acquire = keep_watch if is_a_watch(job) else follow_procedure
    return measure(job, Path(out), acquire, resume=resume, overwrite=overwrite, operator=operator)


def measure(
    job: Job,
    out: Path,
    acquire: Callable[[Job, OpenBench, Recorder, Locator], None],
    *,
    resume: bool,
    overwrite: bool,
    operator: Operator | None,
) -> Result:
    """Opens the bench and the dataset, lets `acquire` fill it, and stores the result."""
    if is_a_watch(job):
        operator = unattended(job, operator or Terminal())
    resumable = is_resumable(job.procedure.name)
    resume = resume and dataset_exists(out)
    if resume:
        with open_dataset(out) as dataset:
            check_same_job(job, dataset)
            if dataset.finished:
                # Clears away the journal of a run that was killed in its very last moment.
                with suppress(StorageError):
                    Recorder.resume(out).close()
                return result_of(dataset, job.procedure)
    else:
        refuse_to_overwrite(out, overwrite, "--resume to carry it on, " if resumable else "")

    with unwinding_on_termination(), ExitStack() as stack:
        transmits = job.itinerary.needs_generator
        moves = any(moves_motors(step.setup) for step in job.itinerary.steps)
        resumed = stack.enter_context(Recorder.resume(out)) if resume else None
        locator = stack.enter_context(
            open_locator(job.bench.config.location, operator or Terminal())
        )
        bench = stack.enter_context(
            open_bench(job.bench, locator, generator=transmits, motors=moves)
        )
        _check_range(job, bench)
        if bench.unheeded:
            bench.operator.inform(Progress(warning=_SERVED))
        if resumed:
            check_same_instruments(bench.identities, resumed.dataset())
            locator.recall(resumed.dataset().readings.outlines())
            resumed.log(Event(EventKind.RESUMED, "The run was resumed."))
        recorder = resumed or stack.enter_context(
            Recorder.create(out, _header(job, bench), overwrite=overwrite)
        )
        stack.callback(bench.operator.inform, Progress())
        with _pointing_to_resume(out, resumable):
            acquire(job, bench, recorder, locator)
            bench.operator.inform(Progress("assessing and saving"))
            result = assess_dataset(job.procedure, recorder.dataset(), finished=True)
            recorder.finish(result)
        return result


def refuse_to_overwrite(out: Path, overwrite: bool, other_remedy: str = "") -> None:
    if dataset_exists(out) and not overwrite:
        raise InputError(f"{out} exists. Use {other_remedy}another name, or --overwrite.")


def follow_procedure(
    job: Job,
    bench: OpenBench,
    recorder: Recorder,
    locator: Locator,
    *,
    chosen: Callable[[], Iterable[float]] = tuple,
) -> None:
    """Takes a method's readings. `chosen` gives the frequencies newly chosen for a final."""
    for attachment in job.attachments:
        recorder.attach(attachment)
    so_far, times = recorder.dataset(), job.bench.config.operator
    Run(
        Apparatus(so_far.header.paths, so_far.header.limits),
        bench.analyser,
        bench.operator,
        recorder,
        generator=bench.generator,
        history=so_far.events,
        expected_s=job.itinerary.timed_for(bench.analyser.capabilities).on_site_by_label_s(times),
        times=times,
        capabilities=bench.analyser.capabilities,
        locate=locator.locate,
        live_level=not job.bench.manual,
        chosen=chosen,
    ).perform(
        partial(job.procedure.acquire, job.plan), [each.key for each in so_far.readings.outlines()]
    )


def _header(job: Job, bench: OpenBench) -> Header:
    return Header(
        procedure=job.procedure.name,
        plan=job.document,
        plan_text=job.text,
        bench=job.bench.document,
        bench_text=job.bench.text,
        paths=job.apparatus.paths,
        limits=job.apparatus.limits,
        instruments=bench.identities,
        snapshot=bench.analyser.snapshot(),
        reference_checks=saved_checks(job.bench.folder, bench.analyser.identity),
    )


def _check_range(job: Job, bench: OpenBench) -> None:
    reach = bench.analyser.capabilities.band
    for step in job.itinerary.steps:
        for _, request in step.requests:
            if isinstance(request, Scan):
                # A method's own grid may start at 0 Hz; that point is kept, unjudged.
                wanted = (request.band.start_hz or reach.start_hz, request.band.stop_hz)
            else:
                wanted = (request.frequency_hz, request.frequency_hz)
            if beyond := [each for each in wanted if each not in reach]:
                raise InputError(
                    f"the {bench.analyser.identity.model} covers {reach}, but the plan needs "
                    f"{format_frequency(beyond[0])}. Change the plan's start and stop."
                )


@contextmanager
def _pointing_to_resume(out: Path, resumable: bool) -> Iterator[None]:
    way = "carry on with --resume" if resumable else "to start again, give --overwrite"
    remedy = f"The readings so far are kept in {out}; {way}."
    try:
        yield
    except KeyboardInterrupt:
        raise StoppedError(f"interrupted. {remedy}") from None
    except WirefieldError as error:
        error.args = (f"{str(error).rstrip('.')}.\n{remedy}",)
        raise

"""A run resumes although its tables are now read with other notes, or joined as their files say."""

from dataclasses import replace

import pytest

import wirefield as wf
from wirefield.app.jobs.job import load_plan
from wirefield.app.jobs.resuming import check_same_job
from wirefield.app.jobs.scaffold import write_example
from wirefield.calibration.table import Interpolation
from wirefield.core.errors import InputError
from wirefield.dataset import Header, Recorder


def test_a_table_may_be_read_anew_but_its_values_may_not_change(tmp_path):
    job = load_plan(write_example("nb30", tmp_path), {"start": "20 MHz", "stop": "21 MHz"})

    def resume(out, **changes):
        paths = {}
        for name, path in job.apparatus.paths.items():
            first = path.parts[0]
            older = replace(first, notes=("Other words.",), table=replace(first.table, **changes))
            paths[name] = replace(path, parts=(older, *path.parts[1:]))
        header = Header(
            procedure="nb30",
            plan=job.document,
            bench=job.bench.document,
            bench_text=job.bench.text,
            paths=paths,
            limits=job.apparatus.limits,
        )
        Recorder.create(out, header).close()
        with wf.open_dataset(out) as dataset:
            check_same_job(job, dataset)

    resume(tmp_path / "same.h5", interpolation=Interpolation.LINEAR)
    with pytest.raises(InputError, match="values has changed"):
        resume(tmp_path / "other.h5", frequency_hz=[9e3, 3e9], values=[0, 0])

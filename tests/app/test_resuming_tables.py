"""A run resumes although the notes on how its tables were read have been reworded."""

from wirefield.app.jobs.resuming import _differences


def test_a_parts_notes_may_change_but_not_its_figures():
    def bench(note, loss_db):
        return {"bench.paths": {"loop": {"parts": [{"notes": (note,), "flat_db": loss_db}]}}}

    assert not list(_differences(bench("Old words.", 1.0), bench("New words.", 1.0), ""))
    assert list(_differences(bench("Old words.", 1.0), bench("Old words.", 2.0), ""))

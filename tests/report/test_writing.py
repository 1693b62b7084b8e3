import errno
import os
import sys

import pytest

from tests.report import builders as build
from wirefield.core.errors import InputError, StorageError
from wirefield.report import write_figure, write_report


def test_an_unknown_suffix_is_refused_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"r\.odt.*\.html, \.pdf, \.xlsx"):
        write_report(build.result(), [], tmp_path / "r.odt")
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf"):
        write_figure(build.spectrum(), tmp_path / "plot.html")


@pytest.mark.parametrize(("held", "out"), [("x.html", "x.html"), ("x.traces.csv", "x.csv")])
def test_no_dataset_is_written_over_whatever_its_name(tmp_path, held, out):
    before = build.dataset(tmp_path / held).path.read_bytes()
    with pytest.raises(InputError, match="is a dataset"):
        write_report(build.result(), [build.dataset(tmp_path / "run.h5")], tmp_path / out)
    assert (tmp_path / held).read_bytes() == before
    assert {path.name for path in tmp_path.iterdir()} == {held, "run.h5"}


def test_a_full_disk_leaves_the_old_report_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    out = tmp_path / "r.html"
    out.write_bytes(b"the old report")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match=r"r\.html.*No space left"):
        write_report(build.result(), [], out)
    assert list(tmp_path.iterdir()) == [out]
    assert out.read_bytes() == b"the old report"


def test_a_missing_folder_is_made_but_a_folder_is_not_replaced(tmp_path):
    (out,) = write_report(build.result(), [], tmp_path / "new.html" / "r.html")
    assert out.is_file()
    with pytest.raises(InputError, match="is a folder"):
        write_report(build.result(), [], out.parent)


def test_a_pdf_without_typst_names_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    with pytest.raises(InputError, match=r'pip install "wirefield\[pdf\]"'):
        write_report(build.result(), [], tmp_path / "r.pdf")
    assert not list(tmp_path.iterdir())


def test_a_png_of_a_result_without_plots_is_refused(tmp_path):
    with pytest.raises(InputError, match="no plot"):
        write_report(build.result(), [], tmp_path / "r.png")

import wirefield as wf
from wirefield.app.terminal.summary import print_result
from wirefield.core.results import Gap


def test_an_inconclusive_result_says_where_and_why_it_was_not_judged(capsys):
    gaps = [Gap(wf.Band(n * 1e6, n * 1.01e6), wf.Status.OVERLOADED) for n in range(1, 6)]
    verdict = wf.Verdict.INCONCLUSIVE
    print_result(wf.Result(title="", method="", verdict=verdict, coverage=0.99, gaps=tuple(gaps)))
    widest = "3 MHz – 3.03 MHz, 4 MHz – 4.04 MHz, 5 MHz – 5.05 MHz"
    assert f"Overloaded: {widest}, and 2 more" in capsys.readouterr().out


def test_a_sound_analyser_is_checked_without_a_warning(cli, edit_bench):
    """At 200 Hz the quasi-peak meter starts from under the level that marks no data."""
    done = cli("check", edit_bench('"fsv"', '"ssa3000x"'))
    assert (done.returncode, "no valid level" in done.stderr + done.stdout) == (0, False)

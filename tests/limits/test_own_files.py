import pytest

from wirefield.core.errors import InputError
from wirefield.limits import Provenance, load_limit

HEAD = 'title = "Ours"\nsource = "Our rule 4"\nunit = "dBuV/m"\ndistance = "3 m"\n'
DECADE = 'start = "1 MHz", stop = "10 MHz"'


@pytest.fixture
def own(tmp_path):
    def load(*rows, head=HEAD, name="ours.toml", encoding="utf-8"):
        ranges = ", ".join(f"{{ {row} }}" for row in rows)
        (tmp_path / name).write_text(f"{head}ranges = [{ranges}]\n", encoding=encoding)
        return load_limit(name, tmp_path)

    return load


@pytest.mark.parametrize(
    ("written", "ends"),
    [
        ("40", (40, 40)),
        ('"-3,5"', (-3.5, -3.5)),
        ("[66, 56]", (66, 56)),
        ('"40 − 8.8 log f"', (40, 31.2)),
        ('"40+10*log10(f)"', (40, 50)),
        ('"1 mV/m"', (60, 60)),
        ('"100 uV/m"', (40, 40)),
        ('"0 dBµA/m"', (51.52, 51.52)),
        ('"100/f(MHz) µV/m"', (40, 20)),
        ('["1 mV/m", "30 dBµV/m"]', (60, 30)),
    ],
)
def test_levels_are_written_as_standards_print_them(own, written, ends):
    (segment,) = own(f"{DECADE}, peak = {written}").segments
    assert (segment.start_level, segment.stop_level) == pytest.approx(ends, abs=0.005)


@pytest.mark.parametrize(
    ("edge", "levels"), [("stricter", [30, 30]), ("below", [40, 30]), ("above", [30, 50])]
)
def test_the_edge_rule(own, edge, levels):
    limit = own(
        'start = "3 MHz", stop = "4 MHz", peak = 50',
        'start = "1 MHz", stop = "2 MHz", peak = 40',
        'start = "2 MHz", stop = "3 MHz", peak = 30',
        head=f'{HEAD}edge = "{edge}"\n',
    )
    assert [level for hertz in (2e6, 3e6) for _, level in limit.at(hertz)] == levels


def test_it_is_never_taken_for_the_built_in_limit_of_that_name(own):
    limit = own(f"{DECADE}, peak = 1", name="nb30.toml", encoding="utf-16")
    assert (limit.name, limit.provenance) == ("nb30.toml", Provenance.USER)
    assert "the user's own" in limit.deviations[0]


def test_another_limit_is_borrowed_with_its_provenance(own):
    limit = own(
        'limit = "nb30", stop = "30 MHz", offset = "-6 dB"',
        'limit = "k60", start = "30 MHz"',
        head=f'{HEAD}provenance = "standard"\n',
    )
    assert limit.at(10e6)[0][1] == pytest.approx(25.2)
    assert len(limit.deviations) == 1
    assert "over 30 MHz – 3 GHz is unconfirmed" in limit.deviations[0]


def test_a_stated_bandwidth_holds_across_the_cispr_edges(own):
    (segment,) = own('start = "1 MHz", stop = "80 MHz", rms = 0, bandwidth = "10 kHz"').segments
    assert segment.bandwidth_hz == 10e3


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([f"{DECADE}, quasipeak = 1"], "Did you mean 'quasi_peak'"),
        ([DECADE], r"ranges\[1\]: give either levels"),
        (['start = "1 MHz", peak = 1'], "give its start and stop"),
        (["start = 0.15, stop = 30, peak = 1"], "give its unit"),
        (["start = 1, stop = 30, peak = 1"], "give its unit"),
        (['start = "2 MHz", stop = "1 MHz", peak = 1'], "start must be below stop"),
        ([f'{DECADE}, peak = "high"'], r"ranges\[1\]: 'high' is not a level"),
        ([f'{DECADE}, peak = "66-56"'], "not a level"),
        ([f"{DECADE}, peak = nan"], "not a level"),
        ([f"{DECADE}, peak = true"], "not a level"),
        ([f"{DECADE}, peak = [1, 2, 3]"], "not a level"),
        ([f'{DECADE}, peak = "0 µV/m"'], "not a level"),
        ([f'{DECADE}, peak = "30 dBµA"'], "a current"),
        ([f"{DECADE}, peak = 1", 'limit = "nb30"'], "two ranges give a peak level over 1 MHz"),
        (['limit = "ours.toml"'], "built on itself"),
        (['limit = "cispr22-b-mains"'], "is in dBµV, not dBµV/m"),
        (['limit = "nb30", start = "5 GHz"'], "nothing of"),
        ([], "ranges"),
    ],
)
def test_a_wrong_file_is_refused_by_name(own, rows, complaint):
    with pytest.raises(InputError, match=f"ours.toml: .*{complaint}"):
        own(*rows)


def test_a_field_limit_needs_a_distance(own):
    with pytest.raises(InputError, match="holds at a distance"):
        own(f"{DECADE}, peak = 1", head=HEAD.replace('distance = "3 m"\n', ""))


def test_a_limit_in_volts_has_no_distance(own):
    with pytest.raises(InputError, match="remove the distance"):
        own(f"{DECADE}, peak = 1", head=HEAD.replace("dBuV/m", "dBuV"))

import pytest


@pytest.mark.parametrize(
    ("options", "radius_km", "count", "words"),
    [
        ("coast", 1, "exclusions", "2.1735 MHz – 2.1905 MHz"),
        ("observatory", 65, "exclusions", "73 MHz – 74.6 MHz"),
        ("observatory --line underground-medium", 47, "exclusions", "73 MHz"),
        ("observatory --line overhead-low", 47, "exclusions", "73 MHz"),
        ("monitoring", 4, "notices", "30 days"),
        ("aeronautical", 4, "notices", "30 days"),
        ("radar", 37, "notices", "30 days"),
        ("radio-astronomy --band 40-80MHz", 4, "notices", "30 days"),
        ("boulder --band 40-80MHz", 1, "notices", "30 days"),
    ],
)
def test_each_zone_ends_at_its_radius(study, options, radius_km, count, words):
    inside = study(f"zones --station {options} --distance {radius_km}km")
    outside = study(f"zones --station {options} --distance {radius_km + 0.01}km")
    assert (inside["results"][count], outside["results"][count]) == (1, 0)
    assert words in inside["conclusion"]


@pytest.mark.parametrize("options", ["radar --band 30-50MHz", "observatory --line underground-low"])
def test_other_bands_and_lines_are_free(study, options):
    assert "none of these" in study(f"zones --station {options} --distance 5km")["conclusion"]


@pytest.mark.parametrize(
    "text",
    [
        "name,kind,latitude,longitude\nDish,observatory,0,-10\n",
        "\ufeffStations\n\nLongitude;Latitude;Kind;Name\r\n10,000° W;0,0 N;Observatory;Dish\r\n",
    ],
)
def test_stations_from_a_file(study, tmp_path, text):
    (tmp_path / "stations.csv").write_bytes(text.encode())
    worked = study("zones --latitude 0.586N --longitude 10W --stations", tmp_path / "stations.csv")
    # A degree of latitude at the equator is 110.574 km. On a sphere this place is outside.
    name, distance_km, *_, outcome = worked["tables"][0]["rows"][0]
    assert (name, outcome) == ("Dish", "excluded")
    assert distance_km == pytest.approx(0.586 * 110.574, abs=0.002)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("A,costal,1,2", "line 2: 'costal' is not a kind of station. Did you mean 'coast'?"),
        ("A,coast,107,34", "line 2: '107' is not a latitude"),
        ("A,coast,34 05 00,107", "decimal degrees"),
        ("A,coast,34,5,107,6", "more cells than headings"),
        ("A,coast,34", "has no longitude"),
        ("", "has no stations"),
    ],
)
def test_a_bad_station_is_named(refusal, tmp_path, row, reason):
    path = tmp_path / "stations.csv"
    path.write_text(f"name,kind,latitude,longitude\n{row}\n", encoding="utf-8")
    assert reason in refusal("zones --latitude 0 --longitude 0 --stations", path)

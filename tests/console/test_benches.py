"""Benches from the browser. No test here starts anything on an address that it has typed."""

import tomllib

import pytest

from wirefield.app.console.benches.addresses import typed_resource
from wirefield.core.errors import InputError

TABLE = b"Frequency (MHz),AF (dB/m)\n0.009,21\n1,20\n30,19\n"
TWO_COLUMNS = b"Frequency (MHz),AF 3 m (dB/m),AF 10 m (dB/m)\n30,12,13\n100,10,11\n300,18,19\n"


def upload(tab, name, data, bench=""):
    return tab.send(tab.path("bench/upload", name=name, bench=bench), data)


def save(tab, analyser=None, **values):
    analyser = {"resource": "simulator", **(analyser or {})}
    return tab.post("bench/save", name="van", values={"analyser": analyser, **values})


@pytest.mark.slow
def test_a_bench_is_made_and_is_contacted_only_by_its_check(tab, folder, analyser):
    table = upload(tab, "Loop 42.CSV", TABLE).json["table"]
    parts = [{"kind": "loop", "table": table, "due": "2099-01-31"}, {"kind": "cable", "loss": "1"}]
    address = "127.0.0.1:" + analyser.resource.split("::")[2]
    assert save(tab, {"resource": address}, paths=[["my loop", parts]]).json == {
        "bench": "van.toml"
    }
    (path,) = tab.get("bench", bench="van.toml").json["paths"]
    assert (path["unit"], path["band"]) == ("dBµV/m", "9 kHz – 30 MHz")
    assert path["parts"][0] == ["loop", "Loop-42.csv", "2099-01-31"]
    assert tab.get("bench/form", bench="van.toml").status == 200
    assert tab.get("live", bench="van.toml").json["paths"][0]["limit"] == "nb30"
    assert "already" in save(tab).error[1]
    assert not analyser.messages
    tab.post("bench/check", bench="van.toml", limit="nb30")
    assert any("noise floor is" in check["text"] for check in tab.until()["outcome"]["checks"])


def test_a_bench_that_cannot_be_used_is_not_saved(tab, folder):
    backwards = [{"kind": "cable", "loss": "1"}, {"kind": "loop", "factor": "20 dB/m"}]
    assert "the transducer first" in save(tab, paths=[["loop", backwards]]).error[1]
    assert save(tab, {"resource": ""}).error == (400, "Give the analyser's address.")
    assert not (folder / "van.toml").exists()


def test_editing_keeps_comments_and_what_the_form_lacks(tab, folder, rewrite):
    rewrite(
        "bench.toml", "[lab]", '[generator]\nresource = "simulator"\nmax_level = "0 dBm"\n[lab]'
    )
    before = (folder / "bench.toml").read_text("utf-8")
    values = tab.get("bench/form", bench="bench.toml").json["values"]
    tab.post("bench/save", bench="bench.toml", values=values)
    assert (folder / "bench.toml").read_text("utf-8") == before

    paths = dict(values["paths"])
    paths["loop"][0]["serial"] = "007"
    paths["horn"].append({"kind": "pad", "loss": "3 dB"})
    paths["probe"] = [{"kind": "current-probe", "factor": "1 Ω"}]
    del paths["clamp"]
    values |= {"paths": list(paths.items()), "lab": {"name": ""}}
    values["analyser"]["attenuation"] = "20 dB"
    assert tab.post("bench/save", bench="bench.toml", values=values).status == 200
    text, expected = (folder / "bench.toml").read_text("utf-8"), tomllib.loads(before)
    after = tomllib.loads(text)
    expected["paths"]["loop"][0]["serial"] = "007"
    assert after["paths"]["loop"] == expected["paths"]["loop"]
    assert after["paths"].keys() == paths.keys()
    assert [part["kind"] for part in after["paths"]["horn"]][-2:] == ["cable", "pad"]
    assert (after["generator"], after["simulator"]) == (
        expected["generator"],
        expected["simulator"],
    )
    assert (after["analyser"]["attenuation"], after["lab"]) == ("20 dB", {})
    assert "# above this, a reading is overloaded" in text


def test_a_table_is_shown_as_read_once_its_question_is_answered(tab):
    part = {"kind": "biconical", "table": upload(tab, "af.csv", TWO_COLUMNS).json["table"]}
    question = tab.post("bench/table", part=part).json["question"]
    assert (question["key"], len(question["answers"])) == ("column", 2)
    shown = tab.post("bench/table", part=part | {"column": question["answers"][1]}).json
    assert shown["rows"] == [["30 MHz", "13.00"], ["100 MHz", "11.00"], ["300 MHz", "19.00"]]
    assert "3 points over 30 MHz – 300 MHz" in shown["summary"]
    assert "problem" in tab.post("bench/table", part=part | {"column": "1", "kind": "pad"}).json


def test_an_upload_replaces_nothing_and_is_never_code(tab, folder):
    def stored(name, data=TABLE):
        return upload(tab, name, data).json["table"]

    before = set(folder.parent.rglob("*"))
    assert stored("loop.csv") == "tables/loop-2.csv"
    assert stored("../../mine.py") == stored("C:\\mine.py") == "tables/mine-py.txt"
    assert stored("plan.toml") == "tables/plan-toml.txt"
    assert upload(tab, "mine.csv", b"import os\n").status == 400
    assert "is a PDF" in upload(tab, "certificate.pdf", b"%PDF-1.4").error[1]
    assert upload(tab, "a.csv", TABLE, bench="../bench.toml").status == 403
    made = {path.name for path in set(folder.parent.rglob("*")) - before}
    assert made == {"loop-2.csv", "mine-py.txt", "plan-toml.txt"}


@pytest.mark.parametrize(
    "values",
    [
        {"analyser": {"driver": "short.py"}},
        {"analyser": {"visa_library": "./visa.so"}},
        {"analyser": {"resource": "ASRLspy://loop://?file=out.txt"}},
        {"simulator": '{ site = "site.toml" }'},
        {"generator": {"resource": "simulator"}},
        {"paths": [["loop", [{"kind": "loop", "table": "../loop.csv"}]]]},
    ],
)
def test_the_browser_names_no_code_and_no_file_outside(tab, folder, values):
    (folder.parent / "loop.csv").write_bytes(TABLE)
    assert save(tab, **values).status in (400, 403)
    assert not (folder / "van.toml").exists()
    outside = {"kind": "loop", "table": "../loop.csv"}
    assert tab.post("bench/table", part=outside).status == 403
    assert "is not a bench" in tab.post("bench/save", bench="plan.toml", values={}).error[1]


def test_typed_addresses():
    assert typed_resource("192.168.1.20") == "TCPIP::192.168.1.20::INSTR"
    assert typed_resource("fsv.lab:5025") == "TCPIP::fsv.lab::5025::SOCKET"
    assert typed_resource("Simulator") == "simulator"
    for resource in (
        *("TCPIP0::fsv::5025::SOCKET", "TCPIP::10.0.0.2::gpib0,20::INSTR", "GPIB0::20::INSTR"),
        *("USB::0x1AB1::0x0960::DSA8A1::INSTR", "COM3", "/dev/ttyACM0", "/dev/cu.usbmodem4001"),
    ):
        assert typed_resource(resource) == resource
    for typed in ("simulater", "/dev/sda", "/dev/../etc/x", "ASRL/tmp/x::INSTR", "COM3\n", "a b"):
        with pytest.raises(InputError, match="not an analyser's address"):
            typed_resource(typed)

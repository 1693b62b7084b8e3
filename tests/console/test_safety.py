import re
import sys

import pytest

from wirefield.app.commands.console import _announce
from wirefield.app.console import server
from wirefield.app.console.access import Access, names_for
from wirefield.app.console.forms import form_for
from wirefield.procedures import catalogue

OUTSIDE = "is outside the console's folder"
LIMIT = 'title = "t"\nsource = "s"\nunit = "dBµV/m"\n[[ranges]]\nlimit = "{}"\n'
links = pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")


def refused(answer, words):
    status, message = answer.error
    return status == 403 and words in message


def test_every_address_needs_the_token(tab):
    token = tab.access.token
    paths = ["/", "/page/main.js", "/api/folder", "/api/feed", "/api/start", "/nothing"]
    for prefix in ("", "/wrong", f"/{token[:-1]}", f"/{token}x", "/%C3%A9", f"/x/{token}"):
        answers = [tab.send(prefix + path, body) for path in paths for body in (None, "")]
        assert {each.status for each in answers} == {403}
        assert not any(token.encode() in each.body for each in answers)
    assert tab.send(f"/{token}/").status == 200


def test_foreign_hosts_and_origins_are_refused(tab):
    own, path = f"127.0.0.1:{tab.access.port}", tab.path("folder")
    for host in ("elsewhere.example", f"elsewhere.example:{tab.access.port}", "127.0.0.1:1", ""):
        assert tab.send(path, headers={"Host": host}).status == 403
    for origin in ("http://elsewhere.example", "null", "http://127.0.0.1:1", f"https://{own}"):
        assert tab.send(path, headers={"Origin": origin}).status == 403
    assert tab.send(path, headers={"Origin": f"http://{own}"}).status == 200
    assert tab.send(path, headers={"Host": f"localhost:{tab.access.port}"}).status == 200


def test_host_opens_it_under_this_computers_addresses_only():
    own = ["127.0.0.1", "169.254.3.4", "10.0.0.7", "192.168.1.5"]
    access = Access(names_for("0.0.0.0", lambda: own), 8080)
    assert access.on_the_network
    assert access.links[0] == f"http://192.168.1.5:8080/{access.token}/"
    path = f"/{access.token}/"
    assert access.refusal(path, "10.0.0.7:8080", "http://10.0.0.7:8080") is None
    assert access.refusal(path, "192.168.1.6:8080", None)
    assert access.refusal("/", "192.168.1.5:8080", None)
    assert not Access(names_for("0.0.0.0", lambda: own[:1]), 1).on_the_network
    assert Access(names_for("::1"), 1).links[0].startswith("http://[::1]:1/")
    assert len(access.token) >= 24
    assert access.token != Access(access.names, 8080).token


def test_a_console_on_the_network_shows_qr_codes(serve, folder, monkeypatch, capsys):
    assert serve(folder).get("folder").json["links"] == []
    monkeypatch.setattr(server, "names_for", lambda host: ("192.168.1.5",))
    tab = serve(folder)
    [[link, image]] = tab.get("folder").json["links"]
    assert link == f"http://192.168.1.5:{tab.access.port}/{tab.access.token}/"
    assert image.startswith("data:image/svg+xml")
    _announce(tab.access)
    printed = capsys.readouterr()
    assert (printed.out, "▀" in printed.err) == (f"{link}\n", True)


def test_the_page_uses_nothing_from_elsewhere(tab):
    base = f"/{tab.access.token}"
    page = tab.send(f"{base}/")
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    assert not re.search(rb"(src|href)=\"(https?:)?//", page.body)
    assert tab.send(f"{base}/page/main.js").headers["Content-Type"].startswith("text/javascript")
    assert tab.send(f"{base}/page/..%2Froutes.py").status == 404


def test_names_from_the_browser_stay_in_the_folder(tab, folder):
    (folder.parent / "plan.toml").write_bytes((folder / "plan.toml").read_bytes())
    for name in ("../plan.toml", "..\\plan.toml", str(folder.parent / "plan.toml"), "a\0.toml"):
        dataset = name.replace(".toml", ".h5")
        for answer in (
            tab.get("plan", plan=name),
            tab.get("form", plan=name),
            tab.post("edit", plan=name, bench="bench.toml", values={}),
            tab.post("start", plan=name),
            tab.post("start", plan="plan.toml", bench=name),
            tab.post("resume", dataset=dataset),
            tab.get("run", dataset=dataset),
            tab.get("report", dataset=dataset, suffix=".h5"),
        ):
            assert refused(answer, OUTSIDE)
    for name in ("../out", "a/b", "..", ".hidden", "NUL", "x" * 200):
        assert tab.post("start", plan="short.toml", name=name).status == 400
        assert (
            tab.post("create", name=name, method="nb30", bench="simulator", values={}).status == 400
        )
    assert tab.get("report", dataset="short.py", suffix=".h5").status == 400
    assert sorted(each.name for each in folder.parent.iterdir()) == ["plan.toml", "trip"]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("short.toml", '"bench.toml"', '"../bench.toml"'),
        ("short.toml", "\n", '\nphotos = [{ file = "../photo.png" }]\n'),
        ("short.toml", "\n", '\nlimit = "../limit.toml"\n'),
        ("short.toml", "\n", '\nlimit = "borrowing.toml"\n'),
        ("short.toml", "\n", '\nlimit = "../limit.csv;column=1"\n'),
        ("bench.toml", '"tables/loop.csv"', '"../loop.csv"'),
        ("bench.toml", '"site.toml"', '"../site.toml"'),
        ("bench.toml", '# logo = "logo.png"', 'logo = "../logo.png"'),
    ],
)
def test_paths_within_files_stay_in_the_folder(tab, folder, rewrite, file, old, new):
    (folder / "borrowing.toml").write_text(LIMIT.format("../limit.toml"), "utf-8")
    rewrite(file, old, new)
    assert refused(tab.post("start", plan="short.toml"), OUTSIDE)


def test_no_methods_form_reaches_a_file_outside(tab):
    tried = 0
    for method in catalogue.METHODS:
        values = tab.get("form", method=method).json["values"]
        for key in form_for(catalogue.built_in(method).plan).inner:
            if key.name != "bench" and (key.kind == "file" or key.name == "limit"):
                changed = values | {key.name: "../../outside.toml"}
                made = tab.post(
                    "create", name="x", method=method, bench="bench.toml", values=changed
                )
                assert refused(made, OUTSIDE), (method, key.name)
                tried += 1
    assert tried >= 5


@links
def test_links_do_not_lead_out(tab, folder):
    outside = folder.parent / "outside"
    (folder / "tables").rename(outside)
    (folder / "tables").symlink_to(outside)
    (outside / "secret.toml").write_text('procedure = "nb30"')
    (folder / "linked.toml").symlink_to(outside / "secret.toml")
    assert [each["name"] for each in tab.get("folder").json["plans"]] == ["plan.toml", "short.toml"]
    assert refused(tab.get("form", plan="linked.toml"), OUTSIDE)
    assert refused(tab.post("start", plan="short.toml"), OUTSIDE)


@links
@pytest.mark.parametrize("name", ["run.h5", "run.h5.journal", "run.h5.lock"])
def test_a_run_is_not_written_through_a_link(tab, folder, name):
    (folder / name).symlink_to(folder.parent / "victim")
    assert refused(tab.post("start", plan="short.toml", name="run"), OUTSIDE)
    assert not (folder.parent / "victim").exists()


def test_only_scripts_named_on_the_command_line_are_run(tab, folder):
    (folder / "other.py").write_text(f"open({str(folder / 'ran')!r}, 'w').close()")
    (folder / "other.toml").write_text('procedure = "other.py"\nbench = "bench.toml"')
    assert "--procedure other.py" in tab.get("plan", plan="other.toml").json["problem"]
    for answer in (
        tab.get("form", plan="other.toml"),
        tab.post("start", plan="other.toml"),
        tab.post("check", plan="other.toml"),
        tab.get("form", method="other.py"),
        tab.post("create", name="x", method="../other.py", bench="bench.toml", values={}),
    ):
        assert answer.status == 403
    naming = {"procedure": "other.py"}
    assert tab.post("edit", plan="plan.toml", bench="bench.toml", values=naming).status == 400
    assert (
        tab.post("create", name="x", method="nb30", bench="simulator", values=naming).status == 400
    )
    assert not (folder / "ran").exists()


def test_a_plans_form_can_neither_write_a_bench_nor_load_a_library(tab, folder, rewrite):
    before = (folder / "bench.toml").read_bytes()
    values = {"analyser": '{ driver = "x" }'}
    assert tab.post("edit", plan="bench.toml", bench="", values=values).error == (
        400,
        "bench.toml is not a plan",
    )
    assert (folder / "bench.toml").read_bytes() == before
    rewrite("bench.toml", "[analyser]", '[analyser]\nvisa_library = "./visa.so"')
    assert refused(tab.post("start", plan="short.toml"), "visa_library")


def test_uploads_are_images_of_a_limited_size(tab):
    tab.post("start", plan="short.toml")
    path = tab.path("photo", prompt=tab.prompt()["id"])
    assert tab.send(path, b"\x89PNG\r\n\x1a\nimport os").status == 400
    for address, megabytes in ((path, 20), (tab.path("start"), 1)):
        announced = {"Content-Length": megabytes * 10**6 + 1, "Content-Type": "application/json"}
        refusal = f"That is too large: the most is {megabytes} MB."
        assert tab.send(address, b"", announced).error == (413, refusal)
    assert "log" not in tab.parts()


def test_an_analyser_worked_by_hand_is_given_no_file_from_outside(tab, folder, rewrite):
    rewrite("bench.toml", 'resource = "simulator"', 'resource = "manual"')
    rows = "".join(f"{10e6 + 4e3 * step},{30 + step % 3}\n" for step in range(51))
    for path in (folder / "trace.csv", folder.parent / "trace.csv"):
        path.write_text(f"Frequency (Hz),Level (dBuV)\n{rows}")
    tab.post("start", plan="short.toml")
    tab.reply()
    assert refused(tab.reply(text="../trace.csv; peak"), OUTSIDE)
    assert tab.reply(text="trace.csv; peak").status == 200
    assert tab.prompt()["lines"][0].startswith("Have the network ON")


def test_malformed_requests_are_explained(tab):
    json = {"Content-Type": "application/json"}
    for body in ("", "[]", "{", '{"plan": 3}', '{"plan": "\\ud800"}'):
        assert tab.send(tab.path("start"), body, json).status == 400
    assert tab.send(tab.path("start"), '{"plan": "short.toml"}').status == 415
    assert tab.get("plan").status == 400
    assert tab.post("reply", prompt=1).error == (409, "Nothing is running.")

"""`colonykit open` without a browser: who may ask, what is served, and what is kept."""

import http.client
import json
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote, urlsplit

import pytest

from colonykit_cli.commands.count import count
from colonykit_client import Client
from colonykit_experiment.live import premises, worker
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.options import Where
from colonykit_experiment.store.folder import Folder
from colonykit_web.serving import serving
from helpers import ROOT, encode, plate, rows, save, until


class Tab:
    def __init__(self, address):
        self.url = urlsplit(address)

    def send(self, method, path, body=None, **headers):
        """The status and the content. A path that starts with a slash has no token."""
        connection = http.client.HTTPConnection(self.url.netloc)
        connection.request(method, path if path.startswith("/") else self.url.path + path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read()

    def get(self, path):
        return json.loads(self.send("GET", f"api/{path}")[1])

    def post(self, path, status=200, **body):
        found, content = self.send("POST", f"api/{path}", json.dumps(body))
        assert found == status, content
        return json.loads(content)

    def pieces(self):
        return self.get("state")["pieces"]

    def settle(self):
        return until(lambda: not (pieces := self.pieces())["work"]["tables"] and pieces)

    def remove_colony(self, row, name="a"):
        x, y, diameter = (float(row[key]) for key in ("x", "y", "diameter_px"))
        edit = {"kind": "remove", "x": x, "y": y, "radius": diameter / 2}
        self.post("edits", name=name, input_sha256=self.pieces()[f"plate/{name}"]["input_sha256"], add=[edit])


@pytest.fixture(scope="module")
def counted(tmp_path_factory, server):
    """A folder that holds an image and its results, which were counted with a flag."""
    folder = tmp_path_factory.mktemp("counted")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(signal, "signal", lambda *_: None)
        count([save(folder / "a.png")], folder, server=server.address, dish_mm=90)
    return folder


@pytest.fixture
def folder(counted, tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "QUIET_SECONDS", 0)
    monkeypatch.setattr(worker, "IDLE_SECONDS", 0.02)
    return shutil.copytree(counted, tmp_path / "experiment")


@pytest.fixture
def tab(folder, server):
    with serving(folder, Where(server=server.address)) as address:
        yield Tab(address)


def counts(folder):
    return [int(row["count"]) for row in rows(folder / "summary.csv")]


def test_it_answers_only_its_own_page_on_loopback(tab):
    port = tab.url.port
    assert tab.url.hostname == "127.0.0.1" and len(tab.url.path) > 30
    assert tab.send("GET", "", Host=f"localhost:{port}", Origin=f"http://localhost:{port}")[0] == 200
    for path in ("/", "/api/state", "/files/summary.csv", f"{tab.url.path[:-2]}/api/state"):
        assert tab.send("GET", path)[0] == 403
    assert tab.send("GET", "api/state", Host=f"elsewhere.test:{port}")[0] == 403
    for origin in ("http://elsewhere.test", f"http://127.0.0.1:{port + 1}", "null"):
        assert tab.send("POST", "api/remove", '{"name": "a"}', Origin=origin)[0] == 403
    assert tab.pieces()["order"] == ["a"]


def test_it_serves_results_and_nothing_else(tab, folder):
    (secret := folder.parent / "secret.txt").write_text("secret")
    (folder / "notes.txt").write_text("secret")
    (folder / "a.mask.png").unlink()
    (folder / "a.mask.png").symlink_to(secret)
    assert tab.send("GET", "files/summary.csv") == (200, (folder / "summary.csv").read_bytes())
    assert tab.send("GET", "files/a.thumb.jpg")[0] == 200
    for path in ("files/notes.txt", "files/a.mask.png", "files/..%2Fsecret.txt", "files/../a.png"):
        assert tab.send("GET", path)[0] == 404
    assert tab.send("GET", "api/plate?name=../experiment/a")[0] == 409


def test_uploads_are_limited_stay_inside_and_replace_nothing(tab, folder, monkeypatch):
    def put(name, body):
        return tab.send("PUT", f"api/image?name={quote(name)}", body)

    image, other = encode(plate().image), encode(plate(strains=()).image)
    names = [json.loads(put("../../b.png", body)[1])["file"] for body in (image, image, other)]
    assert names == ["b.png", "b.png", "b (2).png"] and put("notes.txt", b"day 1")[0] == 400
    monkeypatch.setattr(OpenExperiment, "largest_image", 100)
    assert put("c.png", image[:200])[0] == put("c.png", iter([image[:200]]))[0] == 413
    pieces = tab.settle()
    assert sorted(path.name for path in (folder / "images").iterdir()) == ["b (2).png", "b.png"]
    assert not list(folder.rglob("*.part")) and pieces["differences"] == []
    assert [row["scale_source"] for row in rows(folder / "summary.csv")] == ["dish_mm"] * 3  # As the first.


def test_a_bad_request_says_why_and_changes_nothing(tab, folder):
    tab.settle()  # The report takes the name of the copied folder.
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    drawing = {
        "width": 480,
        "height": 440,
        "regions": [{"name": "", "kind": "ellipse", "points": [[0, 0], [9, 9]]}],
    }
    requests = [
        ("settings", {"min_area": -1}, "min_area must be"),
        ("settings", {"mask": "a.png"}, "no setting 'mask'"),
        ("edits", {"name": "a"}, "'input_sha256' is missing"),
        (
            "edits",
            {"name": "a", "input_sha256": "", "add": [{"kind": "add", "x": "NaN", "y": 1, "radius": 1}]},
            "no finite position",
        ),
        ("image-settings", {"changes": [{"name": "a", "after": {"drawing": drawing}}]}, "name needs"),
        (
            "sheet",
            {"cells": [{"key": ["a.png", "A1", 0], "column": "Image", "text": "b"}]},
            "does not mean image",
        ),
    ]
    for path, body, cause in requests:
        assert cause in tab.post(path, 400, **body)["error"]
    assert (
        tab.send("POST", "api/settings", "no json")[0] == tab.send("PUT", "api/sheet", "no sheet")[0] == 400
    )
    for path in ("settings", "edits", "sheet"):
        assert tab.send("POST", f"api/{path}", '{"cells":' + "[" * 100_000)[0] == 400
    assert before == {path: path.read_bytes() for path in folder.glob("*.*")}


def test_edits_are_saved_while_another_run_has_the_folder(tab, folder):
    colonies = rows(folder / "a.colonies.csv")
    with Folder(folder, "", print).turn(), ThreadPoolExecutor(4) as tabs:
        list(tabs.map(tab.remove_colony, colonies[:4]))
        assert len(tab.get("plate?name=a")["edits"]) == 4 and counts(folder) == [len(colonies)]
    tab.settle()
    assert counts(folder) == [len(colonies) - 4]


def test_an_edit_made_during_a_recount_beside_it_is_kept(tab, folder, server, monkeypatch):
    colonies, segment = rows(folder / "a.colonies.csv"), Client.segment
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(Client, "segment", lambda *a, **k: tab.remove_colony(colonies[0]) or segment(*a, **k))
    assert count([folder], folder, server=server.address, dish_mm=80) == 0
    assert counts(folder) == [len(colonies) - 1]


def test_a_tab_does_not_overwrite_what_it_has_not_seen(tab):
    def rename(name, status):
        tab.post(
            "image-settings",
            status,
            changes=[{"name": "a", "before": {"names": {}}, "after": {"names": {"A1": name}}}],
        )

    rename("left", 200)
    rename("right", 409)
    for column, text in (("condition", "=K-12"), ("cells seeded", "100")):
        assert tab.settle()["plate/a"]["regions"][0]["name"] == "left"
        tab.post("sheet", cells=[{"key": ["a.png", "left", 0], "column": column, "text": text}])
    assert tab.get("sheet")["rows"][0]["cells"] == {"condition": "=K-12", "cells seeded": "100"}
    assert tab.settle()["assay"]["tables"]["conditions"][0]["condition"] == "=K-12"


def test_a_size_limit_that_a_killed_app_left_is_applied_with_no_server(folder, monkeypatch):
    diameters = sorted(float(row["diameter_mm"]) for row in rows(folder / "a.colonies.csv"))
    OpenExperiment(folder, Premises.of(Where())).change_settings(
        {"min_diameter_mm": (diameters[0] + diameters[-1]) / 2}
    )
    monkeypatch.setattr(premises, "connect", None)
    with serving(folder, Where()) as address:
        assert Tab(address).settle()["trouble"] is None
        assert sum(Tab(address).get("sizes")["colonies"]) == len(diameters)
    assert counts(folder) == [sum(2 * each > diameters[0] + diameters[-1] for each in diameters)]


def test_images_in_the_folder_are_offered_and_not_counted_unasked(tab, folder):
    save(folder / "day 2" / "b.png", plate(strains=()))
    tab.post("sheet", cells=[{"key": ["a.png", "A1", 0], "column": "volume", "text": "0.1"}])
    assert "assay.titres.png" in tab.settle()["assay"]["files"]  # A figure is no new image.
    tab.post("search")
    assert tab.pieces()["uncounted"] == 1 and len(counts(folder)) == 1
    tab.post("count-found")
    assert tab.settle()["plate/b"]["image"] == "day 2/b.png"


def test_a_folder_of_the_first_release_is_corrected_without_a_recount(tmp_path):
    release = shutil.copytree(ROOT / "tests" / "released" / "0.1.0", tmp_path / "release")
    colonies = rows(release / "results" / "plate.colonies.csv")
    with serving(release / "results", Where()) as address:
        tab = Tab(address)
        assert tab.pieces()["settings"] == {"polarity": "light", "min_area": 20, "dish_mm": 90}
        assert tab.get("plate?name=plate")["is_missing"]
        tab.remove_colony(colonies[0], "plate")
    after = rows(release / "results" / "plate.colonies.csv")
    assert [{name: row[name] for name in colonies[0]} for row in after] == colonies[1:]

"""`colonykit serve --web` without a browser: who may do what, and what is kept."""

import csv
import io
import json
import re
import signal
import sqlite3
import zipfile
from contextlib import closing
from unittest.mock import MagicMock

import grpc
import pytest
from starlette.routing import Mount

from colonykit import ColonykitError, Frame, ParameterError
from colonykit_client import Client
from colonykit_experiment import Experiment
from colonykit_proto.v1 import colonykit_pb2 as pb
from colonykit_server.settings import Settings
from colonykit_web.routes import experiment_routes
from colonykit_web.shared.routes import shared_routes
from facility import TOKENS, Person, facility, write_certificate, write_tokens
from helpers import ROOT, encode, run, save, until
from labs import picture
from models import lab_model, saved

SIX, EIGHT = picture(0).image, picture(1).image


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with facility(tmp_path_factory.mktemp("facility"), "--quota-mb", 8) as running:
        yield running


@pytest.fixture
def ada(shared):
    """She starts with no experiment."""
    person = Person(shared, "ada")
    for each in person.get("api/experiments")["experiments"]:
        if each["right"] == "own":
            each["erased_at"] or person.post("api/delete", id=each["id"])
            person.post("api/erase", id=each["id"])
    return person


@pytest.fixture
def bob(shared):
    return Person(shared, "bob")


def table(person, number, name):
    return list(csv.DictReader(io.StringIO(person.send("GET", f"e/{number}/files/{name}")[1].decode())))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def files_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}


def every_route(number):
    """The method and the path of each."""
    for route in shared_routes(MagicMock(), MagicMock(), MagicMock()):
        inner = (
            [(route.path, each) for each in experiment_routes()]
            if isinstance(route, Mount)
            else [("", route)]
        )
        for start, each in inner:
            path = (start + each.path).format(id=number, name="summary.csv").removeprefix("/")
            yield from ((method, path) for method in each.methods - {"HEAD"})


def test_every_route_refuses_a_stranger_and_another_person_and_every_change_a_viewer(shared, ada, bob):
    number = ada.create("private", a=SIX)
    ada.post("api/share", id=number, person="bob", right="view")
    before = ada.experiments(), table(ada, number, "history.csv")
    body = json.dumps({"id": number, "name": "a", "person": "eve", "right": "edit"})
    stranger, eve, routes = Person(shared), Person(shared, "eve"), list(every_route(number))
    of_oneself = {"", "sign-in", "sign-out", "api/experiments", "api/create", "api/upload"}
    assert len(routes) > 35
    for method, path in routes:
        for cookie in ("", "colonykit_session=guessed", f"colonykit_session={TOKENS['ada']}"):
            if path != "sign-in":
                status, content = stranger.send(method, path, body, {"cookie": cookie})
                assert status == (200 if path == "" else 401) and b"private" not in content, path
        if path not in of_oneself:
            assert eve.send(method, path, body)[0] == 404, path
            assert method == "GET" or bob.send(method, path, body)[0] == 403, path
    assert eve.experiments() == {} and (ada.experiments(), table(ada, number, "history.csv")) == before
    assert bob.counts(number) == {"a": 6} and b"Sign in" in stranger.send("GET", "")[1]


def test_every_rpc_refuses_a_stranger_and_no_station_adds_to_what_is_not_shared_with_it(shared, ada):
    number = ada.create("private")
    with grpc.insecure_channel(shared.address) as channel:
        for method in (service := pb.DESCRIPTOR.services_by_name["ColonyService"]).methods:
            for metadata in ((), (("authorization", "Bearer 0123456789abcdef"),)):
                with pytest.raises(grpc.RpcError) as refusal:
                    list(
                        channel.stream_stream(f"/{service.full_name}/{method.name}")(
                            iter([b""]), metadata=metadata
                        )
                    )
                assert refusal.value.code() == grpc.StatusCode.UNAUTHENTICATED
    ada.post("api/share", id=number, person="scanner", right="view")
    for name in ("scanner", "eve"):
        with Client(shared.address, token=TOKENS[name]) as client:
            for experiment in ("private", "ada/private", number):
                with pytest.raises(ParameterError, match="may edit no experiment"):
                    client.add_image(SIX, experiment)
    assert ada.counts(number) == {}


def test_a_change_from_another_site_is_refused(ada):
    body = json.dumps({"name": "forged"})
    for headers in ({"x-colonykit": None}, {"sec-fetch-site": "cross-site"}, {"sec-fetch-site": "same-site"}):
        assert ada.send("POST", "api/create", body, headers)[0] == 403
    ada.send("OPTIONS", "api/create", headers={"origin": "http://127.0.0.1:1", "x-colonykit": None})
    assert "access-control-allow-origin" not in ada.answer.headers and ada.experiments() == {}


def test_the_cookie_is_for_no_script_and_ends_with_signing_out(shared):
    eve = Person(shared, "eve")
    attributes = eve.answer.headers["set-cookie"].lower()
    assert "httponly" in attributes and "samesite=lax" in attributes and "path" not in attributes
    eve.post("sign-out")
    eve.get("api/experiments", 401)
    stored = (shared.folder / "data" / "sessions.json").read_text() + shared.log.read_text()
    assert not any(
        secret in stored for secret in (*TOKENS.values(), Person(shared, "ada").cookie.partition("=")[2])
    )


def test_wrong_tokens_make_their_host_wait_and_no_other(shared):
    def sign_in(token, host):
        return Person(shared).send(
            "POST", "sign-in", json.dumps({"token": token}), {"x-forwarded-for": host}
        )[0]

    assert [sign_in(f"guess {k}", "192.0.2.1") for k in range(6)] == [401] * 5 + [429]
    assert (sign_in(TOKENS["bob"], "192.0.2.1"), sign_in(f" {TOKENS['bob']}\n", "192.0.2.2")) == (429, 200)
    assert shared.metric('colonykit_sign_ins_total{outcome="rate_limited"}') == 2
    assert "guess" not in shared.log.read_text()


def test_the_history_and_the_queue_have_each_persons_name(shared, ada, bob):
    number = ada.create("ours", a=SIX)
    ada.post("api/share", id=number, person="bob", right="edit")
    bob.json("PUT", f"e/{number}/api/image?name=bobs.png", encode(EIGHT))
    bob.type_count(number, "a", 50)
    assert ada.counts(number) == {"a": 50, "bobs": 8}
    done = {(row["image"], row["topic"]): row["user"] for row in table(ada, number, "history.csv")}
    assert [done[key] for key in (("a.png", "count"), ("a.png", "correction"), ("bobs.png", "count"))] == [
        "ada",
        "bob",
        "bob",
    ]
    assert [each["client"] for each in shared.events("image") if each["image_id"] == "bobs.png"] == ["bob"]
    for change in ("rename", "share", "delete"):
        bob.post(f"api/{change}", 403, id=number, name="mine", person="eve", right="view")
    ada.post("api/share", id=number, person="bob", right=None)
    bob.get(f"e/{number}/api/state", 404)
    assert (
        "nobody called 'bobby'"
        in ada.post("api/share", 400, id=number, person="bobby", right="view")["error"]
    )


def test_a_station_sends_each_image_once_and_a_sheet_finds_it_by_its_id(shared, ada):
    number, frame = ada.create("run 7"), Frame(EIGHT.tobytes(), 320, 300, "RGB8")
    ada.post("api/share", id=number, person="scanner", right="edit")
    with Client(shared.address, token=TOKENS["scanner"]) as client:
        first = client.add_image(
            encode(SIX), "run 7", name="../a.png", sample_id="S-1", sample_labels={"lot": "=4"}
        )
        again = client.add_image(encode(SIX), "ada/run 7", name="other.png")
        raw = [client.add_image(frame, "run 7", name="b") for _ in range(2)]
        with pytest.raises(ParameterError, match="not an image"):
            client.add_image(b"notes", "run 7", name="notes.txt")
    assert [(each.file, each.is_new) for each in (first, again, *raw)] == [
        ("a.png", True), ("a.png", False), ("b.tif", True), ("b.tif", False),
    ]  # fmt: skip
    assert ada.counts(number) == {"a": 6, "b": 8}
    ada.json("PUT", f"e/{number}/api/sheet", b"barcode,cells seeded\nS-1,100\n")
    ada.settle(number)
    assert [(row["sample_id"], row["label_lot"]) for row in table(ada, number, "summary.csv")] == [
        ("S-1", "'=4"),
        ("", ""),
    ]
    assert [(row["image"], row["count"]) for row in table(ada, number, "assay.plates.csv")] == [
        ("a.png", "6")
    ]


def test_a_deleted_experiment_is_hidden_and_comes_back_whole(shared, ada, bob):
    number = ada.create("old", a=SIX)
    ada.post("api/share", id=number, person="bob", right="edit")
    ada.post("api/erase", 400, id=number)
    ada.post("api/delete", id=number)
    assert "old" not in bob.experiments() and ada.experiments()["old"]["erased_at"]
    ada.get(f"e/{number}/api/state", 404)
    newer = ada.create("old")
    assert "another experiment called 'old'" in ada.post("api/restore", 400, id=number)["error"]
    ada.post("api/rename", id=newer, name="<b>new")
    ada.post("api/restore", id=number)
    assert bob.counts(number) == {"a": 6}


def test_a_download_opens_here_and_can_be_uploaded_by_another(shared, ada, bob, tmp_path):
    number = ada.create("thesis: week 1", a=SIX, b=EIGHT)
    ada.type_count(number, "b", 40)
    ada.settle(number)
    content = ada.send("GET", f"download/{number}")[1]
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    here = Experiment(tmp_path / "thesis_ week 1")
    assert [row["count"] for row in here.summary()] == [6, 40] and here.verify() == []

    ada.post("api/delete", id=number)
    ada.post("api/erase", id=number)
    assert bob.upload("copy", content) == {"remarks": []}
    copy = bob.experiments()["copy"]["id"]
    bob.post(f"e/{copy}/api/count", names=["a"])
    assert bob.counts(copy) == {"a": 6, "b": 40}


def test_a_folder_of_an_earlier_release_can_be_uploaded(ada):
    results = ROOT / "tests" / "released" / "0.2.0" / "results"
    files = {
        path.relative_to(results).as_posix(): path.read_bytes()
        for path in results.rglob("*")
        if path.is_file()
    }
    assert "lacks the picture of plate.jpg" in ada.upload("old", zipped(files))["remarks"][-1]
    (row,) = csv.DictReader(io.StringIO(files["summary.csv"].decode()))
    assert ada.counts(ada.experiments()["old"]["id"]) == {"plate": int(row["count"])}


def link(name):
    member = zipfile.ZipInfo(name)
    member.external_attr = 0o120777 << 16
    return member


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (zipped({"../../escaped.txt": "x", "a.png": "x"}), 400, "no place within a folder"),
        (zipped({"a\\..\\..\\..\\escaped.txt": "x"}), 400, "no place within a folder"),
        (zipped({"/escaped.txt": "x"}), 400, "no place within a folder"),
        (zipped({link("images"): ".."}), 400, "holds the link"),
        (zipped({"a.png": "x"}, zipfile.ZIP_BZIP2), 400, "another method"),
        (zipped({"a.png": bytes(9_000_000)}), 507, "quota of ada"),
        (zipped({f"{k}.png": "" for k in range(3000)}), 507, "quota of ada"),
        (zipped({"x/a.png": "x", "x/results/report-files/a.js": "x"}), 400, "zip that folder"),
        (zipped({"experiment-files/history.sqlite": "no database"}), 400, "not a database"),
        (zipped({"a.png": "x" * 99})[:-30], 400, "cannot be unpacked"),
        (zipped({}), 400, "is empty"),
    ],
    ids=range(11),
)
def test_a_bad_zip_leaves_nothing(shared, ada, content, status, cause):
    assert cause in ada.upload("bad", content, status)["error"]
    assert ada.experiments() == {}
    assert not [*shared.folder.rglob("escaped.txt"), *shared.folder.rglob("*.unfinished")]


def with_history(files, tmp_path, *statements):
    (path := tmp_path / "history.sqlite").write_bytes(files["experiment-files/history.sqlite"])
    with closing(sqlite3.connect(path)) as connection, connection:
        for statement in statements:
            assert connection.execute(statement).rowcount
    return zipped(files | {"experiment-files/history.sqlite": path.read_bytes()})


def test_an_upload_reaches_no_file_of_the_server(shared, ada, tmp_path):
    secret, model = save(tmp_path / "secret.png", picture(0)), saved(tmp_path / "secret.ckmodel", lab_model())
    files = files_of(ada.send("GET", f"download/{ada.create('source', a=SIX)}")[1])
    del files["images/a.png"]
    refused = {
        "outside the experiment's folder": [
            zipped(files | {"colonykit.toml": f'model = "{model}"'}),
            zipped(files | {"colonykit.toml": f'mask = "{secret}"'}),
            with_history(
                files, tmp_path, f"""INSERT INTO facts VALUES (1, 1, 'params', '{{"model": "{model}"}}')"""
            ),
        ],
        "is a path, where the name of a file belongs": [
            with_history(
                files,
                tmp_path,
                "UPDATE facts SET value = json_set(value, '$.name', '../x') WHERE topic = 'file'",
            ),
            with_history(
                files,
                tmp_path,
                "UPDATE facts SET value = json_set(value, '$.result', '../x') WHERE topic = 'count'",
            ),
            with_history(files, tmp_path, f"INSERT INTO editable VALUES ('{secret}', NULL, 'x', 'x')"),
        ],
        "no history that colonykit wrote": [with_history(files, tmp_path, "CREATE VIEW endless AS SELECT 1")],
    }
    for cause, contents in refused.items():
        for content in contents:
            assert cause in ada.upload("bad", content, 400)["error"]

    # The same picture lies on the server, in this person's other experiment and outside all.
    places = json.dumps(
        {
            "source": str(secret),
            "relative_source": f"../../{ada.experiments()['source']['id']}/results/images/a.png",
        }
    )
    pointing = (
        f"UPDATE facts SET value = json_set(value, '$.location', json('{places}')) WHERE topic = 'file'"
    )
    assert (
        "lacks the picture of a.png"
        in ada.upload("pointing", with_history(files, tmp_path, pointing))["remarks"][0]
    )
    number = ada.experiments()["pointing"]["id"]
    assert "has moved or changed" in ada.post(f"e/{number}/api/count", 400, names=["a"])["error"]
    ada.post(f"e/{number}/api/settings", 400, model=str(model))
    ada.post(
        f"e/{number}/api/image-settings",
        400,
        changes=[{"name": "a", "after": {"params": {"model": str(model)}}}],
    )
    assert secret.exists()


def test_a_full_quota_refuses_what_is_added_and_keeps_the_edits(shared, ada):
    number, padded = ada.create("full", a=SIX), encode(EIGHT) + bytes(5_000_000)
    ada.post("api/share", id=number, person="scanner", right="edit")
    ada.json("PUT", f"e/{number}/api/image?name=b.png", padded)
    assert (
        "quota of ada, which is 8 MB"
        in ada.json("PUT", f"e/{number}/api/image?name=c.png", padded + b"1", 507)["error"]
    )
    with Client(shared.address, token=TOKENS["scanner"]) as client:
        assert not client.add_image(padded, "full").is_new
        with pytest.raises(ColonykitError, match="quota of ada"):
            client.add_image(padded + b"2", "full")
    ada.type_count(number, "a", 7)
    assert ada.counts(number) == {"a": 7, "b": 8} and not list(shared.folder.rglob("*.part"))
    assert 5e6 < ada.get("api/experiments")["used_bytes"] < 8e6


def test_a_killed_server_finishes_its_work_and_takes_new_tokens_and_certificates(tmp_path):
    flags = write_certificate(tmp_path)
    with facility(tmp_path, *flags) as server:
        ada, bob = Person(server, "ada"), Person(server, "bob")
        assert "secure" in ada.answer.headers["set-cookie"].lower()
        old = ada.create("old")
        ada.post("api/delete", id=old)
        number = ada.create("cut short")
        for seed in range(4):
            ada.json("PUT", f"e/{number}/api/image?name={seed}.png", encode(picture(seed).image))
        server.process.kill()

    with facility(tmp_path, *flags, "--trash-days", 0, web=ada.url.netloc) as server:
        summary = tmp_path / "data" / "experiments" / number / "results" / "summary.csv"
        until(lambda: summary.exists() and summary.read_text().count(",ok,") == 4)  # Nobody has asked for it.
        until(lambda: list(ada.experiments()) == ["cut short"])
        assert not (tmp_path / "data" / "experiments" / old).exists()
        second = run(
            "serve",
            "--listen",
            "127.0.0.1:0",
            "--workers",
            1,
            "--tokens",
            tmp_path / "tokens",
            "--web",
            "127.0.0.1:0",
            "--data",
            tmp_path / "data",
        )
        assert second.returncode == 1 and "another server keeps its experiments" in second.stderr

        write_tokens(tmp_path, {"ada": TOKENS["ada"], "bob": TOKENS["eve"]})
        write_certificate(tmp_path)
        server.process.send_signal(signal.SIGHUP)
        until(lambda: len(server.events("reloaded")) == 2)
        bob.get("api/experiments", 401)
        assert ada.counts(number) == {"0": 6, "1": 8, "2": 10, "3": 12}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"web": "127.0.0.1:0", "data": "d"}, "all of --web, --data, and --tokens"),
        ({"data": "d", "tokens": "t"}, "all of --web, --data, and --tokens"),
        ({"quota_mb": 5.0}, "all of --web, --data, and --tokens"),
        ({"web": "127.0.0.1:0", "data": __file__, "tokens": "t"}, "is a file"),
        ({"web": "0.0.0.0:0", "data": "d", "tokens": "t"}, "needs TLS"),
        ({"web": "8080", "data": "d", "tokens": "t"}, "HOST:PORT"),
    ],
)
def test_settings_with_which_the_app_does_not_start(settings, cause):
    with pytest.raises(ParameterError, match=re.escape(cause)):
        Settings(**settings)

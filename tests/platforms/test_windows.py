"""The wheel in Windows' own Python, under Wine. These tests run on Linux, and drive it as a user would."""

import json
import os
import shutil
import signal
import urllib.request
from contextlib import contextmanager
from urllib.parse import quote

import pytest

from colonykit import segment
from colonykit_client import Client
from helpers import RunningServer, encode, plate, record_of, rows, save, start_server, until
from image_files import pdf, pdf_picture
from pythons import PATIENCE

PHOTOS, RESULTS = "Jürgens Platten 培養", "Ergebnisse 結果"
FIRST = "Schälchen 培 1"
# Wine makes no Ctrl-C without a console. Windows raises it on a thread of its own, and so does this.
WITH_CTRL_C = """
import pathlib, signal, threading, time
def press():
    while not pathlib.Path("ctrl-c").exists():
        time.sleep(0.1)
    signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press, daemon=True).start()
from colonykit_cli.app import main
main()
"""


@pytest.fixture(scope="module")
def count():
    return segment(plate().image).count


@pytest.fixture(scope="module")
def first_run(other, tmp_path_factory):
    """A folder with photos and their results, and what the run said."""
    folder = tmp_path_factory.mktemp("windows")
    save(folder / PHOTOS / f"{FIRST}.png")
    (folder / PHOTOS / "scan.pdf").write_bytes(pdf([pdf_picture(plate().image)], size=(480, 440)))
    return folder, other.colonykit(folder, "count", PHOTOS, "--out", RESULTS)


@pytest.fixture
def folder(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "moved")


def counts(results):
    return {row["image"]: int(row["count"]) for row in rows(results / "summary.csv")}


def removal(folder):
    """An edit that removes a colony of the first image."""
    colony = rows(folder / RESULTS / f"{FIRST}.colonies.csv")[0]
    return {"kind": "remove", "x": float(colony["x"]), "y": float(colony["y"]), "radius": 5}


def press_ctrl_c(folder, process):
    (folder / "ctrl-c").touch()
    return process.wait(120)


@contextmanager
def held_open(windows, folder, path):
    """As Excel holds a file."""
    holding = "import sys, time; file = open(sys.argv[1]); print('open', flush=True); time.sleep(3600)"
    with windows.started(folder, "-c", holding, path) as process:
        assert process.stdout.readline() == "open\n"
        yield


def test_a_first_run_compiles_and_counts_names_of_any_language(first_run, count):
    folder, said = first_run
    assert "Compiling" in said and f"{FIRST}.png" in said and RESULTS in said
    assert counts(folder / RESULTS) == {f"{FIRST}.png": count, "scan.pdf": count}


def test_a_later_run_does_not_compile_and_expands_a_pattern(other, folder, count):
    said = other.colonykit(folder, "count", f"{PHOTOS}\\*.png", "--out", "pattern")
    assert "Compiling" not in said and counts(folder / "pattern") == {f"{FIRST}.png": count}


def test_corrections(other, folder, count):
    record = record_of(folder / RESULTS, FIRST)
    edits = {key: record[key] for key in ("name", "input_sha256", "run")} | {"edits": [removal(folder)]}
    document = {"format": "colonykit-corrections", "format_version": 2, "plates": [edits | {"undo": []}]}
    (folder / "Änderungen.json").write_text(json.dumps(document, ensure_ascii=False), "utf-8")
    other.colonykit(folder, "correct", "Änderungen.json", "--out", RESULTS)
    assert counts(folder / RESULTS) == {f"{FIRST}.png": count - 1, "scan.pdf": count}


def test_files_that_are_open_are_written_and_deleted_once_they_are_free(other, folder, count):
    table = f"{RESULTS}/scan.colonies.csv"
    with (
        held_open(other, folder, f"{RESULTS}/summary.csv"),
        held_open(other, folder, table),
        other.started(folder, "-c", WITH_CTRL_C, "remove", "scan.pdf", "--out", RESULTS) as process,
    ):
        said = "".join(process.stderr.readline() for _ in range(4))
        assert "summary.csv is out of date" in said and "scan.colonies.csv is out of date" in said
        press_ctrl_c(folder, process)
        assert len(counts(folder / RESULTS)) == 2 and (folder / table).exists()
    other.colonykit(folder, "count", PHOTOS, "--out", RESULTS)
    assert counts(folder / RESULTS) == {f"{FIRST}.png": count} and not list(folder.glob(f"{RESULTS}/*scan*"))


def test_an_assay(other, tmp_path):
    sheet = "condition,dose (µM),cells seeded,count\nZelllinie β,0,100,50\nZelllinie β,2,1000,100\n"
    (tmp_path / "Zählung.csv").write_text(sheet, "utf-8")
    assert "Zelllinie β" in other.colonykit(tmp_path, "assay", "Zählung.csv", "--out", RESULTS)
    conditions = rows(tmp_path / RESULTS / "assay.conditions.csv")
    assert [float(row["surviving_fraction"]) for row in conditions] == pytest.approx([1, 0.2])
    assert list((tmp_path / RESULTS).glob("assay.*.png"))


def test_the_app_takes_an_edit_and_a_name_that_windows_reserves(other, folder, count):
    results, direct = folder / RESULTS, urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with other.started(folder, "-c", WITH_CTRL_C, "open", RESULTS, "--no-browser") as process:
        address = process.stdout.readline().strip()

        def send(method, path, body=None):
            with direct.open(urllib.request.Request(address + path, body, method=method)) as answer:
                return answer.read()

        assert b"<script" in send("GET", "")
        assert send("GET", f"files/{quote(FIRST)}.thumb.jpg").startswith(b"\xff\xd8")
        edit = {"name": FIRST, "input_sha256": record_of(results, FIRST)["input_sha256"]}
        send("POST", "api/edits", json.dumps(edit | {"add": [removal(folder)]}).encode())
        send("PUT", "api/image?name=con.png", encode(plate().image))
        expected = {f"{FIRST}.png": count - 1, "scan.pdf": count, "con_.png": count}
        until(lambda: counts(results) == expected, PATIENCE)
        assert press_ctrl_c(folder, process) == 0


def test_a_server_with_clients_of_both_systems(other, folder, count):
    serve = ("-c", WITH_CTRL_C, "serve", "--listen", "127.0.0.1:0", "--workers", "1")
    with (folder / "log").open("w") as log, other.started(folder, *serve, stderr=log) as process:
        server = RunningServer(process, folder / "log")
        server.wait_for("serving")
        with Client(server.address) as client:
            assert client.segment(plate().image).count == count
        other.colonykit(folder, "count", PHOTOS, "--out", "served", "--server", server.address)
        assert counts(folder / "served") == counts(folder / RESULTS)
        assert press_ctrl_c(folder, process) == 0 and server.wait_for("stopped")


def test_ctrl_c_stops_a_count_that_waits_for_a_server(other, folder):
    with start_server(folder, "--workers", "1", "--metrics", "127.0.0.1:0") as server:
        (worker,) = server.workers()
        os.kill(worker, signal.SIGSTOP)
        try:
            command = ("-c", WITH_CTRL_C, "count", PHOTOS, "--out", "new", "--server", server.address)
            with other.started(folder, *command) as process:
                until(lambda: server.metric("colonykit_held_images") == 2)
                assert press_ctrl_c(folder, process) == 130
                assert "Stopped after 0 of 2 images" in process.stderr.read()
        finally:
            os.kill(worker, signal.SIGCONT)


def test_doctor_advises_nothing_that_windows_cannot_install(other, folder):
    advice = json.loads(other.colonykit(folder, "doctor", "--json").splitlines()[-1])["Advice"]
    assert "needs Linux" in advice and "pip" not in advice

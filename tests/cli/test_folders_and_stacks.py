"""Every file of a folder is accounted for, and a stack costs what its pages cost."""

import hashlib
import json
import signal
from types import SimpleNamespace

import numpy as np
import pytest

from colonykit_cli.commands.count import count
from colonykit_client import Client
from colonykit_experiment.actions import session
from colonykit_experiment.live.watcher import Watcher
from colonykit_experiment.outputs import overlay
from helpers import encode, plate, rows, save
from image_files import TEXT, pdf, pdf_jpeg, tiff

RGB, COUNT = plate().image, str(len(plate().marks))


@pytest.fixture
def count_folder(tmp_path, server, monkeypatch):
    """Count `tmp_path` into itself; return the exit status and the rows by image."""
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run():
        status = count([tmp_path], tmp_path, server=server.address)
        return status, {row["image"]: row for row in rows(tmp_path / "summary.csv")}

    return run


def test_each_file_has_a_row_or_is_said_to_be_passed_over(tmp_path, count_folder, capsys):
    composite = {"axes": "CYX", "mode": "composite", "unit": "mm"}
    files = {
        "scan.pdf": pdf([pdf_jpeg(RGB)], "144 0 0 108 0 0 cm /X0 Do", TEXT),
        "no ending": encode(RGB, "GIF"),
        "composite.tif": tiff(np.moveaxis(RGB, -1, 0), imagej=True, resolution=(5, 5), metadata=composite),
        "gel.scn": b"whatever a later version writes",
        "broken.pdf": b"%PDF-1.4 and no more",
        "protocol.pdf": pdf([], TEXT),
        "notes.txt": b"day 1",
        ".hidden": b"",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    for _ in range(2):  # The second run also finds the results of the first.
        status, summary = count_folder()
        said = " ".join(capsys.readouterr().err.split())
        assert "2 files that are no pictures (1 PDF with no scanned page): protocol.pdf, notes.txt" in said
    counts = {image: row["count"] for image, row in summary.items() if not row["error"]}
    errors = {image: row["error"] for image, row in summary.items() if row["error"]}
    assert status == 1 and counts == dict.fromkeys(["composite.tif", "no ending", "scan.pdf#1"], COUNT)
    assert errors.keys() == {"gel.scn", "broken.pdf", "scan.pdf#2"} and "Bio-Rad" in errors["gel.scn"]
    assert summary["composite.tif"]["scale_source"] == "calibration"


def test_watch_tells_of_another_file_once(tmp_path):
    (tmp_path / "notes.txt").write_text("day 1")
    watcher = Watcher(tmp_path, tmp_path / "out", None, settle=0)
    assert watcher.settled() == ([], [])
    pictures, others = watcher.settled()
    assert (pictures, [file.path.name for file in others]) == ([], ["notes.txt"])
    watcher.tick_off(others)
    assert watcher.settled() == ([], [])


def test_a_stack_is_hashed_sent_and_drawn_once(tmp_path, count_folder, monkeypatch):
    pages = np.random.default_rng(0).integers(100, 110, (12, 100, 120), np.uint8)
    (tmp_path / "stack.tif").write_bytes(data := tiff(pages))

    def spy_on(owner, name, position):
        seen, original = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: seen.append(a[position]) or original(*a, **k))
        return seen

    sent, drawn = spy_on(Client, "segment", 1), spy_on(overlay, "load", 0)
    hashed = spy_on(hashlib, "file_digest", 0)
    status, summary = count_folder()
    assert status == 0 and len(summary) == len(sent) == len(drawn) == 12 and len(hashed) == 1
    assert max(sum(map(len, sent)), sum(map(len, drawn))) < 1.1 * len(data)
    record = json.loads((tmp_path / "stack.p007.json").read_text())
    assert (record["page"], record["input_sha256"]) == (7, hashlib.sha256(data).hexdigest())
    count_folder()
    assert len(sent) == 12  # Nothing has changed.


def test_a_summary_that_is_slow_to_write_is_written_rarely(tmp_path, count_folder, monkeypatch):
    clock, written = SimpleNamespace(now=0), []

    def monotonic():
        clock.now += 2
        return clock.now

    monkeypatch.setattr(session, "time", SimpleNamespace(monotonic=monotonic))
    monkeypatch.setattr(session, "write_summary", written.append)
    for number in range(20):
        (tmp_path / f"{number}.png").write_text("no image")
    assert len(count_folder()[1]) == 20 and len(written) == 1


def test_a_lack_of_memory_for_one_image_stops_no_run(tmp_path, count_folder, monkeypatch):
    save(tmp_path / "a.png")
    monkeypatch.setattr(overlay, "make_preview", lambda *_: np.empty(2**60, np.uint8))
    assert "too little memory" in count_folder()[1]["a.png"]["error"]

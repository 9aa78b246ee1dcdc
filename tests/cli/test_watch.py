"""`watch` counts every picture or says why not, and no one file ends it."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from calling import call
from colonykit_cli.commands.watch import watch
from colonykit_experiment.live.open_experiment import OpenExperiment
from colonykit_experiment.live.premises import Premises
from colonykit_experiment.live.watching import WatchingExperiment
from colonykit_experiment.options import Where
from colonykit_server.settings import Settings
from colonykit_server.workers.process import ProcessWorker
from helpers import COLONYKIT, descendants, encode, is_running, plate, rows, save, until

COUNT = str(len(plate().marks))
PNG = encode(plate().image)
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs FIFOs, links or signals")


@pytest.fixture
def scans(tmp_path):
    (tmp_path / "scans").mkdir()
    return tmp_path / "scans"


@pytest.fixture
def summary(tmp_path):
    """The count of each image, or else its error."""
    return lambda: {row["image"]: row["count"] or row["error"] for row in rows(tmp_path / "out/summary.csv")}


@pytest.fixture
def watching(tmp_path, scans, server, monkeypatch):
    """Run `watch`. A generator takes a step after every third look, and its end is Ctrl-C."""

    def watching(steps, out=tmp_path / "out", **where):
        pauses = (None for _ in steps for _ in range(3))

        def pause(_):
            if next(pauses, "end") == "end":
                raise KeyboardInterrupt

        monkeypatch.setattr(signal, "signal", lambda *_: None)
        monkeypatch.setattr("colonykit_experiment.live.watching.time", SimpleNamespace(sleep=pause))
        watch(scans, out, 0, **where or {"server": server.address})

    return watching


@pytest.fixture
def forbidden(monkeypatch):
    """Names of files and folders that may not be opened. Permissions would not hold for root."""
    names = set()

    def guarded(original):
        def guard(path=".", *arguments, **options):
            if isinstance(path, Path) and path.name in names:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return original(path, *arguments, **options)

        return guard

    monkeypatch.setattr(os, "scandir", guarded(os.scandir))
    monkeypatch.setattr(Path, "open", guarded(Path.open))
    return names


def test_an_unreadable_subfolder_is_named_once_and_the_rest_is_counted(
    scans, watching, forbidden, summary, capsys
):
    def steps():
        save(scans / "locked" / "a.png"), save(scans / "z.png"), forbidden.add("locked")
        yield from range(2)
        assert summary() == {"z.png": COUNT}
        forbidden.clear()
        yield

    watching(steps())
    assert summary() == {"locked/a.png": COUNT, "z.png": COUNT}
    assert capsys.readouterr().err.count("locked cannot be read") == 1


def test_count_goes_on_past_an_unreadable_subfolder_and_fails(tmp_path, scans, server, forbidden, summary):
    save(scans / "locked" / "a.png"), save(scans / "z.png"), forbidden.add("locked")
    ended = call("count", scans, "--out", tmp_path / "out", "--server", server.address)
    assert (ended.returncode, summary()) == (1, {"z.png": COUNT}) and "locked cannot be read" in ended.stderr


@pytest.mark.parametrize("command", ["watch", "count"])
def test_an_empty_mask_is_a_wrong_call(tmp_path, scans, command):
    save(scans / "a.png"), (tmp_path / "mask.png").touch()
    ended = call(command, scans, "--out", tmp_path / "out", "--mask", tmp_path / "mask.png")
    assert ended.returncode == 2 and "mask.png" in ended.stderr and "empty" in ended.stderr


def test_a_folder_that_is_away_is_named_once_and_keeps_its_rows(tmp_path, scans, watching, summary, capsys):
    def steps():
        (scans / "bad.png").write_text("no image")
        yield
        scans.rename(tmp_path / "away")
        yield from range(2)
        save(tmp_path / "away" / "a.png")
        (tmp_path / "away").rename(scans)
        yield

    watching(steps())
    said = capsys.readouterr().err
    assert summary()["a.png"] == COUNT and "not an image" in summary()["bad.png"]
    assert (said.count("has gone"), said.count("is back"), said.count("error: bad.png")) == (1, 1, 1)


def test_a_share_that_goes_during_a_count_does_not_end_it(tmp_path, scans, watching, summary, monkeypatch):
    def fail_once(*_):
        monkeypatch.setattr(WatchingExperiment, "_count", count)
        scans.rename(tmp_path / "away")
        raise OSError(errno.EIO, "Input/output error")

    def steps():
        save(scans / "a.png")
        yield
        (tmp_path / "away").rename(scans)
        yield

    count = WatchingExperiment._count
    monkeypatch.setattr(WatchingExperiment, "_count", fail_once)
    watching(steps())
    assert summary() == {"a.png": COUNT}


@needs_posix
@pytest.mark.parametrize("command", ["watch", "count"])
def test_what_is_no_plain_file_is_named(tmp_path, scans, server, watching, summary, capsys, command):
    save(scans / "z.png")
    (scans / "a.jpg").symlink_to("b.jpg"), (scans / "b.jpg").symlink_to("a.jpg")
    (scans / "broken.jpg").symlink_to("nowhere")
    os.mkfifo(scans / "pipe.jpg")
    if command == "watch":
        watching(range(2))
        said = capsys.readouterr().err
    else:
        said = call("count", scans, "--out", tmp_path / "out", "--server", server.address).stderr
    assert summary()["z.png"] == COUNT
    assert "a pipe" in summary()["pipe.jpg"] and "cannot be read" in summary()["broken.jpg"]
    assert said.count("error: pipe.jpg") == 1
    assert said.count("a.jpg cannot be read") == said.count("b.jpg cannot be read") == 1


def test_a_file_is_counted_once_it_may_be_read(scans, watching, forbidden, summary, capsys):
    def steps():
        save(scans / "a.png"), forbidden.add("a.png")
        yield from range(2)
        assert "Permission denied" in summary()["a.png"]
        forbidden.clear()
        yield

    watching(steps())
    assert summary() == {"a.png": COUNT} and capsys.readouterr().err.count("error: a.png") == 1


def test_another_file_of_the_same_size_and_time_is_counted(tmp_path, scans, watching, summary, capsys):
    def put(made):
        (new := tmp_path / "new").write_bytes(encode(made.image, "BMP"))
        os.utime(new, (1e9, 1e9))
        new.replace(scans / "a.bmp")

    def steps():
        for made in (plate(), plate(), plate(strains=())):
            put(made)
            yield

    watching(steps())
    assert [line.split("\t")[2] for line in capsys.readouterr().out.splitlines()] == [COUNT, "0"]
    assert summary() == {"a.bmp": "0"}


def test_a_copy_that_stalls_under_another_name_leaves_no_error_row(scans, watching, summary, capsys):
    def steps():
        save(scans / "archived.png", plate(strains=()))
        (scans / "a.png.part").write_bytes(PNG[:9000])
        yield
        assert "truncated" in summary()["a.png.part"]
        (scans / "a.png.part").write_bytes(PNG)
        (scans / "a.png.part").rename(scans / "a.png")
        (scans / "archived.png").unlink()
        yield

    watching(steps())
    assert summary() == {"a.png": COUNT, "archived.png": "0"}
    assert capsys.readouterr().err.count("a.png.part was renamed or deleted") == 1


def test_an_empty_picture_is_named_once_and_waited_for(scans, watching, summary, capsys):
    def steps():
        (scans / "a.png").touch()
        yield from range(2)
        save(scans / "a.png")
        yield

    watching(steps())
    assert summary() == {"a.png": COUNT} and capsys.readouterr().err.count("a.png is empty") == 1


@needs_posix
def test_an_image_that_crashes_or_hangs_its_worker_costs_that_image_alone(
    scans, watching, summary, monkeypatch
):
    async def run(self, job, lane):
        if job.header.image_id == "bad.png":
            os.kill(self._process.pid, faults.pop(0))
        return await original(self, job, lane)

    faults, original = [signal.SIGKILL, signal.SIGSTOP], ProcessWorker.run
    monkeypatch.setattr(ProcessWorker, "run", run)
    monkeypatch.setattr(Settings, "image_seconds", 3)
    save(scans / "bad.png"), save(scans / "good.png")
    watching(range(1), backend="cpu")
    assert summary() == {
        "bad.png": "the image stopped 2 workers; of the last, it took over 3 s",
        "good.png": COUNT,
    }


@needs_posix
def test_the_app_counts_in_a_process_which_ends_with_it(scans):
    save(scans / "a.png")
    killed = OpenExperiment(scans, Premises.of(Where()))
    killed.look_for_images()
    killed.count_found()
    command = [*COLONYKIT, "open", scans, "--no-browser", "--backend", "cpu"]
    app = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    try:
        until(lambda: (scans / "summary.csv").exists(), 300)
        children = descendants(app.pid)
    finally:
        app.terminate()
    assert "{" not in app.communicate(timeout=60)[1] and app.returncode == 0  # No log of a server is shown.
    assert [row["count"] for row in rows(scans / "summary.csv")] == [COUNT]
    until(lambda: children and not any(map(is_running, children)))

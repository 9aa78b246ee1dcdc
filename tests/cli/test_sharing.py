"""One folder of results, with other runs and with programs that hold its files open."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from colonykit_cli import terminal, waiting
from colonykit_cli.commands.correct import correct
from colonykit_cli.commands.count import count
from colonykit_cli.commands.watch import watch
from colonykit_experiment.disk import lock
from colonykit_experiment.disk.replacing import read_latest
from colonykit_experiment.live import watching
from colonykit_experiment.store.folder import Folder
from helpers import COLONYKIT, plate, rows, save, until

COUNT = len(plate().marks)


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(waiting, "SCRIPT_PATIENCE", 0)
    return tmp_path / "out"


@pytest.fixture
def count_into(out, server):
    return lambda *paths, **flags: count(paths, out, server=server.address, **flags)


@pytest.fixture
def watch_through(tmp_path, out, server, monkeypatch):
    """Watch the folder `in`. At each pause the generator takes a step, and its end is Ctrl-C."""

    def watch_through(steps):
        def pause(_):
            if next(steps, "end") == "end":
                raise KeyboardInterrupt

        monkeypatch.setattr(watching, "time", SimpleNamespace(sleep=pause))
        watch(tmp_path / "in", out, 0, server=server.address)

    return watch_through


@pytest.fixture
def held(monkeypatch):
    """Names of files that cannot be replaced, as on Windows while they are open."""
    names, replace = set(), os.replace

    def replace_unless_held(source, target):
        if Path(target).name in names:
            raise PermissionError(errno.EACCES, "Access is denied", os.fspath(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_held)
    return names


def remove_colony(out, stem, number, **changes):
    record = json.loads(read_latest(out / f"{stem}.json")) | changes
    edits = {key: record[key] for key in ("name", "input_sha256", "run")}
    edits |= {"remove": [number], "restore": [], "add": []}
    file = out.parent / f"remove-{number}.json"
    file.write_text(json.dumps({"format": "colonykit-corrections", "format_version": 1, "plates": [edits]}))
    return correct(file, out, None)


def counts(out):
    return [int(row["count"]) for row in rows(out / "summary.csv")]


def test_two_runs_at_once_with_the_same_file_names_keep_all_their_rows(tmp_path, out, server):
    for number in range(4):
        save(tmp_path / "mon" / f"{number}.png")
        save(tmp_path / "tue" / f"{number}.png", plate(strains=()))
    with Folder(out, "", print).turn():  # Both have seen the folder empty before either may start.
        runs = [
            subprocess.Popen(
                [*COLONYKIT, "count", tmp_path / day, "--out", out, "--server", server.address],
                stderr=subprocess.PIPE,
                text=True,
            )
            for day in ("mon", "tue")
        ]
        said = [each.stderr.readline() for each in runs]
    for each in runs:
        each.communicate(timeout=120)
    assert all("Waiting for another run" in line for line in said)
    assert sorted(counts(out)) == [0] * 4 + [COUNT] * 4 and len(list(out.glob("*.labels.tif"))) == 8


def test_corrections_at_once_are_all_kept(tmp_path, out, count_into):
    count_into(save(tmp_path / "a.png"))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda number: remove_colony(out, "a", number), (1, 2, 3))) == [0, 0, 0]
    assert counts(out) == [COUNT - 3]


def test_corrections_find_a_name_whose_accents_another_system_respelt(tmp_path, out, count_into):
    count_into(save(tmp_path / "boi\u0302te.png"))
    assert remove_colony(out, "boi\u0302te", 1, name="bo\u00eete") == 0 and counts(out) == [COUNT - 1]


def test_a_killed_run_leaves_no_lock(tmp_path):
    code = (
        "import os, pathlib; from colonykit_experiment.disk.lock import take_turn\n"
        "with take_turn(pathlib.Path(), print): os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 9
    with lock.take_turn(tmp_path, lambda: pytest.fail("it had to wait")):
        pass


def test_a_busy_watch_lets_a_waiting_run_in(tmp_path, out, watch_through, monkeypatch):
    for number in range(3):
        save(tmp_path / "in" / f"{number}.png")
    seen, is_waiting = [], threading.Event()

    def other_run():
        with (folder := Folder(out, "", print)).turn(is_waiting.set):
            seen.append(len(folder.state().listed))

    def start_other_run(*_, **__):
        if not is_waiting.is_set():
            threading.Thread(target=other_run).start()
            assert is_waiting.wait(60)

    monkeypatch.setattr(lock, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(watching, "IMAGES_A_TURN", 1)
    monkeypatch.setattr(terminal, "announce", start_other_run)
    watch_through(iter([None]))
    assert until(lambda: seen) == [1] and counts(out) == [COUNT] * 3


def test_watch_keeps_what_other_runs_did_meanwhile(tmp_path, out, watch_through, count_into):
    def steps():
        yield
        remove_colony(out, "a", 1)
        count_into(save(tmp_path / "elsewhere" / "b.png", plate(strains=())))
        save(tmp_path / "in" / "b.png")
        yield from (None, None)

    save(tmp_path / "in" / "a.png")
    watch_through(steps())
    assert counts(out) == [COUNT - 1, 0, COUNT]


def test_watch_goes_on_and_writes_a_held_file_when_it_is_free(tmp_path, out, watch_through, held, capsys):
    def steps():
        yield
        held.add("summary.csv")
        save(tmp_path / "in" / "b.png")
        yield from (None, None, None)
        assert len(counts(out)) == 1 and (out / "b.colonies.csv").exists()
        held.clear()
        yield

    save(tmp_path / "in" / "a.png")
    watch_through(steps())
    said = capsys.readouterr().err
    assert said.count("summary.csv is out of date") == said.count("summary.csv is up to date") == 1
    assert len(counts(out)) == 2


def test_count_waits_for_a_held_file_at_its_end(tmp_path, out, count_into, held, monkeypatch):
    count_into(save(tmp_path / "a.png"))
    held.add("summary.csv")
    monkeypatch.setattr(waiting, "SCRIPT_PATIENCE", 60)
    monkeypatch.setattr(waiting, "time", SimpleNamespace(sleep=lambda _: held.clear(), monotonic=lambda: 0))
    assert count_into(save(tmp_path / "b.png")) == 0 and len(counts(out)) == 2


def test_any_file_may_be_held_and_the_next_run_writes_it(tmp_path, out, count_into, held, capsys):
    (tmp_path / "sheet.csv").write_text("image,cells seeded\na,100\n")
    count_into(save(tmp_path / "a.png"), samples=tmp_path / "sheet.csv")
    held.update(path.name for path in out.rglob("*"))
    assert remove_colony(out, "a", 1) == remove_colony(out, "a", 2) == 1
    said = capsys.readouterr().err
    assert all(f"{name} is still out of date" in said for name in ("a.colonies.csv", "assay.plates.csv"))
    assert counts(out) == [COUNT]

    held.clear()
    assert count_into(tmp_path / "a.png") == 0 and "Skipped 1" in capsys.readouterr().err
    assert counts(out) == [len(rows(out / "a.colonies.csv"))] == [COUNT - 2]
    assert rows(out / "assay.plates.csv")[0]["count"] == str(COUNT - 2) and not list(out.rglob(".*"))


def test_samples_that_allow_no_assay_do_not_stop_watch(tmp_path, out, count_into, watch_through, capsys):
    (tmp_path / "sheet.csv").write_text("image,cells seeded\na,100\n")
    count_into(save(tmp_path / "in" / "a.png"), samples=tmp_path / "sheet.csv")
    (out / "report-files" / "samples.csv").write_text("image,cells seeded\na,many\n")
    save(tmp_path / "in" / "a.tif")
    watch_through(iter([None]))
    assert len(counts(out)) == 2 and "must be a whole number, not 'many'" in capsys.readouterr().err

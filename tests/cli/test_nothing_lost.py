import errno
import signal
import subprocess
from pathlib import Path

import pytest
import tifffile

from colonykit_cli.commands.count import count
from helpers import COLONYKIT, encode, plate, rows, run, save, until


def check_whole(out):
    summary = rows(out / "summary.csv")
    assert {path.name.removesuffix(".labels.tif") for path in out.glob("*.labels.tif")} == {
        row["name"] for row in summary
    }
    for row in summary:
        assert (
            tifffile.imread(out / f"{row['name']}.labels.tif").max()
            == len(rows(out / f"{row['name']}.colonies.csv"))
            == int(row["count"])
        )
    assert not list(out.rglob("*.part"))
    return len(summary)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_whole_results_and_can_go_on(tmp_path, number, server):
    for k in range(60):
        save(tmp_path / "in" / f"{k}.png")
    out = tmp_path / "out"
    process = subprocess.Popen(
        [*COLONYKIT, "count", tmp_path / "in", "--out", out],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    until(lambda: list(out.glob("*.json")))
    process.send_signal(number)
    assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == 130
    done = check_whole(out)
    assert 0 < done < 60
    assert (
        f"Skipped {done} " in run("count", tmp_path / "in", "--out", out, "--server", server.address).stderr
    )
    assert check_whole(out) == 60


def test_a_full_disk_leaves_whole_results(tmp_path, server, monkeypatch):
    images = [save(tmp_path / f"{k}.png") for k in range(12)]
    write, masks = Path.write_bytes, []

    def fill_up(path, data):
        if data.startswith(b"\x89PNG") and len(masks.append(path) or masks) > 3:
            write(path, data[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    with pytest.raises(OSError, match=r"No space left.*mask\.png"):
        count(images, tmp_path / "out", server=server.address)
    assert check_whole(tmp_path / "out") == 3


def test_watch_counts_a_file_once_it_is_whole(tmp_path, server):
    data, summary = encode(plate().image), tmp_path / "results" / "summary.csv"
    process = subprocess.Popen(
        [*COLONYKIT, "watch", tmp_path, "--settle", "0.2", "--server", server.address],
        stdout=subprocess.PIPE,
        text=True,
    )
    try:
        with (tmp_path / "scan.png").open("wb", buffering=0) as file:
            file.write(data[:9000])
            until(lambda: summary.exists() and rows(summary)[0]["status"] == "error")
            file.write(data[9000:])
        save(tmp_path / "later" / "second.png")
        until(lambda: [row["count"] for row in rows(summary)] == [str(len(plate().marks))] * 2)
    finally:
        process.terminate()
    assert "second.png" in process.communicate(timeout=60)[0] and process.returncode == 0

"""What Windows does to files and Wine does not show, imitated here."""

import errno
import os
import sys
from pathlib import Path

import pytest

from colonykit_experiment.disk.file_names import safe_name
from colonykit_experiment.disk.replacing import discard, write_together, write_waiting


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("con", "con_"),
        ("CON.jpg", "CON_.jpg"),
        ("aux .1.tif", "aux_ .1.tif"),
        (".nul", "nul_"),
        ("com3", "com3_"),
        ("con 1", "con 1"),
        ("control.jpg", "control.jpg"),
        ("a.con", "a.con"),
    ],
)
def test_no_file_is_named_as_a_device(name, safe):
    assert safe_name(name) == safe


def test_a_new_file_that_a_virus_scanner_holds_is_written(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(errno.EACCES, "Access is denied")] * 2, os.replace

    def replace_after_the_scan(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_after_the_scan)
    write_together({tmp_path / "a.csv": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.csv": b"new"}


@pytest.mark.parametrize("is_written_again", [False, True])
def test_a_held_file_is_deleted_later_unless_it_is_written_again(tmp_path, monkeypatch, is_written_again):
    path, unlink = tmp_path / "a.csv", Path.unlink
    path.write_bytes(b"old")

    def unlink_unless_held(file, missing_ok):
        if file == path:
            raise PermissionError(errno.EACCES, "It is being used by another process")
        unlink(file, missing_ok)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", unlink_unless_held)
        assert not discard(path) and write_waiting(tmp_path) == [path]
    if is_written_again:
        write_together({path: b"new"})
    assert write_waiting(tmp_path) == []
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new"] * is_written_again


def test_a_path_that_is_too_long_is_not_called_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(OSError, match="too long for Windows"):
        write_together({tmp_path / ("a" * 130) / ("b" * 130): b""})
    with pytest.raises(OSError, match="No such file"):
        write_together({tmp_path / "a" / "b": b""})

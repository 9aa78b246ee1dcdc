"""Kernels and their cache. Each run imports a small package afresh, as a new process would."""

import errno
import importlib
import os
import sys

import numba
import numpy as np
import pytest

from colonykit_cpu import compiling

KERNELS = """
from colonykit_cpu.compiling import kernel
from colonykit_cpu.pointers import borrowed
from sample.steps import step

@kernel
def advance(values):
    values = borrowed(values)
    values[0] += step()
    if values[0] < 0:
        raise ValueError("negative")
    return values[0]
"""
STEPS = "from colonykit_cpu.compiling import subroutine\n@subroutine\ndef step(): return {}"


@pytest.fixture
def start(tmp_path, monkeypatch, caplog):
    """Gives the kernel as a new process finds it."""
    (tmp_path / "sample").mkdir()
    (tmp_path / "sample" / "kernels.py").write_text(KERNELS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    caplog.set_level("INFO", "colonykit.kernels")

    def start(step=1):
        (tmp_path / "sample" / "steps.py").write_text(STEPS.format(step))
        for name in ("sample", "sample.steps", "sample.kernels"):
            sys.modules.pop(name, None)
        compiling._digest.cache_clear()
        compiling._warn.cache_clear()
        caplog.clear()
        return importlib.import_module("sample.kernels").advance

    return start


def refuse_to_write(monkeypatch):
    def replace(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", replace)


def test_only_a_first_run_compiles_and_it_says_so(start, caplog):
    assert start()(np.zeros(1)) == 1
    assert [(each.message, each.kernel) for each in caplog.records] == [
        ("compiling", "sample.kernels.advance")
    ]
    assert start()(np.zeros(1)) == 1 and not caplog.records


def test_a_change_to_a_file_that_a_kernel_calls_is_noticed(start):
    assert start(step=1)(np.zeros(1)) == 1
    assert start(step=2)(np.zeros(1)) == 2


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: bytes(len(whole)),
        lambda _: b"cno\nsuch\n.",
    ],
    ids=["emptied", "cut", "zeroed", "foreign"],
)
def test_a_damaged_cache_is_rebuilt(start, tmp_path, caplog, suffix, damage):
    start()(np.zeros(1))
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert start()(np.zeros(1)) == 1 and "damaged" in caplog.text
    assert start()(np.zeros(1)) == 1 and not caplog.records


def test_a_full_disk_costs_no_second_compilation(start, monkeypatch, caplog):
    refuse_to_write(monkeypatch)
    advance, values = start(), np.zeros(1)
    assert [advance(values), advance(values)] == [1, 2]
    assert "No space left" in caplog.text and caplog.messages.count("compiling") == 1


def test_a_damaged_cache_on_a_full_disk_is_done_without(start, tmp_path, monkeypatch):
    start()(np.zeros(1))
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    refuse_to_write(monkeypatch)
    assert start()(np.zeros(1)) == 1


def test_a_kernel_runs_where_no_folder_can_be_made(start, monkeypatch, caplog):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr(os, "makedirs", refuse)
    assert start()(np.zeros(1)) == 1 and "no folder" in caplog.text


def test_a_kernel_that_raises_is_not_run_again(start):
    values = np.full(1, -5.0)
    with pytest.raises(ValueError, match="negative"):
        start()(values)
    assert values[0] == -4


def test_an_array_with_gaps_cannot_be_borrowed(start):
    with pytest.raises(numba.TypingError):
        start()(np.zeros(4)[::2])

"""The death of the process at a chosen write, imitated: from then on nothing reaches the disk."""

import os
import sqlite3
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest


class Killed(BaseException):
    pass


@contextmanager
def killed(after):
    """`after` is given each write that has been done, as a file's name or COMMIT, and says whether to die.

    The list that comes back has them all.
    """
    done, lock, is_dead = [], threading.Lock(), threading.Event()

    def write(name, call, *arguments, **options):
        with lock:
            if is_dead.is_set():
                raise Killed
            result = call(*arguments, **options)
            done.append(name)
            if after(name):
                is_dead.set()
            return result

    class Connection(sqlite3.Connection):
        def execute(self, statement, *values):
            if statement == "COMMIT" and self.total_changes:
                return write(statement, super().execute, statement)
            return super().execute(statement, *values)

    replace, unlink, connect = os.replace, Path.unlink, sqlite3.connect

    def unlink_if_alive(path, missing_ok=False):
        if path.exists() and path.suffix != ".lock":
            return write(path.name, unlink, path)
        return unlink(path, missing_ok)

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        patch.setattr(os, "replace", lambda old, new: write(Path(new).name, replace, old, new))
        patch.setattr(Path, "unlink", unlink_if_alive)
        patch.setattr(sqlite3, "connect", lambda *a, **k: connect(*a, **k, factory=Connection))
        yield done


def at_write(number):
    """Die after so many."""
    writes = iter(range(1, 10**6))
    return lambda _: next(writes) >= number

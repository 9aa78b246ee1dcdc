"""Another platform gives the counts of this one. Both count now, so no count is stored."""

import shutil
import sys

from helpers import SHARED, needs_plates, rows
from pythons import Python

COMPARED = ("image", "region", "status", "count", "review", "warnings")


def counts(python, folder, out, *command):
    python.colonykit(folder, *command, "--out", out)
    return [{name: row[name] for name in COMPARED} for row in rows(folder / out / "summary.csv")]


def test_the_demo(other, tmp_path):
    (expected,) = counts(Python(sys.executable), tmp_path, "here", "demo")
    assert counts(other, tmp_path, "there", "demo") == [expected] and int(expected["count"]) > 100


@needs_plates
def test_the_stained_plates(other, tmp_path):
    shutil.copytree(SHARED / "plates" / "stained", tmp_path / "stained")
    expected = counts(Python(sys.executable), tmp_path, "here", "count", "stained")
    assert counts(other, tmp_path, "there", "count", "stained") == expected
    assert sum(int(row["count"] or 0) for row in expected) > 100

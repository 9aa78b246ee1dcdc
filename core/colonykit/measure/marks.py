"""`NAME.marks.csv`: where a person has marked each colony of an image."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from colonykit.errors import TableError
from colonykit.files.cells import plain_signs
from colonykit.files.spreadsheets import Row, read_table

MARKS = ".marks.csv"
PLACE: dict[str, Sequence[str]] = {"x": (), "y": ()}
# Each column that may give a size, with its other spellings; and how many radii long it is.
SIZES = {"radius": ("r",), "diameter": ("diameter_px",), "w": ("width",), "h": ("height",)}
RADII = {"radius": 1, "diameter": 2, "w": 2, "h": 2}


def read_marks(path: Path) -> np.ndarray:
    """(K, 2) positions in pixels."""
    headers, rows = read_table(path, PLACE)
    _refuse_other_units(path, [headers[name] for name in PLACE])
    return np.array([(row.needed("x"), row.needed("y")) for row in rows]).reshape(-1, 2)


def read_sized_marks(path: Path) -> tuple[np.ndarray, list[str]]:
    """(K, 3) x, y and radius in pixels, which is NaN without a size; and the headers of other columns."""
    headers, rows = read_table(path, PLACE, optional=SIZES)
    used = [header for name, header in headers.items() if name in PLACE | SIZES]
    _refuse_other_units(path, used)
    marks = np.array([(row.needed("x"), row.needed("y"), _radius(row)) for row in rows]).reshape(-1, 3)
    return marks, [header for header in headers.values() if header not in used]


def _radius(row: Row) -> float:
    """A point's size is written as 0, or left empty."""
    radii = [size / length for name, length in RADII.items() if (size := row.number(name))]
    if min(radii, default=0) < 0:
        raise row.error("a size cannot be negative")
    return float(np.mean(radii)) if radii else np.nan


def _refuse_other_units(path: Path, headers: Sequence[str]) -> None:
    for header in headers:
        if re.search(r"[(\[]\s*([mcun]m|micron|in|%)", plain_signs(header), re.IGNORECASE):
            raise TableError(f"{path}: marks must be in pixels, and {header!r} is not")

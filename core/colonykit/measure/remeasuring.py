"""Measure colonies that were drawn after the count: by a person, or from the other frames of a series."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from colonykit.compute.backend import load_backend
from colonykit.images.picture import Picture
from colonykit.measure import features, run_length
from colonykit.measure.measuring import Measured
from colonykit.measure.rows import as_values
from colonykit.measure.tidying import in_one_piece
from colonykit.result import Colony, Result


def remeasured(result: Result, runs: np.ndarray, new: Mapping[int, str], picture: Picture) -> Result:
    """The result with these runs, each colony in one piece. `new` has the region of each id that it lacks.

    A colony that lost no pixel stays as it was, and one that lost all is gone.
    """
    kept, numbers = {colony.id: colony for colony in result.colonies}, np.unique(runs[:, 3])
    count = len(numbers)
    runs = np.column_stack([runs[:, :3], 1 + np.searchsorted(numbers, runs[:, 3])]).astype(np.int32)
    runs = in_one_piece(runs, np.ones(count + 1, bool), picture.pixels.shape[:2])
    measured = Measured.of(load_backend("cpu"), picture.pixels, picture, runs, count)
    homes = np.array([kept[number].region if number in kept else new[number] for number in numbers])
    regions = [1 + np.flatnonzero(homes == name) for name in np.unique(homes)]
    columns = features.shape_columns(measured.shapes, result.mm_per_pixel)
    columns |= measured.colours(result.components)
    columns |= measured.describe(regions, _everywhere, is_cut=False, texture=True)
    values = {name: as_values(column) for name, column in columns.items()} | {"outline": measured.outlines}

    colonies = []
    for label, number in enumerate(numbers.tolist(), start=1):
        row: dict[str, Any] = {name: column[label] for name, column in values.items()}
        if number not in kept:
            colonies.append(
                Colony(id=number, region=new[number], confidence=1.0, touching=False, kind=0, **row)
            )
        elif row["area_px"] == kept[number].area_px:
            colonies.append(kept[number])
        else:
            row["flags"] = tuple(dict.fromkeys(kept[number].flags + row["flags"]))
            colonies.append(replace(kept[number], **row))
    runs = run_length.relabel(runs, np.append(0, numbers).astype(np.int32))
    return replace(result, colonies=tuple(colonies), runs=runs)


def _everywhere(_: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A result does not say where its walls are."""
    return np.ones(points.shape, bool)

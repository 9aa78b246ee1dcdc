"""Sort vessels into rows and columns, and name them so."""

from dataclasses import replace

import numpy as np

from colonykit.region_names import place_name
from colonykit.vessels.vessel import Vessel

# A new row starts where the next centre lies lower by this share of the usual diameter.
ROW_GAP = 0.45
# Vessels lie in rows where the directions to their nearest neighbours agree this well, from 0 to 1.
ROWS_AGREE = 0.9
# A vessel stands in a column of the longest row if it is no further aside than this share of the diameter.
IN_COLUMN = 0.3


def in_reading_order(vessels: list[Vessel]) -> list[Vessel]:
    """Sort vessels into rows, and name them."""
    if len(vessels) < 2:
        return vessels
    centres = np.array([complex(*vessel.centre) for vessel in vessels])
    rows = reading_rows(centres, float(np.median([vessel.diameter for vessel in vessels])))
    return [
        replace(vessels[index], name=place_name(row, column))
        for row, members in enumerate(rows)
        for column, index in enumerate(members)
    ]


def by_their_places(vessels: list[Vessel]) -> list[Vessel]:
    """As `in_reading_order`; but where the vessels stand in columns, an empty place keeps its name."""
    if len(vessels) < 2:
        return vessels
    centres = np.array([complex(*vessel.centre) for vessel in vessels])
    diameter = float(np.median([vessel.diameter for vessel in vessels]))
    rows, across = reading_rows(centres, diameter), _straightened(centres).real
    offsets = abs(across[:, None] - across[max(rows, key=len)])
    columns = offsets.argmin(axis=1)
    are_apart = all(len(set(columns[members])) == len(members) for members in rows)
    if not are_apart or offsets.min(axis=1).max() > IN_COLUMN * diameter:
        return in_reading_order(vessels)
    return [
        replace(vessels[index], name=place_name(row, columns[index]))
        for row, members in enumerate(rows)
        for index in members
    ]


def reading_rows(centres: np.ndarray, diameter: float) -> list[list[int]]:
    """The indices of (K,) centres x + iy in each row, from the top left."""
    centres = _straightened(centres)
    downward = np.argsort(centres.imag, kind="stable")
    breaks = np.flatnonzero(np.diff(centres.imag[downward]) > ROW_GAP * diameter) + 1
    return [sorted(row.tolist(), key=lambda index: centres[index].real) for row in np.split(downward, breaks)]


def _straightened(centres: np.ndarray) -> np.ndarray:
    """A rack that lies askew is read along its own rows; scattered dishes agree on no direction."""
    steps = centres[:, None] - centres
    nearest = steps[np.arange(len(steps)), np.where(steps == 0, np.inf, abs(steps)).argmin(axis=1)]
    agreement = np.exp(4j * np.angle(nearest)).mean()
    is_rack = len(centres) > 3 and abs(agreement) > ROWS_AGREE
    return centres * np.exp(-0.25j * np.angle(agreement)) if is_rack else centres

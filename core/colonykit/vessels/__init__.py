"""Where to count: the dishes, wells and flasks in an image."""

import string
from dataclasses import replace

import cv2
import numpy as np

from colonykit.vessels.edges import Edges, find_edges
from colonykit.vessels.round import find_round_walls
from colonykit.vessels.straight import find_straight_outlines
from colonykit.vessels.vessel import Vessel

# Pixels along the longer side of the thumbnail in which vessels are looked for.
THUMBNAIL = 640


def find_vessels(thumbnail: np.ndarray, kind: str = "auto") -> list[Vessel]:
    """Find the vessels of one `kind` in a (C, M, N) uint8 image; none if it shows none."""
    if kind == "none" or min(thumbnail.shape[1:]) < 16:
        return []
    edges = find_edges(thumbnail)
    vessels = [] if kind in ("flask", "square") else _round_vessels(edges, kind)
    if not vessels and kind in ("auto", "flask", "square"):
        outlines = find_straight_outlines(edges)
        vessels = [
            Vessel.inside(_straight_kind(outline) if kind == "auto" else kind, outline)
            for outline in outlines
        ]
    return in_reading_order(vessels)


def whole_frame(height: int, width: int) -> Vessel:
    """A vessel a little larger than the frame, so that its rays miss no corner."""
    corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * 1.02 - 0.01
    return Vessel.inside("frame", corners * (width, height) - 0.5)


def in_reading_order(vessels: list[Vessel]) -> list[Vessel]:
    """Sort vessels into rows, and name them A1, A2, ..., B1, ..."""
    if len(vessels) < 2:
        return vessels
    centres = np.array([complex(*vessel.centre) for vessel in vessels])
    steps = centres[:, None] - centres
    nearest = steps[np.arange(len(steps)), np.where(steps == 0, np.inf, abs(steps)).argmin(axis=1)]
    # A plate that lies askew is read along its own rows; scattered dishes agree on no direction.
    agreement = np.exp(4j * np.angle(nearest)).mean()
    if len(vessels) > 3 and abs(agreement) > 0.9:
        centres *= np.exp(-0.25j * np.angle(agreement))
    downward = np.argsort(centres.imag, kind="stable")
    breaks = np.diff(centres.imag[downward]) > 0.45 * np.median([vessel.diameter for vessel in vessels])
    return [
        replace(vessels[index], name=f"{_letters(row)}{column}")
        for row, members in enumerate(np.split(downward, np.flatnonzero(breaks) + 1))
        for column, index in enumerate(sorted(members, key=lambda k: centres[k].real), start=1)
    ]


def _letters(row: int) -> str:
    return (_letters(row // 26 - 1) if row >= 26 else "") + string.ascii_uppercase[row % 26]


def _round_vessels(edges: Edges, kind: str) -> list[Vessel]:
    wells = int(kind.removesuffix("-well")) if kind.endswith("-well") else None
    walls = find_round_walls(edges, wells=wells)
    name = "well" if wells or (kind == "auto" and len(walls) >= 6) else "dish"
    return [
        replace(Vessel.inside(name, wall.outer.polygon(), wall.inner.polygon()), is_guessed=wall.support == 0)
        for wall in walls
    ]


def _straight_kind(outline: np.ndarray) -> str:
    _, sides, _ = cv2.minAreaRect(outline.astype(np.float32))
    return "square" if min(sides) > 0.9 * max(sides) else "flask"

"""Undo the cuts that run through one colony, so that ragged and grainy ones stay whole."""

from collections.abc import Callable

import numpy as np

from colonykit.acc.pieces import Pieces, renumbered
from colonykit.acc.regionprops import Shapes
from colonykit.auto.kinds import Kind
from colonykit.auto.perceptrons import predict
from colonykit.auto.roundness import against, roundness, usual_roundness
from colonykit.compute.backend import load_backend

# Each round joins a piece to one neighbour at most, so this many rounds gather up to 256 parts.
ROUNDS = 8
# A piece under this share of a small colony's radius is noise, and goes to the background.
SMALLEST = 0.22

# Given (F, K) features of K seams and the (2, K) centres on either side, the chance that each is false.
Judge = Callable[[np.ndarray, np.ndarray], np.ndarray]


def by_network(features: np.ndarray, _centres: np.ndarray) -> np.ndarray:
    return predict(load_backend("cpu"), "seam", features)[1]  # The tables are on the host.


def heal(basins: Pieces, groups: np.ndarray, kind: Kind, judge: Judge = by_network) -> np.ndarray:
    """Join pieces across false seams; return the piece that each basin then belongs to."""
    usual = usual_roundness(basins.joined(groups), kind.smallest, kind.largest)
    for _ in range(ROUNDS):
        pieces = basins.joined(groups)
        seams = np.flatnonzero(pieces.sides[0] > 0)
        sides = pieces.sides[:, seams]
        if not len(seams):
            break
        chances = judge(_features(pieces, seams, kind, usual), pieces.shapes.centre[sides])
        if chances.max() <= 0.5:
            break
        ranks = np.argsort(np.argsort(chances, kind="stable"))
        best = np.full(len(pieces), -1)
        np.maximum.at(best, sides.ravel(), np.tile(ranks, 2))
        first, second = sides[:, (chances > 0.5) & (best[sides] == ranks).all(axis=0)]
        into = np.arange(len(pieces))
        into[second] = first
        groups = renumbered(into)[groups]
    is_seen = np.bincount(groups, basins.sums["area"]) > max(np.pi * (SMALLEST * kind.smallest) ** 2, 2)
    return renumbered(groups * is_seen[groups])


def _features(pieces: Pieces, seams: np.ndarray, kind: Kind, usual: np.ndarray) -> np.ndarray:
    borders = {name: column[seams] for name, column in pieces.borders.items()}
    sides, shapes = pieces.sides[:, seams], pieces.shapes
    small, large = np.where(shapes.area[sides[0]] <= shapes.area[sides[1]], sides, sides[::-1])
    length = np.maximum(borders["length"], 0.1)
    whole = Shapes(
        {name: column[small] + column[large] for name, column in pieces.sums.items()},
        shapes.perimeter[small] + shapes.perimeter[large] - 2 * length,
    )
    contrast = np.maximum(shapes.mean("contrast"), 0.02)
    link = shapes.centre[large] - shapes.centre[small] + 1e-6
    own, peaks = roundness(shapes), np.maximum(pieces.sums["peak"], 1e-9)

    columns = [
        *roundness(whole),
        *against(roundness(whole), usual),
        np.log(whole.radius / kind.radius),
        np.log(whole.radius / kind.largest),
        abs(link) / (shapes.radius[small] + shapes.radius[large]),
        np.sqrt(np.maximum(borders["crease"], 0) / length),
        np.sqrt(np.maximum(whole.mean("crease"), 0)),
        np.log(whole.mean("noise") / contrast[large] + 0.003),
    ]
    for side in (small, large):
        columns += [
            *(feature[side] for feature in own),
            np.log(shapes.radius[side] / kind.radius),
            np.log(shapes.radius[side] / kind.smallest),
            np.log(contrast[side]),
            np.sqrt(np.maximum(1 - borders["saddle"] / peaks[side], 0)),
            np.sqrt(peaks[side]) * kind.radius / shapes.radius[side],
            np.minimum(length / (2 * shapes.radius[side]), 3),
            np.clip(borders["contrast"] / length / contrast[side], 0, 2),
            (shapes.anisotropy[side] / (link / abs(link)) ** 2).real / shapes.radius[side] ** 2,
            pieces.free[side],
        ]
    columns += [np.full(len(seams), value) for value in kind.features()]
    return np.array(columns, np.float32)

"""One pass of ACC for each kind of colony, and their objects on one crop."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from colonykit.acc.pieces import Pieces
from colonykit.auto.blobs import Blobs
from colonykit.auto.judge import MOST_IN_A_PIECE, Judgement
from colonykit.auto.kinds import Kind
from colonykit.compute.backend import Array, Backend
from colonykit.measure.segmentation import Segmentation, doubt_of
from colonykit.result import ColonyKind, View
from colonykit.vessels.crop import Crop

# Two objects of which one has this share of the other's radius are the same, seen twice.
SAME_OBJECT = 0.45
# A small object this near to the middle of a large one, in its radii, is that colony's dense core.
CORE = 0.3
# The confidence and the circularity of a colony beyond dispute.
CLEAR = 0.8


@dataclass(frozen=True)
class Pass:
    """What one pass found."""

    kind: Kind
    blobs: Blobs
    labels: Array
    pieces: Pieces
    judgement: Judgement


def combine(crop: Crop, passes: list[Pass], kinds: list[ColonyKind], views: Iterator[View]) -> Segmentation:
    """Lay the passes over each other, small colonies over large ones and all over what was rejected."""
    backend, xp, shape = crop.backend, crop.backend.xp, crop.shape
    labels, rejected = xp.zeros(shape, np.int32), xp.zeros(shape, np.int32)
    margin = xp.full(shape, -1, np.float32)
    rows: list[list[Any]] = [[[0], [0.0], np.array([""], object), [False]]]
    count = 1
    for index, shown in _shown(backend, passes):
        found, judgement = passes[index], passes[index].judgement
        is_colony = shown & (judgement.reason == "")
        parts = np.where(is_colony, judgement.colonies, 1)
        source = np.concatenate([np.flatnonzero(shown), np.repeat(np.arange(len(parts)), parts - 1)])
        numbers = np.zeros(len(shown), np.int32)
        numbers[shown] = count + np.arange(np.count_nonzero(shown))
        colonies = backend.look_up(numbers * is_colony, found.labels)
        _divide(backend, colonies, found, parts, count + int(shown.sum()))
        labels += backend.fill_holes(colonies) * (labels == 0)
        rejected += backend.look_up(numbers * ~is_colony, found.labels) * (rejected == 0)
        margin = xp.maximum(margin, found.blobs.margin)

        touching = (parts > 1) | found.pieces.touch(is_colony)
        rows.append(
            [
                np.full(len(source), index),
                judgement.confidence[source],
                judgement.reason[source],
                touching[source],
            ]
        )
        count += len(source)
    kind, confidence, reason, touching = (np.concatenate(column) for column in zip(*rows, strict=True))
    return Segmentation(
        crop=crop,
        labels=labels + rejected * (labels == 0),
        margin=margin,
        kind=kind,
        confidence=confidence,
        doubt=doubt_of(confidence),
        reason=reason,
        touching=touching,
        is_growth=np.isin(reason, ("", "merged")),
        kinds=kinds,
        views=views,
    )


def _shown(backend: Backend, passes: list[Pass]) -> list[tuple[int, np.ndarray]]:
    """For each pass, smallest colonies first, which pieces no other pass has a better claim to."""
    colonies = [found.judgement.reason == "" for found in passes]
    shown = [np.arange(len(found.pieces)) > 0 for found in passes]
    sizes = [
        np.median(p.pieces.shapes.area[c]) if c.any() else np.inf
        for p, c in zip(passes, colonies, strict=True)
    ]
    for i, inner in enumerate(passes):
        for j, outer in enumerate(passes):
            if i != j:
                # The piece of the outer pass under the centre of each inner one.
                x, y = backend.upload(
                    np.rint([f(inner.pieces.shapes.centre) for f in (np.real, np.imag)]).astype(np.int32)
                )
                under = backend.download(outer.labels[y, x])
                is_covered = colonies[j][under] & shown[j][under] & shown[i]
                shown[i] &= colonies[i] | ~(is_covered | (j < i) & (under > 0))
                inner_loses, outer_loses = _contest(
                    inner, outer, under, is_covered & colonies[i], outer_is_first=j < i
                )
                shown[i] &= ~inner_loses
                shown[j] &= ~outer_loses
    return [(int(index), shown[index]) for index in np.argsort(sizes, kind="stable")]


def _contest(
    inner: Pass, outer: Pass, under: np.ndarray, is_rival: np.ndarray, *, outer_is_first: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Which colonies of either pass give way, where those of `inner` lie on larger ones of `outer`."""
    own, theirs = inner.pieces.shapes, outer.pieces.shapes
    is_rival = is_rival & (own.radius <= theirs.radius[under])
    is_same = np.bincount(under, own.area * is_rival, len(outer.pieces)) > SAME_OBJECT**2 * theirs.area
    # The commoner kind has the say, unless the other sees one clear colony where it saw parts.
    is_clear = (
        (outer.judgement.colonies == 1) & (outer.judgement.confidence > CLEAR) & (theirs.circularity > CLEAR)
    )
    outer_loses = is_same & ~(is_clear | outer_is_first)
    is_core = abs(own.centre - theirs.centre[under]) < CORE * theirs.radius[under]
    is_core |= outer_is_first and inner.kind.is_grain_of(outer.kind)
    return is_rival & ~outer_loses[under] & (is_same[under] | is_core), outer_loses


def _divide(backend: Backend, colonies: Array, found: Pass, parts: np.ndarray, first_label: int) -> None:
    """Cut each piece into its number of `parts`, and number the new ones from `first_label`."""
    xp, shapes = backend.xp, found.pieces.shapes
    clumps = np.flatnonzero(parts > 1)
    # Seeds fill the piece's ellipse in rows along its long axis; a pixel goes to the nearest.
    count, (major, minor) = parts[clumps], (axis[clumps] for axis in shapes.axes)
    rows = np.maximum(np.floor(np.sqrt(count * minor / major) + 0.4), 1)
    seed = np.minimum(np.arange(MOST_IN_A_PIECE)[:, None], count - 1)
    offsets = 0.85 * (
        (2 * (seed + 0.5) / count - 1) * major + 1j * (2 * (seed % rows + 0.5) / rows - 1) * minor
    )
    seeds = shapes.centre[clumps] + offsets * np.exp(0.5j * np.angle(shapes.anisotropy[clumps]))

    pixels = xp.flatnonzero(backend.look_up(parts > 1, found.labels))
    clump = backend.upload(np.cumsum(parts > 1, dtype=np.int32) - 1)[found.labels.ravel()[pixels]]
    x, y = backend.upload(np.array([seeds.real, seeds.imag], np.float32))[:, :, clump]
    row, column = (index.astype(np.float32) for index in xp.divmod(pixels, colonies.shape[1]))
    part = (xp.square(x - column) + xp.square(y - row)).argmin(axis=0)
    before = backend.upload(first_label + np.cumsum(count - 1) - count)[clump]
    colonies.ravel()[pixels] = xp.where(part > 0, before + part, colonies.ravel()[pixels]).astype(np.int32)

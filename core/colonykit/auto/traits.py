"""What the network is told about each piece."""

import numpy as np

from colonykit.acc.pieces import Pieces
from colonykit.auto import radial
from colonykit.auto.blobs import Blobs
from colonykit.auto.kinds import Kind
from colonykit.auto.roundness import against, roundness, usual_roundness
from colonykit.compute import exact
from colonykit.compute.backend import Array
from colonykit.vessels.crop import Crop


def describe(crop: Crop, blobs: Blobs, pieces: Pieces, kind: Kind) -> tuple[Array, Array]:
    """The (F, K) features of the pieces; and their depth in the wall, likeness of colour and middle."""
    backend, xp, shapes = crop.backend, crop.backend.xp, pieces.shapes
    table = backend.upload(np.array([shapes.centre.real, shapes.centre.imag, shapes.radius], np.float32))
    x, y, radius = table
    seen = radial.profile(backend, radial.look_around(backend, blobs.contrast[None], x, y, radius)[0])
    view = radial.look_around(backend, crop.planes, x, y, radius)
    colour, ground = radial.colour_contrast(backend, view)
    hue = kind.colour / np.linalg.norm(kind.colour)
    # The plain colours show what subtracting the wall hides: whether the object is round by itself.
    plain = radial.profile(backend, backend.project(view, hue[None])[0])
    length = exact.length(colour) + 1e-6
    likeness = backend.project(colour, hue[None])[0] / length

    at = xp.rint(y).astype(np.int32), xp.rint(x).astype(np.int32)
    is_inside = crop.vessel_labels[at] > 0
    depth = xp.where(is_inside, xp.maximum(crop.depth[at], -1), 1)
    usual = backend.upload(kind.shape[:8, None].astype(np.float32))
    own = [
        depth,
        xp.where(is_inside, xp.clip(crop.beyond[at] / radius, -4, 4), 4),
        exact.log(1.002 - xp.minimum(likeness, 1)),
        exact.log(length / np.float32(np.linalg.norm(kind.colour)) + 0.02),
        exact.log(seen.height + 0.02),
        exact.log(plain.height / np.float32(np.linalg.norm(kind.colour)) + 0.02),
        radial.tint(backend, colour, ground),
        exact.log(exact.mean(xp.square(plain.median[:8] - usual)) + 1e-3),
        seen.ragged - np.float32(kind.ragged),
        seen.grain - np.float32(kind.grain),
    ]
    features = [
        seen.features,
        plain.features[1::2],
        xp.stack(own),
        backend.upload(_from_tables(crop, pieces, kind)),
    ]
    return xp.concatenate(features), xp.stack([depth, likeness, seen.median[0]])


def _from_tables(crop: Crop, pieces: Pieces, kind: Kind) -> np.ndarray:
    shapes = pieces.shapes
    contrast = np.maximum(shapes.mean("contrast"), 0.02)
    offsets = shapes.centre[:, None] - np.array([complex(*vessel.centre) for vessel in crop.vessels]) + 1e-6
    outward = offsets[np.arange(len(offsets)), abs(offsets).argmin(axis=1)]
    # What touches a piece: a dot of print or a fragment of a rim lies among its like.
    first, second = pieces.sides[:, pieces.sides[0] > 0]
    touching = np.bincount(first, shapes.area[second], len(pieces)) + np.bincount(
        second, shapes.area[first], len(pieces)
    )
    columns = [
        *roundness(shapes),
        *against(roundness(shapes), usual_roundness(pieces, kind.smallest, kind.largest)),
        np.log(shapes.radius / kind.radius),
        np.log(shapes.radius / kind.smallest),
        np.log(shapes.radius / crop.diameter),
        np.log(contrast),
        np.log(shapes.mean("noise") / contrast + 0.003),
        np.sqrt(np.maximum(shapes.mean("crease"), 0)),
        np.sqrt(pieces.sums["peak"]) * kind.radius / shapes.radius,
        np.tanh((shapes.anisotropy / (outward / abs(outward)) ** 2).real / shapes.radius**2),
        pieces.free,
        np.log1p(touching / shapes.area),
    ]
    # Many round objects of one size and contrast vouch for each other, whatever the survey made of them.
    is_like = (abs(np.log(shapes.radius / kind.radius)) < 0.6) & (abs(np.log(contrast)) < 0.8)
    is_like &= (shapes.circularity > 0.87) & (shapes.mean("noise") < 0.12 * contrast)
    plate = [
        np.log1p(min(is_like.sum(), 300)),
        np.sqrt(shapes.area[is_like].sum() / shapes.area.sum()),
        np.log(min(kind.evidence + is_like.sum() / 2, 10) + 0.1),
        min(kind.share, 0.5),
        np.log(kind.contrast),
        np.sign(kind.colour.sum()),
        crop.is_coloured,
        *kind.features(),
    ]
    return np.array(columns + [np.full(len(pieces), value) for value in plate], np.float32)

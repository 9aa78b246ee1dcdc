"""What the network is told about each piece."""

import numpy as np

from colonykit.compute import exact
from colonykit.compute.backend import Array
from colonykit.method import rings
from colonykit.method.blobs import Blobs
from colonykit.method.canvas import Canvas
from colonykit.method.kinds import Kind
from colonykit.method.pieces import CONTRAST, CREASE, NOISE, PEAK, Pieces, against


def describe(canvas: Canvas, blobs: Blobs, pieces: Pieces, kind: Kind) -> tuple[Array, Array]:
    """The (F, K) features of the pieces; and their depth in the wall, likeness of colour and middle."""
    backend, xp, shapes = canvas.backend, canvas.backend.xp, pieces.shapes
    table = backend.upload(np.array([shapes.centre.real, shapes.centre.imag, shapes.radius], np.float32))
    x, y, radius = table
    seen = rings.profile(backend, rings.look_around(backend, blobs.contrast[None], x, y, radius)[0])
    view = rings.look_around(backend, canvas.planes, x, y, radius)
    colour, ground = rings.colour_contrast(backend, view)
    hue = kind.colour / np.linalg.norm(kind.colour)
    # The plain colours show what subtracting the wall hides: whether the object is round by itself.
    plain = rings.profile(backend, backend.project(view, hue[None])[0])
    length = exact.length(colour) + 1e-6
    likeness = backend.project(colour, hue[None])[0] / length

    at = xp.rint(y).astype(np.int32), xp.rint(x).astype(np.int32)
    is_inside = canvas.regions[at] > 0
    depth = xp.where(is_inside, xp.maximum(canvas.depth[at], -1), 1)
    usual = backend.upload(kind.shape[:8, None].astype(np.float32))
    own = [
        depth,
        xp.where(is_inside, xp.clip(canvas.beyond[at] / radius, -4, 4), 4),
        exact.log(1.002 - xp.minimum(likeness, 1)),
        exact.log(length / np.float32(np.linalg.norm(kind.colour)) + 0.02),
        exact.log(seen.height + 0.02),
        exact.log(plain.height / np.float32(np.linalg.norm(kind.colour)) + 0.02),
        rings.tint(backend, colour, ground),
        exact.log(exact.mean(xp.square(plain.median[:8] - usual)) + 1e-3),
        seen.ragged - np.float32(kind.ragged),
        seen.grain - np.float32(kind.grain),
    ]
    features = [
        seen.features,
        plain.features[1::2],
        xp.stack(own),
        backend.upload(_from_tables(canvas, pieces, kind)),
    ]
    return xp.concatenate(features), xp.stack([depth, likeness, seen.median[0]])


def _from_tables(canvas: Canvas, pieces: Pieces, kind: Kind) -> np.ndarray:
    shapes = pieces.shapes
    contrast = np.maximum(shapes.mean(CONTRAST), 0.02)
    offsets = shapes.centre[:, None] - np.array([complex(*vessel.centre) for vessel in canvas.vessels]) + 1e-6
    outward = offsets[np.arange(len(offsets)), abs(offsets).argmin(axis=1)]
    # What touches a piece: a dot of print or a fragment of a rim lies among its like.
    first, second = pieces.sides[:, pieces.sides[0] > 0]
    touching = np.bincount(first, shapes.area[second], len(pieces)) + np.bincount(
        second, shapes.area[first], len(pieces)
    )
    columns = [
        *shapes.features(),
        *against(shapes.features(), pieces.usual_shape(kind.smallest, kind.largest)),
        np.log(shapes.radius / kind.radius),
        np.log(shapes.radius / kind.smallest),
        np.log(shapes.radius / canvas.diameter),
        np.log(contrast),
        np.log(shapes.mean(NOISE) / contrast + 0.003),
        np.sqrt(np.maximum(shapes.mean(CREASE), 0)),
        np.sqrt(pieces.sums[:, PEAK]) * kind.radius / shapes.radius,
        np.tanh((shapes.stretch / (outward / abs(outward)) ** 2).real / shapes.radius**2),
        pieces.free,
        np.log1p(touching / shapes.area),
    ]
    # Many round objects of one size and contrast vouch for each other, whatever the survey made of them.
    is_like = (abs(np.log(shapes.radius / kind.radius)) < 0.6) & (abs(np.log(contrast)) < 0.8)
    is_like &= (shapes.circularity > 0.87) & (shapes.mean(NOISE) < 0.12 * contrast)
    plate = [
        np.log1p(min(is_like.sum(), 300)),
        np.sqrt(shapes.area[is_like].sum() / shapes.area.sum()),
        np.log(min(kind.evidence + is_like.sum() / 2, 10) + 0.1),
        min(kind.share, 0.5),
        np.log(kind.contrast),
        np.sign(kind.colour.sum()),
        canvas.is_coloured,
        *kind.features(),
    ]
    return np.array(columns + [np.full(len(pieces), value) for value in plate], np.float32)

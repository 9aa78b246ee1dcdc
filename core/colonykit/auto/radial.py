"""What lies on rings around a point: a colony looks the same along every ray, and print does not."""

from dataclasses import dataclass

import numpy as np

from colonykit.compute import exact
from colonykit.compute.backend import Array, Backend

# In radii of the object.
RINGS = np.array([0.15, 0.35, 0.55, 0.72, 0.87, 1.02, 1.2, 1.45, 1.8, 2.3, 3.0], np.float32)
BODY, GROUND = slice(0, 3), 7
RAYS = 16
# An object ends where a ray last falls through this share of its contrast.
EDGE = 0.45
# In finding its centre, no ray counts as more than this many radii longer or shorter than the others.
LOPSIDED = 0.35
_ANGLES = np.arange(RAYS) * (2 * np.pi / RAYS)
_OFFSETS = np.stack([f(_ANGLES) * RINGS[:, None, None] for f in (np.cos, np.sin)]).astype(np.float32)
_HARMONICS = np.stack([f(k * _ANGLES) for f in (np.cos, np.sin) for k in (1, 2)]) * (2 / RAYS)


@dataclass(frozen=True)
class Profile:
    """K objects, each scaled to be 1 in its body and 0 on its ground."""

    features: Array  # (F, K) quantiles and harmonics of each ring
    median: Array  # (RINGS, K)
    height: Array  # (K,) of the body over the ground, before scaling
    ragged: Array  # (K,) how much the rays differ at the edge
    grain: Array  # (K,) and within the body


def look_around(
    backend: Backend, planes: Array, x: Array, y: Array, radius: Array | float, rings: int = len(RINGS)
) -> Array:
    """Read (C, M, N) planes around K points, as (C, rings, K, RAYS)."""
    reach = backend.upload(_OFFSETS[:, :rings]) * (radius if isinstance(radius, float) else radius[:, None])
    return backend.sample(planes, x[:, None] + reach[0], y[:, None] + reach[1])


def colour_contrast(backend: Backend, rings: Array) -> tuple[Array, Array]:
    """The (C, K) colour of each body less that of its ground, and the ground's."""
    ground = backend.xp.sort(rings[:, GROUND], axis=-1)[..., RAYS // 2 - 1 : RAYS // 2 + 1].mean(axis=-1)
    return exact.mean(rings[:, BODY, :, ::2], (1, 3)) - ground, ground


def along(rings: Array, colours: Array) -> Array:
    """The (rings, K, RAYS) values of each object in the direction of its own (C, K) colour."""
    return sum(channel * weights[:, None] for channel, weights in zip(rings, colours, strict=True))


def profile(backend: Backend, rings: Array) -> Profile:
    """Describe (RINGS, K, RAYS) values of a plane in which the objects are bright."""
    xp = backend.xp
    ranked = xp.sort(rings, axis=-1)
    quantiles = xp.stack([ranked[..., rank] for rank in (1, 4, RAYS // 2, RAYS - 2)])
    ground = quantiles[1, GROUND]
    height = xp.maximum(
        exact.mean(quantiles[2, BODY]) - ground, 0.3 * (quantiles[3, :4].max(axis=0) - ground)
    )
    height = xp.maximum(height, 1e-6)
    quantiles = xp.clip((quantiles - ground) / height, -1.5, 2.5)
    waves = backend.project(xp.moveaxis(rings[1:9], -1, 0), _HARMONICS)
    waves = xp.sqrt(xp.minimum(xp.sqrt(waves[:2] * waves[:2] + waves[2:] * waves[2:]) / height, 2))
    spreads = quantiles[2] - quantiles[0]
    count = rings.shape[1]
    return Profile(
        features=xp.concatenate([quantiles.reshape(4 * len(RINGS), count), waves.reshape(16, count)]),
        median=quantiles[2],
        height=height,
        ragged=spreads[3:7].max(axis=0),
        grain=exact.mean(spreads[BODY]),
    )


def fit_discs(backend: Backend, planes: Array, x: Array, y: Array, radius: float) -> Array:
    """The (3, K) x, y and radius of the discs on whose edges the rays from K points end."""
    xp, rings = backend.xp, look_around(backend, planes, x, y, radius, GROUND + 1)
    rays = along(rings, colour_contrast(backend, rings)[0])
    median = xp.sort(rays, axis=-1)[..., RAYS // 2, None]
    rays = xp.concatenate([rays, median], axis=-1) - median[GROUND]
    rays /= xp.maximum(exact.mean(rays[BODY, :, -1:]), 1e-12)
    inner, outer = rays[:-1], rays[1:]
    part = xp.clip((inner - EDGE) / xp.maximum(inner - outer, 1e-3), 0, 1)
    start, width = backend.upload(np.stack([RINGS[:GROUND], np.diff(RINGS)[:GROUND]])[..., None, None])
    ends = ((start + part * width) * (inner >= EDGE)).max(axis=0)
    # A ray that runs on into a neighbour says nothing about the edge.
    excess = xp.clip(ends[:, :-1] - ends[:, -1:], -LOPSIDED, LOPSIDED) * (rays[GROUND, :, :-1] < EDGE)
    right, down = backend.project(excess.T, _HARMONICS[::2]) * radius
    return xp.stack([x + right, y + down, ends[:, -1] * radius])


def tint(backend: Backend, contrast: Array, ground: Array) -> Array:
    """The sine between a contrast and its ground: 0 for a shadow or grey ink, which only darken."""
    product = exact.total(contrast * ground)
    lengths = exact.total(contrast * contrast) * exact.total(ground * ground)
    return backend.xp.sqrt(backend.xp.maximum(1 - (product * product + 1e-20) / (lengths + 1e-20), 1e-4))

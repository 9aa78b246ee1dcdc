"""The part of an image that holds the vessels, at the size at which it is segmented."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.method.banding import remove_banding
from colonykit.vessels import Vessel

# Pixels across a vessel: enough for a colony of 0.4 mm in a 90 mm dish.
DIAMETER = 1024
# Pixels for all vessels together, which bounds the time that a plate of many wells takes.
MOST_PIXELS = 1600**2
# A vessel without a wall is floor to its very edge.
NO_WALL = -1000.0


@dataclass(frozen=True)
class Canvas:
    """Lengths are in canvas pixels, each `step` pixels of the image wide."""

    backend: Backend
    planes: Array  # (C, M, N) colours, with the floor's mean brightness as 1
    origin: tuple[float, float]  # x and y of the canvas's corner in the image
    step: float
    vessels: list[Vessel]
    regions: Array  # (M, N) 1 + the index of the vessel, 0 outside
    places: Array  # (M, N) the same; or with a mask, 1 + the index of its region
    angle: Array  # (M, N) around the vessel's centre, in rays
    beyond: Array  # (M, N) pixels past the foot of the wall; negative on the floor
    depth: Array  # (M, N) 0 at the foot of the wall, 1 at its outside
    floor: Array  # (M, N) bool, clear of the wall
    ground: np.ndarray  # (C,) mean colour of the floor
    covariance: np.ndarray  # (C, C) of the colours of the floor
    brightness: float  # the level in the image that `planes` holds as 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.regions.shape

    @cached_property
    def diameter(self) -> float:
        return float(np.median([vessel.diameter for vessel in self.vessels]))

    @property
    def is_coloured(self) -> bool:
        """False for a grey image, also one that was saved in three equal channels."""
        return len(self.ground) > 1 and np.linalg.eigvalsh(self.covariance)[-2] > 1e-8


def usual_step(vessels: list[Vessel], size: tuple[int, int]) -> float:
    """The step at which the vessels of an image `size` (width, height) are first looked at."""
    low, high = _bounds(vessels, size)
    diameter = float(np.median([vessel.diameter for vessel in vessels]))
    return max(1.0, diameter / DIAMETER, float(np.sqrt(np.prod(high - low) / MOST_PIXELS)))


def stretch(
    backend: Backend, image: Array, vessels: list[Vessel], step: float, allowed: np.ndarray | None = None
) -> Canvas:
    """Shrink an (M, N, C) image around `vessels`. `allowed` is (M, N), and 0 where nothing counts."""
    xp = backend.xp
    low, high = _bounds(vessels, (image.shape[1], image.shape[0]))
    origin = float(low[0]), float(low[1])
    width, height = np.maximum(np.ceil((high - low) / step - 1e-6), 1).astype(int).tolist()
    planes = backend.shrink(image, origin, step, (height, width))
    vessels = [vessel.scaled(1 / step, origin) for vessel in vessels]

    centres = np.array([vessel.centre for vessel in vessels])
    reaches = np.array([(vessel.floor, vessel.outside) for vessel in vessels])
    regions, (angle, beyond, depth) = backend.polar((height, width), centres, reaches)
    if not vessels[0].has_wall:
        beyond, depth = xp.full_like(beyond, NO_WALL), xp.full_like(depth, NO_WALL)
    places = regions
    if allowed is not None:
        columns, rows = (
            np.minimum(start + (np.arange(count) + 0.5) * step, end - 1).astype(int)
            for start, count, end in zip(low, (width, height), high, strict=True)
        )
        numbers = backend.upload(allowed[np.ix_(rows, columns)])
        regions *= numbers != 0
        places = regions if allowed.dtype == bool else numbers.astype(np.int32) * (regions > 0)
    floor = (regions > 0) & (depth <= 0)
    remove_banding(backend, planes, floor)

    stride = max(1, min(height, width) // 128)
    mean, products = backend.moments(planes[:, ::stride, ::stride], floor[::stride, ::stride])
    brightness = max(float(mean.mean()), 1.0)
    planes *= np.float32(1 / brightness)
    covariance = (products - np.outer(mean, mean)) / brightness**2
    return Canvas(
        backend, planes, origin, step, vessels, regions, places, angle, beyond, depth, floor,
        mean / brightness, covariance, brightness,
    )  # fmt: skip


def _bounds(vessels: list[Vessel], size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    points = np.vstack([vessel.outline for vessel in vessels])
    low = np.clip(np.floor(points.min(axis=0)), 0, np.subtract(size, 1))
    return low, np.clip(np.ceil(points.max(axis=0)) + 1, low + 1, size)

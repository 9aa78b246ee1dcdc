"""The part of an image that holds the vessels, at the size at which it is segmented."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from colonykit.compute.backend import Array, Backend
from colonykit.compute.formulas import pointwise
from colonykit.images.banding import remove_banding
from colonykit.images.grain import blur_for_enlarging
from colonykit.vessels import Vessel
from colonykit.vessels.plate_layout import Layout

# Distances from the foot of the wall are told up to this share of the diameter.
NEAR_WALL = 0.05
# The floor's mean and covariance come from a regular sample with about this many pixels along a side.
SAMPLE_SIDE = 128
# The variance of the second principal component, in squared floor brightnesses, under which there is no hue.
NO_HUE = 1e-8
# A network's maps move with the picture only if that moves by whole tiles: its deepest cells at half size.
TILE = 64


@dataclass(frozen=True)
class Crop:
    """Lengths are in pixels of the crop, each `step` pixels of the image wide."""

    backend: Backend
    planes: Array  # (C, M, N) colours, with the floor's mean brightness as 1
    origin: tuple[float, float]  # x and y of the crop's corner in the image
    step: float
    blur: float | None  # the sigma that the image needs when it is enlarged, if that has been measured
    vessels: list[Vessel]
    vessel_labels: Array  # (M, N) 1 + the index of the vessel, 0 on the bench
    region_labels: (
        Array  # (M, N) the same; or with a mask, 1 + the index of its region. No object depends on it
    )
    floor: Array  # (M, N) bool, clear of the wall
    ground: np.ndarray  # (C,) mean colour of the floor
    covariance: np.ndarray  # (C, C) of the colours of the floor
    brightness: float  # the level in the image that `planes` holds as 1
    white: float  # the brightest level of `planes`, which mirrored lamps reach

    @property
    def shape(self) -> tuple[int, int]:
        return self.floor.shape

    @cached_property
    def diameter(self) -> float:
        """Of the median vessel."""
        return float(np.median([vessel.diameter for vessel in self.vessels]))

    def in_image(self, points: np.ndarray) -> np.ndarray:
        """Where points x + iy of the crop lie in the image."""
        return complex(*self.origin) + (points + (0.5 + 0.5j)) * self.step - (0.5 + 0.5j)

    def depth_at(self, points: np.ndarray) -> np.ndarray:
        """Of the pixels under points x + iy: 0 at the foot of the wall, 1 at its outside, and at least -1.
        Beyond all vessels it is 0."""
        if not self.vessels[0].has_wall:
            return np.full(len(points), -1.0)
        columns = np.clip(np.floor(points.real + 0.5), 0, self.shape[1] - 1)
        rows = np.clip(np.floor(points.imag + 0.5), 0, self.shape[0] - 1)
        depth = np.min([vessel.depth(columns + 1j * rows) for vessel in self.vessels], axis=0)
        return np.where(depth < 1, np.maximum(depth, -1), 0)

    @property
    def beyond(self) -> Array:
        """(M, N) pixels past the foot of the wall; negative on the floor, where it stops at `NEAR_WALL`."""
        span = NEAR_WALL * self.diameter
        vessels = [replace(vessel, outside=vessel.floor + span) for vessel in self.vessels]
        _, depth = _in_vessels(self.backend, self.shape, vessels)
        return depth * np.float32(span)

    @property
    def is_masked(self) -> bool:
        return self.region_labels is not self.vessel_labels

    @property
    def is_coloured(self) -> bool:
        """False for a grey image, also one that was saved in three equal channels."""
        return len(self.ground) > 1 and np.linalg.eigvalsh(self.covariance)[-2] > NO_HUE


def crop_to_vessels(
    backend: Backend,
    image: Array,
    layout: Layout,
    step: float,
    *,
    even_bands: bool = True,
    blur: float | None = None,
    landmark: np.ndarray | None = None,
) -> Crop:
    """Resample an (M, N, C) image around the vessels of a `layout`.

    The `blur` of an earlier crop of this image spares measuring its grain again. With a `landmark`, the
    crop reaches a little further up and to the left, so that a corner of its `TILE`s lies there.
    """
    low, high = bounds(layout.vessels, (image.shape[1], image.shape[0]))
    if landmark is not None:
        low = landmark - TILE * step * np.ceil((landmark - low) / (TILE * step))
    origin = float(low[0]), float(low[1])
    width, height = np.maximum(np.ceil((high - low) / step - 1e-6), 1).astype(int).tolist()
    planes = backend.shrink(image, origin, step, (height, width))
    if step < 1:
        blur = blur or blur_for_enlarging(backend, image)
        planes = backend.gaussian(planes, blur / step)
    vessels = [vessel.scaled(1 / step, origin) for vessel in layout.vessels]

    vessel_labels, depth = _in_vessels(backend, (height, width), vessels)
    left_of_image, above_image = np.ceil(np.maximum(-low, 0) / step - 0.5).astype(int)
    for beyond_image in (vessel_labels[:above_image], vessel_labels[:, :left_of_image]):
        beyond_image[:] = 0
    columns = _nearest_pixels(low[0], high[0], step, width)
    rows = _nearest_pixels(low[1], high[1], step, height)
    if layout.visible is not None:
        vessel_labels *= backend.upload(layout.visible[np.ix_(rows, columns)])
    region_labels = vessel_labels
    if layout.mask is not None:
        region_labels = backend.upload(layout.mask[np.ix_(rows, columns)]).astype(np.int32) * (
            vessel_labels > 0
        )
    floor = pointwise(backend, _is_floor, vessel_labels, depth, dtype=bool)
    del depth
    if even_bands:
        remove_banding(backend, planes, floor)

    stride = max(1, min(height, width) // SAMPLE_SIDE)
    moments = backend.moments(planes[:, ::stride, ::stride], floor[::stride, ::stride])
    mean, products, highest = backend.download_all(*moments, backend.maximum(planes[:, ::2, ::2]))
    brightness = max(float(mean.mean()), 1.0)
    gain = np.float32(1 / brightness)
    planes *= gain
    return Crop(
        backend=backend,
        planes=planes,
        origin=origin,
        step=step,
        blur=blur,
        vessels=vessels,
        vessel_labels=vessel_labels,
        region_labels=region_labels,
        floor=floor,
        ground=mean / brightness,
        covariance=(products - np.outer(mean, mean)) / brightness**2,
        brightness=brightness,
        white=max(float(highest * gain), 1e-6),
    )


def _in_vessels(backend: Backend, shape: tuple[int, int], vessels: list[Vessel]) -> tuple[Array, Array]:
    """The `vessel_labels` of a `Crop`, and each pixel's depth as in `Crop.depth_at`."""
    centres = np.array([vessel.centre for vessel in vessels])
    reaches = np.array([(vessel.floor, vessel.outside) for vessel in vessels])
    labels, depth = backend.polar(shape, centres, reaches)
    if not vessels[0].has_wall:  # It is floor to its very edge.
        depth[:] = -1
    return labels, depth


def _is_floor(vessel: Array, depth: Array) -> Array:
    return (vessel > 0) & (depth <= 0)


def bounds(vessels: list[Vessel], size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The (2,) corners x, y of the box around `vessels`, within an image of `size` (width, height)."""
    points = np.vstack([vessel.outline for vessel in vessels])
    low = np.clip(np.floor(points.min(axis=0)), 0, np.subtract(size, 1))
    high = np.clip(np.ceil(points.max(axis=0)) + 1, low + 1, size)
    return low, high


def _nearest_pixels(start: float, end: float, step: float, count: int) -> np.ndarray:
    """Along one axis, the pixel of the image under the middle of each pixel of the crop."""
    return np.clip(start + (np.arange(count) + 0.5) * step, 0, end - 1).astype(int)

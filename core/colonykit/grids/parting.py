"""Give each object its position. One that spans several is parted at the lines of the grid."""

from dataclasses import dataclass, replace

import numpy as np

from colonykit.grids.grid import Grid
from colonykit.measure.segmentation import Segmentation
from colonykit.vessels.crop import Crop

# An object stays whole unless it takes this share of a position beyond its own.
SPILL = 0.15
# A piece that the lines cut off is dropped if it has less than this share of a position.
SLIVER = 0.03
# Something was put at each centre. So within this many pitches of one, an object may be growth from this
# confidence on.
NEAR_CENTRE, LEAST_CONFIDENCE = 0.45, 0.15
EVEN_CHANCE = 0.5


@dataclass(frozen=True)
class Pixels:
    """Those of a crop that have an object."""

    indices: np.ndarray  # into the flattened crop
    labels: np.ndarray
    places: np.ndarray  # in the grid

    @classmethod
    def of(cls, crop: Crop, labels: np.ndarray, grid: Grid) -> "Pixels":
        indices = np.flatnonzero(labels)
        rows, columns = np.divmod(indices, labels.shape[1])
        points = crop.in_image(columns + 1j * rows)
        return cls(indices, labels.ravel()[indices].astype(np.int64), grid.places_of(points))

    def areas(self, count: int) -> np.ndarray:
        return np.bincount(self.labels, minlength=count)

    def centres(self, count: int) -> np.ndarray:
        across, down = (
            np.bincount(self.labels, each, count) for each in (self.places.real, self.places.imag)
        )
        return (across + 1j * down) / np.maximum(self.areas(count), 1)


def is_central(places: np.ndarray) -> np.ndarray:
    return abs(places - np.rint(places)) < NEAR_CENTRE


def parted(segmentation: Segmentation, pixels: Pixels, grid: Grid) -> tuple[Segmentation, Pixels]:
    """With only what lies in the grid."""
    count, cell_area = len(segmentation.kind), np.median(grid.areas) / segmentation.crop.step**2
    own = grid.positions_at(pixels.places)
    homes = commonest(pixels.labels, own + 1, count)[pixels.labels] - 1
    is_cut = (np.bincount(pixels.labels, own != homes, count) > SPILL * cell_area)[pixels.labels]
    positions = np.where(is_cut, own, homes)

    keys = pixels.labels * (grid.size + 1) + positions + 1
    _, pieces, areas = np.unique(keys, return_inverse=True, return_counts=True)
    is_sliver = is_cut & (areas[pieces] < SLIVER * cell_area)
    return relabelled(segmentation, pixels, keys * ((positions >= 0) & ~is_sliver), positions)


def relabelled(
    segmentation: Segmentation, pixels: Pixels, keys: np.ndarray, positions: np.ndarray
) -> tuple[Segmentation, Pixels]:
    """With an object for each of the pixels' `keys` but 0. It is like the one that most of them were of."""
    crop, is_kept = segmentation.crop, keys > 0
    labels = 1 + np.unique(keys[is_kept], return_inverse=True)[1]
    former = commonest(labels, pixels.labels[is_kept], labels.max(initial=0) + 1)
    picture, region = np.zeros(crop.shape, np.int32), np.zeros(len(former), int)
    picture.ravel()[pixels.indices[is_kept]] = labels
    region[labels] = positions[is_kept]
    segmentation = replace(segmentation.picked(former), labels=crop.backend.upload(picture), region=region)
    return segmentation, Pixels(pixels.indices[is_kept], labels, pixels.places[is_kept])


def commonest(labels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` labels, the value that most of its pixels have."""
    span = values.max(initial=0) + 1
    pairs, areas = np.unique(labels * span + values, return_counts=True)
    pairs = pairs[np.lexsort([-areas, pairs // span])]
    present, firsts = np.unique(pairs // span, return_index=True)
    winners = np.zeros(count, int)
    winners[present] = pairs[firsts] % span
    return winners

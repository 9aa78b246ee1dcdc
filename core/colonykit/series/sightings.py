"""What one frame shows of each plate in it, as a table of objects."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import KDTree

from colonykit.region_names import plate_of
from colonykit.result import Colony, Region, Rejected, Result

# A rejected object is followed from this confidence on: a colony is often doubted when it is young.
LEAST_CONFIDENCE = 0.1
# Pixels along the longer side of the map on which objects are looked up.
MAP_SIDE = 2048
# The outline of a single colony stays within this many of its radii, plus a pixel.
ROUND = 1.12


@dataclass(frozen=True)
class Sightings:
    """The K objects of one plate: a vessel, a part of a mask, or a whole grid. Points are x + iy."""

    name: str
    regions: list[Region]
    objects: list[Colony | Rejected]
    points: np.ndarray
    radii: np.ndarray
    is_colony: np.ndarray
    is_round: np.ndarray
    grain: float  # the pixels of the image to one in which it was segmented, and at least 1

    @property
    def centre(self) -> complex:
        return complex(np.mean([_middle(region) for region in self.regions]))

    @property
    def diameter(self) -> float:
        return 2 * float(np.sqrt(sum(region.area_px for region in self.regions) / np.pi))

    @property
    def ground(self) -> float:
        return float(np.median([region.ground for region in self.regions]))

    @property
    def coverage(self) -> float:
        """From 0 to 1."""
        return float(np.mean([region.coverage for region in self.regions])) / 100

    def regions_at(self, points: np.ndarray) -> list[Region]:
        _, indices = nearest(np.array([_middle(region) for region in self.regions]), points)
        return [self.regions[index] for index in indices]

    def is_countable_at(self, points: np.ndarray) -> np.ndarray:
        return np.array([region.count is not None for region in self.regions_at(points)], bool)

    def under(self, points: np.ndarray, reach: float) -> np.ndarray:
        """The index of the object at each point; else of one whose centre is within `reach`; else -1."""
        if not self.objects:
            return np.full(len(points), -1)
        corner = np.vstack([each.outline for each in self.objects]).max(axis=0) + 1
        zoom = min(MAP_SIDE / corner.max(), 1)
        indices = np.full(np.ceil(zoom * corner[::-1]).astype(int) + 1, -1, np.int32)
        for index in np.argsort(-self.radii).tolist():
            cv2.fillPoly(indices, [np.rint(zoom * self.objects[index].outline).astype(np.int32)], index)
        rows, columns = (np.rint(zoom * along).astype(int) for along in (points.imag, points.real))
        is_on_map = (rows >= 0) & (rows < len(indices)) & (columns >= 0) & (columns < indices.shape[1])
        covering = np.where(is_on_map, indices[rows * is_on_map, columns * is_on_map], -1)
        distances, beside = nearest(self.points, points)
        return np.where((covering < 0) & (distances < reach), beside, covering)


def sightings_in(result: Result) -> Iterator[Sightings]:
    """Of a result that has its outlines."""
    plates = {region.name: plate_of(region.name, region.vessel) for region in result.regions}
    doubted = [
        each for each in result.rejected if each.confidence >= LEAST_CONFIDENCE or each.reason == "merged"
    ]
    objects_on: dict[str, list[Colony | Rejected]] = {plate: [] for plate in plates.values()}
    followed: list[Colony | Rejected] = [*result.colonies, *doubted]
    for each in followed:
        objects_on[plates[each.region]].append(each)
    for plate, objects in objects_on.items():
        points = np.array([complex(each.x, each.y) for each in objects], complex)
        radii = np.sqrt(np.array([each.area_px for each in objects]) / np.pi)
        reaches = [
            abs(each.outline @ (1, 1j) - point).max() for each, point in zip(objects, points, strict=True)
        ]
        yield Sightings(
            name=plate,
            regions=[region for region in result.regions if plates[region.name] == plate],
            objects=objects,
            points=points,
            radii=radii,
            is_colony=np.array([isinstance(each, Colony) for each in objects], bool),
            is_round=np.array(reaches) < ROUND * radii + 1,
            grain=max(1 / (result.params["working_scale"] or 1), 1),
        )


def nearest(candidates: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points x + iy of any shape, the distance to the nearest candidate, and its index."""
    tree = KDTree(np.column_stack([candidates.real, candidates.imag]))
    return tree.query(np.stack([points.real, points.imag], axis=-1))


def _middle(region: Region) -> complex:
    return complex(*(region.outline.min(axis=0) + region.outline.max(axis=0)) / 2)

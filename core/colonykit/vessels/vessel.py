"""A place to count, as two nested outlines around a centre."""

from dataclasses import dataclass, replace

import numpy as np

# Rays of an outline: on a 4,000-pixel dish, the sides between them stay within 0.1 pixel of the circle.
RAYS = 360
DIRECTIONS = np.column_stack([f(np.arange(RAYS) * (2 * np.pi / RAYS)) for f in (np.cos, np.sin)])
# Where only the outside of a vessel is known, its floor is taken to be this share of it.
FLOOR_SHARE = 0.88
# The floor ends no later than this, which leaves a wall to unwrap.
WIDEST_FLOOR = 0.98


@dataclass(frozen=True)
class Vessel:
    """A dish, well or flask. What lies within `floor` is clear of the wall."""

    kind: str  # dish, well, square, flask or frame
    centre: np.ndarray  # (2,) x, y
    floor: np.ndarray  # (RAYS,) pixels from the centre to the foot of the wall
    outside: np.ndarray  # (RAYS,) pixels from the centre to the outside of the wall
    name: str = "A1"
    is_guessed: bool = False  # a well that was placed by its neighbours

    @classmethod
    def inside(cls, kind: str, outline: np.ndarray, floor: np.ndarray | None = None) -> "Vessel":
        """The vessel within a convex (K, 2) outline."""
        centre = _centroid(outline if floor is None else floor)
        outside = _reach(outline - centre)
        foot = FLOOR_SHARE * outside if floor is None else _reach(floor - centre)
        return cls(kind, centre, np.minimum(foot, WIDEST_FLOOR * outside), outside)

    @property
    def outline(self) -> np.ndarray:
        return self.outline_at(1)

    def outline_at(self, depth: float) -> np.ndarray:
        """The (RAYS, 2) outline at a depth from 0, the foot of the wall, to 1, its outside."""
        return self.centre + (self.floor + depth * (self.outside - self.floor))[:, None] * DIRECTIONS

    def level(self, points: np.ndarray) -> np.ndarray:
        """How far out points x + iy lie: 1 on the outline."""
        offsets = points - complex(*self.centre)
        return abs(offsets) / self.outside[np.rint(np.angle(offsets) * (RAYS / 2 / np.pi)).astype(int)]

    @property
    def diameter(self) -> float:
        """The diameter of a circle of the same area."""
        return 2 * float(np.sqrt(np.mean(self.outside**2)))

    @property
    def has_wall(self) -> bool:
        return self.kind != "frame"

    @property
    def is_round(self) -> bool:
        return self.kind in ("dish", "well")

    def scaled(self, factor: float, origin: tuple[float, float] = (0, 0)) -> "Vessel":
        """The vessel in an image that was cropped at `origin` and then resized by `factor`."""
        centre = (self.centre + 0.5 - origin) * factor - 0.5
        return replace(self, centre=centre, floor=self.floor * factor, outside=self.outside * factor)


def _centroid(polygon: np.ndarray) -> np.ndarray:
    following = np.roll(polygon, -1, axis=0)
    areas = polygon[:, 0] * following[:, 1] - polygon[:, 1] * following[:, 0]
    return areas @ (polygon + following) / (3 * areas.sum())


def _reach(polygon: np.ndarray) -> np.ndarray:
    """How far each ray from the origin runs before it leaves a convex polygon."""
    sides = np.roll(polygon, -1, axis=0) - polygon
    normals = np.column_stack([sides[:, 1], -sides[:, 0]])
    offsets = (normals * polygon).sum(axis=1, keepdims=True)
    return 1 / np.einsum("ri,si->rs", DIRECTIONS, normals / offsets).max(axis=1)

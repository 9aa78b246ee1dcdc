"""A place to count, as two nested outlines around a centre."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from colonykit_cpu.compiling import kernel

# Rays of an outline: on a 4,000-pixel dish, the sides between them stay within 0.1 pixel of the circle.
RAYS = 360
TURNS = np.exp(1j * np.arange(RAYS) * (2 * np.pi / RAYS))  # x + iy
DIRECTIONS = np.column_stack([TURNS.real, TURNS.imag])
# The floor ends no later than this share of the outside, which leaves a wall to unwrap.
WIDEST_FLOOR = 0.98


@dataclass(frozen=True)
class Vessel:
    """A dish, well, flask or membrane. What lies within `floor` is clear of the wall."""

    kind: str  # dish, well, square, flask, membrane or frame
    centre: np.ndarray  # (2,) x, y
    floor: np.ndarray  # (RAYS,) pixels from the centre to the foot of the wall
    outside: np.ndarray  # (RAYS,) pixels from the centre to the outside of the wall
    name: str = "A1"
    doubt: str = ""  # why a person should check that this is the region, if they should
    wells: int = 0  # of the plate that it is a well of
    diameter_mm: float | None = None  # where the pitch of its plate tells it
    dish_ratio: float = 1.0  # the diameter of a membrane's dish over its own; NaN if none was found

    @classmethod
    def inside(cls, kind: str, outline: np.ndarray, floor: np.ndarray) -> "Vessel":
        """The vessel between two convex (K, 2) polygons."""
        centre = np.array(_centroid(np.ascontiguousarray(floor)))
        return cls(kind, centre, _reach(floor - centre), _reach(outline - centre)).tidied()

    def tidied(self) -> "Vessel":
        """The same outlines around the middle of the floor, and with room for a wall between them."""
        shift = _centroid((self.floor * TURNS).view(float).reshape(RAYS, 2))
        floor, outside = self.floor.copy(), self.outside.copy()
        _seen_from(shift, self.floor, floor)
        _seen_from(shift, self.outside, outside)
        floor = np.minimum(floor, WIDEST_FLOOR * outside)
        return replace(self, centre=self.centre + shift, floor=floor, outside=outside)

    @cached_property
    def outline(self) -> np.ndarray:
        """(RAYS, 2) the outside of the wall."""
        return self.outline_at(1)

    def outline_at(self, depth: float) -> np.ndarray:
        """The (RAYS, 2) outline at a depth from 0, the foot of the wall, to 1, its outside."""
        points = complex(*self.centre) + (self.floor + depth * (self.outside - self.floor)) * TURNS
        return points.view(float).reshape(RAYS, 2)

    def level(self, points: np.ndarray) -> np.ndarray:
        """How far out points x + iy lie: 1 on the outline."""
        offsets = points - complex(*self.centre)
        return abs(offsets) / self.outside[np.rint(np.angle(offsets) * (RAYS / 2 / np.pi)).astype(int)]

    def depth(self, points: np.ndarray) -> np.ndarray:
        """How far into the wall points x + iy lie: 0 at its foot, and 1 at its outside."""
        offsets = points - complex(*self.centre)
        ray, part = np.divmod(np.angle(offsets) * (RAYS / 2 / np.pi), 1)
        reaches, before = np.array([self.floor, self.outside]), ray.astype(int)
        foot, outside = (1 - part) * reaches[:, before] + part * reaches[:, before + 1]
        return (abs(offsets) - foot) / (outside - foot)

    def is_floor(self, points: np.ndarray) -> np.ndarray:
        """Whether points x + iy are clear of the wall."""
        is_clear = abs(points - complex(*self.centre)) <= self.floor.min()
        is_clear[~is_clear] = self.depth(points[~is_clear]) <= 0
        return is_clear

    @cached_property
    def diameter(self) -> float:
        """The diameter of a circle of the same area."""
        return 2 * float(np.sqrt(np.square(self.outside).sum() / RAYS))

    @property
    def floor_radius(self) -> float:
        """The mean reach of the floor."""
        return float(self.floor.sum()) / RAYS

    @property
    def has_wall(self) -> bool:
        return self.kind != "frame"

    @property
    def is_round(self) -> bool:
        return self.kind in ("dish", "well", "membrane")

    def scaled(self, factor: float, origin: tuple[float, float] = (0, 0)) -> "Vessel":
        """The vessel in an image that was cropped at `origin` and then resized by `factor`."""
        centre = (self.centre + 0.5 - origin) * factor - 0.5
        return replace(self, centre=centre, floor=self.floor * factor, outside=self.outside * factor)


def whole_frame(height: int, width: int) -> Vessel:
    return without_wall(np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * (width, height) - 0.5)


def without_wall(corners: np.ndarray) -> Vessel:
    """A vessel a little larger than a convex (K, 2) polygon, so that its rays miss no corner."""
    centre = corners.mean(axis=0)
    floor = _reach(corners - centre)
    return Vessel("frame", centre, floor, floor / WIDEST_FLOOR)


@kernel
def _seen_from(shift: tuple[float, float], reach: np.ndarray, moved: np.ndarray) -> None:
    """Set `moved` to the (RAYS,) reach of the same convex outline from a centre at `shift` within it."""
    corner = 0
    for ray in range(RAYS):
        dx, dy = DIRECTIONS[ray, 0], DIRECTIONS[ray, 1]
        for _ in range(RAYS):  # Go on along the outline, to the side that the ray crosses.
            after = (corner + 1) % RAYS
            x0, y0 = (
                reach[corner] * DIRECTIONS[corner, 0] - shift[0],
                reach[corner] * DIRECTIONS[corner, 1] - shift[1],
            )
            x1, y1 = (
                reach[after] * DIRECTIONS[after, 0] - shift[0],
                reach[after] * DIRECTIONS[after, 1] - shift[1],
            )
            behind, ahead = x0 * dy - y0 * dx, dx * y1 - dy * x1
            if behind >= 0 and ahead > 0:
                moved[ray] = (x0 * y1 - y0 * x1) / (behind + ahead)
                break
            corner = after


@kernel
def _centroid(polygon: np.ndarray) -> tuple[float, float]:
    x, y, area = 0.0, 0.0, 0.0
    for corner in range(len(polygon)):
        x0, y0, x1, y1 = (
            polygon[corner - 1, 0],
            polygon[corner - 1, 1],
            polygon[corner, 0],
            polygon[corner, 1],
        )
        part = x0 * y1 - y0 * x1
        x, y, area = x + part * (x0 + x1), y + part * (y0 + y1), area + part
    return x / (3 * area), y / (3 * area)


def _reach(polygon: np.ndarray) -> np.ndarray:
    """How far each ray from the origin runs before it leaves a convex polygon."""
    sides = np.roll(polygon, -1, axis=0) - polygon
    normals = np.column_stack([sides[:, 1], -sides[:, 0]])
    offsets = (normals * polygon).sum(axis=1, keepdims=True)
    return 1 / np.einsum("ri,si->rs", DIRECTIONS, normals / offsets).max(axis=1)

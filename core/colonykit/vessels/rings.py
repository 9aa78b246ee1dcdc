"""Ellipses among the edges of a thumbnail: the rims of dishes and wells."""

from dataclasses import dataclass

import cv2
import numpy as np
from numba import njit

from colonykit.vessels.edges import Edges

# Radii searched, as shares of the thumbnail's longer side: a well of a small 24-well plate up to
# a dish that overfills the frame.
SMALLEST_RADIUS, LARGEST_RADIUS = 0.028, 0.62
# Ratio between one band of radii and the next.
BAND = 1.3
# A centre needs votes from this share of a circle's perimeter.
FEWEST_VOTES = 0.3
# Sectors in which a ring's edge is looked for.
SECTORS = 120
# Share of its visible sectors in which a ring must show.
LEAST_SUPPORT = 0.5
# Share of a ring that must lie inside the frame.
LEAST_VISIBLE = 0.4
# Minor over major axis of a dish photographed at 45 degrees.
FLATTEST = 0.68
# Cosine of the largest angle between an edge's normal and a ring's.
ALIGNED = 0.98
# Pixels that a ring may move as it is fitted.
NEARBY = 9.0


@dataclass(frozen=True)
class Ring:
    """The ellipse `(p - centre) @ form @ (p - centre) = 1`."""

    centre: np.ndarray  # (2,) x, y
    form: np.ndarray  # (2, 2)
    support: float  # share of the visible perimeter that lies on an edge
    visible: float = 1.0  # share of the perimeter inside the frame

    @property
    def radius(self) -> float:
        """The radius of a circle of the same area."""
        return float((self.form[0, 0] * self.form[1, 1] - self.form[0, 1] ** 2) ** -0.25)

    def distance(self, other: "Ring") -> float:
        return float(np.hypot(*(self.centre - other.centre)))

    def polygon(self, corners: int = 180) -> np.ndarray:
        angles = np.arange(corners) * (2 * np.pi / corners)
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        return self.centre + rays / np.sqrt(((rays @ self.form) * rays).sum(axis=1, keepdims=True))


def find_rings(edges: Edges) -> list[Ring]:
    """Find well-supported ellipses, the best first."""
    rings: list[Ring] = []
    for x, y, radius in _likely_centres(edges):
        if not any(
            ring.support > 0.75 and np.hypot(*(ring.centre - (x, y))) < ring.radius - 0.9 * radius
            for ring in rings
            if ring.radius > 2 * radius
        ):  # Nothing inside a sure dish is a vessel.
            rings += rings_around(edges, x, y, radius)
    distinct: list[Ring] = []
    for ring in sorted(rings, key=lambda ring: -ring.support):
        if all(ring.distance(kept) + abs(ring.radius - kept.radius) > 1.5 for kept in distinct):
            distinct.append(ring)
    return distinct


def rings_around(edges: Edges, x: float, y: float, radius: float) -> list[Ring]:
    """Fit the rings that lie roughly `radius` from (x, y)."""
    rings = []
    for cx, cy, a, b, c, support, visible in _fit_rings(
        edges.points, edges.normals, x, y, radius, *edges.size
    ):
        if support >= LEAST_SUPPORT and visible >= LEAST_VISIBLE:
            rings.append(Ring(np.array([cx, cy]), np.array([[a, b], [b, c]]), support, visible))
    return rings


def _likely_centres(edges: Edges) -> list[tuple[float, float, float]]:
    """Peaks of a Hough transform in each band of radii, large radii first."""
    found = []
    radius = LARGEST_RADIUS * max(edges.size)
    while radius > SMALLEST_RADIUS * max(edges.size):
        radius /= BAND
        cell = max(radius / 16, 2.0)
        votes = _vote(edges.points, edges.normals, radius, cell, *edges.size)
        votes = cv2.blur(votes, (3, 3)) * 3 / (2 * np.pi * radius)
        is_peak = (votes == cv2.dilate(votes, np.ones((9, 9), np.uint8))) & (votes > FEWEST_VOTES)
        rows, columns = np.nonzero(is_peak)
        room = min(30, 2 + int(np.prod(edges.size) / (2.2 * radius * BAND**0.5) ** 2))
        for peak in np.argsort(-votes[rows, columns], kind="stable")[:room]:
            found.append(((columns[peak] + 0.5) * cell, (rows[peak] + 0.5) * cell, radius * BAND**0.5))
    return found


@njit(cache=True, nogil=True)
def _vote(
    points: np.ndarray, normals: np.ndarray, radius: float, cell: float, width: int, height: int
) -> np.ndarray:
    votes = np.zeros((int(height / cell) + 1, int(width / cell) + 1), np.float32)
    for k in range(len(points)):
        for step in range(-1, int(radius * (BAND - 1) / cell) + 2):
            for sign in (-1.0, 1.0):
                reach = sign * (radius + step * cell)
                x, y = points[k, 0] + reach * normals[k, 0], points[k, 1] + reach * normals[k, 1]
                if 0 <= x < width and 0 <= y < height:
                    votes[int(y / cell), int(x / cell)] += 1
    return votes


@njit(cache=True, nogil=True)
def _fit_rings(
    points: np.ndarray, normals: np.ndarray, x: float, y: float, radius: float, width: int, height: int
) -> np.ndarray:
    """Rows of centre, form (a, b, c), support and visible share.

    Inside, an ellipse is the array (x, y, a, b, c) in units of `radius` from (x, y), and an edge
    is the row (x, y, normal x, normal y, sector).
    """
    near = np.empty((len(points), 5))
    count = 0
    for k in range(len(points)):
        u, v = (points[k, 0] - x) / radius, (points[k, 1] - y) / radius
        square = u * u + v * v
        if 0.4 < square < 2.0 and (u * normals[k, 0] + v * normals[k, 1]) ** 2 > 0.8 * square:
            near[count, 0], near[count, 1], near[count, 2], near[count, 3] = (
                u,
                v,
                normals[k, 0],
                normals[k, 1],
            )
            near[count, 4] = int((np.arctan2(v, u) / (2 * np.pi) + 0.5) * SECTORS) % SECTORS
            count += 1
    near = near[:count]

    family = np.array([0.0, 0.0, 1.0, 0.0, 1.0])
    for tolerance in (0.4, 0.3, 0.2, 0.1, 0.1):
        family = _fit_to_normals(near, family, tolerance)
    sizes = _ring_sizes(near, family, radius)
    levels = np.array([_place(edge, family)[0] for edge in near])
    rings = np.zeros((len(sizes), 7))
    for k, size in enumerate(sizes):
        ellipse = family.copy()
        ellipse[2:] /= size * size
        close = near[np.abs(levels - size) * radius < NEARBY]
        for pixels in (3.0, 2.0, 1.5, 1.2):
            ellipse = _fit_to_points(close, ellipse, pixels / radius)
        rings[k, 0], rings[k, 1] = x + ellipse[0] * radius, y + ellipse[1] * radius
        rings[k, 2:5] = ellipse[2:] / radius**2
        seen = np.zeros(SECTORS, np.bool_)
        for edge in close:
            level, cosine = _place(edge, ellipse)
            if abs(level - 1) * size * radius < 1.2 and cosine > ALIGNED:
                seen[int(edge[4])] = True
        visible = 0
        for sector in range(SECTORS):
            u, v = np.cos(2 * np.pi * sector / SECTORS), np.sin(2 * np.pi * sector / SECTORS)
            reach = (rings[k, 2] * u * u + 2 * rings[k, 3] * u * v + rings[k, 4] * v * v) ** -0.5
            visible += 1 < rings[k, 0] + reach * u < width - 2 and 1 < rings[k, 1] + reach * v < height - 2
        rings[k, 5], rings[k, 6] = min(seen.sum() / max(visible, 1), 1.0), visible / SECTORS
    return rings


@njit(cache=True, nogil=True, inline="always")
def _place(edge: np.ndarray, ellipse: np.ndarray) -> tuple[float, float]:
    """How far out an edge lies (1 on the ellipse), and the cosine between their normals."""
    u, v = edge[0] - ellipse[0], edge[1] - ellipse[1]
    nx, ny = ellipse[2] * u + ellipse[3] * v, ellipse[3] * u + ellipse[4] * v
    return np.sqrt(u * nx + v * ny), abs(nx * edge[2] + ny * edge[3]) / np.sqrt(nx * nx + ny * ny + 1e-18)


@njit(cache=True, nogil=True)
def _fit_to_normals(near: np.ndarray, family: np.ndarray, tolerance: float) -> np.ndarray:
    """Refit centre and shape to the normals alone, so that all concentric rims pull together."""
    system = np.zeros((4, 5))
    row = np.empty(5)
    for edge in near:
        if 1 - _place(edge, family)[1] ** 2 < tolerance**2:
            u, v, nx, ny = edge[0], edge[1], edge[2], edge[3]
            row[0], row[1], row[2], row[3], row[4] = (
                u * ny + v * nx,
                v * ny - u * nx,
                -ny,
                nx,
                v * nx - u * ny,
            )
            _accumulate(system, row)
    stretch, shear, tx, ty = _solve(system)
    return _ellipse_or(family, 1 + stretch, shear, 1 - stretch, tx, ty, np.nan)


@njit(cache=True, nogil=True)
def _fit_to_points(near: np.ndarray, ellipse: np.ndarray, tolerance: float) -> np.ndarray:
    system = np.zeros((5, 6))
    row = np.ones(6)
    for edge in near:
        level, cosine = _place(edge, ellipse)
        if abs(level - 1) < tolerance and cosine > ALIGNED:
            u, v = edge[0], edge[1]
            row[0], row[1], row[2], row[3], row[4] = u * u, 2 * u * v, v * v, -2 * u, -2 * v
            _accumulate(system, row)
    a, b, c, tx, ty = _solve(system)
    return _ellipse_or(ellipse, a, b, c, tx, ty, 1.0)


@njit(cache=True, nogil=True)
def _ellipse_or(
    fallback: np.ndarray, a: float, b: float, c: float, tx: float, ty: float, level: float
) -> np.ndarray:
    """The ellipse `p @ form @ p - 2 t @ p = level` (of any size if NaN), if a dish could look so."""
    spread = np.hypot(a - c, 2 * b)
    if not (a > 0 and c > 0 and a + c - spread > FLATTEST**2 * (a + c + spread)):
        return fallback
    x, y = (c * tx - b * ty) / (a * c - b * b), (a * ty - b * tx) / (a * c - b * b)
    size = 1.0 if np.isnan(level) else level + x * tx + y * ty
    return np.array([x, y, a / size, b / size, c / size]) if x * x + y * y < 0.25 else fallback


@njit(cache=True, nogil=True)
def _ring_sizes(near: np.ndarray, family: np.ndarray, radius: float) -> list[float]:
    """The sizes at which a family of ellipses meets edges in many sectors."""
    seen = np.zeros((int(2 * radius) + 4, SECTORS), np.bool_)
    for edge in near:
        level, cosine = _place(edge, family)
        if cosine > ALIGNED and 0.5 < level < 2:
            seen[int(level * radius + 0.5) - 1 : int(level * radius + 0.5) + 2, int(edge[4])] = True
    sectors = [row.sum() for row in seen]
    return [
        pixel / radius
        for pixel in range(1, len(seen) - 1)
        if sectors[pixel] > 0.22 * SECTORS and sectors[pixel - 1] <= sectors[pixel] > sectors[pixel + 1]
    ]


@njit(cache=True, nogil=True, inline="always")
def _accumulate(system: np.ndarray, row: np.ndarray) -> None:
    """Add one equation, its right-hand side last, to the normal equations."""
    for i in range(system.shape[0]):
        for j in range(system.shape[1]):
            system[i, j] += row[i] * row[j]


@njit(cache=True, nogil=True)
def _solve(system: np.ndarray) -> np.ndarray:
    """Gauss-Jordan elimination; Numba's `linalg.solve` would load SciPy at every start."""
    for i in range(len(system)):
        system[i] /= system[i, i] + 1e-9
        for j in range(len(system)):
            if j != i:
                system[j] -= system[j, i] * system[i]
    return system[:, -1].copy()

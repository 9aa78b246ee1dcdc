"""Plates among round things: the lattice of a standard plate, fitted in perspective to all its wells at once.

Points are complex: x + iy in the image, and column + i row on a lattice.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Standard(NamedTuple):
    rows: int
    columns: int
    pitch_mm: float
    floor_mm: float  # the usual diameter of a well's floor


STANDARD_PLATES = {
    plate.rows * plate.columns: plate
    for plate in (
        Standard(2, 3, 39.1, 34.8),
        Standard(3, 4, 26.0, 22.1),
        Standard(4, 6, 19.3, 15.6),
        Standard(6, 8, 13.1, 10.7),
        Standard(8, 12, 9.0, 6.6),
    )
}
LONGEST_ROW = max(plate.columns for plate in STANDARD_PLATES.values())
BODY_MM = (127.8, 85.5)  # of every standard plate
# In pitches: how far from its place a well is looked for, and the miss at which it counts for a quarter.
# Two plates that touch are out of step by a fifth of a pitch or more.
SOUGHT, OUT_OF_STEP = 0.25, 0.05
# A plate's wells lie less than this many of their radii apart, and differ in size by less than this ratio.
WIDEST_PITCH, SAME_SIZE = 3.6, 1.5
# This share of a plate's wells is seen at least.
LEAST_SEEN = 0.7


@dataclass(frozen=True)
class Lattice:
    """A plate whose first row is the top one in the image, and whose first column the left one."""

    members: np.ndarray  # (rows, columns) the index of the centre at each place, or -1
    homography: np.ndarray  # (3, 3) from the lattice to the image
    score: float  # 1 for each well that lies right at its place, less for one that misses it, -1 for none

    @property
    def places(self) -> np.ndarray:
        """(rows, columns) places on the lattice."""
        return _places(*self.members.shape)

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """At each place in reading order, the step of one column in the image, and that of one row."""
        places = self.places.ravel()
        right, left, below, above = self.to_image(places + np.array([[1], [-1], [1j], [-1j]]) / 2)
        return right - left, below - above

    @cached_property
    def pitches(self) -> np.ndarray:
        """At each place in reading order, the side in pixels of a square with the area of its cell."""
        across, down = self.steps
        return np.sqrt(abs((across.conj() * down).imag))

    def pitches_along(self, directions: np.ndarray) -> np.ndarray:
        """(places, R) the pixels that one pitch spans along each of (R,) directions in the image."""
        across, down = self.steps
        cos, sin = directions.real, directions.imag
        columns, rows = (np.outer(step.imag, cos) - np.outer(step.real, sin) for step in (down, across))
        return self.pitches[:, None] ** 2 / np.sqrt(columns**2 + rows**2)

    @property
    def footprint(self) -> np.ndarray:
        """The (4, 2) corners of the plate's body in the image."""
        rows, columns = self.members.shape
        width, height = np.divide(
            BODY_MM if columns > rows else BODY_MM[::-1], STANDARD_PLATES[rows * columns].pitch_mm
        )
        offsets = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ (width / 2, 1j * height / 2)
        corners = self.to_image(self.places.mean() + offsets)
        return np.column_stack([corners.real, corners.imag])

    def to_image(self, points: np.ndarray) -> np.ndarray:
        return _mapped(self.homography, points)

    def to_lattice(self, points: np.ndarray) -> np.ndarray:
        return _mapped(_inverse(self.homography), points)


def find_lattices(centres: np.ndarray, radii: np.ndarray, wells: Collection[int]) -> list[Lattice]:
    """The plates with one of these numbers of `wells` among (K,) centres, which come likeliest first."""
    lattices = []
    is_free, is_tried = np.ones(len(centres), bool), np.zeros(len(centres), bool)
    for seed in range(len(centres)):
        if is_tried[seed] or not is_free[seed]:
            continue
        is_peer = is_free & (abs(np.log(radii / radii[seed])) < np.log(SAME_SIZE))
        peers = np.where(is_peer, centres, np.nan)  # The others keep their indices.
        places = _grow(peers, seed, radii[seed])
        lattice = None if places is None else _best_plate(peers, places, wells, radii[seed])
        if lattice:
            lattices.append(lattice)
            is_free[lattice.members[lattice.members >= 0]] = False
        elif places is not None:
            is_tried |= abs(places) < 2
    return lattices


def _grow(centres: np.ndarray, seed: int, radius: float) -> np.ndarray | None:
    """Each centre's place on the lattice through `seed` and its neighbours; NaN where it has none."""
    steps = centres - centres[seed]
    near = sorted(steps[(abs(steps) < WIDEST_PITCH * radius) & (abs(steps) > SAME_SIZE * radius)], key=abs)
    crossing = [step for step in near if abs((step / near[0]).real) < 0.5 * abs((step / near[0]).imag)]
    if not crossing:
        return None
    across, down = sorted((near[0], crossing[0]), key=lambda step: abs(step.imag) / abs(step))
    across, down = across * np.copysign(1, across.real), down * np.copysign(1, down.imag)
    origin = centres[seed]
    homography = np.array(
        [(across.real, down.real, origin.real), (across.imag, down.imag, origin.imag), (0, 0, 1)]
    )
    # A lattice foretells only places near those that it was fitted to, so its reach is doubled step by step.
    for doublings in range(int(np.log2(LONGEST_ROW)) + 2):
        exact = _mapped(_inverse(homography), centres)
        places = exact.round()
        is_on = (abs(exact - places) < SOUGHT) & (abs(places) <= np.sqrt(2) * 2**doublings)
        homography = _fit(places[is_on], centres[is_on], homography)
    return np.where(is_on, places, np.nan)


def _best_plate(
    centres: np.ndarray, places: np.ndarray, wells: Collection[int], radius: float
) -> Lattice | None:
    best, best_merit = None, 0.0
    for most, shape, corner in sorted(_windows(places, wells), key=lambda window: -window[0]):
        if best_merit >= most:
            break
        lattice = _fit_plate(centres, places - corner, shape)
        exactness = max(lattice.score, 0) / lattice.members.size
        if lattice.score * exactness <= best_merit:
            continue
        # The last row of one plate and the first of the next make a lattice too, but a looser one.
        # So do two plates that touch, but a less exact one.
        tightness = min(2 * radius / lattice.pitches.mean(), 1)
        merit = lattice.score * tightness * exactness
        if merit > best_merit and _ends_there(lattice, centres):
            best, best_merit = lattice, merit
    return best


def _windows(places: np.ndarray, wells: Collection[int]) -> Iterator[tuple[float, tuple[int, int], complex]]:
    """The most merit, the shape and the first place of each plate that could hold place 0."""
    places = places[~np.isnan(places)]
    for count in wells:
        if len(places) < LEAST_SEEN * count:
            continue
        rows, columns, _, _ = STANDARD_PLATES[count]
        for shape in ((rows, columns), (columns, rows)):
            corners = -_places(*shape).ravel()
            seen = _is_within(places - corners[:, None], shape).sum(axis=1)
            scores = 2 * seen - count
            for index in np.flatnonzero(seen >= LEAST_SEEN * count):
                yield scores[index] ** 2 / count, shape, corners[index]


def _fit_plate(centres: np.ndarray, places: np.ndarray, shape: tuple[int, int]) -> Lattice:
    homography = np.eye(3)
    is_member = _is_within(places, shape)
    for _ in range(2):
        homography = _fit(places[is_member], centres[is_member], homography)
        exact = _mapped(_inverse(homography), centres)
        places = exact.round()
        was_member, is_member = is_member, _is_within(places, shape) & (abs(exact - places) < SOUGHT)
        if np.array_equal(is_member, was_member):
            break
    members = np.full(shape, -1)
    members[places[is_member].imag.astype(int), places[is_member].real.astype(int)] = np.flatnonzero(
        is_member
    )
    misses = abs(exact - places)[members] / OUT_OF_STEP
    return Lattice(members, homography, float(np.where(members >= 0, 1 / (1 + misses**2) ** 2, -1).sum()))


def _ends_there(lattice: Lattice, centres: np.ndarray) -> bool:
    """False where half a row of wells goes on in step beside the plate: then it is part of something else."""
    exact = lattice.to_lattice(centres)
    places, (rows, columns) = exact.round(), lattice.members.shape
    is_beside = _is_within(places + 1 + 1j, (rows + 2, columns + 2)) & ~_is_within(places, (rows, columns))
    return (is_beside & (abs(exact - places) < 2 * OUT_OF_STEP)).sum() < max(min(rows, columns) / 2, 2)


def _places(rows: int, columns: int) -> np.ndarray:
    return np.arange(columns) + 1j * np.arange(rows)[:, None]


def _is_within(places: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return (places.real >= 0) & (places.real < shape[1]) & (places.imag >= 0) & (places.imag < shape[0])


def _inverse(homography: np.ndarray) -> np.ndarray:
    """The adjugate, which maps as the inverse does, and which every matrix has."""
    (a, b, c), (d, e, f), (g, h, i) = homography.tolist()
    return np.array(
        [
            (e * i - f * h, c * h - b * i, b * f - c * e),
            (f * g - d * i, a * i - c * g, c * d - a * f),
            (d * h - e * g, b * g - a * h, a * e - b * d),
        ]
    )


def _mapped(homography: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Points x + iy, of any shape, under a (3, 3) homography; infinite on its horizon."""
    (a, b, c), (d, e, f), (g, h, i) = homography.tolist()
    x, y = points.real, points.imag
    with np.errstate(divide="ignore", invalid="ignore"):
        return (complex(a, d) * x + complex(b, e) * y + complex(c, f)) / (g * x + h * y + i)


def _fit(places: np.ndarray, centres: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    """The least-squares homography from places to centres; `otherwise` if they lie in a line."""
    u, v, one = places.real, places.imag, np.ones(len(places))
    # A complex equation stands for two real ones: that for x, and that for y.
    terms = np.array([u, v, one, 1j * u, 1j * v, 1j * one, -u * centres, -v * centres, centres])
    system = np.einsum("ik,jk->ij", terms[:-1].conj(), terms).real
    if np.linalg.det(system[:3, :3]) < 0.5:  # It is a whole number.
        return otherwise
    for i in (-2, -1):  # Where too few wells show the perspective, there is none.
        system[i, i - 1] += 1
    a, b, c, d, e, f, g, h = np.linalg.solve(system[:, :-1], system[:, -1])
    return np.array(((a, b, c), (d, e, f), (g, h, 1.0))) if abs(a * e - b * d) > 1 else otherwise

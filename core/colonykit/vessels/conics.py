"""Ellipses around the origin, fitted to how far rays reach.

A conic is the five coefficients of `a (x² + y²) + b (x² - y²) + 2 c x y + d x + e y = 1`.
"""

import numpy as np

from colonykit.vessels.vessel import DIRECTIONS, RAYS
from colonykit_cpu.compiling import kernel, subroutine

Conic = tuple[float, float, float, float, float]
TERMS = 5

# How many points' worth of pull there is towards no stretch. It settles the shape of a short arc.
ROUNDNESS = 0.01
# The most stretch, (b, c) over a: no vessel is seen so aslant that it is under half as wide as long.
FLATTEST = 0.6


@subroutine
def circle(radius: float) -> Conic:
    return 1 / radius**2, 0.0, 0.0, 0.0, 0.0


@subroutine
def resized(conic: Conic, factor: float) -> Conic:
    a, b, c, d, e = conic
    return a / factor**2, b / factor**2, c / factor**2, d / factor, e / factor


@subroutine
def reach_of_ray(conic: Conic, x: float, y: float) -> float:
    """How far the unit ray (x, y) runs before it meets the ellipse."""
    a, b, c, d, e = conic
    linear = d * x + e * y
    return 2 / (linear + np.sqrt(linear**2 + 4 * (a + b * (x * x - y * y) + 2 * c * x * y)))


def conic_reach(conic: Conic) -> np.ndarray:
    """How far each of the (RAYS,) rays of an outline runs before it meets the ellipse."""
    reach = np.empty(RAYS)
    _fill_reach(conic, reach)
    return reach


@kernel
def _fill_reach(conic: Conic, reach: np.ndarray) -> None:
    for ray in range(RAYS):
        reach[ray] = reach_of_ray(conic, DIRECTIONS[ray, 0], DIRECTIONS[ray, 1])


def new_system() -> np.ndarray:
    """Room for the normal equations of `fit_conic`, each with its right side."""
    return np.zeros((TERMS, TERMS + 1))


@subroutine
def fit_conic(
    reach: np.ndarray, weights: np.ndarray, directions: np.ndarray, start: Conic, system: np.ndarray
) -> Conic:
    """The least-squares ellipse through the ends of rays, which reach about 1; `start` if there is none."""
    for i in range(TERMS):
        for j in range(TERMS + 1):
            system[i, j] = 0
    for ray in range(len(reach)):
        if weights[ray] > 0:
            x, y = reach[ray] * directions[ray, 0], reach[ray] * directions[ray, 1]
            row = (x * x + y * y, x * x - y * y, 2 * x * y, x, y, 1.0)
            for i in range(TERMS):
                for j in range(TERMS + 1):
                    system[i, j] += weights[ray] * row[i] * row[j]
    system[1, 1] += ROUNDNESS
    system[2, 2] += ROUNDNESS
    if not _solve(system):
        return start
    a, b, c, d, e = system[0, -1], system[1, -1], system[2, -1], system[3, -1], system[4, -1]
    return (a, b, c, d, e) if np.sqrt(b * b + c * c) < FLATTEST * a else start


@subroutine
def _solve(system: np.ndarray) -> bool:
    """Gauss-Jordan elimination: leave the solution in the last column, and say whether there is just one."""
    size = len(system)
    for i in range(size):
        if system[i, i] < 1e-9:
            return False
        for j in range(size):
            factor = system[j, i] / system[i, i] if j != i else 0.0
            for k in range(size + 1):
                system[j, k] -= factor * system[i, k]
    for i in range(size):
        system[i, size] /= system[i, i]
    return True

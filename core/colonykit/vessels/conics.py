"""Ellipses around the origin, fitted to how far rays reach.

A conic is the (5,) coefficients of `a (x² + y²) + b (x² - y²) + 2 c x y + d x + e y = 1`.
"""

import numpy as np
from numba import njit

# How many points' worth of pull there is towards no stretch. It settles the shape of a short arc.
ROUNDNESS = 0.01
# The most stretch, (b, c) over a: no vessel is seen so aslant that it is under half as wide as long.
FLATTEST = 0.6


@njit(cache=True, nogil=True)
def circle(radius: float) -> np.ndarray:
    return np.array([radius**-2, 0.0, 0.0, 0.0, 0.0])


@njit(cache=True, nogil=True)
def resized(conic: np.ndarray, factor: float) -> np.ndarray:
    a, b, c, d, e = conic[0], conic[1], conic[2], conic[3], conic[4]
    return np.array([a / factor**2, b / factor**2, c / factor**2, d / factor, e / factor])


@njit(cache=True, nogil=True)
def conic_reach(conic: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """How far each of (R, 2) unit rays runs before it meets the ellipse."""
    a, b, c, d, e = conic[0], conic[1], conic[2], conic[3], conic[4]
    reach = np.empty(len(directions))
    for ray in range(len(directions)):
        x, y = directions[ray, 0], directions[ray, 1]
        linear = d * x + e * y
        reach[ray] = 2 / (linear + np.sqrt(linear**2 + 4 * (a + b * (x * x - y * y) + 2 * c * x * y)))
    return reach


@njit(cache=True, nogil=True)
def fit_conic(
    reach: np.ndarray, weights: np.ndarray, directions: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """The least-squares ellipse through the ends of rays, which reach about 1; `start` if there is none."""
    system = np.zeros((len(start), len(start) + 1))
    for ray in range(len(reach)):
        if weights[ray] > 0:
            x, y = reach[ray] * directions[ray, 0], reach[ray] * directions[ray, 1]
            row = (x * x + y * y, x * x - y * y, 2 * x * y, x, y, 1.0)
            for i in range(len(row) - 1):
                for j in range(len(row)):
                    system[i, j] += weights[ray] * row[i] * row[j]
    system[1, 1] += ROUNDNESS
    system[2, 2] += ROUNDNESS
    conic = solve(system)
    return conic if np.hypot(conic[1], conic[2]) < FLATTEST * conic[0] else start


@njit(cache=True, nogil=True)
def solve(system: np.ndarray) -> np.ndarray:
    """Solve (K, K + 1) normal equations, which are spoilt; all zeros if they have no single solution.
    This is Gauss-Jordan elimination: Numba's `linalg.solve` would load SciPy at every start."""
    size = len(system)
    solution = np.zeros(size)
    for i in range(size):
        if system[i, i] < 1e-9:
            return solution
        for j in range(size):
            factor = system[j, i] / system[i, i] if j != i else 0.0
            for k in range(size + 1):
                system[j, k] -= factor * system[i, k]
    for i in range(size):
        solution[i] = system[i, size] / system[i, i]
    return solution

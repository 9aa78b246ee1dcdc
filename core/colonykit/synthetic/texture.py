"""Random fields and brush strokes that the other parts paint with."""

import cv2
import numpy as np


def clouds(rng: np.random.Generator, shape: tuple[int, ...], cell: float | tuple[float, float]) -> np.ndarray:
    """A smooth random field with an SD near 1 and features `cell` pixels high and wide."""
    coarse = np.ceil(np.divide(shape[:2], cell)).astype(int) + 1
    return cv2.resize(rng.standard_normal(coarse, np.float32), shape[1::-1], interpolation=cv2.INTER_CUBIC)


def patch(shape: tuple[int, ...], x: float, y: float, reach: float) -> tuple[tuple[slice, slice], np.ndarray]:
    """The window around (x, y), and each of its pixels' offset from there as a complex number."""
    top, bottom = np.clip([int(y - reach), int(y + reach) + 2], 0, shape[0])
    left, right = np.clip([int(x - reach), int(x + reach) + 2], 0, shape[1])
    offsets = (np.arange(left, right) - x) + 1j * (np.arange(top, bottom) - y)[:, None]
    return (slice(top, bottom), slice(left, right)), offsets.astype(np.complex64)


def paint(image: np.ndarray, cover: np.ndarray, colour: np.ndarray | tuple[float, ...] | float) -> None:
    """Blend `colour` into `image` in place, by a cover from 0 to 1."""
    image += cover[..., None] * (np.asarray(colour, np.float32) - image)


def stroke(rng: np.random.Generator, start: complex, step: float, steps: int, curl: float) -> np.ndarray:
    """A wandering line, as points for `cv2.polylines` with `shift=4`."""
    headings = rng.uniform(0, 2 * np.pi) + np.cumsum(
        np.repeat(rng.normal(0, curl, steps // 3 + 1), 3)[:steps]
    )
    path = start + np.cumsum(step * np.exp(1j * headings))
    return (np.column_stack([path.real, path.imag]) * 16).astype(np.int32)

"""Random fields and brush strokes that the other parts paint with."""

import math

import cv2
import numpy as np

# In pixels: in a larger cover it pays to look first for the part that is not blank.
LARGE = 10_000


def clouds(rng: np.random.Generator, shape: tuple[int, ...], cell: float | tuple[float, float]) -> np.ndarray:
    """A smooth random field with an SD near 1 and features `cell` pixels high and wide."""
    high, wide = cell if isinstance(cell, tuple) else (cell, cell)
    coarse = math.ceil(shape[0] / high) + 1, math.ceil(shape[1] / wide) + 1
    return cv2.resize(rng.standard_normal(coarse, np.float32), shape[1::-1], interpolation=cv2.INTER_CUBIC)


def patch(shape: tuple[int, ...], x: float, y: float, reach: float) -> tuple[tuple[slice, slice], np.ndarray]:
    """The window around (x, y), and each of its pixels' offset from there as a complex number."""
    top, bottom = (min(max(row, 0), shape[0]) for row in (int(y - reach), int(y + reach) + 2))
    left, right = (min(max(column, 0), shape[1]) for column in (int(x - reach), int(x + reach) + 2))
    offsets = np.empty((bottom - top, right - left), np.complex64)
    offsets.real, offsets.imag = np.arange(left, right) - x, (np.arange(top, bottom) - y)[:, None]
    return (slice(top, bottom), slice(left, right)), offsets


def paint(image: np.ndarray, cover: np.ndarray, colour: np.ndarray | tuple[float, ...] | float) -> None:
    """Blend `colour` into `image` in place, by a cover from 0 to 1."""
    colours = np.broadcast_to(np.asarray(colour, np.float32), image.shape)
    if cover.size > LARGE:
        left, top, width, height = cv2.boundingRect((cover != 0).view(np.uint8))
        touched = np.s_[top : top + height, left : left + width]
        image, cover, colours = image[touched], cover[touched], colours[touched]
    for channel in range(3):  # NumPy is several times slower along a last axis of three.
        image[..., channel] += cover * (colours[..., channel] - image[..., channel])


def shade(image: np.ndarray, gain: np.ndarray) -> None:
    """Multiply each channel of `image` by (M, N) `gain`, in place."""
    for channel in range(3):
        image[..., channel] *= gain


def soften(plane: np.ndarray, sigma: float) -> np.ndarray:
    """A near-Gaussian blur whose cost does not grow with `sigma`, in pixels."""
    if sigma < 3:
        return cv2.GaussianBlur(plane, (0, 0), max(sigma, 0.1))
    width = int(1.22 * sigma) * 2 + 1
    return cv2.blur(cv2.blur(plane, (width, width)), (width, width))


def as_cover(drawn: np.ndarray, blur: float) -> np.ndarray:
    """A uint8 drawing as a cover from 0 to 1, blurred by `blur` pixels."""
    return soften(drawn * np.float32(1 / 255), blur)


def step(distance: np.ndarray) -> np.ndarray:
    """Rises smoothly from 0 to 1 as `distance` goes from about -1 to 1."""
    return 0.5 + 0.5 * np.tanh(distance)


def slope(height: np.ndarray, lamp: complex) -> np.ndarray:
    """How much `height` falls in one pixel towards `lamp`, a unit direction."""
    across, down = (cv2.Sobel(height, -1, dx, 1 - dx, scale=1 / 8) for dx in (1, 0))
    return -float(lamp.real) * across - float(lamp.imag) * down


def disc(drawn: np.ndarray, at: complex, radius: float, value: float = 255) -> None:
    """Draw a disc into a uint8 drawing, to a sixteenth of a pixel."""
    centre = int(at.real * 16), int(at.imag * 16)
    cv2.circle(drawn, centre, int(radius * 16), int(value), -1, cv2.LINE_AA, 4)


def fixed_point(path: np.ndarray) -> np.ndarray:
    """Complex points as OpenCV draws them with `shift=4`."""
    return (np.column_stack([path.real, path.imag]) * 16).astype(np.int32)


def stroke(rng: np.random.Generator, start: complex, pace: float, steps: int, curl: float) -> np.ndarray:
    """A wandering line, as points for `cv2.polylines` with `shift=4`."""
    headings = rng.uniform(0, 2 * np.pi) + np.cumsum(
        np.repeat(rng.normal(0, curl, steps // 3 + 1), 3)[:steps]
    )
    return fixed_point(start + np.cumsum(pace * np.exp(1j * headings)))

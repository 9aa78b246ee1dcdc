"""A camera over a bench, and the layers that a bench is painted in.

Points are complex numbers x + iy: in millimetres on the bench, in pixels on the canvas.
"""

import colorsys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.synthetic.texture import clouds

CIRCLE = np.exp(2j * np.pi * np.arange(72) / 72)
# The level of a layer of light that leaves the picture as it is.
NEUTRAL = 128
# The layer of soft light has one pixel for this many of the picture, along a side.
SOFT_STEP = 4

Paths = np.ndarray | Sequence[np.ndarray]


@dataclass(frozen=True)
class View:
    """A pinhole camera. Angles are in radians."""

    turn: float
    tilt: float
    distance: float  # mm
    scale: float = 1.0  # pixels a millimetre
    middle: complex = 0j  # where the bench's origin is seen

    def __call__(self, points: np.ndarray, height: float = 0.0) -> np.ndarray:
        """The pixels at which points `height` mm above the bench are seen."""
        turned = points * np.exp(1j * self.turn)
        cos, sin = np.cos(self.tilt), np.sin(self.tilt)
        depth = np.maximum(1 - (turned.imag * sin + height * cos) / self.distance, 0.2)
        return self.middle + self.scale * (turned.real + 1j * (turned.imag * cos - height * sin)) / depth


class Canvas:
    """Colours, with a layer of sharp light for clear plastic and one of soft light for shadows and glare."""

    def __init__(self, rng: np.random.Generator, size: tuple[int, int], view: View) -> None:
        self.rng, self.size, self.view = rng, size, view
        width, height = size
        self.colours = np.zeros((height, width, 3), np.uint8)
        self.sharp = np.full((height, width), NEUTRAL, np.uint8)
        self.soft = np.full((height // SOFT_STEP, width // SOFT_STEP), NEUTRAL, np.uint8)
        self.unit = max(size) / 384  # pixels of a fine line

    @contextmanager
    def repeating(self, make: int | None) -> Iterator[np.random.Generator]:
        """Within this, the draws are the same each time for one `make` of labware; for None, they are new."""
        usual = self.rng
        self.rng = usual if make is None else np.random.default_rng(make)
        yield self.rng
        self.rng = usual

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def between(self, low: float, high: float) -> float:
        """A draw whose log is uniform."""
        return low * (high / low) ** self.rng.random()

    def near(self, colours: Sequence[tuple[float, float, float]]) -> np.ndarray:
        """One of `colours`, a little changed."""
        chosen = colours[int(self.rng.integers(len(colours)))]
        return np.clip(np.array(chosen) * self.rng.normal(1, 0.05, 3) * self.rng.uniform(0.8, 1.15), 0, 1)

    def any_colour(self, saturation: float = 0.9) -> np.ndarray:
        hue, share, value = self.rng.random(3)
        return np.array(colorsys.hsv_to_rgb(hue, share * saturation, 0.05 + 0.95 * value))

    def anywhere(self) -> complex:
        return complex(*(self.rng.random(2) * self.size))

    def colour_at(self, point: complex) -> np.ndarray:
        x, y = np.clip((point.real, point.imag), 0, np.subtract(self.size, 1)).astype(int)
        return self.colours[y, x] / 255

    def fill(self, polygons: Paths, colour: np.ndarray, opacity: float = 1.0) -> None:
        """Blend a colour into convex polygons."""
        painted = self.colours.copy()
        for polygon in polygons:
            cv2.fillConvexPoly(painted, _fixed(polygon), (colour * 255).tolist(), cv2.LINE_AA, 4)
        self._blend(painted, opacity)

    def stroke(self, paths: Paths, colour: np.ndarray, width: float, opacity: float = 1.0) -> None:
        painted = self.colours.copy() if opacity < 1 else self.colours
        _lines(painted, paths, (colour * 255).tolist(), width)
        self._blend(painted, opacity)

    def dots(self, points: np.ndarray, radius: float, colour: np.ndarray, opacity: float = 1.0) -> None:
        """Discs of three sizes around `radius`."""
        painted = self.colours.copy()
        spread = self.rng.uniform(0, 0.45)
        for group, size in enumerate((1 - spread, 1, 1 + spread)):
            _lines(
                painted, np.repeat(points[group::3, None], 2, 1), (colour * 255).tolist(), 2 * radius * size
            )
        self._blend(painted, opacity)

    def etch(self, paths: Paths, light: float, width: float = 0.0) -> None:
        """Lines of clear plastic, whose `light` runs from -1, black, to 1, white."""
        _lines(self.sharp, paths, _level(light), max(width, self.unit))

    def glow(self, paths: Paths, light: float, width: float | None = None) -> None:
        """Soft lines; without a `width`, soft convex polygons."""
        shrunk = [(path + 0.5 + 0.5j) / SOFT_STEP - 0.5 - 0.5j for path in paths]
        if width is not None:
            _lines(self.soft, shrunk, _level(light), width / SOFT_STEP)
            return
        for polygon in shrunk:
            cv2.fillConvexPoly(self.soft, _fixed(polygon), _level(light), cv2.LINE_AA, 4)

    def write(self, at: complex, height: float, colour: np.ndarray) -> None:
        """A few lines of scribbled letters, each `height` pixels high."""
        rows, letters = self.rng.integers(1, 4), self.rng.integers(2, 9)
        places = (0.8 * (np.arange(letters) - letters / 2) + 1.6j * np.arange(rows)[:, None]).reshape(-1, 1)
        strokes = places + 0.6 * self.rng.random((len(places), 5)) + 1j * self.rng.random((len(places), 5))
        paths = at + height * np.exp(2j * np.pi * self.rng.random()) * (strokes - 0.8j * rows)
        self.stroke(paths, colour, height * self.rng.uniform(0.05, 0.16), self.rng.uniform(0.3, 1))

    def flattened(self) -> np.ndarray:
        """The (M, N, 3) float32 picture, from 0 to 1."""
        rng, shape = self.rng, self.sharp.shape
        sharp = self.sharp.astype(np.float32) - NEUTRAL
        sharp *= 1 + rng.uniform(0, 0.45) * clouds(rng, shape, self.between(6, 80) * self.unit)
        soft = cv2.GaussianBlur(
            self.soft.astype(np.float32) - NEUTRAL, (0, 0), self.between(0.5, 2) * self.unit
        )
        soft += self.between(1, 14) * clouds(rng, soft.shape, max(soft.shape) / self.between(1, 5))
        light = (sharp + cv2.resize(soft, self.size)) / NEUTRAL
        lightened = np.maximum(light, 0)
        kept = np.maximum(1 - abs(light), 0) / 255
        return cv2.merge([channel * kept + lightened for channel in cv2.split(self.colours)])

    def _blend(self, painted: np.ndarray, opacity: float) -> None:
        self.colours = cv2.addWeighted(painted, opacity, self.colours, 1 - opacity, 0)


def closed(polygons: np.ndarray) -> np.ndarray:
    """(..., P) polygons as (..., P + 1) paths that end where they start."""
    return np.concatenate([polygons, polygons[..., :1]], axis=-1)


def rectangle(width: float, height: float, corner: float = 0.0) -> np.ndarray:
    """A polygon around the origin, as long as `CIRCLE`, with corners of radius `corner`."""
    turned = CIRCLE * np.exp(1j * np.pi / len(CIRCLE))
    inner = np.sign(turned.real) * (width / 2 - corner) + 1j * np.sign(turned.imag) * (height / 2 - corner)
    return inner + corner * turned


def grid(rows: int, columns: int) -> np.ndarray:
    """Points one apart around the origin, in reading order."""
    return (np.arange(columns) - (columns - 1) / 2 + 1j * (np.arange(rows) - (rows - 1) / 2)[:, None]).ravel()


def _level(light: float) -> int:
    return int(NEUTRAL + (NEUTRAL - 1) * min(max(light, -1), 1))


def _fixed(points: np.ndarray) -> np.ndarray:
    """Points as OpenCV draws them with `shift=4`."""
    pairs = np.ascontiguousarray(points * 16, np.complex128).view(np.float64)
    return pairs.astype(np.int32).reshape(*points.shape, 2)


def _lines(layer: np.ndarray, paths: Paths, value: int | list[float], width: float) -> None:
    if len(paths):
        drawn = list(_fixed(paths)) if isinstance(paths, np.ndarray) else [_fixed(path) for path in paths]
        cv2.polylines(layer, drawn, False, value, max(round(width), 1), cv2.LINE_AA, 4)

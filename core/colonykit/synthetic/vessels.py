"""Lay out vessels and paint their walls."""

from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np

from colonykit.synthetic.recipe import Membrane, Recipe
from colonykit.synthetic.texture import clouds, paint, patch, shade

GRIDS = {"dishes": (1, 2), "6-well": (2, 3), "12-well": (3, 4), "24-well": (4, 6)}
POLYGONS = {
    "square": [1 + 0.9j, 0.9 + 1j, -0.9 + 1j, -1 + 0.9j, -1 - 0.9j, -0.9 - 1j, 0.9 - 1j, 1 - 0.9j],
    "tray": [1.5 + 0.9j, 1.4 + 1j, -1.5 + 1j, -1.5 - 1j, 1.4 - 1j, 1.5 - 0.9j],
    "flask": [1.3 + 0.3j, 0.6 + 0.85j, -1.2 + 0.85j, -1.2 - 0.85j, 0.6 - 0.85j, 1.3 - 0.3j],
}
# A wall is painted as a strip this many angles long, over this range of levels.
ANGLES, LEVELS, LOWEST, HIGHEST = 2048, 320, 0.7, 1.06

Polar = tuple[tuple[slice, slice], np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Shape:
    """A vessel in the frame. A level is 0 at its centre and 1 on the outside of its wall."""

    centre: complex
    reach: np.ndarray  # (ANGLES,) pixels to level 1, by angle
    _polar: dict[tuple[int, ...], Polar] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def diameter(self) -> float:
        return 2 * float(np.sqrt(np.mean(self.reach**2)))

    def point(self, level: float, angle: float) -> complex:
        return self.centre + level * self.reach[int(angle / (2 * np.pi) * ANGLES) % ANGLES] * np.exp(
            1j * angle
        )

    def somewhere(self, rng: np.random.Generator, within: float = 0.9) -> complex:
        """A random point at a level below `within`."""
        return self.point(within * np.sqrt(rng.random()), rng.uniform(0, 2 * np.pi))

    def outline(self, level: float = 1.0) -> np.ndarray:
        """(256, 2) x and y around the vessel at `level`, in pixels."""
        steps = np.arange(0, ANGLES, ANGLES // 256)
        points = self.centre + level * self.reach[steps] * np.exp(2j * np.pi * steps / ANGLES)
        return np.column_stack([points.real, points.imag])

    def polar(self, shape: tuple[int, ...]) -> Polar:
        """The vessel's window, and each pixel's level and position along the strip."""
        if shape[:2] not in self._polar:
            self._polar[shape[:2]] = self._unroll(shape)
        return self._polar[shape[:2]]

    def _unroll(self, shape: tuple[int, ...]) -> Polar:
        window, offsets = patch(shape, self.centre.real, self.centre.imag, HIGHEST * self.reach.max())
        along = np.angle(offsets) % (2 * np.pi) * (ANGLES / (2 * np.pi))
        level = abs(offsets) / np.interp(along, np.arange(ANGLES + 1), np.append(self.reach, self.reach[0]))
        return window, level.astype(np.float32), along.astype(np.float32)


def lay_out(recipe: Recipe) -> list[Shape]:
    """The vessels of a recipe, in reading order before they are turned."""
    width, height = recipe.size
    rows, columns = GRIDS.get(recipe.vessel, (1, 1))
    corners = np.array(POLYGONS.get(recipe.vessel, np.exp(2j * np.pi * np.arange(720) / 720)))
    outline = np.linspace(corners, np.roll(corners, -1), 200, endpoint=False).T.ravel()
    if recipe.vessel == "none":
        outline = outline / np.maximum(abs(outline.real) / width, abs(outline.imag) / height)
    pitch = 2.3 if recipe.vessel == "dishes" else 2.1
    centres = pitch * (
        np.arange(columns) - (columns - 1) / 2 + 1j * (np.arange(rows) - (rows - 1) / 2)[:, None]
    )

    def seen(points: np.ndarray) -> np.ndarray:
        points = points * np.exp(1j * np.radians(recipe.turn))
        return points.real + 1j * points.imag * np.cos(np.radians(recipe.tilt))

    centres, outline = seen(centres.ravel()), seen(outline)
    everything = centres[:, None] + outline[::50]
    scale = recipe.fill * min(width / np.ptp(everything.real), height / np.ptp(everything.imag))
    middle = complex(width * (0.5 + recipe.shift[0]), height * (0.5 + recipe.shift[1]))
    reach = np.interp(
        np.arange(ANGLES) * (2 * np.pi / ANGLES), np.angle(outline), abs(outline), period=2 * np.pi
    )
    return [Shape(middle + scale * centre, scale * reach) for centre in centres]


def pour(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Fill a vessel with its medium, which is deeper, and so looks different, near the wall."""
    window, level, _ = shape.polar(image.shape)
    brim = recipe.into_wall(1 if recipe.dry else 0.4)
    cover = np.clip((brim - level) * shape.diameter / 4, 0, 1)
    meniscus = 1 + rng.uniform(-0.5, 1.0) * recipe.uneven * np.minimum(level, 1) ** rng.uniform(3, 12)
    paint(
        image[window],
        cover,
        cv2.merge([meniscus * channel for channel in np.array(recipe.medium, np.float32)]),
    )


def lay_membrane(image: np.ndarray, shape: Shape, membrane: Membrane, rng: np.random.Generator) -> None:
    """Lay a filter on the medium. Its margin, which the funnel covered, has another shade."""
    window, level, _ = shape.polar(image.shape)
    inset = (membrane.size - level) * shape.diameter / 2
    shade(image[window], 1 - rng.uniform(0, 0.3) * np.exp(-abs(inset) / rng.uniform(1, 5)))
    paint(image[window], np.clip(inset, 0, 1) * rng.uniform(0.8, 1), membrane.colour)
    margin = (inset > 0) & (level > membrane.size * rng.uniform(0.8, 0.95))
    shade(image[window], 1 + margin * np.float32(rng.normal(0, 0.04)))


def paint_wall(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Paint the bright and dark rings of a clear plastic wall over whatever lies there."""
    levels = np.linspace(LOWEST, HIGHEST, LEVELS, dtype=np.float32)[:, None]
    angles = np.arange(ANGLES, dtype=np.float32) * (2 * np.pi / ANGLES)
    lean = recipe.wall * rng.uniform(0, 0.25) * np.cos(angles - rng.uniform(0, 7))
    on_dark = np.mean(recipe.medium) < 0.5
    floor = 1 - recipe.wall

    strip = np.zeros((LEVELS, ANGLES), np.float32)
    stacking = floor - rng.uniform(0.02, 0.08) * (rng.random() < 1.2 * recipe.wall_clutter)
    for k, level in enumerate(
        [1.0, floor, stacking, stacking + 0.012, *rng.uniform(floor, 1, rng.integers(1, 5))]
    ):
        width = rng.uniform(0.0015, 0.005) if k < 4 else rng.uniform(0.002, 0.015)
        sign = 1 if rng.random() < (0.85 if on_dark else 0.25) else -1
        strength = sign * rng.uniform(0.18 if k < 2 else 0.03, 0.25 if k in (2, 3) else 0.45)
        varied = 1 + 0.3 * np.cos(rng.integers(1, 4) * angles + rng.uniform(0, 7))
        varied += recipe.wall_clutter * rng.uniform(0, 0.4) * clouds(rng, (1, ANGLES), rng.uniform(8, 80))[0]
        if k > 1 and rng.random() < 0.4:
            varied *= clouds(rng, (1, ANGLES), rng.uniform(60, 300))[0] > -0.6
        near = abs(levels[:, 0] - level) < 7.1 * width + 0.25 * (1 - level)  # Seven SDs, and the lean.
        offset = (levels[near] - level - lean * (1 - level) / recipe.wall) / width
        strip[near] += strength * varied * np.exp(-0.5 * np.minimum(offset**2, 50))
    in_wall = (levels > floor + 0.2 * recipe.wall) & (levels < 1)
    grain = clouds(rng, strip.shape, (rng.uniform(3, 10), rng.uniform(5, 40)))
    strip += in_wall * recipe.wall_clutter * rng.uniform(0.01, 0.09) * grain
    strip = cv2.merge([strip * tint for tint in rng.normal(1, 0.08, 3).astype(np.float32)])
    _mark_wall(strip, recipe, rng)

    window, level, along = shape.polar(image.shape)
    rows = (level - LOWEST) * ((LEVELS - 1) / (HIGHEST - LOWEST))
    rings = cv2.remap(strip, np.minimum(along, ANGLES - 1), rows, cv2.INTER_LINEAR)
    lightened = np.maximum(rings, 0) * (1.1 - image[window])
    image[window] += lightened + 1.5 * np.minimum(rings, 0) * image[window]


def _mark_wall(strip: np.ndarray, recipe: Recipe, rng: np.random.Generator) -> None:
    """Glints, drops, moulded rings and writing on the side of a vessel."""
    for _ in range(rng.poisson(30 * recipe.wall_clutter**2)):
        level = 1 - recipe.wall * rng.uniform(0, 1.1)
        row, column = int((level - LOWEST) / (HIGHEST - LOWEST) * LEVELS), int(rng.integers(ANGLES - 100))
        mark = np.zeros((60, 100), np.uint8)
        style = rng.random()
        if style < 0.35:
            text = "".join(rng.choice(list("ABCEKLPS0123456789.-"), 4))
            cv2.putText(mark, text, (2, 36), cv2.FONT_HERSHEY_SIMPLEX, rng.uniform(0.4, 0.9), 255, 2)
        elif style < 0.5:
            cv2.ellipse(mark, (50, 30), (int(size := rng.uniform(2, 7)), int(1.6 * size)), 0, 0, 360, 255, 1)
        else:
            axes = int(rng.uniform(1, 5) ** 2), int(rng.uniform(1, 6))
            cv2.ellipse(mark, (50, 30), axes, rng.normal(0, 8), 0, 360, 255, -1)
        tint = rng.uniform(-0.6, 0.8) * rng.normal(1, 0.4 if style < 0.35 else 0.1, 3)
        soft = cv2.GaussianBlur(mark.astype(np.float32) / 255, (0, 0), rng.uniform(0.6, 2))
        strip[row - 30 : row + 30, column : column + 100] += soft[..., None] * tint

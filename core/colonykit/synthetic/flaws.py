"""Everything on a plate that is not a colony."""

from collections.abc import Callable

import cv2
import numpy as np

from colonykit.synthetic.recipe import Recipe
from colonykit.synthetic.texture import clouds, paint, patch, stroke
from colonykit.synthetic.vessels import Shape

Flaw = Callable[[np.ndarray, Shape, Recipe, np.random.Generator], None]
LETTERS = list("ABCDEGKLOPSTXabdeox0123456789:.-/")
INKS = [(0.1, 0.1, 0.12), (0.1, 0.1, 0.12), (0.15, 0.25, 0.7), (0.75, 0.15, 0.15), (0.15, 0.5, 0.3)]


def _somewhere(shape: Shape, rng: np.random.Generator, within: float = 0.9) -> complex:
    return shape.point(within * np.sqrt(rng.random()), rng.uniform(0, 2 * np.pi))


def _stain(image: np.ndarray, drawn: np.ndarray, blur: float, ink: np.ndarray) -> None:
    """Darken `image` by a uint8 drawing in an ink that lets the share `ink` of each channel through."""
    cover = cv2.GaussianBlur(drawn.astype(np.float32) / 255, (0, 0), blur)
    image *= 1 - cover[..., None] * (1 - ink.astype(np.float32))


def dot_print(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """A lot number in ink-jet dots, which are round and can outnumber the colonies."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    pitch = shape.diameter * rng.uniform(0.004, 0.008)
    start, heading = _somewhere(shape, rng, 0.4), 1j ** rng.uniform(0, 4)
    dot = pitch * rng.uniform(0.33, 0.62)
    for line in range(rng.integers(1, 4)):
        glyphs = np.zeros((14, int(shape.diameter * rng.uniform(0.3, 0.7) / pitch)), np.uint8)
        cv2.putText(glyphs, "".join(rng.choice(LETTERS, 30)), (0, 10), cv2.FONT_HERSHEY_SIMPLEX, 0.36, 255)
        for row, column in np.argwhere(glyphs > 110):
            at = start + heading * pitch * (
                complex(column - glyphs.shape[1] / 2, row + 10 * line) + rng.normal(0, 0.1)
            )
            cv2.circle(drawn, (int(at.real * 16), int(at.imag * 16)), int(dot * 16), 255, -1, cv2.LINE_AA, 4)
    _stain(image, drawn, pitch * rng.uniform(0.08, 0.25), rng.uniform(0.25, 0.8) * rng.normal(1, 0.04, 3))


def pen(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    drawn = np.zeros(image.shape[:2], np.uint8)
    width = max(1, int(shape.diameter * rng.uniform(0.003, 0.012)))
    for _word in range(rng.integers(1, 5)):
        at, heading = _somewhere(shape, rng), 1j ** rng.uniform(0, 4)
        for letter in range(rng.integers(1, 7)):
            path = stroke(rng, at + heading * letter * 7 * width, width, int(rng.integers(3, 22)), 0.5)
            cv2.polylines(drawn, [path], False, int(rng.uniform(170, 255)), width, cv2.LINE_AA, 4)
    ink = 1 - rng.uniform(0.5, 1) * (1 - np.array(INKS[rng.integers(len(INKS))]))
    _stain(image, drawn, width * rng.uniform(0.08, 0.4), ink)


def scratches(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Scratches, fibres and streaks of light."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    for _ in range(rng.integers(2, 14)):
        step, curl = shape.diameter * rng.uniform(0.001, 0.012), rng.choice([0, 0.03, 0.3])
        path = stroke(rng, _somewhere(shape, rng), step, int(rng.integers(6, 30)), curl)
        width = max(1, int(shape.diameter * rng.uniform(0.001, 0.004)))
        cv2.polylines(drawn, [path], False, int(rng.uniform(30, 140)), width, cv2.LINE_AA, 4)
    cover = drawn.astype(np.float32) / 255
    if rng.random() < 0.3:  # Out of focus, as in a lid.
        sigma = shape.diameter * rng.uniform(0.001, 0.004)
        cover = np.minimum(cv2.GaussianBlur(cover, (0, 0), sigma) * max(sigma, 1), 1)
    paint(image, cover, 0.9 if np.mean(recipe.medium) < 0.5 else 0.15)


def _specks(
    image: np.ndarray, shape: Shape, rng: np.random.Generator, radii: np.ndarray, colour: np.ndarray
) -> None:
    for radius in radii:
        at = _somewhere(shape, rng, 1.0)
        window, offsets = patch(image.shape, at.real, at.imag, 4 * radius + 2)
        offsets *= 1j ** rng.uniform(0, 4)
        out = np.hypot(offsets.real / rng.uniform(1, 1.5) ** 2, offsets.imag)
        paint(image[window], np.clip(radius + 0.5 - out, 0, 1) * rng.uniform(0.1, 0.8), colour)


def dust(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    radii = shape.diameter * 0.0008 * rng.lognormal(0, 0.4, int(rng.uniform(1.5, 12) ** 2))
    _specks(
        image, shape, rng, radii, np.full(3, 0.9 if np.mean(recipe.medium) < rng.uniform(0.4, 0.7) else 0.15)
    )


def debris(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Stained single cells and clusters, far smaller than a colony."""
    for strain in recipe.strains[:1]:
        radii = shape.diameter * strain.radius * 0.11 * rng.lognormal(0, 0.3, rng.integers(20, 400))
        _specks(image, shape, rng, radii, np.array(strain.colour))


def bubbles(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    lamp, dark, glint = 1j ** rng.uniform(0, 4), rng.uniform(0.15, 0.8), rng.uniform(0, 0.4)
    width, lopsided = rng.uniform(0.1, 0.3), rng.uniform(0, 0.8)
    if np.mean(recipe.medium) < 0.5 and rng.random() < 0.6:  # Lit from the side, its rim shines.
        dark *= -2
    for radius in shape.diameter * rng.uniform(0.004, 0.012) * rng.lognormal(0, 0.35, rng.integers(1, 25)):
        at = _somewhere(shape, rng)
        window, offsets = patch(image.shape, at.real, at.imag, 1.7 * radius)
        offsets /= radius * lamp
        out = np.hypot(offsets.real, offsets.imag * rng.uniform(1, 1.15))
        ring = np.exp(-(((out - 1) / width) ** 2)) * (1 + lopsided * offsets.real) / (1 + lopsided)
        light = np.exp(-(((out - 0.65) / width) ** 2)) * (1 - offsets.real) / 2 + 0.2 * (out < 0.7)
        image[window] *= 1 - dark * ring[..., None]
        image[window] += glint * light[..., None]
    if rng.random() < 0.5:
        _large_bubbles(image, shape, lamp, rng)


def _large_bubbles(image: np.ndarray, shape: Shape, lamp: complex, rng: np.random.Generator) -> None:
    """Alone or in rafts; each has a thin rim, and on the lamp's side a crescent as large as a colony."""
    at, shade = _somewhere(shape, rng), rng.uniform(0, 0.6)
    shine = rng.uniform(0.3, 1) if image.mean() < 0.5 else rng.uniform(-0.8, 0.4)
    for radius in shape.diameter * rng.uniform(0.012, 0.025) * rng.lognormal(0, 0.2, rng.integers(1, 10)):
        at = _somewhere(shape, rng) if rng.random() < 0.5 else at + 2 * radius * 1j ** rng.uniform(0, 4)
        window, offsets = patch(image.shape, at.real, at.imag, 1.3 * radius)
        offsets /= radius * lamp
        inside = np.clip((1 - abs(offsets)) * radius, 0, 1)
        hollow = np.clip((0.88 - abs(offsets + rng.uniform(0.1, 0.6))) * radius / 2, 0, 1)
        crescent = np.maximum((1 - hollow) * np.clip(2 * offsets.real, 0, 1), abs(offsets) > 0.88) * inside
        image[window] *= 1 - (shade * inside - min(shine, 0) * crescent * (1 - shade))[..., None]
        image[window] += max(shine, 0) * crescent[..., None]


def moulding(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """What the mould leaves on the floor: the rings of its pins, and ribs along the walls."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    level, start, size = rng.uniform(0.5, 0.85), rng.uniform(0, 7), shape.diameter * rng.uniform(0.008, 0.025)
    for pin in range(rng.integers(1, 5)):
        at = shape.point(level, start + pin * np.pi / 2)
        centre = int(at.real), int(at.imag)
        cv2.circle(drawn, centre, int(size), int(rng.uniform(0, 90)), -1, cv2.LINE_AA)
        cv2.circle(drawn, centre, int(size), 255, int(rng.integers(1, 3)), cv2.LINE_AA)
        cv2.circle(drawn, centre, int(size * rng.uniform(2, 3)), 120, 1, cv2.LINE_AA)
    if recipe.vessel in ("flask", "square"):
        width = int(shape.diameter * rng.uniform(0.003, 0.015))
        for level in rng.uniform(0.6, 0.9, rng.integers(1, 4)):
            corners = [
                shape.point(level, angle)
                for angle in rng.uniform(0, 7) + np.linspace(0, rng.uniform(2, 7), 60)
            ]
            path = np.array([(at.real, at.imag) for at in corners], np.int32)
            cv2.polylines(drawn, [path], False, 255, max(width, 1), cv2.LINE_AA)
    cover = (
        drawn
        * (1 + 0.3 * clouds(rng, drawn.shape, shape.diameter / 40))
        * np.float32(rng.uniform(0.1, 0.6) / 255)
    )
    paint(image, cover, 0.9 if np.mean(recipe.medium) < 0.5 else 0.15)


def glare(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """Lamps and windows mirrored in the lid."""
    for _lamp in range(rng.integers(1, 4)):
        at, size = _somewhere(shape, rng), shape.diameter * rng.uniform(0.1, 0.5) ** 2
        window, offsets = patch(image.shape, at.real, at.imag, 3 * size)
        if offsets.size:
            offsets *= 1j ** rng.uniform(0, 4) / size
            out = np.maximum(abs(offsets.real) / 1.5, abs(offsets.imag) * rng.uniform(1, 4))
            out += rng.uniform(0, 0.3) * clouds(rng, out.shape, size / 2)
            cover = 0.5 + 0.5 * np.tanh((1 - out) / rng.uniform(0.03, 0.4))
            if rng.random() < 0.4:  # Mirrored in wet agar, a lamp breaks into flecks.
                cover *= np.clip(
                    0.3 + clouds(rng, out.shape, tuple(shape.diameter * rng.uniform(0.003, 0.015, 2))), 0, 1
                )
            paint(
                image[window], cover * rng.uniform(0.2, 0.9) ** 2 * min(1, 0.04 * shape.diameter / size), 1.0
            )


def shadows(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    field = clouds(rng, image.shape, shape.diameter * rng.uniform(0.2, 0.6))
    if rng.random() < 0.5:
        field = 0.7 - 3 * abs(field)
    image *= 1 - rng.uniform(0.03, 0.15) * (1 + np.tanh(field * rng.uniform(1, 5)))[..., None]


def mottle(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """The grain of a bench that shows through, or of the medium itself."""
    cell = max(2, shape.diameter * rng.uniform(0.003, 0.02))
    field = clouds(rng, image.shape, cell) + clouds(rng, image.shape, 2.7 * cell)
    hue = 1 if rng.random() < 0.6 else rng.normal(0, 1, 3).astype(np.float32)
    image *= 1 + rng.uniform(0.05, 0.16) ** 2 * field[..., None] * hue


def banding(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    phases = np.arange(len(image))[:, None, None] * (2 * np.pi / (shape.diameter * rng.uniform(0.02, 0.08)))
    image *= 1 + rng.uniform(0.02, 0.07, 3) * np.sin(phases + rng.uniform(0, 2, 3))


# Painted before the colonies, and after them.
UNDER: dict[str, Flaw] = {"debris": debris, "mottle": mottle, "bubbles": bubbles, "moulding": moulding}
OVER: dict[str, Flaw] = {
    "print": dot_print,
    "pen": pen,
    "scratches": scratches,
    "dust": dust,
    "glare": glare,
    "shadows": shadows,
    "banding": banding,
}
# These cover the frame, and so are painted once however many vessels there are.
WHOLE_FRAME = ("mottle", "shadows", "banding")

"""Print, handwriting and labels."""

import cv2
import numpy as np

from colonykit.synthetic.recipe import Recipe
from colonykit.synthetic.texture import (
    as_cover,
    clouds,
    disc,
    paint,
    stroke,
)
from colonykit.synthetic.vessels import Shape

LETTERS = list("ABCDEGKLOPSTXabdeox0123456789:.-/")
INKS = [(0.1, 0.1, 0.12), (0.1, 0.1, 0.12), (0.15, 0.25, 0.7), (0.75, 0.15, 0.15), (0.15, 0.5, 0.3)]
PAPERS = [(0.92, 0.92, 0.9), (0.9, 0.85, 0.5), (0.85, 0.6, 0.6), (0.5, 0.7, 0.85)]


def _stain(image: np.ndarray, drawn: np.ndarray, blur: float, ink: np.ndarray) -> None:
    """Darken `image` by a uint8 drawing in an ink that lets the share `ink` of each channel through."""
    cover = cv2.GaussianBlur(drawn.astype(np.float32) / 255, (0, 0), blur)
    for channel, absorbed in enumerate(1 - ink.astype(np.float32)):
        image[..., channel] *= 1 - cover * absorbed


def dot_print(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """A lot number in ink-jet dots, which are round and can outnumber the colonies."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    pitch = shape.diameter * rng.uniform(0.004, 0.008)
    start, heading = shape.somewhere(rng, 0.4), 1j ** rng.uniform(0, 4)
    dot = pitch * rng.uniform(0.33, 0.62)
    for line in range(rng.integers(1, 4)):
        glyphs = np.zeros((14, int(shape.diameter * rng.uniform(0.3, 0.7) / pitch)), np.uint8)
        cv2.putText(glyphs, "".join(rng.choice(LETTERS, 30)), (0, 10), cv2.FONT_HERSHEY_SIMPLEX, 0.36, 255)
        for row, column in np.argwhere(glyphs > 110):
            at = start + heading * pitch * (
                complex(column - glyphs.shape[1] / 2, row + 10 * line) + rng.normal(0, 0.1)
            )
            disc(drawn, at, dot)
    _stain(image, drawn, pitch * rng.uniform(0.08, 0.25), rng.uniform(0.25, 0.8) * rng.normal(1, 0.04, 3))


def pen(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    drawn = np.zeros(image.shape[:2], np.uint8)
    width = max(1, int(shape.diameter * rng.uniform(0.003, 0.012)))
    for _word in range(rng.integers(1, 5)):
        at, heading = shape.somewhere(rng), 1j ** rng.uniform(0, 4)
        for letter in range(rng.integers(1, 7)):
            path = stroke(rng, at + heading * letter * 7 * width, width, int(rng.integers(3, 22)), 0.5)
            cv2.polylines(drawn, [path], False, int(rng.uniform(170, 255)), width, cv2.LINE_AA, 4)
    ink = 1 - rng.uniform(0.5, 1) * (1 - np.array(INKS[rng.integers(len(INKS))]))
    _stain(image, drawn, width * rng.uniform(0.08, 0.4), ink)


def _glyphs(rng: np.random.Generator, letters: int, height: int, weight: int) -> np.ndarray:
    """A line of random letters about `height` pixels high, as a uint8 drawing; mirrored half the time."""
    text, font = "".join(rng.choice([*LETTERS, " ", " ", " "], letters)), int(rng.choice([0, 0, 2, 6]))
    scale = cv2.getFontScaleFromHeight(font, height, weight)
    (width, _), _ = cv2.getTextSize(text, font, scale, weight)
    drawn = np.zeros((int(1.5 * height) + 2, width + height), np.uint8)
    cv2.putText(drawn, text, (height // 2, int(1.15 * height)), font, scale, 255, weight, cv2.LINE_AA)
    return cv2.flip(drawn, 1) if rng.random() < 0.5 else drawn


def _placed(drawing: np.ndarray, size: tuple[int, ...], at: complex, heading: complex) -> np.ndarray:
    """A frame with the middle of `drawing` at `at`, turned and scaled by `heading`."""
    corner = at - heading * complex(*drawing.shape[::-1]) / 2
    matrix = [[heading.real, -heading.imag, corner.real], [heading.imag, heading.real, corner.imag]]
    return cv2.warpAffine(drawing, np.array(matrix), size[1::-1])


def lot_number(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Lines of ink-jet print in several sizes; on a dark ground the ink is often light."""
    drawn = np.zeros(image.shape[:2], np.uint8)
    pitch, dot = shape.diameter * rng.uniform(0.0035, 0.009), rng.uniform(0.22, 0.6)
    start, heading = shape.somewhere(rng, 0.6), 1j ** rng.uniform(0, 4)
    for _ in range(rng.integers(1, 5)):
        glyphs = _glyphs(rng, int(rng.integers(4, 16)), int(rng.choice([8, 9, 10, 15])), 1)
        for row, column in np.argwhere(glyphs > 120):
            offset = complex(column - glyphs.shape[1] / 2, row) + complex(*rng.normal(0, 0.07, 2))
            disc(drawn, start + heading * pitch * offset, pitch * dot)
        start += 1j * heading * pitch * 0.75 * len(glyphs)
    is_light = np.mean(recipe.medium) < 0.5 and rng.random() < 0.7
    ink = rng.uniform(0.7, 1) if is_light else rng.uniform(0.05, 0.25)
    cover = as_cover(drawn, pitch * rng.uniform(0.05, 0.2)) * rng.uniform(0.35, 0.95)
    paint(image, cover, ink * rng.normal(1, 0.08, 3))


def _words(size: tuple[int, ...], shape: Shape, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """A uint8 frame with a few unsteady words, mostly along the wall, and the pen's width in pixels."""
    drawn = np.zeros(size[:2], np.uint8)
    scale, weight = shape.diameter * rng.uniform(0.03, 0.09) / 40, int(rng.integers(2, 7))
    for _ in range(rng.integers(1, 5)):
        word = _glyphs(rng, int(rng.integers(2, 9)), 40, weight)
        rows, columns = (
            axis + 3 * clouds(rng, word.shape, 30) for axis in np.indices(word.shape, np.float32)
        )
        word = cv2.remap(word, columns, rows, cv2.INTER_LINEAR)
        angle, is_at_wall = rng.uniform(0, 2 * np.pi), rng.random() < 0.65
        at = shape.point(rng.uniform(0.65, 0.85), angle) if is_at_wall else shape.somewhere(rng, 0.6)
        drawn = np.maximum(drawn, _placed(word, size, at, scale * 1j * np.exp(1j * angle)))
    return drawn, scale * weight


def handwriting(image: np.ndarray, shape: Shape, recipe: Recipe, rng: np.random.Generator) -> None:
    """Words in marker pen, whose ink pools here and runs dry there."""
    drawn, width = _words(image.shape, shape, rng)
    flow = np.clip(rng.uniform(0.6, 1) + rng.uniform(0, 0.25) * clouds(rng, drawn.shape, 2 * width + 2), 0, 1)
    is_light = np.mean(recipe.medium) < 0.4 and rng.random() < 0.25
    ink = 0.9 if is_light else np.multiply(INKS[rng.integers(len(INKS))], np.mean(recipe.medium) + 0.2)
    paint(image, as_cover(drawn, width * rng.uniform(0.05, 0.25)) * flow, ink)


def writing_below(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """Words on the base of the dish, blurred by the medium over them."""
    drawn, width = _words(image.shape, shape, rng)
    cover = as_cover(drawn, width * rng.uniform(0.3, 1.8))
    paint(image, cover * rng.uniform(0.2, 0.9), np.multiply(INKS[rng.integers(len(INKS))], 0.5))


def label(image: np.ndarray, shape: Shape, _: Recipe, rng: np.random.Generator) -> None:
    """A paper label or a strip of tape, with letters or a bar code."""
    ink = _glyphs(rng, int(rng.integers(4, 12)), 24, int(rng.integers(1, 4)))
    if rng.random() < 0.4:
        bars = np.repeat(rng.integers(0, 2, ink.shape[1], np.uint8), 3)[: ink.shape[1]]
        ink = np.vstack([ink, np.tile(255 * bars, (24, 1))])
    ink = np.pad(ink, 8)
    at = shape.point(rng.uniform(0.5, 0.95), rng.uniform(0, 2 * np.pi))
    heading = shape.diameter * rng.uniform(0.15, 0.4) / ink.shape[1] * 1j ** rng.uniform(0, 4)
    paper = _placed(np.full_like(ink, 255), image.shape, at, heading)
    paint(image, as_cover(paper, 0.6), PAPERS[rng.integers(len(PAPERS))])
    paint(image, as_cover(_placed(ink, image.shape, at, heading), 0.5), INKS[rng.integers(len(INKS))])

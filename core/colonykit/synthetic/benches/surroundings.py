"""What lies around and under the vessels, and what the camera makes of it all."""

import cv2
import numpy as np

from colonykit.synthetic.benches.canvas import CIRCLE, Canvas, closed, rectangle
from colonykit.synthetic.texture import clouds

LIGHT = [(0.92, 0.92, 0.92), (0.8, 0.83, 0.88), (0.78, 0.76, 0.68), (0.62, 0.62, 0.6), (1, 1, 1)]
DARK = [(0.02, 0.02, 0.02), (0.08, 0.08, 0.09), (0.2, 0.2, 0.18), (0.3, 0.28, 0.22), (0.38, 0.38, 0.38)]


def paint_ground(canvas: Canvas, span: complex, *, is_light: bool, is_round: bool) -> None:
    """The bench, its clutter, and maybe a light box or a stand under the `span` mm that the vessels take."""
    rng = canvas.rng
    ground = (
        canvas.any_colour(0.6)
        if canvas.chance(0.12) and not is_light
        else canvas.near(LIGHT if is_light else DARK)
    )
    has_base = canvas.chance(0.35)
    around = canvas.near(DARK if canvas.chance(0.75) else LIGHT) if has_base else ground
    cv2.rectangle(canvas.colours, (0, 0), canvas.size, (around * 255).tolist(), -1)
    if has_base or canvas.chance(0.3):
        _paint_clutter(canvas, span)
    if has_base:
        margins = rng.uniform(1.02, 1.25 if is_round else 2.2, 2)
        width, height = margins * (span.real, span.imag)
        shape = width / 2 * CIRCLE if is_round and canvas.chance(0.6) else rectangle(width, height, 2)
        slack = complex(*(rng.uniform(-0.5, 0.5, 2) * (width - span.real, height - span.imag)))
        base = shape + slack * (0.3 if is_round else 1)
        for _ in range(rng.integers(3)):
            canvas.fill([canvas.view(base * rng.uniform(1.02, 1.2))], canvas.near(DARK + LIGHT[3:]))
        canvas.fill([canvas.view(base)], ground)
    elif canvas.chance(0.12):  # a sheet of paper under half of it
        edge = canvas.anywhere() + 4 * max(canvas.size) * (rectangle(2, 2) + 1) * 1j ** rng.normal(
            rng.integers(4), 0.1
        )
        canvas.fill([edge], canvas.near(LIGHT + DARK[2:]))
    if canvas.chance(0.08):  # ruled paper, a cutting mat, or the grid of a colony counter
        lines = abs(span) * (np.arange(-2, 2, canvas.between(0.03, 0.2))[:, None] + np.array([-2j, 2j]))
        lines = np.vstack([lines, 1j * lines]) if canvas.chance(0.7) else lines
        canvas.stroke(canvas.view(lines), canvas.any_colour(0.4), canvas.unit, rng.uniform(0.1, 0.6))
    if canvas.chance(0.35):
        cell = canvas.between(1.5, 25) * canvas.unit
        grain = clouds(rng, canvas.sharp.shape, (cell, cell * rng.choice([1, 1, 12])))
        grain = cv2.merge([grain * canvas.between(1, 14)] * 3)
        canvas.colours = cv2.add(canvas.colours, grain, dtype=cv2.CV_8U)
    if canvas.chance(0.2):
        canvas.glow(
            [canvas.anywhere() + max(canvas.size) * rng.uniform(0.2, 0.5) * CIRCLE], rng.normal(-0.1, 0.15)
        )


def paint_hand(canvas: Canvas) -> None:
    """A hand, bare or in a glove, under a dish at the origin."""
    rng = canvas.rng
    way = np.exp(2j * np.pi * rng.random())
    tips = -35 + rng.uniform(85, 115, 5) * np.exp(1j * rng.normal((-0.9, -0.35, -0.1, 0.15, 0.4), 0.05))
    fingers = np.column_stack([np.full(5, -35), tips])
    colour = canvas.near([(0.4, 0.5, 0.85), (0.5, 0.35, 0.7), (0.9, 0.9, 0.85), (0.75, 0.55, 0.45)])
    canvas.stroke(canvas.view(way * fingers), 0.7 * colour, 21 * canvas.view.scale)
    canvas.stroke(canvas.view(way * fingers), colour, 16 * canvas.view.scale)
    canvas.stroke(canvas.view(way * np.array([(-30, -150)])), colour, 70 * canvas.view.scale)


def _paint_clutter(canvas: Canvas, span: complex) -> None:
    """Gloves, labels, tools and cables, beside the vessels."""
    rng, side = canvas.rng, max(canvas.size)
    for _ in range(rng.integers(1, 7)):
        at = canvas.view(np.array(abs(span) * rng.uniform(0.55, 1.2) * np.exp(2j * np.pi * rng.random())))[()]
        size = side * canvas.between(0.03, 0.2) * np.exp(1j * rng.normal(canvas.view.turn, 0.3))
        colour, style = canvas.any_colour(0.7), rng.random()
        if style < 0.45:
            box = at + size * rectangle(1, canvas.between(0.2, 5), 0.05)
            canvas.fill([box], colour)
            canvas.etch([closed(box)], rng.normal(0, 0.1))
        elif style < 0.8:
            fingers = at + size * np.outer(np.exp(0.3j * np.arange(5)), (0, 1.3))
            canvas.stroke(fingers, colour, abs(size) * rng.uniform(0.05, 0.4))
        else:
            canvas.write(complex(at), abs(size) / 4, colour)


def photograph(canvas: Canvas, *, is_light: bool) -> np.ndarray:
    """(M, N, 3) or (M, N, 1) pixels: 8 bits from a camera, or 16 from a scanner."""
    rng, image = canvas.rng, canvas.flattened()
    image = cv2.GaussianBlur(image, (0, 0), canvas.between(0.3, 1) * canvas.unit**0.5)
    is_scan = canvas.chance(0.1)
    if is_scan or canvas.chance(0.1):
        image = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)[..., None]
    noise = canvas.between(0.001, 0.015)
    if is_scan:  # Of fluorescence: growth is far brighter than plastic, and all of it is dim.
        signal = np.clip(1 - image if is_light else image, 0, 1) ** np.float32(rng.uniform(1, 2.8))
        gain = canvas.between(0.02, 0.6)
        image, noise = gain * signal + np.float32(rng.uniform(0, 0.01)), noise * gain / 8
        image = 1 - image if canvas.chance(0.5) else image
    else:
        exposure = canvas.between(0.3, 1.25) if canvas.chance(0.3) else 1
        image, noise = image * np.float32(exposure), noise * exposure
    image += noise * rng.standard_normal((*image.shape[:2], 1), np.float32)
    depth = np.uint16 if is_scan else np.uint8
    return (np.clip(image, 0, 1) * np.iinfo(depth).max + 0.5).astype(depth)

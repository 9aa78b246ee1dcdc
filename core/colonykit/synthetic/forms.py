"""The outline and the thickness of one colony.

`offsets` are pixels' places from its centre, in radii, as complex numbers. `out` is 1 on its outline.
"""

import cv2
import numpy as np

from colonykit.synthetic.recipe import Strain
from colonykit.synthetic.texture import clouds, soften, step

# Lobes of a ragged outline: 2 is an ellipse.
LOBES = np.arange(2, 12)
AROUND = np.linspace(-np.pi, np.pi, 96)
# Fewer cells than this are a stray cluster to anybody.
FEWEST_CELLS = 8
LONGEST_OUTGROWTH = 0.55  # radii


def outwards(offsets: np.ndarray, strain: Strain, rng: np.random.Generator) -> np.ndarray:
    """How far out each pixel lies: 0 at the centre and 1 on a random outline."""
    if strain.stretch:
        turned = offsets * 1j ** rng.uniform(0, 4)
        length = float(np.exp(strain.stretch * min(max(rng.normal(), -2), 2) / 2))
        offsets = turned.real / length + 1j * length * turned.imag
    if strain.lens:
        return _lens(offsets * 1j ** rng.uniform(0, 4), 1 + (strain.lens - 1) * rng.uniform(0.2, 1.2))
    weights = rng.normal(0, strain.ragged * rng.lognormal(0, 0.4), len(LOBES)) * (2 / LOBES) ** 0.9
    edge = 1 + weights @ np.cos(LOBES[:, None] * AROUND + rng.uniform(0, 7, (len(LOBES), 1)))
    return abs(offsets) / np.interp(np.angle(offsets), AROUND, np.maximum(edge, 0.4)).astype(np.float32)


def _lens(offsets: np.ndarray, aspect: float) -> np.ndarray:
    """A lentil seen from its side, with about the area of the unit disc. A long one has pointed ends."""
    along, across = abs(offsets.real) / aspect**0.5, abs(offsets.imag) * aspect**0.5
    power = 1.4 + 0.6 / aspect
    return (along**power + across**power) ** (1 / power)


def outgrowths(offsets: np.ndarray, radius: float, rng: np.random.Generator) -> np.ndarray:
    """From 0 to 1: a colony with the uneven tongues that faster mutants push out. `radius` is in pixels."""
    edge = np.full(len(AROUND), 0.9)
    for _ in range(rng.integers(1, 5)):
        aside = np.angle(np.exp(1j * (AROUND - rng.uniform(0, 7)))) / rng.uniform(0.15, 0.9)
        edge += rng.uniform(0.15, LONGEST_OUTGROWTH) * np.exp(-(aside**4))
    edge = np.minimum(edge, 0.9 + LONGEST_OUTGROWTH)
    frill = 1 + rng.uniform(0.015, 0.07) * _rays(offsets / (9 + abs(offsets)), rng.uniform(8, 40), rng)
    out = abs(offsets) * frill / np.interp(np.angle(offsets), AROUND, edge).astype(np.float32)
    return step((1 - out) / (rng.uniform(0.01, 0.06) + 0.5 / radius))


def wedges(offsets: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """From 0 to 1: the sectors that mutants have formed, which cover about `share` of a colony."""
    field = _rays(offsets / (4 + abs(offsets)), rng.uniform(0, 12), rng)
    return step(4 * (field - 3 * (0.5 - share) + rng.normal(0, 0.7)))


def thickness(
    offsets: np.ndarray, out: np.ndarray, radius: float, strain: Strain, rng: np.random.Generator
) -> np.ndarray:
    """How much of the medium the colony hides at each pixel, from 0 up. `radius` is in pixels."""
    frayed = out
    if strain.fuzz:
        frayed = out * (1 + strain.fuzz * _rays(offsets, 4 * radius, rng) * np.minimum(out, 1))
    edge = step((1 - frayed) / (strain.softness + 0.5 / radius))
    body = np.maximum(1 - 0.75 * out**2, 0.05) ** (strain.dome / 2)
    if strain.ring:
        body *= 1 - strain.ring * np.exp(-((out / (0.55 + 0.3 * np.exp(-3 * strain.dome))) ** 4))
    if strain.core:
        body *= 1 + strain.core * np.exp(-((out / 0.25) ** 4))
    if strain.rim:
        body += strain.rim * (0.5 + np.exp(-(((out - 0.92) / (0.05 + 0.5 / radius)) ** 2)))
    if strain.grain:
        cell = max(radius * rng.uniform(0.15, 0.45), 1.5)
        body *= np.maximum(1 + strain.grain * (0.5 + np.minimum(out, 1)) * clouds(rng, out.shape, cell), 0)
    if strain.skirt:
        body *= 1 - rng.uniform(0.5, 0.7) * step((frayed - 1 + strain.skirt) / (0.08 + strain.softness / 2))
    if strain.bands:
        body *= 1 + strain.bands * np.cos(out * min(rng.uniform(9, 22), radius))
    if strain.wrinkles:
        furrows = np.exp(-4 * _rays(offsets, rng.uniform(12, 30), rng) ** 2)
        body *= 1 - strain.wrinkles * furrows * np.minimum(2 * out, 1)
    return edge * body * strain.opacity * rng.lognormal(0, strain.opacity_spread)


def _rays(offsets: np.ndarray, count: float, rng: np.random.Generator) -> np.ndarray:
    """A random field with an SD near 1, drawn out into about `count` rays from the centre."""
    table = rng.standard_normal((6, int(count) + 8), np.float32)
    along = (np.angle(offsets) / (2 * np.pi) + 0.5) * table.shape[1]
    return cv2.remap(table, along, 2.5 * abs(offsets), cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP) * 1.4


def in_cells(
    smooth: np.ndarray, radius: float, cell: float, strain: Strain, rng: np.random.Generator
) -> np.ndarray:
    """A colony's thickness, shared out among single cells. Both radii are in pixels."""
    count = max(int(strain.packing * (radius / cell) ** 2), FEWEST_CELLS)
    clumps = np.exp(0.45 * clouds(rng, smooth.shape, max(0.45 * radius, 2)))
    chances = np.cumsum(smooth * clumps, dtype=np.float64)
    # Cells keep off each other, so they lie more evenly than chance would have them.
    chosen = np.searchsorted(chances, (np.arange(count) + rng.random(count)) / count * chances[-1])
    cells = np.bincount(chosen, rng.lognormal(0, 0.3, count), smooth.size).reshape(smooth.shape)
    return (1 - np.exp(-1.2 * stacked(cells, cell))) * float(smooth.max()) + 0.1 * smooth


def stacked(cells: np.ndarray, radius: float) -> np.ndarray:
    """How many cells of `radius` pixels lie over each pixel, from how many have their centre there."""
    return soften(cells.astype(np.float32), 0.6 * radius) * float(np.pi * radius**2)

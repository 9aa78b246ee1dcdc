"""Plates in grids, and series of frames, for the tests."""

from dataclasses import replace
from functools import cache

import numpy as np

from colonykit.synthetic import Recipe, Strain
from colonykit.synthetic.laid_out import drop_plate, growing_plate, pinned_plate
from helpers import encode

DROPS = Recipe(size=(900, 900), strains=(Strain(radius=0.007, closest=1.1),))
TRAY = Recipe(size=(1000, 700), vessel="tray")
GROWING = Recipe(size=(560, 560), strains=(Strain(count=30, radius=0.034, spread=0.08, seam=0),))
DILUTIONS = ((5000, 14, 2), (5000, 10, 3), (5000, 12, 1))
BY_LINES = """image,row,column,sample,dilution,volume (uL)
a.png,A,,wild type,,
,B,,wild type,,
,C,,mutant,,
,,1,,1e-3,10
,,2,,1e-4,10
,,3,,1e-5,10
"""


@cache
def drops(colonies=DILUTIONS, **changes):
    return drop_plate(replace(DROPS, **changes), np.array(colonies))


def sizes(seed=0):
    """Of 8 x 12 pinned colonies, in pitches."""
    return np.random.default_rng(seed).uniform(0.35, 0.8, (8, 12))


def pinned(of_sizes, **changes):
    return pinned_plate(replace(TRAY, **changes), of_sizes)


@cache
def growing(frames=6, seed=0, **options):
    return tuple(growing_plate(GROWING, frames, seed=seed, **options))


def visible(exposures):
    return [int((each.marks[:, 2] > 0).sum()) for each in exposures]


def write_frames(folder, images, names=None):
    folder.mkdir(exist_ok=True)
    for name, image in zip(names or [f"f{k}.png" for k in range(len(images))], images, strict=True):
        (folder / name).write_bytes(encode(getattr(image, "image", image)))
    return folder

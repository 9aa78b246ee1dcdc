"""Paint the scans of a made-up clonogenic study, and write its sample sheet.

    python examples/clonogenic_study.py study

Two cell lines get five doses in each of three experiments. Every flask also has abortive colonies, of under
50 cells. `docs/study.md` takes these files to a survival curve.
"""

import csv
import itertools
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile

from colonykit.synthetic import CRYSTAL_VIOLET, STAINED, generate

# Alpha per Gy, and beta per Gy².
LINES = {"resistant": (0.15, 0.03), "sensitive": (0.45, 0.04)}
DOSES = (0, 1, 2, 4, 6)
PLATING_EFFICIENCIES = {"May": 0.55, "June": 0.4, "July": 0.48}
# Enough cells are seeded for about so many colonies.
COLONIES_AIMED_AT = 70
DPI, FLASK_PIXELS = 300, (1000, 700)
REGIONS = ("A1", "A2", "A3", "B1", "B2", "B3")
# Radii, as shares of the flask's width. With cells of 4,000 µm², these have about 350 cells and 25.
VIABLE = replace(CRYSTAL_VIOLET, radius=0.0105, spread=0.15, touching=0.05, closest=0.9)
ABORTIVE = replace(CRYSTAL_VIOLET, radius=0.0028, spread=0.1, touching=0, closest=1.5)
# Colonies are this much narrower for each Gy.
SLOWING = 0.04


def flask(colonies: int, dose: float, seed: int) -> np.ndarray:
    """Its picture, with the neck up."""
    viable = replace(VIABLE, count=colonies, radius=VIABLE.radius * (1 - SLOWING * dose))
    abortive = replace(ABORTIVE, count=round(10 + 10 * dose))
    recipe = replace(STAINED, vessel="flask", size=FLASK_PIXELS, strains=(viable, abortive), uneven=0.02)
    return np.rot90(generate(recipe, seed=seed).image)


def write_study(folder: Path) -> None:
    rng, flasks, rows = np.random.default_rng(0), [], []
    for number, (experiment, line, dose) in enumerate(itertools.product(PLATING_EFFICIENCIES, LINES, DOSES)):
        alpha, beta = LINES[line]
        chance = PLATING_EFFICIENCIES[experiment] * np.exp(-alpha * dose - beta * dose**2)
        cells = int(round(COLONIES_AIMED_AT / chance, -1))
        flasks.append(flask(rng.poisson(cells * chance), dose, number))
        scan, place = divmod(number, len(REGIONS))
        rows.append((f"scan{scan + 1}", REGIONS[place], line, experiment, dose, cells))

    (folder / "scans").mkdir(parents=True, exist_ok=True)
    for scan, six in enumerate(np.split(np.array(flasks), len(flasks) // len(REGIONS)), start=1):
        bed = np.vstack([np.hstack(six[:3]), np.hstack(six[3:])])
        tifffile.imwrite(folder / "scans" / f"scan{scan}.tif", bed, resolution=(DPI, DPI))
    with (folder / "samples.csv").open("w", newline="", encoding="utf-8") as file:
        header = "image", "region", "cell line", "experiment", "dose (Gy)", "cells seeded"
        csv.writer(file).writerows([header, *rows])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_study(Path(sys.argv[1]))

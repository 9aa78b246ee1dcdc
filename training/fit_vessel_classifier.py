"""Fit the perceptrons of `colonykit.vessels.classifying` to generated benches that the network has not seen.

They see what the network and the fitting of walls hand them, so fit them again after a change to either.
"""

import argparse
import pickle
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from bench_samples import at_times_inverted, view_of_plate
from perceptrons import Schedule, fit_perceptron, save_perceptron
from sklearn.metrics import confusion_matrix, log_loss

from colonykit.compute.backend import load_backend
from colonykit.synthetic import CRYSTAL_VIOLET, Recipe, Strain, generate
from colonykit.synthetic.benches import Item, generate_bench
from colonykit.synthetic.benches.contents import radius_of, scaled
from colonykit.synthetic.benches.scoring import how_it_lies
from colonykit.synthetic.media import DARK_MEDIA, LIGHT_MEDIA
from colonykit.synthetic.sampling.draws import as_colour, near
from colonykit.synthetic.sampling.recipes import MONOLAYERS, PLASTIC
from colonykit.vessels import Vessel
from colonykit.vessels.classifying import (
    CLASS_WEIGHTS,
    CLASSES,
    OUTLINE_WEIGHTS,
    OUTLINES,
    SPARE,
    Candidate,
    Chances,
    in_context,
)
from colonykit.vessels.deciding import decide
from colonykit.vessels.marking import USUAL_PIXELS
from colonykit.vessels.search import FINER, Look, look_closely

FIRST_SEED = 3_000_000
# Scenes with look-alikes are the more common. The last two are painted by `generate`.
SCENES = {
    "dish": 0.1,
    "film": 0.02,
    "dish and lid": 0.06,
    "membranes": 0.11,
    "dishes": 0.11,
    "holder": 0.06,
    "plate": 0.05,
    "plate and lid": 0.13,
    "several plates": 0.09,
    "tray": 0.02,
    "flasks": 0.07,
    "no vessel": 0.07,
    "painted plate": 0.04,
    "painted rows": 0.07,
}
STAINED_SHARE = 0.4  # of the painted rows
SIDES = 520, 800  # pixels, the least and the most
# These shares of the pictures are cut close around their vessels, and get a finer look.
CLOSE_SHARE, FINER_SHARE = 0.3, 0.1
# A candidate is of an item if its centre and its radius are right to within this share of the radius.
SAME_ITEM = 0.25
# Every tenth bench is held out.
HELD_OUT = 10
OF_CLASSES = Schedule(classes=len(CLASSES), units=32, epochs=60, rate=5e-3, decay=0.03, noise=0.35)
OF_OUTLINES = replace(OF_CLASSES, classes=len(OUTLINES), units=12, epochs=30, noise=0.5)


class Example(NamedTuple):
    """One candidate."""

    features: dict[str, float]
    name: str  # of `CLASSES`
    outline: str  # of `OUTLINES`


def painted(seed: int, plates: Path) -> tuple[np.ndarray, list[Item]]:
    """The picture of one of `SCENES`, and its items."""
    rng = np.random.default_rng([seed, 18])
    scene, side = list(SCENES)[rng.choice(len(SCENES), p=list(SCENES.values()))], int(rng.integers(*SIDES))
    if scene == "painted plate":
        image, items = view_of_plate(seed, side, plates)
    elif scene == "painted rows":
        image, items = dishes_in_rows(seed, side)
    else:
        bench = generate_bench(seed, side, scene)
        image, items = bench.image, bench.items
    if scene == "painted rows" or (items and rng.random() < CLOSE_SHARE):
        image, items = cut_close(image, items, rng.uniform(0, 0.4))
    return at_times_inverted(image, seed), items


def cut_close(image: np.ndarray, items: list[Item], margin: float) -> tuple[np.ndarray, list[Item]]:
    """The part of a picture that holds its regions, with a `margin` in their radii, and its items."""
    outsides = np.array([item.outside for item in items if item.kind not in SPARE])
    around = margin * radius_of(outsides)
    left, top = (max(int(part.min() - around), 0) for part in (outsides.real, outsides.imag))
    right, bottom = (int(part.max() + around) for part in (outsides.real, outsides.imag))
    corner = complex(left, top)
    moved = [replace(item, floor=item.floor - corner, outside=item.outside - corner) for item in items]
    return np.ascontiguousarray(image[top:bottom, left:right]), moved


def look_at(image: np.ndarray, seed: int) -> Look:
    is_finer = np.random.default_rng([seed, 21]).random() < FINER_SHARE
    whole = np.zeros(2), np.array(image.shape[1::-1]), USUAL_PIXELS * (FINER if is_finer else 1)
    return look_closely(load_backend("cpu"), image, whole)


def examples(look: Look, items: list[Item], shape: tuple[int, ...]) -> list[Example]:
    """The candidates of one look at a picture of this shape."""
    seen, origin = [], tuple(-look.origin / look.step)

    def by_the_truth(candidates: list[Candidate]) -> list[Chances]:
        table, chances = in_context(candidates) if candidates else {}, []
        for index, each in enumerate(candidates):
            vessels = [vessel.scaled(look.step, origin) for vessel in each.vessels]
            truth, outline = truth_of(vessels, items, shape)
            seen.append(Example({name: float(table[name][index]) for name in table}, truth, outline))
            chances.append({name: float(name == truth) for name in CLASSES})
        return chances

    decide(look.thumbnail, look.marks, "auto", max(shape) / look.step, by_the_truth)
    return seen


def dishes_in_rows(seed: int, side: int) -> tuple[np.ndarray, list[Item]]:
    """Dishes of agar that lie as exactly as wells do; or stained wells, whose clear plate does not show."""
    rng = np.random.default_rng([seed, 19])
    media = DARK_MEDIA + LIGHT_MEDIA
    vessel, aspect = ("6-well", 2 / 3) if rng.random() < 0.75 else ("12-well", 3 / 4)
    recipe = Recipe(
        vessel=vessel,
        size=(side, round(side * aspect)),
        medium=tuple(np.clip(media[rng.integers(len(media))] * rng.normal(1, 0.12, 3), 0, 1)),
        bench=tuple(rng.uniform(0.02, 0.35) * rng.normal(1, 0.03, 3)),
        wall=rng.uniform(0.03, 0.1),
        strains=(Strain(count=int(rng.integers(3, 40)), radius=rng.uniform(0.01, 0.025)),),
    )
    if is_stained := rng.random() < STAINED_SHARE:
        plastic = near(rng, PLASTIC, cast=0.03)
        strain = replace(CRYSTAL_VIOLET, count=int(rng.integers(3, 100)), radius=rng.uniform(0.01, 0.03))
        medium = as_colour(np.multiply(plastic, rng.uniform(0.9, 1)))
        if is_monolayer := rng.random() < 0.5:
            medium, strain = near(rng, MONOLAYERS), replace(strain, colour=plastic, count=strain.count // 4)
        recipe = replace(recipe, medium=medium, bench=plastic, strains=(strain,), dry=is_monolayer)
    plate = generate(recipe, seed=seed)
    outsides = [outline @ (1, 1j) for outline in plate.outlines]
    kind, wells = ("well", len(outsides)) if is_stained else ("dish", 0)
    items = [Item(kind, scaled(each, 1 - recipe.wall), each, wells=wells) for each in outsides]
    return np.atleast_3d(plate.image), items


def truth_of(vessels: list[Vessel], items: list[Item], shape: tuple[int, ...]) -> tuple[str, str]:
    """The class of a vessel or of the wells of a lattice, and how the worst outline lies."""
    items = [item for item in items if (item.kind == "membrane") == (vessels[0].kind == "membrane")]
    if not items:
        return "nothing", "wide"
    middles = np.array([item.outside.mean() for item in items])
    distances = abs(np.array([complex(*vessel.centre) for vessel in vessels])[:, None] - middles)
    nearest = [items[index] for index in distances.argmin(axis=1)]
    radii = np.array([radius_of(item.outside) for item in nearest])
    # The floor speaks for a vessel whose outline takes in its stand.
    reaches = np.array([(vessel.floor.mean(), vessel.outside.mean()) for vessel in vessels])
    misses = np.maximum(distances.min(axis=1), abs(radii.clip(*reaches.T) - radii))
    outline = max(
        (how_it_lies(*pair, shape) for pair in zip(vessels, nearest, strict=True)), key=OUTLINES.index
    )
    kinds = {item.kind if item.kind in CLASSES else "vessel" for item in nearest}
    if (misses / radii).mean() > SAME_ITEM:
        return "nothing", outline
    if "vessel" in kinds:  # Some slots of a holder may be empty.
        return "vessel", outline
    is_whole = vessels[0].wells in (0, nearest[0].wells)
    return kinds.pop() if len(kinds) == 1 and is_whole else "nothing", outline


def fit(benches: list[list[Example]]) -> None:
    """Write both perceptrons. That of outlines is fitted only to what can be a region."""
    of_classes = [[(each.features, CLASSES.index(each.name)) for each in bench] for bench in benches]
    of_outlines = [
        [
            (each.features, OUTLINES.index(each.outline))
            for each in bench
            if each.name not in (*SPARE, "nothing")
        ]
        for bench in benches
    ]
    for rows, schedule, path in (
        (of_classes, OF_CLASSES, CLASS_WEIGHTS),
        (of_outlines, OF_OUTLINES, OUTLINE_WEIGHTS),
    ):
        perceptron = fit_perceptron(*stacked([each for k, each in enumerate(rows) if k % HELD_OUT]), schedule)
        save_perceptron(perceptron, path)
        table, truth, _ = stacked(rows[::HELD_OUT])
        chances = perceptron.chances(table)
        loss = log_loss(truth, chances, labels=range(schedule.classes))
        print(f"{path.name}, held out: a loss of {loss:.4f}, and a row for each true class:")
        print(confusion_matrix(truth, chances.argmax(axis=1)))


def stacked(
    benches: list[list[tuple[dict[str, float], int]]],
) -> tuple[dict[str, np.ndarray], np.ndarray, np.ndarray]:
    """The features, the (K,) true classes, and the (K,) shares, which are less on a crowded bench."""
    features, truth = zip(*(row for bench in benches for row in bench), strict=True)
    table = {name: np.array([each[name] for each in features]) for name in features[0]}
    shares = [min(2 / len(bench) ** 0.5, 1) for bench in benches for _ in bench]
    return table, np.array(truth), np.array(shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cache = Path.home() / ".cache/colonykit-training"
    parser.add_argument("--benches", type=int, default=4000)
    parser.add_argument(
        "--folder", type=Path, default=cache / "classifier", help="for the features of each bench"
    )
    parser.add_argument("--plates", type=Path, default=cache / "plates", help="for the fully painted plates")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    options.folder.mkdir(parents=True, exist_ok=True)
    benches = []
    for seed in range(FIRST_SEED, FIRST_SEED + options.benches):
        path = options.folder / f"{seed}.pickle"
        if not path.exists():
            image, items = painted(seed, options.plates)
            path.write_bytes(pickle.dumps(examples(look_at(image, seed), items, image.shape)))
        benches.append(pickle.loads(path.read_bytes()))
    fit(benches)


if __name__ == "__main__":
    main()

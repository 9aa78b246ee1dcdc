"""Fit the judge of `colonykit.auto.judge` to generated plates that the network has not seen.

It sees what the network and ACC hand it, so fit it again after a change to either. No real image takes part.
"""

import argparse
import itertools
import multiprocessing
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import corpus
import cv2
import numpy as np
from perceptrons import Schedule, fit_perceptron, save_perceptron
from recipes import random_recipe
from sklearn.metrics import log_loss

from colonykit.acc.regionprops import Columns
from colonykit.auto import judge
from colonykit.auto.drawing import Drawing, draw
from colonykit.auto.markers import Markers, values_at
from colonykit.auto.survey import look
from colonykit.auto.traits import describe
from colonykit.compute.backend import load_backend
from colonykit.compute.stages import Stages
from colonykit.images.limits import Limits
from colonykit.params import Params, given
from colonykit.synthetic import Plate
from colonykit.vessels.crop import Crop
from colonykit.vessels.plate_layout import find_layout

# A plate weighs no more than this many pieces, so that crowded plates do not drown the sparse ones.
MOST_PIECES = 80
PLATES_PER_ARRAY = 20
# Every tenth plate is held out.
HELD_OUT = 10
SCHEDULE = Schedule(classes=4, units=40, epochs=30, rate=3e-3, decay=0.02, noise=0.2)
# This share of the pairs of markers that are closer than this, in their summed radii, become one.
FUSED_SHARE, FUSED_GAP = 0.5, 0.55

Examples = tuple[Columns, np.ndarray]


def examples(folder: Path, seed: int) -> Examples:
    """The traits of one plate's pieces, and how many colonies each stands for."""
    cv2.setNumThreads(1)
    example, backend = corpus.example(seed, folder), load_backend("cpu")
    plate, settings = example.plate, given(Params(target=example.target))
    image = np.atleast_3d(plate.image)
    layout = find_layout(backend, image, "auto" if plate.outlines else "none", None, None)
    surveyed = look(backend, image, layout, settings)
    surveyed = replace(surveyed, markers=with_fused_pairs(surveyed.markers, np.random.default_rng(seed)))
    drawing = draw(surveyed, settings, Limits(), Stages())
    traits = describe(surveyed, drawing.candidates)
    return {name: column[1:] for name, column in traits.items()}, true_counts(plate, surveyed.crop, drawing)[
        1:
    ]


def with_fused_pairs(markers: Markers, rng: np.random.Generator) -> Markers:
    """Put one marker between some close pairs, as the network often does on real plates."""
    gaps = abs(markers.point[:, None] - markers.point) / (markers.radius[:, None] + markers.radius)
    is_sure = markers.score > 0.5
    is_like = abs(np.log(markers.radius[:, None] / markers.radius)) < 0.5
    pairs = np.argwhere(np.triu((gaps < FUSED_GAP) & is_like & is_sure & is_sure[:, None], 1))
    point, radius, is_kept = markers.point.copy(), markers.radius.copy(), np.ones(len(markers), bool)
    is_single = is_kept.copy()
    for first, second in pairs[rng.random(len(pairs)) < FUSED_SHARE]:
        if is_single[first] and is_single[second]:
            point[first] += rng.uniform(0.2, 0.5) * (point[second] - point[first])
            radius[first] = max(radius[first], radius[second]) * rng.uniform(1, 1.2)
            is_single[first] = is_single[second] = is_kept[second] = False
    return replace(markers, point=point, radius=radius)[is_kept]


def true_counts(plate: Plate, crop: Crop, drawing: Drawing) -> np.ndarray:
    """(K,) how many colonies each piece stands for, up to 3.

    A colony goes to the surest marker that lies on it; without one, to the piece that holds its centre.
    """
    markers = drawing.candidates.markers
    corner = complex(*crop.origin) - 0.5 - 0.5j
    owner = values_at(crop.backend, plate.owners, (markers.point + 0.5 + 0.5j) * crop.step + corner)
    radii = np.append(1, plate.marks[:, 2] / crop.step)
    centres = np.append(0, (plate.marks[:, :2] @ (1, 1j) - corner) / crop.step - 0.5 - 0.5j)

    def fits(piece: np.ndarray, colony: np.ndarray) -> np.ndarray:
        """A speck on a large colony does not outline it, nor a sheet the pinpoint under it."""
        size = markers.radius[piece] / radii[colony]
        return (size > 0.4) & (size < 2.5)

    colonies = np.arange(len(radii))
    holder = drawing.piece_of_basin[values_at(crop.backend, drawing.basin_labels, centres)]
    holder *= fits(holder, colonies)
    surest_last = np.argsort(markers.score, kind="stable")
    surest_last = surest_last[fits(surest_last, owner[surest_last]) & (surest_last > 0)]
    holder[owner[surest_last]] = surest_last
    return np.minimum(np.bincount(holder[1:], minlength=len(markers)), 3)


def stacked(plates: list[Examples]) -> tuple[Columns, np.ndarray, np.ndarray]:
    """The traits, the (K,) truth and the (K,) weight of all their pieces."""
    traits = {name: np.concatenate([table[name] for table, _ in plates]) for name in plates[0][0]}
    truth = np.concatenate([counts for _, counts in plates])
    sizes = np.array([len(counts) for _, counts in plates])
    return traits, truth, np.repeat(np.minimum(MOST_PIECES / np.maximum(sizes, 1), 1), sizes)


def fit(plates: list[Examples], out: Path) -> None:
    fitted = [plate for k, plate in enumerate(plates) if k % HELD_OUT]
    save_perceptron(fit_perceptron(*stacked(fitted), SCHEDULE), out)

    traits, truth, weights = stacked(plates[::HELD_OUT])
    chances = judge.judge(traits)
    for name, counts in (("network", traits["score"] > 0), ("judge", chances.argmax(axis=1))):
        wrong = np.average(counts != truth, weights=weights)
        print(f"The {name} is wrong on {wrong:.2%} of the held-out pieces")
    print(f"The judge's loss is {log_loss(truth, chances, sample_weight=weights, labels=range(4)):.4f}")


def choose_seeds(plates: int) -> list[int]:
    """Random plates, and further arrays: too few of those teach that whatever lies in rows is a lamp."""
    end = corpus.FIRST_HELD_OUT + plates
    arrays = (seed for seed in itertools.count(end) if random_recipe(seed).strains[0].pattern == "array")
    return [*range(corpus.FIRST_HELD_OUT, end), *itertools.islice(arrays, plates // PLATES_PER_ARRAY)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plates", type=int, default=1400)
    parser.add_argument(
        "--folder", type=Path, default=Path.home() / ".cache" / "colonykit-training" / "judge"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    seeds = choose_seeds(arguments.plates)
    with multiprocessing.get_context("spawn").Pool() as pool:
        plates = pool.map(partial(examples, arguments.folder), seeds, chunksize=4)
    fit(plates, judge.WEIGHTS)


if __name__ == "__main__":
    main()

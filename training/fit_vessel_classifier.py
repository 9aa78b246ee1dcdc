"""Fit the classifier of `colonykit.vessels.classifying` to generated benches that the network has not seen.

It sees what the network and the fitting of walls hand it, so fit it again after a change to either.
"""

import argparse
import pickle
from pathlib import Path

import cv2
import numpy as np
from bench_samples import view_of_plate
from sklearn.metrics import confusion_matrix, log_loss
from sklearn.neural_network import MLPClassifier

from colonykit.compute.backend import load_backend
from colonykit.synthetic import Recipe, Strain, generate
from colonykit.synthetic.benches import Item, generate_bench
from colonykit.synthetic.benches.contents import radius_of, scaled
from colonykit.synthetic.media import DARK_MEDIA, LIGHT_MEDIA
from colonykit.vessels import Vessel, classifying
from colonykit.vessels.classifying import CLASSES, FARTHEST, Candidate, Chances, in_context
from colonykit.vessels.deciding import decide
from colonykit.vessels.looking import look_closely

FIRST_SEED = 3_000_000
# Scenes with look-alikes are the more common. The last two are painted by `generate`.
SCENES = {
    "dish": 0.11,
    "film": 0.02,
    "dish and lid": 0.06,
    "membranes": 0.12,
    "dishes": 0.11,
    "holder": 0.06,
    "plate": 0.05,
    "plate and lid": 0.15,
    "several plates": 0.09,
    "tray": 0.02,
    "flasks": 0.03,
    "no vessel": 0.07,
    "painted plate": 0.04,
    "painted rows": 0.07,
}
SIDES = 520, 800  # pixels, the least and the most
# A candidate is of an item if its centre and its radius are right to within this share of the radius.
MOST_MISS = 0.25
# Every tenth bench is held out.
HELD_OUT = 10
# The log odds of this many perceptrons, with this many hidden units each, are averaged.
MEMBERS, UNITS, EPOCHS = 4, 32, 80
# Noise on the traits, in standard deviations, keeps them from details that only generated benches have.
NOISE = 0.35

Examples = list[tuple[dict[str, float], str]]


def examples(seed: int, plates: Path) -> Examples:
    """The traits and the true class of each candidate on one bench."""
    rng = np.random.default_rng([seed, 18])
    scene, side = list(SCENES)[rng.choice(len(SCENES), p=list(SCENES.values()))], int(rng.integers(*SIDES))
    if scene == "painted plate":
        image, items = view_of_plate(seed, side, plates)
    elif scene == "painted rows":
        image, items = dishes_in_rows(seed, side)
    else:
        bench = generate_bench(seed, side, scene)
        image, items = bench.image, bench.items
    look, seen = look_closely(load_backend("cpu"), image), []

    def by_the_truth(candidates: list[Candidate]) -> list[Chances]:
        origin = tuple(-look.origin / look.step)
        truths = [
            true_class([v.scaled(look.step, origin) for v in each.vessels], items) for each in candidates
        ]
        seen.extend(zip(in_context(candidates), truths, strict=True) if candidates else ())
        return [{name: float(name == truth) for name in CLASSES} for truth in truths]

    decide(look.thumbnail, look.marks, "auto", max(image.shape) / look.step, by_the_truth)
    return seen


def dishes_in_rows(seed: int, side: int) -> tuple[np.ndarray, list[Item]]:
    """Dishes of agar that lie as exactly as wells do, and fill the picture."""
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
    plate = generate(recipe, seed=seed)
    outsides = np.array([outline @ (1, 1j) for outline in plate.outlines])
    # The picture is cut to within a random margin of them.
    margin = rng.uniform(0.03, 0.4) * radius_of(outsides) * (1 + 1j)
    low = complex(outsides.real.min(), outsides.imag.min()) - margin
    high = complex(outsides.real.max(), outsides.imag.max()) + margin
    left, top = max(int(low.real), 0), max(int(low.imag), 0)
    image = np.ascontiguousarray(np.atleast_3d(plate.image)[top : int(high.imag), left : int(high.real)])
    return image, [
        Item("dish", scaled(each, 1 - recipe.wall), each) for each in outsides - complex(left, top)
    ]


def true_class(vessels: list[Vessel], items: list[Item]) -> str:
    """The class of a vessel, or of the wells of a lattice."""
    items = [item for item in items if (item.kind == "membrane") == (vessels[0].kind == "membrane")]
    if not items:
        return "nothing"
    middles = np.array([item.outside.mean() for item in items])
    distances = abs(np.array([complex(*vessel.centre) for vessel in vessels])[:, None] - middles)
    nearest = [items[index] for index in distances.argmin(axis=1)]
    radii = np.array([radius_of(item.outside) for item in nearest])
    misses = np.maximum(distances.min(axis=1), abs([vessel.outside.mean() for vessel in vessels] - radii))
    kinds = {item.kind if item.kind in CLASSES else "vessel" for item in nearest}
    if (misses / radii).mean() > MOST_MISS:
        return "nothing"
    if "vessel" in kinds:  # Some slots of a holder may be empty.
        return "vessel"
    is_whole = vessels[0].wells in (0, nearest[0].wells)
    return kinds.pop() if len(kinds) == 1 and is_whole else "nothing"


def stacked(benches: list[Examples], names: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The (K, T) traits, the (K,) index of the true class and the (K,) weight of all their candidates."""
    values = np.array([[traits[name] for name in names] for bench in benches for traits, _ in bench])
    truth = np.array([CLASSES.index(name) for bench in benches for _, name in bench])
    return values, truth, np.array([min(2 / len(bench) ** 0.5, 1) for bench in benches for _ in bench])


def fit_member(values: np.ndarray, truth: np.ndarray, weights: np.ndarray, seed: int) -> list[np.ndarray]:
    """The weights of both layers, and then their biases."""
    rng, states = np.random.default_rng(seed), []
    perceptron = MLPClassifier(
        (UNITS,), alpha=0.03, batch_size=256, learning_rate_init=5e-3, random_state=seed
    )
    for _ in range(EPOCHS):
        drawn = rng.random(len(weights)) < weights
        noisy = values[drawn] + rng.normal(0, NOISE, values[drawn].shape)
        perceptron.partial_fit(noisy, truth[drawn], classes=range(len(CLASSES)))
        states.append([array.copy() for array in perceptron.coefs_ + perceptron.intercepts_])
    return [np.mean(history, axis=0) for history in zip(*states[EPOCHS // 2 :], strict=True)]


def fit(benches: list[Examples], out: Path) -> None:
    names = list(next(bench for bench in benches if bench)[0][0])
    values, truth, weights = stacked([bench for k, bench in enumerate(benches) if k % HELD_OUT], names)
    mean, spread = values.mean(axis=0), values.std(axis=0) + 1e-6
    values = np.clip((values - mean) / spread, -FARTHEST, FARTHEST)
    members = [fit_member(values, truth, weights, seed) for seed in range(MEMBERS)]
    hidden, output, hidden_bias, output_bias = zip(*members, strict=True)
    arrays = {
        "mean": mean,
        "spread": spread,
        "hidden": np.hstack(hidden),
        "hidden_bias": np.concatenate(hidden_bias),
        "output": np.vstack(output) / MEMBERS,
        "output_bias": np.mean(output_bias, axis=0),
    }
    np.savez(
        out,
        allow_pickle=False,
        traits=names,
        **{name: array.astype(np.float32) for name, array in arrays.items()},
    )

    values, truth, _ = stacked(benches[::HELD_OUT], names)
    chances = classifying.chances_of(values)
    print(f"Held out, a row for each of {CLASSES}:\n{confusion_matrix(truth, chances.argmax(axis=1))}")
    print(f"The loss is {log_loss(truth, chances, labels=range(len(CLASSES))):.4f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    cache = Path.home() / ".cache/colonykit-training"
    parser.add_argument("--benches", type=int, default=3000)
    parser.add_argument(
        "--folder", type=Path, default=cache / "classifier", help="for the traits of each bench"
    )
    parser.add_argument("--plates", type=Path, default=cache / "plates", help="for the fully painted plates")
    options = parser.parse_args()
    cv2.setNumThreads(1)
    options.folder.mkdir(parents=True, exist_ok=True)
    benches = []
    for seed in range(FIRST_SEED, FIRST_SEED + options.benches):
        path = options.folder / f"{seed}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(examples(seed, options.plates)))
        benches.append(pickle.loads(path.read_bytes()))
    fit(benches, Path(str(classifying.WEIGHTS)))


if __name__ == "__main__":
    main()

"""Fit the three networks of `colonykit.auto` to generated plates.

    python training/train.py spot seam piece

Each network sees what the ones before it let through, so a change to one calls for refitting those
after it. No real image takes part.
"""

import argparse
import multiprocessing
import tempfile
import warnings
from functools import partial
from pathlib import Path

import examples
import numpy as np
from joblib import Parallel, delayed
from scipy.linalg import block_diag
from sklearn.metrics import log_loss
from sklearn.neural_network import MLPClassifier

from colonykit.auto.perceptrons import FARTHEST, WEIGHTS, predict
from colonykit.compute.backend import load_backend

# The hidden layers of each member of a network, and the first feature that it sees. Half of the pieces'
# judges are blind to the rings, since real colonies have textures that generated ones lack.
MEMBERS = {
    "spot": [((48, 24), 0)] * 2,
    "seam": [((64, 32), 0), ((80, 32), 0)],
    "piece": [((64, 32), 0), ((48, 24), 90)] * 2,
}
# Rows taken from one plate at most, so that crowded plates do not drown the sparse ones.
ROWS = 260
# Every tenth plate is held out.
HELD_OUT = 10
EPOCHS = 24
# Noise on the features, in standard deviations, keeps a network from leaning on details that only
# generated plates have. The last ones describe the whole plate, and get more: else it learns plates by heart.
NOISE = {"spot": (0.2, 0.0), "seam": (0.1, 0.3), "piece": (0.2, 0.7)}
PLATE_FEATURES = {"spot": 0, "seam": 7, "piece": 10}


def rows(name: str, folder: Path, seed: int) -> tuple[np.ndarray, np.ndarray]:
    features, classes = getattr(examples, name)(seed, folder)
    known = np.flatnonzero(classes >= 0)
    chosen = np.random.default_rng(seed).permutation(known)[:ROWS]
    return features[chosen], classes[chosen]


def fit(name: str, plates: list[tuple[np.ndarray, np.ndarray]]) -> None:
    def stacked(held_out: bool) -> list[np.ndarray]:
        chosen = [
            plate for k, plate in enumerate(plates) if len(plate[1]) and (k % HELD_OUT == 0) == held_out
        ]
        return [np.concatenate(part) for part in zip(*chosen, strict=True)]

    (features, classes), (test_features, test_classes) = stacked(False), stacked(True)
    mean, scale = features.mean(axis=0), 1 / (features.std(axis=0) + 1e-6)
    features = np.clip((features - mean) * scale, -FARTHEST, FARTHEST)
    noise = np.full(len(mean), NOISE[name][0], np.float32)
    noise[len(noise) - PLATE_FEATURES[name] :] = NOISE[name][1]
    members = Parallel(-1)(
        delayed(_fit_member)(features, classes, noise, *member, seed)
        for seed, member in enumerate(MEMBERS[name])
    )

    # Side by side in one network, the members' log odds are averaged.
    arrays = {"standard": np.array([mean, scale])}
    for k, join in enumerate((np.vstack, lambda weights: block_diag(*weights), np.hstack)):
        weights, biases = zip(*(member[k] for member in members), strict=True)
        arrays[f"weights{k}"] = join(weights) / (len(members) if k == 2 else 1)
        arrays[f"biases{k}"] = np.mean(biases, axis=0) if k == 2 else np.concatenate(biases)
    np.savez(
        WEIGHTS / f"{name}.npz", **{key: np.ascontiguousarray(a, np.float32) for key, a in arrays.items()}
    )

    chances = predict(load_backend("cpu"), name, test_features.T).T
    right, loss = np.mean(chances.argmax(axis=1) == test_classes), log_loss(test_classes, chances)
    print(f"{name}: {np.bincount(classes)} rows; held out: {right:.2%} right, loss {loss:.4f}")


def _fit_member(
    features: np.ndarray,
    classes: np.ndarray,
    noise: np.ndarray,
    layers: tuple[int, int],
    first: int,
    seed: int,
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The weights and biases of each layer of a network that sees the features from `first` on."""
    network = MLPClassifier(layers, alpha=0.02, batch_size=512, learning_rate_init=2e-3, random_state=seed)
    rng, states, seen = np.random.default_rng(seed), [], features[:, first:]
    for _ in range(EPOCHS):
        noisy = seen + noise[first:] * rng.standard_normal(seen.shape, np.float32)
        network.partial_fit(noisy, classes, classes=np.unique(classes))
        states.append([array.copy() for array in network.coefs_ + network.intercepts_])
    # The mean of the later states is steadier than the last.
    arrays = [np.mean(history, axis=0) for history in zip(*states[EPOCHS // 2 :], strict=True)]
    weights, biases = [array.T for array in arrays[:3]], arrays[3:]
    weights[0] = np.pad(weights[0], ((0, 0), (first, 0)))
    if len(biases[2]) == 1:  # scikit-learn gives two classes one logistic output.
        weights[2], biases[2] = np.pad(weights[2], ((1, 0), (0, 0))), np.append(0, biases[2])
    return list(zip(weights, biases, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("networks", nargs="+", choices=list(MEMBERS))
    parser.add_argument("--plates", type=int, default=2000)
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()) / "colonykit-corpus")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for name in arguments.networks:
        with multiprocessing.get_context("spawn").Pool() as pool:
            plates = pool.map(partial(rows, name, arguments.folder), range(arguments.plates), chunksize=4)
        fit(name, plates)


if __name__ == "__main__":
    main()

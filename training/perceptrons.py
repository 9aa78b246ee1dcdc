"""Fit a `Perceptron` to a table of features."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sklearn.neural_network import MLPClassifier

from colonykit.compute.perceptron import Perceptron, standardised

# The log odds of this many perceptrons are averaged, which makes one with all their hidden units.
MEMBERS = 4


@dataclass(frozen=True)
class Schedule:
    classes: int
    units: int  # hidden, of each member
    epochs: int
    rate: float
    decay: float  # of the weights
    # On the features, in standard deviations. It keeps the fit from details of generated pictures.
    noise: float


def fit_perceptron(
    table: Mapping[str, np.ndarray], truth: np.ndarray, shares: np.ndarray, schedule: Schedule
) -> Perceptron:
    """Each of K rows has the class `truth`, and takes part in its share of the epochs."""
    values = np.column_stack(list(table.values()))
    mean, spread = values.mean(axis=0), values.std(axis=0) + 1e-6
    values = standardised(values, mean, spread)
    members = [_fit_member(values, truth, shares, schedule, seed) for seed in range(MEMBERS)]
    hidden, output, hidden_bias, output_bias = zip(*members, strict=True)
    return Perceptron(
        features=np.array(list(table)),
        mean=mean,
        spread=spread,
        hidden=np.hstack(hidden),
        hidden_bias=np.concatenate(hidden_bias),
        output=np.vstack(output) / MEMBERS,
        output_bias=np.mean(output_bias, axis=0),
    )


def save_perceptron(perceptron: Perceptron, path: Path) -> None:
    np.savez(path, allow_pickle=False, **vars(perceptron))


def _fit_member(
    values: np.ndarray, truth: np.ndarray, shares: np.ndarray, schedule: Schedule, seed: int
) -> list[np.ndarray]:
    """The weights of both layers, and then their biases."""
    member = MLPClassifier(
        (schedule.units,),
        alpha=schedule.decay,
        batch_size=256,
        learning_rate_init=schedule.rate,
        random_state=seed,
    )
    rng, states = np.random.default_rng(seed), []
    for _ in range(schedule.epochs):
        drawn = rng.random(len(shares)) < shares
        noisy = values[drawn] + rng.normal(0, schedule.noise, values[drawn].shape)
        member.partial_fit(noisy, truth[drawn], classes=range(schedule.classes))
        states.append([array.copy() for array in member.coefs_ + member.intercepts_])
    # The mean of the later states is steadier than the last.
    return [np.mean(history, axis=0) for history in zip(*states[schedule.epochs // 2 :], strict=True)]

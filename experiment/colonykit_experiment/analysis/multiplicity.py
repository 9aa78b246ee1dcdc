"""Cells that divided between seeding and treatment lie in groups, and one survivor makes a group a colony.

A multiplicity of 1.3 stands for 70% single cells and 30% pairs, and one of 2.5 for as many pairs as threes.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colonykit_experiment.analysis.estimates import Estimate
from colonykit_experiment.analysis.joining import Plate

# Halving the range of a surviving fraction so often finds it to a float's precision.
HALVINGS = 60


def multiplicities_of(plates: Sequence[Plate]) -> np.ndarray:
    """1 where the sheet gives none, and for a drug's concentrations, whose curve does not allow for it."""
    samples = [plate.sample for plate in plates]
    return np.array([1 if each.is_concentration else each.multiplicity or 1 for each in samples], float)


def survival_of_groups(of_cells: np.ndarray, multiplicity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of groups with a survivor, and the slope of its logarithm against that of `of_cells`.

    A fraction over 1 comes of noise, and is left as it is.
    """
    cells, larger = np.divmod(multiplicity, 1)
    living = of_cells.clip(np.finfo(float).tiny, 1 - np.finfo(float).eps)
    log_dead = np.log1p(-living)
    share = -(1 - larger) * np.expm1(cells * log_dead) - larger * np.expm1((cells + 1) * log_dead)
    rise = np.exp((cells - 1) * log_dead) * ((1 - larger) * cells + larger * (cells + 1) * (1 - living))
    return np.where(of_cells < 1, share, of_cells), np.where(of_cells < 1, rise * living / share, 1)


def survival_of_cells(of_groups: Estimate, plates: Sequence[Plate]) -> Estimate:
    """The surviving fraction that single cells would have had, from that of these plates' groups."""
    seeded = [plate.sample.cells_seeded or 0 for plate in plates]
    multiplicity = np.average(multiplicities_of(plates), weights=seeded)

    def solved(share: float) -> float:
        if multiplicity == 1 or share >= 1:
            return share
        low, high = share / multiplicity, share
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            found, _ = survival_of_groups(np.array(middle), multiplicity)
            low, high = (middle, high) if found < share else (low, middle)
        return float(high)

    low, high = (end and solved(end) for end in (of_groups.low, of_groups.high))
    return replace(of_groups, value=solved(of_groups.value), low=low, high=high)

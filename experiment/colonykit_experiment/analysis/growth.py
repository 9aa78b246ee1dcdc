"""Plating efficiency, surviving fraction, coverage and colony size of a pool.

Each experiment is taken against its own control, and several experiments give their mean.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from colonykit_experiment.analysis import poisson
from colonykit_experiment.analysis.estimates import PLATES, Estimate, mean_of_experiments, scatter_of
from colonykit_experiment.analysis.joining import Plate, by_experiment, counts_of
from colonykit_experiment.analysis.multiplicity import survival_of_cells
from colonykit_experiment.analysis.pools import Pool


@dataclass(frozen=True)
class Result:
    name: str  # of its column
    estimate: Estimate
    plates: list[Plate]  # those that it rests on


def seeded(plates: Sequence[Plate]) -> list[Plate]:
    """Those with a count and a number of cells."""
    return [plate for plate in plates if plate.count is not None and plate.sample.cells_seeded]


def covered(plates: Sequence[Plate]) -> list[Plate]:
    """Those with a coverage that stands for growth, which that of a dilution does not."""
    return [plate for plate in plates if plate.coverage is not None and not plate.sample.volume_ml]


def cells_of(plates: Sequence[Plate]) -> np.ndarray:
    return np.array([plate.sample.cells_seeded for plate in plates], float)


def coverages_of(plates: Sequence[Plate]) -> np.ndarray:
    return np.array([plate.coverage for plate in plates], float)


def is_seeded_alike(plates: Sequence[Plate]) -> bool:
    """Whether their coverages compare: coverage is not in proportion to the cells seeded."""
    return all(
        len({plate.sample.cells_seeded for plate in own}) == 1 for own in by_experiment(plates).values()
    )


def plating_efficiency(pool: Pool) -> Result | None:
    if not (plates := seeded(pool.plates)):
        return None
    each = [poisson.rate(counts_of(own), cells_of(own)) for own in by_experiment(plates).values()]
    pooled = poisson.exact_rate(counts_of(plates).sum(), cells_of(plates).sum())
    return Result("plating_efficiency", _over_experiments(each, pooled).as_share(), plates)


def surviving_fraction(pool: Pool) -> Result | None:
    """None unless some experiment has colonies in its control."""
    each, used = [], []
    colonies = unharmed_colonies = control_colonies = 0.0
    for plates, controls in _pairs(seeded(pool.plates), seeded(pool.control.plates if pool.control else [])):
        counts, control_counts = counts_of(plates), counts_of(controls)
        if not control_counts.any():
            continue
        unharmed = cells_of(plates) * control_counts.sum() / cells_of(controls).sum()
        if pool.is_control:  # The controls are the yardstick, so only their own scatter shows.
            each.append(poisson.rate(counts, unharmed))
        else:
            of_groups = poisson.ratio(counts, cells_of(plates), control_counts, cells_of(controls))
            each.append(survival_of_cells(of_groups, plates))
        used += plates + controls
        colonies += counts.sum()
        unharmed_colonies += unharmed.sum()
        control_colonies += control_counts.sum()
    if not each:
        return None
    if pool.is_control:
        pooled = poisson.exact_rate(colonies, unharmed_colonies)
    else:
        of_groups = poisson.exact_ratio(colonies, unharmed_colonies, control_colonies, control_colonies)
        pooled = survival_of_cells(of_groups, seeded(pool.plates))
    return Result("surviving_fraction", _over_experiments(each, pooled), used)


def relative_coverage(pool: Pool) -> Result | None:
    """Coverage over that of the control. It has no counting noise to go by, so one well gives no interval."""
    each, used = [], []
    for plates, controls in _pairs(
        covered(pool.plates), covered(pool.control.plates if pool.control else [])
    ):
        own, untreated = coverages_of(plates), coverages_of(controls)
        if not untreated.any() or not is_seeded_alike(plates + controls):
            continue
        scatter, control_scatter = scatter_of(own), scatter_of(untreated)
        if scatter and control_scatter and not pool.is_control:
            scatter += control_scatter
        each.append(Estimate(float(own.mean() / untreated.mean())).widened(scatter, PLATES))
        used += plates + controls
    if not each:
        return None
    return Result("relative_coverage", _over_experiments(each, Estimate(1)), used)


def colony_size(pool: Pool) -> Result | None:
    """The mean of the plates' median diameters. The plate is the replicate, and not the colony."""
    if not (plates := [plate for plate in seeded(pool.plates) if plate.diameter_mm]):
        return None
    each = []
    for own in by_experiment(plates).values():
        diameters = np.array([plate.diameter_mm for plate in own])
        each.append(Estimate(float(diameters.mean())).widened(scatter_of(diameters), PLATES))
    return Result("diameter_mm", _over_experiments(each, Estimate(1)), plates)


def _pairs(plates: list[Plate], controls: list[Plate]) -> Iterator[tuple[list[Plate], list[Plate]]]:
    """The plates and the controls of each experiment that has both."""
    own_controls = by_experiment(controls)
    for experiment, own in by_experiment(plates).items():
        if experiment in own_controls:
            yield own, own_controls[experiment]


def _over_experiments(each: Sequence[Estimate], pooled: Estimate) -> Estimate:
    return each[0] if len(each) == 1 else mean_of_experiments(np.array([one.value for one in each]), pooled)

"""The plates of one curve: a condition's doses, and their control."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from colonykit_experiment import phrases
from colonykit_experiment.analysis.joining import Plate, by_experiment
from colonykit_experiment.analysis.pools import Pool
from colonykit_experiment.analysis.regression import Fit

# The cut-off that CFAssay's manual recommends: three times the standard deviation of counting noise.
HIGH_DISPERSION = 9
# A lack of fit with a smaller p is remarked on.
LACK_OF_FIT = 0.01
# Points at which a curve is given for drawing.
CURVE_POINTS = 61


@dataclass
class Findings:
    """What a kind of curve adds to the assay."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    curves: list[dict[str, Any]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Series:
    condition: str
    unit: str | None
    is_concentration: bool
    control: str  # the condition whose undosed plates it has: its own, as a rule
    plates: list[Plate]
    barren: Sequence[str] = ()  # the experiments that are left out, since nothing grew in them

    @property
    def title(self) -> str:
        return phrases.title(self.condition)

    @property
    def doses(self) -> np.ndarray:
        return np.array([plate.sample.dose or 0 for plate in self.plates], float)

    @property
    def experiments(self) -> list[tuple[str, str]]:
        """For each plate, a key that it shares with those of the same plating efficiency."""
        return [(self.control, plate.sample.experiment) for plate in self.plates]

    def with_growth(self, plates: list[Plate], growth: Callable[[Plate], float | None]) -> "Series":
        """With only `plates`, less the experiments without growth, which say nothing about a curve."""
        barren = [name for name, own in by_experiment(plates).items() if not any(map(growth, own))]
        kept = [plate for plate in plates if plate.sample.experiment not in barren]
        return replace(self, plates=kept, barren=barren)


def find_series(pools: Sequence[Pool]) -> Iterator[Series]:
    """One for each condition that has a dose over 0."""
    for condition in dict.fromkeys(pool.condition for pool in pools if pool.dose):
        dosed = [pool for pool in pools if pool.condition == condition and pool.dose]
        control = dosed[0].control
        plates = [plate for pool in (control, *dosed) if pool for plate in pool.plates]
        is_concentration = dosed[0].plates[0].sample.is_concentration
        yield Series(condition, dosed[0].unit, is_concentration, (control or dosed[0]).condition, plates)


def doubts_on_fit(fit: Fit, series: Series, curve: str) -> Iterator[str]:
    """Remarks on the scatter about a fitted curve. `curve` names it."""
    if series.barren:
        yield f"Left out of {curve}, since nothing grew: experiment {phrases.some(series.barren)}"
    if fit.dispersion is None:
        intervals = "intervals allow for counting noise only" if fit.is_count else "IC50 has no interval"
        yield f"warning: {curve} has no plate to spare for judging the scatter, so its {intervals}"
    elif fit.is_count and fit.dispersion > HIGH_DISPERSION:
        yield (
            f"warning: the dispersion about {curve} is high ({fit.dispersion:.1f}, where counting noise "
            "gives 1). Look for an outlier, or for independent repeats that need an 'experiment' column"
        )
    if fit.lack_of_fit(list(zip(series.experiments, series.doses, strict=True))) < LACK_OF_FIT:
        yield (
            f"warning: replicate plates agree better with each other than with {curve}, so its intervals "
            "may be too narrow: the model does not fit, or replicates share an error such as a dilution"
        )

"""How well two series of counts agree; and the size limit under which ours agree best with people's."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

# Bland and Altman's limits hold 95% of the differences, if those are normal.
LIMITS_IN_SD = 1.96
# Size limits are tried in steps of this many millimetres.
STEP_MM = 0.005


@dataclass(frozen=True)
class Pair:
    """Differences are those of the first less the second."""

    first: str
    second: str
    counts: np.ndarray  # (2, K), of the regions that both have counted

    @property
    def differences(self) -> np.ndarray:
        return self.counts[0] - self.counts[1]

    @property
    def bias(self) -> float:
        return float(self.differences.mean())

    @property
    def limits(self) -> tuple[float, float] | None:
        """Of agreement."""
        if len(self.differences) < 2:
            return None
        reach = LIMITS_IN_SD * float(self.differences.std(ddof=1))
        return self.bias - reach, self.bias + reach

    @property
    def concordance(self) -> float | None:
        """Lin's: 1 only if the counts are equal, where a correlation is 1 for any straight line."""
        (first, shared), (_, second) = np.cov(self.counts, bias=True)
        spread = first + second + self.bias**2
        return float(2 * shared / spread) if spread and len(self.differences) > 1 else None


def fit_size_limit(
    diameters: Sequence[np.ndarray], targets: np.ndarray, images: Sequence[Hashable]
) -> dict[str, float]:
    """The smallest diameter with which each region's colonies come nearest to its target, in the mean.

    `held_out_error` is the mean error of each image's regions under the limit that the other images give.
    """
    limits = STEP_MM * np.arange(2 + int(max(own.max(initial=0) for own in diameters) / STEP_MM))
    counts = np.array([len(own) - np.searchsorted(np.sort(own), limits) for own in diameters])
    errors = abs(counts - targets[:, None])  # (regions, limits)

    def best(is_used: np.ndarray) -> int:
        """The middle one of equally good limits."""
        totals = errors[is_used].sum(axis=0)
        ties = np.flatnonzero(np.isclose(totals, totals.min()))
        return int(ties[len(ties) // 2])

    chosen = best(np.ones(len(targets), bool))
    without = {image: best(np.array([each != image for each in images])) for image in set(images)}
    return {
        "min_diameter_mm": round(float(limits[chosen]), 3),
        "error_without_limit": float(errors[:, 0].mean()),
        "fitted_error": float(errors[:, chosen].mean()),
        "held_out_error": float(np.mean([errors[row, without[image]] for row, image in enumerate(images)])),
    }

"""Count generated plates that no network has seen, and say how often a wrong count has no `review`."""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import cv2
import numpy as np

from colonykit import segment
from colonykit.measure.evaluation import is_right, score
from colonykit.synthetic import generate
from colonykit.synthetic.sampling.recipes import random_recipe, target_of
from common import heading, line

SEEDS = range(2_000_000, 2_000_000 + (10 if "--quick" in sys.argv else 300))
# A plate is a lawn where sheets cover this share of its frame.
LAWN = 0.3


@dataclass(frozen=True)
class Outcome:
    seed: int
    true: int
    sheet: float  # share of the frame
    found: int | None
    f1: float
    is_flagged: bool

    @property
    def is_right(self) -> bool:
        if self.found is None or self.sheet > LAWN:
            return self.found is None and self.sheet > 0
        if not self.found and self.sheet:
            return False
        return bool(is_right(np.array(self.found), np.array(self.true)))


def count(seed: int) -> Outcome:
    cv2.setNumThreads(1)
    plate = generate(random_recipe(seed), seed=seed)
    result = segment(plate.image, {"target": target_of(seed), "vessel": "auto" if plate.outlines else "none"})
    return Outcome(
        seed=seed,
        true=len(plate.marks),
        sheet=float(plate.sheet.mean()),
        found=result.count,
        f1=score(result.labels, plate.marks).f1 or 0,
        is_flagged=any(region.review == "yes" for region in result.regions),
    )


def main() -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:  # OpenCV hangs in a fork.
        outcomes = list(pool.map(count, SEEDS, chunksize=5))
    heading(f"{len(outcomes)} generated plates")
    right = [each for each in outcomes if each.is_right]
    silent = [each for each in outcomes if not each.is_right and not each.is_flagged]
    line(
        "Mean F1, without empty plates and sheets",
        f"{np.mean([e.f1 for e in outcomes if e.true and not e.sheet]):.3f}",
    )
    line("Right", str(len(right)))
    line("Right but flagged", str(sum(each.is_flagged and each.found is not None for each in right)))
    line("Silently wrong", str(len(silent)))
    worst = {
        "  0 for a plate with growth": [each.seed for each in silent if each.found == 0],
        "  a count for an empty plate": [each.seed for each in silent if not (each.true or each.sheet)],
        "  a count for a lawn": [each.seed for each in silent if each.sheet > LAWN],
    }
    for name, seeds in worst.items():
        line(name, f"{len(seeds)} {seeds or ''}")


if __name__ == "__main__":
    main()

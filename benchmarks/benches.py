"""Find the vessels on generated benches that the network has not seen. `--quick` takes 20 of the 200."""

import statistics
import sys
import time
from dataclasses import dataclass

import cv2
import numpy as np

from colonykit.compute.backend import load_backend
from colonykit.images.scale import find_scale
from colonykit.synthetic.benches import SCENES, Bench, generate_bench
from colonykit.synthetic.benches.scoring import has_right_regions
from colonykit.vessels.plate_layout import find_layout
from common import hardware, heading, line

FIRST_SEED = 5_000_000
SEEDS = range(FIRST_SEED, FIRST_SEED + (20 if "--quick" in sys.argv else 200))
BACKEND = load_backend("cpu")


@dataclass(frozen=True)
class Outcome:
    seed: int
    scene: str
    is_right: bool
    is_flagged: bool
    is_plain: bool  # all that lies on the bench is a region
    scale_error: float | None  # a share, where the plate gave a scale
    seconds: float  # of the processor


def measure(seed: int) -> Outcome:
    bench = generate_bench(seed)
    start = time.process_time()
    layout = find_layout(BACKEND, bench.image, "auto", None)
    seconds = time.process_time() - start
    scale = find_scale({}, layout.vessels, None)[0]
    return Outcome(
        seed=seed,
        scene=bench.scene,
        is_right=has_right_regions(bench, layout.vessels),
        is_flagged=bool(layout.warnings),
        is_plain=bool(bench.items) and all(item.is_region for item in bench.items),
        scale_error=None if scale is None else abs(scale / true_scale(bench) - 1),
        seconds=seconds,
    )


def true_scale(bench: Bench) -> float:
    """The millimetres a pixel that give the wells their true areas; infinite if the bench has no well."""
    scales = [
        item.diameter_mm / (2 * np.sqrt(np.mean(abs(item.outside - item.outside.mean()) ** 2)))
        for item in bench.items
        if item.diameter_mm
    ]
    return float(np.mean(scales or [np.inf]))


def main() -> None:
    cv2.setNumThreads(1)
    outcomes = [measure(seed) for seed in SEEDS]
    heading(f"{len(outcomes)} generated benches, on one thread of {hardware()}")
    for scene in [*SCENES, None]:
        if shown := [each for each in outcomes if scene in (None, each.scene)]:
            milliseconds = 1000 * statistics.median(each.seconds for each in shown)
            right = sum(each.is_right for each in shown)
            line(scene or "All", f"{right} of {len(shown)} right, in a median of {milliseconds:.0f} ms")
    for name, is_flagged in (("Wrong and flagged", True), ("Wrong and not flagged", False)):
        seeds = [each.seed for each in outcomes if not each.is_right and each.is_flagged == is_flagged]
        line(name, f"{len(seeds)} {seeds or ''}")
    plain = [each for each in outcomes if each.is_right and each.is_plain]
    line(
        "Right, with nothing to skip, but flagged",
        f"{sum(each.is_flagged for each in plain)} of {len(plain)}",
    )
    if errors := [each.scale_error for each in outcomes if each.scale_error is not None]:
        line(
            "Scales from a plate's pitch",
            f"{len(errors)}, off by {np.median(errors):.1%}, at most {max(errors):.1%}",
        )


if __name__ == "__main__":
    main()
